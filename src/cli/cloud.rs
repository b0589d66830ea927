//! The steps of a cloud job, which `run`, `submit` and `fetch` share.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use qfhe_backend::{Dialect, JobId, JobStatus, Queue};

use super::export::{ProgramReport, read_device};
use super::flags::Encrypted;
use super::output::{Output, counted, labelled, note, tell};
use super::paths::read_text;
use super::report::{print_batch, warn_of_batch};
use crate::error::Error;
use crate::files::atomic::{self, Audience};
use crate::job::{Job, RESULTS, SubmissionRecord, Target};

const DEFAULT_SHOTS: u64 = 500;
const FIRST_POLL: Duration = Duration::from_millis(200);
const SLOWEST_POLL: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(next_help_heading = "Cloud")]
pub(super) struct CloudFlags {
    /// Submit without asking first
    #[arg(long, short)]
    yes: bool,
    /// Compile for the device and show the size, but submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Compile for this saved description, and do not ask the service for one
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// IBM: submit a Sampler job in place of an Executor job
    #[arg(long)]
    ibm_sampler: bool,
    /// Braket: the S3 bucket for results [default: amazon-braket-REGION-ACCOUNT]
    #[arg(long, value_name = "NAME")]
    bucket: Option<String>,
}

impl CloudFlags {
    /// A flag that makes sense only with a cloud device.
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--dry-run", self.dry_run),
            ("--device", self.device.is_some()),
            ("--ibm-sampler", self.ibm_sampler),
            ("--bucket", self.bucket.is_some()),
        ];
        flags.into_iter().find(|(_, given)| *given).map(|(flag, _)| flag)
    }

    fn check_fit(&self, target: &Target) -> Result<(), Error> {
        match target {
            Target::Ibm(_) if self.bucket.is_some() => {
                Err(Error::Input("--bucket is for Braket; leave it out".into()))
            }
            Target::Braket(_) if self.ibm_sampler => {
                Err(Error::Input("--ibm-sampler is for IBM; leave it out".into()))
            }
            _ => Ok(()),
        }
    }

    /// Shows what would be sent. Returns whether to send it.
    fn confirm(&self, record: &SubmissionRecord, job: &Job, program: &str) -> Result<bool, Error> {
        tell(format_args!(
            "{program}Job: {} on {}, which the service may charge for.",
            counted(record.shots, "shot"),
            record.target
        ));
        warn_of_batch(job.hides_input);
        if self.dry_run || self.yes {
            return Ok(!self.dry_run);
        }
        if !std::io::stdin().is_terminal() {
            return Err(Error::Input(
                "nothing was submitted, as there is no terminal to ask at; add --yes to submit".into(),
            ));
        }
        tell("Submit it? [y/N]");
        let mut answer = String::new();
        std::io::stdin().read_line(&mut answer).map_err(Error::reading(Path::new("standard input")))?;
        if ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
            Ok(true)
        } else {
            Err(Error::Input("nothing was submitted".into()))
        }
    }
}

pub(super) struct Request<'a> {
    pub target: Target,
    pub shots: Option<u64>,
    pub folder: Option<PathBuf>,
    pub flags: &'a CloudFlags,
}

/// A job folder whose job is, or is about to be, with its service.
pub(super) struct CloudJob {
    pub folder: PathBuf,
    pub record: SubmissionRecord,
    pub job: Job,
    queue: Option<Box<dyn Queue>>,
}

impl Request<'_> {
    /// Returns nothing for a dry run. Asking again for a job that the folder holds resumes it.
    pub fn submit(self, encrypted: Encrypted, output: Output) -> Result<Option<CloudJob>, Error> {
        let Self { target, shots, folder, flags } = self;
        flags.check_fit(&target)?;
        let (shots, key) = (shots.unwrap_or(DEFAULT_SHOTS), encrypted.source.key().identity());
        let record = SubmissionRecord::new(target, shots, flags.ibm_sampler, flags.bucket.clone(), key);
        let (is_named, folder) = (
            folder.is_some(),
            folder.unwrap_or_else(|| PathBuf::from(format!("{}.job", &record.token[..13]))),
        );
        match SubmissionRecord::find(&folder)? {
            Some(earlier) if earlier.attempted => {
                return resume_same(&folder, &record, &encrypted, flags, output);
            }
            Some(_never_sent) => {}
            None => Job::check_vacant(&folder).map_err(|_| occupied(&folder, "an export"))?,
        }

        let mut queue = None;
        let device = match &flags.device {
            Some(path) => read_device(path)?,
            None => queue.insert(record.connect()?).device()?,
        };
        if !device.shots.contains(&shots) {
            let (least, most) = (device.shots.start(), device.shots.end());
            return Err(Error::Unsupported(format!(
                "{} takes from {least} to {most} shots a job; change --shots",
                device.name
            )));
        }
        let (job, report) = ProgramReport::build(encrypted, Dialect::of(&device), Some(&device), None)?;
        let will_send = flags.confirm(&record, &job, &labelled(&report.rows()))?;
        if will_send || is_named {
            // Another qfhe may have sent from this folder while this one waited for an answer.
            let _folder = CloudJob::claim(&folder)?;
            if SubmissionRecord::find(&folder)?.is_some_and(|earlier| earlier.attempted) {
                return Err(occupied(&folder, "a job that was sent just now"));
            }
            record.save(&folder)?;
            job.save(&folder)?;
            if will_send {
                return CloudJob { folder, record, job, queue }.send().map(Some);
            }
        }
        print_dry_run(serde_json::json!(report), &record, output).map(|()| None)
    }
}

fn occupied(folder: &Path, by: &str) -> Error {
    Error::Input(format!("{} holds {by}; choose another folder with --job", folder.display()))
}

fn resume_same(
    folder: &Path,
    asked: &SubmissionRecord,
    encrypted: &Encrypted,
    flags: &CloudFlags,
    output: Output,
) -> Result<Option<CloudJob>, Error> {
    let CloudJob { record, job, .. } = CloudJob::open(folder)?;
    let is_same = (&record.target, record.shots) == (&asked.target, asked.shots)
        && job.schedule() == encrypted.plan.schedule()
        && job.source().has_same_input(&encrypted.source);
    if !is_same {
        return Err(occupied(folder, "another job that was already sent, whose results `qfhe fetch` gets"));
    }
    note(format_args!("{} holds this job already, so it is resumed", folder.display()));
    CloudJob::resume(folder, flags, output)
}

fn print_dry_run(
    mut json: serde_json::Value,
    record: &SubmissionRecord,
    output: Output,
) -> Result<(), Error> {
    (json["dry_run"], json["shots"], json["backend"]) =
        (true.into(), record.shots.into(), record.target.to_string().into());
    output.print(&json, || "This was a dry run: nothing was submitted.".into())
}

impl CloudJob {
    /// Keeps other processes from submitting from this folder until the result is dropped.
    fn claim(folder: &Path) -> Result<std::fs::File, Error> {
        std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        let lock = std::fs::File::create(folder.join(".lock")).map_err(Error::writing(folder))?;
        crate::files::atomic::claim(&lock, folder).map(|()| lock)
    }

    pub fn open(folder: &Path) -> Result<Self, Error> {
        let (record, job) = (SubmissionRecord::open(folder)?, Job::open(folder)?);
        if record.key != job.source().key().identity() {
            return Err(Error::Mismatch(format!(
                "the files in {} are of different jobs; submit the circuit again, in a new folder",
                folder.display()
            )));
        }
        Ok(Self { folder: folder.to_owned(), record, job, queue: None })
    }

    /// Takes up a job wherever its submission stopped.
    pub fn resume(folder: &Path, flags: &CloudFlags, output: Output) -> Result<Option<Self>, Error> {
        SubmissionRecord::open(folder)?;
        let (_folder, mut job) = (Self::claim(folder)?, Self::open(folder)?);
        flags.check_fit(&job.record.target)?;
        // These are the way out of a refusal. A job that was made after all is still found by its token.
        job.record.ibm_sampler |= flags.ibm_sampler;
        job.record.bucket = flags.bucket.clone().or(job.record.bucket);
        let will_send =
            if job.record.attempted { !flags.dry_run } else { flags.confirm(&job.record, &job.job, "")? };
        if will_send {
            job.send().map(Some)
        } else {
            print_dry_run(serde_json::json!({}), &job.record, output).map(|()| None)
        }
    }

    fn send(mut self) -> Result<Self, Error> {
        if self.record.job.is_none() {
            note(format_args!(
                "the job is kept in {0}; if this is cut short, go on with `qfhe submit --job {0}`",
                self.folder.display()
            ));
            let queue = self.queue.take().map_or_else(|| self.record.connect(), Ok)?;
            self.record.submit(&self.folder, &self.job, &*queue)?;
            self.queue = Some(queue);
        }
        Ok(self)
    }

    /// Gets the results, unless the folder has them, and decrypts them.
    pub fn fetch(mut self, wait: bool, output: Output) -> Result<(), Error> {
        let saved = self.folder.join(RESULTS);
        let outcome = match read_text(&saved).and_then(|results| self.job.decrypt(&results)) {
            Ok(outcome) => outcome,
            Err(_not_there) => {
                let connected = self.queue.take().zip(self.record.job.clone());
                let (queue, id) = connected.map_or_else(|| self.record.follow(&self.folder), Ok)?;
                let results = self.await_results(&*queue, &id, wait)?;
                // Some results can be read only once, so they are kept before anything else is tried.
                atomic::replace(&saved, Audience::Owner, results.as_bytes())?;
                self.job.decrypt(&results).map_err(|problem| {
                    failed(format!(
                        "the service's results, kept in {}, are not usable: {problem}",
                        saved.display()
                    ))
                })?
            }
        };
        print_batch(output, &outcome, &self.job)
    }

    fn await_results(&self, queue: &dyn Queue, id: &JobId, wait: bool) -> Result<String, Error> {
        let folder = self.folder.display();
        let (mut pause, mut last) = (FIRST_POLL, None);
        loop {
            let status = queue.status(id)?;
            match &status {
                JobStatus::Completed => return Ok(queue.results(id)?),
                JobStatus::Cancelled => {
                    return Err(failed(format!(
                        "job {} was cancelled, and has no results; submit a new one, in another folder",
                        id.0
                    )));
                }
                JobStatus::Failed(reason) => {
                    return Err(failed(format!(
                        "job {} failed: {reason}; submit a new one, in another folder",
                        id.0
                    )));
                }
                _ if !wait => {
                    return Err(failed(format!(
                        "job {} is {}; try later, or add --wait",
                        id.0,
                        status_word(&status)
                    )));
                }
                _ if last.as_ref() != Some(&status) => {
                    note(format_args!(
                        "job {} is {}; you can stop waiting, and go on later with `qfhe fetch {folder} --wait`",
                        id.0,
                        status_word(&status)
                    ));
                }
                _ => {}
            }
            std::thread::sleep(pause);
            (pause, last) = (SLOWEST_POLL.min(pause.mul_f64(1.5)), Some(status));
        }
    }
}

fn failed(message: String) -> Error {
    qfhe_backend::Error::Failed(message).into()
}

pub(super) fn status_word(status: &JobStatus) -> &'static str {
    match status {
        JobStatus::Queued => "queued",
        JobStatus::Completed => "completed",
        JobStatus::Cancelled => "cancelled",
        JobStatus::Failed(_) => "failed",
        _ => "running",
    }
}
