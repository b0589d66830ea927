//! Privacy keeps the server from opening a secret. These rules keep it from being handed one.

use std::path::Path;

use crate::sandbox::project;

fn sources(folder: &Path) -> Vec<(String, String)> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| {
        if path.is_dir() {
            sources(&path)
        } else {
            vec![(path.display().to_string(), std::fs::read_to_string(path).unwrap())]
        }
    };
    entries.flat_map(read).collect()
}

fn assert_free_of(folder: &str, words: &[&str]) {
    let files = sources(&project(folder));
    assert!(!files.is_empty());
    for (path, source) in files {
        for word in words {
            assert!(!source.contains(word), "{path} has {word}");
        }
    }
}

#[test]
fn the_server_names_no_secret_and_is_no_back_end() {
    let secrets = [
        "client::",
        "SecretKey",
        "KeyChain",
        "RingSecret",
        "Trapdoor",
        "Opening",
        "ClawState",
        "HoseState",
        "bb84::Leaf",
    ];
    assert_free_of("src/server", &secrets);
    assert_free_of("src/server", &["protocol::", "files::", "job::", "Recorder", "Access", "Shot for"]);
}

#[test]
fn only_the_classical_layer_names_tfhe() {
    for folder in
        ["qasm", "plan", "gadget", "server", "client", "protocol", "files", "job", "estimate", "cli"]
    {
        assert_free_of(&format!("src/{folder}"), &["tfhe::", "tfhe_fft"]);
    }
}
