//! Makes a batch program, keeps what is needed later, and decrypts the program's results.

use std::path::Path;

use qfhe_backend::{Device, Dialect, Readout, Stats};
use serde::{Deserialize, Serialize};

use crate::client::{Outcome, Padding, Source};
use crate::error::Error;
use crate::fhe::Seed;
use crate::files::atomic::{self, Audience};
use crate::files::{Header, Kind, Reader, Writer};
use crate::gadget::Supply;
use crate::plan::Schedule;
use crate::protocol::Plan;
use crate::server::external::Answers;
use crate::server::layout::Layout;
use crate::server::{self, Evaluator};

pub(crate) const PROGRAM: &str = "program.qasm";
pub(crate) const SECRETS: &str = "job.qfhe";

/// The first record of a job's secrets. The second is its [`Readout`], as JSON, and the third
/// says whether the program hides its input.
#[derive(Serialize, Deserialize)]
struct Secrets {
    source: Source,
    /// The randomness of the evaluation key, which is made again and not stored.
    salt: Seed,
    schedule: Schedule,
    layout: Layout,
    program: String,
}

pub(crate) struct Job {
    secrets: Secrets,
    readout: Readout,
    pub hides_input: bool,
}

impl Job {
    pub fn build(
        plan: &Plan,
        source: Source,
        salt: Seed,
        dialect: Dialect,
        device: Option<&Device>,
        ancillas: Option<u32>,
        hides_input: bool,
    ) -> Result<(Self, Stats), Error> {
        let levels = source.key().publisher(salt.clone());
        let mut evaluator = Evaluator::new(plan.scheme, plan.schedule(), &levels, &source);
        let (compiled, layout) =
            super::compile::cheapest(&mut evaluator, dialect, device, ancillas, hides_input)?;
        drop(evaluator);
        let secrets =
            Secrets { source, salt, schedule: plan.schedule().clone(), layout, program: compiled.source };
        Ok((Self { secrets, readout: compiled.readout, hides_input }, compiled.stats))
    }

    pub fn program(&self) -> &str {
        &self.secrets.program
    }

    pub fn source(&self) -> &Source {
        &self.secrets.source
    }

    pub fn schedule(&self) -> &Schedule {
        &self.secrets.schedule
    }

    /// Whether its gadgets are steered by a co-processor.
    pub fn is_external(&self) -> bool {
        self.secrets.layout.gadgets.iter().flatten().all(|gadget| gadget.table.is_empty())
    }

    /// Refuses a folder that holds a job, or a file that the program would replace.
    pub fn check_vacant(folder: &Path) -> Result<(), Error> {
        match [SECRETS, PROGRAM].into_iter().find(|name| folder.join(name).exists()) {
            Some(name) => Err(Error::Input(format!(
                "{} already holds {name}, and results of that program could not be decrypted without it; choose \
                 another folder, or replace it with --force",
                folder.display()
            ))),
            None => Ok(()),
        }
    }

    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        let key = self.source().key();
        let mut writer = Writer::create(
            &folder.join(SECRETS),
            &Header::new(Kind::Job, key.scheme(), key.identity()),
            true,
        )?;
        writer.push_padded(&self.secrets, self.source().padding())?;
        writer.push(&serde_json::to_string(&self.readout).expect("a readout is plain data"))?;
        writer.push(&self.hides_input)?;
        writer.finish()?;
        // The text holds the preparation, so it is a secret too.
        atomic::replace(&folder.join(PROGRAM), Audience::Owner, self.program().as_bytes())
    }

    pub fn open(folder: &Path) -> Result<Self, Error> {
        if !folder.join(SECRETS).exists() {
            return Err(Error::Input(format!(
                "{} is not a job folder, as it has no {SECRETS}; name the folder that `qfhe export` or `qfhe submit` wrote",
                folder.display()
            )));
        }
        let reader = Reader::open(&folder.join(SECRETS), Kind::Job)?;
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
        let (Secrets { source, salt, schedule, .. }, key) = (&self.secrets, self.source().key());
        work(&mut Evaluator::new(key.scheme(), schedule, &key.publisher(salt.clone()), source))
    }

    /// Does each shot's key updates from the program's results, and decrypts.
    pub fn decrypt(&self, results: &str) -> Result<Outcome, Error> {
        let (shots, schedule, key) =
            (self.readout.read(results, self.program())?, self.schedule(), self.source().key());
        let mut decryptor = key.decryptor(key.scheme().output_level(schedule), &schedule.register_widths);
        let (bits, counts): (Vec<&[bool]>, Vec<u64>) =
            shots.iter().map(|(bits, count)| (&bits[..], *count)).unzip();
        let mut counts = counts.into_iter();
        let count = |result| decryptor.add(&result, counts.next().unwrap_or(0));
        self.evaluate(|evaluator| server::batch::replay(evaluator, &self.secrets.layout, &bits, count))?;
        Ok(decryptor.finish(self.source().receipt().as_ref()))
    }

    /// Acts as the co-processor for one shot.
    pub fn serve(
        &self,
        exchange: impl FnMut(&Answers) -> Result<Vec<bool>, Error> + Send,
    ) -> Result<(), Error> {
        self.evaluate(|evaluator| server::external::serve(evaluator, exchange))
    }
}
