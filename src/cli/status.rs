//! `qfhe status`

use std::path::PathBuf;

use qfhe::Error;
use qfhe::backend::JobStatus;
use qfhe::job::status_word;
use serde_json::json;

use super::cloud::follow;
use super::output::{Output, printable};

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
        let (order, queue, id) = follow(&self.job)?;
        let status = queue.status(&id)?;
        let (word, reason) =
            (status_word(&status), if let JobStatus::Failed(reason) = &status { Some(reason) } else { None });
        let json = json!({ "id": id, "backend": order.target.to_string(), "status": word, "reason": reason });
        let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
        output.print(&json, || printable(format_args!("Job {} on {}: {word}{reason}", id.0, order.target)))
    }
}
