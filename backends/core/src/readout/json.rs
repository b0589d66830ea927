//! JSON, and Python's way of printing the same data.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserializer, Error as _, IgnoredAny, MapAccess, Visitor};
use serde_json::Value;

use super::{damaged, excerpt};
use crate::Error;

/// The list or dictionary that `text` holds, or nothing if it does not start like one.
pub(super) fn parse(text: &str) -> Result<Option<Value>, Error> {
    let text = text.trim();
    let text = text.strip_prefix("Counter(").and_then(|text| text.strip_suffix(')')).unwrap_or(text);
    if !text.starts_with(['{', '[']) {
        return Ok(None);
    }
    strict(text)
        .or_else(|error| if text.contains('"') { Err(error) } else { strict(&from_python(text)) })
        .map(Some)
        .map_err(|error| damaged(format!("they are not valid JSON: {error}")))
}

fn strict(text: &str) -> serde_json::Result<Value> {
    let json: Value = serde_json::from_str(text)?;
    if json.is_object() {
        serde_json::Deserializer::from_str(text).deserialize_map(DistinctKeys)?;
    }
    Ok(json)
}

/// Python quotes with `'`, and NumPy prints its scalars as calls.
fn from_python(text: &str) -> String {
    let bare =
        ["np.int64(", "np.str_(", ")"].iter().fold(text.to_owned(), |text, call| text.replace(call, ""));
    bare.replace('\'', "\"")
}

/// Refuses a key that comes twice, as one of its counts would be lost.
struct DistinctKeys;

impl<'de> Visitor<'de> for DistinctKeys {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut seen = HashSet::new();
        while let Some((key, IgnoredAny)) = map.next_entry::<String, _>()? {
            if let Some(key) = seen.replace(key) {
                return Err(A::Error::custom(format!("the key {:?} comes twice", excerpt(key))));
            }
        }
        Ok(())
    }
}
