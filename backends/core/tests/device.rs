//! Reading device descriptions. The devices are made up.

use qfhe_backend::{Device, Dialect, Error, FeedForward, NativeGates};
use serde_json::{Value, json};

fn read(description: &Value) -> Result<Device, Error> {
    Device::from_json(&description.to_string())
}

fn ibm() -> Value {
    json!({
        "backend_name": "ibm_testbed", "n_qubits": 5, "basis_gates": ["cz", "id", "rz", "sx", "x"],
        "coupling_map": [[0, 1], [1, 2], [2, 3], [3, 4], [0, 2]],
        "supported_features": ["dynamic_circuits"], "supported_instructions": ["if_else", "reset"],
    })
}

fn iqm(qubits: u32) -> Value {
    json!({
        "service": {"shotsRange": [1, 20000]},
        "paradigm": {
            "qubitCount": qubits, "nativeGateSet": ["cz", "prx", "cc_prx", "measure_ff"],
            "connectivity": {"fullyConnected": false, "connectivityGraph": {"3": ["8", "4"], "8": ["3"]}},
        },
        "provider": {"properties": {"one_qubit": {"4": {"fRO": 0.875}}, "two_qubit": {"4-3": {"fCZ": 0.75}}}},
        "standardized": {"oneQubitProperties": {"8": {"oneQubitFidelity": [
            {"fidelityType": {"name": "READOUT_ERROR_0_TO_1"}, "fidelity": 0.125},
            {"fidelityType": {"name": "READOUT"}, "fidelity": 0.75},
        ]}}},
    })
}

fn with(mut description: Value, pointer: &str, value: Value) -> Value {
    *description.pointer_mut(pointer).unwrap() = value;
    description
}

#[test]
fn ibms_configuration_gives_gates_coupling_and_feed_forward() {
    let device = read(&ibm()).unwrap();
    assert_eq!((device.name.as_str(), device.qubits.len(), device.coupling.len()), ("ibm_testbed", 5, 5));
    assert_eq!((Dialect::of(&device), device.feed_forward), (Dialect::Ibm, FeedForward::Branches));

    assert_eq!(read(&with(ibm(), "/backend_name", json!(" a\u{1b}b\n"))).unwrap().name, "ab");

    let older = with(with(ibm(), "/basis_gates/0", json!("ecr")), "/supported_features", json!([]));
    let device = read(&older).unwrap();
    assert_eq!((device.native_gates, device.feed_forward), (NativeGates::IbmEcr, FeedForward::None));
}

#[test]
fn ibms_properties_give_errors_and_remove_what_is_broken() {
    let gate = |name: &str, qubits: &[u32], error: f64| json!({"gate": name, "qubits": qubits, "parameters": [{"name": "gate_error", "value": error}]});
    let properties = json!({
        "qubits": [[{"name": "readout_error", "value": 0.02}], [], [], [{"name": "operational", "value": 0}]],
        "gates": [gate("cz", &[1, 0], 0.003), gate("cz", &[0, 2], 1.0), gate("sx", &[4], 1.0)],
    });
    let device = read(&json!({"configuration": ibm(), "properties": properties})).unwrap();
    assert_eq!(device.qubits, [(0, Some(0.02)), (1, None), (2, None)]);
    assert_eq!(device.coupling, [(0, 1, Some(0.003)), (1, 2, None)]);

    // An empty coupling would mean that all pairs are coupled.
    let dead = with(ibm(), "/coupling_map", json!([[0, 2]]));
    assert!(matches!(Device::from_ibm(&dead, Some(&properties)), Err(Error::Unsupported(_))));
}

#[test]
fn iqms_capabilities_give_calibration_and_known_groups() {
    let device = read(&json!({"deviceName": "Garnet", "deviceCapabilities": iqm(20).to_string()})).unwrap();
    assert_eq!(device.qubits, [(3, None), (4, Some(0.125)), (8, Some(0.25))]);
    assert_eq!(device.coupling, [(3, 4, Some(0.25)), (3, 8, None)]);
    assert_eq!(device.feed_forward, FeedForward::OneSource(vec![vec![8], vec![3, 4]]));
    assert_eq!((Dialect::of(&device), device.shots), (Dialect::Iqm, 1..=20000));
    assert_eq!(read(&iqm(54)).unwrap().feed_forward, FeedForward::None);
}

#[test]
fn other_braket_devices_need_the_ordinary_gates() {
    let hosted = |gates: &str| {
        let action = json!({"supportedOperations": gates.split(' ').collect::<Vec<_>>()});
        json!({"service": {"shotsRange": [0, 100]}, "paradigm": {"qubitCount": 34},
               "action": {"braket.ir.openqasm.program": action}})
    };
    let device = read(&hosted("x y z h s si rz cnot swap")).unwrap();
    assert_eq!((Dialect::of(&device), device.qubits.len()), (Dialect::Braket, 34));
    assert_eq!((device.feed_forward, device.shots), (FeedForward::None, 1..=100));
    assert!(read(&hosted("x y z h s si rz")).unwrap_err().to_string().contains("cnot, swap"));
}

#[test]
fn a_faulty_description_is_refused_with_the_field_at_fault() {
    for (description, field) in [
        (json!([]), "none of the fields"),
        (with(ibm(), "/n_qubits", json!(4_000_000_000u64)), "n_qubits"),
        (with(ibm(), "/coupling_map/0/1", json!(5)), "coupling_map"),
        (with(ibm(), "/coupling_map", json!([])), "coupling_map"),
        (with(ibm(), "/basis_gates/0", json!("cx")), "cz or ecr"),
        (with(iqm(20), "/service", json!({})), "shotsRange"),
        (with(iqm(20), "/service/shotsRange", json!([5, 1])), "shotsRange"),
        (with(iqm(20), "/paradigm/connectivity/connectivityGraph/3/0", json!("a")), "connectivityGraph"),
        (json!({"deviceCapabilities": "{"}), "deviceCapabilities"),
    ] {
        let why = read(&description).unwrap_err().to_string();
        assert!(why.contains(field), "{why}");
    }
}
