//! `qfhe answer`

use std::path::PathBuf;

use serde_json::json;

use super::flags;
use super::output::{Output, progress};
use super::paths::check_distinct;
use super::report::{print_written, warn_of_scheme};
use crate::error::Error;
use crate::files::keys::read_secret;
use crate::files::{Kind, Reader, commitments};

/// Classical client: answer the server's commitments
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe answer commitments.qfhe")]
pub(super) struct Args {
    /// The server's commitments
    #[arg(default_value = flags::COMMITMENTS)]
    commitments: PathBuf,
    /// The secret key
    #[arg(long, value_name = "FILE", default_value = flags::SECRET_KEY)]
    secret_key: PathBuf,
    /// Where to write the reply
    #[arg(long, value_name = "FILE", default_value = flags::REPLY)]
    out: PathBuf,
    /// Replace a file that is already there
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        check_distinct(&[&self.commitments, &self.secret_key, &self.out].map(PathBuf::as_path))?;
        let (key, key_file) = read_secret(&self.secret_key)?;
        let file = Reader::open_with(&self.commitments, Kind::Commitments, &key_file)?;
        warn_of_scheme(key.scheme());
        let (gadgets, bar) = (file.len(), progress(file.len() as u64, "gadgets"));
        commitments::answer(&key, file, &self.out, self.force, || bar.inc(1))?;
        drop(bar);
        print_written(
            output,
            json!({ "gadgets": gadgets }),
            &[("reply", &self.out, "for the server's `qfhe eval`")],
        )
    }
}
