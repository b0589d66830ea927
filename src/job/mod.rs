//! Job folders: a program for another toolchain or a cloud device, and what decrypts its results.

mod compile;
mod export;
mod submission;

pub(crate) use export::{Job, PROGRAM, SECRETS};
pub(crate) use submission::{RESULTS, SubmissionRecord, Target};
