//! The gate table: each fixed gate's name, matrix, inverse and Pauli flow.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// A fixed gate on one qubit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Gate {
    X,
    Y,
    Z,
    H,
    S,
    Sdg,
}

/// A fixed gate on two qubits. The first qubit of `Cx` is the control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum PairGate {
    Cx,
    Cz,
    Swap,
}

impl Gate {
    /// Every gate.
    pub const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::H, Self::S, Self::Sdg];

    /// The name in `stdgates.inc`.
    pub fn name(self) -> &'static str {
        match self {
            Self::X => "x",
            Self::Y => "y",
            Self::Z => "z",
            Self::H => "h",
            Self::S => "s",
            Self::Sdg => "sdg",
        }
    }

    /// The gate that undoes this one.
    pub fn inverse(self) -> Self {
        match self {
            Self::S => Self::Sdg,
            Self::Sdg => Self::S,
            other => other,
        }
    }

    /// The unitary, as rows.
    pub fn matrix(self) -> [[Complex64; 2]; 2] {
        let (zero, one, i) = (Complex64::ZERO, Complex64::ONE, Complex64::I);
        let half = one * FRAC_1_SQRT_2;
        match self {
            Self::X => [[zero, one], [one, zero]],
            Self::Y => [[zero, -i], [i, zero]],
            Self::Z => [[one, zero], [zero, -one]],
            Self::H => [[half, half], [half, -half]],
            Self::S => [[one, zero], [zero, i]],
            Self::Sdg => [[one, zero], [zero, -i]],
        }
    }

    /// Carries the Pauli `X^x Z^z` from before the gate to after it, up to a phase.
    /// `add` is addition over GF(2), so the exponents may be bits or anything that stands for bits.
    pub fn carry_pauli<T>(self, x: &mut T, z: &mut T, add: impl Fn(&mut T, &T)) {
        match self {
            Self::X | Self::Y | Self::Z => {}
            Self::H => std::mem::swap(x, z),
            Self::S | Self::Sdg => add(z, x),
        }
    }
}

impl PairGate {
    /// Every gate.
    pub const ALL: [Self; 3] = [Self::Cx, Self::Cz, Self::Swap];

    /// The name in `stdgates.inc`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cx => "cx",
            Self::Cz => "cz",
            Self::Swap => "swap",
        }
    }

    /// As [`Gate::carry_pauli`], with each qubit's exponents as `[x, z]`.
    pub fn carry_pauli<T>(self, first: &mut [T; 2], second: &mut [T; 2], add: impl Fn(&mut T, &T)) {
        match self {
            Self::Cx => {
                add(&mut second[0], &first[0]);
                add(&mut first[1], &second[1]);
            }
            Self::Cz => {
                add(&mut second[1], &first[0]);
                add(&mut first[1], &second[0]);
            }
            Self::Swap => std::mem::swap(first, second),
        }
    }
}
