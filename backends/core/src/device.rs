//! What a device can do.

use std::ops::RangeInclusive;

/// The gates that a device runs as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativeGates {
    /// Every gate, between any two qubits: a simulator.
    Any,
    /// IBM's `rz`, `sx`, `x` and `cz`.
    IbmCz,
    /// IBM's `rz`, `sx`, `x` and the directed `ecr`.
    IbmEcr,
    /// IQM's `prx` and `cz`.
    Iqm,
}

/// How a measurement can steer later gates within a shot.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeedForward {
    /// It cannot, and there is no reset.
    None,
    /// Flat `if` blocks on a bit or a register, and reset.
    Branches,
    /// One-qubit gates on one bit. A qubit listens to one source, within one of these groups.
    OneSource(Vec<Vec<u32>>),
}

/// What a device can do. Qubits go by the device's own numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Device {
    /// The name that users know it by.
    pub name: String,
    /// Each working qubit, with its readout error if that is known.
    pub qubits: Vec<(u32, Option<f64>)>,
    /// Each coupled pair, with its gate error if that is known. Empty if all pairs are coupled.
    pub coupling: Vec<(u32, u32, Option<f64>)>,
    /// Its native gates.
    pub native_gates: NativeGates,
    /// Its feed-forward.
    pub feed_forward: FeedForward,
    /// The shots that one job may have.
    pub shots: RangeInclusive<u64>,
}

impl Device {
    /// A device of so many fully coupled qubits, with every gate and flat branches.
    pub fn ideal(name: impl Into<String>, qubits: u32) -> Self {
        Self {
            name: name.into(),
            qubits: (0..qubits).map(|qubit| (qubit, None)).collect(),
            coupling: Vec::new(),
            native_gates: NativeGates::Any,
            feed_forward: FeedForward::Branches,
            shots: 1..=u64::MAX,
        }
    }
}
