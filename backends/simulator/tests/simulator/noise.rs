//! Error rates against their formulas.

use qfhe_backend::{Bit, Condition, Error, Live, Op, Segment};
use qfhe_simulator::{Noise, Simulator};

use crate::assert_frequency;
use crate::streams::{cx, h, measure, phase, prepare, x};

const SHOTS: usize = 20_000;

/// Checks the probabilities of the values of bits 0 and 1, bit 0 lowest.
#[track_caller]
fn assert_outcomes(rates: [f64; 3], write: impl Fn(&mut Segment), probabilities: [f64; 4]) {
    let simulator =
        Simulator::new().with_seed(7).with_noise(Noise::new(rates[0], rates[1], rates[2]).unwrap());
    let mut counts = [0; 4];
    let mut segment = Segment::default();
    for number in 0..SHOTS {
        let mut shot = simulator.start(number as u64).unwrap();
        write(&mut segment);
        let bits = segment.run_on(&mut *shot).unwrap();
        counts[usize::from(bits[0]) + 2 * usize::from(bits.get(1) == Some(&true))] += 1;
    }
    for (count, probability) in counts.into_iter().zip(probabilities) {
        assert_frequency(count, SHOTS, probability);
    }
}

fn listed(ops: &[Op]) -> impl Fn(&mut Segment) {
    move |segment| segment.ops.extend(ops)
}

/// Each gate shrinks the Bloch vector by 1 - 4p/3.
fn after_gates(rate: f64, gates: i32) -> [f64; 4] {
    let wrong = (1.0 - (1.0 - 4.0 * rate / 3.0).powi(gates)) / 2.0;
    [1.0 - wrong, wrong, 0.0, 0.0]
}

#[test]
fn one_qubit_gates_depolarise() {
    let ops = [h(0), phase(0, 0.4), x(0), phase(0, 0.4), h(0), measure(0, 0)];
    assert_outcomes([0.1, 0.5, 0.0], listed(&ops), after_gates(0.1, 5));
}

#[test]
fn sealed_gates_depolarise_too() {
    let write = |segment: &mut Segment| {
        prepare(segment, 0..1, vec![h(0), h(0)]);
        segment.ops.push(measure(0, 0));
    };
    assert_outcomes([0.2, 0.0, 0.0], write, after_gates(0.2, 2));
}

#[test]
fn only_a_branch_that_runs_is_noisy() {
    for (value, gates) in [(0, 2), (1, 0)] {
        let ops = [Op::If(Condition { first: Bit(5), width: 1, value }, 2), x(0), x(0), measure(0, 0)];
        assert_outcomes([0.3, 0.0, 0.0], listed(&ops), after_gates(0.3, gates));
    }
}

#[test]
fn two_qubit_gates_depolarise() {
    // Of the 15 Paulis, 4 give each wrong pair of bits, in the Z basis as in the X basis.
    let wrong = 0.3 * 4.0 / 15.0;
    for basis in [&[][..], &[h(0), h(1)]] {
        let ops = [basis, &[cx(0, 1)], basis, &[measure(0, 0), measure(1, 1)]].concat();
        assert_outcomes([0.0, 0.3, 0.0], listed(&ops), [1.0 - 3.0 * wrong, wrong, wrong, wrong]);
    }
}

#[test]
fn readout_errors_flip_the_bit_and_not_the_qubit() {
    let ops = [x(0), measure(0, 0), measure(0, 1)];
    assert_outcomes([0.0, 0.0, 0.1], listed(&ops), [0.01, 0.09, 0.09, 0.81]);
}

#[test]
fn rates_must_be_probabilities() {
    for [one, two, readout] in [[-0.1, 0.0, 0.0], [0.0, 1.5, 0.0], [0.0, 0.0, f64::NAN]] {
        assert!(matches!(Noise::new(one, two, readout), Err(Error::Invalid(_))));
    }
}
