//! Keeps credentials out of messages, even when a service echoes them.

use std::sync::{Arc, Mutex, PoisonError};

use percent_encoding::utf8_percent_encode;

use crate::endpoint::RESERVED;

/// Anything shorter is no real credential, and hiding it would garble ordinary words.
const SHORTEST_SECRET: usize = 6;
const LONGEST_QUOTATION: usize = 500;

/// The credentials seen so far. Clones share them.
#[derive(Clone, Default)]
pub struct Secrets(Arc<Mutex<Vec<String>>>);

impl Secrets {
    /// Remembers a credential, also as a form or JSON would spell it.
    pub fn add(&self, secret: &str) {
        if secret.len() < SHORTEST_SECRET {
            return;
        }
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let in_json = serde_json::Value::from(secret).to_string();
        let in_json = &in_json[1..in_json.len() - 1];
        known.extend([
            secret.into(),
            utf8_percent_encode(secret, RESERVED).to_string(),
            url::form_urlencoded::byte_serialize(secret.as_bytes()).collect(),
            in_json.into(),
            in_json.replace('/', "\\/"),
        ]);
        // Longest first, in case one holds another.
        known.sort_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
        known.dedup();
    }

    /// The text without the credentials.
    pub fn hide(&self, text: &str) -> String {
        let known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "[hidden]"))
    }

    /// A service's words made fit for a terminal: no credentials, no control characters, one short line.
    pub fn quote(&self, text: &str) -> String {
        let text = self.hide(text);
        let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
        let mut line = words.take(LONGEST_QUOTATION).collect::<Vec<_>>().join(" ");
        if let Some((end, _)) = line.char_indices().nth(LONGEST_QUOTATION) {
            line.replace_range(end.., "...");
        }
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_hidden() {
        let secrets = Secrets::default();
        secrets.add("ab/cd+ef=");
        assert_eq!(secrets.quote("ab/cd+ef=\nab%2Fcd%2Bef%3D\x1b ab\\/cd+ef="), "[hidden] [hidden] [hidden]");
    }

    #[test]
    fn a_secret_is_hidden_before_the_line_is_cut() {
        let secrets = Secrets::default();
        secrets.add("0123456789");
        let line = secrets.quote(&format!("{}0123456789", "é".repeat(LONGEST_QUOTATION - 5)));
        assert!(line.ends_with("é[hidd..."), "{line}");
    }
}
