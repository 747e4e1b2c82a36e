//! What if: try settings on the recorded holes, calibrate on them, and search for the best.

use std::sync::Arc;

use ratatui::prelude::*;

use super::trial::{self, Pair, Trial};
use super::{Change, Record};
use crate::config::profile::Profile;
use crate::record::Hole;
use crate::replay::analysis::{self, Calibrated, Goal, Objective, Window};
use crate::signal::{Role, Settings};
use crate::tui::bench::Bench;
use crate::tui::dialog::Dialog;
use crate::tui::draw::{self, format, list, theme};
use crate::tui::effect::{Effect, Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::panels::process_window;
use crate::tui::task::Derived;

const DIALS: [Role; 4] = [Role::Speed, Role::Feed, Role::Amplitude, Role::MqlFlow];
const MAP_SIZE: (usize, usize) = (40, 24);
const GUIDE: &str = "Try a setting with the arrows; or c to calibrate on these holes, then t to \
                     tune. w saves the result as a profile, and A takes it to the live cell.";

#[derive(Default)]
pub struct Tune {
    row: usize,
    pinned: Vec<Role>,
    one_hole: bool,
    maps_setpoints: bool,
    extrapolate: bool,
    /// What the last calibration or search found.
    pub finding: Vec<Line<'static>>,
    /// The selected hole, which is worked out on the spot.
    selected: Option<(usize, Trial, Pair)>,
    all: Derived<Trial, Vec<Pair>>,
    map: Derived<(Arc<Profile>, Settings, bool), Window>,
}

impl Tune {
    pub fn pin(&mut self, roles: Vec<Role>) {
        self.pinned.retain(|role| !roles.contains(role));
        self.pinned.extend(roles);
    }

    fn trial(&self, bench: &Bench) -> Trial {
        Trial { draft: bench.draft.clone(), pinned: self.pinned.clone() }
    }

    pub fn tick(&mut self, record: &Arc<Record>, hole: Option<usize>, bench: &Bench) -> bool {
        let trial = self.trial(bench);
        self.selected = hole.map(|hole| (hole, trial.clone(), trial.on(record, hole)));
        let Some((hole, _, [_, tried])) = &self.selected else { return false };
        let about = (Arc::clone(trial.profile(record, *hole)), tried.settings, self.maps_setpoints);
        let mapping = self.map.follow(about, &(), |(), (profile, about, of_setpoints)| {
            analysis::window(profile, *about, *of_setpoints, MAP_SIZE.0, MAP_SIZE.1)
        });
        mapping
            | self.all.follow(trial, record, |record, trial| {
                (0..record.holes.len()).map(|hole| trial.on(record, hole)).collect()
            })
    }

    pub fn act(
        &mut self,
        action: Action,
        record: &Record,
        hole: Option<usize>,
        bench: &Bench,
    ) -> Handled {
        let (hole, trial, role) =
            (hole.ok_or("There is no hole to tune on")?, self.trial(bench), DIALS[self.row]);
        let profile = Arc::clone(trial.profile(record, hole));
        let tried = if self.pinned.contains(&role) {
            profile.settings
        } else {
            trial.on(record, hole)[1].settings
        };
        let value = tried.get(role).unwrap_or_default();
        match action {
            Action::Down(by) => self.row = list::moved(self.row, by, DIALS.len()),
            Action::Right(steps) => {
                return set(&profile, role, format::Dial::of(role).turned(value, steps).max(0.0));
            }
            Action::Choose => {
                let title = format!("Try {} in {}", format::Dial::of(role).label, role.unit());
                return Dialog::prompt(
                    title,
                    "This changes the draft only.",
                    format::setting(role, value),
                    move |typed| set(&profile, role, format::parse_number(typed)?),
                )
                .alone();
            }
            Action::Toggle => self.one_hole = !self.one_hole,
            Action::Axes => self.maps_setpoints = !self.maps_setpoints,
            Action::Extrapolate => self.extrapolate = !self.extrapolate,
            Action::Calibrate => {
                let marked: Vec<_> = bench.marks.iter().map(|mark| mark.hole.clone()).collect();
                return self.work(
                    "Calibrating…",
                    calibrate(
                        profile,
                        if marked.is_empty() { record.holes.clone() } else { marked },
                    ),
                );
            }
            _ => {
                let objective =
                    if action == Action::TuneOil { Objective::Oil } else { Objective::Cycle };
                let goal = Goal {
                    objective,
                    extrapolate: self.extrapolate,
                    bounds: bench.cell_bounds.clone(),
                };
                return self.work("Searching…", search(profile, goal));
            }
        }
        nothing()
    }

    /// Whatever comes of the work, a failure too, stays on the page to be read.
    fn work(
        &mut self,
        doing: &'static str,
        work: impl FnOnce() -> Handled + Send + 'static,
    ) -> Handled {
        self.finding = vec![doing.into()];
        Effect::job(|| {
            work().or_else(|problem| {
                found(vec![Line::styled(problem.to_string(), theme::CAUTION)]).alone()
            })
        })
        .alone()
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, record: &Record) {
        let Some((hole, trial, pair)) = &self.selected else {
            return draw::placeholder(buffer, area, "There is no hole to tune on.");
        };
        let (profile, all) =
            (trial.profile(record, *hole), self.all.value().map_or(&[][..], Vec::as_slice));
        let report = if area.height >= 30 { 9 } else { area.height.saturating_sub(13) };
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), report.into()]));
        let [left, right] = top.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        let [table, chart] = left.layout(&Layout::vertical([13.into(), Constraint::Fill(1)]));
        let number = record.holes[*hole].number;
        let (scope, pairs) = match all {
            [_, _, ..] if !self.one_hole => (format!("all {} holes", all.len()), all),
            _ => (format!("hole {number}"), std::slice::from_ref(pair)),
        };
        let mut rows = Vec::from(DIALS.map(|role| {
            let [recorded, tried] =
                [0, 1].map(|side| format::setting(role, pair[side].settings.get(role)));
            let style = if recorded == tried { theme::PLAIN } else { theme::ACCENT.bold() };
            let label = format!("{} {}", format::Dial::of(role).label, role.unit());
            [label.into(), recorded.into(), Span::styled(tried, style)]
        }));
        rows.extend(trial::summary(pairs, profile));
        let is_extrapolated = pairs.iter().any(|[_, tried]| tried.extrapolated);
        let inner = draw::frame(
            buffer,
            table,
            format!("What if: {scope}"),
            if is_extrapolated { "* extrapolated" } else { "" }.yellow(),
        );
        let heading = format!("as hole {number}");
        let columns = [
            (if pairs.len() > 1 { heading.as_str() } else { "" }, 0),
            ("recorded", -9),
            ("what-if", -10),
        ];
        let columns =
            if pairs.len() > 1 { columns } else { [("", 0), ("recorded", -10), ("what-if", -10)] };
        list::draw(buffer, inner, &columns, (&rows, Some(self.row)), |row| row.to_vec());
        if chart.height >= 6 {
            trial::chart(buffer, chart, all, profile);
        }
        if let Some(window) = self.map.value() {
            process_window::draw(buffer, right, window, pair[1].settings);
        }
        let reach = if self.extrapolate {
            "tuning may extrapolate".yellow()
        } else {
            theme::muted("tuning keeps to the calibrated range")
        };
        let lines = if self.finding.is_empty() {
            vec![theme::muted(GUIDE).into()]
        } else {
            self.finding.clone()
        };
        draw::panel(buffer, bottom, format!("Draft: {}", profile.name), reach, lines);
    }
}

fn set(profile: &Profile, role: Role, value: f64) -> Handled {
    let draft = profile.with(&format!("settings.{role}"), Some(value))?;
    Ok(vec![Effect::Draft(Arc::new(draft)), Effect::InReview(Change::Try(vec![role]))])
}

fn found(lines: Vec<Line<'static>>) -> Effect {
    Effect::InReview(Change::Finding(lines))
}

fn calibrate(profile: Arc<Profile>, holes: Vec<Hole>) -> impl FnOnce() -> Handled {
    move || {
        let Calibrated { profile, temperature, thrust, notes } =
            analysis::calibrate(&profile, &holes)?;
        let (mut lines, mut left_alone) = (Vec::new(), Vec::new());
        for (name, fit) in [("Temperature", temperature), ("Thrust", thrust)] {
            let Some(fit) = fit else { continue };
            let after = fit.after.map_or_else(
                || "not fitted".to_owned(),
                |miss| format!("{:.1} %", miss.mean_percent),
            );
            let before = format!(
                "{name}, held-out error on {}: {:.1} % → ",
                format::count(fit.measurements, "hole"),
                fit.before.mean_percent
            );
            lines.push(Line::from_iter([before.into(), after.bold()]));
            left_alone.extend(fit.undetermined.iter().map(|constant| constant.name));
        }
        let undetermined = (!left_alone.is_empty())
            .then(|| format!("These holes cannot determine {}.", left_alone.join(", ")));
        lines.extend(undetermined.into_iter().chain(notes).map(|note| theme::muted(note).into()));
        Ok(vec![Effect::Draft(Arc::new(profile)), found(lines)])
    }
}

fn search(profile: Arc<Profile>, goal: Goal) -> impl FnOnce() -> Handled {
    move || {
        let tuned = analysis::tune(&profile, &goal)?;
        let prediction = &tuned.best.prediction;
        let aim = if goal.objective == Objective::Oil { "Least oil" } else { "Shortest cycle" };
        let heat = prediction
            .peak_temperature_c
            .map_or_else(String::new, |peak| format!(", {peak:.0} ±{:.0} °C", prediction.band_c));
        let lines = vec![
            format!(
                "{aim}: {:.2} s and {:.3} ml a hole{heat}, {:.0} N.",
                prediction.cycle_s, prediction.oil_ml, prediction.peak_thrust_n
            )
            .bold()
            .into(),
            format!("Bound by {}.", tuned.binding.join("; ")).into(),
            theme::muted(
                "That is for the tool as calibrated; the what-if adds each hole's own wear and \
                 scatter.",
            )
            .into(),
        ];
        Ok(vec![
            Effect::Draft(Arc::new(tuned.profile)),
            Effect::InReview(Change::Try(DIALS.to_vec())),
            found(lines),
        ])
    }
}
