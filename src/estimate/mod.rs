//! What the gadgets cost, counted without making a key or running a gate.

mod bytes;
mod gadgets;
mod paper;
mod totals;

use serde::Serialize;

pub(crate) use gadgets::{ClassicalCost, Construction, GadgetCost, GateError};
pub(crate) use paper::PaperRow;
pub(crate) use totals::{Counted, Totals};

use crate::circuit::Circuit;
use crate::error::Error;
use crate::fhe::{KeyEstimate, Keys, Params, SecurityEstimate};
use crate::protocol::PlanOptions;

#[derive(Serialize)]
pub(crate) struct Estimate {
    pub keys: Keys,
    pub gadgets: Vec<GadgetCost>,
    pub classical_client: Vec<ClassicalCost>,
    pub paper: Vec<PaperRow>,
    pub security: Vec<SetSecurity>,
    /// Where the figures for security come from.
    pub security_source: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub circuit: Option<Vec<Totals>>,
}

#[derive(Serialize)]
pub(crate) struct SetSecurity {
    pub params: Params,
    /// Of its weakest key, in each model.
    #[serde(flatten)]
    pub bits: SecurityEstimate,
    pub keys: &'static [KeyEstimate],
}

impl Estimate {
    pub fn new(sets: &[Params], keys: Keys) -> Self {
        Self {
            keys,
            gadgets: GadgetCost::all(sets, keys),
            classical_client: sets.iter().map(|&params| ClassicalCost::new(params)).collect(),
            paper: PaperRow::all(),
            security: sets
                .iter()
                .map(|&params| SetSecurity { params, bits: params.security(), keys: params.key_estimates() })
                .collect(),
            security_source: "lattice-estimator 27a581b: the least cost among uSVP, BDD and the hybrid attacks that it ran",
            circuit: None,
        }
    }

    pub fn with_circuit(self, circuit: &Circuit, options: PlanOptions) -> Result<Self, Error> {
        Ok(Self { circuit: Some(totals::of(&self, circuit, options)?), ..self })
    }
}

#[cfg(test)]
mod tests;
