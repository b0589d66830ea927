//! Counts and per-shot memory, whose shots are strings of bits.
//!
//! Qiskit writes a row backwards, with a space between registers, or as a hexadecimal number.
//! Braket's counts look the same but write it forwards, so the program's dialect decides.

use serde_json::Value;

use super::{Readout, Tally, braket, damaged, excerpt, foreign, only};
use crate::Error;

/// One shot a line.
pub(super) fn read_lines(text: &str, tally: &mut Tally<'_>) -> Result<(), Error> {
    for line in text.split(['\n', '\r']) {
        let key = line.trim().trim_matches(['"', '\'', ',']);
        if !key.is_empty() {
            tally.add(&row(key, tally.readout)?, 1)?;
        }
    }
    Ok(())
}

/// Counts, or a list of shots.
pub(super) fn read_shots(json: &Value, tally: &mut Tally<'_>) -> Result<(), Error> {
    match json {
        Value::Object(counts) => counts
            .iter()
            .try_for_each(|(key, value)| tally.add(&row(key, tally.readout)?, count(key, value)?)),
        Value::Array(list) if list.first().is_some_and(Value::is_object) => read_shots(only(json)?, tally),
        Value::Array(shots) => shots.iter().try_for_each(|shot| match shot {
            Value::String(key) => tally.add(&row(key, tally.readout)?, 1),
            Value::Array(_) if tally.readout.qubits.is_some() => {
                tally.add(&braket::cells(shot, tally.readout.width())?, 1)
            }
            _ => Err(damaged(format!("the shot {} is not a string of bits", excerpt(shot)))),
        }),
        _ => Err(damaged("they hold neither counts nor shots")),
    }
}

/// One experiment of `Result.to_dict()`.
pub(super) fn read_experiment(experiment: &Value, tally: &mut Tally<'_>) -> Result<(), Error> {
    if experiment["success"] == false {
        let status = excerpt(&experiment["status"]);
        return Err(Error::Invalid(format!(
            "the run failed with the status {status}; run the program again"
        )));
    }
    if let Some(sizes) = experiment["header"]["creg_sizes"].as_array() {
        let sizes = sizes.iter().map(|size| (size[0].as_str().unwrap_or("?"), size[1].as_u64().unwrap_or(0)));
        tally.readout.expect_registers(sizes)?;
    }
    let data = &experiment["data"];
    read_shots(data.get("counts").unwrap_or(&data["memory"]), tally)
}

fn count(key: &str, value: &Value) -> Result<u64, Error> {
    match value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()) {
        Some(count) if count >= 0.0 && count.fract() == 0.0 => Ok(count as u64),
        _ => Err(damaged(format!(
            "the count of {:?} is {}, not a whole number of shots",
            excerpt(key),
            excerpt(value)
        ))),
    }
}

fn row(key: &str, readout: &Readout) -> Result<Vec<bool>, Error> {
    let (key, width) = (key.trim(), readout.width());
    if readout.qubits.is_none() && (key.starts_with("0x") || key.starts_with("0X")) {
        return from_hex(key, width);
    }
    let digits = key.strip_prefix("0b").unwrap_or(key);
    let mut row = from_binary(digits, width)?;
    let groups: Vec<_> = digits.split_whitespace().collect();
    let widths = readout.registers.iter().rev().map(|register| register.width as usize);
    if groups.len() > 1 && !groups.iter().map(|group| group.len()).eq(widths) {
        return Err(foreign(format!(
            "the shot {:?} is not split as the program's registers are",
            excerpt(key)
        )));
    }
    if readout.qubits.is_none() {
        row.reverse();
    }
    Ok(row)
}

/// So many binary digits, leftmost first, with any spaces between them.
pub(super) fn from_binary(text: &str, width: usize) -> Result<Vec<bool>, Error> {
    let digits = text.replace(char::is_whitespace, "");
    if !digits.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
        return Err(damaged(format!("{:?} is not a string of bits", excerpt(text))));
    }
    if digits.len() != width {
        return Err(foreign(format!("a shot has {} bits, and the program has {width}", digits.len())));
    }
    Ok(digits.bytes().map(|digit| digit == b'1').collect())
}

/// So many bits of a hexadecimal number, lowest first.
pub(super) fn from_hex(number: &str, width: usize) -> Result<Vec<bool>, Error> {
    let digits = number.strip_prefix("0x").or_else(|| number.strip_prefix("0X")).filter(|it| !it.is_empty());
    let digits: Option<Vec<u32>> = digits.and_then(|it| it.chars().rev().map(|c| c.to_digit(16)).collect());
    let digits =
        digits.ok_or_else(|| damaged(format!("{:?} is not a hexadecimal number", excerpt(number))))?;
    let mut bits: Vec<_> =
        digits.into_iter().flat_map(|digit| (0..4).map(move |i| digit >> i & 1 == 1)).collect();
    if bits.iter().skip(width).any(|&bit| bit) {
        return Err(foreign(format!("the shot {} does not fit in {width} bits", excerpt(number))));
    }
    bits.resize(width, false);
    Ok(bits)
}
