//! `qfhe encrypt`

use std::path::PathBuf;

use serde_json::json;

use super::flags::{self, GadgetFlags, InputFlags, PlanFlags, check_file_size};
use super::output::{Output, counted, progress};
use super::paths::{check_distinct, circuit_hash, read_circuit};
use super::report::{print_written, warn_of_scheme};
use crate::client::Source;
use crate::error::Error;
use crate::fhe::Seed;
use crate::files::input::{self, PinnedPlan};
use crate::files::keys::read_secret;
use crate::gadget::Client;
use crate::protocol::{Budget, check_rounds};

/// Client: encrypt an input, with the gadgets that will evaluate it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe encrypt --circuit circuits/toffoli.qasm --input 011 --shots 4
  qfhe encrypt --input 011 --rounds 2 --gadgets 10")]
pub(super) struct Args {
    /// The secret key
    #[arg(long, value_name = "FILE", default_value = flags::SECRET_KEY)]
    secret_key: PathBuf,
    /// Where to write the encrypted input
    #[arg(long, value_name = "FILE", default_value = flags::INPUT)]
    out: PathBuf,
    /// Replace a file that is already there
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    size: GadgetFlags,
    /// Without a circuit: the qubits [default: those of --input or --prepare]
    #[arg(long, value_name = "N", conflicts_with = "circuit", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    qubits: Option<u32>,
    /// Without a circuit: how often a qubit may be used again after a measurement or reset
    #[arg(long, value_name = "N", conflicts_with = "circuit", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    reuses: u32,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        check_distinct(
            &self
                .size
                .circuit
                .as_deref()
                .into_iter()
                .chain([&*self.secret_key, &*self.out])
                .collect::<Vec<_>>(),
        )?;
        let ((key, key_file), input) = (read_secret(&self.secret_key)?, self.input.input()?);
        let (scheme, key_rounds) = (key.scheme(), key_file.header.rounds.unwrap_or(0));
        let has_source = scheme.client == Client::Source;

        let (source, mut budget, pinned) = if let Some(path) = &self.size.circuit {
            let plan = self.plan.plan(&read_circuit(path)?, scheme, false)?;
            let source = key.source(&plan, &input, Seed::new(None))?;
            let pin = |circuit| PinnedPlan {
                circuit,
                schedule: plan.schedule().clone(),
                angles: source.private_angles(),
            };
            let pinned = (!plan.inputs.is_empty()).then(|| circuit_hash(path).map(pin)).transpose()?;
            (source, plan.budget(self.size.shots), pinned)
        } else {
            let message = "say how many qubits to encrypt: give --circuit FILE, --input BITS or --qubits N";
            let qubits = self.qubits.or(input.qubits()).ok_or_else(|| Error::Input(message.into()))?;
            let source = Source::new(&key, &input, qubits, self.reuses, Seed::new(None))?;
            let gadgets = if has_source { self.size.per_round(key_rounds)? } else { Vec::new() };
            (source, Budget { shots: self.size.shots, qubits, spare_bits: self.reuses, gadgets }, None)
        };
        check_rounds(scheme, key_rounds, budget.gadgets.len())?;
        if !has_source {
            budget.gadgets.clear();
        }
        check_file_size(&budget)?;
        warn_of_scheme(scheme);

        let bar = progress(budget.shots * budget.gadgets_per_shot(), "gadgets");
        input::write(&self.out, &source, &budget, pinned.as_ref(), self.force, || bar.inc(1))?;
        drop(bar);
        let sealed = if has_source {
            " It stands in for qubits, so whoever reads it can learn the key and the input."
        } else {
            ""
        };
        let purpose = format!("for one `qfhe eval` of up to {}.{sealed}", counted(budget.shots, "shot"));
        print_written(
            output,
            json!({ "key": key.identity(), "budget": budget }),
            &[("input", &self.out, &purpose)],
        )
    }
}
