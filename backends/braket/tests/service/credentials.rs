//! Credentials: where they come from, and where they never go.

use super::*;

fn save(environment: &Environment, name: &str, text: &str) {
    let folder = environment.path("~/.aws").unwrap();
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(name), text).unwrap();
}

fn profile(name: &str, id: &str) -> String {
    format!("\u{feff}[{name}]\r\naws_access_key_id = {id}\r\naws_secret_access_key = secret-in-a-file\r\n")
}

#[test]
fn no_credentials_is_the_users_fault() {
    with_service(&[], |mock, environment| {
        let error = garnet(&environment).status(&task());
        assert!(matches!(error, Err(Error::Invalid(text)) if text.contains("no AWS credentials")));
        assert!(mock.seen("").is_empty());
    });
}

#[test]
fn expired_keys_are_read_again_from_the_named_profile() {
    with_service(&[("AWS_PROFILE", "lab")], |mock, environment| {
        save(&environment, "credentials", &profile("lab", "FIRST-ID"));
        let braket = garnet(&environment);
        braket.status(&task()).unwrap();
        assert!(last_signature(mock).contains("Credential=FIRST-ID/"));
        save(&environment, "credentials", &profile("lab", "SECOND-ID"));
        mock.on(STATUS, [braket_error(403, "ExpiredToken", "expired"), record("QUEUED")]);
        braket.status(&task()).unwrap();
        assert!(last_signature(mock).contains("Credential=SECOND-ID/"));
    });
}

#[test]
fn a_role_is_assumed_over_our_own_client() {
    let keys = "<AccessKeyId>ROLE-ID</AccessKeyId><SecretAccessKey>role-secret</SecretAccessKey>\
                <SessionToken>role-session</SessionToken><Expiration>2100-01-01T00:00:00Z</Expiration>";
    let result = format!("<AssumeRoleResult><Credentials>{keys}</Credentials></AssumeRoleResult>");
    // The chain reads the variables of its process, so STS must be up before that starts.
    let sts = Mock::start();
    sts.on("POST /", [Answer::with(200, format!("<AssumeRoleResponse>{result}</AssumeRoleResponse>"))]);
    with_service(&[("AWS_ENDPOINT_URL_STS", &sts.url)], |mock, environment| {
        save(&environment, "credentials", &profile("base", "BASE-ID"));
        let role = "role_arn = arn:aws:iam::123456789012:role/lab\nsource_profile = base";
        save(&environment, "config", &format!("[default]\n{role}\n"));
        garnet(&environment).status(&task()).unwrap();
        assert!(last_signature(mock).contains("Credential=ROLE-ID/"));
    });
}

#[cfg(unix)]
#[test]
fn a_credential_process_is_run_and_its_failure_shows_no_key() {
    with_service(&[], |mock, environment| {
        let keys = json!({ "Version": 1, "AccessKeyId": "PROCESS-ID", "SecretAccessKey": "process-secret" });
        save(&environment, "config", &format!("[default]\ncredential_process = echo '{keys}'\n"));
        garnet(&environment).status(&task()).unwrap();
        assert!(last_signature(mock).contains("Credential=PROCESS-ID/"));
        let key = "aB3/".repeat(10);
        save(
            &environment,
            "config",
            &format!("[default]\ncredential_process = echo lost {key} >&2 && false\n"),
        );
        let text = garnet(&environment).status(&task()).unwrap_err().to_string();
        assert!(text.contains("lost [hidden]"), "{text}");
    });
}

#[test]
fn echoed_credentials_reach_no_message() {
    with_service(&KEYS, |mock, environment| {
        let braket = garnet(&environment);
        let echo = KEYS.map(|(_, value)| value.trim()).join(" ");
        let failed = json!({ "status": "FAILED", "failureReason": echo, "outputS3Bucket": "", "outputS3Directory": "" });
        for answer in [
            braket_error(403, "InvalidSignature", &echo),
            xml_error(400, "ExpiredToken", &echo),
            Answer::with(500, &echo),
            Answer::with(200, failed),
            record(&echo),
        ] {
            mock.on(STATUS, [answer]);
            let text = format!("{braket:?} {:?}", braket.status(&task()));
            assert!(text.contains("[hidden] [hidden] [hidden]"), "{text}");
        }
    });
}

#[test]
fn credentials_follow_no_redirect() {
    with_service(&KEYS, |mock, environment| {
        let elsewhere = Mock::start();
        mock.on(STATUS, [Answer::with(302, "").header("location", &elsewhere.url)]);
        assert!(garnet(&environment).status(&task()).unwrap_err().to_string().contains("redirect"));
        assert!(elsewhere.seen("").is_empty());
    });
}
