//! Measurements to fit to, from tables and from recorded holes alike.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context as _, bail, ensure};

use crate::analysis;
use crate::cli::Context;
use crate::cli::files::{hole_numbers, open_recording, stored};
use crate::config::profile::{DEFAULT, Profile};
use crate::files::import::{ImportOptions, Table};
use crate::fit::calibration::Observation;
use crate::fit::course::Course;
use crate::physics::bounds::{check_settings, within};
use crate::physics::svr::{Factor, Point};
use crate::record::Hole;
use crate::replay;
use crate::signal::{Role, Settings, counted};

/// The columns that are no role, by a word of their name.
const NAMED_FACTORS: [(Factor, &[&str]); 4] = [
    (Factor::Diameter, &["diameter"]),
    (Factor::PointAngle, &["point"]),
    (Factor::ReliefAngle, &["relief"]),
    (Factor::Suction, &["suction", "negative"]),
];

#[derive(Debug, clap::Args)]
pub struct TrialArgs {
    /// The profile to start from [default: the first recording's own, or cfrp-4.5mm]
    #[arg(long, value_name = "P")]
    profile: Option<String>,
    /// Take only these holes of each recording, such as 1-20,25
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = hole_numbers)]
    holes: Vec<RangeInclusive<u32>>,
    #[command(flatten)]
    options: ImportOptions,
}

#[derive(Default)]
pub struct Trials {
    pub rows: Vec<(Point, Observation)>,
    /// Where they came from, such as "30 rows of trials.csv".
    pub sources: Vec<String>,
    pub notes: Vec<String>,
}

impl TrialArgs {
    /// Each of `sources` is a table of trials or a recording.
    pub fn read(&self, sources: &[String], context: &Context) -> anyhow::Result<(Profile, Trials)> {
        let load = |name: &str| context.profile(name);
        let given = self.profile.as_deref().map(load).transpose()?;
        let (mut profile, mut tables, mut trials) = (given.clone(), Vec::new(), Trials::default());
        for source in sources {
            let path = Path::new(source);
            let name = path.file_name().map_or(source.into(), |name| name.to_string_lossy());
            if let Some(table) =
                if path.is_file() { Table::read(path, &self.options)? } else { None }
            {
                tables.push((source, name, table));
                continue;
            }
            let session = open_recording(source, &self.options, given.as_ref(), context)?;
            // Judged afresh, the session is a copy with an id of its own.
            let name = match source.as_str() {
                "last" => stored(source, context)?.info().id.clone().into(),
                _ => name,
            };
            let mut holes = session.holes()?;
            holes.retain(|hole| {
                self.holes.is_empty() || self.holes.iter().any(|range| range.contains(&hole.number))
            });
            ensure!(
                !holes.is_empty(),
                "{source} has no such holes; `drillscope holes` lists those it has"
            );
            let count = trials.rows.len();
            for run in holes.chunk_by(|a, b| {
                (&a.profile, &a.profile_revision) == (&b.profile, &b.profile_revision)
            }) {
                let own = replay::profile_at(&session, run[0].span.end)?;
                trials.add_holes(profile.get_or_insert_with(|| Profile::clone(&own)), &own, run);
            }
            trials.add_source(
                count,
                if session.info().simulated { "SIMULATED hole" } else { "hole" },
                &name,
            );
        }
        let profile = profile.map_or_else(|| load(DEFAULT), Ok)?;
        for (source, name, table) in tables {
            let count = trials.rows.len();
            trials.add_table(&profile, &table).with_context(|| source.clone())?;
            trials.add_source(count, if table.simulated { "SIMULATED row" } else { "row" }, &name);
        }
        let mut said = HashSet::new();
        trials.notes.retain(|note| said.insert(note.clone()));
        Ok((profile, trials))
    }
}

impl Trials {
    fn add_source(&mut self, count_before: usize, what: &str, name: &str) {
        let count = self.rows.len() - count_before;
        self.sources.push(format!("{} of {name}", counted(count, what)));
    }

    /// `own` is the profile that the holes were drilled by.
    fn add_holes(&mut self, profile: &Profile, own: &Profile, holes: &[Hole]) {
        let (observations, notes) = analysis::observations(own, holes);
        let is_same_job = |a: &Profile, b: &Profile| {
            let stack = |it: &Profile| {
                Vec::from_iter(it.process.layers.iter().map(|it| (it.material, it.thickness_mm)))
            };
            a.process.tool == b.process.tool && stack(a) == stack(b)
        };
        if is_same_job(profile, own) {
            self.rows.extend(
                observations.into_iter().map(|seen| (own.process.factors(&seen.settings), seen)),
            );
            self.notes.extend(notes.into_iter().map(|note| format!("under {}, {note}", own.name)));
        } else {
            self.notes.push(format!(
                "{} holes left out, as {} has another tool or stack",
                holes.len(),
                own.name
            ));
        }
    }

    fn add_table(&mut self, profile: &Profile, table: &Table) -> anyhow::Result<()> {
        let outcomes =
            [Role::Temperature, Role::Thrust, Role::Torque].map(|role| table.column(role));
        let names = || {
            table
                .columns
                .iter()
                .map(|(channel, _)| channel.name.as_str())
                .collect::<Vec<_>>()
                .join(", ")
        };
        ensure!(
            outcomes.iter().any(Option::is_some),
            "none of its columns ({}) is temperature, thrust or torque; name one with --column \
             NAME=temperature",
            names()
        );
        self.notes.extend(table.warnings.iter().cloned());
        for role in [Role::Speed, Role::Feed, Role::Amplitude, Role::MqlFlow] {
            if let (None, Some(value)) = (table.column(role), profile.settings.get(role)) {
                self.notes.push(format!(
                    "there is no {role} column, so the profile's {value} {} is assumed",
                    role.unit()
                ));
            }
        }
        let ambient = named_column(table, &["ambient"], "°C")?;
        let factors = NAMED_FACTORS
            .iter()
            .map(|(factor, words)| Ok((*factor, named_column(table, words, factor.unit())?)));
        let factors: Vec<_> = factors.collect::<anyhow::Result<_>>()?;
        for (row, line) in table.lines.iter().enumerate() {
            if outcomes.iter().flatten().all(|column| column[row].is_none()) {
                self.notes.push(format!("line {line} has no measurement, and is left out"));
                continue;
            }
            let trial = || {
                let seen = observation(profile.settings, table, row)?;
                let mut point = profile.process.factors(&seen.settings);
                for (factor, column) in
                    factors.iter().filter_map(|(factor, column)| Some((factor, (*column)?)))
                {
                    point = factor.set(point, cell(column[row], factor)?);
                }
                anyhow::Ok((
                    point,
                    Observation { ambient_c: ambient.and_then(|column| column[row]), ..seen },
                ))
            };
            self.rows.push(trial().with_context(|| format!("line {line}"))?);
        }
        Ok(())
    }
}

fn cell(value: Option<f64>, name: impl std::fmt::Display) -> anyhow::Result<f64> {
    value.with_context(|| format!("{name} has no value; fill it in, with 0 for none"))
}

/// `settings` stand in for the columns that the table lacks.
fn observation(mut settings: Settings, table: &Table, row: usize) -> anyhow::Result<Observation> {
    for role in Settings::ROLES {
        if let Some(column) = table.column(role) {
            settings = settings.with(role, cell(column[row], role)?);
        }
    }
    let outcomes = [
        (Role::Temperature, -60.0..=2000.0),
        (Role::Thrust, 0.001..=1e6),
        (Role::Torque, -1e4..=1e4),
    ];
    let measured = |role| table.column(role)?[row];
    let keys = outcomes
        .into_iter()
        .filter_map(|(role, range)| Some((role.name(), measured(role)?, range)));
    if let Err(impossible) = check_settings(&settings).and_then(|()| within("settings", keys)) {
        bail!("{}", impossible.to_string().trim_start_matches("settings."));
    }
    Ok(Observation {
        settings,
        course: Course::default(),
        layers: Default::default(),
        ambient_c: None,
        peak_temperature_c: measured(Role::Temperature),
        thrust_n: measured(Role::Thrust),
        torque_nm: measured(Role::Torque),
        peak_thrust_n: None,
    })
}

fn named_column<'a>(
    table: &'a Table,
    words: &[&str],
    unit: &str,
) -> anyhow::Result<Option<&'a [Option<f64>]>> {
    let mut unassigned = table.columns.iter().filter(|(channel, _)| channel.role.is_none());
    let found = unassigned
        .find(|(channel, _)| words.iter().any(|word| channel.name.to_lowercase().contains(word)));
    let Some((channel, values)) = found else { return Ok(None) };
    let bare = |unit: &str| unit.to_lowercase().replace("deg", "").replace('°', "");
    ensure!(
        channel.unit.is_empty() || bare(&channel.unit) == bare(unit),
        "the column {} is in {}; give it in {unit}",
        channel.name,
        channel.unit
    );
    Ok(Some(values))
}
