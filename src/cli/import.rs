//! `qfhe import`

use std::path::PathBuf;

use qfhe::Error;
use qfhe::job::Job;

use super::output::Output;
use super::paths::read_text;
use super::report::{print_batch, warn_of_batch};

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
        let job = Job::open_folder(&self.job)?;
        let outcome = job.import(&read_text(&self.results)?)?;
        warn_of_batch(&job);
        print_batch(output, &outcome, &job)
    }
}
