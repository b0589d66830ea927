//! Credentials: where they come from, and where they never go.

use qfhe_backend::{Error, Queue};

use super::*;

fn save(environment: &Environment, bytes: impl AsRef<[u8]>) {
    std::fs::create_dir_all(environment.path("~/.qiskit").unwrap()).unwrap();
    std::fs::write(environment.path("~/.qiskit/qiskit-ibm.json").unwrap(), bytes).unwrap();
}

fn refusal(environment: &Environment) -> String {
    match Ibm::new("ibm_test", environment).and_then(|ibm| ibm.status(&job())) {
        Err(Error::Invalid(text)) => text,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_saved_default_account_is_used_unless_another_is_named() {
    with_service(|mock, environment| {
        let accounts = json!({
            "default-ibm-quantum-platform": { "token": "plain-key", "instance": CRN },
            "closed": { "channel": "ibm_quantum", "token": "old-key", "is_default_account": true },
            "lab": { "token": "lab-key", "instance": CRN, "is_default_account": true },
        });
        let text = format!("\u{feff}{accounts:#}").replace('\n', "\r\n");
        save(&environment, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        let named = environment.clone().with("QFHE_IBM_ACCOUNT", "default-ibm-quantum-platform");
        for (environment, key) in [(&environment, "lab-key"), (&named, "plain-key")] {
            Ibm::new("ibm_test", environment).unwrap().status(&job()).unwrap();
            assert!(mock.seen(SIGN_IN).pop().unwrap().body.ends_with(&format!("&apikey={key}")));
        }
        assert!(refusal(&environment.with("QFHE_IBM_ACCOUNT", "absent")).contains("\"lab\""));
    });
}

#[test]
fn a_missing_or_broken_file_is_named_and_not_quoted() {
    with_service(|mock, environment| {
        assert!(refusal(&environment).contains("QISKIT_IBM_TOKEN"));
        save(&environment, format!("\"{KEY}\""));
        let text = refusal(&environment);
        assert!(text.contains("qiskit-ibm.json") && !text.contains(KEY), "{text}");
        assert!(mock.seen("").is_empty());
    });
}

#[test]
fn an_instance_without_a_crn_must_be_the_only_one_that_fits() {
    with_service(|mock, environment| {
        let other = CRN.replace("us-east", "eu-de");
        let pages = [
            ok(json!({ "items": [{ "crn": CRN, "name": "open" }], "search_cursor": "next" })),
            ok(json!({ "items": [{ "crn": other, "name": "paid" }] })),
        ];
        mock.on("POST /v3/resources/search", [pages.clone(), pages].concat());
        let environment = environment.with("QISKIT_IBM_TOKEN", KEY);
        assert!(refusal(&environment).contains(&format!("{CRN} (open), {other} (paid)")));
        Ibm::new("ibm_test", &environment.with("QISKIT_IBM_INSTANCE", "paid"))
            .unwrap()
            .status(&job())
            .unwrap();
        assert_eq!(mock.seen(STATUS)[0].headers["service-crn"], other);
        assert_eq!(mock.seen("POST /v3")[1].json()["search_cursor"], "next");
    });
}

#[test]
fn a_token_is_kept_until_it_is_old_or_refused() {
    with_service(|mock, environment| {
        mock.on(SIGN_IN, [grant("token-old", 0), grant("token-one", 3600), grant("token-two", 3600)]);
        let queued = ok(json!({ "status": "Queued" }));
        mock.on(STATUS, [queued.clone(), queued.clone(), Answer::with(401, "{}"), queued]);
        let ibm = signed_in(&environment);
        (0..3).for_each(|_| drop(ibm.status(&job()).unwrap()));
        let sent: Vec<_> =
            mock.seen(STATUS).iter().map(|seen| seen.headers["authorization"].clone()).collect();
        assert_eq!(sent, ["Bearer token-old", "Bearer token-one", "Bearer token-one", "Bearer token-two"]);
    });
}

#[test]
fn echoed_credentials_reach_no_message() {
    with_service(|mock, environment| {
        let ibm = signed_in(&environment);
        let echo = format!("saw {KEY} and token-one\u{1b}[2J");
        for answer in [
            Answer::with(401, json!({ "errors": [{ "message": echo }] })),
            Answer::with(500, &echo),
            ok(json!({ "state": { "status": echo } })),
            ok(json!({ "state": { "status": "Failed", "reason": echo } })),
        ] {
            mock.on(STATUS, [answer]);
            let text = format!("{ibm:?} {:?}", ibm.status(&job()));
            assert!(text.contains("saw [hidden] and [hidden] [2J"), "{text}");
        }
        mock.on(SIGN_IN, [Answer::with(400, json!({ "errorMessage": format!("{KEY} is unknown") }))]);
        assert!(refusal(&environment.with("QISKIT_IBM_TOKEN", KEY)).contains("[hidden] is unknown"));
    });
}

#[test]
fn credentials_follow_no_redirect() {
    with_service(|mock, environment| {
        let elsewhere = Mock::start();
        for route in [STATUS, SIGN_IN] {
            mock.on(route, [Answer::with(307, "").header("location", &elsewhere.url)]);
            assert!(signed_in(&environment).status(&job()).unwrap_err().to_string().contains("redirect"));
        }
        assert!(elsewhere.seen("").is_empty());
    });
}

#[test]
fn malformed_names_are_refused_before_anything_is_sent() {
    with_service(|mock, environment| {
        let ibm = signed_in(&environment);
        let environment = environment.with("QISKIT_IBM_TOKEN", KEY);
        for name in ["", "..", "../jobs", "a?b", "a\r\nb"] {
            assert!(matches!(Ibm::new(name, &environment), Err(Error::Invalid(_))));
            assert!(matches!(ibm.cancel(&JobId(name.into())), Err(Error::Invalid(_))));
        }
        assert!(matches!(ibm.submit(Submission { token: "a&b", ..SUBMISSION }), Err(Error::Invalid(_))));
        assert!(mock.seen("").is_empty());
    });
}
