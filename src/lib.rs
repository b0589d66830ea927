//! Runs quantum circuits on encrypted data.

mod circuit;

pub use circuit::Circuit;
