//! The IBM back end against a scripted service on loopback.

mod account;
mod jobs;
mod submit;

use qfhe_backend::{JobId, Submission};
use qfhe_http::mock::{Answer, Mock, isolated};
use qfhe_ibm::{Environment, Ibm};
use serde_json::json;

const KEY: &str = "api-key-of-the-test";
const CRN: &str = "crn:v1:bluemix:public:quantum-computing:us-east:a/1:2::";
const SUBMISSION: Submission<'_> = Submission { source: "OPENQASM 3.0;", shots: 5, token: "t-1" };
const SIGN_IN: &str = "POST /identity/token";
const STATUS: &str = "GET /api/v1/jobs/j1";

fn job() -> JobId {
    JobId("j1".into())
}

fn ok(body: serde_json::Value) -> Answer {
    Answer::with(200, body)
}

fn grant(token: &str, seconds: u32) -> Answer {
    ok(json!({ "access_token": token, "expires_in": seconds }))
}

/// Runs a test with every endpoint at a mock that grants tokens and knows one queued job.
fn with_service(test: impl FnOnce(&Mock, Environment)) {
    isolated(&[], || {
        let mock = Mock::start();
        mock.on(SIGN_IN, [grant("token-one", 3600)]);
        mock.on(STATUS, [ok(json!({ "state": { "status": "Queued" } }))]);
        let endpoints = ["QISKIT_IBM_URL", "IAM_URL", "GLOBAL_SEARCH_URL"];
        test(&mock, endpoints.iter().fold(Environment::of_process(), |all, name| all.with(name, &mock.url)));
    });
}

fn signed_in(environment: &Environment) -> Ibm {
    let environment = environment.clone().with("QISKIT_IBM_TOKEN", KEY).with("QISKIT_IBM_INSTANCE", CRN);
    Ibm::new("ibm_test", &environment).unwrap()
}
