//! `qfhe export`. Running its programs takes other toolchains, which `scripts/check-toolchains` does.

use crate::sandbox::{Sandbox, text};

#[test]
fn an_independent_reader_takes_the_qasm2_dialect() {
    for flags in [
        "toffoli.qasm",
        "teleport.qasm",
        "two_rounds.qasm",
        "two_rounds.qasm --gadget hose",
        "two_rounds.qasm --client classical",
    ] {
        let sandbox = Sandbox::new();
        let report = sandbox.json(&format!("export {flags} --job job --dialect qasm2"));
        // The reader would look for the library on disk, and needs no definitions to parse.
        let source = text(&sandbox.read("job/program.qasm")).replace("include \"qelib1.inc\";", "");
        let statements = qasm::parse(&mut qasm::lex(&qasm::process(&source, &sandbox.path("")))).unwrap();
        let measurements =
            statements.iter().filter(|statement| matches!(statement, qasm::AstNode::Measure(..))).count();
        assert!(measurements > 0 && report["measurements"] == measurements, "{flags}");
    }
}

#[test]
fn what_one_program_cannot_hold_is_refused_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write_circuit("deep.qasm", "qubit q; for int i in [1:8] { h q; t q; } h q;");
    sandbox.write_circuit("wide.qasm", "qubit[50] q; rx(1) q;");
    for (flags, words) in [
        ("deep.qasm --gadget claw", "--dialect extern"),
        ("deep.qasm --gadget hose", "at most 12"),
        ("two_rounds.qasm --params std128 --gadget claw", "40960 earlier outcomes"),
        ("wide.qasm --params std128 --gadget claw", "has room for 39"),
    ] {
        sandbox.refuses(&format!("export {flags} --job job"), words);
        assert!(!sandbox.path("job").exists());
    }
    assert_eq!(sandbox.json("export deep.qasm --job job --dialect extern")["rounds"], 8);
    sandbox.refuses("export t_gate.qasm --job job", "--force");
}

/// The marker bits in a program for no device.
const MARKERS: usize = 10;

#[test]
fn a_full_size_gadget_exports_with_its_warning() {
    let sandbox = Sandbox::new();
    assert!(
        text(&sandbox.succeeds("export t_gate.qasm --params std128 --gadget claw --job job").stderr)
            .contains("hides nothing")
    );
    assert_eq!(text(&sandbox.read("job/program.qasm")).matches("= measure").count(), 40_961 + 1 + MARKERS);
}

#[test]
fn leaves_share_one_ancilla_unless_more_are_asked_for() {
    let sandbox = Sandbox::new();
    for (flags, qubits) in [("", 4), ("--ancillas 10", 13), ("--ancillas 5000", 1027)] {
        let report = sandbox.json(&format!("export toffoli.qasm --params std128 --job job --force {flags}"));
        assert_eq!([&report["qubits"], &report["measurements"]], [qubits, 4 * 1024 + 3 + MARKERS]);
    }
    sandbox.refuses("export toffoli.qasm --job other --ancillas 2 --gadget claw", "arrives whole");
}
