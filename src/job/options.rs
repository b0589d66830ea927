//! How to export.

use qfhe_backend::{Device, Dialect};

/// How to export. Start from `ExportOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Whose OpenQASM to write. By default it is the device's, or else Qiskit's.
    pub dialect: Option<Dialect>,
    /// The device to route for.
    pub device: Option<Device>,
    /// How many qubits BB84 leaves take turns on. By default it is one, or two if that is cheaper on the device.
    pub ancillas: Option<u32>,
    /// Makes the export repeatable, and so its keys and pads predictable.
    pub seed: Option<u64>,
}

impl ExportOptions {
    /// The dialect that will be written.
    pub fn chosen_dialect(&self) -> Dialect {
        self.dialect.or(self.device.as_ref().map(Dialect::of)).unwrap_or(Dialect::Qasm3)
    }
}
