//! `qfhe decrypt`

use std::path::PathBuf;

use super::flags;
use super::output::Output;
use super::report::{Results, warn_of_scheme};
use crate::error::Error;
use crate::files::keys::read_secret;
use crate::files::{Kind, Reader, result};

/// Client: decrypt a result
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe decrypt result.qfhe")]
pub(super) struct Args {
    /// The encrypted result
    #[arg(default_value = flags::RESULT)]
    result: PathBuf,
    /// The secret key
    #[arg(long, value_name = "FILE", default_value = flags::SECRET_KEY)]
    secret_key: PathBuf,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let (key, key_file) = read_secret(&self.secret_key)?;
        let outcome = result::decrypt(&key, &Reader::open_with(&self.result, Kind::Result, &key_file)?)?;
        warn_of_scheme(key.scheme());
        let results = Results::of(&outcome);
        output.print(&results, || results.text())
    }
}
