//! Reads compiled text back, so that tests judge what a service would be sent.

use std::collections::HashMap;
use std::f64::consts::PI;

use crate::reference::{Circuit, Instruction};

/// The text as a circuit, with the declared bits first and IQM's keys after them.
pub fn read(source: &str) -> Circuit {
    let mut circuit = Circuit::default();
    let mut registers: HashMap<&str, (usize, usize)> = HashMap::new();
    let mut block = Vec::new();
    let skipped = ["//", "OPENQASM", "include", "qubit[", "qreg", "#pragma", "box", "gate ", "extern"];
    for mut line in source.lines().map(|line| line.trim().trim_end_matches(';')) {
        let bit = |text: &str| {
            let (name, index) = text.trim_end_matches(']').split_once('[').unwrap();
            registers[name].0 + index.parse::<usize>().unwrap()
        };
        if line.is_empty() || skipped.iter().any(|start| line.starts_with(start)) {
            continue;
        }
        let declared =
            line.strip_prefix("bit[").and_then(|rest| rest.split_once("] ")).map(|(w, name)| (name, w));
        let declared = declared.or_else(|| line.strip_prefix("creg ")?.trim_end_matches(']').split_once('['));
        if let Some((name, width)) = declared {
            registers.insert(name, (circuit.bits, width.parse().unwrap()));
            circuit.bits += registers[name].1;
            continue;
        }
        if line == "}" {
            block.clear();
            continue;
        }

        let mut condition = block.clone();
        if let Some(rest) = line.strip_prefix("if (") {
            assert!(block.is_empty(), "nested branch");
            let tests;
            (tests, line) = rest.split_once(") ").unwrap();
            for test in tests.split(" && ") {
                let (tested, value) = test.split_once(" == ").unwrap_or((test, "1"));
                let value: usize = value.replace("false", "0").parse().unwrap();
                let (first, width) = registers.get(tested).copied().unwrap_or_else(|| (bit(tested), 1));
                condition.extend((0..width).map(|i| (first + i, value >> i & 1 == 1)));
            }
            if line == "{" {
                block = condition;
                continue;
            }
        }

        let assigned =
            line.split_once(" = ").or_else(|| line.split_once(" -> ").map(|(line, to)| (to, line)));
        let mut target = assigned.map(|(to, _)| bit(to));
        let line = assigned.map_or(line, |(_, line)| line);
        let (head, operands) = line.split_once(") ").or_else(|| line.split_once(' ')).unwrap();
        let (name, angles) = head.split_once('(').unwrap_or((head, ""));
        let mut angles: Vec<_> = angles.split(", ").filter(|text| !text.is_empty()).map(number).collect();
        match name {
            "measure_ff" => target = Some(circuit.bits + angles.pop().unwrap() as usize),
            "cc_prx" => condition.push((circuit.bits + angles.pop().unwrap() as usize, true)),
            _ => {}
        }
        let qubits =
            operands.split(", ").map(|text| text.trim_matches(['q', '[', ']', '$']).parse().unwrap());
        circuit.instructions.push(Instruction {
            name: name.into(),
            angles,
            qubits: qubits.collect(),
            target,
            condition,
        });
    }
    circuit
}

fn number(text: &str) -> f64 {
    if let Some(rest) = text.strip_prefix('-') {
        -number(rest)
    } else if let Some((above, below)) = text.split_once('/') {
        number(above) / number(below)
    } else {
        text.split('*').map(|factor| if factor == "pi" { PI } else { factor.parse().unwrap() }).product()
    }
}
