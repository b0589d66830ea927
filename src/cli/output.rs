//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme};
use serde::Serialize;

use crate::error::Error;

#[derive(Clone, Copy)]
pub(super) struct Output {
    pub json: bool,
}

impl Output {
    /// Prints the result in the form that was asked for.
    pub fn print(self, json: &impl Serialize, text: impl FnOnce() -> String) -> Result<(), Error> {
        let text =
            if self.json { serde_json::to_string(json).expect("a report is plain data") } else { text() };
        print_line(text.trim_end())
    }
}

/// A reader that has gone away, as `head` does, is no fault.
pub(super) fn print_line(text: &str) -> Result<(), Error> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"))(cause))
        }
        _ => Ok(()),
    }
}

/// Control characters in a path or a service's reply must not drive the terminal.
pub(super) fn printable(text: impl Display) -> String {
    text.to_string()
        .chars()
        .map(|letter| if letter.is_control() && letter != '\n' { '\u{fffd}' } else { letter })
        .collect()
}

pub(super) fn tell(text: impl Display) {
    // There is nowhere left to report a failure to write here.
    let _ = writeln!(io::stderr().lock(), "{}", printable(text));
}

pub(super) fn note(text: impl Display) {
    tell(format_args!("note: {text}"));
}

pub(super) fn warn(text: impl Display) {
    tell(format_args!("warning: {text}"));
}

pub(super) fn error(error: &Error) {
    if let Error::Read(located) = error {
        let (mut text, theme) = (String::new(), GraphicalTheme::unicode_nocolor());
        if GraphicalReportHandler::new_themed(theme)
            .with_wrap_lines(false)
            .render_report(&mut text, located)
            .is_ok()
        {
            return tell(format_args!("error: {}", text.trim().trim_start_matches("× ")));
        }
    }
    tell(format_args!("error: {error}"));
}

/// A bar with the time left. It shows only on a terminal, and clears itself.
pub(super) fn progress(total: u64, unit: &'static str) -> ProgressBar {
    if total == 0 || !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{bar:30} {human_pos}/{human_len} {msg}, {eta} left")
        .expect("the template is valid");
    let bar =
        ProgressBar::new(total).with_style(style).with_message(unit).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(500));
    bar
}

/// A count and its noun: "1 round", "40,961 qubits".
pub(super) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

/// Rows of a label and its value, aligned.
pub(super) fn labelled(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    rows.iter().map(|(label, value)| format!("{label:width$}  {}\n", printable(value))).collect()
}
