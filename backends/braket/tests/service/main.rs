//! The Braket back end against a scripted service on loopback.

mod credentials;
mod tasks;

use qfhe_backend::{Error, JobId, JobStatus, Queue};
use qfhe_braket::{Braket, Environment};
use qfhe_http::mock::{Answer, Mock, isolated};
use serde_json::{Value, json};

const DEVICE: &str = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet";
const TASK: &str = "arn:aws:braket:eu-north-1:123456789012:quantum-task/t1";
const STATUS: &str = "GET /quantum-task/arn%3Aaws%3Abraket%3Aeu-north-1%3A123456789012%3Aquantum-task%2Ft1";
const KEYS: [(&str, &str); 3] = [
    ("AWS_ACCESS_KEY_ID", "ID-OF-THE-TEST"),
    ("AWS_SECRET_ACCESS_KEY", "secret/of+the-test"),
    ("AWS_SESSION_TOKEN", "session/of+the-test\r\n"),
];

fn task() -> JobId {
    JobId(TASK.into())
}

fn record(status: &str) -> Answer {
    Answer::with(200, json!({ "status": status, "outputS3Bucket": "results", "outputS3Directory": "a b/t1" }))
}

fn braket_error(status: u16, name: &str, message: &str) -> Answer {
    Answer::with(status, json!({ "message": message }))
        .header("x-amzn-errortype", &format!("{name}Exception:x"))
}

fn xml_error(status: u16, code: &str, message: &str) -> Answer {
    Answer::with(status, format!("<Error><Code>{code}</Code><Message>{message}</Message></Error>"))
}

/// Runs a test with every endpoint at a mock that knows one queued task.
fn with_service(variables: &[(&str, &str)], test: impl FnOnce(&Mock, Environment)) {
    isolated(variables, || {
        let mock = Mock::start();
        mock.on(STATUS, [record("QUEUED")]);
        test(&mock, Environment::of_process().with("AWS_ENDPOINT_URL", &mock.url));
    });
}

fn garnet(environment: &Environment) -> Braket {
    Braket::new(DEVICE, environment).unwrap()
}

fn last_signature(mock: &Mock) -> String {
    mock.seen("").pop().unwrap().headers["authorization"].clone()
}
