//! What can go wrong. Each message names the cause and the way out.

use std::path::{Path, PathBuf};

use crate::qasm::ReadError;

/// What can go wrong. Each message names the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An OpenQASM file is at fault.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A private input or a setting is at fault.
    #[error("{0}")]
    Input(String),
    /// The chosen scheme cannot do this.
    #[error("{0}")]
    Unsupported(String),
    /// The circuit needs more than the keys or the ciphertext provide.
    #[error("{0}")]
    Budget(String),
    /// Things that do not belong together were given together.
    #[error("{0}")]
    Mismatch(String),
    /// One of the command's files is not what it should be.
    #[doc(hidden)]
    #[error("{}: {problem}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: FileProblem,
    },
    /// One of the command's files could not be read or written.
    #[doc(hidden)]
    #[error("cannot {action} {}: {cause}", path.display())]
    Io {
        /// "read" or "write".
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// The back end refused or failed.
    #[error(transparent)]
    Backend(#[from] qfhe_backend::Error),
}

/// What is wrong with one of qfhe's files.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum FileProblem {
    #[error("this is not a qfhe file; check the path")]
    Foreign,
    #[error("the file is cut short; copy it again, whole")]
    Truncated,
    #[error("the file was altered or damaged after it was written; copy it again or make a new one")]
    Altered,
    #[error("the file has format version {0}, which is newer than this qfhe reads; upgrade qfhe")]
    Newer(u32),
    #[error("this is {found}, where {expected} is needed")]
    WrongKind { found: &'static str, expected: &'static str },
    #[error("this file has already been used, and nothing quantum can be used twice; make a new one")]
    Spent,
    #[error("the file already exists; choose another path, or replace it with --force")]
    Exists,
}

impl Error {
    pub(crate) fn file(path: &Path, problem: FileProblem) -> Self {
        Self::File { path: path.to_owned(), problem }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(std::io::Error) -> Self + '_ {
        move |cause| Self::Io { action: "read", path: path.to_owned(), cause }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self + '_ {
        move |cause| Self::Io { action: "write", path: path.to_owned(), cause }
    }

    /// Whether the user's files or flags are at fault, and not the machine or a service.
    pub(crate) fn is_users_fault(&self) -> bool {
        use std::io::ErrorKind::{
            AlreadyExists, InvalidFilename, InvalidInput, IsADirectory, NotADirectory, NotFound,
        };
        use std::io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
        match self {
            Self::Io { cause, .. } => matches!(
                cause.kind(),
                NotFound
                    | PermissionDenied
                    | AlreadyExists
                    | IsADirectory
                    | NotADirectory
                    | InvalidFilename
                    | InvalidInput
                    | ReadOnlyFilesystem
            ),
            Self::Backend(error) => !matches!(error, qfhe_backend::Error::Failed(_)),
            _ => true,
        }
    }
}
