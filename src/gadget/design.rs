//! A scheme's gadget, behind the few steps that the server takes with either kind.

use serde::{Deserialize, Serialize};

use super::claw::{Claw, HEAD};
use super::hose::Hose;
use super::pattern::{Command, Node, Part, Pattern};
use super::scheme::{Client, Gadget, Scheme};
use crate::error::Error;
use crate::fhe::{EvaluationLevel, Frame, Kept, Level, Lwe, Packed, Ring, Rounded, SeededRings, Spec, noise};
use crate::plan::{NoiseModel, Schedule};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Design {
    Claw(Claw),
    Hose(Hose),
}

/// The ciphertexts from which the server computes one gadget's byproduct.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Hints {
    Claw(SeededRings<Frame>),
    Hose(SeededRings<Ring>),
}

impl Scheme {
    pub(crate) fn design(self) -> Design {
        let spec = self.params.spec();
        if self.gadget == Gadget::Hose {
            return Design::Hose(Hose { layers: spec.small_dimension as u32, width: 1 << spec.hose_bits });
        }
        let leaves_per_row = match spec.commitment {
            Some(commitment) if self.client == Client::Classical => commitment.modulus_bits,
            _ => spec.claw_bits - u32::from(spec.short_claw_key),
        };
        Design::Claw(Claw { rows: spec.claw_dimension() as u32, leaves_per_row, angle_bits: spec.claw_bits })
    }

    /// The qubits of a classical client's register y, which the server measures to make a claw.
    pub(crate) fn commitment_qubits(self) -> u32 {
        let spec = self.params.spec();
        match (self.client, spec.commitment) {
            (Client::Source, _) => 0,
            (Client::Classical, Some(commitment)) => {
                (commitment.rows() * commitment.degree) as u32 * commitment.modulus_bits
            }
            (Client::Classical, None) => spec.claw_dimension() as u32,
        }
    }

    pub(crate) fn qubits_per_gadget(self) -> u32 {
        self.design().qubits() + self.commitment_qubits()
    }

    /// The qubits of one gadget that a back end handles, gate by gate.
    pub(crate) fn nodes(self) -> u32 {
        if self.is_emulated() { self.design().qubits() } else { self.qubits_per_gadget() }
    }

    /// The first level of a stage.
    pub(crate) fn level(self, stage: usize) -> Level {
        Level(stage as u32 * self.design().levels_per_stage())
    }

    /// The level whose frame key the schedule's outputs are under.
    pub(crate) fn output_level(self, schedule: &Schedule) -> Level {
        self.level(schedule.carrying_stages().len())
    }

    /// How many different levels so many stages use.
    pub(crate) fn stored_levels(self, stages: usize) -> u32 {
        self.level(stages).0.checked_sub(1).map_or(0, |last| Level(last).stored(self.keys).0 + 1)
    }

    pub(crate) fn bootstraps(self, schedule: &Schedule) -> usize {
        schedule.gadgets() * self.design().bootstraps() + schedule.refreshes()
    }

    pub(crate) fn noise_model(self) -> NoiseModel {
        let (spec, design) = (self.params.spec(), self.design());
        let carried = f64::from(design.levels_per_stage()) * noise::recrypt(spec);
        let byproduct = match design {
            Design::Claw(claw) => f64::from(claw.rows) * claw.hint_count() as f64 * noise::fresh(spec),
            Design::Hose(hose) => {
                2.0 * noise::bootstrap(spec)
                    + 3.0 * noise::recrypt(spec)
                    + f64::from(hose.layers + 1) * noise::fresh(spec)
            }
        };
        let safe = |variance: f64| variance * noise::SAFETY.powi(2);
        NoiseModel {
            drawn: safe(noise::public_encryption(spec)),
            carried: safe(carried),
            refreshed: safe(noise::bootstrap(spec) + carried),
            byproduct: safe(byproduct),
            limit: noise::LIMIT,
        }
    }
}

impl Design {
    pub fn qubits(&self) -> u32 {
        match self {
            Self::Claw(claw) => claw.qubits(),
            Self::Hose(hose) => hose.qubits(),
        }
    }

    /// The hose's product of two encrypted bits takes a level of its own.
    pub fn levels_per_stage(&self) -> u32 {
        if matches!(self, Self::Claw(_)) { 1 } else { 2 }
    }

    /// The hose's are a blind rotation of its Paulis, and two for the product.
    pub fn bootstraps(&self) -> usize {
        if matches!(self, Self::Claw(_)) { 1 } else { 3 }
    }

    /// The part of its circuit that depends on the steering.
    pub fn steered_part(&self) -> Part {
        if matches!(self, Self::Claw(_)) { Part::Phases } else { Part::Entangle }
    }

    /// The ciphertext that each pattern decrypts, from its wire's X key and its angle's test vector.
    pub fn steer(
        &self,
        level: &EvaluationLevel,
        keys: &[Lwe<Frame>],
        angles: Vec<Packed<Ring>>,
    ) -> Vec<Rounded> {
        let keys = level.to_small(keys);
        match self {
            Self::Claw(_) => level.to_claw(&level.signed(&keys, angles)),
            Self::Hose(_) => keys.iter().map(|key| key.rounded(level.spec.hose_bits)).collect(),
        }
    }

    /// A steering of the right size, for a pattern whose shape alone matters.
    pub fn blank_steering(&self) -> Rounded {
        let words = match self {
            Self::Claw(claw) => claw.rows,
            Self::Hose(hose) => hose.layers,
        };
        Rounded { mask: vec![0; words as usize], body: crate::fhe::Turns(0) }
    }

    pub fn pattern<'a>(&'a self, steering: &'a Rounded) -> impl Pattern + 'a {
        (self, steering)
    }

    /// The nodes whose outcomes can affect the byproduct, under this steering or under any.
    pub fn telling_nodes(&self, steering: Option<&Rounded>) -> Vec<Node> {
        match (self, steering) {
            (Self::Claw(claw), _) => (0..claw.qubits()).map(Node).filter(|&node| node != HEAD).collect(),
            (Self::Hose(hose), Some(steering)) => hose.nodes_on_some_path(steering),
            (Self::Hose(hose), None) => (0..hose.qubits()).map(Node).collect(),
        }
    }

    /// The most nodes that `telling_nodes` gives under one known steering.
    pub fn most_telling_nodes(&self) -> u32 {
        match self {
            Self::Claw(claw) => claw.qubits() - 1,
            Self::Hose(hose) => {
                1 + (0..hose.layers)
                    .map(|passed| 2 * 2u32.saturating_pow(passed).min(hose.width))
                    .sum::<u32>()
            }
        }
    }

    /// Whether hints read from a file are this gadget's.
    pub fn fits(&self, hints: &Hints, spec: &Spec) -> bool {
        match (self, hints) {
            (Self::Claw(claw), Hints::Claw(rings)) => {
                rings.has_shape(spec.degree, Kept::ALL, claw.hint_count())
            }
            (Self::Hose(hose), Hints::Hose(rings)) => {
                rings.has_shape(spec.degree, hose.kept(spec.degree), hose.layers as usize + 1)
            }
            _ => false,
        }
    }

    /// What the wire's Z key gains, under the next stage's frame key. `key` gives the wire's X key.
    pub fn byproduct(
        &self,
        levels: &[&EvaluationLevel],
        key: impl FnOnce() -> Lwe<Frame>,
        hints: &Hints,
        steering: &Rounded,
        outcomes: &[bool],
    ) -> Result<Lwe<Frame>, Error> {
        match (self, hints, levels) {
            (Self::Claw(claw), Hints::Claw(hints), _) => Ok(claw.byproduct(hints, steering, outcomes)),
            (Self::Hose(hose), Hints::Hose(hints), &[level, next]) => {
                Ok(hose.byproduct([level, next], key(), hints, steering, outcomes))
            }
            _ => Err(Error::Mismatch(
                "the gadgets are not of the key's kind; encrypt again with this key".into(),
            )),
        }
    }
}

impl Pattern for (&Design, &Rounded) {
    fn for_each(&self, visit: impl FnMut(Command)) {
        match self.0 {
            Design::Claw(claw) => claw.pattern(self.1).for_each(visit),
            Design::Hose(hose) => hose.pattern(self.1).for_each(visit),
        }
    }
}
