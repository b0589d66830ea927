//! What passes between client and server, and the steps that make and use it.

use qfhe_backend::{Backend, Live, Mode};

use super::budget::Budget;
use super::plan::Plan;
use crate::client::{Input, Outcome, SecretKey, Source};
use crate::error::Error;
use crate::fhe::{Keys, Level, Seed};
use crate::gadget::{Levels, Receipt, Scheme, Supply};
use crate::plan::Schedule;
use crate::server::{self, Evaluator, ShotResult};

/// The public key levels with which the server computes.
///
/// A level is 24 MB or more, so in one process the client makes each as the server reaches it.
pub struct EvaluationKey {
    pub(crate) scheme: Scheme,
    pub(crate) identity: String,
    /// How many rounds a chain serves.
    pub(crate) rounds: usize,
    pub(crate) levels: Box<dyn Levels>,
}

/// A padded input with its encrypted pads, and the gadgets, for some number of shots. Evaluating
/// uses it up.
///
/// Its qubits are sealed preparations, which only a back end can open. Server code cannot:
///
/// ```compile_fail,E0423
/// use qfhe::backend::{Access, Qubit, Segment};
/// fn peek(segment: &mut Segment) {
///     let _ = segment.open(Qubit(0), 0, &Access(()), &mut Vec::new());
/// }
/// ```
///
/// ```compile_fail,E0616
/// fn peek(sealed: qfhe::backend::Sealed) {
///     let _ = sealed.0;
/// }
/// ```
pub struct Ciphertext {
    pub(crate) identity: String,
    pub(crate) budget: Budget,
    /// The schedule that its private angles were worked out for.
    pub(crate) schedule: Option<Schedule>,
    pub(crate) supply: Box<dyn Supply>,
}

/// The padded results and their encrypted keys.
pub struct EncryptedResult {
    pub(crate) identity: String,
    pub(crate) level: Level,
    pub(crate) register_widths: Vec<u32>,
    pub(crate) shots: Vec<ShotResult>,
    pub(crate) receipt: Option<Receipt>,
}

impl SecretKey {
    /// The evaluation key for this plan, and for any other with no more rounds.
    pub fn evaluation_key(&self, plan: &Plan) -> EvaluationKey {
        self.evaluation_key_from(plan.schedule().carrying_stages().len(), Seed::new(None))
    }

    pub(crate) fn evaluation_key_from(&self, rounds: usize, salt: Seed) -> EvaluationKey {
        EvaluationKey {
            scheme: self.scheme(),
            identity: self.identity(),
            rounds,
            levels: Box::new(self.publisher(salt)),
        }
    }

    /// Encrypts the input and provides the plan's gadgets, afresh for each shot.
    pub fn encrypt(&self, plan: &Plan, input: &Input, shots: u64) -> Result<Ciphertext, Error> {
        Ok(self.ciphertext(plan, self.source(plan, input, Seed::new(None))?, shots))
    }

    pub(crate) fn source(&self, plan: &Plan, input: &Input, seed: Seed) -> Result<Source, Error> {
        check_scheme(plan.scheme, self.scheme())?;
        Source::for_plan(self, input, &plan.planned, &plan.inputs, seed)
    }

    pub(crate) fn ciphertext(&self, plan: &Plan, supply: impl Supply + 'static, shots: u64) -> Ciphertext {
        let schedule = (!plan.inputs.is_empty()).then(|| plan.schedule().clone());
        Ciphertext {
            identity: self.identity(),
            budget: plan.budget(shots),
            schedule,
            supply: Box::new(supply),
        }
    }

    /// Decrypts a result that was computed under this key.
    pub fn decrypt(&self, result: &EncryptedResult) -> Result<Outcome, Error> {
        if result.identity != self.identity() {
            return Err(Error::Mismatch(
                "the result was computed under another key; decrypt it with that one".into(),
            ));
        }
        let mut decryptor = self.decryptor(result.level, &result.register_widths);
        result.shots.iter().for_each(|shot| decryptor.add(shot, 1));
        Ok(decryptor.finish(result.receipt.as_ref()))
    }
}

/// The server's step: runs the plan on the ciphertext, through a back end that keeps its qubits
/// between segments.
pub fn evaluate(
    plan: &Plan,
    key: &EvaluationKey,
    ciphertext: Ciphertext,
    backend: &dyn Backend,
) -> Result<EncryptedResult, Error> {
    check_scheme(plan.scheme, key.scheme)?;
    let (schedule, shots) = (plan.schedule(), ciphertext.budget.shots);
    if !plan.inputs.is_empty() && ciphertext.schedule.as_ref() != Some(schedule) {
        return Err(Error::Mismatch(
            "the ciphertext's private angles are not this plan's; encrypt for this plan".into(),
        ));
    }
    check_evaluation(schedule, key, &ciphertext, shots)?;
    let mut results = Vec::new();
    let mut evaluator = Evaluator::new(key.scheme, schedule, &*key.levels, &*ciphertext.supply);
    server::live::evaluate(&mut evaluator, live(backend)?, shots, &(), |_, group| {
        results.extend(group);
        Ok(())
    })?;
    Ok(EncryptedResult {
        identity: ciphertext.identity.clone(),
        level: key.scheme.output_level(schedule),
        register_widths: schedule.register_widths.clone(),
        shots: results,
        receipt: ciphertext.supply.receipt(),
    })
}

fn live(backend: &dyn Backend) -> Result<&dyn Live, Error> {
    match backend.mode() {
        Mode::Live(live) => Ok(live),
        _ => Err(Error::Unsupported(
            "this back end takes only whole programs; use `qfhe submit` or `qfhe export`".into(),
        )),
    }
}

fn check_scheme(planned: Scheme, of_key: Scheme) -> Result<(), Error> {
    if planned == of_key {
        return Ok(());
    }
    Err(Error::Mismatch(format!(
        "the plan is for {planned} and the key is for {of_key}; plan with the key's scheme"
    )))
}

/// Refuses an evaluation that could not finish, before anything is used up.
pub(crate) fn check_evaluation(
    schedule: &Schedule,
    key: &EvaluationKey,
    ciphertext: &Ciphertext,
    shots: u64,
) -> Result<(), Error> {
    if key.identity != ciphertext.identity {
        return Err(Error::Mismatch(
            "the input was encrypted under another key than this evaluation key's; use its own".into(),
        ));
    }
    check_rounds(key.scheme, key.rounds, schedule.carrying_stages().len())?;
    ciphertext.budget.check_covers(&Budget::of(schedule, shots))
}

/// Refuses more rounds than keys that were made for so many serve.
pub(crate) fn check_rounds(scheme: Scheme, made_for: usize, needed: usize) -> Result<(), Error> {
    if needed <= made_for || scheme.keys == Keys::Cyclic && made_for > 0 {
        return Ok(());
    }
    Err(Error::Budget(format!(
        "this needs keys for {needed} rounds, and these were made for {made_for}. Nothing was used up. Make keys \
         with --rounds {needed}, or with --keys cyclic"
    )))
}
