//! `qfhe run`

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use indicatif::ProgressBar;
use qfhe_backend::{Segment, Transcript};
use qfhe_simulator::{Noise, Simulator};
use serde::Serialize;

use super::cloud::{self, CloudFlags};
use super::flags::{self, Encrypted, RunFlags};
use super::output::{Output, counted, labelled, note, progress};
use super::paths::check_distinct;
use super::report::{Cost, Results, hint_at_cyclic_keys};
use crate::error::Error;
use crate::fhe::Params;
use crate::files::MAGIC;
use crate::files::atomic::{AtomicFile, Audience};
use crate::job::Target;
use crate::protocol::{self, Seconds};
use crate::server::live::{Observer, extent};

const DEFAULT_SHOTS: u64 = 32;

/// Encrypt an input, run a circuit on it, and decrypt, in one process
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe run circuits/toffoli.qasm --input 011
  qfhe run circuits/variational.qasm --set w0=0.4 --set w1=-1.1 --set w2=pi/3 --statevector
  qfhe run circuits/toffoli.qasm --input 011 --params toy --noise 0.0003,0.003,0.01
  qfhe run circuits/toffoli.qasm --input 011 --params toy --backend ibm:ibm_kingston")]
pub(super) struct Args {
    /// An OpenQASM 2 or 3 file, or - for standard input
    file: PathBuf,
    /// How many shots to run [default: 32, and 500 on a cloud device]
    #[arg(long, value_name = "N", value_parser = flags::shots())]
    shots: Option<u64>,
    /// Run one shot, and report the state before the last measurements
    #[arg(long)]
    statevector: bool,
    /// sim, ibm:NAME or braket:ARN
    #[arg(long, default_value = "sim", value_parser = backend)]
    backend: std::option::Option<Target>,
    /// The simulator's error rates: one-qubit gate, two-qubit gate, readout
    #[arg(long, value_name = "P1,P2,READOUT", value_parser = noise)]
    noise: Option<Noise>,
    /// Write the segments that the server sends in the first shot, as OpenQASM 3
    #[arg(long, value_name = "FILE")]
    emit_qasm: Option<PathBuf>,
    #[command(flatten)]
    flags: RunFlags,
    /// The cloud job's folder [default: a new one here]
    #[arg(long, value_name = "DIR", help_heading = "Cloud")]
    job: Option<PathBuf>,
    #[command(flatten)]
    cloud: CloudFlags,
}

fn backend(text: &str) -> Result<Option<Target>, String> {
    if text == "sim" {
        Ok(None)
    } else {
        text.parse().map(Some).map_err(|problem| format!("it is not sim, and {problem}"))
    }
}

fn noise(text: &str) -> Result<Noise, String> {
    match text.split(',').map(|rate| rate.trim().parse()).collect::<Result<Vec<f64>, _>>().as_deref() {
        Ok(&[one_qubit, two_qubit, readout]) => {
            Noise::new(one_qubit, two_qubit, readout).map_err(|error| error.to_string())
        }
        _ => Err("give three probabilities, as in 0.0003,0.003,0.01".into()),
    }
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    results: Results<'a>,
    #[serde(flatten)]
    cost: Cost,
    /// The non-Clifford rotations as written.
    rotations: usize,
    predictable_keys: bool,
    seconds: Seconds,
}

struct Watcher {
    bar: ProgressBar,
    transcript: Option<(PathBuf, Mutex<Transcript<AtomicFile>>)>,
}

impl Observer for Watcher {
    fn advance(&self, gadgets: u64) {
        self.bar.inc(gadgets);
    }

    fn wants_segments(&self) -> bool {
        self.transcript.is_some()
    }

    fn segment(&self, segment: &Segment) -> Result<(), Error> {
        let Some((path, transcript)) = &self.transcript else { return Ok(()) };
        transcript
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .append(segment)
            .map_err(Error::writing(path))
    }
}

impl Args {
    pub fn execute(mut self, output: Output) -> Result<(), Error> {
        let Some(target) = self.backend.clone() else { return self.simulate(output) };
        let simulator_only = [
            ("--statevector", self.statevector),
            ("--noise", self.noise.is_some()),
            ("--emit-qasm", self.emit_qasm.is_some()),
        ];
        if let Some((flag, _)) = simulator_only.into_iter().find(|(_, given)| *given) {
            return Err(Error::Input(format!(
                "{flag} is for the simulator; leave it out, or use --backend sim"
            )));
        }
        self.job.iter().for_each(|folder| self.flags.follow_job_in(folder));
        let request = cloud::Request { target, shots: self.shots, folder: self.job, flags: &self.cloud };
        match request.submit(self.flags.encrypt_for_batch(&self.file, Params::Std128)?, output)? {
            Some(sent) => sent.fetch(true, output),
            None => Ok(()),
        }
    }

    fn simulate(self, output: Output) -> Result<(), Error> {
        if let Some(flag) = self.job.as_ref().map(|_| "--job").or(self.cloud.first_given()) {
            return Err(Error::Input(format!(
                "{flag} is for a cloud device; leave it out, or name one with --backend"
            )));
        }
        if self.statevector && self.shots.is_some_and(|shots| shots > 1) {
            note("--statevector runs one shot, whatever --shots says");
        }
        let Encrypted { plan, source, salt, .. } =
            self.flags.encrypt(&self.file, Params::Std128, self.statevector)?;
        let (scheme, schedule) = (plan.scheme, plan.schedule());
        super::report::warn_of_scheme(scheme);
        let shots = if self.statevector { 1 } else { self.shots.unwrap_or(DEFAULT_SHOTS) };
        hint_at_cyclic_keys(scheme, schedule.carrying_stages().len());

        let simulator =
            self.flags.seed.into_iter().fold(protocol::simulator(scheme, schedule), Simulator::with_seed);
        let simulator = self.noise.into_iter().fold(simulator, Simulator::with_noise);
        let transcript = self.emit_qasm.as_deref().map(|path| {
            let (qubits, bits) = extent(scheme, schedule);
            let transcript =
                Transcript::new(self.transcript_file(path)?, qubits.max(source.prepared_qubits()), bits);
            Ok::<_, Error>((path.to_owned(), Mutex::new(transcript.map_err(Error::writing(path))?)))
        });
        let watcher = Watcher {
            transcript: transcript.transpose()?,
            bar: progress(shots.saturating_mul(plan.gadgets() as u64), "gadgets"),
        };
        let (outcome, seconds) = protocol::run(&plan, source, salt, shots, &simulator, &watcher)?;
        watcher.bar.finish_and_clear();
        if let Some((path, transcript)) = watcher.transcript {
            transcript
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner)
                .finish()
                .map_err(Error::writing(&path))?
                .commit()?;
        }
        super::report::note_collapse(&simulator);

        let (results, cost, rotations) =
            (Results::of(&outcome), Cost::of(scheme, schedule), plan.planned.written_rotations);
        let report =
            Report { results, cost, rotations, predictable_keys: self.flags.seed.is_some(), seconds };
        output.print(&report, || {
            let Seconds { keygen, prepare, evaluate, decrypt } = seconds;
            let saved = rotations.saturating_sub(plan.planned.kept_rotations);
            let saved = if saved > 0 { format!(", of which {saved} merge or cannot affect the result") } else { String::new() };
            let mut rows = vec![("circuit", format!("{}, {}{saved}", counted(schedule.qubits, "qubit"), counted(rotations, "non-Clifford rotation")))];
            rows.extend(report.cost.rows(report.predictable_keys.then_some("as the seed gives the keys")));
            rows.push(("back end", "the simulator, which sees the qubits: this run hides nothing from this machine".into()));
            let total = keygen + prepare + evaluate + decrypt;
            rows.push(("time", format!("{total:.2} s: keys {keygen:.2}, prepare {prepare:.2}, evaluate {evaluate:.2}, decrypt {decrypt:.2}")));
            format!("{}\n{}", report.results.text(), labelled(&rows))
        })
    }

    /// It replaces an earlier transcript, but never the circuit or a key.
    fn transcript_file(&self, path: &Path) -> Result<AtomicFile, Error> {
        self.flags
            .preparation_file()
            .into_iter()
            .chain([&*self.file])
            .try_for_each(|circuit| check_distinct(&[circuit, path]))?;
        let mut start = [0; MAGIC.len()];
        if path.is_file()
            && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == MAGIC
        {
            return Err(Error::Input(format!(
                "{} is one of qfhe's own files; give --emit-qasm another path",
                path.display()
            )));
        }
        AtomicFile::create(path, Audience::Anyone, true)
    }
}
