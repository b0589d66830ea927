//! Plays client and server in one process, and times the steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use qfhe_backend::Live;
use qfhe_simulator::Simulator;
use serde::Serialize;

use super::messages::check_evaluation;
use super::plan::Plan;
use crate::client::{Outcome, SecretKey, Source};
use crate::error::Error;
use crate::fhe::{OneTimeKeyswitch, Packed, Ring, Seed, noise};
use crate::gadget::{Arrival, EncryptedInput, GadgetId, Hints, Receipt, Scheme, Supply};
use crate::plan::Schedule;
use crate::server::live::Observer;
use crate::server::{self, Evaluator};

/// Wall time over all shots.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Seconds {
    pub keygen: f64,
    pub prepare: f64,
    pub evaluate: f64,
    pub decrypt: f64,
}

/// A simulator for this schedule. The gadgets' angle errors would entangle all of a wide circuit that is
/// narrow in the open, so there it may collapse a qubit that is off a basis state by no more than a
/// thousand such errors. Elsewhere it is exact, as collapsing would freeze a run of small rotations.
pub(crate) fn simulator(scheme: Scheme, schedule: &Schedule) -> Simulator {
    if schedule.entangled < schedule.wires {
        Simulator::new().with_tolerance(1000.0 * noise::infidelity(scheme.angle_deviation()))
    } else {
        Simulator::new()
    }
}

/// `salt` is the randomness of the evaluation key.
pub(crate) fn run(
    plan: &Plan,
    source: Source,
    salt: Seed,
    shots: u64,
    backend: &dyn Live,
    observer: &dyn Observer,
) -> Result<(Outcome, Seconds), Error> {
    let (schedule, started, secret): (_, _, SecretKey) = (plan.schedule(), Instant::now(), source.key());
    let (stages, nanoseconds) = (schedule.carrying_stages().len(), Arc::new(AtomicU64::new(0)));
    let key = secret.evaluation_key_from(stages, salt);
    let ciphertext = secret.ciphertext(plan, Timed { source, nanoseconds: nanoseconds.clone() }, shots);
    check_evaluation(schedule, &key, &ciphertext, shots)?;

    // Each group of shots is decrypted as it ends, so memory does not grow with the shots.
    let (mut decryptor, mut decrypting) =
        (secret.decryptor(plan.scheme.output_level(schedule), &schedule.register_widths), Duration::ZERO);
    let mut evaluator = Evaluator::new(plan.scheme, schedule, &*key.levels, &*ciphertext.supply);
    server::live::evaluate(&mut evaluator, backend, shots, observer, |_, results| {
        let started = Instant::now();
        results.iter().for_each(|result| decryptor.add(result, 1));
        decrypting += started.elapsed();
        Ok(())
    })?;

    // The source works on the server's threads, so it gets its share of their wall time.
    let shared = started.elapsed().saturating_sub(evaluator.key_time + decrypting).as_secs_f64();
    let prepare =
        shared.min(nanoseconds.load(Ordering::Relaxed) as f64 / 1e9 / rayon::current_num_threads() as f64);
    let seconds = Seconds {
        keygen: evaluator.key_time.as_secs_f64(),
        prepare,
        evaluate: shared - prepare,
        decrypt: decrypting.as_secs_f64(),
    };
    Ok((decryptor.finish(ciphertext.supply.receipt().as_ref()), seconds))
}

struct Timed {
    source: Source,
    nanoseconds: Arc<AtomicU64>,
}

impl Timed {
    fn time<T>(&self, work: impl FnOnce(&Source) -> T) -> T {
        let started = Instant::now();
        let result = work(&self.source);
        self.nanoseconds.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }
}

impl Supply for Timed {
    fn input(&self, shot: u64) -> Result<EncryptedInput, Error> {
        self.time(|source| source.input(shot))
    }

    fn gadget(&self, id: GadgetId) -> Result<Arrival, Error> {
        self.time(|source| source.gadget(id))
    }

    fn hints(&self, id: GadgetId, commitment: &[bool]) -> Result<Hints, Error> {
        self.time(|source| source.hints(id, commitment))
    }

    fn one_time_keyswitch(&self, id: GadgetId) -> Result<OneTimeKeyswitch, Error> {
        self.time(|source| source.one_time_keyswitch(id))
    }

    fn private_angle(&self, number: u32) -> Result<Packed<Ring>, Error> {
        self.time(|source| source.private_angle(number))
    }

    fn receipt(&self) -> Option<Receipt> {
        self.source.receipt()
    }
}
