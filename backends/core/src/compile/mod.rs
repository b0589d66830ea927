//! From a [`Program`] to OpenQASM text.
//!
//! A program is checked and its conditions are settled. Where the target has too little feed-forward,
//! its measurements are deferred. The `ibm` and `iqm` dialects then go through [`crate::native`].
//! What comes out is a [`Listing`], which [`crate::print`] writes down.

mod check;
mod conditions;
mod defer;
mod dialect;
mod listing;
mod stats;

pub(crate) use check::Bounds;
pub(crate) use defer::Deferred;
pub use dialect::Dialect;
pub(crate) use listing::{Listing, ONLY_REGISTER, without_swap};
pub use stats::Stats;

use crate::print::{Printer, Statement};
use crate::{Bit, Device, Error, FeedForward, NativeGates, Op, Program, Readout};

/// A program in some dialect.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compiled {
    /// The OpenQASM text.
    pub source: String,
    /// How to read its results.
    pub readout: Readout,
    /// Its size.
    pub stats: Stats,
}

impl Program {
    /// Writes the program in a dialect, to fit `device` if one is given.
    ///
    /// What the dialect cannot express or the device cannot run is [`Error::Unsupported`]. A program
    /// that breaks the rules of [`Op`] is [`Error::Invalid`].
    ///
    /// ```
    /// use qfhe_backend::{Bit, Dialect, Gate, Op, Program, Qubit, Register};
    ///
    /// let program = Program {
    ///     registers: vec![Register { name: "coin".into(), width: 1 }],
    ///     ops: vec![Op::Gate(Gate::H, Qubit(0)), Op::Measure(Qubit(0), Bit(0))],
    ///     ..Program::default()
    /// };
    /// let compiled = program.compile(Dialect::Qasm3, None)?;
    /// assert!(compiled.source.ends_with("h q[0];\ncoin[0] = measure q[0];\n"));
    ///
    /// let shots = compiled.readout.read(r#"{"0": 48, "1": 52}"#, &compiled.source)?;
    /// assert_eq!(shots, [(vec![false], 48), (vec![true], 52)]);
    /// # Ok::<(), qfhe_backend::Error>(())
    /// ```
    pub fn compile(&self, dialect: Dialect, device: Option<&Device>) -> Result<Compiled, Error> {
        let mut bounds = check::program(self).map_err(malformed)?;
        refuse_mismatch(self, dialect, device)?;
        let mut ops = conditions::settle(&self.ops, bounds.bits);
        let mut remarks = Vec::new();

        let branches = dialect != Dialect::Iqm
            && device.is_none_or(|device| device.feed_forward == FeedForward::Branches);
        let mut deferred = None;
        if !branches {
            let target = device.map_or_else(|| "IQM".into(), |device| device.name.clone());
            let pass = deferred.insert(defer::defer(&ops, bounds, dialect.is_native(), &target)?);
            bounds.qubits = pass.qubits;
            remarks.push("Each outcome stays in a qubit of its own, and is read at the end.".into());
        }

        let listing = match deferred {
            _ if dialect.is_native() => return Err(Error::Unsupported("native gates are not ready".into())),
            Some(deferred) if dialect == Dialect::Braket => Listing::for_hosted_braket(deferred),
            _ => {
                if let Some(deferred) = deferred {
                    ops = deferred.ops;
                    let holders = (0..).zip(deferred.holders);
                    ops.extend(holders.filter_map(|(bit, holder)| Some(Op::Measure(holder?, Bit(bit)))));
                }
                let statements = || ops.iter().copied().map(Statement::Op).collect();
                match dialect {
                    Dialect::Qasm2 => Listing::for_qasm2(&ops, &self.registers, bounds),
                    Dialect::Braket => Listing::in_columns(statements(), bounds.bits),
                    _ => Listing::in_registers(statements(), &self.registers, bounds.bits),
                }
            }
        };
        check::names(&listing.registers).map_err(malformed)?;
        if let Some(device) = device.filter(|_| !dialect.is_native()) {
            fit(bounds.qubits as usize, device.qubits.len(), device)?;
        }

        let mut text = Vec::new();
        Printer::new(dialect, bounds.qubits, &listing.registers)
            .program(&mut text, &remarks, &listing.statements, self)
            .map_err(|error| Error::Failed(format!("cannot write the program: {error}")))?;
        Ok(Compiled {
            source: String::from_utf8_lossy(&text).into_owned(),
            stats: Stats::of(&listing.statements, &self.externs),
            readout: listing.readout,
        })
    }
}

fn malformed(cause: String) -> Error {
    Error::Invalid(format!("the program is malformed: {cause}"))
}

fn refuse_mismatch(program: &Program, dialect: Dialect, device: Option<&Device>) -> Result<(), Error> {
    if let Some(device) = device {
        let own = Dialect::of(device);
        if device.native_gates != NativeGates::Any && dialect != own {
            return Err(Error::Unsupported(format!(
                "{} does not take the {dialect} dialect; use --dialect {own}, or leave out the device",
                device.name
            )));
        }
    }
    let steerable = device.is_none_or(|device| device.feed_forward == FeedForward::Branches);
    if !(dialect == Dialect::Extern && steerable) && program.ops.iter().any(|op| matches!(op, Op::Extern(_)))
    {
        return Err(Error::Unsupported(
            "this program calls a classical co-processor within a shot; use --dialect extern, with no device"
                .into(),
        ));
    }
    Ok(())
}

/// Refuses a program that needs more qubits at once than are available.
pub(crate) fn fit(needed: usize, available: usize, device: &Device) -> Result<(), Error> {
    if needed <= available {
        return Ok(());
    }
    let (why, other) = match device.feed_forward {
        FeedForward::Branches => ("", ""),
        _ => (", as no qubit can be reused there", ", fewer rotations"),
    };
    Err(Error::Unsupported(format!(
        "this program needs {needed} qubits on {}{why}, and the device has {available} that work together; \
         use --params toy with --gadget claw, a narrower circuit{other} or a larger device",
        device.name
    )))
}
