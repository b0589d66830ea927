//! A classical client's set-up by files. The commitments, the qubits that they leave and the reply
//! each have one record a gadget, and the reply ends with the receipt.
//!
//! The qubits file is the simulator's memory between two commands, so it is as secret as the key.

use std::path::Path;
use std::sync::Arc;

use qfhe_backend::{Bit, Live, Qubit, Segment};
use qfhe_simulator::Simulator;
use rayon::prelude::*;

use super::input::{CHUNK, GadgetRecords, budget_of};
use super::keys::{EvaluationKeyFile, read_opening};
use super::{Header, Kind, Reader, Writer};
use crate::client::classical::{Answerer, write_receipt};
use crate::client::{GadgetState, Padding, PublicCommitment, SecretKey};
use crate::error::Error;
use crate::fhe::{Branches, Commitment, Seed};
use crate::gadget::claw::{Claw, ClawState};
use crate::gadget::{Design, GadgetId};
use crate::protocol::Budget;

/// Gadgets in the files' order, in runs that share a stage.
fn runs(ids: &[GadgetId]) -> impl Iterator<Item = &[GadgetId]> {
    ids.chunk_by(|left, right| left.stage == right.stage).flat_map(|run| run.chunks(CHUNK))
}

/// The server's step. It needs `simulator_key` only where commitments are emulated.
pub(crate) fn commit(
    key: &EvaluationKeyFile,
    simulator_key: Option<&Reader>,
    budget: &Budget,
    [commitments, qubits]: [&Path; 2],
    force: bool,
    advance: impl Fn(),
) -> Result<(), Error> {
    let Header { scheme, key: identity, .. } = key.reader.header.clone();
    let Design::Claw(claw) = scheme.design() else { return Err(key.reader.altered()) };
    let batch = Some(Seed::new(None).identity());
    let header = |kind| Header {
        budget: Some(budget.clone()),
        batch: batch.clone(),
        ..Header::new(kind, scheme, identity.clone())
    };
    let mut commitments = Writer::create(commitments, &header(Kind::Commitments), force)?;
    let mut qubits = Writer::create(qubits, &header(Kind::Qubits), force)?;

    for ids in runs(&budget.gadget_ids().collect::<Vec<_>>()) {
        let (public, opening) = (
            key.commitment_key(ids[0].stage)?,
            simulator_key.map(|file| read_opening(file, ids[0].stage)).transpose()?,
        );
        let make = |_| match (&public, &opening, &scheme.params.spec().commitment) {
            (PublicCommitment::Toy(public), ..) => simulate(&claw, public),
            (PublicCommitment::Lattice(public), Some(opening), Some(spec)) => {
                let (y, branches) = opening.emulate(spec, public, &Seed::new(None));
                Ok((y, claw.committed_state(branches)))
            }
            _ => Err(Error::Input(
                "at these parameters the simulator needs its sealed key; give it with --simulator-key".into(),
            )),
        };
        for (y, state) in ids.par_iter().map(make).collect::<Result<Vec<_>, Error>>()? {
            commitments.push(&y)?;
            let state = GadgetState::Claw(state);
            qubits.push_padded(&state, state.padding())?;
            advance();
        }
    }
    qubits.finish()?;
    commitments.finish()
}

/// Runs the toy commitment gate by gate, and notes the state that it leaves.
fn simulate(claw: &Claw, public_key: &[bool]) -> Result<(Commitment, ClawState), Error> {
    let (mut shot, mut segment) = (Simulator::new().start(0)?, Segment::default());
    claw.commit(public_key, Qubit(0), |node| Bit(node.0 - claw.qubits()), &mut segment.ops);
    let y = segment.run_on(&mut *shot)?[..public_key.len()].iter().map(|&bit| u64::from(bit)).collect();
    let amplitudes = shot.state(&(0..claw.qubits()).map(Qubit).collect::<Vec<_>>())?;
    let branch =
        |head: usize| {
            let with_head = amplitudes.iter().enumerate().skip(head).step_by(2);
            with_head.fold((head, 0.0), |best, (index, amplitude)| {
                if amplitude.norm() > best.1 { (index, amplitude.norm()) } else { best }
            })
        };
    let branches = [branch(0), branch(1)];
    let x = branches.map(|(index, _)| (1..=claw.rows).map(|leaf| index as u64 >> leaf & 1).collect());
    Ok((Commitment(y), claw.committed_state(Branches { x, tilt: branches[1].1.atan2(branches[0].1) })))
}

/// The client's step. It says nothing of a commitment that does not invert until it decrypts.
pub(crate) fn answer(
    key: &SecretKey,
    commitments: Reader,
    reply: &Path,
    force: bool,
    advance: impl Fn(),
) -> Result<(), Error> {
    let mut reply =
        Writer::create(reply, &Header { kind: Kind::Reply, ..commitments.header.clone() }, force)?;
    let budget = budget_of(&commitments)?.clone();
    if budget.gadgets_per_shot().checked_mul(budget.shots) != Some(commitments.len() as u64) {
        return Err(commitments.altered());
    }
    let ids: Vec<GadgetId> = budget.gadget_ids().take(commitments.len()).collect();
    let (records, mut failures) = (GadgetRecords::new(Arc::new(commitments), 0, 1)?, 0);
    for ids in runs(&ids) {
        let answerer = Answerer::new(key, ids[0].stage);
        let answer =
            |&id| Ok(answerer.answer(&records.reader.record(records.index(id), |_| true)?, &Seed::new(None)));
        for (hints, inverted) in ids.par_iter().map(answer).collect::<Result<Vec<_>, Error>>()? {
            reply.push(&hints)?;
            failures += u64::from(!inverted);
            advance();
        }
    }
    reply.push(&write_receipt(key, failures))?;
    reply.finish()
}
