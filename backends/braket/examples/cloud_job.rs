//! Runs a job on either cloud back end. On a real account that is paid for.
//!
//! ```text
//! cloud_job BACKEND devices
//! cloud_job BACKEND cancel JOB
//! cloud_job BACKEND teleport TOKEN     teleports |1> and prints how often it arrived
//! cloud_job BACKEND send TOKEN FILE    sends OpenQASM as it is and prints the raw results
//! ```
//!
//! BACKEND is `ibm:NAME`, `ibm-sampler:NAME` or `braket:ARN`. A second run with one TOKEN resumes the first.

use std::error::Error;
use std::process::ExitCode;
use std::time::Duration;

use qfhe_backend::{
    Bit, Condition, Dialect, Gate, JobId, JobStatus, Op, PairGate, Program, Qubit, Queue, Register,
    Submission,
};
use qfhe_braket::Braket;
use qfhe_http::{Client, Environment};
use qfhe_ibm::Ibm;

const USAGE: &str = "usage: cloud_job BACKEND devices | cancel JOB | teleport TOKEN | send TOKEN FILE";
const SHOTS: u64 = 40;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match act(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(output) => println!("{output}"),
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

fn act(arguments: &[&str]) -> Result<String, Box<dyn Error>> {
    let (backend, action) = arguments.split_first().ok_or(USAGE)?;
    let queue: Box<dyn Queue> = match (backend.split_once(':').ok_or(USAGE)?, action) {
        (("ibm", _), ["devices"]) => return Ok(serde_json::to_string(&qfhe_ibm::devices()?)?),
        (("braket", _), ["devices"]) => return Ok(serde_json::to_string(&qfhe_braket::devices(None)?)?),
        (("ibm", name), _) => Box::new(Ibm::from_environment(name)?),
        (("ibm-sampler", name), _) => Box::new(Ibm::from_environment(name)?.with_sampler()),
        (("braket", arn), _) => Box::new(Braket::from_environment(arn)?),
        _ => return Err(USAGE.into()),
    };
    match *action {
        ["cancel", job] => Ok(queue.cancel(&JobId(job.into())).map(|()| "cancelled".into())?),
        ["send", token, file] => run(&*queue, &std::fs::read_to_string(file)?, token),
        ["teleport", token] => {
            let device = queue.device()?;
            let compiled = teleportation().compile(Dialect::of(&device), Some(&device))?;
            let shots = compiled.readout.read(&run(&*queue, &compiled.source, token)?, &compiled.source)?;
            let arrived: u64 = shots.iter().filter(|(bits, _)| bits[2]).map(|(_, count)| count).sum();
            Ok(format!("{arrived} of {SHOTS}"))
        }
        _ => Err(USAGE.into()),
    }
}

fn run(queue: &dyn Queue, source: &str, token: &str) -> Result<String, Box<dyn Error>> {
    let pace = Client::new(&Environment::of_process())?;
    let job = queue.submit(Submission { source, shots: SHOTS, token })?;
    loop {
        match queue.status(&job)? {
            JobStatus::Queued | JobStatus::Running => pace.wait(Duration::from_secs(5)),
            JobStatus::Completed => return Ok(queue.results(&job)?),
            ending => return Err(format!("job {} ended as {ending:?}", job.0).into()),
        }
    }
}

fn teleportation() -> Program {
    let [data, near, far] = [0, 1, 2].map(Qubit);
    let ops = vec![
        Op::Gate(Gate::X, data),
        Op::Gate(Gate::H, near),
        Op::Pair(PairGate::Cx, near, far),
        Op::Pair(PairGate::Cx, data, near),
        Op::Gate(Gate::H, data),
        Op::Measure(data, Bit(0)),
        Op::Measure(near, Bit(1)),
        Op::If(Condition::is_set(Bit(1)), 1),
        Op::Gate(Gate::X, far),
        Op::If(Condition::is_set(Bit(0)), 1),
        Op::Gate(Gate::Z, far),
        Op::Measure(far, Bit(2)),
    ];
    Program { registers: vec![Register { name: "c".into(), width: 3 }], ops, ..Program::default() }
}
