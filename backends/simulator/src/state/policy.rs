//! When a state is a vector, and when a chain.
//!
//! A gate takes about 2^n steps on a vector of n positions, and b^3 slower ones across a bond of size b. A state
//! tries the chain while it is small enough for that to be cheap, and goes back if its bonds outgrow their use.

use std::sync::Arc;

use crate::chain::Ledger;
use crate::memory;

/// A state tries to become a chain when it grows past each of these widths.
const FIRST_TRY: u32 = 14;
const LAST_TRY: u32 = 20;
/// A circuit that is known to have no more qubits than this makes no try: its vector takes 256 MiB at most.
const ALWAYS_A_VECTOR: u32 = 24;
/// A chain that has shrunk to this width becomes a vector again.
const NARROW: u32 = 8;

/// No bond is larger: one gate across it takes a tenth of a second.
const WIDEST_BOND: usize = 128;
/// Nor may a chain whose bonds were all the largest take more than this.
const CHAIN_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    VectorsOnly,
    /// Every state of more positions than this is a chain.
    ChainsOver(u32),
    /// Whichever is faster. With `starts_late`, only the last try is made.
    Automatic {
        starts_late: bool,
    },
}

pub(crate) struct Policy {
    choice: Choice,
    /// How many qubits could come to be entangled.
    qubits: u32,
    /// Whether the caller said so. If not, it is the most that have been in superposition at once.
    is_told: bool,
    /// The widest vector that fits in memory, once the system has been asked.
    widest_vector: Option<u32>,
    tries: u64,
    pub ledger: Arc<Ledger>,
}

impl Policy {
    pub fn new(choice: Choice, qubits: Option<u32>) -> Self {
        let (is_told, qubits) = (qubits.is_some(), qubits.unwrap_or(0));
        Self { choice, qubits, is_told, widest_vector: None, tries: 0, ledger: Arc::default() }
    }

    pub fn observe(&mut self, in_superposition: u32) {
        if !self.is_told {
            self.qubits = self.qubits.max(in_superposition);
        }
    }

    /// Whether two vectors of these widths should try to be joined as a chain.
    pub(super) fn tries_chain(&mut self, first: u32, second: u32) -> bool {
        let passes = |width: u32| first.max(second) <= width && first + second > width;
        match self.choice {
            Choice::VectorsOnly => false,
            Choice::ChainsOver(width) => first + second > width,
            Choice::Automatic { .. } if self.is_told && self.qubits <= ALWAYS_A_VECTOR => false,
            Choice::Automatic { starts_late } => {
                if !(passes(LAST_TRY) || (passes(FIRST_TRY) && !starts_late && self.qubits > LAST_TRY)) {
                    return false;
                }
                // A vector may keep passing one width as ancillas come and go, so needless tries grow rarer.
                self.tries += 1;
                self.tries < 8
                    || self.tries.is_power_of_two()
                    || (passes(LAST_TRY) && self.may_outgrow_memory())
            }
        }
    }

    fn may_outgrow_memory(&mut self) -> bool {
        self.qubits > *self.widest_vector.get_or_insert_with(memory::widest_state)
    }

    /// Whether a vector is small enough to be made into a chain.
    pub(super) fn converts(&self, width: u32) -> bool {
        width <= LAST_TRY || matches!(self.choice, Choice::ChainsOver(_))
    }

    /// The limits for a chain, as things stand.
    pub(super) fn for_chain(&mut self) -> ChainLimits {
        let may_outgrow_memory = self.may_outgrow_memory();
        match self.choice {
            Choice::ChainsOver(_) => ChainLimits { narrowest: 1, yields_up_to: 0 },
            // A state that might outgrow the memory must stay a chain for as long as it can.
            _ if may_outgrow_memory => ChainLimits { narrowest: NARROW + 1, yields_up_to: LAST_TRY },
            _ => ChainLimits { narrowest: NARROW + 1, yields_up_to: self.qubits.max(LAST_TRY) },
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ChainLimits {
    pub narrowest: u32,
    /// Up to this width, it gives way to a vector as soon as that is faster.
    yields_up_to: u32,
}

impl ChainLimits {
    pub fn widest_bond(self, width: u32) -> usize {
        let in_memory = (CHAIN_BYTES / (2 * size_of::<num_complex::Complex64>()) / width as usize).isqrt();
        let worthwhile = (f64::from(width.saturating_sub(8)) / 4.0).exp2() as usize;
        WIDEST_BOND.min(if width <= self.yields_up_to { worthwhile } else { in_memory })
    }
}
