//! Batch evaluation: one program for every shot, and the key updates afterwards from its bits.
//!
//! The program repeats one input pad and one set of gadgets, so it hides nothing from whoever runs it.

use std::ops::Range;

use qfhe_backend::{Bit, Condition, Op, Register, Segment};

use super::evaluator::Evaluator;
use super::layout::{Layout, PlacedGadget};
use super::results::ShotResult;
use super::steering_table::{Dependencies, tabulate};
use super::writer::Writer;
use crate::error::Error;
use crate::gadget::pattern::{Node, Part, Placement};
use crate::gadget::{GadgetId, Scheme};

/// The most gadget qubits that one program may go through, counted over all uses and branches.
const MAX_NODES: u64 = 1_600_000;

/// A whole run, with its preparations still sealed.
pub(crate) struct Batch {
    pub segment: Segment,
    pub registers: Vec<Register>,
    pub externs: Vec<qfhe_backend::ExternCall>,
    pub layout: Layout,
}

pub(super) fn check_size(scheme: Scheme, gadgets: u64) -> Result<(), Error> {
    let nodes = u64::from(scheme.nodes());
    if gadgets * nodes > MAX_NODES {
        return Err(Error::Unsupported(format!(
            "the program would spell out {gadgets} gadgets of {nodes} qubits, and one program has room for {}; use \
             a smaller circuit, --params toy, or the simulator",
            MAX_NODES / nodes
        )));
    }
    Ok(())
}

pub(crate) fn build(evaluator: &mut Evaluator<'_>, ancillas: u32) -> Result<Batch, Error> {
    let (scheme, design) = (evaluator.scheme, evaluator.scheme.design());
    check_size(scheme, evaluator.schedule.gadgets() as u64)?;
    let dependencies = Dependencies::find(scheme, evaluator.schedule)?;
    check_size(scheme, dependencies.most_entries)?;
    let layout = tabulate(evaluator, &dependencies)?;

    let segment = write(evaluator, &layout, ancillas, |placement, gadget, nodes, ops| {
        let pattern = |steering| design.pattern_of(steering, nodes.clone());
        if let [steering] = &gadget.table[..] {
            return placement.lower(&pattern(steering), ops);
        }
        let entries: Vec<_> =
            gadget.table.iter().map(|steering| placement.lower_in_parts(&pattern(steering))).collect();
        // The gadget's own commitment may be in the register by now, though it does not steer it.
        let own_bits = gadget.steering_nodes.iter().filter(|&&node| node >= design.qubits()).count();
        for part in Part::ALL {
            if part != design.steered_part() {
                ops.extend(&entries[0][part as usize]);
                continue;
            }
            for (value, entry) in entries.iter().cycle().take(entries.len() << own_bits).enumerate() {
                let condition = Condition {
                    first: Bit(layout.data_bits),
                    width: layout.steer_bits as u8,
                    value: value as u16,
                };
                ops.push(Op::If(condition, entry[part as usize].len() as u32));
                ops.extend(&entry[part as usize]);
            }
        }
    })?;
    Ok(Batch { segment, registers: layout.registers(), externs: Vec::new(), layout })
}

/// Writes the whole schedule as one segment, with `pattern` writing each gadget's pattern.
pub(super) fn write(
    evaluator: &Evaluator<'_>,
    layout: &Layout,
    ancillas: u32,
    mut pattern: impl FnMut(&Placement<&dyn Fn(Node) -> Bit>, &PlacedGadget, Range<u32>, &mut Vec<Op>),
) -> Result<Segment, Error> {
    let (scheme, schedule) = (evaluator.scheme, evaluator.schedule);
    let (mut writer, mut segment) = (Writer::new(scheme, schedule, ancillas, true), Segment::default());
    segment.note(format!("An encrypted circuit from qfhe: {scheme}"));
    segment.note(
        "It holds its own preparation and repeats one set of pads, so it hides nothing from whoever runs it.",
    );
    segment.note(
        "The register `data` has the padded results, and `qfhe import` decrypts them from all the bits.",
    );
    writer.input(&mut segment, evaluator.input(0)?.1);
    for (stage_index, (stage, gadgets)) in schedule.stages.iter().zip(&layout.gadgets).enumerate() {
        for (index, (rotation, gadget)) in stage.rotations.iter().zip(gadgets).enumerate() {
            writer.steps_before(&mut segment, stage, index);
            let arrival = evaluator.supply.gadget(GadgetId { shot: 0, stage: stage_index, index })?;
            let bit: &dyn Fn(Node) -> Bit = &|node| layout.bit(gadget, node);
            writer.gadget(&mut segment, stage_index, rotation, arrival, bit, |placement, nodes, ops| {
                pattern(placement, gadget, nodes, ops);
            });
        }
        writer.steps_before(&mut segment, stage, stage.rotations.len());
    }
    Ok(segment)
}

/// Does the key updates of each shot, from the bits that the program returned for it.
pub(crate) fn replay(
    evaluator: &mut Evaluator<'_>,
    layout: &Layout,
    shots: &[&[bool]],
    mut deliver: impl FnMut(ShotResult),
) -> Result<(), Error> {
    let start = evaluator.input(0)?.0;
    for shots in shots.chunks(evaluator.group_size()) {
        let mut group: Vec<_> = shots.iter().map(|&bits| (start.clone(), bits)).collect();
        evaluator.walk(&mut group, |round, keys, bits| {
            for (index, gadget) in layout.gadgets[round.index].iter().enumerate() {
                let steering = match layout.steering(gadget, bits) {
                    Some(steering) => steering.clone(),
                    None => round.steer(keys, 0, index..index + 1)?.remove(0),
                };
                let outcomes: Vec<bool> =
                    (0..layout.nodes).map(|node| bits[layout.bit(gadget, Node(node)).0 as usize]).collect();
                round.land(keys, round.gadget_id(0, index), &steering, &outcomes)?;
            }
            Ok(())
        })?;
        group.iter().for_each(|(keys, bits)| deliver(ShotResult::new(evaluator.schedule, keys, bits, None)));
    }
    Ok(())
}
