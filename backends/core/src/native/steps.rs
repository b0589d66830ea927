//! Lowers a circuit to what routing works on: rotations and CZ gates on *slots*.
//!
//! A slot is one life of a qubit: from the first step that needs it on the chip to its last use before
//! a reset. Each life can be placed afresh, and a swap only renames qubits.

use super::Rotation;
use crate::compile::without_swap;
use crate::op::blocks;
use crate::{Bit, Condition, Op, PairGate, Qubit};

/// A qubit from its [`Step::Place`] to its [`Step::Release`]. After that the number is used again.
pub(crate) type Slot = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    /// The slot, in |0>, needs a place on the chip from now on.
    Place(Slot),
    /// The slot's state no longer matters.
    Release(Slot),
    Turn(Slot, Rotation),
    Cz(Slot, Slot),
    /// Turns the second slot if the first, which holds an outcome, is 1.
    Steer(Slot, Slot, Rotation),
    Measure(Slot, Bit),
    /// The steps up to the next `EndIf` are conditional, and are `Turn` or `Cz`.
    If(Condition),
    EndIf,
    Note(u32),
}

impl Step {
    fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        let slots = match self {
            Self::Place(a) | Self::Release(a) | Self::Turn(a, _) | Self::Measure(a, _) => [Some(a), None],
            Self::Cz(a, b) | Self::Steer(a, b, _) => [Some(a), Some(b)],
            Self::If(_) | Self::EndIf | Self::Note(_) => [None, None],
        };
        slots.into_iter().flatten()
    }
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Steps {
    pub steps: Vec<Step>,
    /// The most slots that are in use at once.
    pub slots: usize,
}

impl Steps {
    /// With `holders`, the ops are deferred ones: holders steer, and are measured at the end.
    pub fn lower(ops: &[Op], qubits: u32, holders: Option<&[Option<Qubit>]>) -> Self {
        let mut pass = Lowering { out: Self::default(), lives: vec![Life::NEW; qubits as usize] };
        for (op, body) in blocks(ops) {
            match (op, holders) {
                (Op::If(condition, _), None) => pass.branch(condition, body),
                (Op::If(condition, _), Some(holders)) => {
                    holders[condition.first.0 as usize]
                        .into_iter()
                        .for_each(|holder| pass.steer(holder, body));
                }
                (Op::Pair(PairGate::Swap, a, b), _) => pass.lives.swap(a.0 as usize, b.0 as usize),
                _ => pass.op(op),
            }
        }
        let Some(holders) = holders else { return pass.out.reusing_slots() };
        for (bit, holder) in (0..).zip(holders) {
            holder.iter().for_each(|&holder| pass.op(Op::Measure(holder, Bit(bit))));
        }
        pass.out
    }

    /// Releases each slot after its last use, and hands its number on.
    fn reusing_slots(mut self) -> Self {
        let mut last_use = vec![0; self.slots];
        for (index, step) in self.steps.iter_mut().enumerate() {
            step.slots_mut().for_each(|slot| last_use[*slot] = index);
        }
        let mut out = Self::default();
        let mut numbers = vec![0; self.slots];
        let (mut free, mut ended, mut in_branch) = (Vec::new(), Vec::new(), false);
        for (index, mut step) in self.steps.into_iter().enumerate() {
            match step {
                Step::Place(slot) => numbers[slot] = free.pop().unwrap_or_else(|| out.new_slot()),
                Step::If(_) | Step::EndIf => in_branch = step != Step::EndIf,
                _ => {}
            }
            for slot in step.slots_mut() {
                ended.extend((last_use[*slot] == index).then_some(numbers[*slot]));
                *slot = numbers[*slot];
            }
            out.steps.push(step);
            if !in_branch {
                out.steps.extend(ended.iter().copied().map(Step::Release));
                free.append(&mut ended);
            }
        }
        out
    }

    fn new_slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }
}

#[derive(Clone, Copy)]
struct Life {
    slot: Option<Slot>,
    /// The one-qubit gates since its last step.
    waiting: Rotation,
}

impl Life {
    const NEW: Self = Self { slot: None, waiting: Rotation::IDENTITY };
}

struct Lowering {
    out: Steps,
    lives: Vec<Life>,
}

impl Lowering {
    fn turn(&mut self, qubit: Qubit, rotation: Rotation) {
        let waiting = &mut self.lives[qubit.0 as usize].waiting;
        *waiting = waiting.then(rotation);
    }

    /// The qubit's slot, placed and up to date.
    fn slot(&mut self, qubit: Qubit) -> Slot {
        let life = &mut self.lives[qubit.0 as usize];
        let slot = *life.slot.get_or_insert_with(|| {
            self.out.steps.push(Step::Place(self.out.slots));
            self.out.new_slot()
        });
        let waiting = std::mem::replace(&mut life.waiting, Rotation::IDENTITY);
        self.out.steps.extend((!waiting.is_identity()).then_some(Step::Turn(slot, waiting)));
        slot
    }

    fn op(&mut self, op: Op) {
        let step = match op {
            Op::Gate(..) | Op::Phase(..) => {
                return op.qubits().for_each(|qubit| self.turn(qubit, rotation(op)));
            }
            Op::Pair(PairGate::Swap, ..) => return without_swap(op).for_each(|op| self.op(op)),
            Op::Pair(PairGate::Cx, control, target) => {
                self.turn(target, Rotation::H);
                self.op(Op::Pair(PairGate::Cz, control, target));
                return self.turn(target, Rotation::H);
            }
            Op::Pair(PairGate::Cz, a, b) => Step::Cz(self.slot(a), self.slot(b)),
            Op::Measure(qubit, bit) => Step::Measure(self.slot(qubit), bit),
            Op::Reset(qubit) => return self.lives[qubit.0 as usize] = Life::NEW,
            Op::Note(index) => Step::Note(index),
            Op::If(..) | Op::Prepare(..) | Op::Extern(_) => return,
        };
        self.out.steps.push(step);
    }

    fn bring_up_to_date(&mut self, body: &[Op]) {
        for qubit in body.iter().flat_map(|op| op.qubits()) {
            self.slot(qubit);
        }
    }

    fn branch(&mut self, condition: Condition, body: &[Op]) {
        self.bring_up_to_date(body);
        self.out.steps.push(Step::If(condition));
        body.iter().for_each(|&op| self.op(op));
        self.bring_up_to_date(body);
        self.out.steps.push(Step::EndIf);
    }

    fn steer(&mut self, holder: Qubit, body: &[Op]) {
        let mut turns = std::collections::BTreeMap::new();
        for &op in body {
            for qubit in op.qubits() {
                let turn = turns.entry(qubit).or_insert(Rotation::IDENTITY);
                *turn = turn.then(rotation(op));
            }
        }
        for (qubit, turn) in turns.into_iter().filter(|(_, turn)| !turn.is_identity()) {
            let step = Step::Steer(self.slot(holder), self.slot(qubit), turn);
            self.out.steps.push(step);
        }
    }
}

fn rotation(op: Op) -> Rotation {
    match op {
        Op::Gate(gate, _) => Rotation::of(gate),
        Op::Phase(_, angle) => Rotation::about_z(angle),
        _ => Rotation::IDENTITY,
    }
}
