//! A TOML file as an editor saved it, and mistakes in it reported by line and key.

use std::fmt;
use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};

use super::wording::{did_you_mean, reworded};
use crate::signal::encoding_of;

const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Document {
    /// The path or built-in name that messages give.
    pub origin: String,
    pub text: String,
    /// It comes from a recording, where a list may be longer than it should: 0.1.0 read
    /// `[0, 4,5]` as the range from 0 to 4, and judged holes so.
    is_recorded: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct ConfigError {
    pub origin: String,
    pub line: Option<usize>,
    pub key: Option<String>,
    pub problem: String,
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.origin)?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        if let Some(key) = &self.key {
            write!(f, ", `{key}`")?;
        }
        write!(f, ": {}", self.problem)
    }
}

impl ConfigError {
    /// A problem with the file as a whole.
    pub fn whole(origin: impl fmt::Display, problem: impl fmt::Display) -> Self {
        Self { origin: origin.to_string(), line: None, key: None, problem: problem.to_string() }
    }

    /// `name` is neither a file nor one of the `known` names of a `kind` of file.
    pub fn not_found(kind: &str, name: &str, known: &[&str]) -> Self {
        let hint = did_you_mean(name, known);
        Self::whole(name, format!("no such file, and no {kind} of that name; {hint}"))
    }
}

impl Document {
    pub fn new(origin: impl Into<String>, text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Self { origin: origin.into(), text, is_recorded: false }
    }

    pub fn recorded(origin: impl Into<String>, text: &str) -> Self {
        Self { is_recorded: true, ..Self::new(origin, text) }
    }

    /// The file at this path, or failing that the one of this name among those `known`.
    pub fn find<T: AsRef<str>>(
        kind: &str,
        name_or_path: &str,
        known: impl FnOnce() -> Vec<(T, T)>,
    ) -> Result<Self, ConfigError> {
        let path = Path::new(name_or_path);
        if path.exists() && !path.is_dir() {
            return Self::read(path);
        }
        let known = known();
        let names: Vec<&str> = known.iter().map(|(name, _)| name.as_ref()).collect();
        match names.iter().position(|name| *name == name_or_path) {
            Some(index) => Ok(Self::new(name_or_path, known[index].1.as_ref())),
            None => Err(ConfigError::not_found(kind, name_or_path, &names)),
        }
    }

    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                ConfigError::whole(path.display(), format!("cannot read it: {error}"))
            })?;
        if bytes.len() as u64 > MAX_BYTES {
            let problem = "it is over 1 MiB, so it is no cell file or profile; check the path";
            return Err(ConfigError::whole(path.display(), problem));
        }
        let (text, ..) = encoding_of(&bytes).decode(&bytes);
        // DOS editors end a file with Ctrl-Z.
        Ok(Self::new(path.display().to_string(), text.trim_end_matches('\x1a')))
    }

    pub fn parse<T: DeserializeOwned>(&self, newest: u32) -> Result<T, ConfigError> {
        let table = self.table(newest)?;
        if self.is_recorded {
            return toml::from_str(&self.text).map_err(|error| self.explain_syntax(&error));
        }
        typed(table).map_err(|(key, problem)| self.explain(&key, &problem))
    }

    /// Refuses a `version` above `newest`: a newer file's new keys would be reported as mistakes.
    pub fn table(&self, newest: u32) -> Result<toml::Table, ConfigError> {
        let table: toml::Table = self.text.parse().map_err(|error| self.explain_syntax(&error))?;
        let version = table.get("version").and_then(toml::Value::as_integer);
        if let Some(version) = version.filter(|version| !(1..=newest.into()).contains(version)) {
            let problem = format!(
                "this drillscope reads versions 1 to {newest}, not {version}; upgrade drillscope"
            );
            return Err(self.error_at("version", problem));
        }
        match self.places().into_iter().find(|place| matches!(place.form, Form::Date)) {
            Some(date) => {
                Err(self
                    .error_at(&date.key, "a date or time does not belong here; put text in quotes"))
            }
            None => Ok(table),
        }
    }

    /// Refuses the first of these keys whose value is given, and is not a number above 0.
    pub fn check_above_zero<'a>(
        &self,
        values: impl IntoIterator<Item = (&'a str, Option<f64>)>,
    ) -> Result<(), ConfigError> {
        let mut given = values.into_iter().filter_map(|(key, value)| Some((key, value?)));
        given.find(|(_, value)| !(value.is_finite() && *value > 0.0)).map_or(
            Ok(()),
            |(key, value)| {
                Err(self.error_at(key, format!("{value} is impossible; give a number above 0")))
            },
        )
    }

    /// A problem with a dotted key such as `layer.0.thickness_mm`, placed on that key's line, or
    /// on the line of its nearest parent that is present.
    pub fn error_at(&self, key: &str, problem: impl fmt::Display) -> ConfigError {
        let line = self.place_of(key).map(|place| self.line_of(place.offset));
        ConfigError { line, key: Some(key.to_owned()), ..ConfigError::whole(&self.origin, problem) }
    }

    /// Of this key, or of its nearest parent that is present.
    fn place_of(&self, key: &str) -> Option<Place> {
        let is_within = |place: &Place| {
            key.strip_prefix(&place.key)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.places().into_iter().filter(is_within).max_by_key(|place| place.key.len())
    }

    /// Puts what serde says of the value at a dotted key in a user's words.
    pub fn explain(&self, key: &str, message: &str) -> ConfigError {
        let Some(place) = self.place_of(key) else {
            return ConfigError::whole(&self.origin, reworded(message));
        };
        let (list, last) = key.rsplit_once('.').unwrap_or_default();
        let is_item = place.key == key && last.parse::<usize>().is_ok();
        let only_one =
            |name| format!("there is only one, so head it with `[{name}]`, in single brackets");
        let problem = match (place.form, self.header_of(&place)) {
            (Form::Table, Some(name))
                if !is_item && message.ends_with("map, expected a sequence") =>
            {
                format!("there may be several, so head each with `[[{name}]]`, in double brackets")
            }
            // A list stands for a table, so its items were read as that table's values.
            (Form::Table, Some(name)) if is_item && message.starts_with("invalid type: map") => {
                return self.error_at(list, only_one(name));
            }
            (Form::List, Some(name)) if place.key != key || message.starts_with("invalid ") => {
                only_one(name)
            }
            _ => return self.error_at(key, reworded(message)),
        };
        self.error_at(&place.key, problem)
    }

    /// The name in the brackets, if a header stands at this place.
    fn header_of(&self, place: &Place) -> Option<&str> {
        let line = self.text.lines().nth(self.line_of(place.offset) - 1)?;
        let (name, _) = line.trim_start().strip_prefix('[')?.split_once(']')?;
        let name = name.trim_start_matches('[');
        let own = place.key.rsplit('.').find(|part| part.parse::<usize>().is_err());
        (name.rsplit('.').next() == own).then_some(name)
    }

    fn explain_syntax(&self, error: &toml::de::Error) -> ConfigError {
        let offset = error.span().filter(|span| span.end > 0).map(|span| span.start);
        let line = offset.map(|offset| self.line_of(offset));
        let key = self
            .places()
            .into_iter()
            .filter(|place| {
                Some(place.offset) <= offset && Some(self.line_of(place.offset)) == line
            })
            .max_by_key(|place| (place.offset, place.key.len()));
        let key = key.map(|place| place.key);
        let odd_space = line.and_then(|line| self.odd_space_behind(line, error));
        let problem = odd_space.unwrap_or_else(|| error.message().trim().to_owned());
        ConfigError { line, key, ..ConfigError::whole(&self.origin, problem) }
    }

    /// Names one on this line, if plain spaces would not give the same error.
    fn odd_space_behind(&self, line: usize, error: &toml::de::Error) -> Option<String> {
        let text = self.text.lines().nth(line - 1)?;
        let (column, odd) = (1..).zip(text.chars()).find(|(_, c)| is_odd_space(*c))?;
        let plain = Self::new("", &self.text.replace(is_odd_space, " "));
        let remains = plain.text.parse::<toml::Table>().is_err_and(|other| {
            other.message() == error.message()
                && other.span().is_some_and(|span| plain.line_of(span.start) == line)
        });
        (!remains).then(|| {
            format!(
                "column {column} has a no-break or invisible space (U+{:04X}); type a plain one",
                u32::from(odd)
            )
        })
    }

    fn line_of(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
    }

    fn places(&self) -> Vec<Place> {
        let mut places = Vec::new();
        let (table, _) = DeTable::parse_recoverable(&self.text);
        collect_places("", &DeValue::Table(table.into_inner()), &mut places);
        places
    }
}

struct Place {
    key: String,
    offset: usize,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    Table,
    List,
    Date,
    Plain,
}

fn collect_places(prefix: &str, value: &DeValue<'_>, places: &mut Vec<Place>) {
    let mut visit = |name: &dyn fmt::Display, offset, child: &DeValue<'_>| {
        let form = match child {
            DeValue::Table(_) => Form::Table,
            DeValue::Array(_) => Form::List,
            DeValue::Datetime(_) => Form::Date,
            _ => Form::Plain,
        };
        places.push(Place { key: format!("{prefix}{name}"), offset, form });
        collect_places(&format!("{prefix}{name}."), child, places);
    };
    match value {
        DeValue::Table(table) => {
            for (key, child) in table {
                visit(key.get_ref(), key.span().start, child.get_ref());
            }
        }
        DeValue::Array(items) => {
            for (index, child) in items.iter().enumerate() {
                visit(&index, child.span().start, child.get_ref());
            }
        }
        _ => {}
    }
}

/// The value as its type, or else the dotted key of what is wrong, and how.
pub(super) fn typed<T: DeserializeOwned>(table: toml::Table) -> Result<T, (String, String)> {
    serde_path_to_error::deserialize(table).map_err(|error| {
        let names = error.path().iter().map(|segment| match segment {
            Segment::Seq { index } => index.to_string(),
            other => other.to_string(),
        });
        (names.collect::<Vec<_>>().join("."), error.inner().message().to_owned())
    })
}

/// It looks like a space or like nothing, and comes with text from a word processor or a web page.
fn is_odd_space(c: char) -> bool {
    (c.is_whitespace() && !c.is_ascii()) || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Sample {
        version: u32,
        layer: Vec<Layer>,
    }

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Layer {
        unit: String,
    }

    const TEXT: &str = "version = 1\n[[layer]]\nunit = \"µm\"\n[[layer]]\nunit = \"°C\"\n";

    fn message(text: &str) -> String {
        Document::new("a.toml", text).parse::<Sample>(1).unwrap_err().to_string()
    }

    #[test]
    fn a_misspelt_key_gives_line_key_and_nearest_name() {
        assert_eq!(
            message(&TEXT.replace("unit = \"°", "uint = \"°")),
            "a.toml, line 5, `layer.1.uint`: unknown key `uint`; did you mean `unit`?"
        );
    }

    #[test]
    fn a_date_or_the_wrong_brackets_are_named_as_the_cause() {
        #[derive(Debug, serde::Deserialize)]
        struct Single {
            #[serde(rename = "layer")]
            _layer: Layer,
        }
        assert_eq!(
            Document::new("a.toml", TEXT).parse::<Single>(1).unwrap_err().to_string(),
            "a.toml, line 2, `layer`: there is only one, so head it with `[layer]`, in single brackets"
        );
        assert_eq!(
            message("version = 1\n[layer]\nunit = 'mm'"),
            "a.toml, line 2, `layer`: there may be several, so head each with `[[layer]]`, in double brackets"
        );
        for (text, key) in
            [("layer = [{ unit = 2026-01-31 }]", "0.unit"), ("layer = [06:30:00]", "0")]
        {
            assert_eq!(
                message(text),
                format!(
                    "a.toml, line 1, `layer.{key}`: a date or time does not belong here; put text in quotes"
                )
            );
        }
    }

    #[test]
    fn a_no_break_space_is_named_unless_it_is_harmless() {
        for text in
            ["version\u{a0}= 1", "version =\u{a0}1", "version = 1\u{a0}", "\u{a0}version = 1"]
        {
            assert!(message(text).contains("no-break or invisible space (U+00A0)"), "{text:?}");
        }
        assert!(!message("version = one # a\u{a0}note").contains("no-break"));
    }

    #[test]
    fn a_decimal_comma_in_a_range_is_refused_except_in_a_recording() {
        #[derive(Debug, serde::Deserialize)]
        struct Limits {
            mql_flow: [f64; 2],
        }
        let text = "mql_flow = [0, 4,5]";
        assert_eq!(
            Document::new("a.toml", text).parse::<Limits>(1).unwrap_err().to_string(),
            "a.toml, line 1, `mql_flow`: 3 values are too many here; write decimals with a point, as 4.5"
        );
        assert_eq!(Document::recorded("", text).parse::<Limits>(1).unwrap().mql_flow, [0.0, 4.0]);
    }

    #[test]
    fn a_newer_version_is_refused_before_its_new_keys() {
        assert!(message("version = 2\nnovelty = 1").contains("not 2; upgrade drillscope"));
    }

    #[test]
    fn a_later_check_is_placed_on_its_key_or_the_parent() {
        let document = Document::new("a.toml", TEXT);
        assert_eq!(document.error_at("layer.1.unit", "").line, Some(5));
        assert_eq!(document.error_at("layer.1.absent", "").line, Some(4));
    }

    #[test]
    fn files_saved_on_windows_read_like_clean_ones() {
        let crlf = TEXT.replace('\n', "\r\n");
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in [
            format!("\u{feff}{crlf}").into_bytes(),
            utf16(&format!("\u{feff}{crlf}")),
            utf16(&crlf),
            encoding_rs::WINDOWS_1252.encode(&crlf).0.into_owned(),
        ] {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(Document::read(file.path()).unwrap().text, TEXT);
        }
    }
}
