//! Sets of stored ciphertexts, added over GF(2).

use std::ops::BitXorAssign;

use serde::{Deserialize, Serialize};

/// The place of one stored ciphertext.
pub(crate) type Slot = usize;

/// A set of small numbers. It has no trailing zero word, so equal sets compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Slots(Vec<u64>);

impl Slots {
    pub fn toggle(&mut self, slot: Slot) {
        self.reach(slot / 64 + 1);
        self.0[slot / 64] ^= 1 << (slot % 64);
        self.trim();
    }

    pub fn contains(&self, slot: Slot) -> bool {
        self.0.get(slot / 64).is_some_and(|word| word >> (slot % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn highest(&self) -> Option<Slot> {
        Some(self.0.len() * 64 - 1 - self.0.last()?.leading_zeros() as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = Slot> + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let remaining = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            remaining
                .take_while(|&word| word != 0)
                .map(move |word| index * 64 + word.trailing_zeros() as usize)
        })
    }

    pub fn include(&mut self, other: &Self) {
        self.reach(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    pub fn exclude(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
        self.trim();
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(word, other)| word & other != 0)
    }

    /// Whether they have an odd number of members in common.
    pub fn shares_odd(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |sum, (word, other)| sum ^ (word & other)).count_ones() % 2 == 1
    }

    fn reach(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }

    fn trim(&mut self) {
        while self.0.pop_if(|word| *word == 0).is_some() {}
    }
}

impl BitXorAssign<&Self> for Slots {
    fn bitxor_assign(&mut self, other: &Self) {
        self.reach(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
        self.trim();
    }
}

impl FromIterator<Slot> for Slots {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        let mut set = Self::default();
        slots.into_iter().for_each(|slot| set.toggle(slot));
        set
    }
}
