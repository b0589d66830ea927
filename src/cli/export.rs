//! `qfhe export`

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use qfhe_backend::{Device, Dialect, Stats};
use serde::Serialize;

use super::flags::{self, Encrypted, RunFlags};
use super::output::{Output, counted, labelled, note};
use super::paths::read_text;
use super::report::{Cost, warn_of_batch};
use crate::error::Error;
use crate::fhe::Params;
use crate::gadget::Gadget;
use crate::job::{Job, PROGRAM, SubmissionRecord};

/// Write an encrypted circuit as one OpenQASM program for another toolchain
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe export circuits/toffoli.qasm --input 011 --job job
  qfhe export circuits/two_rounds.qasm --job job --dialect braket
  qfhe export circuits/toffoli.qasm --job job --dialect ibm --device kingston.json")]
pub(super) struct Args {
    /// An OpenQASM 2 or 3 file, or - for standard input
    file: PathBuf,
    /// The folder for program.qasm and for what `qfhe import` needs
    #[arg(long, value_name = "DIR")]
    job: PathBuf,
    /// Whose OpenQASM to write [default: qasm3, or the device's]
    #[arg(long, value_parser = PossibleValuesParser::new(Dialect::ALL.map(Dialect::name)).try_map(|name| name.parse::<Dialect>()))]
    dialect: Option<Dialect>,
    /// A saved device description to route for, as `qfhe devices NAME` prints it
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// Spread the BB84 leaves over so many qubits, which take fewer resets [default: 1, or 2 if that is cheaper on the device]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    ancillas: Option<u32>,
    /// Replace an export that is already there
    #[arg(long)]
    force: bool,
    /// Accepted as for `run`; whoever runs the program chooses the shots
    #[arg(long, value_name = "N", value_parser = flags::shots(), hide = true)]
    shots: Option<u64>,
    #[command(flatten)]
    flags: RunFlags,
}

/// What a batch program takes.
#[derive(Serialize)]
pub(super) struct ProgramReport {
    dialect: Dialect,
    #[serde(flatten)]
    stats: Stats,
    #[serde(flatten)]
    cost: Cost,
    bytes: usize,
    pub hides_input: bool,
}

impl ProgramReport {
    pub fn build(
        encrypted: Encrypted,
        dialect: Dialect,
        device: Option<&Device>,
        ancillas: Option<u32>,
    ) -> Result<(Job, Self), Error> {
        let Encrypted { plan, source, salt, hides_input } = encrypted;
        if ancillas.is_some() && plan.scheme.gadget != Gadget::Bb84 {
            return Err(Error::Input(format!(
                "--ancillas spreads lone leaves, and a {} arrives whole; leave it out, or use --gadget bb84",
                plan.scheme.gadget
            )));
        }
        let (job, stats) = Job::build(&plan, source, salt, dialect, device, ancillas, hides_input)?;
        let report = Self {
            dialect,
            stats,
            cost: Cost::of(plan.scheme, plan.schedule()),
            bytes: job.program().len(),
            hides_input,
        };
        Ok((job, report))
    }

    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let stats = &self.stats;
        let size = format!(
            "{}, depth {}, {}",
            counted(stats.qubits, "qubit"),
            stats.depth,
            counted(stats.two_qubit_gates, "two-qubit gate")
        );
        let dynamic = format!(
            "{}, {}",
            counted(stats.measurements, "measurement"),
            counted(stats.feed_forward, "feed-forward block")
        );
        let mut rows = vec![
            ("dialect", format!("{}, {}", self.dialect, indicatif::HumanBytes(self.bytes as u64))),
            ("size", size),
            ("dynamic", dynamic),
        ];
        rows.extend(self.cost.batch_rows(self.hides_input));
        rows
    }
}

pub(super) fn read_device(path: &Path) -> Result<Device, Error> {
    Device::from_json(&read_text(path)?)
        .map_err(|problem| Error::Input(format!("{}: {problem}", path.display())))
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let earlier = SubmissionRecord::find(&self.job)?;
        if earlier.as_ref().is_some_and(|record| record.attempted) {
            return Err(Error::Input(format!(
                "{} holds a job that was sent to a device; choose another folder",
                self.job.display()
            )));
        }
        if !self.force {
            Job::check_vacant(&self.job)?;
        }
        super::paths::check_distinct(&[&self.file, &self.job.join(PROGRAM)])?;
        if self.shots.is_some() {
            note("--shots does not change an export: run the program as often as you like");
        }
        let device = self.device.as_deref().map(read_device).transpose()?;
        let dialect = self.dialect.or(device.as_ref().map(Dialect::of)).unwrap_or(Dialect::Qasm3);
        let (job, report) = ProgramReport::build(
            self.flags.encrypt_for_batch(&self.file, Params::Toy)?,
            dialect,
            device.as_ref(),
            self.ancillas,
        )?;
        warn_of_batch(job.hides_input);
        earlier.map(|record| record.discard(&self.job)).transpose()?;
        job.save(&self.job)?;

        let (program, mut json) = (self.job.join(PROGRAM).display().to_string(), serde_json::json!(report));
        json["program"] = program.as_str().into();
        let mut rows = vec![("program", program)];
        rows.extend(report.rows());
        rows.push((
            "next",
            format!("run it, save the results, and `qfhe import {} RESULTS`", self.job.display()),
        ));
        output.print(&json, || labelled(&rows))
    }
}
