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
const QUALIFIERS: &str =
    "peak max maximum mean avg average measured actual filtered drilling cutting";
/// Words of a column that is in a role's unit but is not its measurement.
const DISQUALIFIERS: &str = "ambient amb room predicted model limit set setpoint target min \
                             reflected atmospheric error rise delta std desired reference cmd \
                             command commanded";
const TIMES: &str = "t time times timestamp reltime abstime relativetime elapsed elapsedtime \
                     timestamps timedelta stamp ts logtime systemtime datenum \
                     seconds sec secs date datetime utc clock epoch unixtime xvalue \
                     zeit uhrzeit datum temps tiempo tempo 时间 日期";
/// Names that are a unit of time, alone or after a word for time.
const TIME_UNITS: [(&str, &str); 4] = [
    ("s", "sec secs second seconds"),
    ("ms", "ms msec msecs milli millis millisec millisecond milliseconds"),
    ("us", "us µs usec usecs micros microsec microsecond microseconds"),
    ("ns", "ns nsec nsecs nanos nanosec nanosecond nanoseconds"),
];
/// How the names of a wrench's parts end in ROS, and in Universal Robots' logs.
const WRENCH: [(Role, [&str; 2], &str); 4] = [
    (Role::ForceX, ["force", "x"], "0"),
    (Role::ForceY, ["force", "y"], "1"),
    (Role::Thrust, ["force", "z"], "2"),
    (Role::Torque, ["torque", "z"], "5"),
];
const UR_WRENCHES: &str = "actualtcpforce tcpforce";
const RATES: &str =
    "samplingrate samplerate rdtsamplerate samplingfrequency rate fs abtastrate 采样率";
/// Names that say only that the column holds a value.
const ANONYMOUS: &str = "value values val data reading wert messwert 值 数值";
/// In a plan, a column of one of these names holds the ids.
const HOLE_IDS: &str = "holeid id hole holeno holenumber holename name label no nr number";
const COUNTERS: &str = "frame index sample row no headerseq fieldheaderseq";
/// Units that no role has.
const OTHER_UNITS: &str = "v mv volts a ma w kw g % db pc m/s^2 m/s² counts";
/// Ways to spell a time, which stand where its unit would.
const CLOCKS: &str = "hh:mm:ss hh:mm mm:ss hhmmss";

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
    /// A second unit that the file gives, and that is not the same.
    pub contrary_unit: Option<String>,
}

impl Label {
    /// Splits `Fz [kN]`, `Thrust (N)` or `Fz [kN] raw`. `unit` is from a row of units, or empty.
    pub fn new(heading: &str, unit: &str) -> Self {
        let heading = heading.trim();
        let apart = tidy(unit.trim().trim_matches(['[', ']', '(', ')']));
        let (name, own) = split_bracketed(heading).unwrap_or((heading.to_owned(), ""));
        let mut label = Self { name, unit: apart.to_owned(), contrary_unit: None };
        label.take_unit(tidy(own));
        label
    }

    fn take_unit(&mut self, unit: &str) {
        if !unit.is_empty() {
            let other = std::mem::replace(&mut self.unit, unit.to_owned());
            if !other.is_empty() && !is_same_unit(&other, unit) {
                self.contrary_unit = Some(other);
            }
        }
    }

    /// What the label means, if anything. A unit that ends the name, as in `feed_mm_min` or
    /// `TempF`, is copied to `unit`.
    pub fn interpret(&mut self) -> Option<(Meaning, Certainty)> {
        if let Some(unit) = unit_of_time_named(&self.name) {
            if self.unit.is_empty() {
                unit.clone_into(&mut self.unit);
            }
            return Some((Meaning::Time, Certainty::Alias));
        }
        if let Some(found) = meaning_of(&self.name, &self.unit) {
            return Some(found);
        }
        let with_suffix = endings(&self.name).find_map(|(stem, unit)| {
            let found = meaning_of(stem, &unit)?;
            fits(&unit, found.0).then_some((found, unit))
        });
        // A lone letter may just as well tell two sensors apart.
        if let Some((found, unit)) = with_suffix.filter(|it| self.unit.is_empty() || it.1.len() > 1)
        {
            self.take_unit(&unit);
            return Some(found);
        }
        if words(&self.name).any(|word| lists(DISQUALIFIERS, &word)) {
            return None;
        }
        if let Some(meaning) = self.part_of_wrench() {
            return Some((meaning, Certainty::Qualified));
        }
        if let Some(meaning) = self.last_of_path() {
            return Some((meaning, Certainty::Vague));
        }
        let telling = TELLING_UNITS.into_iter().find(|role| converts(&self.unit, *role));
        let meaning = telling.map(Meaning::Role).or_else(|| self.take_unknown_unit())?;
        Some((meaning, Certainty::Vague))
    }

    /// Such as `.wrench.force.z` or `actual_TCP_force_2`, which are in SI units by definition.
    fn part_of_wrench(&mut self) -> Option<Meaning> {
        let words: Vec<_> = words(&self.name).filter(|word| !word.is_empty()).collect();
        let (last, stem) = words.split_last()?;
        let is_ur = UR_WRENCHES.split(' ').any(|name| stem.concat().ends_with(name));
        let (role, ..) = WRENCH.iter().find(|(_, ros, index)| {
            is_ur && last == index || words.last_chunk::<2>().is_some_and(|ending| ending == ros)
        })?;
        if self.unit.is_empty() && (is_ur || stem.iter().any(|word| word == "wrench")) {
            role.unit().clone_into(&mut self.unit);
        }
        Some(Meaning::Role(*role))
    }

    /// A nested name, such as `cell.thrust_n` or `/thrust.data`, means what its last part does.
    fn last_of_path(&mut self) -> Option<Meaning> {
        let last = self.name.rsplit(['.', '/']).find(|part| !is_anonymous(part))?;
        // In `N/s` or `mm/sec` the last part is a unit.
        let is_path = self.name.contains('.') || self.name.starts_with('/');
        let mut label = Self { name: last.to_owned(), ..self.clone() };
        let (meaning, _) = (is_path && !self.name.contains(' ')).then(|| label.interpret())??;
        (self.unit, self.contrary_unit) = (label.unit, label.contrary_unit);
        Some(meaning)
    }

    /// In `Thrust (kip)` the brackets may hold a unit, which must not pass unnoticed.
    fn take_unknown_unit(&mut self) -> Option<Meaning> {
        let (stem, inner) = self.name.strip_suffix(')')?.rsplit_once('(')?;
        let (meaning, _) = meaning_of(stem, "").filter(|_| inner.contains(char::is_alphabetic))?;
        if self.unit.is_empty() {
            self.unit = inner.trim().to_owned();
        } else if !fits(&self.unit, meaning) {
            return None;
        }
        Some(meaning)
    }

    /// Once a flag has said what `Ch1_kN` holds, its ending is a unit.
    pub fn take_ending_as_unit_of(&mut self, meaning: Meaning) {
        let is_unit = |unit: &String| unit.len() > 1 && fits(unit, meaning);
        let ending = endings(&self.name).map(|(_, unit)| unit).find(is_unit);
        self.take_unit(&ending.unwrap_or_default());
    }

    /// Such as `t_temp [s]` or `Force time [s]`.
    pub fn mentions_time(&self) -> bool {
        let is_time = |word: String| lists(TIMES, word.trim_end_matches(char::is_numeric));
        seconds_in(&self.unit).is_some() && words(&self.name).any(is_time)
    }

    pub fn has_time_word(&self) -> bool {
        words(&self.name).any(|word| word.len() > 2 && lists(TIMES, &word))
    }

    /// Whether the column only numbers the rows.
    pub fn is_counter(&self) -> bool {
        self.unit.is_empty() && lists(COUNTERS, &key(&self.name))
    }
}

/// Of `millis`, `time_usec` or `header.stamp.nanosec`.
fn unit_of_time_named(name: &str) -> Option<&'static str> {
    let words: Vec<_> = words(name).filter(|word| !word.is_empty()).collect();
    let (last, stem) = words.split_last()?;
    let is_time = stem
        .last()
        .is_none_or(|word| lists("stamp timestamp tv", word) || lists(TIMES, &stem.concat()));
    TIME_UNITS.iter().find(|(_, names)| is_time && lists(names, last)).map(|(unit, _)| *unit)
}

pub fn is_rate(name: &str) -> bool {
    lists(RATES, &key(name))
}

pub fn is_hole_id(name: &str) -> bool {
    lists(HOLE_IDS, &key(name))
}

pub fn is_anonymous(name: &str) -> bool {
    lists(ANONYMOUS, &key(name))
}

fn tidy(unit: &str) -> &str {
    match unit {
        _ if lists("- unit units einheit", &unit.to_lowercase()) => "",
        // Whatever a wrong code page has made of the degree sign.
        _ if !unit.is_ascii() && unit.trim_start_matches(|c: char| !c.is_ascii()) == "C" => "°C",
        _ => unit,
    }
}

/// The name without its unit, and the unit. Round brackets hold remarks too, so only a known
/// unit counts there.
fn split_bracketed(heading: &str) -> Option<(String, &str)> {
    heading.rmatch_indices(['[', '(', '（']).find_map(|(at, open)| {
        let (inner, after) = heading[at + open.len()..].split_once(match open {
            "[" => ']',
            "(" => ')',
            _ => '）',
        })?;
        let is_index = inner.parse::<u16>().is_ok() && heading[..at].ends_with(char::is_alphabetic)
            || !after.is_empty() && (at == 0 || !inner.contains(char::is_alphabetic));
        let name = format!("{} {}", heading[..at].trim(), after.trim());
        (is_unit(inner) || open == "[" && !is_index).then(|| (name.trim().to_owned(), inner.trim()))
    })
}

/// Each way to part a name into a stem and what could be a unit, the longest unit first.
fn endings(name: &str) -> impl Iterator<Item = (&str, String)> {
    name.char_indices().filter_map(|(at, c)| {
        let (stem, rest) = name.split_at(at);
        let is_hump = (c.is_uppercase() || c == '°') && stem.ends_with(char::is_lowercase);
        let unit = rest.strip_prefix(['_', '/', ' ', ',']).or(is_hump.then_some(rest))?;
        Some((stem, unit.trim().trim_start_matches("in ").replace("_per_", "/").replace('_', "/")))
    })
}

fn fits(unit: &str, meaning: Meaning) -> bool {
    match meaning {
        Meaning::Role(Role::Feed) if millimetres_per_revolution(unit).is_some() => true,
        Meaning::Role(role) => converts(unit, role),
        Meaning::Time => seconds_in(unit).is_some(),
        Meaning::Axis(_) => converts(unit, Role::Depth),
        Meaning::Tag(_) | Meaning::Plain | Meaning::Skip => false,
    }
}

fn meaning_of(name: &str, unit: &str) -> Option<(Meaning, Certainty)> {
    let whole = key(name);
    let suits_time =
        || unit.is_empty() || seconds_in(unit).is_some() || lists(CLOCKS, &unit.to_lowercase());
    if lists(TIMES, &whole) && (whole != "t" || suits_time()) {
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

pub fn converts(unit: &str, role: Role) -> bool {
    !unit.is_empty() && Conversion::to_role(unit, role).is_ok()
}

/// The length of a unit of time.
pub fn seconds_in(unit: &str) -> Option<f64> {
    let unit = Unit::parse(unit).filter(|unit| unit.quantity == Quantity::Time)?;
    Some(unit.to(Unit::parse("s")?)?.scale)
}

/// The size of a unit such as `mm/rev`.
pub fn millimetres_per_revolution(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase().replace("ipr", "in/rev");
    let (length, _) = unit.split_once('/').filter(|(_, turn)| lists("rev r u", turn))?;
    Some(Unit::parse(length)?.to(Unit::parse("mm")?)?.scale)
}

pub fn is_unit(text: &str) -> bool {
    Unit::parse(text).is_some()
        || [OTHER_UNITS, CLOCKS].iter().any(|list| lists(list, &text.trim().to_lowercase()))
        || millimetres_per_revolution(text).is_some()
}

pub fn is_same_unit(a: &str, b: &str) -> bool {
    match (Unit::parse(a), Unit::parse(b)) {
        (None, None) => a.eq_ignore_ascii_case(b),
        (a, b) => a == b,
    }
}

/// A name without its case, spaces and punctuation.
pub fn key(name: &str) -> String {
    words(name).collect()
}

pub fn words(name: &str) -> impl Iterator<Item = String> {
    name.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase)
}

/// Whether `word` is in a list that has spaces between its words.
pub fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}
