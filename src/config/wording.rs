//! What is wrong with a key or a value, in a user's words.

use crate::signal::nearest;

/// The end of a message about a wrong name: the nearest valid one, else all of them.
pub fn did_you_mean(typed: &str, valid: &[&str]) -> String {
    match nearest(typed, valid.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the choices are {}", valid.join(", ")),
    }
}

/// One of serde's messages.
pub fn reworded(message: &str) -> String {
    wrong_kind(message).unwrap_or_else(|| with_suggestion(message))
}

/// Turns serde's "unknown field `a`, expected one of `b`, `c`" into a suggestion.
fn with_suggestion(message: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match quoted.as_slice() {
        [typed, valid @ ..] if message.starts_with("unknown ") && !valid.is_empty() => {
            let what = if message.starts_with("unknown field") { "key" } else { "choice" };
            format!("unknown {what} `{typed}`; {}", did_you_mean(typed, valid))
        }
        [key] if message.starts_with("missing field") => {
            format!("the key `{key}` is missing; add it")
        }
        _ => message.trim().to_owned(),
    }
}

/// Puts serde's "invalid type: string "a", expected u16" in words that need no Rust.
fn wrong_kind(message: &str) -> Option<String> {
    let (found, expected) = message.trim().strip_prefix("invalid ")?.rsplit_once(", expected ")?;
    if expected == "string only" {
        return Some("give a word in quotes".to_owned());
    }
    if let Some(count) = found.strip_prefix("length ").filter(|_| expected.starts_with("fewer")) {
        return Some(format!(
            "{count} values are too many here; write decimals with a point, as 4.5"
        ));
    }
    let wanted = match expected {
        "a boolean" => "`true` or `false`",
        "a string" | "path string" => "text in quotes",
        "f32" | "f64" => "a number",
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" | "u64" | "usize" => "a whole number from 0",
        "i16" | "i32" | "i64" => "a whole number",
        "a sequence" => "a list in square brackets",
        _ if expected.starts_with("a nonzero") => "a whole number from 1",
        _ if expected == "a map" || expected.starts_with("struct ") => "keys, as `{ key = value }`",
        _ => &expected.replace("an array of length", "a list of"),
    };
    let found = match found.split_once(": ").map_or(found, |(_, what)| what) {
        "map" => "a table of keys".to_owned(),
        "sequence" => "a list".to_owned(),
        other => match other.split_once(' ')? {
            ("string", text) => format!("the text {text}"),
            ("length", count) => format!("of {count}"),
            (_, value) => value.trim_start_matches("point ").replace('`', ""),
        },
    };
    Some(format!("give {wanted}, not {found}"))
}
