//! `qfhe commit`

use std::path::PathBuf;

use serde_json::json;

use super::flags::{self, GadgetFlags, PlanFlags, check_file_size};
use super::output::{Output, note, progress};
use super::paths::{check_distinct, read_circuit};
use super::report::{print_written, warn_of_scheme};
use crate::error::Error;
use crate::files::keys::EvaluationKeyFile;
use crate::files::{Kind, Reader, commitments};
use crate::gadget::Client;
use crate::protocol::{Budget, check_rounds};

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
        let key_file = EvaluationKeyFile::open(&self.eval_key)?;
        let (key, shots) = (key_file.key(), self.size.shots);
        if key.scheme.client != Client::Classical {
            return Err(Error::Mismatch(
                "this key's client makes its own gadgets, so there is nothing to commit to; go on to `qfhe eval`, or make keys with --client classical".into(),
            ));
        }
        let gadgets = match &self.size.circuit {
            Some(path) => self.plan.plan(&read_circuit(path)?, key.scheme, false)?.budget(shots).gadgets,
            None => self.size.per_round(key.rounds)?,
        };
        let budget = Budget { shots, qubits: 0, spare_bits: 0, gadgets };
        check_rounds(key.scheme, key.rounds, budget.gadgets.len())?;
        check_file_size(&budget)?;
        let simulator_key = key
            .scheme
            .is_emulated()
            .then(|| Reader::open_with(&self.simulator_key, Kind::SimulatorKey, &key_file.reader))
            .transpose()?;
        warn_of_scheme(key.scheme);
        if self.size.circuit.is_some() {
            note(
                "the commitments show the client how many gadgets each round of this circuit has; to keep that from it, \
                 give --gadgets and --rounds",
            );
        }

        let bar = progress(shots * budget.gadgets_per_shot(), "gadgets");
        commitments::commit(
            &key_file,
            simulator_key.as_ref(),
            &budget,
            [&self.out, &self.qubits],
            self.force,
            || bar.inc(1),
        )?;
        drop(bar);
        let files = [
            ("commitments", &*self.out, "for the client's `qfhe answer`"),
            ("qubits", &*self.qubits, "the simulator's memory, for `qfhe eval`"),
        ];
        print_written(
            output,
            json!({ "budget": budget, "emulated_commitment": key.scheme.is_emulated() }),
            &files,
        )
    }
}
