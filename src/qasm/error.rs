//! Why a circuit was refused, and where.

use std::fmt::{self, Display};

use miette::{Diagnostic, LabeledSpan, SourceCode};

use super::source::{Excerpt, Span, printable};

/// The sort of fault behind a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// A file could not be opened or read.
    Io,
    /// The bytes are not text.
    Encoding,
    /// The text does not follow the grammar.
    Syntax,
    /// The program breaks a rule of the language, as with an unknown gate or an index out of range.
    Invalid,
    /// The program is valid, but cannot be run on encrypted data.
    Unsupported,
    /// The program is over one of the documented limits.
    Limit,
}

/// A circuit that could not be read. It displays as `NAME:LINE:COLUMN: message`, and gives
/// [`miette`] a snippet and a way out.
#[derive(Debug, thiserror::Error)]
#[error("{}: {}", .0.place, .0.message)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ReadErrorKind,
    place: String,
    message: String,
    help: Option<String>,
    excerpt: Option<Excerpt>,
}

impl ReadError {
    /// An error about a file as a whole.
    pub(super) fn in_file(name: &str, fault: Fault) -> Self {
        Self::new(printable(name), fault, None)
    }

    pub(super) fn at(excerpt: Excerpt, fault: Fault) -> Self {
        Self::new(format!("{}:{}:{}", excerpt.name, excerpt.line, excerpt.column), fault, Some(excerpt))
    }

    fn new(place: String, fault: Fault, excerpt: Option<Excerpt>) -> Self {
        let FaultDetails { kind, message, help, .. } = *fault.0;
        let (message, help) = (printable(&message), help.as_deref().map(printable));
        Self(Box::new(Details { kind, place, message, help, excerpt }))
    }

    /// The sort of fault.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// The line at fault, counted from 1, unless the fault is with the file as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }
}

impl Diagnostic for ReadError {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.0.excerpt.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::new_primary_with_span(None, self.0.excerpt.as_ref()?.marked.clone());
        Some(Box::new(std::iter::once(label)))
    }
}

/// An error whose place is still an offset.
#[derive(Debug)]
pub(super) struct Fault(pub Box<FaultDetails>);

#[derive(Debug)]
pub(super) struct FaultDetails {
    pub kind: ReadErrorKind,
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

pub(super) type Outcome<T = ()> = Result<T, Fault>;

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
