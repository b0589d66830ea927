//! `qfhe inspect`

use std::path::PathBuf;

use indicatif::HumanBytes;
use qfhe::Error;
use qfhe::files::FileInfo;
use qfhe::job::Job;

use super::output::{Output, counted, labelled};

/// Check one of qfhe's files and say what it is, showing nothing secret
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe inspect eval.key")]
pub(super) struct Args {
    /// A key, an input, a result, a set-up file or a job folder
    file: PathBuf,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let file =
            FileInfo::of_file(if self.file.is_dir() { self.file.join(Job::SECRETS) } else { self.file })?;
        let state = if file.spent {
            ", already used"
        } else if file.secret {
            ", to be kept secret"
        } else {
            ""
        };
        let mut rows = vec![
            ("type", format!("{}{state}", file.kind.described())),
            ("format", format!("version {}, {}, checksum correct", file.version, HumanBytes(file.bytes))),
            ("scheme", file.scheme.to_string()),
            ("key", file.key.clone()),
        ];
        rows.extend(file.rounds.map(|rounds| ("made for", counted(rounds, "round"))));
        if let Some(budget) = &file.budget {
            let gadgets = format!(
                "{} in {}",
                counted(budget.gadgets_per_shot(), "gadget"),
                counted(budget.gadgets.len(), "round")
            );
            rows.push(("provides", format!("{}, each of {gadgets}", counted(budget.shots, "shot"))));
            rows.extend((budget.qubits > 0).then(|| ("input", counted(budget.qubits, "qubit"))));
        }
        rows.extend(file.batch.clone().map(|batch| ("batch", batch)));
        rows.extend(file.shots.map(|shots| ("holds", counted(shots, "shot"))));
        output.print(&file, || labelled(&rows))
    }
}
