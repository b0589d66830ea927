//! Encrypted inputs, and the server's supply from files.
//!
//! An input file is the private angles' plan, each private angle, each shot's input, and then, from
//! a source, each gadget's sealed state, hints and one-time keyswitch key, if it has one. A classical
//! client's states are in the server's qubits file, and its hints in the reply.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Header, Kind, Reader, Writer};
use crate::client::{GadgetState, InputDescription, Padding, Source};
use crate::error::Error;
use crate::fhe::{Frame, OneTimeKeyswitch, Packed, Ring};
use crate::gadget::{Arrival, EncryptedInput, Gadget, GadgetId, Hints, Receipt, Supply};
use crate::plan::Schedule;
use crate::protocol::{Budget, Ciphertext};

/// So many gadgets are made at once.
pub(super) const CHUNK: usize = 16;

/// Private angles are worked out for one plan of one circuit. The plan goes with them, so that the
/// file does not depend on the server's planner.
#[derive(Serialize, Deserialize)]
pub(crate) struct PinnedPlan {
    /// The BLAKE3 hash of the circuit's file.
    pub circuit: [u8; 32],
    pub schedule: Schedule,
    pub angles: u32,
}

/// Calls `advance` after each gadget.
pub(crate) fn write(
    path: &Path,
    source: &Source,
    budget: &Budget,
    pinned: Option<&PinnedPlan>,
    force: bool,
    advance: impl Fn(),
) -> Result<(), Error> {
    let key = source.key();
    let header =
        Header { budget: Some(budget.clone()), ..Header::new(Kind::Input, key.scheme(), key.identity()) };
    let mut writer = Writer::create(path, &header, force)?;
    writer.push(&pinned)?;
    (0..source.private_angles()).try_for_each(|number| writer.push(&source.private_angle(number)?))?;
    for shot in 0..budget.shots {
        let record = source.describe_input(shot);
        writer.push_padded(&record, record.0.padding())?;
    }
    for ids in budget.gadget_ids().collect::<Vec<_>>().chunks(CHUNK) {
        let make = |&id| {
            let keyswitch = (key.scheme().gadget == Gadget::Bb84).then(|| source.one_time_keyswitch(id));
            Ok((source.describe_gadget(id), source.hints(id, &[])?, keyswitch.transpose()?))
        };
        for (state, hints, keyswitch) in ids.par_iter().map(make).collect::<Result<Vec<_>, Error>>()? {
            writer.push_padded(&state, state.padding())?;
            writer.push(&hints)?;
            keyswitch.iter().try_for_each(|keyswitch| writer.push(keyswitch))?;
            advance();
        }
    }
    writer.finish()
}

/// One record for each gadget of a budget, at even steps through a file.
pub(super) struct GadgetRecords {
    pub reader: Arc<Reader>,
    first: usize,
    step: usize,
    /// How many of a shot's gadgets come before each stage, and then how many there are.
    before: Vec<usize>,
}

impl GadgetRecords {
    pub fn new(reader: Arc<Reader>, first: usize, step: usize) -> Result<Self, Error> {
        let mut before = vec![0];
        for &count in &budget_of(&reader)?.gadgets {
            before.push(before[before.len() - 1] + count as usize);
        }
        Ok(Self { reader, first, step, before })
    }

    pub fn index(&self, id: GadgetId) -> usize {
        self.first
            + self.step
                * (id.shot as usize * self.before[self.before.len() - 1] + self.before[id.stage] + id.index)
    }
}

pub(super) fn budget_of(reader: &Reader) -> Result<&Budget, Error> {
    reader.header.budget.as_ref().ok_or_else(|| reader.altered())
}

/// A classical client's set-up, as the server holds it.
pub(crate) struct Setup {
    pub qubits: Arc<Reader>,
    pub reply: Reader,
}

struct FileSupply {
    input: Arc<Reader>,
    budget: Budget,
    first_shot: usize,
    states: GadgetRecords,
    hints: GadgetRecords,
    receipt: Option<Receipt>,
}

/// Also returns the hash of the circuit that its private angles are for.
pub(crate) fn read(
    input: Arc<Reader>,
    setup: Option<Setup>,
) -> Result<(Ciphertext, Option<[u8; 32]>), Error> {
    let pinned: Option<PinnedPlan> = input.record(0, |pinned: &Option<PinnedPlan>| {
        pinned.as_ref().is_none_or(|pinned| !pinned.schedule.stages.is_empty())
    })?;
    let (mut budget, first_shot) =
        (budget_of(&input)?.clone(), 1 + pinned.as_ref().map_or(0, |pinned| pinned.angles as usize));
    let (states, hints, receipt) = match setup {
        None => {
            let first = first_shot + budget.shots as usize;
            let step = 2 + usize::from(input.header.scheme.gadget == Gadget::Bb84);
            (
                GadgetRecords::new(input.clone(), first, step)?,
                GadgetRecords::new(input.clone(), first + 1, step)?,
                None,
            )
        }
        Some(Setup { qubits, reply }) => {
            if (&qubits.header.batch, &qubits.header.budget) != (&reply.header.batch, &reply.header.budget) {
                let (reply, qubits) = (reply.path.display(), qubits.path.display());
                return Err(Error::Mismatch(format!(
                    "{reply} answers other commitments than those that left {qubits}; use its own reply"
                )));
            }
            let committed = budget_of(&qubits)?;
            (budget.shots, budget.gadgets) = (budget.shots.min(committed.shots), committed.gadgets.clone());
            let receipt = reply.record(reply.len().saturating_sub(1), |_| true)?;
            (GadgetRecords::new(qubits, 0, 1)?, GadgetRecords::new(Arc::new(reply), 0, 1)?, Some(receipt))
        }
    };
    let (circuit, schedule) = pinned.map(|pinned| (pinned.circuit, pinned.schedule)).unzip();
    let (identity, supply) = (
        input.header.key.clone(),
        FileSupply { input, budget: budget.clone(), first_shot, states, hints, receipt },
    );
    Ok((Ciphertext { identity, budget, schedule, supply: Box::new(supply) }, circuit))
}

impl Supply for FileSupply {
    fn input(&self, shot: u64) -> Result<EncryptedInput, Error> {
        let degree = self.input.header.scheme.params.spec().degree;
        let bits = 2 * self.budget.qubits as usize + self.budget.spare_bits as usize;
        let is_sound = |(_, keys): &(InputDescription, Vec<Packed<Frame>>)| {
            keys.len() == bits.div_ceil(degree) && keys.iter().all(|packed| packed.degree() == degree)
        };
        let (description, keys) = self.input.record(self.first_shot + shot as usize, is_sound)?;
        Ok(EncryptedInput { state: description.seal(), keys })
    }

    fn gadget(&self, id: GadgetId) -> Result<Arrival, Error> {
        let design = self.input.header.scheme.design();
        Ok(self.states.reader.record(self.states.index(id), |state: &GadgetState| state.fits(design))?.seal())
    }

    fn hints(&self, id: GadgetId, _: &[bool]) -> Result<Hints, Error> {
        let scheme = self.input.header.scheme;
        self.hints
            .reader
            .record(self.hints.index(id), |hints| scheme.design().fits(hints, scheme.params.spec()))
    }

    fn one_time_keyswitch(&self, id: GadgetId) -> Result<OneTimeKeyswitch, Error> {
        let spec = self.input.header.scheme.params.spec();
        self.input.record(self.hints.index(id) + 1, |keyswitch: &OneTimeKeyswitch| keyswitch.has_shape(spec))
    }

    fn private_angle(&self, number: u32) -> Result<Packed<Ring>, Error> {
        let degree = self.input.header.scheme.params.spec().degree;
        self.input.record(1 + number as usize, |vector: &Packed<Ring>| vector.degree() == degree)
    }

    fn receipt(&self) -> Option<Receipt> {
        self.receipt
    }
}
