//! What a column's name and unit say about it.

use super::options::Meaning;
use crate::signal::{Conversion, Quantity, Role, Unit};

/// Names as [`key`] leaves them. A role's own name needs no entry.
const ALIASES: &[(Role, &str)] = &[
    (Role::Thrust, "fz forcez zforce thrustforce axialforce feedforce vorschubkraft 轴向力 推力"),
    (Role::ForceX, "fx xforce"),
    (Role::ForceY, "fy yforce"),
    (Role::Torque, "mz tz torquez moment drehmoment 扭矩"),
    (Role::Depth, "drilldepth holedepth tiefe 深度"),
    (Role::Speed, "rpm spindle spindlespeed rotationspeed drehzahl 转速 主轴转速"),
    (Role::Feed, "feedrate feedspeed vf vorschub 进给 进给速度"),
    (Role::Amplitude, "ultrasonicamplitude vibrationamplitude 振幅"),
    (Role::Frequency, "freq ultrasonicfrequency frequenz 频率"),
    (Role::MqlFlow, "mql mqlflowrate oilflow"),
    (Role::MqlPressure, "airpressure"),
    (Role::Temperature, "temp temperatur temperatura température tmax 温度"),
];
/// Names that mean a role only when nothing else does, and only in one of its units.
const VAGUE: &[(Role, &str)] =
    &[(Role::Thrust, "f force load kraft 力"), (Role::MqlFlow, "flow flowrate q 流量")];
/// Units that by themselves suggest a role.
const TELLING_UNITS: [Role; 2] = [Role::Temperature, Role::Speed];
/// Words that leave the meaning of a name as it is.
const QUALIFIERS: &str = "peak max maximum mean avg average measured actual drilling cutting";
/// Words of a column that is in a role's unit but is not its measurement.
const DISQUALIFIERS: &str = "ambient amb room predicted model limit set setpoint target min \
                             reflected atmospheric error rise delta std";
const TIMES: &str = "t time times timestamp reltime abstime relativetime elapsed elapsedtime \
                     seconds sec secs ms millis date datetime utc clock epoch unixtime xvalue \
                     zeit uhrzeit datum temps tiempo tempo 时间 日期";
const COUNTERS: &str = "frame index sample row";
/// Units that no role has.
const OTHER_UNITS: &str = "v mv volts a ma w kw g % db pc m/s^2 m/s² mm/rev mm/r counts";

/// How surely a name means its role, surest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Flag,
    OwnName,
    Alias,
    Qualified,
    Vague,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Label {
    pub name: String,
    pub unit: String,
}

impl Label {
    /// Splits `Fz [kN]` or `Thrust (N)`. `unit` is from a row of units, or empty.
    pub fn new(heading: &str, unit: &str) -> Self {
        let heading = heading.trim();
        let unit = unit.trim().trim_matches(['[', ']', '(', ')']);
        let bracketed =
            [('[', ']'), ('(', ')'), ('（', '）')].into_iter().find_map(|(open, close)| {
                let (name, inner) = heading.strip_suffix(close)?.rsplit_once(open)?;
                (open == '[' || is_unit(inner)).then_some((name.trim(), inner.trim()))
            });
        let (name, unit) = bracketed.unwrap_or((heading, unit));
        let unit = match unit {
            "-" => "",
            // Whatever a wrong code page has made of the degree sign.
            _ if !unit.is_ascii() && unit.trim_start_matches(|c: char| !c.is_ascii()) == "C" => {
                "°C"
            }
            _ => unit,
        };
        Self { name: name.to_owned(), unit: unit.to_owned() }
    }

    /// What the label means, if anything. A unit that ends the name, as in `feed_mm_min`, is
    /// copied to `unit`.
    pub fn interpret(&mut self) -> Option<(Meaning, Certainty)> {
        if let Some(found) = meaning_of(&self.name, &self.unit) {
            return Some(found);
        }
        let with_suffix = self.name.match_indices(['_', '/', ' ', ',']).find_map(|(at, _)| {
            let unit = self.name[at + 1..].trim().trim_start_matches("in ");
            let unit = unit.replace("_per_", "/").replace('_', "/");
            Unit::parse(&unit)?;
            let found = meaning_of(&self.name[..at], &unit)?;
            let fits = !matches!(found.0, Meaning::Role(role) if !converts(&unit, role));
            fits.then_some((found, unit))
        });
        if let Some((found, unit)) = with_suffix.filter(|_| self.unit.is_empty()) {
            self.unit = unit;
            return Some(found);
        }
        let is_measurement = !words(&self.name).any(|word| lists(DISQUALIFIERS, &word));
        let role = TELLING_UNITS.into_iter().find(|role| converts(&self.unit, *role));
        role.filter(|_| is_measurement).map(|role| (Meaning::Role(role), Certainty::Vague))
    }

    /// Whether the column only numbers the rows.
    pub fn is_counter(&self) -> bool {
        self.unit.is_empty() && lists(COUNTERS, &key(&self.name))
    }
}

fn meaning_of(name: &str, unit: &str) -> Option<(Meaning, Certainty)> {
    let whole = key(name);
    if lists(TIMES, &whole) && (whole != "t" || unit.is_empty() || seconds_in(unit).is_some()) {
        return Some((
            Meaning::Time,
            if whole == "t" { Certainty::Vague } else { Certainty::Alias },
        ));
    }
    let bare: String = words(name).filter(|word| !lists(QUALIFIERS, word)).collect();
    let own = |name: &str| Role::ALL.into_iter().find(|role| key(role.name()) == name);
    let among = |table: &[(Role, &str)], name: &str| {
        table.iter().find(|(_, names)| lists(names, name)).map(|(role, _)| *role)
    };
    let candidates = [
        (own(&whole), Certainty::OwnName),
        (among(ALIASES, &whole), Certainty::Alias),
        (own(&bare).or_else(|| among(ALIASES, &bare)), Certainty::Qualified),
        (among(VAGUE, &bare).filter(|role| converts(unit, *role)), Certainty::Vague),
    ];
    candidates.into_iter().find_map(|(role, certainty)| Some((Meaning::Role(role?), certainty)))
}

fn converts(unit: &str, role: Role) -> bool {
    !unit.is_empty() && Conversion::to_role(unit, role).is_ok()
}

/// The length of a unit of time.
pub fn seconds_in(unit: &str) -> Option<f64> {
    let unit = Unit::parse(unit).filter(|unit| unit.quantity == Quantity::Time)?;
    Some(unit.to(Unit::parse("s")?)?.scale)
}

pub fn is_unit(text: &str) -> bool {
    Unit::parse(text).is_some() || lists(OTHER_UNITS, &text.trim().to_lowercase())
}

/// A name without its case, spaces and punctuation.
pub fn key(name: &str) -> String {
    words(name).collect()
}

fn words(name: &str) -> impl Iterator<Item = String> {
    name.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase)
}

/// Whether `word` is in a list that has spaces between its words.
pub fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}
