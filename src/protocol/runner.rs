//! Plays client and server in one process, and times the steps.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use qfhe_backend::Backend;
use serde::Serialize;

use super::ciphertext::Contents;
use super::evaluation::{Evaluation, EvaluationOptions};
use super::keys::EvaluationKey;
use super::plan::Plan;
use crate::client::{Input, Outcome, SecretKey};
use crate::error::Error;
use crate::fhe::Seed;
use crate::gadget::Scheme;

/// Wall time over all shots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Making and expanding key levels.
    pub keygen: f64,
    /// Encrypting and making gadgets. That overlaps the server's work, so it is the time on all threads
    /// divided by their number.
    pub prepare: f64,
    /// The server and the back end.
    pub evaluate: f64,
    /// Decrypting.
    pub decrypt: f64,
}

/// What a [`Runner`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The decrypted results.
    pub outcome: Outcome,
    /// How long each step took.
    pub seconds: Seconds,
}

/// The client's randomness: from the operating system, or all from one number.
#[derive(Debug)]
pub(crate) struct Seeds {
    root: Seed,
    /// How many encryptions have been drawn, if they are to follow from the root.
    encryptions: Option<AtomicU64>,
}

impl Seeds {
    pub fn new(number: Option<u64>) -> Self {
        Self { root: Seed::new(number), encryptions: number.map(|_| AtomicU64::new(0)) }
    }

    pub fn secret_key(&self, scheme: Scheme) -> SecretKey {
        SecretKey::from_seed(scheme, self.root.derive("secret key", &[]))
    }

    /// The evaluation key's.
    pub fn salt(&self) -> Seed {
        self.root.derive("evaluation key", &[])
    }

    /// A new one each time. Without a number it is new in each child of a fork, too.
    pub fn encryption(&self) -> Seed {
        match self.encryptions.as_ref().map(|count| count.fetch_add(1, Ordering::Relaxed)) {
            None => Seed::new(None),
            Some(0) => self.root.derive("encryption", &[]),
            Some(number) => self.root.derive("encryption", &[number]),
        }
    }
}

/// Client and server in one process. Its runs share one key, and have new pads and gadgets.
///
/// ```
/// use qfhe::{Circuit, Input, Plan, Runner, Scheme, Simulator};
///
/// let plan = Plan::new(&Circuit::from_qasm("qubit q; U(pi, 0, 0) q;")?, Scheme::default())?;
/// let runner = Runner::new(Scheme::default(), None);
/// let run = runner.run(&plan, &Input::default(), 10, &Simulator::new(), Default::default())?;
/// assert_eq!(run.outcome.counts["1"], 10);
/// # Ok::<(), qfhe::Error>(())
/// ```
#[derive(Debug)]
pub struct Runner {
    seeds: Seeds,
    secret: SecretKey,
    key: EvaluationKey,
}

impl Runner {
    /// Makes a key. With a `seed`, it and every pad follow from that number, which leaves no security.
    pub fn new(scheme: Scheme, seed: Option<u64>) -> Self {
        let seeds = Seeds::new(seed);
        let secret = seeds.secret_key(scheme);
        Self { key: secret.evaluation_key_from(0, seeds.salt()), seeds, secret }
    }

    /// Encrypts, evaluates and decrypts so many shots. Memory does not grow with their number.
    pub fn run(
        &self,
        plan: &Plan,
        input: &Input,
        shots: u64,
        backend: &dyn Backend,
        options: EvaluationOptions<'_>,
    ) -> Result<Run, Error> {
        let started = Instant::now();
        let source = self.secret.source(plan, input, self.seeds.encryption())?;
        let ciphertext = self.secret.ciphertext(plan, source, shots)?;
        let key = EvaluationKey { rounds: plan.key_rounds(), ..self.key.clone() };
        // The options' borrow must be cut down to this key's.
        let transcript = options.transcript.map(|stream| stream as _);
        let mut evaluation =
            Evaluation::new(plan, &key, ciphertext, EvaluationOptions { transcript, ..options })?;

        let result = evaluation.empty_result();
        let mut decryptor = self.secret.decryptor(result.level, &result.register_widths);
        let mut decrypting = Duration::ZERO;
        let key_time = evaluation.run_in_groups(backend, |group| {
            let started = Instant::now();
            group.iter().for_each(|shot| decryptor.add(shot, 1));
            decrypting += started.elapsed();
            Ok(())
        })?;

        let shared = started.elapsed().saturating_sub(key_time + decrypting).as_secs_f64();
        let prepare = match &evaluation.ciphertext.contents {
            Contents::OnDemand(source) => {
                shared.min(source.busy().as_secs_f64() / rayon::current_num_threads() as f64)
            }
            Contents::Stored(_) => 0.0,
        };
        let (keygen, decrypt) = (key_time.as_secs_f64(), decrypting.as_secs_f64());
        let seconds = Seconds { keygen, prepare, evaluate: shared - prepare, decrypt };
        Ok(Run { outcome: decryptor.finish(evaluation.receipt().as_ref()), seconds })
    }
}
