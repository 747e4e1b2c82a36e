//! The flags that settle what a file leaves open.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;

use crate::signal::{AXES, Role, Tag, nearest};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct ImportOptions {
    /// What a column holds, by its name or number: a role such as `thrust`, `time`, `part`, `tool`,
    /// `hole_id`, `x`, `y`, `z`, `none` (keep it without a role) or `skip`
    #[arg(long = "column", value_name = "NAME=ROLE", value_parser = named(meaning))]
    pub columns: Vec<(String, Meaning)>,
    /// A column's unit, such as Fz=kN or t=ms
    #[arg(long = "unit", value_name = "NAME=UNIT", value_parser = named(|unit| Ok(unit.to_owned())))]
    pub units: Vec<(String, String)>,
    /// Multiply a column: by -1 if thrust points down, or by a sensor's gain
    #[arg(long = "scale", value_name = "NAME=FACTOR", value_parser = named(finite))]
    pub scales: Vec<(String, f64)>,
    /// Samples a second, for a file without a time column
    #[arg(long, value_name = "HZ", value_parser = rate)]
    pub rate: Option<f64>,
    /// What stands between cells
    #[arg(long, ignore_case = true)]
    pub separator: Option<Separator>,
    /// The decimal mark
    #[arg(long, ignore_case = true)]
    pub decimal: Option<Decimal>,
    /// The text's encoding, such as utf-8, windows-1252, gbk or shift_jis
    #[arg(long, value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The line that names the columns; 0 if none does
    #[arg(long, value_name = "LINE")]
    pub header_line: Option<u64>,
    /// How to read a date such as 01/02/2026
    #[arg(long, ignore_case = true)]
    pub date_order: Option<DateOrder>,
    /// Where clock times were taken, such as Europe/Berlin or UTC [default: this computer's zone]
    #[arg(long, value_name = "ZONE", value_parser = TimeZone::get)]
    pub timezone: Option<TimeZone>,
    /// The sheet of a workbook [default: the first that holds numbers]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// Leave out cells and rows that cannot be read, with a warning, instead of stopping
    #[arg(long)]
    pub skip_unreadable: bool,
    /// Place each row at its line number, whatever time it gives.
    #[arg(skip)]
    pub as_table: bool,
    /// A row counts if it has an id, even with no number in it.
    #[arg(skip)]
    pub is_plan: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Role(Role),
    Time,
    Tag(Tag),
    /// A plain channel that takes the name of this axis.
    Axis(&'static str),
    /// A channel without a role.
    Plain,
    Skip,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[repr(u8)]
pub enum Separator {
    #[value(alias = ",")]
    Comma = b',',
    #[value(alias = ";")]
    Semicolon = b';',
    #[value(alias = "\t", alias = "\\t")]
    Tab = b'\t',
    #[value(alias = "|")]
    Bar = b'|',
    #[value(alias = " ")]
    Space = b' ',
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl ImportOptions {
    /// Every column that a flag names.
    pub(super) fn named_columns(&self) -> impl Iterator<Item = &String> {
        let columns = self.columns.iter().map(|(name, _)| name);
        let units = self.units.iter().map(|(name, _)| name);
        columns.chain(units).chain(self.scales.iter().map(|(name, _)| name))
    }
}

type Parsed<T> = Result<T, String>;

fn named<T>(value: fn(&str) -> Parsed<T>) -> impl Fn(&str) -> Parsed<(String, T)> + Clone {
    move |text| {
        let (name, rest) =
            text.rsplit_once('=').ok_or("give the column's name, `=` and a value")?;
        Ok((name.trim().to_owned(), value(rest.trim())?))
    }
}

fn meaning(text: &str) -> Parsed<Meaning> {
    match text.to_lowercase().as_str() {
        "time" => Ok(Meaning::Time),
        "none" => Ok(Meaning::Plain),
        "skip" => Ok(Meaning::Skip),
        name if let Some(tag) = Tag::from_name(name) => Ok(Meaning::Tag(tag)),
        name if let Some(axis) = AXES.into_iter().find(|it| *it == name) => Ok(Meaning::Axis(axis)),
        name => Role::from_name(name).map(Meaning::Role).ok_or_else(|| {
            let known = [
                ["time", "none", "skip"].as_slice(),
                &Role::ALL.map(Role::name),
                &Tag::ALL.map(Tag::name),
                &AXES,
            ]
            .concat();
            match nearest(name, known.iter().copied()) {
                Some(likely) => format!("`{text}` is no role; did you mean `{likely}`?"),
                None => format!("`{text}` is no role; the choices are {}", known.join(", ")),
            }
        }),
    }
}

/// A number that is neither NaN nor infinite.
pub fn finite(text: &str) -> Parsed<f64> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "give a number, with a decimal point".to_owned())
}

fn rate(text: &str) -> Parsed<f64> {
    let rate = finite(text).ok().filter(|rate| (1e-6..=1e9).contains(rate));
    rate.ok_or_else(|| "give samples a second, above 0 and up to 1e9".to_owned())
}

fn encoding(text: &str) -> Parsed<&'static Encoding> {
    Encoding::for_label_no_replacement(text.as_bytes())
        .ok_or_else(|| "try utf-8, utf-16le, windows-1252, gbk or shift_jis".to_owned())
}
