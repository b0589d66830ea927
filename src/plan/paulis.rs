//! A Pauli on every wire, carried through Clifford gates, with exponents of any GF(2) type.

use std::ops::BitXorAssign;

use rand::Rng;

use crate::circuit::{Instruction, Wire};

/// A random stand-in for an unknown bit. A sum of tags is zero just when the same sum of the
/// unknowns is zero for all their values, but for a chance of 2^-128. That decides in constant time
/// what a set of unknowns would decide in time that grows with the circuit.
pub(super) type Tag = u128;

pub(super) fn fresh_tag() -> Tag {
    rand::rng().random()
}

pub(super) const X: usize = 0;
pub(super) const Z: usize = 1;

/// The X and Z exponent of each wire.
pub(super) struct Paulis<T>(pub Vec<[T; 2]>);

impl<T: for<'a> BitXorAssign<&'a T>> Paulis<T> {
    pub fn new(wires: u32, mut exponent: impl FnMut() -> T) -> Self {
        Self((0..wires).map(|_| [exponent(), exponent()]).collect())
    }

    pub fn of(&mut self, wire: Wire) -> &mut [T; 2] {
        &mut self.0[wire.0 as usize]
    }

    /// Carries them through a Clifford gate, either way. Other instructions change nothing.
    pub fn carry(&mut self, instruction: Instruction) {
        let add = |sum: &mut T, term: &T| *sum ^= term;
        match instruction {
            Instruction::Gate(gate, wire) => {
                let [x, z] = self.of(wire);
                gate.carry_pauli(x, z, add);
            }
            Instruction::Pair(gate, first, second) => {
                let pair = self.0.get_disjoint_mut([first.0 as usize, second.0 as usize]);
                let [first, second] = pair.expect("the reader gives a gate distinct wires");
                gate.carry_pauli(first, second, add);
            }
            _ => {}
        }
    }

    /// Multiplies by a Pauli gate to this power.
    pub fn multiply(&mut self, pauli: qfhe_backend::Gate, wire: Wire, power: &T) {
        let [x, z] = self.of(wire);
        if pauli != qfhe_backend::Gate::Z {
            *x ^= power;
        }
        if pauli != qfhe_backend::Gate::X {
            *z ^= power;
        }
    }
}

/// The one or two wires of an instruction.
pub(super) fn wires(instruction: Instruction) -> impl Iterator<Item = Wire> + Clone {
    use Instruction::{Gate, Measure, Pair, PauliIf, Reset, Rotate};
    let (first, second) = match instruction {
        Pair(_, first, second) => (first, Some(second)),
        Gate(_, wire) | Rotate(wire, _) | Measure(wire, _) | Reset(wire) | PauliIf(_, wire, _) => {
            (wire, None)
        }
    };
    std::iter::once(first).chain(second)
}
