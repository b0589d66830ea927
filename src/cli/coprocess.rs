//! `qfhe coprocess`

use std::path::{Path, PathBuf};

use qfhe::Error;
use qfhe::job::{Answers, Job};

use super::output::print_line;

/// Be the classical co-processor for one shot of a program in the extern dialect
///
/// For each gadget it prints a line of JSON with what the extern functions must return, and reads
/// a line with the outcomes that the program reported, index 0 first.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe coprocess job")]
pub(super) struct Args {
    /// The folder that `qfhe export --dialect extern` wrote
    #[arg(value_name = "DIR")]
    job: PathBuf,
}

impl Args {
    pub fn execute(self) -> Result<(), Error> {
        Job::open_folder(&self.job)?.coprocess(exchange)
    }
}

fn exchange(answers: &Answers) -> Result<Vec<bool>, Error> {
    print_line(&serde_json::json!(answers).to_string())?;
    let mut line = String::new();
    std::io::stdin().read_line(&mut line).map_err(Error::reading(Path::new("standard input")))?;
    let outcomes: Option<Vec<bool>> =
        line.trim().chars().map(|digit| digit.to_digit(2).map(|bit| bit == 1)).collect();
    outcomes.filter(|outcomes| outcomes.len() == answers.outcomes as usize).ok_or_else(|| {
        Error::Input(format!(
            "call {} must be answered with a line of {} zeros and ones",
            answers.call, answers.outcomes
        ))
    })
}
