//! Random dynamic circuits, against the reference.

use qfhe_backend::{Live, Qubit};
use qfhe_simulator::Simulator;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::random_circuit::RandomCircuit;
use crate::reference::{Reference, distance};
use crate::{assert_frequency, run, run_shot};

/// With `max_dense`, it must use a matrix product state from a few qubits on.
fn simulator(seed: u64, max_dense: Option<u32>) -> Simulator {
    max_dense.into_iter().fold(Simulator::new().with_seed(seed), Simulator::with_max_dense)
}

/// Lets `extend` write each of so many segments, and compares the states after each.
fn compare_states(
    qubits: u32,
    seed: u64,
    max_dense: Option<u32>,
    segments: usize,
    extend: impl Fn(&mut RandomCircuit),
) {
    let mut circuit = RandomCircuit::new(qubits, seed);
    let mut reference = Reference::new(qubits);
    let mut shot = simulator(seed, max_dense).start(0).unwrap();
    let all: Vec<_> = (0..qubits).map(Qubit).collect();
    for segment in 0..segments {
        circuit.ops.clear();
        extend(&mut circuit);
        let outcomes = run(&mut *shot, &circuit.ops).unwrap();
        assert!(reference.run(&circuit.ops, &outcomes) > 0.0, "impossible outcomes, seed {seed}");
        let error = distance(&shot.state(&all).unwrap(), &reference.amplitudes);
        // Each cut of a chain may move the state by 10^-6.
        assert!(
            error < if max_dense.is_some() { 1e-5 } else { 1e-6 },
            "off by {error} on {qubits} qubits, seed {seed}, segment {segment}"
        );
    }
}

#[test]
fn narrow_circuits_reach_the_reference_state() {
    for seed in 0..3000 {
        compare_states(3 + seed as u32 % 6, seed, None, 3, |circuit| {
            (0..circuit.rng.random_range(1..25)).for_each(|_| circuit.motif());
        });
    }
}

#[test]
fn wide_circuits_reach_the_reference_state() {
    for (seed, qubits) in (0..).zip([11, 11, 12, 12, 12, 13, 13, 14, 15, 16, 18]) {
        compare_states(qubits, seed, None, 2, |circuit| {
            circuit.entangle(qubits);
            circuit.gates(if qubits < 16 { 150 } else { 60 });
            (0..8).for_each(|_| circuit.motif());
        });
    }
}

#[test]
fn chains_reach_the_reference_state() {
    for seed in 0..1500 {
        let qubits = 3 + seed as u32 % 8;
        compare_states(qubits, seed, Some(1 + seed as u32 % 3), 3, |circuit| {
            circuit.entangle(seed as u32 % (qubits + 1));
            (0..circuit.rng.random_range(1..25)).for_each(|_| circuit.motif());
        });
    }
}

#[test]
fn a_queue_that_overflows_loses_no_gate() {
    compare_states(12, 1, None, 1, |circuit| {
        circuit.entangle(12);
        circuit.gates(4000);
    });
}

#[test]
fn outcomes_have_the_reference_frequencies() {
    const SHOTS: usize = 1500;
    for (seed, max_dense) in (0..150).map(|seed| (seed, None)).chain((0..40).map(|seed| (seed, Some(1)))) {
        let qubits = 3 + seed as u32 % 3;
        let mut circuit = RandomCircuit::new(qubits, seed);
        circuit.entangle(seed as u32 % (qubits + 1));
        while circuit.bits < 3 {
            circuit.motif();
        }
        let [last] = circuit.distinct();
        circuit.measure(last);

        let simulator = simulator(seed, max_dense);
        let mut counts = vec![0; 1 << circuit.bits];
        for shot in 0..SHOTS {
            let bits = run_shot(&simulator, shot as u64, &circuit.ops).unwrap();
            counts[(0..circuit.bits as usize).map(|i| usize::from(bits[i]) << i).sum::<usize>()] += 1;
        }
        for (value, &count) in counts.iter().enumerate() {
            let outcomes: Vec<_> = (0..circuit.bits).map(|i| value >> i & 1 == 1).collect();
            assert_frequency(count, SHOTS, Reference::new(qubits).run(&circuit.ops, &outcomes));
        }
    }
}

#[test]
fn a_state_lists_its_qubits_in_the_order_asked() {
    for seed in 0..100 {
        let mut circuit = RandomCircuit::new(5, seed);
        circuit.gates(30);
        let mut shot = Simulator::new().start(0).unwrap();
        run(&mut *shot, &circuit.ops).unwrap();
        let mut reference = Reference::new(5);
        reference.run(&circuit.ops, &[]);

        let mut order: Vec<_> = (0..5).map(Qubit).collect();
        order.shuffle(&mut circuit.rng);
        let source = |index: usize| (0..5).map(|i| (index >> i & 1) << order[i].0).sum::<usize>();
        let expected: Vec<_> = (0..32).map(|index| reference.amplitudes[source(index)]).collect();
        assert!(distance(&shot.state(&order).unwrap(), &expected) < 1e-9, "seed {seed}");
    }
}
