//! The protocol's steps, and the keys and messages that pass between them.

mod ciphertext;
mod cost;
mod evaluation;
mod keys;
mod plan;
mod result;
mod runner;
mod setup;
mod stored_input;
mod timed;
mod width;

pub use ciphertext::Ciphertext;
pub use cost::Cost;
pub use evaluation::{Evaluation, EvaluationOptions, PrivacyBound, evaluate};
pub use keys::{EvaluationKey, SimulatorKey};
pub use plan::{Plan, PlanOptions};
pub use result::EncryptedResult;
pub(crate) use runner::Seeds;
pub use runner::{Run, Runner, Seconds};
pub use setup::{Commitments, CommittedQubits, Reply, commit};

#[cfg(test)]
mod tests;
