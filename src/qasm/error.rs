//! A fault in a circuit, before its offset is turned into a line.

use std::fmt::{self, Display};

use super::source::Span;
use crate::error::read::{Excerpt, printable};
pub(super) use crate::error::read::{ReadError, ReadErrorKind};

/// An error whose place is still an offset.
#[derive(Clone, Debug)]
pub(super) struct Fault(pub Box<FaultDetails>);

#[derive(Clone, Debug)]
pub(super) struct FaultDetails {
    pub kind: ReadErrorKind,
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

pub(super) type Checked<T = ()> = Result<T, Fault>;

impl Fault {
    pub fn new(kind: ReadErrorKind, span: Span, message: impl Into<String>) -> Self {
        Self(Box::new(FaultDetails { kind, span, message: message.into(), help: None }))
    }

    pub fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Syntax, span, message)
    }

    pub fn invalid(span: Span, message: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Invalid, span, message)
    }

    pub fn unsupported(span: Span, message: impl Into<String>, way_out: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Unsupported, span, message).help(way_out)
    }

    pub fn limit(span: Span, limit: impl Display, what: &str) -> Self {
        Self::new(ReadErrorKind::Limit, span, format!("this goes over the limit of {limit} {what}"))
            .help("make the circuit smaller or split it; docs/language.md lists the limits")
    }

    /// An error about a file as a whole.
    pub fn in_file(self, name: &str) -> ReadError {
        ReadError::new(self.0.kind, printable(name), &self.0.message, self.0.help.as_deref(), None)
    }

    pub fn at(self, excerpt: Excerpt) -> ReadError {
        let place = format!("{}:{}:{}", excerpt.name, excerpt.line, excerpt.column);
        ReadError::new(self.0.kind, place, &self.0.message, self.0.help.as_deref(), Some(excerpt))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }
}

/// Text from the source, in backticks and cut short.
pub(super) struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(60) {
            Some((cut, _)) => write!(formatter, "`{}…`", &self.0[..cut]),
            None => write!(formatter, "`{}`", self.0),
        }
    }
}

/// "1 qubit" or "2 qubits".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
