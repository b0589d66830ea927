//! Amazon Braket's device descriptions.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value;

use super::{MOST_QUBITS, items, lists, printable, probability, qubit_count, unreadable};
use crate::{Device, Error, FeedForward, NativeGates};

/// All that the `braket` dialect uses on a device with no feed-forward.
const ORDINARY_GATES: [&str; 9] = ["x", "y", "z", "h", "s", "si", "rz", "cnot", "swap"];

/// One of Garnet's two feed-forward groups, which its capabilities do not give. The rest are the other.
const GARNET_GROUP: [u32; 6] = [8, 13, 14, 15, 18, 19];
const GARNET_QUBITS: u32 = 20;

impl Device {
    /// Reads the `deviceCapabilities` of Braket's reply to GetDevice, parsed or still in a string.
    /// Broken qubits and couplers are left out.
    pub fn from_braket(name: &str, capabilities: &Value) -> Result<Self, Error> {
        let name = &printable(name);
        let parsed: Option<Value> = (capabilities.as_str().map(serde_json::from_str).transpose())
            .map_err(|error| unreadable(format!("`deviceCapabilities` is not valid JSON: {error}")))?;
        let capabilities = parsed.as_ref().unwrap_or(capabilities);
        let paradigm = &capabilities["paradigm"];
        let count = qubit_count(&paradigm["qubitCount"], "paradigm.qubitCount")?;
        let shots = <(u64, u64)>::deserialize(&capabilities["service"]["shotsRange"]).ok();
        let shots = shots.map(|(least, most)| least.max(1)..=most).filter(|shots| !shots.is_empty());
        let shots =
            shots.ok_or_else(|| unreadable("`service.shotsRange` is not a range of whole numbers"))?;
        let mut device = Self { feed_forward: FeedForward::None, shots, ..Self::ideal(name, count) };

        let native = |gate| lists(&paradigm["nativeGateSet"], gate);
        if native("prx") && native("cz") {
            device.native_gates = NativeGates::Iqm;
            read_chip(&mut device, capabilities)?;
            // On a device whose groups are unknown, only deferred measurement is sure to be accepted.
            let garnet = name.to_lowercase().contains("garnet") || count == GARNET_QUBITS;
            if garnet && native("cc_prx") && native("measure_ff") {
                let qubits = device.qubits.iter().map(|&(qubit, _)| qubit);
                let (one, other) = qubits.partition(|qubit| GARNET_GROUP.contains(qubit));
                device.feed_forward = FeedForward::OneSource(vec![one, other]);
            }
            return device.without_faults();
        }

        let supported = &capabilities["action"]["braket.ir.openqasm.program"]["supportedOperations"];
        let missing: Vec<_> = ORDINARY_GATES.into_iter().filter(|gate| !lists(supported, gate)).collect();
        if !missing.is_empty() {
            return Err(Error::Unsupported(format!(
                "{name} does not take OpenQASM programs with the gates {}; choose a gate-based device",
                missing.join(", ")
            )));
        }
        Ok(device)
    }
}

/// Reads the qubits' numbers, their coupling and their calibration.
fn read_chip(device: &mut Device, capabilities: &Value) -> Result<(), Error> {
    let connectivity = &capabilities["paradigm"]["connectivity"];
    let (standard, vendor) = (&capabilities["standardized"], &capabilities["provider"]["properties"]);
    let pair_fidelity = |a: u32, b: u32| {
        let key = format!("{a}-{b}");
        probability(&standard["twoQubitProperties"][&key]["twoQubitGateFidelity"][0]["fidelity"])
            .or_else(|| probability(&vendor["two_qubit"][&key]["fCZ"]))
    };
    let readout_fidelity = |qubit: u32| {
        let key = qubit.to_string();
        items(&standard["oneQubitProperties"][&key]["oneQubitFidelity"])
            .iter()
            .find(|entry| entry["fidelityType"]["name"] == "READOUT")
            .and_then(|entry| probability(&entry["fidelity"]))
            .or_else(|| probability(&vendor["one_qubit"][&key]["fRO"]))
    };

    let mut qubits = BTreeSet::new();
    if connectivity["fullyConnected"] == true {
        qubits.extend(1..=device.qubits.len() as u32);
    } else {
        let pairs = coupled_pairs(&connectivity["connectivityGraph"]).filter(|pairs| !pairs.is_empty());
        let pairs =
            pairs.ok_or_else(|| unreadable("`connectivityGraph` does not list each qubit's neighbours"))?;
        for (a, b) in pairs {
            qubits.extend([a, b]);
            device.coupling.push((
                a,
                b,
                pair_fidelity(a, b).or_else(|| pair_fidelity(b, a)).map(|f| 1.0 - f),
            ));
        }
    }
    device.qubits =
        qubits.into_iter().map(|qubit| (qubit, readout_fidelity(qubit).map(|f| 1.0 - f))).collect();
    Ok(())
}

fn coupled_pairs(graph: &Value) -> Option<BTreeSet<(u32, u32)>> {
    let qubit = |text: &str| text.parse().ok().filter(|&qubit| u64::from(qubit) <= MOST_QUBITS);
    let mut pairs = BTreeSet::new();
    for (from, neighbours) in graph.as_object()? {
        for to in neighbours.as_array()? {
            let (a, b): (u32, u32) = (qubit(from)?, qubit(to.to_string().trim_matches('"'))?);
            pairs.insert((a.min(b), a.max(b)));
        }
    }
    Some(pairs)
}
