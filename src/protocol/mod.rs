//! The protocol's four steps, joined up: key generation, encryption, evaluation and decryption.

mod budget;
mod messages;
mod plan;
mod run;
mod width;

pub(crate) use budget::Budget;
pub use messages::{Ciphertext, EncryptedResult, EvaluationKey, evaluate};
pub(crate) use messages::{check_evaluation, check_rounds};
pub use plan::{Plan, PlanOptions};
pub(crate) use run::{Seconds, run, simulator};

#[cfg(test)]
mod tests;
