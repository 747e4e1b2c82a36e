//! A part's result, its map, and what was decided of its holes.

use super::html::{aside, escape, figure, table};
use super::plot::{Mark, map};
use super::tables::{or_none, time};
use crate::ledger::part::{Outcome, Part, Site, map_axes};
use crate::record::FoundHole;
use crate::signal::AXES;

pub fn sections(part: &Part) -> [(&'static str, &'static str, String); 3] {
    [
        ("result", "Result", result(part)),
        ("map", "Map", drawing(part)),
        ("dispositions", "Dispositions", dispositions(part)),
    ]
}

fn result(part: &Part) -> String {
    let basis = match part.has_plan {
        true => format!(
            "Planned holes: {}; missing: {}.",
            part.sites.iter().filter(|it| it.is_planned).count(),
            part.missing().count()
        ),
        false => "The part has no plan, so a missing hole would not show.".to_owned(),
    };
    let row = |site: &Site| {
        let [x, y, z] = site.position.map(|value| figure(value, 1));
        let why = site.telling_attempt().map(|hole| escape(&hole.why)).unwrap_or_default();
        [escape(&site.name), x, y, z, site.attempts.len().to_string(), part.state_of(site), why]
    };
    let heading = ["Hole", "x mm", "y mm", "z mm", "Attempts", "State", "Why"];
    format!(
        "<p class=\"result {0}\">{0}</p><p>Holes drilled: {1}. {basis}</p>{2}",
        part.outcome(),
        part.attempts().count(),
        table("open", heading, part.open_sites().chain(part.missing()).map(row)),
    )
}

fn drawing(part: &Part) -> String {
    let Some(axes @ [across, up]) = map_axes(&part.sites) else {
        return aside("No hole has a position.");
    };
    let mark = |site: &Site| {
        let (sign, class) = match site.outcome() {
            _ if site.attempts.is_empty() => ('○', "incomplete"),
            Outcome::Pass if !part.is_stray(site) => ('●', "pass"),
            Outcome::Fail => ('✕', "fail"),
            _ => ('?', "incomplete"),
        };
        let label = format!("{}: {}", escape(&site.name), part.state_of(site));
        let name = if class == "pass" { String::new() } else { escape(&site.name) };
        Some(Mark { at: [site.position[across]?, site.position[up]?], sign, class, label, name })
    };
    let marks: Vec<_> = part.sites.iter().filter_map(mark).collect();
    let unplaced = part.sites.len() - marks.len();
    let unplaced =
        if unplaced > 0 { format!(" Without a position: {unplaced}.") } else { String::new() };
    map(axes.map(|axis| AXES[axis]), &marks)
        + &aside(&format!("● ok or accepted, ✕ fails, ? undecided, ○ missing.{unplaced}"))
}

fn dispositions(part: &Part) -> String {
    let rows = |hole: &FoundHole| {
        let row = |it: &crate::record::Disposition| {
            [
                escape(hole.name()),
                time(hole.span.start),
                hole.verdict.to_string(),
                it.decision.to_string(),
                escape(&it.user),
                time(it.decided),
                escape(&it.reason),
            ]
        };
        hole.dispositions.iter().map(row).collect::<Vec<_>>()
    };
    let heading = ["Hole", "Drilled", "Verdict", "Decision", "By", "At", "Reason"];
    or_none(table("dispositions", heading, part.attempts().flat_map(rows)))
}
