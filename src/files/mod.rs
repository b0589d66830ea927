//! The files that separate parties exchange. `docs/formats.md` describes them.

pub(crate) mod atomic;
pub(crate) mod commitments;
mod container;
mod header;
pub(crate) mod input;
pub(crate) mod keys;
pub(crate) mod result;

pub(crate) use container::{FORMAT_VERSION, MAGIC, Reader, Writer};
pub(crate) use header::{Header, Kind};
