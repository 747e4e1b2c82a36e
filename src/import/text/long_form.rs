//! Tables in which a column says which sensor each row is from.

use super::layout::Layout;
use super::lines::Lines;
use super::row::RowParser;
use super::sample::is_text;
use crate::import::error::in_quotes;
use crate::import::names::{Certainty, Label, is_anonymous, key, lists};
use crate::import::options::Meaning;
use crate::import::{Column, ImportOptions, Result, Warnings, columns, limits};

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

/// The column that may name sensors, and whether its name leaves no doubt.
pub fn candidate(layout: &Layout, columns: &[Column]) -> Option<(usize, bool)> {
    let is_free = |at: &usize| {
        columns[*at].meaning == Meaning::Plain
            && columns[*at].certainty != Certainty::Flag
            && columns[*at].label.unit.is_empty()
    };
    let free = || (0..columns.len()).filter(is_free);
    let named = |names| free().find(|at| lists(names, &key(&columns[*at].label.name)));
    let has_anonymous = columns.iter().any(|column| is_anonymous(&column.label.name));
    let of_text =
        || free().find(|at| has_anonymous && layout.column(*at).next().is_some_and(is_text));
    let sure = named(SENSOR_NAMES).or_else(of_text).map(|at| (at, true));
    let varies = |at: &usize| layout.column(*at).min() != layout.column(*at).max();
    sure.or_else(|| Some((named(VAGUE_NAMES).filter(|at| has_anonymous || varies(at))?, false)))
}

impl Sensors {
    /// Reads the file through, for a sensor may first appear near its end.
    pub fn find(
        (column, is_sure): (usize, bool),
        columns: &[Column],
        mut lines: Lines,
        mut parser: RowParser,
    ) -> Result<Option<Self>> {
        let units = columns.iter().position(|it| lists("unit units einheit", &key(&it.label.name)));
        let mut sensors = Self { column, found: Vec::new() };
        let (mut rows, mut turns, mut last) = (0, 0, None);
        while let Some(line) = lines.next_line()? {
            // Faults are reported when the rows are read for their values.
            if !parser.read(&line, &mut Warnings::default()).unwrap_or(false)
                || parser.cell(column).is_empty()
            {
                continue;
            }
            let index = sensors.index_of(parser.cell(column)).unwrap_or_else(|| {
                let unit = units.map_or("", |units| parser.cell(units));
                sensors.found.push((parser.cell(column).to_owned(), unit.to_owned()));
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
