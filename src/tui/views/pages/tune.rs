//! What if: try settings on the recorded holes, calibrate on them, and search for the best.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::analysis::{self, Calibrated, Goal, Objective, Plane, WhatIf, Window};
use crate::config::profile::Profile;
use crate::fit::rounded;
use crate::record::Hole;
use crate::signal::{Role, Settings, counted};
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Derived, Dialog, Effect, Handled, Jobs, Problem, Record, Targets, nothing,
};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::trial::{self, Pair, Trial};
use crate::tui::views::panels::{pending, process_window};

const DIALS: [Role; 4] = [Role::Speed, Role::Feed, Role::Amplitude, Role::MqlFlow];
const MAP_SIZE: (usize, usize) = (40, 24);
const NO_HOLE: &str = "There is no hole to tune on";
const GUIDE: &str = "Try a setting with the arrows; or F to calibrate on these holes, then t to \
                     tune. w saves the result as a profile, and A takes it to the live cell.";

const CALIBRATE: Action = Action::Own("calibrate");
const SHORTEST_CYCLE: Action = Action::Own("shortest cycle");
const LEAST_OIL: Action = Action::Own("least oil");
const EXTRAPOLATE: Action = Action::Own("extrapolate");
const KEYS: &[Binding] = &[
    keys::SELECT,
    key("← →", &[Action::Right(-1), Action::Right(1)], "try", "{lower|raise} it"),
    key("Enter", &[Action::Choose], "", "type a value to try"),
    key("F", &[CALIBRATE], "calibrate", "calibrate: fit the models"),
    key("t", &[SHORTEST_CYCLE], "tune", "find the shortest cycle"),
    key("l", &[LEAST_OIL], "", "find the least oil"),
    key("E", &[EXTRAPOLATE], "", "let tuning extrapolate"),
    key("h", &[Action::Toggle], "", "one hole or all holes"),
    key("[ ]", &[Action::OtherHole(-1), Action::OtherHole(1)], "", "{previous|next} hole"),
    keys::AXES,
    keys::OPEN.hinted(""),
    keys::SAVE,
    keys::APPLY,
    keys::DISCARD,
];
const TERMS: &[Term] = &[
    ("what-if", "Each hole's own measurement, scaled by what the model expects of the draft"),
    ("± *", "How far off that may be; outside what the model was calibrated on"),
    ("~", "A layer's share of the hole's peaks, as the model has it; its thrust is a mean"),
    ("separating", "The vibration lifts the edge off the work"),
    ("▓ ░", "On the map: within the limits with the error added; the same, but extrapolated"),
    ("× / ·", "Too hot, too much thrust, or the edge does not lift"),
    ("●", "The settings being tried"),
    ("held-out error", "How far the model misses holes that it was not fitted to"),
    ("bound by", "The limits that keep the search from going further"),
];

#[derive(Default)]
pub struct Tune {
    /// Among the dials. In a stack, the row after them chooses the layer.
    row: usize,
    layer: usize,
    one_hole: bool,
    maps_setpoints: bool,
    extrapolate: bool,
    /// The selected hole, which is worked out on the spot.
    selected: Option<(u32, Arc<Profile>, Trial, Pair)>,
    all: Derived<(Arc<Record>, Trial), Vec<Pair>>,
    map: Derived<(Arc<Profile>, Settings, Plane), Window>,
}

impl Tune {
    /// The session, its selected hole, and what is being tried on it.
    fn subject<'a>(&self, dashboard: &'a Dashboard) -> Option<(&'a Arc<Record>, usize, Trial)> {
        let (holes, draft) = (dashboard.holes()?, &dashboard.draft);
        let (record, hole) = (&holes.record, holes.selected()?);
        let trial = Trial { draft: draft.profile.clone(), tried: draft.tried.clone(), layer: None };
        let process = &trial.profile(record, hole).process;
        let layer = process.has_layer_recipes().then(|| self.layer.min(process.layers.len() - 1));
        Some((record, hole, Trial { layer, ..trial }))
    }

    fn turn(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let (record, hole, trial) = self.subject(dashboard).ok_or(NO_HOLE)?;
        let profile = Arc::clone(trial.profile(record, hole));
        let Some(&role) = DIALS.get(self.row) else {
            let steps = if let Action::Right(steps) = action { steps } else { 1 };
            let layers = profile.process.layers.len() as i32;
            self.layer = (trial.layer.unwrap_or(0) as i32 + steps).rem_euclid(layers) as usize;
            return nothing();
        };
        let [_, shown] = trial.on(record, hole);
        let layer = trial.layer.filter(|_| matches!(role, Role::Speed | Role::Feed));
        let is_tried = trial.tried.contains(&role) && layer.is_none();
        let value = if is_tried { profile.settings } else { shown.settings }.get(role);
        let (value, dial) = (value.unwrap_or_default(), format::Dial::of(role));
        let set = move |value| match layer {
            Some(layer) => try_in_layer(&profile, &shown, (role, layer), value),
            None => try_out(profile.with(&format!("settings.{role}"), Some(value))?, role),
        };
        match action {
            Action::Right(steps) => set(dial.turned(value, steps).max(0.0)),
            _ => Dialog::prompt(
                format!("Try {} in {}", dial.label, role.unit()),
                "This changes the draft only.",
                format::setting(role, value),
                move |typed| set(format::parse_number(typed)?),
            )
            .alone(),
        }
    }

    fn compute(&self, action: Action, dashboard: &Dashboard) -> Handled {
        let (record, hole, trial) = self.subject(dashboard).ok_or(NO_HOLE)?;
        let profile = Arc::clone(trial.profile(record, hole));
        match action {
            CALIBRATE => {
                let marked: Vec<_> = dashboard.marks.iter().map(|mark| mark.hole.clone()).collect();
                let holes = if marked.is_empty() { record.holes.clone() } else { marked };
                work("Calibrating…", calibrate(profile, holes))
            }
            _ => {
                let objective = if action == LEAST_OIL { Objective::Oil } else { Objective::Cycle };
                let devices = dashboard.live.service.iter().flat_map(|service| &service.setpoints);
                let bounds =
                    devices.map(|(setpoint, it)| (setpoint.role(), [it.min, it.max])).collect();
                work(
                    "Searching…",
                    search(profile, Goal { objective, extrapolate: self.extrapolate, bounds }),
                )
            }
        }
    }
}

impl Page for Tune {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        KEYS.to_vec()
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        self.selected = None;
        let Some((record, hole, trial)) = self.subject(dashboard) else { return false };
        let (profile, pair) = (Arc::clone(trial.profile(record, hole)), trial.on(record, hole));
        let plane = match trial.layer {
            _ if self.maps_setpoints => Plane::AmplitudeFlow,
            Some(layer) => Plane::SpeedFeedInLayer(layer),
            None => Plane::SpeedFeed,
        };
        let about = (Arc::clone(&profile), pair[1].settings, plane);
        self.row = self.row.min(rows(&trial) - 1);
        self.selected = Some((record.holes[hole].number, profile, trial.clone(), pair));
        let mapping = self.map.follow(about, jobs, |(profile, about, plane)| {
            analysis::window(profile, *about, *plane, MAP_SIZE)
        });
        let trying = self.all.follow((Arc::clone(record), trial), jobs, |(record, trial)| {
            (0..record.holes.len()).map(|hole| trial.on(record, hole)).collect()
        });
        mapping || trying
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        match action {
            Action::Toggle => self.one_hole = !self.one_hole,
            Action::Axes => self.maps_setpoints = !self.maps_setpoints,
            EXTRAPOLATE => self.extrapolate = !self.extrapolate,
            Action::Right(_) | Action::Choose => return self.turn(action, dashboard),
            CALIBRATE | SHORTEST_CYCLE | LEAST_OIL => return self.compute(action, dashboard),
            _ => {
                let rows = self.subject(dashboard).map_or(DIALS.len(), |(.., trial)| rows(&trial));
                self.row = action.selection(self.row, rows).unwrap_or(self.row);
            }
        }
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        if dashboard.holes().is_none() {
            return pending::draw(buffer, area, dashboard);
        }
        let Some((number, profile, trial, pair)) = &self.selected else {
            return drawing::placeholder(buffer, area, "There is no hole to tune on.");
        };
        let all = self.all.value().map_or(&[][..], Vec::as_slice);
        let (limits, height) = (trial.limits(profile), rows(trial) as u16 + 9);
        let report = if area.height >= 30 { 9 } else { area.height.saturating_sub(height) };
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), report.into()]));
        let [left, right] = top.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        let [table, chart] = left.layout(&Layout::vertical([height.into(), Constraint::Fill(1)]));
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
        rows.extend(trial.layer.map(|index| {
            let layers = &profile.process.layers;
            let place = format!("{} of {}", index + 1, layers.len());
            ["in layer".into(), place.into(), layers[index].material.to_string().bold()]
        }));
        rows.extend(trial::summary(pairs, &limits, trial.layer.is_some()));
        let is_extrapolated = pairs.iter().any(|[_, tried]| tried.extrapolated);
        let inner = drawing::frame(
            buffer,
            table,
            format!("What if: {scope}"),
            if is_extrapolated { "* extrapolated" } else { "" }.fg(theme::AMBER),
        );
        let heading = format!("as hole {number}");
        let columns = [
            (if pairs.len() > 1 { heading.as_str() } else { "" }, 0),
            ("recorded", -9),
            ("what-if", -10),
        ];
        let columns =
            if pairs.len() > 1 { columns } else { [("", 0), ("recorded", -10), ("what-if", -10)] };
        let shown =
            list::draw(buffer, inner, &columns, (&rows, Some(self.row)), |row| row.to_vec());
        targets.rows(shown, 0);
        if chart.height >= 6 {
            trial::chart(buffer, chart, all, &limits);
        }
        if let Some(window) = self.map.value() {
            process_window::draw(buffer, right, window, pair[1].settings);
        }
        let reach = if self.extrapolate {
            "tuning may extrapolate".fg(theme::AMBER)
        } else {
            theme::muted("tuning keeps to the calibrated range")
        };
        let lines = if dashboard.draft.finding.is_empty() {
            vec![theme::muted(GUIDE).into()]
        } else {
            dashboard.draft.finding.clone()
        };
        drawing::panel(buffer, bottom, format!("Draft: {}", profile.name), reach, lines);
    }
}

/// Those that can be selected.
fn rows(trial: &Trial) -> usize {
    DIALS.len() + usize::from(trial.layer.is_some())
}

/// The other layers stay as they are shown, which for a hole off its recipe is not the profile's.
fn try_in_layer(
    profile: &Profile,
    shown: &WhatIf,
    (role, layer): (Role, usize),
    value: f64,
) -> Handled {
    let mut draft = profile.clone();
    for (index, other) in shown.layers.iter().enumerate() {
        let held = other.settings.get(role).map(|held| rounded(held, 3));
        draft = draft.with(
            &format!("layer.{index}.{role}"),
            if index == layer { Some(value) } else { held },
        )?;
    }
    try_out(draft, role)
}

fn try_out(draft: Profile, role: Role) -> Handled {
    Ok(vec![Effect::Draft(Arc::new(draft)), Effect::Try(vec![role])])
}

/// Whatever comes of the work, a failure too, stays on the page to be read.
fn work(doing: &'static str, work: impl FnOnce() -> Handled + Send + 'static) -> Handled {
    let told = |problem: Problem| vec![Line::styled(problem.to_string(), theme::CAUTION)];
    let job = Effect::job(move || work().or_else(|problem| Effect::Finding(told(problem)).alone()));
    Ok(vec![Effect::Finding(vec![doing.into()]), job])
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
                counted(fit.measurements, "hole"),
                fit.before.mean_percent
            );
            lines.push(Line::from_iter([before.into(), after.bold()]));
            left_alone.extend(fit.undetermined.iter().map(|constant| constant.name));
        }
        let undetermined = (!left_alone.is_empty())
            .then(|| format!("These holes cannot determine {}.", left_alone.join(", ")));
        lines.extend(undetermined.into_iter().chain(notes).map(|note| theme::muted(note).into()));
        Ok(vec![Effect::Draft(Arc::new(profile)), Effect::Finding(lines)])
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
        let found = format!(
            "{aim}: {:.2} s and {:.3} ml a hole{heat}, {:.0} N.",
            prediction.cycle_s, prediction.oil_ml, prediction.peak_thrust_n
        );
        let mut lines: Vec<Line> = vec![found.bold().into()];
        lines.push(format!("Bound by {}.", tuned.binding.join("; ")).into());
        lines.extend(tuned.notes.iter().map(|note| format!("Note: {note}.").into()));
        let scope = "That is for the tool as calibrated; the what-if adds each hole's own wear and \
                     scatter.";
        lines.push(theme::muted(scope).into());
        Ok(vec![
            Effect::Draft(Arc::new(tuned.profile)),
            Effect::Try(DIALS.to_vec()),
            Effect::Finding(lines),
        ])
    }
}
