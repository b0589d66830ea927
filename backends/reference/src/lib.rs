//! A dense state-vector simulator for tests. It has no shortcuts, and shares no code and no gate
//! matrix with the product.

mod circuit;
mod forced;
mod matrix;
mod state;

pub use circuit::{Circuit, Distribution, Instruction};
pub use forced::Reference;
pub use matrix::{Dense, State, textbook};
pub use state::{basis_state, collapse, distance, probability};
