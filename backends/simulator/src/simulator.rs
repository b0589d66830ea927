//! The back end and its settings.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use qfhe_backend::{Backend, Error, Live, Mode, Shot};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::dice::Dice;
use crate::noise::Noise;
use crate::register::{Limits, Register};
use crate::shot::SimulatedShot;

/// The shots under way at once may together hold 2^24 amplitudes, which take 256 MiB.
const SHARED_BUDGET_QUBITS: u32 = 24;

/// However little they entangle, shots have tables of qubits and bits.
const MOST_SHOTS_AT_ONCE: usize = 1024;

/// The built-in back end. It runs any dynamic circuit whose entangled groups fit in memory.
pub struct Simulator {
    generator: ChaCha8Rng,
    noise: Noise,
    limits: Limits,
    /// The bits of an `f64`, which for numbers from 0 up have the numbers' own order.
    collapsed_weight: Arc<AtomicU64>,
}

impl Simulator {
    /// An exact simulator without noise, seeded by the operating system.
    pub fn new() -> Self {
        Self {
            generator: ChaCha8Rng::from_os_rng(),
            noise: Noise::default(),
            limits: Limits { max_entangled: u32::MAX, tolerance: 0.0 },
            collapsed_weight: Arc::default(),
        }
    }

    /// Makes the outcomes repeatable. Each shot number has its own random stream.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.generator = ChaCha8Rng::seed_from_u64(seed);
        self
    }

    /// Adds faults to every gate that runs, sealed ones too, and to every measurement.
    pub fn with_noise(mut self, noise: Noise) -> Self {
        self.noise = noise;
        self
    }

    /// Refuses, with [`Error::TooLarge`], to hold more than so many qubits in one state vector.
    /// Qubits that are copies of each other in the Z basis count as one.
    pub fn with_max_entangled(mut self, qubits: u32) -> Self {
        self.limits.max_entangled = qubits;
        self
    }

    /// Allows the one approximation: before a group grows past 16 qubits, those of its qubits that
    /// are within this probability of a basis state are measured. The default, 0, turns it off.
    pub fn with_tolerance(mut self, weight: f64) -> Self {
        self.limits.tolerance = weight;
        self
    }

    /// The sum of the minority weights that [`Self::with_tolerance`] has let one shot collapse:
    /// the largest such sum over the shots so far.
    pub fn collapsed_weight(&self) -> f64 {
        f64::from_bits(self.collapsed_weight.load(Ordering::Relaxed))
    }
}

impl Default for Simulator {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator").field("noise", &self.noise).field("limits", &self.limits).finish()
    }
}

impl Backend for Simulator {
    fn mode(&self) -> Mode<'_> {
        Mode::Live(self)
    }
}

impl Live for Simulator {
    fn start(&self, shot: u64) -> Result<Box<dyn Shot>, Error> {
        let mut generator = self.generator.clone();
        generator.set_stream(shot);
        let register = Register::new(self.limits, Dice::new(generator));
        Ok(Box::new(SimulatedShot::new(register, self.noise, Arc::clone(&self.collapsed_weight))))
    }

    fn shots_at_once(&self, entangled_qubits: u32) -> usize {
        let widest = entangled_qubits.min(self.limits.max_entangled);
        (1 << SHARED_BUDGET_QUBITS.saturating_sub(widest)).min(MOST_SHOTS_AT_ONCE)
    }
}
