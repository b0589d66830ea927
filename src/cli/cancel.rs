//! `qfhe cancel`

use std::path::PathBuf;

use serde_json::json;

use super::output::{Output, printable};
use crate::error::Error;
use crate::job::SubmissionRecord;

/// Ask the service to stop a cloud job
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe cancel job")]
pub(super) struct Args {
    /// The job's folder
    #[arg(value_name = "DIR")]
    job: PathBuf,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let mut record = SubmissionRecord::open(&self.job)?;
        let (queue, id) = record.follow(&self.job)?;
        queue.cancel(&id)?;
        let json = json!({ "id": id, "backend": record.target.to_string(), "cancel_requested": true });
        output.print(&json, || printable(format_args!("Asked {} to cancel job {}.", record.target, id.0)))
    }
}
