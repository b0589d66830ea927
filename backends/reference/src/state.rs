//! States, and measuring them.

use num_complex::Complex64;

use crate::{Dense, State};

pub fn basis_state(qubits: usize, index: usize) -> State {
    (0..1 << qubits).map(|other| f64::from(other == index).into()).collect()
}

pub fn probability(state: &State) -> f64 {
    state.iter().map(Complex64::norm_sqr).sum()
}

/// Each possible result of measuring a wire, with the state that it leaves, unnormalised.
pub fn collapse(state: &State, wire: usize, then_reset: bool) -> impl Iterator<Item = (bool, State)> {
    let projector = move |from: usize| {
        let to = if then_reset { 0 } else { from };
        Dense::from_fn(2, |row, column| f64::from((row, column) == (to, from)).into())
    };
    let results = [false, true].map(|result| (result, projector(result.into()).applied(&[wire], state)));
    results.into_iter().filter(|(_, state)| probability(state) > 1e-18)
}

/// The distance between two states after the best global phase. It is large if a norm is wrong.
pub fn distance(first: &[Complex64], second: &[Complex64]) -> f64 {
    assert_eq!(first.len(), second.len());
    let overlap: Complex64 = first.iter().zip(second).map(|(a, b)| a.conj() * b).sum();
    let phase = Complex64::cis(overlap.arg());
    first.iter().zip(second).map(|(a, b)| (a * phase - b).norm_sqr()).sum::<f64>().sqrt()
}
