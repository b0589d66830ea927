//! Writes an encrypted Toffoli gate for another toolchain, and later decrypts that tool's results.
//!
//! ```text
//! cargo run --release --example export_and_import -- job              # then run job/program.qasm
//! cargo run --release --example export_and_import -- job counts.json
//! ```

use std::error::Error;

use qfhe::job::{ExportOptions, Job};
use qfhe::{Circuit, Input, Params, Plan, Scheme};

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [folder] => export(folder),
        [folder, results] => import(folder, results),
        _ => Err("give a job folder to export to, and then the same folder and its results".into()),
    }
}

fn export(folder: &str) -> Result<(), Box<dyn Error>> {
    // The toy parameters fit a real device, and have no security.
    let mut scheme = Scheme::default();
    scheme.params = Params::Toy;
    let plan = Plan::new(&Circuit::from_qasm(include_str!("../circuits/toffoli.qasm"))?, scheme)?;

    let (job, stats) = Job::export(&plan, &Input::from_bits("011")?, &ExportOptions::default())?;
    job.save_folder(folder, false)?;
    println!("Run {folder}/{}, which has {} qubits.", Job::PROGRAM, stats.qubits);
    Ok(())
}

fn import(folder: &str, results: &str) -> Result<(), Box<dyn Error>> {
    let outcome = Job::open_folder(folder)?.import(&std::fs::read_to_string(results)?)?;
    println!("{:?}", outcome.counts);
    Ok(())
}
