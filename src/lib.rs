//! Runs quantum circuits on encrypted data.
//!
//! Qubits carry a quantum one-time pad whose keys are under classical FHE. The server applies each
//! non-Clifford rotation through a gadget, and turns its outcomes into a homomorphic key update.
//!
//! | Step | Who | Call |
//! |---|---|---|
//! | Read and plan | both | [`Circuit::from_file`], [`Plan::new`] |
//! | Make keys | client | [`SecretKey::generate`], [`SecretKey::evaluation_key`] |
//! | Encrypt | client | [`SecretKey::encrypt`] |
//! | Evaluate | server | [`evaluate`], on a [`Simulator`] or your own [`backend::Backend`] |
//! | Decrypt | client | [`SecretKey::decrypt`] |
//!
//! ```
//! use qfhe::{Circuit, Input, Plan, Scheme, SecretKey, Simulator};
//!
//! let circuit = Circuit::from_qasm("include \"stdgates.inc\"; qubit[3] q; ccx q[0], q[1], q[2];")?;
//! let plan = Plan::new(&circuit, Scheme::default())?;
//!
//! let secret = SecretKey::generate(Scheme::default());
//! let evaluation_key = secret.evaluation_key(&plan);
//! let ciphertext = secret.encrypt(&plan, &Input::from_bits("011")?, 2)?;
//!
//! let result = qfhe::evaluate(&plan, &evaluation_key, ciphertext, &Simulator::new())?;
//!
//! assert_eq!(secret.decrypt(&result)?.counts["111"], 2);
//! # Ok::<(), qfhe::Error>(())
//! ```
//!
//! A simulator holds the qubits in the open, so a simulated run hides nothing from its host.
//!
//! Inside, imports point one way: `cli` → `job`, `files`, `estimate` → `protocol` → `client` → `server` →
//! `gadget` → `fhe`, `plan`. The server never imports the client.

mod circuit;
mod cli;
mod client;
mod drawing;
mod error;
mod estimate;
mod fhe;
mod files;
mod gadget;
mod job;
mod plan;
mod protocol;
mod qasm;
mod server;

pub use circuit::Circuit;
#[doc(hidden)]
pub use cli::main as command;
pub use client::{Input, Outcome, SecretKey};
pub use error::Error;
pub use fhe::{KeyEstimate, Keys, Params, SecurityEstimate};
pub use gadget::{Client, Gadget, MaProgram, Scheme};
pub use protocol::{Ciphertext, EncryptedResult, EvaluationKey, Plan, PlanOptions, evaluate};
pub use qasm::{ReadError, ReadErrorKind};
pub use qfhe_backend as backend;
pub use qfhe_simulator::Simulator;

/// The pages whose Rust examples are tested.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/backends.md")]
struct Pages;
