//! `qfhe keygen`

use std::path::PathBuf;

use serde_json::json;

use super::flags::{self, PlanFlags, SchemeFlags};
use super::output::{Output, counted, progress};
use super::paths::{check_distinct, read_circuit};
use super::report::{hint_at_cyclic_keys, print_written, warn_of_scheme};
use crate::client::SecretKey;
use crate::error::Error;
use crate::fhe::{Keys, Params};
use crate::files::keys::{self, KeyPaths};

/// Client: make a secret key, and the evaluation key for the server
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe keygen --circuit circuits/toffoli.qasm
  qfhe keygen --rounds 4
  qfhe keygen --keys cyclic")]
pub(super) struct Args {
    /// Make the levels that this circuit needs
    #[arg(long, value_name = "FILE", conflicts_with = "rounds")]
    circuit: Option<PathBuf>,
    /// Make the levels for so many rounds. Cyclic keys serve any number
    #[arg(long, value_name = "N", value_parser = flags::rounds())]
    rounds: Option<u32>,
    /// Where to write the secret key
    #[arg(long, value_name = "FILE", default_value = flags::SECRET_KEY)]
    secret_key: PathBuf,
    /// Where to write the evaluation key
    #[arg(long, value_name = "FILE", default_value = flags::EVALUATION_KEY)]
    eval_key: PathBuf,
    /// Where to write the sealed key from which the simulator emulates a classical client's commitments
    #[arg(long, value_name = "FILE", default_value = flags::SIMULATOR_KEY)]
    simulator_key: PathBuf,
    /// Replace keys that are already there. What was encrypted under them is lost
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    scheme: SchemeFlags,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let scheme = self.scheme.scheme(Params::Std128)?;
        let paths =
            KeyPaths { secret: &self.secret_key, evaluation: &self.eval_key, simulator: &self.simulator_key };
        check_distinct(
            &self
                .circuit
                .as_deref()
                .into_iter()
                .chain([paths.secret, paths.evaluation, paths.simulator])
                .collect::<Vec<_>>(),
        )?;
        let is_cyclic = scheme.keys == Keys::Cyclic;
        let rounds =
            match (&self.circuit, self.rounds) {
                (Some(path), _) => {
                    self.plan.plan(&read_circuit(path)?, scheme, false)?.schedule().carrying_stages().len()
                }
                (None, Some(rounds)) => rounds as usize,
                (None, None) if is_cyclic => 1,
                (None, None) => return Err(Error::Input(
                    "say how deep the keys must go: give --circuit FILE or --rounds N, or use --keys cyclic"
                        .into(),
                )),
            };
        let rounds = rounds.max(usize::from(is_cyclic));
        warn_of_scheme(scheme);
        hint_at_cyclic_keys(scheme, rounds);

        let (key, bar) =
            (SecretKey::generate(scheme), progress(u64::from(scheme.stored_levels(rounds)), "levels"));
        keys::write(&key, rounds, &paths, self.force, || bar.inc(1))?;
        drop(bar);
        let depth = format!(
            "for the server, good for {}",
            if is_cyclic { "any number of rounds".into() } else { counted(rounds, "round") }
        );
        let mut files =
            vec![("secret_key", paths.secret, "keep it to yourself"), ("eval_key", paths.evaluation, &depth)];
        files.extend(scheme.is_emulated().then_some((
            "simulator_key",
            paths.simulator,
            "for the simulator's emulation, and as secret as the key",
        )));
        print_written(output, json!({ "key": key.identity(), "rounds": rounds }), &files)
    }
}
