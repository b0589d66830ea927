//! `qfhe inspect`

use std::path::PathBuf;

use indicatif::HumanBytes;

use super::output::{Output, counted, labelled};
use crate::error::Error;
use crate::files::atomic::Audience;
use crate::files::{Kind, Reader};
use crate::job::SECRETS;

/// Check one of qfhe's files and say what it is, showing nothing secret
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qfhe inspect eval.key")]
pub(super) struct Args {
    /// A key, an input, a result, a set-up file or a job folder
    file: PathBuf,
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let file = Reader::inspect(&if self.file.is_dir() { self.file.join(SECRETS) } else { self.file })?;
        let (header, shots) = (&file.header, file.len().saturating_sub(1));
        let is_secret = header.kind.audience() == Audience::Owner && !header.spent;
        let mut json = serde_json::json!(header);
        (json["version"], json["bytes"], json["secret"], json["spent"]) =
            (file.version.into(), file.bytes.into(), is_secret.into(), header.spent.into());

        let state = if header.spent {
            ", already used"
        } else if is_secret {
            ", to be kept secret"
        } else {
            ""
        };
        let mut rows = vec![
            ("type", format!("{}{state}", header.kind.described())),
            ("format", format!("version {}, {}, checksum correct", file.version, HumanBytes(file.bytes))),
            ("scheme", header.scheme.to_string()),
            ("key", header.key.clone()),
        ];
        rows.extend(header.rounds.map(|rounds| ("made for", counted(rounds, "round"))));
        if let Some(budget) = &header.budget {
            let gadgets = format!(
                "{} in {}",
                counted(budget.gadgets_per_shot(), "gadget"),
                counted(budget.gadgets.len(), "round")
            );
            rows.push(("provides", format!("{}, each of {gadgets}", counted(budget.shots, "shot"))));
            rows.extend((budget.qubits > 0).then(|| ("input", counted(budget.qubits, "qubit"))));
        }
        rows.extend(header.batch.clone().map(|batch| ("batch", batch)));
        if header.kind == Kind::Result {
            json["shots"] = shots.into();
            rows.push(("holds", counted(shots, "shot")));
        }
        output.print(&json, || labelled(&rows))
    }
}
