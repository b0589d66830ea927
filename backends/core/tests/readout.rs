//! Reading results back, in each form and with each fault.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use qfhe_backend::{Bit, Compiled, Dialect, Error, Op, Program, Qubit, Readout, Register};
use serde_json::{Value, json};

/// Measures qubit i into bit i.
fn compiled(registers: &[(&str, u32)], dialect: Dialect) -> Compiled {
    let registers: Vec<_> =
        registers.iter().map(|&(name, width)| Register { name: name.into(), width }).collect();
    let bits = registers.iter().map(|register| register.width).sum();
    let ops = (0..bits).map(|bit| Op::Measure(Qubit(bit), Bit(bit))).collect();
    Program { registers, ops, ..Program::default() }.compile(dialect, None).unwrap()
}

fn two_registers(dialect: Dialect) -> Compiled {
    compiled(&[("data", 1), ("gadget", 3)], dialect)
}

/// The shots as text, with bit 0 first.
fn shots(compiled: &Compiled, results: impl ToString) -> String {
    let shots = compiled.readout.read(&results.to_string(), &compiled.source).unwrap();
    let text = |bits: Vec<bool>| bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect::<String>();
    shots.into_iter().map(|(bits, count)| format!("{}:{count}", text(bits))).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_refused(compiled: &Compiled, results: impl ToString, cause: &str) {
    match compiled.readout.read(&results.to_string(), &compiled.source) {
        Err(Error::Invalid(why)) => assert!(why.contains(cause) && why.contains("; "), "{why}"),
        other => panic!("{}: {other:?}", results.to_string()),
    }
}

fn packed(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    BASE64_STANDARD.encode(encoder.finish().unwrap())
}

fn tensor(data: &str, shots: u64, width: u32) -> Value {
    json!({"data": data, "shape": [shots, width], "dtype": "bool"})
}

fn executor(registers: Value) -> Value {
    json!({"schema_version": "v2.0", "data": [{"results": registers, "metadata": {}}], "metadata": {}})
}

fn typed_sampler(name: &str, bits: u32, shape: &str, bytes: &[u8]) -> Value {
    let typed = |kind: &str, value: Value| json!({"__type__": kind, "__value__": value});
    let header = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': {shape}, }}\n");
    let file =
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), bytes].concat();
    let array = typed("BitArray", json!({"array": typed("ndarray", packed(&file).into()), "num_bits": bits}));
    let result =
        typed("SamplerPubResult", json!({"data": typed("DataBin", json!({"fields": {name: array}}))}));
    typed("PrimitiveResult", json!({"pub_results": [result]}))
}

#[test]
fn every_qiskit_and_ibm_form_gives_the_same_shots() {
    let header = json!({"creg_sizes": [["data", 1], ["gadget", 3]]});
    let samples =
        json!({"data": {"samples": ["0x1", "0x0", "0x1"]}, "gadget": {"samples": ["0x1", "0x4", "0x1"]}});
    let tensors =
        json!({"data": tensor(&packed(&[0b101]), 3, 1), "gadget": tensor(&packed(&[0b0110_0001, 0]), 3, 3)});
    for results in [
        r#"{"001 1": 2, "100 0": 1}"#,
        r#"{"0011": 1, "001 1": 1.0, "1000": 1, "1111": 0}"#,
        "{'001 1': 2, '100 0': 1}\n",
        "Counter({np.str_('001 1'): np.int64(2), '100 0': 1})",
        r#"{"0x3": 2, "0x8": 1}"#,
        r#"{"counts": {"001 1": 2, "100 0": 1}, "shots": 3}"#,
        r#"[{"001 1": 2, "100 0": 1}]"#,
        r#"["001 1", "100 0", "001 1"]"#,
        "['0x3', '0x8', '0x3']",
        "001 1\r\n1000\r\n\r\n001 1\r\n",
        &json!({"results": [{"data": {"counts": {"0x3": 2, "0x8": 1}}, "header": header}]}).to_string(),
        &json!({"results": [{"data": {"memory": ["0x3", "0x8", "0x3"]}}]}).to_string(),
        &json!({"results": [{"data": samples}]}).to_string(),
        &executor(tensors).to_string(),
    ] {
        assert_eq!(shots(&two_registers(Dialect::Qasm3), results), "0001:1 1100:2", "{results}");
    }
}

#[test]
fn the_executor_packs_shots_with_no_padding() {
    let results = executor(json!({"c": tensor("eJyTZAQAADUAGw==", 3, 3)}));
    assert_eq!(shots(&compiled(&[("c", 3)], Dialect::Ibm), results), "001:1 100:1 110:1");
}

#[test]
fn the_typed_sampler_has_bit_zero_lowest_in_the_last_byte() {
    let results = typed_sampler("c", 10, "(2, 2)", &[0b10, 0b1, 0, 0b110]);
    assert_eq!(shots(&compiled(&[("c", 10)], Dialect::Ibm), results), "0110000000:1 1000000001:1");
}

#[test]
fn every_braket_form_gives_the_same_shots() {
    let compiled = two_registers(Dialect::Braket);
    let echo = json!({"action": {"source": format!("// sent\r\n{}", compiled.source.replace('\n', "\r\n"))}});
    for results in [
        json!({"measurements": [[1, 1, 0, 0], [0, 0, 0, 1], [1, 1, 0, 0]], "measuredQubits": [0, 1, 2, 3]}),
        json!({"measurements": [["0", "1", "1", "0"], [1, 0, 0, 0], [0, 1, 1, 0]], "measuredQubits": [3, 0, 1, 2]}),
        json!({"measurementProbabilities": {"01100": 0.6667, "10001": 0.3333}, "measuredQubits": [9, 0, 1, 2, 3],
               "measurements": null, "taskMetadata": {"shots": 3}, "additionalMetadata": echo}),
        json!({"1100": 2, "0001": 1}),
        json!([[1, 1, 0, 0], [0, 0, 0, 1], [1, 1, 0, 0]]),
    ] {
        assert_eq!(shots(&compiled, &results), "0001:1 1100:2", "{results}");
    }
}

#[test]
fn results_of_another_program_are_refused() {
    let qiskit = two_registers(Dialect::Qasm3);
    let one = |width| tensor(&packed(&[0]), 1, width);
    assert_refused(&qiskit, r#"{"001": 1}"#, "has 3 bits");
    assert_refused(&qiskit, r#"{"1 001": 1}"#, "not split as");
    assert_refused(&qiskit, r#"{"0x10": 1}"#, "does not fit");
    assert_refused(&qiskit, json!({"results": [{"header": {"creg_sizes": [["meas", 4]]}}]}), "meas[4]");
    assert_refused(&qiskit, json!([{"0000": 1}, {"0000": 1}]), "2 circuits");
    assert_refused(&qiskit, executor(json!({"meas": one(4)})), "registers meas");
    assert_refused(&qiskit, executor(json!({"data": one(1), "gadget": one(4)})), "has 4 bits");
    assert_refused(&qiskit, json!({"measurements": [[0, 0, 0, 0]]}), "come from Braket");

    let braket = two_registers(Dialect::Braket);
    let echo = json!({"action": {"source": braket.source.replace("q[3]", "q[2]")}});
    assert_refused(
        &braket,
        json!({"measurements": [[0, 0, 0, 0]], "additionalMetadata": echo}),
        "another text",
    );
    for qubits in [&[0, 1, 2, 4][..], &[0, 1, 2, 2], &[0, 1, 2, 3, 4]] {
        let results = json!({"measurements": [vec![0; qubits.len()]], "measuredQubits": qubits});
        assert_refused(&braket, results, "measure the qubits");
    }
    assert_refused(&braket, executor(json!({"c": one(4)})), "written for Braket");
}

#[test]
fn damaged_results_are_refused() {
    let qiskit = two_registers(Dialect::Qasm3);
    for (results, cause) in [
        ("", "no shots"),
        ("{}", "no shots"),
        (r#"{"0000": 0}"#, "no shots"),
        (r#"{"0000": -1}"#, "whole number"),
        (r#"{"0000": 0.5, "0001": 0.5}"#, "whole number"),
        (r#"{"0000": 1e300}"#, "more than"),
        (r#"{"0000": 1, "0000": 2}"#, "comes twice"),
        (r#"{"0000": 1"#, "not valid JSON"),
        (r#"{"results": []}"#, "no circuit"),
        (r#"{"results": [{"success": false, "status": "ERROR"}]}"#, "failed"),
        ("<html>", "not a string of bits"),
        (&"[".repeat(100_000), "not valid JSON"),
    ] {
        assert_refused(&qiskit, results, cause);
    }
    let uneven = json!({"data": tensor(&packed(&[0]), 1, 1), "gadget": tensor(&packed(&[0]), 2, 3)});
    assert_refused(&qiskit, executor(uneven), "different numbers of shots");

    let braket = two_registers(Dialect::Braket);
    assert_refused(&braket, json!({"measurements": [[0, 0, 0, 2]]}), "not a list of bits");
    assert_refused(&braket, json!({"measurements": [[0, 0]]}), "has 2 bits");
    assert_refused(&braket, json!({"measurementProbabilities": {"0000": 1}}), "shots");
    assert_refused(&braket, json!({"measurementProbabilities": {"0000": 0.5}, "shots": 4}), "add up to 0.5");
}

#[test]
fn data_that_unpacks_to_too_much_is_refused() {
    let compiled = compiled(&[("c", 3)], Dialect::Ibm);
    let zeros = vec![0; 11_000_000];
    assert_refused(&compiled, executor(json!({"c": tensor(&packed(&zeros), 3, 3)})), "size that its shape");
    assert_refused(&compiled, executor(json!({"c": tensor(&packed(&[0]), u64::MAX, 3)})), "would unpack");
    assert_refused(&compiled, executor(json!({"c": tensor("AAAA", 3, 3)})), "does not decompress");
    assert_refused(&compiled, typed_sampler("c", 3, "(11000000, 1)", &zeros), "would unpack");
    assert_refused(&compiled, typed_sampler("c", 3, "(5, 1)", &[0]), "NumPy");
}

#[test]
fn a_stored_readout_keeps_its_form_and_is_checked() {
    let stored = r#"{"registers":[{"name":"c","width":2}],"positions":[0,1],"qubits":[0,1]}"#;
    let compiled = compiled(&[("data", 2)], Dialect::Braket);
    assert_eq!(serde_json::to_string(&compiled.readout).unwrap(), stored);
    assert_eq!(serde_json::from_str::<Readout>(stored).unwrap(), compiled.readout);

    let altered: Readout =
        serde_json::from_str(&stored.replace(r#""positions":[0,1]"#, r#""positions":[0,2]"#)).unwrap();
    assert!(altered.read("00", "").unwrap_err().to_string().contains("damaged"));
}
