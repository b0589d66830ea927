//! The choices that client and server must share.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::fhe::{Keys, Params};

/// How a non-Clifford rotation is applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Gadget {
    /// Any angle for one bootstrap, with a small angle error
    #[default]
    Claw,
    /// A garden hose: an exact T gate, from which other angles are synthesised
    Hose,
}

/// Who makes the gadgets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Client {
    /// The client's own trusted quantum source
    #[default]
    Source,
    /// The server, from a public key, so that the client does nothing quantum
    Classical,
}

/// The choices that client and server must share. Start from `Scheme::default()` and set fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scheme {
    /// The parameter set.
    pub params: Params,
    /// The gadget.
    pub gadget: Gadget,
    /// How key levels follow each other.
    pub keys: Keys,
    /// Who makes the gadgets.
    pub client: Client,
}

impl Scheme {
    pub(crate) fn check(self) -> Result<Self, Error> {
        if self.client == Client::Classical && self.gadget == Gadget::Hose {
            return Err(Error::Unsupported(
                "a hose's wiring is the secret key, so the server cannot make one for a classical client; \
                 use --gadget claw or --client source"
                    .into(),
            ));
        }
        Ok(self)
    }

    /// Whether the simulator stands in for the server's commitment, which it cannot run as gates.
    pub(crate) fn is_emulated(self) -> bool {
        self.client == Client::Classical && self.params.spec().commitment.is_some()
    }
}

impl fmt::Display for Gadget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Claw { "claw" } else { "hose" })
    }
}

impl fmt::Display for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Source { "source" } else { "classical" })
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "--params {} --gadget {} --keys {} --client {}",
            self.params, self.gadget, self.keys, self.client
        )
    }
}
