//! `qfhe status`

use std::path::PathBuf;

use qfhe_backend::JobStatus;
use serde_json::json;

use super::cloud::status_word;
use super::output::{Output, printable};
use crate::error::Error;
use crate::job::SubmissionRecord;

/// Say where a cloud job stands
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe status job")]
pub(super) struct Args {
    /// The job's folder
    #[arg(value_name = "DIR")]
    job: PathBuf,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let mut record = SubmissionRecord::open(&self.job)?;
        let (queue, id) = record.follow(&self.job)?;
        let status = queue.status(&id)?;
        let (word, reason) =
            (status_word(&status), if let JobStatus::Failed(reason) = &status { Some(reason) } else { None });
        let json =
            json!({ "id": id, "backend": record.target.to_string(), "status": word, "reason": reason });
        let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
        output.print(&json, || printable(format_args!("Job {} on {}: {word}{reason}", id.0, record.target)))
    }
}
