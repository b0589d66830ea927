//! Encrypts the input and makes the gadgets, each when it is asked for, from a seed of its own.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use qfhe_backend::{Gate, Op, Preparation, Qubit, Sealed};
use serde::{Deserialize, Serialize};

use super::classical::{self, Answerer};
use super::input::{Input, finite};
use super::secret_key::SecretKey;
use crate::error::Error;
use crate::fhe::{Frame, Kept, Level, OneTimeKeyswitch, Packed, Ring, Seed, Turns, random_bits};
use crate::gadget::bb84::{Leaf, one_time_key};
use crate::gadget::claw::ClawState;
use crate::gadget::hose::HoseState;
use crate::gadget::{
    Arrival, Client, Design, EncryptedInput, GadgetId, Hints, InputState, Receipt, Scheme, Supply,
    on_set_bits,
};
use crate::plan::{Planned, RotationAngle};

/// Everything that one encryption is made from. It is as secret as the key. Job folders store it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Source {
    scheme: Scheme,
    key_seed: Seed,
    seed: Seed,
    bits: Vec<bool>,
    preparation: Vec<Op>,
    /// The qubits that the preparation uses, with its ancillas.
    prepared_qubits: u32,
    spare_bits: u32,
    /// The stage and value of each private angle.
    angles: Vec<(usize, Turns)>,
    #[serde(skip)]
    answerer: Mutex<Option<Arc<Answerer>>>,
    #[serde(skip)]
    failed_commitments: AtomicU64,
}

/// What a sealed input opens to, or a classical client's padded bits.
#[derive(Serialize, Deserialize)]
pub(crate) enum InputDescription {
    Gates { qubits: u32, ops: Vec<Op> },
    Padded(Vec<bool>),
}

/// What a sealed gadget opens to.
#[derive(Serialize, Deserialize)]
pub(crate) enum GadgetState {
    Claw(ClawState),
    Hose(HoseState),
    Bb84(Vec<Leaf>),
}

struct Gates(u32, Vec<Op>);

impl Preparation for Gates {
    fn qubits(&self) -> u32 {
        self.0
    }

    fn write(&self, first: Qubit, ops: &mut Vec<Op>) {
        assert_eq!(first, Qubit(0), "the input goes on the first qubits");
        ops.extend(&self.1);
    }
}

impl InputDescription {
    pub fn seal(self) -> InputState {
        match self {
            Self::Gates { qubits, ops } => InputState::Sealed(Sealed::new(Gates(qubits, ops))),
            Self::Padded(bits) => InputState::Padded(bits),
        }
    }
}

impl GadgetState {
    /// Whether a description read from a file is of this design.
    pub fn fits(&self, design: Design) -> bool {
        match (self, design) {
            (Self::Bb84(leaves), Design::Bb84(bb84)) => leaves.len() == bb84.leaves as usize,
            (Self::Claw(state), Design::Claw(claw)) => {
                let is_branch = |x: &Vec<u64>| {
                    x.len() == claw.rows as usize && x.iter().all(|x| x >> claw.leaves_per_row == 0)
                };
                state.leaves_per_row == claw.leaves_per_row && state.x.iter().all(is_branch)
            }
            (Self::Hose(state), Design::Hose(hose)) => {
                state.hose() == hose && state.pads.len() == (hose.epr_pairs() + hose.width) as usize
            }
            _ => false,
        }
    }

    pub fn seal(self) -> Arrival {
        match self {
            Self::Bb84(leaves) => Arrival::Leaves(leaves.iter().cloned().map(Sealed::new).collect()),
            Self::Claw(state) => Arrival::Sealed(Sealed::new(state)),
            Self::Hose(state) => Arrival::Sealed(Sealed::new(state)),
        }
    }
}

impl Source {
    /// For any circuit of so many qubits that has no private angle.
    pub fn new(
        key: &SecretKey,
        input: &Input,
        qubits: u32,
        spare_bits: u32,
        seed: Seed,
    ) -> Result<Self, Error> {
        if input.check_names(&[]).is_err() {
            return Err(Error::Input(
                "private angles are worked out for one circuit, so --set needs --circuit".into(),
            ));
        }
        Self::without_angles(key, input, qubits, spare_bits, seed)
    }

    /// `names` are the circuit's private inputs.
    pub fn for_plan(
        key: &SecretKey,
        input: &Input,
        planned: &Planned,
        names: &[String],
        seed: Seed,
    ) -> Result<Self, Error> {
        input.check_names(names)?;
        let (schedule, values) = (&planned.schedule, planned.formulas.evaluate(&input.values(names)?));
        let mut source = Self::without_angles(key, input, schedule.qubits, schedule.spare_bits, seed)?;
        for (index, stage) in schedule.stages.iter().enumerate() {
            for rotation in &stage.rotations {
                if let RotationAngle::Private(number) = rotation.angle {
                    let value = finite(values[planned.private_angles[number as usize].0 as usize])?;
                    source.angles.push((index, Turns::from_radians(value)));
                }
            }
        }
        Ok(source)
    }

    fn without_angles(
        key: &SecretKey,
        input: &Input,
        qubits: u32,
        spare_bits: u32,
        seed: Seed,
    ) -> Result<Self, Error> {
        let (preparation, prepared_qubits) = input.preparation(key.scheme, qubits)?;
        Ok(Self {
            scheme: key.scheme.check()?,
            key_seed: key.to_seed(),
            seed,
            bits: input.bits(qubits)?,
            preparation,
            prepared_qubits,
            spare_bits,
            angles: Vec::new(),
            answerer: Mutex::default(),
            failed_commitments: AtomicU64::default(),
        })
    }

    pub fn key(&self) -> SecretKey {
        SecretKey::from_seed(self.scheme, self.key_seed.clone())
    }

    /// Whether both encrypt the same private input under the same scheme.
    pub fn has_same_input(&self, other: &Self) -> bool {
        (self.scheme, &self.bits, &self.preparation, &self.angles)
            == (other.scheme, &other.bits, &other.preparation, &other.angles)
    }

    pub fn prepared_qubits(&self) -> u32 {
        self.prepared_qubits
    }

    pub fn private_angles(&self) -> u32 {
        self.angles.len() as u32
    }

    /// The padded input, and its pads and the spare bits under the public key.
    pub fn describe_input(&self, shot: u64) -> (InputDescription, Vec<Packed<Frame>>) {
        let (seed, qubits) = (self.seed.derive("input", &[shot]), self.bits.len());
        let keys =
            zeroize::Zeroizing::new(random_bits(&mut seed.stream(0), 2 * qubits + self.spare_bits as usize));
        let pads = |exponent: usize| keys.iter().copied().skip(exponent).step_by(2).take(qubits);
        let description = if self.scheme.client == Client::Classical {
            InputDescription::Padded(self.bits.iter().zip(pads(0)).map(|(bit, pad)| bit ^ pad).collect())
        } else {
            let prepared =
                on_set_bits(Gate::X, self.bits.iter().copied()).chain(self.preparation.iter().copied());
            let ops = prepared.chain(on_set_bits(Gate::Z, pads(1))).chain(on_set_bits(Gate::X, pads(0)));
            InputDescription::Gates { qubits: self.prepared_qubits, ops: ops.collect() }
        };
        let public_key = self.key().public_key(Level(0), &self.seed);
        (description, public_key.encrypt(self.scheme.params.spec(), &keys, &seed.derive("encryption", &[])))
    }

    fn gadget_seed(&self, id: GadgetId) -> Seed {
        self.seed.derive("gadget", &[id.shot, id.stage as u64, id.index as u64])
    }

    /// The gadget that the client's own source makes.
    pub fn describe_gadget(&self, id: GadgetId) -> GadgetState {
        let (chain, level, mut stream) =
            (self.key().chain(), self.scheme.level(id.stage), self.gadget_seed(id).stream(0));
        match self.scheme.design() {
            Design::Bb84(bb84) => GadgetState::Bb84(bb84.random_leaves(&mut stream)),
            Design::Claw(claw) => GadgetState::Claw(claw.random_state(&chain.claw(level), &mut stream)),
            Design::Hose(hose) => GadgetState::Hose(hose.random_state(&chain.small(level), &mut stream)),
        }
    }

    /// A trapdoor is slow to make, and a stage's gadgets all use one.
    fn answerer(&self, stage: usize) -> Arc<Answerer> {
        let mut last = self.answerer.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|answerer| !answerer.serves(stage));
        last.get_or_insert_with(|| Arc::new(Answerer::new(&self.key(), stage))).clone()
    }
}

impl Supply for Source {
    fn input(&self, shot: u64) -> Result<EncryptedInput, Error> {
        let (description, keys) = self.describe_input(shot);
        Ok(EncryptedInput { state: description.seal(), keys })
    }

    fn gadget(&self, id: GadgetId) -> Result<Arrival, Error> {
        if self.scheme.client == Client::Source {
            return Ok(self.describe_gadget(id).seal());
        }
        Ok(match self.answerer(id.stage).emulate(&self.gadget_seed(id)) {
            Some((_, state)) => GadgetState::Claw(state).seal(),
            None => Arrival::Commit(self.key().chain().claw(self.scheme.level(id.stage)).to_vec()),
        })
    }

    fn hints(&self, id: GadgetId, commitment: &[bool]) -> Result<Hints, Error> {
        let (chain, level, seed) = (self.key().chain(), self.scheme.level(id.stage), self.gadget_seed(id));
        let measured: Vec<u64> = commitment.iter().map(|&bit| u64::from(bit)).collect();
        let hint_seed = seed.derive("hints", &measured);
        if self.scheme.client == Client::Classical {
            let answerer = self.answerer(id.stage);
            // The same seed gives the y that came with this gadget's state.
            let y = answerer.emulate(&seed).map_or(crate::fhe::Commitment(measured), |(y, _)| y);
            let (hints, inverted) = answerer.answer(&y, &hint_seed);
            self.failed_commitments.fetch_add(u64::from(!inverted), Ordering::Relaxed);
            return Ok(hints);
        }
        Ok(match (self.scheme.design(), self.describe_gadget(id)) {
            (Design::Bb84(bb84), GadgetState::Bb84(leaves)) => {
                Hints::Bb84(bb84.hints(&leaves, &chain.frame(level.next()), &hint_seed))
            }
            (Design::Claw(claw), GadgetState::Claw(state)) => {
                Hints::Claw(claw.hints(&state, &chain.frame(level.next()), &hint_seed))
            }
            (_, GadgetState::Hose(state)) => Hints::Hose(state.hose().hints(
                &state,
                &chain.ring(level),
                self.scheme.params.spec().degree,
                &hint_seed,
            )),
            (_, GadgetState::Bb84(_) | GadgetState::Claw(_)) => {
                unreachable!("a gadget is of its scheme's design")
            }
        })
    }

    fn one_time_keyswitch(&self, id: GadgetId) -> Result<OneTimeKeyswitch, Error> {
        let GadgetState::Bb84(leaves) = self.describe_gadget(id) else {
            unreachable!("only a BB84 gadget has a one-time key")
        };
        let ring = self.key().chain().ring(self.scheme.level(id.stage));
        let seed = self.gadget_seed(id).derive("keyswitch", &[]);
        Ok(OneTimeKeyswitch::generate(self.scheme.params.spec(), &ring, &one_time_key(&leaves), &seed))
    }

    fn private_angle(&self, number: u32) -> Result<Packed<Ring>, Error> {
        let (stage, angle) = self.angles[number as usize];
        let (ring, seed) = (
            self.key().chain().ring(self.scheme.level(stage)),
            self.seed.derive("angle", &[u64::from(number)]),
        );
        Ok(ring.encrypt(&seed, 1, Kept::ALL, |_, _| angle).get(0))
    }

    fn receipt(&self) -> Option<Receipt> {
        let failures = self.failed_commitments.load(Ordering::Relaxed);
        (self.scheme.client == Client::Classical).then(|| classical::write_receipt(&self.key(), failures))
    }
}
