//! A client and a server as two processes, which share only two pipes.
//!
//! `cargo run --release --example two_processes`

use std::error::Error;
use std::io::{BufWriter, stdin, stdout};
use std::process::{Command, Stdio};

use qfhe::{
    Ciphertext, Circuit, EncryptedResult, EvaluationKey, Input, Load, Plan, Save, Scheme, SecretKey,
    Simulator,
};

/// Both parties know the circuit.
const TOFFOLI: &str = include_str!("../circuits/toffoli.qasm");

fn main() -> Result<(), Box<dyn Error>> {
    if std::env::args().any(|argument| argument == "server") { server() } else { client() }
}

fn client() -> Result<(), Box<dyn Error>> {
    let plan = Plan::new(&Circuit::from_qasm(TOFFOLI)?, Scheme::default())?;
    let secret = SecretKey::generate(plan.scheme());

    let mut command = Command::new(std::env::current_exe()?);
    let mut server = command.arg("server").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut to_server = BufWriter::new(server.stdin.take().ok_or("no pipe to the server")?);
    secret.evaluation_key(&plan).write_to(&mut to_server)?;
    // These bytes stand in for the qubits that a source would send, and only the back end opens them.
    secret.encrypt(&plan, &Input::from_bits("011")?, 4)?.write_to(&mut to_server)?;

    let result = EncryptedResult::read_from(server.stdout.take().ok_or("no pipe from the server")?)?;
    server.wait()?;
    println!("{:?}", secret.decrypt(&result)?.counts);
    Ok(())
}

fn server() -> Result<(), Box<dyn Error>> {
    let key = EvaluationKey::read_from(stdin())?;
    assert!(!key.holds_secret());
    let ciphertext = Ciphertext::read_from(stdin())?;

    let plan = Plan::new(&Circuit::from_qasm(TOFFOLI)?, key.scheme())?;
    qfhe::evaluate(&plan, &key, ciphertext, &Simulator::new())?.write_to(stdout())?;
    Ok(())
}
