//! Tables in which a column says which sensor each row is from.

use super::number::is_text;
use super::{Cursor, Head};
use crate::files::import::error::in_quotes;
use crate::files::import::names::{Certainty, Label, is_anonymous, key, lists};
use crate::files::import::options::Meaning;
use crate::files::import::{Column, ImportOptions, Result, Warnings, columns, limits};

const SENSOR_NAMES: &str = "sensor sensorid sensorname sensorno channel channelid channelname ch \
                            tag tagname signal signalname variable parameter metric quantity \
                            probe topic field kanal 传感器 通道";
/// These may as well tell holes or runs apart.
const VAGUE_NAMES: &str = "id name key source device deviceid node address axis location";
const MOST_SENSORS: usize = 256;
/// Sensors take turns at least this often, whereas a hole or a tool lasts longer.
const ROWS_PER_TURN: usize = 50;

/// What the whole file shows of the column that may name sensors.
#[derive(Debug, Clone)]
pub struct Sensors {
    pub column: usize,
    /// Each one's name, and its unit if a column gives that.
    pub found: Vec<(String, String)>,
}

fn holds_values(column: &Column) -> bool {
    matches!(column.meaning, Meaning::Role(_) | Meaning::Plain)
}

/// Without a heading, rows such as `09:00:00|thrust|81.2` still show their form by a known name.
pub fn name_bare_pair(head: &Head, labels: &mut [Label]) {
    let is_words = |at: &usize| head.column(*at).next().is_some_and(is_text);
    let names_role =
        |cell: &str| matches!(Label::new(cell, "").interpret(), Some((Meaning::Role(_), _)));
    if let [at] = Vec::from_iter((0..labels.len()).filter(is_words))[..]
        && !head.has_heading()
        && head.column(at).any(names_role)
        && let [sensor, value] = &mut labels[at..]
    {
        (sensor.name, value.name) = ("sensor".to_owned(), "value".to_owned());
    }
}

/// The column that may name sensors, and whether its name leaves no doubt.
pub fn candidate(head: &Head, columns: &[Column]) -> Option<(usize, bool)> {
    let is_free = |at: &usize| {
        columns[*at].meaning == Meaning::Plain
            && columns[*at].certainty != Certainty::Flag
            && columns[*at].label.unit.is_empty()
    };
    let free = || (0..columns.len()).filter(is_free);
    let named = |names| free().find(|at| lists(names, &key(&columns[*at].label.name)));
    let has_anonymous = columns.iter().any(|column| is_anonymous(&column.label.name));
    let of_text =
        || free().find(|at| has_anonymous && head.column(*at).next().is_some_and(is_text));
    let sure = named(SENSOR_NAMES).or_else(of_text).map(|at| (at, true));
    let varies = |at: &usize| head.column(*at).min() != head.column(*at).max();
    sure.or_else(|| Some((named(VAGUE_NAMES).filter(|at| has_anonymous || varies(at))?, false)))
}

impl Sensors {
    /// Reads the file through, for a sensor may first appear near its end.
    pub fn find(
        (column, is_sure): (usize, bool),
        columns: &[Column],
        mut cursor: impl Cursor,
    ) -> Result<Option<Self>> {
        let units = columns.iter().position(|it| lists("unit units einheit", &key(&it.label.name)));
        let mut sensors = Self { column, found: Vec::new() };
        let (mut rows, mut turns, mut last) = (0, 0, None);
        while cursor.advance(&mut Warnings::default())?.is_some() {
            let name = cursor.text(column);
            if name.is_empty() {
                continue;
            }
            let index = sensors.index_of(&name).unwrap_or_else(|| {
                let unit = units.map(|units| cursor.text(units)).unwrap_or_default();
                sensors.found.push((name.to_string(), unit.into_owned()));
                sensors.found.len() - 1
            });
            if index >= MOST_SENSORS {
                return Ok(None);
            }
            (rows, turns) = (rows + 1, turns + usize::from(last.replace(index) != Some(index)));
        }
        let count = sensors.found.len();
        let is_anonymous = columns.iter().any(|column| is_anonymous(&column.label.name));
        let take_turns = turns > count && (is_anonymous || rows <= ROWS_PER_TURN * turns);
        let is_long = count > 1 && rows > count && (is_sure || take_turns)
            || count > 0 && is_sure && is_anonymous;
        Ok(is_long.then_some(sensors))
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.found.iter().position(|(held, _)| held == name)
    }

    /// Replaces each column of values by one for each sensor, at the end. Gives for each of those
    /// the column that it is read from, and its sensor.
    pub fn spread(
        &self,
        columns: &mut Vec<Column>,
        options: &ImportOptions,
        warnings: &mut Warnings,
    ) -> Result<Vec<(usize, usize)>> {
        let by = &columns[self.column].label.name;
        warnings.add(format!(
            "`{by}` names the sensor: each has a channel of its own (--column '{}=skip')",
            in_quotes(by)
        ));
        let shared: Vec<_> = (0..columns.len()).filter(|at| holds_values(&columns[*at])).collect();
        limits::check_columns(columns.len() + shared.len() * self.found.len())?;
        let mut origins = Vec::new();
        for &at in &shared {
            let parent = columns[at].clone();
            columns[at].meaning = Meaning::Skip;
            let stands_alone = shared.len() == 1 || is_anonymous(&parent.label.name);
            for (index, (sensor, unit)) in self.found.iter().enumerate() {
                let mut label =
                    Label::new(sensor, if unit.is_empty() { &parent.label.unit } else { unit });
                let own = label
                    .clone()
                    .interpret()
                    .filter(|it| stands_alone && matches!(it.0, Meaning::Role(_)));
                let is_named = own.is_some_and(|it| it.1 != Certainty::Vague)
                    || is_anonymous(&parent.label.name) && is_text(sensor);
                if !is_named {
                    label.name = format!("{} {}", parent.label.name, label.name);
                }
                columns::add_part_of(&parent, label, is_named && own.is_some(), columns, options)?;
                origins.push((at, index));
            }
        }
        Ok(origins)
    }
}
