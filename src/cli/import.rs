//! `qfhe import`

use std::path::PathBuf;

use super::output::Output;
use super::paths::read_text;
use super::report::{print_batch, warn_of_batch, warn_of_scheme};
use crate::error::Error;
use crate::job::Job;

/// Do the key updates for an exported program's results, and decrypt them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe import job counts.json")]
pub(super) struct Args {
    /// The folder that `qfhe export` wrote
    #[arg(value_name = "DIR")]
    job: PathBuf,
    /// Qiskit counts or per-shot memory, or IBM or Braket results; - for standard input
    results: PathBuf,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let job = Job::open(&self.job)?;
        let (outcome, scheme) = (job.decrypt(&read_text(&self.results)?)?, job.source().key().scheme());
        if !job.hides_input {
            warn_of_scheme(scheme);
        }
        warn_of_batch(job.hides_input);
        print_batch(output, &outcome, &job)
    }
}
