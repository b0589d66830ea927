//! Tries a plan in the open, on an arbitrary classical input, to see whether it stays narrow.

use qfhe_backend::{Bit, Condition, Gate, Live, Op, Qubit, Segment};
use qfhe_simulator::Simulator;

use crate::circuit::{Angle, Instruction};
use crate::fhe::{Seed, random_bits};

const SEGMENT_OPS: usize = 4096;

pub(super) fn stays_within(rounds: &[Vec<Instruction>], qubits: u32, entangled: u32) -> bool {
    // Client and server must come to the same plan, so nothing here is left to chance.
    let Ok(mut shot) = Simulator::new().with_seed(0).with_max_entangled(entangled).start(0) else {
        return false;
    };
    let mut segment = Segment::default();
    let input = (0..).zip(random_bits(&mut Seed::new(Some(0)).stream(0), qubits as usize));
    segment.ops.extend(input.filter(|(_, bit)| *bit).map(|(qubit, _)| Op::Gate(Gate::X, Qubit(qubit))));
    rounds.iter().flat_map(|round| round.chunks(SEGMENT_OPS)).all(|instructions| {
        for &instruction in instructions {
            let op = match instruction {
                Instruction::Gate(gate, wire) => Op::Gate(gate, Qubit(wire.0)),
                Instruction::Pair(gate, first, second) => Op::Pair(gate, Qubit(first.0), Qubit(second.0)),
                Instruction::Rotate(wire, Angle::Public(angle)) => Op::Phase(Qubit(wire.0), angle),
                Instruction::Rotate(wire, Angle::Private(_)) => Op::Phase(Qubit(wire.0), 1.0),
                Instruction::Measure(wire, record) => Op::Measure(Qubit(wire.0), Bit(record.0)),
                Instruction::Reset(wire) => Op::Reset(Qubit(wire.0)),
                Instruction::PauliIf(pauli, wire, record) => {
                    segment.ops.push(Op::If(Condition::is_set(Bit(record.0)), 1));
                    Op::Gate(pauli, Qubit(wire.0))
                }
            };
            segment.ops.push(op);
        }
        segment.run_on(&mut *shot).is_ok()
    })
}
