//! The best settings within the limits, and the map of all that are within them.

use serde::Serialize;

use super::AnalysisError;
use super::judge::{Breach, Judged, judge, thrust_margin_n};
use super::recipe::Part;
use crate::config::profile::Profile;
use crate::fit::search::{self, Space};
use crate::physics::bounds;
use crate::physics::calibration::Range;
use crate::signal::{Role, Settings};

/// A limit binds if it is passed by a step towards the objective of this share of the range.
const BINDING_STEP: f64 = 0.02;
const ROUNDS: usize = 3;
const OR_EXTRAPOLATE: &str = "or allow extrapolation (--extrapolate, or E in the dashboard)";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Objective {
    /// The shortest cycle, with the least change from the present settings.
    #[default]
    Cycle,
    /// The least oil for each hole, and then the shortest cycle.
    Oil,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Goal {
    pub objective: Objective,
    /// Whether the search may leave the calibrated range.
    pub extrapolate: bool,
    /// Bounds beside the profile's: the cell's, or a setting held at one value.
    pub bounds: Vec<(Role, [f64; 2])>,
}

/// The lowest and highest speed, feed, amplitude and flow that the profile allows. Where it gives
/// none, the calibrated range of a profile that has one; failing that, the setting stays as it is.
pub fn ranges(profile: &Profile) -> [(Role, [f64; 2]); 4] {
    let (limits, process) = (&profile.limits, &profile.process);
    Range::ROLES.map(|role| {
        let now = [profile.settings.get(role).unwrap_or_default(); 2];
        let calibrated = process
            .thermal
            .range
            .stretches(role, None)
            .iter()
            .filter(|_| process.predicts_temperature());
        let usual = calibrated.fold(now, |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let (least, most) = bounds::of_setting(role).into_inner();
        let can_vary = role != Role::Amplitude || profile.settings.frequency > 0.0;
        (
            role,
            if can_vary {
                limits.range(role).unwrap_or(usual).map(|end| end.clamp(least, most))
            } else {
                now
            },
        )
    })
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Tuned {
    /// With the settings written into its text.
    #[serde(skip)]
    pub profile: Profile,
    #[serde(flatten)]
    pub best: Judged,
    /// The limits that stand in the way of doing better.
    pub binding: Vec<String>,
    /// Where the exit has a lower feed of its own.
    pub exit_feed: Option<f64>,
    /// What the result costs.
    pub notes: Vec<String>,
}

pub fn tune(profile: &Profile, goal: &Goal) -> Result<Tuned, AnalysisError> {
    let with_space = |part| Ok((part, space(profile, goal, part)?));
    let parts: Vec<(Part, Space)> =
        Part::all_of(profile).into_iter().map(with_space).collect::<Result<_, AnalysisError>>()?;
    let mut trial = profile.clone();
    if let Some((Part::Exit, [_, feeds, ..])) = parts.last() {
        // From the gentlest exit, so that the rest is not slowed for its sake.
        trial.cycle.exit_feed = feeds.iter().map(|[low, _]| *low).reduce(f64::min);
    }
    // Each part moves the others' best, through the heat that it leaves.
    let turns = if parts.len() > 1 { ROUNDS * parts.len() } else { 1 };
    for (part, space) in parts.iter().cycle().take(turns) {
        improve(&mut trial, *part, profile, goal, space);
    }
    Part::drop_idle_exit(&mut trial);
    let best = judge(&trial, trial.settings);
    if best.prediction.extrapolated && !goal.extrapolate {
        return Err(AnalysisError::Refused(format!(
            "the profile's schedule, frequency or SVR lies outside the calibrated range; \
             calibrate on holes drilled by it, {OR_EXTRAPOLATE}"
        )));
    }
    if !best.breaches.is_empty() {
        return Err(AnalysisError::Refused(infeasible(profile, goal, &best)));
    }
    let before_n = judge(profile, profile.settings).prediction.peak_thrust_n;
    let after_n = best.prediction.peak_thrust_n;
    let raised = (after_n > 1.02 * before_n)
        .then(|| format!("it raises the peak thrust from {before_n:.0} to {after_n:.0} N"));
    let unchecked = raised.as_ref().filter(|_| profile.lacks_delamination_limit()).map(|_| {
        "the exit is not checked for delamination; give `limits.delamination_n`".to_owned()
    });
    let own_limits = profile.process.layers.iter().zip(1..).filter_map(|(layer, number)| {
        let limit_c = layer.temperature_c.filter(|it| *it > profile.limits.temperature_c)?;
        Some(format!("layer {number} is held to its own {limit_c} °C, once clear of the resin"))
    });
    Ok(Tuned {
        binding: binding(&trial, profile.settings, goal, &parts),
        exit_feed: trial.cycle.exit_feed,
        notes: raised.into_iter().chain(unchecked).chain(own_limits).collect(),
        profile: Part::write(&trial, profile)?,
        best,
    })
}

/// Searches one part's settings, with the others held.
fn improve(trial: &mut Profile, part: Part, original: &Profile, goal: &Goal, space: &Space) {
    let (start, before) = (part.settings(trial), part.settings(original));
    let change = |settings: Settings| -> f64 {
        let moved = |(role, [low, high]): (Role, [f64; 2])| {
            Some((settings.get(role)? - before.get(role)?).abs() / (high - low).max(1e-9))
        };
        ranges(original).into_iter().filter_map(moved).sum()
    };
    let best = search::minimise(&part.space(trial, space), start, |settings| {
        part.set(trial, settings);
        let Judged { excess, prediction, .. } = judge(trial, trial.settings);
        let oil_ml = if goal.objective == Objective::Oil { prediction.oil_ml } else { 0.0 };
        [
            f64::from(prediction.extrapolated && !goal.extrapolate),
            excess,
            oil_ml,
            prediction.cycle_s,
            change(settings),
        ]
    });
    part.set(trial, best);
}

fn allowed(profile: &Profile, goal: &Goal) -> [(Role, [f64; 2]); 4] {
    ranges(profile).map(|(role, range)| {
        let further = goal.bounds.iter().filter(|(bounded, _)| *bounded == role);
        (role, further.fold(range, |a, (_, b)| [a[0].max(b[0]), a[1].min(b[1])]))
    })
}

fn space(profile: &Profile, goal: &Goal, part: Part) -> Result<Space, AnalysisError> {
    let (process, refuse) = (&profile.process, |problem| Err(AnalysisError::Refused(problem)));
    let is_confined = !goal.extrapolate && process.predicts_temperature();
    if is_confined && !process.thermal.range.covers_geometry(process) {
        return refuse(format!(
            "the temperature model is not calibrated for this tool and stack; calibrate it, \
             {OR_EXTRAPOLATE}"
        ));
    }
    let mut space = Space::default();
    for ((role, [low, high]), stretches) in allowed(profile, goal).into_iter().zip(&mut space) {
        if low > high {
            let given = goal.bounds.iter().filter(|(bounded, _)| *bounded == role);
            let all = ranges(profile)
                .into_iter()
                .filter(|(ranged, _)| *ranged == role)
                .chain(given.copied());
            let all =
                all.map(
                    |(_, [low, high])| {
                        if low == high { low.to_string() } else { format!("{low} to {high}") }
                    },
                );
            return refuse(format!(
                "{role} cannot be both {}; widen `limits.{role}` in the profile",
                all.collect::<Vec<_>>().join(" and ")
            ));
        }
        let calibrated = process.thermal.range.stretches(role, part.layer(profile));
        let calibrated = if is_confined { calibrated } else { &[[low, high]] };
        stretches.extend(
            calibrated.iter().map(|[a, b]| [a.max(low), b.min(high)]).filter(|[a, b]| a <= b),
        );
        if stretches.is_empty() {
            return refuse(format!(
                "no {role} from {low} to {high} is calibrated{}; calibrate there, {OR_EXTRAPOLATE}",
                part.place()
            ));
        }
    }
    Ok(space)
}

/// `tuned` began at the settings `before`.
fn binding(tuned: &Profile, before: Settings, goal: &Goal, parts: &[(Part, Space)]) -> Vec<String> {
    let of_part = |(part, space): &(Part, Space)| {
        let breaches = |settings: Settings| {
            let mut moved = tuned.clone();
            part.set(&mut moved, settings);
            judge(&moved, moved.settings).breaches
        };
        let is_free = |role: Role| part.varies(tuned, role);
        let best = part.settings(tuned);
        let before = if *part == Part::Whole { before } else { best };
        let found =
            binding_of(allowed(tuned, goal), goal, space, (before, best), is_free, breaches);
        found.into_iter().map(|limit| format!("{limit}{}", part.place())).collect::<Vec<_>>()
    };
    parts.iter().flat_map(of_part).collect()
}

fn binding_of(
    allowed: [(Role, [f64; 2]); 4],
    goal: &Goal,
    space: &Space,
    (before, best): (Settings, Settings),
    is_free: impl Fn(Role) -> bool,
    breaches: impl Fn(Settings) -> Vec<Breach>,
) -> Vec<String> {
    let wants_less_oil = goal.objective == Objective::Oil && best.mql_flow > 0.0;
    let pushes = [(1, 1.0, "highest"), (3, -1.0, "lowest")];
    let mut binding = Vec::new();
    for (index, direction, end) in pushes.into_iter().take(1 + usize::from(wants_less_oil)) {
        let (role, [low, high]) = allowed[index];
        if !is_free(role) {
            continue;
        }
        let value = best.get(role).unwrap_or_default();
        let ends = space[index].iter().flatten().copied();
        // The next value that could have been chosen, which may lie across a gap in the range.
        let further = ends
            .filter(|end| direction * (end - value) > 0.0)
            .min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()));
        match further {
            Some(further) => {
                let stepped = (value + direction * BINDING_STEP * (high - low)).clamp(low, high);
                let is_inside = space[index].iter().any(|[a, b]| (*a..=*b).contains(&stepped));
                let next = breaches(best.with(role, if is_inside { stepped } else { further }));
                binding.extend(next.iter().map(Breach::to_string));
            }
            None if value == if direction > 0.0 { high } else { low } => {
                binding.push(format!("the {end} {role} allowed"))
            }
            None => binding.push(format!("the {end} {role} calibrated")),
        }
    }
    binding.sort();
    binding.dedup();
    // What had to give way for the objective is held there by a limit too.
    for (role, [low, high]) in
        allowed.into_iter().filter(|(role, _)| *role != Role::Feed && is_free(*role))
    {
        let [was, is] = [before, best].map(|settings| settings.get(role).unwrap_or_default());
        let step = BINDING_STEP * (high - low);
        let back = breaches(best.with(role, is + (was - is).max(-step).min(step)));
        let unnamed: Vec<_> =
            back.iter().filter(|breach| !binding.contains(&breach.to_string())).collect();
        binding.extend(unnamed.iter().map(|breach| format!("{breach} (through {role})")));
    }
    binding
}

fn infeasible(profile: &Profile, goal: &Goal, nearest: &Judged) -> String {
    let (Judged { settings, prediction, .. }, limits) = (nearest, &profile.limits);
    let describe = |breach: &Breach| match breach {
        Breach::Temperature => {
            let (peak_c, limit_c) = profile.tightest_heat_c(&prediction.layers).unwrap_or_default();
            let band_c = profile.process.thermal.band * (peak_c - profile.process.ambient_c);
            format!("{peak_c:.0} ± {band_c:.0} °C against a limit of {limit_c}")
        }
        Breach::Thrust => format!(
            "a thrust of {:.0} ± {:.0} N against a limit of {}",
            prediction.peak_thrust_n,
            thrust_margin_n(prediction),
            limits.thrust_n.unwrap_or_default()
        ),
        Breach::Delamination => format!(
            "{:.0} N at the exit against a limit of {}",
            prediction.exit_thrust_n,
            limits.delamination_n.unwrap_or_default()
        ),
        Breach::Separation => "no separation".to_owned(),
    };
    let recipe = |Settings { speed, feed, .. }: &Settings| format!("{speed} r/min, {feed} mm/min");
    let recipes = match profile.process.has_layer_recipes() {
        true => prediction.layers.iter().map(|layer| recipe(&layer.settings)).collect(),
        false => vec![recipe(settings)],
    };
    format!(
        "no settings are feasible: the nearest, {}, {} µm and {} ml/min, give \
         {}; relax a limit, widen the ranges under [limits]{}",
        recipes.join(" then "),
        settings.amplitude,
        settings.mql_flow,
        nearest.breaches.iter().map(describe).collect::<Vec<_>>().join(" and "),
        if goal.extrapolate || !profile.process.predicts_temperature() {
            String::new()
        } else {
            format!(", {OR_EXTRAPOLATE}")
        }
    )
}
