//! Every hole of the session, to sort, filter and mark, and why each got its verdict.

use ratatui::prelude::*;

use crate::record::{Check, CheckResult, Hole};
use crate::signal::{Role, Settings, Timestamp, counted};
use crate::tui::drawing::{self, format, list, theme, wording};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Effect, Handled, HoleList, Targets, Verdicts, WATCH, nothing,
};
use crate::tui::update::replay;
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::{holes::VERDICTS, pending};

/// From this width, every check of the selected hole is listed beside the table.
const WIDE: u16 = 130;

const KEYS: &[Binding] = &[
    keys::SELECT,
    keys::LEAF,
    keys::ENDS,
    key("Enter", &[Action::Choose], "play", "play this hole"),
    key("Space", &[Action::Mark], "mark", "mark or unmark this hole"),
    key("v", &[Action::NextVerdict], "verdict", "list holes by verdict"),
    key("/", &[Action::Filter], "filter", "filter the holes"),
    key("s S", &[Action::Sort, Action::Reverse], "sort", "sort {by next|in reverse}"),
    key("*", &[Action::MarkAll], "all", "mark all listed holes"),
    keys::UNMARK,
];
const TERMS: &[Term] = &[
    ("●", "Marked, for the Compare page and for calibrating"),
    ("N, °C", "Peak thrust and peak temperature"),
    ("model", "The predicted peak temperature. * is outside what the model was calibrated on"),
    ("~", "No device reported this setting, so it is the profile's"),
    ("(identified)", "The material was told from the forces"),
    ("✓ ✗ ?", "A check passed, failed, or lacked the evidence"),
];

#[derive(Default)]
pub struct HoleTable;

impl Page for HoleTable {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        KEYS.to_vec()
    }

    fn terms(&self) -> Vec<Term> {
        [VERDICTS, TERMS].concat()
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let Some(holes) = dashboard.holes() else { return nothing() };
        let (Action::Choose, Some(index)) = (action, holes.selected()) else {
            let row = action.selection(holes.row, holes.rows.len());
            return Ok(Vec::from_iter(row.map(Effect::SelectHole)));
        };
        let (start, session) = (holes.record.holes[index].span.start, &holes.record.session);
        match dashboard.is_live() {
            true => replay::open(&dashboard.data_dir, &session.info().id, Some(start)).alone(),
            false => Ok(vec![Effect::PlayFrom(start), Effect::Show(WATCH)]),
        }
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let Some(holes) = dashboard.holes() else {
            return pending::draw(buffer, area, dashboard);
        };
        let (session, all) = (&holes.record.session, &holes.record.holes);
        let side = if area.width >= WIDE { 56 } else { 0 };
        let [area, side] = area.layout(&Layout::horizontal([Constraint::Fill(1), side.into()]));
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), 8.into()]));
        let title = format!("{} of {}", holes.rows.len(), counted(all.len(), "hole"));
        let note = arrangement(holes, dashboard.marks.len());
        let note = format::shorten(&note, usize::from(area.width) - 28);
        let inner = drawing::frame(buffer, top, title, note);
        let columns = [
            ("", 1),
            ("no.", -4),
            ("verdict", 11),
            ("N", -5),
            ("°C", -4),
            ("model", -5),
            ("part", 0),
            ("tool", 0),
            ("profile", 0),
        ];
        let shown = list::draw(buffer, inner, &columns, (&holes.rows, Some(holes.row)), |index| {
            let hole = &all[*index];
            let is_marked = dashboard.marks.iter().any(|mark| mark.is(session, hole));

            vec![
                Span::styled(if is_marked { "●" } else { "" }, theme::ACCENT),
                hole.number.to_string().into(),
                theme::verdict(hole.verdict),
                format::force(hole.peak_thrust_n).into(),
                format::fixed(hole.peak_temperature_c, 0).into(),
                theme::muted(
                    format::fixed(hole.predicted_peak_temperature_c, 0)
                        + if hole.extrapolated { "*" } else { "" },
                ),
                hole.part.as_deref().unwrap_or("-").into(),
                hole.tool.as_deref().unwrap_or("-").into(),
                hole.profile.as_str().into(),
            ]
        });
        targets.rows(shown, 0);
        let Some(hole) = holes.selected().map(|index| &all[index]) else {
            let why = if all.is_empty() {
                "This session has no hole."
            } else {
                "No hole passes the filter."
            };
            return drawing::placeholder(buffer, inner, why);
        };
        detail(buffer, bottom, hole, session.info().span.origin());
        checks(buffer, side, hole);
    }
}

fn arrangement(holes: &HoleList, marked: usize) -> String {
    let terms = [
        match holes.verdicts {
            Verdicts::All => None,
            Verdicts::NotOk => Some("all that are not ok".to_owned()),
            Verdicts::Only(verdict) => Some(format!("{verdict} only")),
        },
        Some(holes.filter.text.clone()).filter(|text| !text.is_empty()),
        (marked > 0).then(|| format!("{marked} marked")),
        Some(format!("by {}{}", holes.sorted_by(), if holes.reversed { ", reversed" } else { "" })),
    ];
    terms.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

fn checks(buffer: &mut Buffer, area: Rect, hole: &Hole) {
    let inner = drawing::frame(buffer, area, format!("Checks of hole {}", hole.number), "");
    let applies = |check: &&Check| check.result != CheckResult::NotApplicable;
    let checks: Vec<_> = hole.checks.iter().filter(applies).collect();
    if checks.is_empty() {
        return drawing::placeholder(buffer, inner, "Its checks were not recorded.");
    }
    let columns = [("", 1), ("check", 0), ("worst", -12), ("limit", -6), ("at mm", -6)];
    list::draw(buffer, inner, &columns, (&checks, None), |check| {
        let style = theme::verdict_style(check.verdict());
        let sign = match check.result {
            CheckResult::Pass => "✓",
            CheckResult::Fail => "✗",
            _ => "?",
        };
        vec![
            Span::styled(sign, style),
            Span::styled(wording::spaced(&check.name.to_string()), style),
            check
                .value
                .map_or_else(String::new, |it| wording::quantity(it, check.name.unit()))
                .into(),
            theme::muted(format::significant(check.limit)),
            theme::muted(format::fixed(check.depth_mm, 1)),
        ]
    });
}

fn detail(buffer: &mut Buffer, area: Rect, hole: &Hole, origin: Timestamp) {
    let setting = |role: Role| {
        let about = if hole.assumed.contains(&role) { "~" } else { "" };
        format!("{about}{} {}", format::setting(role, hole.settings.get(role)), role.unit())
    };
    let layers = hole.layers.iter().map(|layer| {
        let how = if layer.identified { " (identified)" } else { "" };
        format!("{} to {:.1} mm{how}", layer.material, layer.to_mm)
    });
    let pecks = (hole.pecks > 1).then(|| format!("{} pecks", hole.pecks));
    let facts = [format!("{:.1} s", hole.span.seconds()), hole.separation.to_string()];
    let mut lines = vec![
        Settings::ROLES.map(setting).join(" · ").into(),
        facts.into_iter().chain(pecks).chain(layers).collect::<Vec<_>>().join(" · ").into(),
    ];
    if !hole.reasons.is_empty() {
        lines.insert(0, Line::styled(hole.why(), theme::verdict_style(hole.verdict)));
    }
    let revision = hole.profile_revision.as_ref().map(|revision| format!("revision {revision}"));
    let labels = hole.part.iter().chain(&hole.tool).chain([&hole.profile]).chain(&revision);
    let labels = labels.map(String::as_str);
    lines.push(theme::muted(labels.collect::<Vec<_>>().join(" · ")).into());
    let caveats = [
        (hole.rules < Hole::RULES).then_some("judged by older rules"),
        (!hole.assumed.is_empty()).then_some("~ assumed"),
        hole.extrapolated.then_some("* extrapolated"),
    ];
    let caveats = caveats.into_iter().flatten().collect::<Vec<_>>().join("  ");
    drawing::panel(
        buffer,
        area,
        format!("Hole {} at {}", hole.number, format::duration(hole.span.start - origin)),
        theme::muted(caveats),
        lines,
    );
}
