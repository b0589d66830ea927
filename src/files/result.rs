//! Encrypted results: a preamble, and then one record a shot.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Header, Kind, Reader, Writer};
use crate::client::{Outcome, SecretKey};
use crate::error::Error;
use crate::fhe::Level;
use crate::gadget::Receipt;
use crate::protocol::EvaluationKey;
use crate::server::ShotResult;

#[derive(Serialize, Deserialize)]
struct Preamble {
    /// As bytes, so that the file's size does not depend on it.
    level: [u8; 4],
    register_widths: Vec<u32>,
    receipt: Option<Receipt>,
}

/// Starts the file. Push each shot's result, and finish.
pub(crate) fn create(
    path: &Path,
    key: &EvaluationKey,
    level: Level,
    register_widths: &[u32],
    receipt: Option<Receipt>,
    force: bool,
) -> Result<Writer, Error> {
    let mut writer =
        Writer::create(path, &Header::new(Kind::Result, key.scheme, key.identity.clone()), force)?;
    let level = level.stored(key.scheme.keys).0.to_le_bytes();
    writer.push(&Preamble { level, register_widths: register_widths.to_vec(), receipt })?;
    Ok(writer)
}

pub(crate) fn decrypt(key: &SecretKey, file: &Reader) -> Result<Outcome, Error> {
    let preamble: Preamble = file.record(0, |_| true)?;
    let bits: usize = preamble.register_widths.iter().map(|&width| width as usize).sum();
    let is_sound = |shot: &ShotResult| {
        let degree = key.scheme().params.spec().degree;
        shot.padded.len() == bits
            && shot.keys.len() == bits
            && shot.keys.iter().all(|key| key.dimension() == degree)
    };
    let mut decryptor = key.decryptor(Level(u32::from_le_bytes(preamble.level)), &preamble.register_widths);
    for index in 1..file.len() {
        decryptor.add(&file.record(index, is_sound)?, 1);
    }
    Ok(decryptor.finish(preamble.receipt.as_ref()))
}
