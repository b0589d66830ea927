//! Follows one given history of outcomes.

use qfhe_backend::Op;

use crate::{Circuit, Instruction, State, basis_state, collapse, probability, textbook};

#[derive(Clone, Debug)]
pub struct Reference {
    pub amplitudes: State,
    bits: Vec<bool>,
}

impl Reference {
    pub fn new(qubits: u32) -> Self {
        Self { amplitudes: basis_state(qubits as usize, 0), bits: Vec::new() }
    }

    /// Runs `ops`, with each measurement forced to the value of its bit in `outcomes`, and returns
    /// the probability of those values. A reset qubit must be in a basis state.
    pub fn run(&mut self, ops: &[Op], outcomes: &[bool]) -> f64 {
        let mut chance = 1.0;
        for Instruction { name, angles, qubits, target, condition } in Circuit::of_ops(ops, 0).instructions {
            let axes: Vec<usize> = qubits.iter().map(|&qubit| qubit as usize).collect();
            if let Some(bit) = target {
                let forced =
                    collapse(&self.amplitudes, axes[0], false).find(|(outcome, _)| *outcome == outcomes[bit]);
                let Some((_, state)) = forced else { return 0.0 };
                let weight = probability(&state);
                chance *= weight;
                self.amplitudes = state.iter().map(|amplitude| amplitude / weight.sqrt()).collect();
                self.bits.resize(self.bits.len().max(bit + 1), false);
                self.bits[bit] = outcomes[bit];
            } else if name == "reset" {
                let certain = collapse(&self.amplitudes, axes[0], true)
                    .find(|(_, state)| probability(state) > 1.0 - 1e-9);
                self.amplitudes = certain.expect("the outcome of this reset is known").1;
            } else if condition.iter().all(|&(bit, value)| (self.bits.get(bit) == Some(&true)) == value) {
                self.amplitudes = textbook(&name, &angles).applied(&axes, &self.amplitudes);
            }
        }
        chance
    }
}
