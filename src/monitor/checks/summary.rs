//! A hole's figures, its checks, and the verdict that follows from them.

use itertools::Itertools;

use super::layers::cut_layers;
use super::testimony::{mean, seconds};
use super::{Testimony, force, heat, process, sight, table};
use crate::monitor::model::{Model, Moment};
use crate::physics::{Effort, Process};
use crate::record::{Check, CheckResult, CutLayer, Doubt, Hole, Verdict};
use crate::signal::{SeparationState, Settings, Span, Statistics};

/// Without its identity, revision and mark, which the monitor knows.
pub fn summarise(testimony: &Testimony<'_>, number: u32, model: &Model) -> Hole {
    let (profile, findings) = (testimony.profile, table::findings(testimony));
    let all = findings.iter().map(|(_, finding)| finding.clone()).chain(sight::doubts(testimony));
    let doubts = all.filter_map(|finding| finding.doubt).unique().collect_vec();
    let knows_depth = testimony.has_depth();
    let checks = Vec::from_iter(findings.into_iter().map(|(name, it)| it.named(name, knows_depth)));
    let vibration = process::vibration(testimony).map(|(heard, _)| heard);
    let steady = || testimony.all().filter(|moment| moment.steady);
    let (settings, layers) = (mean_settings(testimony), cut_layers(testimony, &model.identifier));
    let knows_separation = testimony.drilling().all(|it| it.separation != SeparationState::Unknown);
    let predicted_c = testimony.all().filter_map(|moment| moment.predicted_temperature_c);
    let is_assumed = |role| testimony.drilling().any(|it| it.point.assumed().any(|it| it == role));
    let during = testimony.all().filter(|moment| moment.sample.time < testimony.course.span.end);
    let lasts =
        |check: &&Check| !(check.result == CheckResult::Fail && check.name.follows_settings());
    let (peak, span) = (force::peak(testimony), testimony.course.span);
    Hole {
        number,
        span: peak.map_or(span, |peak| span.union(Span::instant(peak.time))),
        part: None,
        other_parts: Vec::new(),
        tool: None,
        hole_id: None,
        x: None,
        y: None,
        z: None,
        tool_kind: profile.tool_kind(),
        tool_limit_holes: profile.limits.tool_holes,
        tool_limit_mm: profile.limits.tool_cut_mm.clone(),
        profile: profile.name.clone(),
        profile_revision: None,
        temperature_limit_c: heat::limit_c(testimony),
        thrust_limit_n: force::limit_n(testimony),
        verdict: checks.iter().map(Check::verdict).fold(Verdict::Ok, Verdict::max),
        lasting_verdict: checks
            .iter()
            .filter(lasts)
            .map(Check::verdict)
            .fold(Verdict::Ok, Verdict::max),
        reasons: reasons(&checks, &doubts),
        pecks: testimony.course.pecks,
        depth_mm: knows_depth.then(|| testimony.bottom_mm()),
        cutting_s: (seconds(testimony.cutting()) * 100.0).round() / 100.0,
        peak_thrust_n: peak.map(|peak| peak.load_n),
        mean_thrust_n: mean(steady(), |moment| moment.thrust_n().map(Statistics::mean)),
        predicted_thrust_n: mean(steady(), |moment| Some(moment.predicted_thrust_n)),
        mean_torque_nm: mean(steady(), Moment::torque_nm),
        ambient_c: model.ambient_c(),
        peak_temperature_c: heat::peak(testimony).map(|(peak_c, _)| peak_c),
        predicted_peak_temperature_c: predicted_c.reduce(f64::max),
        extrapolated: is_extrapolated(&profile.process, settings, &layers),
        settings,
        assumed: Settings::ROLES.into_iter().filter(|role| is_assumed(*role)).collect(),
        separation: match knows_separation {
            true => profile.process.separation(&settings).state,
            false => SeparationState::Unknown,
        },
        contact_ratio: mean(testimony.drilling(), |it| it.contact_ratio)
            .filter(|_| knows_separation),
        oil_ml: during
            .map(|it| it.point.settings.mql_flow.max(0.0) / 60.0 * it.sample.seconds)
            .sum(),
        layers,
        chatter_n: vibration.map(|heard| heard.amplitude_n),
        chatter_hz: vibration.map(|heard| heard.frequency_hz).filter(|hz| *hz > 0.0),
        checks,
        doubts: Some(doubts),
        rules: Hole::RULES,
        advice_ignored: false,
    }
}

fn is_extrapolated(process: &Process, means: Settings, layers: &[CutLayer]) -> bool {
    let settings_at = |depth_mm| {
        let layer = layers.iter().find(|layer| depth_mm < layer.to_mm).or(layers.last());
        layer.map_or(means, |layer| layer.recipe(means))
    };
    process.predict_along(settings_at, Effort::default()).extrapolated
}

/// Past the back of the stack, the readings may already be those of the rapid return.
fn mean_settings(testimony: &Testimony<'_>) -> Settings {
    Settings::ROLES.into_iter().fold(testimony.profile.settings, |settings, role| {
        let value = |moment: &Moment| moment.point.settings.get(role);
        let found = mean(testimony.drilling(), value).or_else(|| mean(testimony.cutting(), value));
        found.map_or(settings, |value| settings.with(role, value))
    })
}

/// The worst first, and each once.
fn reasons(checks: &[Check], doubts: &[Doubt]) -> Vec<String> {
    let mut worst_first: Vec<&Check> = checks.iter().collect();
    worst_first.sort_by_key(|check| std::cmp::Reverse(check.verdict()));
    let of_checks = worst_first.into_iter().filter_map(|check| check.reason.clone());
    of_checks.chain(doubts.iter().map(Doubt::to_string)).unique().collect()
}
