//! `qfhe commit`

use std::path::PathBuf;

use qfhe::files::{FileKind, NewFile};
use qfhe::{Budget, Error, EvaluationKey, Load, SimulatorKey};
use serde_json::json;

use super::flags::{self, GadgetFlags, PlanFlags};
use super::output::{Output, note, progress};
use super::paths::check_distinct;
use super::report::{print_written, warn_of_scheme};

/// Server: make a classical client's gadgets from its public key, before any input exists
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe commit --circuit circuits/toffoli.qasm --shots 4
  qfhe commit --rounds 2 --gadgets 10")]
pub(super) struct Args {
    /// The evaluation key
    #[arg(long, value_name = "FILE", default_value = flags::EVALUATION_KEY)]
    eval_key: PathBuf,
    /// The sealed key from which the simulator emulates commitments; the toy parameters need none
    #[arg(long, value_name = "FILE", default_value = flags::SIMULATOR_KEY)]
    simulator_key: PathBuf,
    /// Where to write the commitments
    #[arg(long, value_name = "FILE", default_value = flags::COMMITMENTS)]
    out: PathBuf,
    /// Where the simulator keeps the qubits that they leave
    #[arg(long, value_name = "FILE", default_value = flags::QUBITS)]
    qubits: PathBuf,
    /// Replace files that are already there
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    size: GadgetFlags,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        check_distinct(
            &[&self.eval_key, &self.simulator_key, &self.out, &self.qubits].map(PathBuf::as_path),
        )?;
        let key = EvaluationKey::open(&self.eval_key)?;
        let (scheme, shots) = (key.scheme(), self.size.shots);
        let gadgets = match &self.size.circuit {
            Some(path) => self.plan.plan(&self.plan.read(path)?, scheme, false)?.budget(shots).gadgets,
            None => self.size.per_round(key.rounds())?,
        };
        let mut budget = Budget::new(shots, 0, gadgets);
        budget.spare_bits = 0;
        let simulator_key =
            scheme.is_emulated().then(|| SimulatorKey::open(&self.simulator_key)).transpose()?;
        warn_of_scheme(scheme);

        let mut commitments = NewFile::of_kind(&self.out, FileKind::Commitments, self.force)?;
        let mut qubits = NewFile::of_kind(&self.qubits, FileKind::Qubits, self.force)?;
        qfhe::commit(
            &key,
            simulator_key.as_ref(),
            &budget,
            &mut commitments,
            &mut qubits,
            &progress("gadgets"),
        )?;
        qubits.commit()?;
        commitments.commit()?;
        if self.size.circuit.is_some() {
            note(
                "the commitments show the client how many gadgets each round of this circuit has; to keep that from it, \
                 give --gadgets and --rounds",
            );
        }
        let files = [
            ("commitments", &*self.out, "for the client's `qfhe answer`"),
            ("qubits", &*self.qubits, "the simulator's memory, for `qfhe eval`"),
        ];
        print_written(
            output,
            json!({ "budget": budget, "emulated_commitment": scheme.is_emulated() }),
            &files,
        )
    }
}
