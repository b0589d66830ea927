//! Why a back end did not do as it was asked.

/// Why a back end did not do as it was asked. Each text names the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The device or dialect cannot run or express the program.
    #[error("{0}")]
    Unsupported(String),
    /// The user's settings, credentials or files are at fault.
    #[error("{0}")]
    Invalid(String),
    /// The simulator's state would not fit in memory.
    #[error(
        "the simulator would have to hold {qubits} entangled qubits, which takes {} of memory, and {} \
         is free; use a narrower or less entangling circuit, or a larger machine",
        bytes_text(16.0 * f64::from(*.qubits).exp2()),
        bytes_text(*.available as f64)
    )]
    TooLarge {
        /// The size of the entangled group.
        qubits: u32,
        /// The bytes that the simulator may use.
        available: u64,
    },
    /// The service or the machine failed.
    #[error("{0}")]
    Failed(String),
}

fn bytes_text(bytes: f64) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let step = ((bytes.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.1} {}", bytes / 1024f64.powi(step as i32), units[step])
}
