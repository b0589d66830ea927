//! Runs the real key update ahead of time, for every value of the outcomes that steer later rounds.

use rayon::prelude::*;

use super::evaluator::Evaluator;
use super::layout::{Layout, PlacedGadget};
use crate::error::Error;
use crate::gadget::Scheme;
use crate::gadget::pattern::Node;
use crate::plan::{Schedule, Slots};

/// The table has an entry for each value of at most this many bits.
pub(crate) const MAX_STEER_BITS: u32 = 12;

/// Which gadgets steer which. Gadgets are numbered through all the stages.
pub(super) struct Dependencies {
    /// Those whose byproduct is in a later gadget's X key.
    steering: Slots,
    /// Those whose X key has an earlier gadget's byproduct.
    steered: Slots,
    /// At least as many as the tables will have entries, with one for each gadget that has no table.
    pub most_entries: u64,
}

impl Dependencies {
    /// Follows the schedule with a set of gadgets in place of each ciphertext. It does no
    /// cryptography, and refuses a circuit whose table would be too large.
    pub fn find(scheme: Scheme, schedule: &Schedule) -> Result<Self, Error> {
        let (mut steering, mut steered) = (Slots::default(), Slots::default());
        let (mut slots, mut first_gadget) = (Vec::<Slots>::new(), 0);
        let add = |slots: &mut Vec<Slots>, targets: &Slots, gadgets: &Slots| {
            slots.resize(slots.len().max(targets.highest().map_or(0, |slot| slot + 1)), Slots::default());
            targets.iter().for_each(|slot| slots[slot] ^= gadgets);
        };
        let bits_of = |gadget: usize, steered: &Slots| {
            let design = scheme.design();
            let telling = if steered.contains(gadget) {
                design.telling_nodes(None).len() as u32
            } else {
                design.most_telling_nodes()
            };
            telling + scheme.nodes() - design.qubits()
        };

        for (index, stage) in schedule.stages.iter().enumerate() {
            for (slot, targets) in &stage.folds {
                let folded = slots.get_mut(*slot).map(std::mem::take).unwrap_or_default();
                add(&mut slots, targets, &folded);
            }
            for (gadget, rotation) in (first_gadget..).zip(&stage.rotations) {
                let mut key = Slots::default();
                rotation.key.iter().filter_map(|slot| slots.get(slot)).for_each(|gadgets| key ^= gadgets);
                if !key.is_empty() {
                    steered.toggle(gadget);
                    steering.include(&key);
                }
            }
            let bits: u64 = steering.iter().map(|gadget| u64::from(bits_of(gadget, &steered))).sum();
            if bits > u64::from(MAX_STEER_BITS) {
                return Err(Error::Unsupported(format!(
                    "this circuit has {} rounds, and by round {} its gadgets depend on {bits} earlier outcomes; one \
                     program can branch on at most {MAX_STEER_BITS}. Use fewer dependent rotations with --params toy \
                     --gadget claw, or `export --dialect extern`, or the simulator",
                    schedule.rounds(),
                    index + 1
                )));
            }
            for (gadget, rotation) in
                (first_gadget..).zip(&stage.rotations).filter(|_| index + 2 < schedule.stages.len())
            {
                add(&mut slots, &rotation.lands, &[gadget].into_iter().collect());
            }
            first_gadget += stage.rotations.len();
        }

        let (mut bits, mut most_entries) = (0, 0);
        for gadget in 0..first_gadget {
            bits += if steering.contains(gadget) { bits_of(gadget, &steered) } else { 0 };
            most_entries += if steered.contains(gadget) { 1 << bits } else { 1 };
        }
        Ok(Self { steering, steered, most_entries })
    }
}

pub(super) fn tabulate(evaluator: &mut Evaluator<'_>, dependencies: &Dependencies) -> Result<Layout, Error> {
    let (schedule, nodes) = (evaluator.schedule, evaluator.scheme.nodes());
    // The keys as they would be for each value of the steering bits so far. Other gadgets'
    // byproducts cancel in every X key, so they are left out.
    let mut worlds = vec![evaluator.input(0)?.0];
    let (mut stages, mut numbers) = (Vec::new(), 0..);
    for stage in 0..schedule.stages.len() {
        let (round, mut placed) = (evaluator.round(stage)?, Vec::new());
        worlds.iter_mut().for_each(|keys| keys.begin(round.stage));
        for (index, number) in (0..round.stage.rotations.len()).zip(&mut numbers) {
            let is_steered = dependencies.steered.contains(number);
            let steered_worlds = worlds.par_iter().take(if is_steered { worlds.len() } else { 1 });
            let table = steered_worlds.map(|keys| Ok(round.steer(keys, 0, index..index + 1)?.remove(0)));
            let mut gadget =
                PlacedGadget { table: table.collect::<Result<_, Error>>()?, ..PlacedGadget::default() };

            if dependencies.steering.contains(number) {
                // A commitment is measured first, so its bits come first.
                let telling = round.design.telling_nodes((!is_steered).then(|| &gadget.table[0]));
                gadget.steering_nodes = (round.design.qubits()..nodes)
                    .chain(telling.into_iter().map(|Node(node)| node))
                    .collect();
                let branch = |value: usize| {
                    let (earlier, own) = (value % worlds.len(), value / worlds.len());
                    let mut outcomes = vec![false; nodes as usize];
                    gadget
                        .steering_nodes
                        .iter()
                        .enumerate()
                        .for_each(|(place, &node)| outcomes[node as usize] = own >> place & 1 == 1);
                    let keys = worlds[earlier].clone();
                    round.land(
                        &keys,
                        round.gadget_id(0, index),
                        &gadget.table[earlier % gadget.table.len()],
                        &outcomes,
                    )?;
                    Ok(keys)
                };
                worlds = (0..worlds.len() << gadget.steering_nodes.len())
                    .into_par_iter()
                    .map(branch)
                    .collect::<Result<_, Error>>()?;
            }
            placed.push(gadget);
        }
        worlds.par_iter_mut().for_each(|keys| round.carry(keys));
        stages.push(placed);
    }
    Ok(Layout::new(schedule.records, nodes, stages))
}
