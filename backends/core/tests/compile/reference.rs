//! A plain dense simulator that follows every outcome, with its own table of gates.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use num_complex::Complex64;
use qfhe_backend::{Op, Program};

pub type Distribution = BTreeMap<Vec<bool>, f64>;

#[derive(Debug)]
pub struct Instruction {
    pub name: String,
    pub angles: Vec<f64>,
    pub qubits: Vec<u32>,
    /// The bit that it writes.
    pub target: Option<usize>,
    /// The bits that must have these values.
    pub condition: Vec<(usize, bool)>,
}

#[derive(Debug, Default)]
pub struct Circuit {
    pub instructions: Vec<Instruction>,
    /// How many bits are returned. Any after them only steer.
    pub bits: usize,
}

impl Circuit {
    pub fn of(program: &Program) -> Self {
        let bits = program.registers.iter().map(|register| register.width as usize).sum();
        let mut circuit = Self { instructions: Vec::new(), bits };
        let (mut tests, mut end) = (Vec::new(), 0);
        for (index, &op) in program.ops.iter().enumerate() {
            let (name, angles, qubits, target) = match op {
                Op::Gate(gate, qubit) => (gate.name(), vec![], vec![qubit.0], None),
                Op::Phase(qubit, angle) => ("p", vec![angle], vec![qubit.0], None),
                Op::Pair(gate, a, b) => (gate.name(), vec![], vec![a.0, b.0], None),
                Op::Measure(qubit, bit) => ("measure", vec![], vec![qubit.0], Some(bit.0 as usize)),
                Op::Reset(qubit) => ("reset", vec![], vec![qubit.0], None),
                Op::If(test, length) => {
                    let bit = |i| (test.first.0 as usize + i, test.value >> i & 1 == 1);
                    (tests, end) = ((0..test.width.into()).map(bit).collect(), index + 1 + length as usize);
                    continue;
                }
                _ => continue,
            };
            let condition = if index < end { tests.clone() } else { Vec::new() };
            circuit.instructions.push(Instruction { name: name.into(), angles, qubits, target, condition });
        }
        circuit
    }

    /// The chance of each value of the returned bits.
    pub fn distribution(&self) -> Distribution {
        let qubits: BTreeSet<u32> = self.instructions.iter().flat_map(|it| it.qubits.clone()).collect();
        let masks: BTreeMap<u32, usize> = qubits.into_iter().zip((0..).map(|axis| 1 << axis)).collect();
        let mut state = vec![Complex64::ZERO; 1 << masks.len()];
        state[0] = Complex64::ONE;
        let bits =
            self.instructions.iter().filter_map(|it| it.target).fold(self.bits, |n, bit| n.max(bit + 1));

        let mut distribution = Distribution::new();
        let mut pending = vec![(0, state, vec![false; bits])];
        while let Some((index, mut state, bits)) = pending.pop() {
            let Some(next) = self.instructions.get(index) else {
                *distribution.entry(bits[..self.bits].to_vec()).or_default() += weight(&state);
                continue;
            };
            let operands: Vec<_> = next.qubits.iter().map(|qubit| masks[qubit]).collect();
            if next.target.is_none() && next.name != "reset" {
                if next.condition.iter().all(|&(bit, value)| bits[bit] == value) {
                    apply(&mut state, &next.name, &next.angles, &operands);
                }
                pending.push((index + 1, state, bits));
                continue;
            }
            assert!(next.condition.is_empty(), "a measurement or reset in a branch");
            for outcome in [false, true] {
                let (mut state, mut bits) = (state.clone(), bits.clone());
                let others = state.iter_mut().enumerate().filter(|(i, _)| (i & operands[0] != 0) != outcome);
                others.for_each(|(_, amplitude)| *amplitude = Complex64::ZERO);
                match next.target {
                    Some(bit) => bits[bit] = outcome,
                    None if outcome => apply(&mut state, "x", &[], &operands),
                    None => {}
                }
                if weight(&state) > 1e-18 {
                    pending.push((index + 1, state, bits));
                }
            }
        }
        distribution
    }
}

fn weight(state: &[Complex64]) -> f64 {
    state.iter().map(Complex64::norm_sqr).sum()
}

fn apply(state: &mut [Complex64], name: &str, angles: &[f64], masks: &[usize]) {
    let (zero, one, i) = (Complex64::ZERO, Complex64::ONE, Complex64::I);
    let phase = |angle: f64| [one, zero, zero, Complex64::cis(angle)];
    let prx = |angle: f64, axis: f64| {
        let (sin, cos) = (angle / 2.0).sin_cos();
        [one * cos, -i * Complex64::cis(-axis) * sin, -i * Complex64::cis(axis) * sin, one * cos]
    };
    // Applies a matrix to the last operand, where the `control` bits are as given.
    let mut turn = |[a, b, c, d]: [Complex64; 4], control: usize, set: usize| {
        let mask = masks[masks.len() - 1];
        for low in (0..state.len()).filter(|index| index & mask == 0 && index & control == set) {
            let (x, y) = (state[low], state[low | mask]);
            (state[low], state[low | mask]) = (a * x + b * y, c * x + d * y);
        }
    };
    match name {
        "x" => turn([zero, one, one, zero], 0, 0),
        "y" => turn([zero, -i, i, zero], 0, 0),
        "z" => turn(phase(PI), 0, 0),
        "h" => turn([one, one, one, -one].map(|entry| entry * FRAC_1_SQRT_2), 0, 0),
        "s" => turn(phase(FRAC_PI_2), 0, 0),
        "sdg" | "si" => turn(phase(-FRAC_PI_2), 0, 0),
        "p" | "u1" | "rz" | "phaseshift" => turn(phase(angles[0]), 0, 0),
        "sx" => turn(prx(FRAC_PI_2, 0.0), 0, 0),
        "prx" | "cc_prx" => turn(prx(angles[0], angles[1]), 0, 0),
        "cx" | "cnot" => turn([zero, one, one, zero], masks[0], masks[0]),
        "cz" => turn(phase(PI), masks[0], masks[0]),
        "ecr" => {
            turn(prx(FRAC_PI_2, 0.0), masks[0], 0);
            turn(prx(-FRAC_PI_2, 0.0), masks[0], masks[0]);
            apply(state, "x", &[], &masks[..1]);
        }
        "swap" => {
            [[0, 1], [1, 0], [0, 1]].iter().for_each(|pair| apply(state, "cx", &[], &pair.map(|k| masks[k])))
        }
        _ => panic!("unknown gate {name}"),
    }
}
