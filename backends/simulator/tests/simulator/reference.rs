//! A textbook state vector with no shortcuts, which shares no code with the simulator.

use num_complex::Complex64;
use qfhe_backend::{Gate, Op, PairGate, Qubit};

#[derive(Clone)]
pub struct Reference {
    pub amplitudes: Vec<Complex64>,
    bits: Vec<bool>,
}

fn bit(qubit: Qubit) -> usize {
    1 << qubit.0
}

impl Reference {
    pub fn new(qubits: u32) -> Self {
        let mut amplitudes = vec![Complex64::ZERO; 1 << qubits];
        amplitudes[0] = Complex64::ONE;
        Self { amplitudes, bits: Vec::new() }
    }

    /// Runs `ops`, with each measurement forced to the value of its bit in `outcomes`, and returns
    /// the probability of those values. A reset qubit must be in a basis state.
    pub fn run(&mut self, ops: &[Op], outcomes: &[bool]) -> f64 {
        let mut probability = 1.0;
        let mut next = 0;
        while let Some(&op) = ops.get(next) {
            next += 1;
            match op {
                Op::Measure(qubit, target) => {
                    let index = target.0 as usize;
                    probability *= self.project(qubit, outcomes[index]);
                    if probability < 1e-200 {
                        return 0.0;
                    }
                    self.bits.resize(self.bits.len().max(index + 1), false);
                    self.bits[index] = outcomes[index];
                }
                Op::Reset(qubit) => {
                    let weight = self.weight(qubit, true);
                    assert!(weight.min(1.0 - weight) < 1e-9, "the outcome of this reset is unknown");
                    if weight > 0.5 {
                        self.apply(Op::Gate(Gate::X, qubit));
                    }
                }
                Op::If(condition, length) if !condition.holds(&self.bits) => next += length as usize,
                Op::If(..) | Op::Note(_) => {}
                gate => self.apply(gate),
            }
        }
        probability
    }

    fn apply(&mut self, gate: Op) {
        let old = std::mem::take(&mut self.amplitudes);
        let one_qubit = |matrix: [[Complex64; 2]; 2], qubit| {
            let entry = |i: usize| {
                let row = matrix[usize::from(i & bit(qubit) != 0)];
                row[0] * old[i & !bit(qubit)] + row[1] * old[i | bit(qubit)]
            };
            (0..old.len()).map(entry).collect()
        };
        let two_qubit = |gate, a, b| {
            let entry = |i: usize| match (gate, i & bit(a) != 0, i & bit(b) != 0) {
                (PairGate::Cx, true, _) => old[i ^ bit(b)],
                (PairGate::Cz, true, true) => -old[i],
                (PairGate::Swap, true, false) | (PairGate::Swap, false, true) => old[i ^ bit(a) ^ bit(b)],
                _ => old[i],
            };
            (0..old.len()).map(entry).collect()
        };
        self.amplitudes = match gate {
            Op::Gate(gate, qubit) => one_qubit(gate.matrix(), qubit),
            Op::Phase(qubit, angle) => one_qubit(
                [[Complex64::ONE, Complex64::ZERO], [Complex64::ZERO, Complex64::cis(angle)]],
                qubit,
            ),
            Op::Pair(gate, a, b) => two_qubit(gate, a, b),
            other => panic!("{other:?} is not a gate"),
        };
    }

    fn weight(&self, qubit: Qubit, value: bool) -> f64 {
        let matching = self.amplitudes.iter().enumerate().filter(|(i, _)| (i & bit(qubit) != 0) == value);
        matching.map(|(_, amplitude)| amplitude.norm_sqr()).sum()
    }

    fn project(&mut self, qubit: Qubit, value: bool) -> f64 {
        let weight = self.weight(qubit, value);
        for (i, amplitude) in self.amplitudes.iter_mut().enumerate() {
            *amplitude *= if (i & bit(qubit) != 0) == value { weight.sqrt().recip() } else { 0.0 };
        }
        weight
    }
}

/// The distance between two states after the best global phase. It is large if a norm is wrong.
pub fn distance(first: &[Complex64], second: &[Complex64]) -> f64 {
    assert_eq!(first.len(), second.len());
    let overlap: Complex64 = first.iter().zip(second).map(|(a, b)| a.conj() * b).sum();
    let phase = Complex64::cis(overlap.arg());
    first.iter().zip(second).map(|(a, b)| (a * phase - b).norm_sqr()).sum::<f64>().sqrt()
}
