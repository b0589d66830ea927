//! Files of format version 1 must work in every later release. Never rewrite these fixtures: a
//! change that breaks them needs a new version and a migration.

use serde_json::json;

use crate::sandbox::Sandbox;

fn with(fixture: &str) -> Sandbox {
    Sandbox::new().with_files_of(&format!("tests/fixtures/v1/{fixture}"))
}

#[test]
fn results_decrypt() {
    for fixture in ["source", "hose", "classical", "private", "std128"] {
        assert_eq!(with(fixture).json("decrypt")["counts"], json!({ "1": 2 }), "{fixture}");
    }
}

#[test]
fn inputs_evaluate_and_keys_encrypt() {
    for fixture in ["source", "hose", "classical", "private"] {
        let sandbox = with(fixture);
        sandbox.succeeds("eval circuit.qasm --force --circuit-private");
        assert_eq!(sandbox.json("decrypt")["counts"], json!({ "1": 2 }), "{fixture}");

        if fixture == "classical" {
            sandbox.succeeds("answer --force");
            sandbox.succeeds("commit --gadgets 4 --shots 20 --force");
            sandbox.succeeds("answer --force");
        }
        sandbox.succeeds("encrypt --input 011 --gadgets 4 --shots 20");
        sandbox.succeeds("eval toffoli.qasm --force");
        assert_eq!(sandbox.json("decrypt")["counts"], json!({ "111": 20 }), "{fixture}");
    }
}

/// The counts are Qiskit Aer's, for programs whose decrypted result is always 1.
#[test]
fn job_folders_import() {
    for fixture in ["job", "job-hose", "job-classical"] {
        assert_eq!(with(fixture).json("import . counts.json")["counts"], json!({ "1": 40 }), "{fixture}");
    }
}
