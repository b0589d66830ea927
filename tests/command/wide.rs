//! Circuits that are too wide for a state vector, against formulas.

use crate::sandbox::Sandbox;

/// Two vectors of 40 qubits, each turned 0.25 from its partner. The control gives 1 with this chance.
fn swap_test(ending: &str) -> (String, f64) {
    let body = "qubit[81] q; h q[0];
        for int i in [1:40] { ry(0.1 * i) q[i]; ry(0.1 * i + 0.25) q[40 + i]; cswap q[0], q[i], q[40 + i]; }";
    (format!("{body} {ending} h q[0]; bit c = measure q[0];"), (1.0 - 0.125_f64.cos().powi(80)) / 2.0)
}

#[test]
fn a_swap_test_has_its_formula_whether_or_not_its_qubits_can_be_let_go() {
    // These gates keep every qubit in use to the end, and cancel.
    let lingering = "for int i in [1:80] { cz q[0], q[i]; } for int i in [1:80] { cz q[0], q[i]; }";
    for ending in ["", lingering] {
        let (sandbox, (body, chance)) = (Sandbox::new(), swap_test(ending));
        sandbox.write_circuit("swap.qasm", &body);
        let report = sandbox.json("run swap.qasm --params toy --shots 150 --seed 1");
        let ones = report["counts"]["1"].as_f64().unwrap();
        assert!((ones - 150.0 * chance).abs() < 4.0 * (150.0 * chance * (1.0 - chance)).sqrt(), "{report}");
        let discarded = report["discarded_weight"].as_f64().unwrap();
        assert!(discarded < 1e-9 && (discarded > 0.0) == (ending == lingering), "{report}");
    }
}

#[test]
fn letting_wires_go_early_keeps_their_correlations() {
    let sandbox = Sandbox::new();
    let body = "qubit[30] q; bit[3] c; ry(1) q[0]; for int i in [0:28] { cx q[i], q[i + 1]; t q[i]; }
        c[0] = measure q[0]; if (c[0]) x q[7]; c[1] = measure q[7]; x q[29]; c[2] = measure q[29]; reset q[0];";
    sandbox.write_circuit("line.qasm", body);
    let report = sandbox.json("run line.qasm --params toy --shots 200 --no-optimise");
    assert!(report["counts"].as_object().unwrap().keys().eq(["001", "100"]), "{report}");
}
