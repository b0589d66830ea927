//! A shot's random choices.

use rand::{Rng, RngCore};
use rand_chacha::ChaCha8Rng;

/// A random stream that spends one bit, not one word, on a fair coin.
pub(crate) struct Dice {
    generator: ChaCha8Rng,
    /// Unused random bits, below a marker bit.
    coins: u64,
}

impl Dice {
    pub fn new(generator: ChaCha8Rng) -> Self {
        Self { generator, coins: 1 }
    }

    #[inline(always)]
    pub fn coin(&mut self) -> bool {
        if self.coins == 1 {
            self.refill();
        }
        let coin = self.coins & 1 == 1;
        self.coins >>= 1;
        coin
    }

    #[cold]
    fn refill(&mut self) {
        self.coins = self.generator.next_u64() | 1 << 63;
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.generator.random::<f64>() < probability
    }

    /// False or true in proportion to their weights.
    pub fn weighted(&mut self, [of_false, of_true]: [f64; 2]) -> bool {
        self.chance(of_true / (of_false + of_true))
    }

    /// Uniform among 1, 2, ..., `most`.
    pub fn roll(&mut self, most: u8) -> u8 {
        self.generator.random_range(1..=most)
    }
}
