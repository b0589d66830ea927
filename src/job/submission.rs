//! Where a job was sent, and how far that got. It is on disk before each step that it describes, so
//! a run that is killed at any point resumes without paying twice.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use qfhe_backend::{JobId, Queue, Submission};
use qfhe_braket::Braket;
use qfhe_ibm::Ibm;
use serde::{Deserialize, Serialize};

use super::export::Job;
use crate::error::{Error, FileProblem};
use crate::fhe::Seed;
use crate::files::FORMAT_VERSION;
use crate::files::atomic::{self, Audience};

const SUBMISSION: &str = "submission.json";
/// The service's results, as they came.
pub(crate) const RESULTS: &str = "results.json";

/// A cloud device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Target {
    Ibm(String),
    Braket(String),
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            Some(("ibm", name)) if !name.is_empty() => Ok(Self::Ibm(name.into())),
            Some(("braket", arn)) if !arn.is_empty() => Ok(Self::Braket(arn.into())),
            _ => Err(
                "a device is ibm:NAME or braket:ARN; `qfhe devices ibm` and `qfhe devices braket` list them"
                    .into(),
            ),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ibm(name) => write!(f, "ibm:{name}"),
            Self::Braket(arn) => write!(f, "braket:{arn}"),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SubmissionRecord {
    version: u32,
    pub target: Target,
    pub shots: u64,
    pub ibm_sampler: bool,
    pub bucket: Option<String>,
    /// The identity of the job's key.
    pub key: String,
    /// The service knows every attempt at this job by it.
    pub token: String,
    /// A request to make the job may have left.
    pub attempted: bool,
    pub job: Option<JobId>,
}

impl SubmissionRecord {
    pub fn new(target: Target, shots: u64, ibm_sampler: bool, bucket: Option<String>, key: String) -> Self {
        let token = format!("qfhe-{}", Seed::new(None).identity());
        Self {
            version: FORMAT_VERSION,
            target,
            shots,
            ibm_sampler,
            bucket,
            key,
            token,
            attempted: false,
            job: None,
        }
    }

    /// The folder's record, if it has one.
    pub fn find(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(SUBMISSION);
        if !path.exists() {
            return Ok(None);
        }
        let bytes = std::fs::read(&path).map_err(Error::reading(&path))?;
        let altered = |_| Error::file(&path, FileProblem::Altered);
        let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(altered)?;
        match value["version"].as_u64() {
            Some(version) if version > u64::from(FORMAT_VERSION) => {
                Err(Error::file(&path, FileProblem::Newer(version as u32)))
            }
            _ => serde_json::from_value(value).map_err(altered),
        }
    }

    pub fn open(folder: &Path) -> Result<Self, Error> {
        Self::find(folder)?.ok_or_else(|| {
            Error::Input(format!(
                "{} holds no cloud job, as it has no {SUBMISSION}; name the folder that `qfhe submit` wrote",
                folder.display()
            ))
        })
    }

    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        atomic::replace(
            &folder.join(SUBMISSION),
            Audience::Owner,
            &serde_json::to_vec_pretty(self).expect("a record is plain data"),
        )
    }

    /// Forgets a job that was never sent.
    pub fn discard(self, folder: &Path) -> Result<(), Error> {
        std::fs::remove_file(folder.join(SUBMISSION)).map_err(Error::writing(folder))
    }

    pub fn connect(&self) -> Result<Box<dyn Queue>, Error> {
        Ok(match &self.target {
            Target::Ibm(name) => {
                let ibm = Ibm::from_environment(name)?;
                let ibm = if self.ibm_sampler { ibm.with_sampler() } else { ibm };
                Box::new(if self.attempted { ibm } else { ibm.with_unused_token(&self.token) })
            }
            Target::Braket(arn) => {
                Box::new(self.bucket.iter().fold(Braket::from_environment(arn)?, Braket::with_bucket))
            }
        })
    }

    /// Makes the job, or finds the one that an earlier attempt made.
    pub fn submit(&mut self, folder: &Path, job: &Job, queue: &dyn Queue) -> Result<(), Error> {
        self.attempted = true;
        self.save(folder)?;
        let id = queue.submit(Submission { source: job.program(), shots: self.shots, token: &self.token })?;
        self.job = Some(id);
        self.save(folder)
    }

    /// Connects to the service, and looks for the job there if the reply to its submission was lost.
    pub fn follow(&mut self, folder: &Path) -> Result<(Box<dyn Queue>, JobId), Error> {
        let way_out = format!("`qfhe submit --job {}`", folder.display());
        if !self.attempted {
            return Err(Error::Input(format!("this job has not been sent; {way_out} sends it")));
        }
        let queue = self.connect()?;
        if let Some(id) = &self.job {
            return Ok((queue, id.clone()));
        }
        let id = queue.find(&self.token)?.ok_or_else(|| {
            qfhe_backend::Error::Failed(format!(
                "this job's submission was cut short or refused, and the service lists no job for it so far; \
                 look again later, or have {way_out} find it or make it"
            ))
        })?;
        self.job = Some(id.clone());
        self.save(folder)?;
        Ok((queue, id))
    }
}
