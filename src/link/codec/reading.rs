//! The numbers of one message, as the device gave them and on the device's clock.

use super::{Unreadable, malformed, scalar};
use crate::config::cell::{Field, Locator, MAX_CHANNELS};
use crate::signal::{Tag, Timestamp, counted};

const MAX_NAME_BYTES: usize = 128;
const MAX_SPAN_S: f64 = 86_400.0;

#[derive(Debug, Default)]
pub struct Column {
    pub key: String,
    /// Where the codec knows it, and the name does not imply it.
    pub unit: Option<&'static str>,
    /// NaN keeps the place of a missing value.
    pub values: Vec<f64>,
    /// One for each value, or none if the message's `start` and `step_s` place them.
    pub times: Vec<Timestamp>,
    /// A message that might have held it has been searched to its end.
    pub(super) was_sought: bool,
    /// The last value of the earlier messages, usable or not.
    earlier: Option<f64>,
    /// The first complaint about what came in place of a number.
    rejection: Option<String>,
}

/// What the messages so far have held for a field, which tells why it has no sample.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Sighting {
    /// No message for it could be searched to its end.
    Unsought,
    Absent,
    /// Null, NaN or the like.
    Blank,
    Rejected(String),
    Number,
}

impl Column {
    /// A buffer that once held more values gives its memory back.
    pub const KEPT_CAPACITY: usize = 1 << 16;
}

#[derive(Debug, Default)]
pub struct Reading {
    /// The device's fields in their order, then whatever else it has been seen to send.
    pub columns: Vec<Column>,
    /// The columns that this message has values for.
    pub filled: Vec<usize>,
    pub start: Option<Timestamp>,
    pub step_s: Option<f64>,
    /// In the order of [`Tag::ALL`]; empty if the message has none.
    pub tags: [String; 3],
    pub simulated: Option<bool>,
    /// Why some of the message was left out.
    pub problem: Option<String>,
    /// Why the device itself disowns some of the values.
    pub disowned: Option<String>,
}

impl Reading {
    pub fn for_fields(fields: &[Field]) -> Self {
        let column = |field: &Field| {
            let key = if let Locator::Key(key) = &field.locator { key } else { &field.name };
            Column { key: key.clone(), ..Column::default() }
        };
        Self { columns: fields.iter().map(column).collect(), ..Self::default() }
    }

    pub fn clear(&mut self) {
        for slot in self.filled.drain(..) {
            let Column { values, times, earlier, .. } = &mut self.columns[slot];
            *earlier = values.last().copied();
            values.clear();
            values.shrink_to(Column::KEPT_CAPACITY);
            times.clear();
            times.shrink_to(Column::KEPT_CAPACITY);
        }
        self.tags.iter_mut().for_each(String::clear);
        (self.start, self.step_s, self.simulated, self.problem) = (None, None, None, None);
        self.disowned = None;
    }

    pub fn is_empty(&self) -> bool {
        self.filled.is_empty() && self.tags.iter().all(String::is_empty)
    }

    pub fn sighting(&self, slot: usize) -> Sighting {
        let Column { values, was_sought, earlier, rejection, .. } = &self.columns[slot];
        match (values.last().or(earlier.as_ref()), rejection) {
            (Some(value), _) if value.is_finite() => Sighting::Number,
            (_, Some(why)) => Sighting::Rejected(why.clone()),
            (Some(_), None) => Sighting::Blank,
            (None, None) if *was_sought => Sighting::Absent,
            (None, None) => Sighting::Unsought,
        }
    }

    pub fn find(&self, key: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.key == key)
    }

    /// Starts on a message in which every column is looked for.
    pub fn clear_and_seek_all(&mut self) {
        self.clear();
        self.columns.iter_mut().for_each(|column| column.was_sought = true);
    }

    /// A column for a key that has none yet, within the limits.
    pub fn add(&mut self, key: &str) -> Option<usize> {
        if self.columns.len() >= MAX_CHANNELS || !(1..=MAX_NAME_BYTES).contains(&key.len()) {
            self.problem = Some(format!(
                "{} is left out: there are at most {MAX_CHANNELS} channels, with names of 1 to \
                 {MAX_NAME_BYTES} bytes",
                scalar::quoted(key)
            ));
            return None;
        }
        self.columns.push(Column { key: key.to_owned(), ..Column::default() });
        Some(self.columns.len() - 1)
    }

    #[inline]
    pub fn push(&mut self, slot: usize, value: f64) {
        let values = &mut self.columns[slot].values;
        if values.is_empty() {
            self.filled.push(slot);
        }
        values.push(value);
    }

    /// Takes a word as the field's value: a number, a word of its map, or a tag's text.
    pub fn push_word(&mut self, slot: usize, field: Option<&Field>, word: &str) {
        if let Some(tag) = field.and_then(|field| Tag::from_name(&field.name)) {
            return self.tag(tag, word);
        }
        let is_code = |word: &&str| word.parse::<f64>().is_ok();
        // Numeric codes are mapped later, after any bit field is cut out.
        let text = Some(word.trim()).filter(|word| !is_code(word));
        let mapped = field.zip(text).and_then(|(field, text)| field.map.get(text).copied());
        match mapped.or_else(|| scalar::number(word)) {
            Some(value) => self.push(slot, value),
            // A word that a flag's pattern finds raises it by being there.
            None if field.is_some_and(|field| field.flag.is_some()) => self.push(slot, 1.0),
            None if field.is_some_and(|field| !field.map.is_empty()) => {
                self.reject_as(slot, &scalar::quoted(word), "which its `map` does not list");
            }
            None => self.reject(slot, &scalar::quoted(word)),
        }
    }

    /// Notes that a column was given `what` in place of a number.
    pub fn reject(&mut self, slot: usize, what: &str) {
        self.reject_as(slot, what, "not a number");
    }

    pub fn reject_as(&mut self, slot: usize, what: &str, fault: &str) {
        let Column { key, rejection, .. } = &mut self.columns[slot];
        let complaint = || format!("{key} is {what}, {fault}");
        self.problem.get_or_insert_with(complaint);
        rejection.get_or_insert_with(complaint);
        self.push(slot, f64::NAN);
    }

    /// Takes back the column's value at `index`, which the device says is no measurement.
    pub fn disown(&mut self, slot: usize, index: usize, why: &str) {
        let Column { values, rejection, .. } = &mut self.columns[slot];
        if let Some(value) = values.get_mut(index) {
            *value = f64::NAN;
            rejection.get_or_insert_with(|| why.to_owned());
            self.disowned.get_or_insert_with(|| why.to_owned());
        }
    }

    /// Disowns the values that the device's flags void. A flag that comes in another message, as
    /// a distant register does, stands as last seen, and vouches for nothing before that.
    pub fn apply_flags(&mut self, fields: &[Field]) {
        for (own, field) in fields.iter().enumerate() {
            let Some(flag) = &field.flag else { continue };
            for &slot in &flag.voids {
                let count = self.columns[slot].values.len();
                for index in 0..count {
                    let Column { values, earlier, .. } = &self.columns[own];
                    let states = match values.len() {
                        0 => earlier.as_slice(),
                        same if same == count => &values[index..=index],
                        _ => values,
                    };
                    if states.is_empty() {
                        self.columns[slot].values[index] = f64::NAN;
                    } else if states.iter().any(|state| field.convert(*state) != 0.0) {
                        self.disown(slot, index, &flag.meaning);
                    }
                }
            }
        }
    }

    pub fn tag(&mut self, tag: Tag, text: &str) {
        let text = text[..text.floor_char_boundary(MAX_NAME_BYTES)].trim_end_matches('\0');
        text.clone_into(&mut self.tags[tag as usize]);
    }

    /// A register or a metric holds a tag as a number, which is then no sample.
    pub fn take_numbered_tags(&mut self, fields: &[Field]) {
        for (slot, field) in fields.iter().enumerate() {
            if let Some(tag) = Tag::from_name(&field.name)
                && let Some(&number) = self.columns[slot].values.last()
            {
                self.columns[slot].values.clear();
                self.columns[slot].times.clear();
                self.filled.retain(|filled| *filled != slot);
                if number.is_finite() {
                    self.tag(tag, &field.convert(number).to_string());
                }
            }
        }
    }

    pub fn filled_columns(&self) -> impl Iterator<Item = &Column> {
        self.filled.iter().map(|slot| &self.columns[*slot])
    }

    /// From the first value to the last, of those that `step_s` places.
    pub fn span_s(&self) -> f64 {
        let spaced = self.filled_columns().filter(|column| column.times.is_empty());
        let longest = spaced.map(|column| column.values.len()).max().unwrap_or(1);
        (longest - 1) as f64 * self.step_s.unwrap_or(0.0)
    }

    /// Checks that the message gave something, and that all of it can be placed in time.
    pub fn finish(&mut self, usual_step_s: Option<f64>) -> Result<(), Unreadable> {
        let is_blank = |column: &Column| column.values.iter().all(|value| value.is_nan());
        if self.problem.is_some() && self.filled_columns().all(is_blank) {
            return Err(malformed(self.problem.take().unwrap_or_default()));
        }
        if self.is_empty() {
            return Err(Unreadable::NoMatch);
        }
        self.step_s = self.step_s.or(usual_step_s);
        for Column { key, values, times, .. } in self.filled_columns() {
            let (count, timed) = (values.len(), times.len());
            if timed == 0 && count > 1 && self.step_s.is_none_or(|step_s| step_s <= 0.0) {
                return Err(malformed(format!(
                    "{key} has {count} values and no spacing; send `dt` in seconds, above zero, \
                     or give the device `dt_s`"
                )));
            }
            if timed != 0 && timed != count {
                let times = counted(timed, "time");
                return Err(malformed(format!(
                    "{key} has {count} values for {times}; send a time for each, \
                     or one time and give the device `dt_s`, the seconds between values"
                )));
            }
        }
        self.step_s = self.step_s.filter(|step_s| *step_s > 0.0);
        if self.span_s().max(self.step_s.unwrap_or(0.0)) > MAX_SPAN_S {
            return Err(malformed("its values span over a day; `dt` is in seconds"));
        }
        Ok(())
    }
}
