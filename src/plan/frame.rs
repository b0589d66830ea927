//! The pad-key frame: every wire's and every measured bit's key, as a sum of stored ciphertexts.
//!
//! Summing each key into a ciphertext of its own every round would multiply the noise every round.
//! The frame keeps the oldest ciphertexts as a basis and folds newer ones into them: if a
//! slot is in the same keys as the sum of some older slots is, adding it to each of those leaves
//! every key as it was. Noise then grows by addition, and the slots stay as few as the keys.

use super::paulis::Paulis;
use super::slots::{Slot, Slots};

/// Folding takes cubic time, so it waits until the slots have grown by half, and by this many.
const SLACK: usize = 8;

pub(super) struct Frame {
    pub wires: Paulis<Slots>,
    pub records: Vec<Slots>,
    /// The slots in use, oldest first.
    in_use: Vec<Slot>,
    free: Vec<Slot>,
    after_last_tidy: usize,
}

impl Frame {
    pub fn new(wires: u32, records: u32) -> Self {
        Self {
            wires: Paulis::new(wires, Slots::default),
            records: vec![Slots::default(); records as usize],
            in_use: Vec::new(),
            free: Vec::new(),
            after_last_tidy: 0,
        }
    }

    pub fn in_use(&self) -> Slots {
        self.in_use.iter().copied().collect()
    }

    pub fn new_slot(&mut self) -> Slot {
        let slot = self.free.pop().unwrap_or(self.in_use.len());
        self.in_use.push(slot);
        slot
    }

    /// Whether so many of the slots are worth folding.
    pub fn is_crowded_by(&self, newcomers: usize) -> bool {
        newcomers >= SLACK.max(self.in_use.len().saturating_sub(newcomers) / 2)
    }

    /// Folds whatever can be folded, if the slots have grown enough since that was last done.
    pub fn tidy(&mut self) -> Vec<(Slot, Slots)> {
        if !self.is_crowded_by(self.in_use.len().saturating_sub(self.after_last_tidy)) {
            return Vec::new();
        }
        let folds = self.fold(|_| true);
        self.after_last_tidy = self.in_use.len();
        folds
    }

    /// Frees each slot that `may_fold` and that older slots can stand for. Returns it with them.
    pub fn fold(&mut self, may_fold: impl Fn(Slot) -> bool) -> Vec<(Slot, Slots)> {
        let mut keys: Vec<&mut Slots> = self.wires.0.iter_mut().flatten().chain(&mut self.records).collect();
        keys.retain(|key| !key.is_empty());
        let mut columns = vec![Slots::default(); self.in_use.len() + self.free.len()];
        for (row, key) in keys.iter().enumerate() {
            key.iter().for_each(|slot| columns[slot].toggle(row));
        }

        // Gaussian elimination. Each pivot is a column, and the slots whose columns sum to it.
        let mut pivots: Vec<Option<(Slots, Slots)>> = vec![None; keys.len()];
        let mut folds = Vec::new();
        for &slot in &self.in_use {
            let (mut column, mut older) = (std::mem::take(&mut columns[slot]), Slots::default());
            while let Some((pivot, slots)) = column.highest().and_then(|row| pivots[row].as_ref()) {
                column ^= pivot;
                older ^= slots;
            }
            if let Some(row) = column.highest() {
                older.toggle(slot);
                pivots[row] = Some((column, older));
            } else if may_fold(slot) {
                folds.push((slot, older));
            }
        }

        let folded: Slots = folds.iter().map(|(slot, _)| *slot).collect();
        keys.into_iter().for_each(|key| key.exclude(&folded));
        self.in_use.retain(|&slot| !folded.contains(slot));
        self.free.extend(folded.iter());
        folds
    }
}
