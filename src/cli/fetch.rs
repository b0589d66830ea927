//! `qfhe fetch`

use std::path::PathBuf;

use qfhe::Error;
use qfhe::job::CloudJob;

use super::cloud::fetch;
use super::output::Output;
use super::report::warn_of_batch;

/// Get a cloud job's results, do the key updates, and decrypt
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe fetch job --wait")]
pub(super) struct Args {
    /// The job's folder
    #[arg(value_name = "DIR")]
    job: PathBuf,
    /// Wait for a job that has not ended
    #[arg(long)]
    wait: bool,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let cloud = CloudJob::open(&self.job)?;
        warn_of_batch(&cloud.job);
        fetch(cloud, None, self.wait, output)
    }
}
