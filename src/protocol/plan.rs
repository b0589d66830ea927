//! A circuit planned for a scheme.

use super::budget::Budget;
use super::width::stays_within;
use crate::circuit::Circuit;
use crate::error::Error;
use crate::gadget::{Gadget, Scheme};
use crate::plan::{Planned, Request, Schedule, plan};

/// A state of more qubits than this takes over a gigabyte to hand back.
const MAX_STATE_QUBITS: u32 = 26;

/// How to plan. Start from `PlanOptions::default()` and set fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanOptions {
    /// Also hand back the state before the last measurements, which only a simulator can do.
    pub statevector: bool,
    /// Merge rotations, and drop those that cannot affect the result. On by default.
    pub optimise: bool,
    /// How closely the hose's Clifford+T circuits approximate each rotation, in the operator norm.
    pub precision: f64,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self { statevector: false, optimise: true, precision: 1e-4 }
    }
}

/// A circuit as Cliffords and gadgets, in rounds. It holds nothing secret.
pub struct Plan {
    pub(crate) scheme: Scheme,
    pub(crate) planned: Planned,
    pub(crate) inputs: Vec<String>,
}

impl Plan {
    /// Plans with the default options.
    pub fn new(circuit: &Circuit, scheme: Scheme) -> Result<Self, Error> {
        Self::with_options(circuit, scheme, PlanOptions::default())
    }

    /// Plans with these options.
    pub fn with_options(circuit: &Circuit, scheme: Scheme, options: PlanOptions) -> Result<Self, Error> {
        let scheme = scheme.check()?;
        if circuit.qubits == 0 {
            return Err(Error::Input("the circuit has no qubits; declare some, as in `qubit[2] q;`".into()));
        }
        if options.statevector && circuit.qubits > MAX_STATE_QUBITS {
            return Err(Error::Unsupported(format!(
                "the state of {0} qubits has 2^{0} amplitudes, which would need {1:.3e} GiB of memory, and the most \
                 that can be reported is {MAX_STATE_QUBITS} qubits; leave out --statevector",
                circuit.qubits,
                (f64::from(circuit.qubits) - 26.0).exp2()
            )));
        }
        if !(1e-8..=0.1).contains(&options.precision) {
            return Err(Error::Input("the precision must be from 1e-8 to 0.1".into()));
        }
        let request = Request {
            statevector: options.statevector,
            optimise: options.optimise,
            t_precision: (scheme.gadget == Gadget::Hose).then_some(options.precision),
            noise: scheme.noise_model(),
            stays_within: &stays_within,
        };
        Ok(Self { scheme, planned: plan(circuit, &request)?, inputs: circuit.inputs.clone() })
    }

    /// The gadgets that one shot uses.
    pub fn gadgets(&self) -> usize {
        self.schedule().gadgets()
    }

    /// The rounds that they come in.
    pub fn rounds(&self) -> usize {
        self.schedule().rounds()
    }

    /// The bootstraps of one shot, with those that only refresh noise.
    pub fn bootstraps(&self) -> usize {
        self.scheme.bootstraps(self.schedule())
    }

    pub(crate) fn schedule(&self) -> &Schedule {
        &self.planned.schedule
    }

    pub(crate) fn budget(&self, shots: u64) -> Budget {
        Budget::of(self.schedule(), shots)
    }
}
