//! Key files.
//!
//! A secret key is one record, its seed. An evaluation key is the last level's public key, then
//! each level, and for a classical client each level's commitment key. A simulator key is each
//! level's opening.

use std::path::Path;
use std::sync::Arc;

use super::{Header, Kind, Reader, Writer};
use crate::client::classical::Answerer;
use crate::client::{PublicCommitment, SecretKey};
use crate::error::Error;
use crate::fhe::{CommitmentOpening, Level, PublicKey, Seed, SeededLevel};
use crate::gadget::{Client, Levels};
use crate::protocol::EvaluationKey;

pub(crate) struct KeyPaths<'a> {
    pub secret: &'a Path,
    pub evaluation: &'a Path,
    /// Used only where the simulator must emulate commitments.
    pub simulator: &'a Path,
}

/// Writes a key's files for so many rounds, calling `advance` after each level.
pub(crate) fn write(
    key: &SecretKey,
    rounds: usize,
    paths: &KeyPaths<'_>,
    force: bool,
    advance: impl Fn(),
) -> Result<(), Error> {
    let (scheme, salt) = (key.scheme(), Seed::new(None));
    let create = |path, kind| {
        Writer::create(
            path,
            &Header { rounds: Some(rounds), ..Header::new(kind, scheme, key.identity()) },
            force,
        )
    };
    let (mut secret, mut evaluation) =
        (create(paths.secret, Kind::SecretKey)?, create(paths.evaluation, Kind::EvaluationKey)?);
    let mut simulator =
        scheme.is_emulated().then(|| create(paths.simulator, Kind::SimulatorKey)).transpose()?;

    secret.push(&key.to_seed())?;
    evaluation.push(&key.public_key(scheme.level(rounds), &salt))?;
    let (publisher, levels) = (key.publisher(salt), scheme.stored_levels(rounds));
    for level in 0..levels {
        evaluation.push(&publisher.level(Level(level))?)?;
        advance();
    }
    for level in (0..levels).filter(|_| scheme.client == Client::Classical) {
        evaluation.push(&key.public_commitment(Level(level)))?;
        if let (Some(file), Some(opening)) = (&mut simulator, Answerer::new(key, level as usize).opening()) {
            file.push(opening)?;
        }
    }
    // An old secret key goes last, so that it is not lost to a failure before that.
    [Some(evaluation), simulator, Some(secret)].into_iter().flatten().try_for_each(Writer::finish)
}

pub(crate) fn read_secret(path: &Path) -> Result<(SecretKey, Reader), Error> {
    let reader = Reader::open(path, Kind::SecretKey)?;
    let seed = reader.record(0, |seed: &Seed| seed.identity() == reader.header.key)?;
    Ok((SecretKey::from_seed(reader.header.scheme, seed), reader))
}

#[derive(Clone)]
pub(crate) struct EvaluationKeyFile {
    pub reader: Arc<Reader>,
    rounds: usize,
}

impl EvaluationKeyFile {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let reader = Reader::open(path, Kind::EvaluationKey)?;
        let rounds = reader.header.rounds.ok_or_else(|| reader.altered())?;
        Ok(Self { reader: Arc::new(reader), rounds })
    }

    pub fn key(&self) -> EvaluationKey {
        let Header { scheme, key, .. } = self.reader.header.clone();
        EvaluationKey { scheme, identity: key, rounds: self.rounds, levels: Box::new(self.clone()) }
    }

    /// The last level, and its public key.
    pub fn last(&self) -> Result<(Level, PublicKey), Error> {
        let scheme = self.reader.header.scheme;
        let key = self.reader.record(0, |key: &PublicKey| key.has_shape(scheme.params.spec()))?;
        Ok((scheme.level(self.rounds), key))
    }

    pub fn commitment_key(&self, stage: usize) -> Result<PublicCommitment, Error> {
        let scheme = self.reader.header.scheme;
        let (spec, index) = (
            scheme.params.spec(),
            scheme.stored_levels(self.rounds) + scheme.level(stage).stored(scheme.keys).0,
        );
        self.reader.record(1 + index as usize, |key| match (key, &spec.commitment) {
            (PublicCommitment::Lattice(key), Some(spec)) => key.has_shape(spec),
            (PublicCommitment::Toy(key), None) => key.len() == spec.claw_dimension(),
            _ => false,
        })
    }
}

impl Levels for EvaluationKeyFile {
    fn level(&self, level: Level) -> Result<SeededLevel, Error> {
        let scheme = self.reader.header.scheme;
        self.reader.record(1 + level.0 as usize, |level: &SeededLevel| {
            level.has_shape(scheme.params.spec(), scheme.keys)
        })
    }
}

pub(crate) fn read_opening(simulator_key: &Reader, stage: usize) -> Result<CommitmentOpening, Error> {
    let scheme = simulator_key.header.scheme;
    let fits = |opening: &CommitmentOpening| {
        scheme.params.spec().commitment.is_some_and(|spec| opening.has_shape(&spec))
    };
    simulator_key.record(scheme.level(stage).stored(scheme.keys).0 as usize, fits)
}
