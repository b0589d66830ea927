//! Makes a batch program, keeps what is needed later, and decrypts the program's results.

use std::fmt;
use std::io::Write;
use std::path::Path;

use qfhe_backend::{Device, Dialect, Readout, Stats};
use serde::{Deserialize, Serialize};

use super::order::Order;
use crate::client::{Input, Outcome, Padding, Source};
use crate::control::Control;
use crate::error::{Error, JobProblem};
use crate::fhe::Seed;
use crate::files::{self, Audience, FileKind, Load, Reader, Save, Writer, loadable};
use crate::gadget::{Gadget, Scheme, Supply};
use crate::plan::Schedule;
use crate::protocol::{Cost, Plan, Seeds};
use crate::server::external::Answers;
use crate::server::layout::BitLayout;
use crate::server::{self, Evaluator};

/// How to export. Start from `ExportOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Whose OpenQASM to write. By default it is the device's, or else Qiskit's.
    pub dialect: Option<Dialect>,
    /// The device to route for.
    pub device: Option<Device>,
    /// How many qubits BB84 leaves take turns on. By default it is one, or two if that is cheaper on the device.
    pub ancillas: Option<u32>,
    /// Makes the export repeatable, and so its keys and pads predictable.
    pub seed: Option<u64>,
}

impl ExportOptions {
    /// The dialect that will be written.
    pub fn chosen_dialect(&self) -> Dialect {
        self.dialect.or(self.device.as_ref().map(Dialect::of)).unwrap_or(Dialect::Qasm3)
    }
}

/// The first record of a job's secrets. The second is its [`Readout`], as JSON, and the third
/// says whether the program hides its input.
#[derive(Serialize, Deserialize)]
struct Secrets {
    source: Source,
    /// The randomness of the evaluation key, which is made again and not stored.
    salt: Seed,
    schedule: Schedule,
    layout: BitLayout,
    program: String,
}

/// An encrypted circuit as one OpenQASM program, with the secret key and all else that decrypts its
/// results. Its bytes are those of a job folder's `job.qfhe`.
pub struct Job {
    secrets: Secrets,
    readout: Readout,
    hides_input: bool,
}

impl Job {
    /// The program's name in a job folder.
    pub const PROGRAM: &str = "program.qasm";
    /// The name there of all that decrypts its results.
    pub const SECRETS: &str = "job.qfhe";

    /// Makes a key, encrypts the input and writes the program. Also gives the program's size.
    pub fn export(plan: &Plan, input: &Input, options: &ExportOptions) -> Result<(Self, Stats), Error> {
        if options.ancillas.is_some() && plan.scheme.gadget != Gadget::Bb84 {
            return Err(Error::Input(format!(
                "[ancillas] spreads lone leaves, and a {} arrives whole; leave it out, or use [gadget = bb84]",
                plan.scheme.gadget
            )));
        }
        let seeds = Seeds::new(options.seed);
        let (key, salt) = (seeds.secret_key(plan.scheme), seeds.salt());
        let source = key.source(plan, input, seeds.encryption())?;
        let hides_input = plan.gadgets() == 0 && source.is_classical() && options.seed.is_none();

        let (levels, dialect) = (key.publisher(salt.clone()), options.chosen_dialect());
        let mut evaluator = Evaluator::new(plan.scheme, plan.schedule(), &levels, &source);
        let (compiled, layout) = super::compile::cheapest(
            &mut evaluator,
            dialect,
            options.device.as_ref(),
            options.ancillas,
            hides_input,
        )?;
        drop(evaluator);
        let secrets =
            Secrets { source, salt, schedule: plan.schedule().clone(), layout, program: compiled.source };
        Ok((Self { secrets, readout: compiled.readout, hides_input }, compiled.stats))
    }

    /// The OpenQASM text.
    pub fn program(&self) -> &str {
        &self.secrets.program
    }

    /// The scheme that it is under.
    pub fn scheme(&self) -> Scheme {
        self.secrets.source.key().scheme()
    }

    /// What one shot takes.
    pub fn cost(&self) -> Cost {
        Cost::of(self.scheme(), &self.secrets.schedule)
    }

    /// Whether the input is hidden from whoever sees or runs the program. It is if that has no gadgets,
    /// the input is bits, and no seed was given: the text then has the bits only XORed with a random pad.
    pub fn hides_input(&self) -> bool {
        self.hides_input
    }

    /// Whether it is an encryption of this input for this plan.
    pub fn is_for(&self, plan: &Plan, input: &Input) -> Result<bool, Error> {
        let seeds = Seeds::new(None);
        let asked = seeds.secret_key(plan.scheme).source(plan, input, seeds.encryption())?;
        Ok(self.secrets.schedule == *plan.schedule() && self.secrets.source.has_same_input(&asked))
    }

    pub(super) fn key_identity(&self) -> String {
        self.secrets.source.key().identity()
    }

    /// Refuses a folder that [`Self::save_folder`] would refuse.
    pub fn check_folder(folder: impl AsRef<Path>, force: bool) -> Result<(), Error> {
        let folder = folder.as_ref();
        if Order::find(folder)?.is_some_and(|order| order.was_attempted()) {
            return Err(Error::job(folder, JobProblem::AlreadySent));
        }
        match [Self::SECRETS, Self::PROGRAM].into_iter().find(|name| !force && folder.join(name).exists()) {
            Some(name) => Err(Error::job(folder, JobProblem::Occupied(name))),
            None => Ok(()),
        }
    }

    /// Writes a job folder. With `force` it replaces a job that is there, unless that was sent to a device.
    pub fn save_folder(&self, folder: impl AsRef<Path>, force: bool) -> Result<(), Error> {
        Self::check_folder(&folder, force)?;
        Order::discard(folder.as_ref())?;
        self.write_folder(folder.as_ref())
    }

    pub(super) fn write_folder(&self, folder: &Path) -> Result<(), Error> {
        std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        self.save(folder.join(Self::SECRETS), true)?;
        // The text holds the preparation, so it is a secret too.
        files::replace(&folder.join(Self::PROGRAM), Audience::Owner, self.program().as_bytes())
    }

    /// Opens a job folder.
    pub fn open_folder(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let path = folder.as_ref().join(Self::SECRETS);
        if path.exists() { Self::open(path) } else { Err(Error::job(folder.as_ref(), JobProblem::NotAJob)) }
    }

    fn from_reader(reader: Reader) -> Result<Self, Error> {
        let is_sound = |secrets: &Secrets| {
            let (stages, placed) = (&secrets.schedule.stages, &secrets.layout.gadgets);
            !stages.is_empty()
                && stages.iter().map(|stage| stage.rotations.len()).eq(placed.iter().map(Vec::len))
        };
        let secrets = reader.record(0, is_sound)?;
        let readout =
            serde_json::from_str(&reader.record::<String>(1, |_| true)?).map_err(|_| reader.altered())?;
        // Version 1 wrote the plain input and then its pads.
        let hides_input = reader.version > 1 && reader.record(2, |_| true)?;
        Ok(Self { secrets, readout, hides_input })
    }

    fn evaluate<T>(&self, work: impl FnOnce(&mut Evaluator<'_>) -> Result<T, Error>) -> Result<T, Error> {
        let Secrets { source, salt, schedule, .. } = &self.secrets;
        work(&mut Evaluator::new(self.scheme(), schedule, &source.key().publisher(salt.clone()), source))
    }

    /// Does each shot's key updates from the program's results, and decrypts. `docs/export.md` lists
    /// the forms that results may have.
    pub fn import(&self, results: &str) -> Result<Outcome, Error> {
        let Secrets { source, schedule, layout, .. } = &self.secrets;
        let shots = self.readout.read(results, self.program())?;
        let mut decryptor =
            source.key().decryptor(self.scheme().output_level(schedule), &schedule.register_widths);
        let (bits, counts): (Vec<&[bool]>, Vec<u64>) =
            shots.iter().map(|(bits, count)| (&bits[..], *count)).unzip();
        let mut counts = counts.into_iter();
        let count = |result| decryptor.add(&result, counts.next().unwrap_or(0));
        self.evaluate(|evaluator| server::batch::replay(evaluator, layout, &bits, count))?;
        Ok(decryptor.finish(source.receipt().as_ref()))
    }

    /// Acts as the co-processor for one shot of a program in the `extern` dialect. `exchange` gives the
    /// program a call's answers, and returns the outcomes that it reports.
    pub fn coprocess(
        &self,
        mut exchange: impl FnMut(&Answers) -> Result<Vec<bool>, Error> + Send,
    ) -> Result<(), Error> {
        if self.secrets.layout.gadgets.iter().flatten().any(|gadget| !gadget.table.is_empty()) {
            return Err(Error::Input(
                "this program steers itself and needs no co-processor; export with [dialect = extern]".into(),
            ));
        }
        let checked = |answers: &Answers| {
            let Answers { call, outcomes: count, .. } = answers;
            let miscounted = || Error::Input(format!("call {call} must be answered with {count} outcomes"));
            Some(exchange(answers)?)
                .filter(|outcomes| outcomes.len() == *count as usize)
                .ok_or_else(miscounted)
        };
        self.evaluate(|evaluator| server::external::serve(evaluator, checked))
    }
}

loadable!(Job, FileKind::Job);

impl Save for &Job {
    const KIND: FileKind = FileKind::Job;

    fn write_with(self, stream: &mut dyn Write, _: &Control) -> Result<(), Error> {
        let source = &self.secrets.source;
        let mut writer = Writer::new(stream, &source.key().owner(Self::KIND).header(Self::KIND))?;
        writer.push_padded(&self.secrets, source.padding())?;
        writer.push(&serde_json::to_string(&self.readout).expect("a readout is plain data"))?;
        writer.push(&self.hides_input)?;
        writer.finish()
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("cost", &self.cost())
            .field("hides_input", &self.hides_input)
            .finish_non_exhaustive()
    }
}
