//! Reads OpenQASM 2 and 3. `docs/language.md` says what is read and what is refused.
//!
//! Bytes are decoded ([`text`]), split into tokens ([`lexer`]) and parsed one top-level statement at
//! a time ([`parser`]). The [`interpreter`] runs each at once: it works out all that is known before
//! the circuit runs, and hands gates, measurements and the logic on their results to the lowering.

mod ast;
mod error;
mod interpreter;
mod lexer;
mod limits;
mod parser;
mod source;
#[cfg(test)]
mod tests;
mod text;

use std::io::Read;
use std::path::{Path, PathBuf};

use self::error::{Checked, Fault};
use self::error::{ReadError, ReadErrorKind};
use self::interpreter::Interpreter;
use self::source::{SourceText, Span};
pub use self::text::{EncodingError, decode_text};
use crate::circuit::Circuit;
use crate::plan::lower::Builder;

impl Circuit {
    /// Reads an OpenQASM file in any common encoding. Its includes are looked for beside it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        read(&path.as_ref().display().to_string(), SourceText::open(path.as_ref()))
    }

    /// Reads OpenQASM text. It may include the standard gate libraries, and no other file.
    pub fn from_qasm(text: &str) -> Result<Self, ReadError> {
        read("<text>", SourceText::given(text, "<text>"))
    }

    /// Reads OpenQASM bytes in any common encoding. Errors call them `name`, and includes are looked
    /// for in the working directory.
    pub fn from_reader(reader: impl Read, name: &str) -> Result<Self, ReadError> {
        read(name, SourceText::read(reader, name.to_owned(), Some(PathBuf::new())))
    }
}

/// The value of a real expression such as `pi/4`. Division is never that of integers, and `^` and
/// `**` are both the power.
pub fn constant_value(text: &str) -> Result<f64, ReadError> {
    on_deep_stack("<value>", SourceText::given(text, "<value>"), |source| {
        Interpreter::new(source, Builder::trial()).constant()
    })
}

fn read(name: &str, source: Checked<SourceText>) -> Result<Circuit, ReadError> {
    on_deep_stack(name, source, |source| {
        // A trial gives up only the output, so it checks a large circuit before that takes memory.
        let mut builder = Builder::trial();
        loop {
            if let Some(circuit) = Interpreter::new(source.clone(), builder).circuit()? {
                // Job folders and inputs name a circuit by this, whatever its encoding and line ends were.
                return Ok(Circuit {
                    digest: blake3::hash(source.text.trim_end().as_bytes()).into(),
                    ..circuit
                });
            }
            builder = Builder::unbounded();
        }
    })
}

/// Runs `job` on a stack that holds the deepest nesting allowed, whatever the caller's is.
fn on_deep_stack<T: Send>(
    name: &str,
    source: Checked<SourceText>,
    job: impl FnOnce(SourceText) -> Result<T, ReadError> + Send,
) -> Result<T, ReadError> {
    let source = source.map_err(|fault| fault.in_file(name))?;
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, || job(source));
        let thread = thread.map_err(|error| {
            let message = format!("cannot start a thread to read it: {error}");
            Fault::new(ReadErrorKind::Io, Span::default(), message).in_file(name)
        })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
