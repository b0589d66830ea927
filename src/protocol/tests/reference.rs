//! Random circuits, and their plain results from a dense simulation that shares no code with ours.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4};

use num_complex::Complex64;
use qfhe_backend::{Gate, PairGate};
use rand::seq::{IndexedRandom, index};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::circuit::{Angle, Circuit, Instruction, Parity, Record, Wire};

pub struct Generator {
    pub circuit: Circuit,
    random: ChaCha8Rng,
}

impl Generator {
    pub fn new(qubits: u32, seed: u64) -> Self {
        Self { circuit: Circuit { qubits, ..Circuit::default() }, random: ChaCha8Rng::seed_from_u64(seed) }
    }

    fn wire(&mut self) -> Wire {
        Wire(self.random.random_range(0..self.circuit.qubits))
    }

    pub fn clifford(&mut self) {
        let instruction = if self.circuit.qubits > 1 && self.random.random_bool(0.4) {
            let pair = index::sample(&mut self.random, self.circuit.qubits as usize, 2);
            Instruction::Pair(
                *PairGate::ALL.choose(&mut self.random).unwrap(),
                Wire(pair.index(0) as u32),
                Wire(pair.index(1) as u32),
            )
        } else {
            Instruction::Gate(
                *[&Gate::ALL[..], &[Gate::H; 2]].concat().choose(&mut self.random).unwrap(),
                self.wire(),
            )
        };
        self.circuit.instructions.push(instruction);
    }

    pub fn rotation(&mut self, any_angle: bool) {
        let is_free = any_angle && self.random.random();
        let angle = if is_free {
            self.random.random_range(-7.0..7.0)
        } else {
            FRAC_PI_4 * f64::from(2 * self.random.random_range(-4..4) + 1)
        };
        let wire = self.wire();
        self.circuit.instructions.push(Instruction::Rotate(wire, Angle::Public(angle)));
    }

    fn measure(&mut self) {
        let (wire, record) = (self.wire(), Record(self.circuit.records));
        self.circuit.instructions.push(Instruction::Measure(wire, record));
        self.circuit.records += 1;
        self.circuit.registers.resize(1, Vec::new());
        self.circuit.registers[0].push(Parity { records: vec![record], flipped: false });
    }

    pub fn unitary(mut self, gates: usize, any_angle: bool) -> Circuit {
        for _ in 0..gates {
            if self.random.random_bool(0.35) { self.rotation(any_angle) } else { self.clifford() }
        }
        self.circuit
    }

    pub fn dynamic(mut self, gates: usize, any_angle: bool) -> Circuit {
        let mut resets = 0;
        for _ in 0..gates {
            let (wire, records) = (self.wire(), self.circuit.records);
            match self.random.random_range(0..20) {
                0 if records < 3 => self.measure(),
                1 if resets < 3 => {
                    resets += 1;
                    self.circuit.instructions.push(Instruction::Reset(wire));
                }
                2 | 3 if records > 0 => {
                    let pauli = *[Gate::X, Gate::Y, Gate::Z].choose(&mut self.random).unwrap();
                    self.circuit.instructions.push(Instruction::PauliIf(
                        pauli,
                        wire,
                        Record(self.random.random_range(0..records)),
                    ));
                }
                4..=9 => self.rotation(any_angle),
                _ => self.clifford(),
            }
        }
        self.measure();
        self.circuit
    }
}

/// One history of measurements. The state's norm is its probability.
#[derive(Clone)]
struct Branch {
    state: Vec<Complex64>,
    records: Vec<bool>,
}

impl Branch {
    fn map(&mut self, new: impl Fn(&[Complex64], usize) -> Complex64) {
        self.state = (0..self.state.len()).map(|index| new(&self.state, index)).collect();
    }

    fn phase(&mut self, wire: Wire, phase: Complex64) {
        self.map(|old, i| if bit(i, wire) { old[i] * phase } else { old[i] });
    }

    fn gate(&mut self, gate: Gate, wire: Wire) {
        let flip = 1 << wire.0;
        match gate {
            Gate::X => self.map(|old, i| old[i ^ flip]),
            Gate::Y => {
                self.map(|old, i| old[i ^ flip] * if bit(i, wire) { Complex64::I } else { -Complex64::I })
            }
            Gate::Z => self.phase(wire, -Complex64::ONE),
            Gate::S => self.phase(wire, Complex64::I),
            Gate::Sdg => self.phase(wire, -Complex64::I),
            Gate::H => self.map(|old, i| {
                (old[i & !flip] + old[i | flip] * if bit(i, wire) { -1.0 } else { 1.0 }) * FRAC_1_SQRT_2
            }),
        }
    }

    fn given(&self, wire: Wire, value: bool) -> Self {
        let mut branch = self.clone();
        branch.map(|old, i| if bit(i, wire) == value { old[i] } else { Complex64::ZERO });
        branch
    }

    fn apply(mut self, instruction: Instruction) -> Vec<Self> {
        match instruction {
            Instruction::Gate(gate, wire) => self.gate(gate, wire),
            Instruction::PauliIf(gate, wire, record) if self.records[record.0 as usize] => {
                self.gate(gate, wire)
            }
            Instruction::PauliIf(..) => {}
            Instruction::Rotate(wire, Angle::Public(angle)) => self.phase(wire, Complex64::cis(angle)),
            Instruction::Rotate(..) => panic!("the reference takes public angles"),
            Instruction::Pair(PairGate::Cx, a, b) => {
                self.map(|old, i| old[i ^ usize::from(bit(i, a)) << b.0])
            }
            Instruction::Pair(PairGate::Cz, a, b) => {
                self.map(|old, i| if bit(i, a) && bit(i, b) { -old[i] } else { old[i] })
            }
            Instruction::Pair(PairGate::Swap, a, b) => {
                self.map(|old, i| old[if bit(i, a) == bit(i, b) { i } else { i ^ 1 << a.0 ^ 1 << b.0 }])
            }
            Instruction::Measure(wire, _) => {
                let records = |value| [&self.records[..], &[value]].concat();
                return [false, true]
                    .map(|value| Self { records: records(value), ..self.given(wire, value) })
                    .to_vec();
            }
            Instruction::Reset(wire) => {
                let mut flipped = self.given(wire, true);
                flipped.gate(Gate::X, wire);
                return vec![self.given(wire, false), flipped];
            }
        }
        vec![self]
    }
}

fn bit(index: usize, wire: Wire) -> bool {
    index >> wire.0 & 1 == 1
}

fn branches(circuit: &Circuit, input: usize) -> Vec<Branch> {
    let state =
        (0..1 << circuit.qubits).map(|index| Complex64::from(f64::from(u8::from(index == input)))).collect();
    let step = |branches: Vec<Branch>, &instruction| {
        branches.into_iter().flat_map(|branch| branch.apply(instruction)).collect()
    };
    circuit.instructions.iter().fold(vec![Branch { state, records: Vec::new() }], step)
}

pub fn infidelity(circuit: &Circuit, input: usize, state: &[Complex64]) -> f64 {
    let overlap: Complex64 =
        branches(circuit, input)[0].state.iter().zip(state).map(|(plain, found)| plain.conj() * found).sum();
    (1.0 - overlap.norm_sqr()).abs()
}

pub fn probabilities(circuit: &Circuit, input: usize) -> BTreeMap<String, f64> {
    let mut probabilities = BTreeMap::new();
    for Branch { state, records } in branches(circuit, input) {
        let key = records.iter().rev().map(|&bit| if bit { '1' } else { '0' }).collect();
        *probabilities.entry(key).or_default() += state.iter().map(Complex64::norm_sqr).sum::<f64>();
    }
    probabilities
}

/// Whether every count is within five deviations, and no impossible result came.
pub fn agrees(counts: &BTreeMap<String, u64>, probabilities: &BTreeMap<String, f64>) -> bool {
    let shots = counts.values().sum::<u64>() as f64;
    let is_near = |(key, &p): (&String, &f64)| {
        (counts.get(key).map_or(0.0, |&count| count as f64) - shots * p).abs()
            <= 5.0 * (shots * p * (1.0 - p)).abs().sqrt() + 2.0
    };
    counts.keys().all(|key| probabilities.get(key).is_some_and(|&p| p > 1e-9))
        && probabilities.iter().all(is_near)
}
