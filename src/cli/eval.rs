//! `qfhe eval`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::ProgressBar;

use super::flags::{self, PlanFlags};
use super::output::{Output, counted, note, progress, warn};
use super::paths::{check_distinct, circuit_hash, read_circuit};
use super::report::{Cost, note_collapse, print_written, warn_of_scheme};
use crate::error::Error;
use crate::files::input::{self, Setup};
use crate::files::keys::EvaluationKeyFile;
use crate::files::{Kind, Reader, Writer, result};
use crate::gadget::{Client, Scheme};
use crate::plan::Schedule;
use crate::protocol::{self, check_evaluation};
use crate::server::live::Observer;
use crate::server::{self, Evaluator, privacy};

/// Server: run a circuit on an encrypted input, which that uses up
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe eval circuits/toffoli.qasm
  qfhe eval circuits/toffoli.qasm --circuit-private --out answer.qfhe")]
pub(super) struct Args {
    /// An OpenQASM 2 or 3 file, or - for standard input
    file: PathBuf,
    /// The evaluation key
    #[arg(long, value_name = "FILE", default_value = flags::EVALUATION_KEY)]
    eval_key: PathBuf,
    /// The encrypted input
    #[arg(long = "in", value_name = "FILE", default_value = flags::INPUT)]
    input: PathBuf,
    /// For a classical client: the qubits that `qfhe commit` left
    #[arg(long, value_name = "FILE", default_value = flags::QUBITS)]
    qubits: PathBuf,
    /// For a classical client: its reply to the commitments
    #[arg(long, value_name = "FILE", default_value = flags::REPLY)]
    reply: PathBuf,
    /// Where to write the encrypted result
    #[arg(long, value_name = "FILE", default_value = flags::RESULT)]
    out: PathBuf,
    /// How many shots to run [default: all that were prepared]
    #[arg(long, value_name = "N", value_parser = flags::shots())]
    shots: Option<u64>,
    /// Keep the circuit from the client, beyond what its outputs show
    #[arg(long)]
    circuit_private: bool,
    /// Replace a result that is already there
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Observer for ProgressBar {
    fn advance(&self, gadgets: u64) {
        self.inc(gadgets);
    }
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        check_distinct(
            &[&self.file, &self.eval_key, &self.input, &self.qubits, &self.reply, &self.out]
                .map(PathBuf::as_path),
        )?;
        let key_file = EvaluationKeyFile::open(&self.eval_key)?;
        let (key, open) =
            (key_file.key(), |path: &Path, kind| Reader::open_with(path, kind, &key_file.reader));
        let mut used_up = vec![Arc::new(open(&self.input, Kind::Input)?)];
        let mut setup = None;
        if key.scheme.client == Client::Classical {
            used_up.push(Arc::new(open(&self.qubits, Kind::Qubits)?));
            setup = Some(Setup { qubits: used_up[1].clone(), reply: open(&self.reply, Kind::Reply)? });
        }
        let (mut ciphertext, pinned_circuit) = input::read(used_up[0].clone(), setup)?;
        let (schedule, synthesis_error) =
            self.schedule(key.scheme, pinned_circuit.zip(ciphertext.schedule.take()))?;
        let shots = self.shots.unwrap_or(ciphertext.budget.shots);
        check_evaluation(&schedule, &key, &ciphertext, shots)?;

        let last = self.circuit_private.then(|| key_file.last()).transpose()?;
        let level = last.as_ref().map_or(key.scheme.output_level(&schedule), |(level, _)| *level);
        let mut results = result::create(
            &self.out,
            &key,
            level,
            &schedule.register_widths,
            ciphertext.supply.receipt(),
            self.force,
        )?;
        warn_of_scheme(key.scheme);
        warn(
            "the simulator opens the sealed qubits, so this evaluation hides nothing from the machine that it runs on",
        );
        if shots < ciphertext.budget.shots {
            note(format_args!(
                "{} that were prepared are discarded",
                counted(ciphertext.budget.shots - shots, "shot")
            ));
        }
        // Nothing can be refused from here on, and nothing quantum may be used again.
        used_up
            .iter()
            .map(|file| file.spend())
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .try_for_each(Writer::finish)?;

        let (simulator, bar) = (
            protocol::simulator(key.scheme, &schedule),
            progress(shots * schedule.gadgets() as u64, "gadgets"),
        );
        let mut evaluator = Evaluator::new(key.scheme, &schedule, &*key.levels, &*ciphertext.supply);
        server::live::evaluate(&mut evaluator, &simulator, shots, &bar, |evaluator, mut group| {
            if let Some((level, public_key)) = &last {
                privacy::conceal(evaluator, &mut group, *level, public_key)?;
            }
            group.iter().try_for_each(|shot| results.push(shot))
        })?;
        results.finish()?;
        drop(bar);
        note_collapse(&simulator);

        let mut json = serde_json::json!(Cost::of(key.scheme, &schedule));
        json["shots"] = shots.into();
        let mut purpose = format!(
            "{} of {}, for the client",
            counted(shots, "shot"),
            counted(schedule.gadgets(), "gadget")
        );
        if self.circuit_private {
            let of_noise =
                privacy::distance_per_bit(key.scheme, &schedule, level) * schedule.outputs.len() as f64;
            let of_gadgets =
                privacy::distance_per_gadget(key.scheme) * schedule.gadgets() as f64 + synthesis_error;
            let [of_noise, of_gadgets, distance] = [of_noise, of_gadgets, of_noise + of_gadgets]
                .map(|distance| (distance * shots as f64).min(1.0));
            json["statistical_distance"] = distance.into();
            (json["noise_distance"], json["gadget_distance"]) = (of_noise.into(), of_gadgets.into());
            purpose += &format!(
                ". It is within statistical distance 2^{:.1} of a result that shows only the circuit's exact outputs, \
                 counting the ciphertexts' noise and the gadgets' errors",
                distance.log2()
            );
        }
        print_written(output, json, &[("result", &self.out, &purpose)])
    }

    /// The circuit's schedule: the one that came with the client's private angles, if it has any.
    fn schedule(
        &self,
        scheme: Scheme,
        pinned: Option<([u8; 32], Schedule)>,
    ) -> Result<(Schedule, f64), Error> {
        let circuit = read_circuit(&self.file)?;
        if circuit.inputs().is_empty() {
            let planned = self.plan.plan(&circuit, scheme, false)?.planned;
            return Ok((planned.schedule, planned.approximated as f64 * self.plan.options().precision));
        }
        if self.circuit_private {
            note(
                "the client worked out its private angles from this circuit, so it knows the circuit already",
            );
        }
        let hash = circuit_hash(&self.file)?;
        pinned.filter(|(circuit, _)| *circuit == hash).map(|(_, schedule)| (schedule, 0.0)).ok_or_else(|| {
            Error::Mismatch(format!(
                "{} has private angles, and {} has none for this very file. Nothing was used up. Encrypt with --circuit and --set",
                self.file.display(),
                self.input.display()
            ))
        })
    }
}
