//! What a file says of itself. None of it is secret.

use serde::{Deserialize, Serialize};

use super::atomic::Audience;
use crate::gadget::Scheme;
use crate::protocol::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    SecretKey,
    EvaluationKey,
    SimulatorKey,
    Input,
    Commitments,
    Qubits,
    Reply,
    Result,
    Job,
}

impl Kind {
    pub fn described(self) -> &'static str {
        match self {
            Self::SecretKey => "a secret key",
            Self::EvaluationKey => "an evaluation key",
            Self::SimulatorKey => "a sealed key for the simulator",
            Self::Input => "an encrypted input",
            Self::Commitments => "a server's commitments",
            Self::Qubits => "a server's simulated qubits",
            Self::Reply => "a client's reply to commitments",
            Self::Result => "an encrypted result",
            Self::Job => "a job's secrets",
        }
    }

    /// A description of qubits is as secret as the key.
    pub fn audience(self) -> Audience {
        match self {
            Self::SecretKey | Self::SimulatorKey | Self::Input | Self::Qubits | Self::Job => Audience::Owner,
            Self::EvaluationKey | Self::Commitments | Self::Reply | Self::Result => Audience::Anyone,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    #[serde(rename = "type")]
    pub kind: Kind,
    #[serde(flatten)]
    pub scheme: Scheme,
    /// The identity of the secret key that the file belongs to.
    pub key: String,
    /// The rounds that keys were made for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub budget: Option<Budget>,
    /// Ties commitments to the qubits that they left, and to their reply.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch: Option<String>,
    /// Its qubits have been used, and only this header is left.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub spent: bool,
}

impl Header {
    pub fn new(kind: Kind, scheme: Scheme, key: String) -> Self {
        Self { kind, scheme, key, rounds: None, budget: None, batch: None, spent: false }
    }
}
