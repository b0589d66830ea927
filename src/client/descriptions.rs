//! What sealed qubits open to. Files hold these in place of the qubits.
//!
//! Anyone can see a file's size, and a report counts a program's gates. So a description's size, and
//! the number of gates that it gives, depend on no input bit, pad, angle or key.

use qfhe_backend::{Gate, Op, Preparation, Qubit, Sealed};
use serde::{Deserialize, Serialize};
use zeroize::Zeroize;

use crate::fhe::overwrite;
use crate::gadget::bb84::Leaf;
use crate::gadget::claw::ClawState;
use crate::gadget::hose::HoseState;
use crate::gadget::{Arrival, Design, InputState, basis_state};

/// The most bytes that a file's encoding gives a 64-bit word, and a gate.
pub(super) const WORD_BYTES: usize = 10;
pub(super) const OP_BYTES: usize = 14;

/// Files encode a small number in fewer bytes than a large one. A record that holds secret numbers is
/// followed by zeros, up to the length that it would have if all were large.
pub(crate) trait Padding {
    fn padding(&self) -> usize;
}

/// By how much the values' encodings fall short of `bytes` each.
pub(super) fn shortfall(values: impl IntoIterator<Item = impl Serialize>, bytes: usize) -> usize {
    let size = |value| postcard::experimental::serialized_size(&value).expect("a record is plain data");
    values.into_iter().map(|value| bytes - size(value)).sum()
}

pub(super) fn wipe(ops: &mut [Op]) {
    overwrite(ops, Op::Phase(Qubit(0), 0.0));
}

/// What a sealed input opens to, or a classical client's padded bits.
#[derive(Serialize, Deserialize)]
pub(crate) enum InputDescription {
    /// Only in files of version 1, where the number of gates showed how many input bits were 1.
    Gates { qubits: u32, ops: Vec<Op> },
    /// A classical client's bits, each XORed with its X pad.
    Padded(Vec<bool>),
    /// The same as qubits, from a source. On such a state the Z pads are only a global phase.
    BasisState(Vec<bool>),
    /// The bits, the preparation that acts on them, and each qubit's X and Z pad.
    Prepared { qubits: u32, bits: Vec<bool>, ops: Vec<Op>, pads: Vec<[bool; 2]> },
}

/// Two gates whose product is X^a Z^b, up to a phase.
fn pad_gates(pad: [bool; 2]) -> [Gate; 2] {
    match pad {
        [false, false] => [Gate::Z, Gate::Z],
        [true, false] => [Gate::Y, Gate::Z],
        [false, true] => [Gate::X, Gate::Y],
        [true, true] => [Gate::X, Gate::Z],
    }
}

impl InputDescription {
    pub fn seal(self) -> InputState {
        match &self {
            Self::Padded(bits) => InputState::Padded(bits.clone()),
            _ => InputState::Sealed(Sealed::new(self)),
        }
    }
}

impl Preparation for InputDescription {
    fn qubits(&self) -> u32 {
        match self {
            Self::Gates { qubits, .. } | Self::Prepared { qubits, .. } => *qubits,
            Self::Padded(bits) | Self::BasisState(bits) => bits.len() as u32,
        }
    }

    fn write(&self, first: Qubit, out: &mut Vec<Op>) {
        assert_eq!(first, Qubit(0), "the input goes on the first qubits");
        match self {
            Self::Gates { ops, .. } => out.extend(ops),
            Self::Padded(bits) | Self::BasisState(bits) => out.extend(basis_state(bits)),
            Self::Prepared { bits, ops, pads, .. } => {
                out.extend(basis_state(bits).chain(ops.iter().copied()));
                for (qubit, &pad) in (0..).zip(pads) {
                    out.extend(pad_gates(pad).map(|gate| Op::Gate(gate, Qubit(qubit))));
                }
            }
        }
    }
}

impl Padding for InputDescription {
    fn padding(&self) -> usize {
        match self {
            Self::Gates { ops, .. } | Self::Prepared { ops, .. } => shortfall(ops, OP_BYTES),
            Self::Padded(_) | Self::BasisState(_) => 0,
        }
    }
}

impl Drop for InputDescription {
    fn drop(&mut self) {
        match self {
            Self::Gates { ops, .. } => wipe(ops),
            Self::Padded(bits) | Self::BasisState(bits) => bits.zeroize(),
            Self::Prepared { bits, ops, pads, .. } => {
                bits.zeroize();
                wipe(ops);
                pads.zeroize();
            }
        }
    }
}

/// What a sealed gadget opens to.
#[derive(Serialize, Deserialize)]
pub(crate) enum GadgetState {
    Claw(ClawState),
    Hose(HoseState),
    Bb84(Vec<Leaf>),
}

impl GadgetState {
    /// Whether a description read from a file is of this design.
    pub fn fits(&self, design: Design) -> bool {
        match (self, design) {
            (Self::Bb84(leaves), Design::Bb84(bb84)) => leaves.len() == bb84.leaves as usize,
            (Self::Claw(state), Design::Claw(claw)) => {
                let is_branch = |x: &Vec<u64>| {
                    x.len() == claw.rows as usize && x.iter().all(|x| x >> claw.leaves_per_row == 0)
                };
                state.leaves_per_row == claw.leaves_per_row && state.x.iter().all(is_branch)
            }
            (Self::Hose(state), Design::Hose(hose)) => {
                state.hose() == hose && state.pads.len() == (hose.epr_pairs() + hose.width) as usize
            }
            _ => false,
        }
    }

    pub fn seal(self) -> Arrival {
        match self {
            Self::Bb84(leaves) => Arrival::Leaves(leaves.iter().cloned().map(Sealed::new).collect()),
            Self::Claw(state) => Arrival::Sealed(Sealed::new(state)),
            Self::Hose(state) => Arrival::Sealed(Sealed::new(state)),
        }
    }
}

impl Padding for GadgetState {
    fn padding(&self) -> usize {
        match self {
            // A byte holds seven bits of a number.
            Self::Claw(state) => {
                shortfall(state.x.iter().flatten(), state.leaves_per_row.div_ceil(7) as usize)
            }
            Self::Bb84(_) | Self::Hose(_) => 0,
        }
    }
}
