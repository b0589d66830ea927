//! A job is made at most once.

use qfhe_backend::{Error, Queue};

use super::*;

const LIST: &str = "GET /api/v1/jobs";
const POST: &str = "POST /api/v1/jobs";

fn none() -> Answer {
    ok(json!({ "jobs": [], "count": 0 }))
}

fn listed() -> Answer {
    ok(json!({ "jobs": [{ "id": "j1", "tags": ["qfhe-t-1"] }], "count": 1 }))
}

fn made() -> Answer {
    ok(json!({ "id": "j1" }))
}

fn submit_new(environment: &Environment) -> Result<JobId, Error> {
    signed_in(environment).with_unused_token(SUBMISSION.token).submit(SUBMISSION)
}

#[test]
fn the_tag_is_looked_up_before_every_post() {
    with_service(|mock, environment| {
        mock.on(LIST, [none()]);
        mock.on(POST, [Answer::with(429, "{}"), Answer::with(401, "{}"), made()]);
        assert_eq!(submit_new(&environment).unwrap(), job());
        let routes: Vec<_> = mock.seen("").into_iter().map(|seen| seen.route).collect();
        assert_eq!(routes, [SIGN_IN, LIST, POST, LIST, POST, SIGN_IN, LIST, POST]);
        assert!(mock.seen(LIST)[0].query.contains("tags=qfhe-t-1"));
        assert_eq!(mock.seen(POST)[0].json()["tags"], json!(["qfhe-t-1"]));
    });
}

#[test]
fn a_post_of_unknown_fate_is_found_in_a_lagging_list() {
    with_service(|mock, environment| {
        let fates =
            [Answer::HangUp, Answer::with(502, ""), Answer::with(200, "<html>"), ok(json!({ "id": "" }))];
        for (earlier, fate) in fates.into_iter().enumerate() {
            mock.on(LIST, [none(), none(), Answer::with(503, ""), none(), none(), none(), listed()]);
            mock.on(POST, [fate]);
            assert_eq!(submit_new(&environment).unwrap(), job());
            assert_eq!(mock.seen(POST).len(), earlier + 1);
        }
    });
}

#[test]
fn a_post_that_made_nothing_is_repeated() {
    with_service(|mock, environment| {
        mock.on(LIST, [ok(json!({ "jobs": null, "count": 0 }))]);
        mock.on(POST, [Answer::with(500, ""), made()]);
        assert_eq!(submit_new(&environment).unwrap(), job());
        assert_eq!((mock.seen(LIST).len(), mock.seen(POST).len()), (6, 2));
    });
}

#[test]
fn nothing_is_posted_without_a_look_up_that_succeeded() {
    with_service(|mock, environment| {
        for broken in [Answer::with(500, ""), Answer::with(403, "{}"), ok(json!({})), Answer::HangUp] {
            mock.on(LIST, [broken]);
            assert!(
                submit_new(&environment).unwrap_err().to_string().contains("whether the job already exists")
            );
        }
        assert!(mock.seen(POST).is_empty());
    });
}

#[test]
fn a_resumed_submission_allows_for_the_lag() {
    with_service(|mock, environment| {
        mock.on(LIST, [none(), none(), none(), none(), listed()]);
        assert_eq!(signed_in(&environment).with_unused_token("another").submit(SUBMISSION).unwrap(), job());
        assert!(mock.seen(POST).is_empty());
    });
}

#[test]
fn a_token_is_unused_only_once() {
    with_service(|mock, environment| {
        mock.on(LIST, [none(), none(), listed()]);
        mock.on(POST, [made()]);
        let ibm = signed_in(&environment).with_unused_token(SUBMISSION.token);
        assert_eq!(ibm.submit(SUBMISSION).unwrap(), ibm.submit(SUBMISSION).unwrap());
        assert_eq!(mock.seen(POST).len(), 1);
    });
}

#[test]
fn other_jobs_in_the_list_are_paged_past() {
    with_service(|mock, environment| {
        let others = json!({ "jobs": [{ "id": "a" }, { "id": "b", "tags": ["qfhe-t-10"] }], "count": 3 });
        mock.on(LIST, [ok(others), listed()]);
        assert_eq!(submit_new(&environment).unwrap(), job());
        assert!(mock.seen(LIST)[1].query.ends_with("offset=2"));
    });
}

#[test]
fn a_refusal_is_not_repeated() {
    with_service(|mock, environment| {
        mock.on(LIST, [none()]);
        mock.on(POST, [Answer::with(409, json!({ "errors": [{ "message": "usage limit" }] }))]);
        assert!(
            matches!(submit_new(&environment), Err(Error::Invalid(text)) if text.contains("usage limit"))
        );
        assert_eq!(mock.seen(POST).len(), 1);
    });
}
