//! Gets a wide circuit's wires out of a simulator's way as soon as they are done.
//!
//! In a swap test, each pair of qubits meets the control once, and nothing reads it afterwards. If it is reset
//! there and then, three qubits are entangled at a time, and not all of them. Neither that nor measuring a wire
//! sooner changes any result or key, so it is done only to the copy of a schedule that runs live.

use std::borrow::Cow;

use super::passes::NARROW;
use super::schedule::{PlainStep, Schedule, Stage};
use crate::circuit::Wire;

pub(crate) fn finishing_early(schedule: &Schedule) -> Cow<'_, Schedule> {
    if schedule.wires <= NARROW || schedule.state.is_some() {
        return Cow::Borrowed(schedule);
    }
    let mut schedule = schedule.clone();
    let mut endings = vec![Ending::Unseen; schedule.wires as usize];
    schedule.stages.iter_mut().rev().for_each(|stage| reorder(stage, &mut endings));
    Cow::Owned(schedule)
}

/// What is known of a wire while the schedule is walked backwards.
#[derive(Clone)]
enum Ending {
    Unseen,
    /// Its last steps, latest first. They involve no other wire, and are moving up.
    Moving(Vec<PlainStep>),
    Placed,
}

fn reorder(stage: &mut Stage, endings: &mut [Ending]) {
    let (mut backwards, mut moving) = (Vec::new(), Vec::new());
    let mut rotations = stage.rotations.iter_mut().rev().peekable();
    for index in (0..=stage.steps.len()).rev() {
        while let Some(rotation) = rotations.next_if(|rotation| rotation.after as usize == index) {
            place(rotation.wire, endings, &mut backwards);
            // For now, how many steps come after it.
            rotation.after = backwards.len() as u32;
        }
        let Some(&step) = index.checked_sub(1).map(|index| &stage.steps[index]) else { break };
        match step {
            PlainStep::Gate(_, wire) | PlainStep::Measure(wire, _) | PlainStep::Reset(wire) => {
                let ending = &mut endings[wire.0 as usize];
                if matches!(ending, Ending::Unseen) {
                    *ending = Ending::Moving(Vec::from_iter(
                        matches!(step, PlainStep::Gate(..)).then_some(PlainStep::Reset(wire)),
                    ));
                    moving.push(wire);
                }
                if let Ending::Moving(steps) = ending {
                    steps.push(step);
                    continue;
                }
            }
            PlainStep::Pair(_, first, second) => {
                [first, second].into_iter().for_each(|wire| place(wire, endings, &mut backwards))
            }
            PlainStep::PauliIf(_, wire, _) => place(wire, endings, &mut backwards),
        }
        backwards.push(step);
    }
    moving.into_iter().for_each(|wire| place(wire, endings, &mut backwards));
    stage.rotations.iter_mut().for_each(|rotation| rotation.after = backwards.len() as u32 - rotation.after);
    backwards.reverse();
    stage.steps = backwards;
}

/// Ends a wire here, unless it has ended later.
fn place(wire: Wire, endings: &mut [Ending], backwards: &mut Vec<PlainStep>) {
    match std::mem::replace(&mut endings[wire.0 as usize], Ending::Placed) {
        Ending::Unseen => backwards.push(PlainStep::Reset(wire)),
        Ending::Moving(steps) => backwards.extend(steps),
        Ending::Placed => {}
    }
}
