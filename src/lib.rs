//! Runs quantum circuits on encrypted data.

mod circuit;
mod plan {
    pub(crate) mod lower;
}
mod qasm;

pub use circuit::Circuit;
pub use qasm::{ReadError, ReadErrorKind};
