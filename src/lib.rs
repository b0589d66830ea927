//! Runs quantum circuits on encrypted data.

mod circuit;
mod fhe;

pub use circuit::Circuit;
pub use qasm::{ReadError, ReadErrorKind};
