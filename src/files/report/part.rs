//! A part's result, its map, and what was decided of its holes.

use maud::{Markup, html};

use super::html::{aside, or_none, table, time};
use super::plot::{Mark, map};
use crate::ledger::part::{Outcome, Part, Site, map_axes};
use crate::signal::{AXES, fixed};

pub fn sections(part: &Part) -> [(&'static str, &'static str, Markup); 3] {
    [
        ("result", "Result", result(part)),
        ("map", "Map", drawing(part)),
        ("dispositions", "Dispositions", dispositions(part)),
    ]
}

fn result(part: &Part) -> Markup {
    let basis = match part.has_plan {
        true => format!(
            "Planned holes: {}; missing: {}.",
            part.sites.iter().filter(|it| it.is_planned).count(),
            part.missing().count()
        ),
        false => "The part has no plan, so a missing hole would not show.".to_owned(),
    };
    let row = |site: &Site| {
        html! {
            td { (site.name) }
            @for along_mm in site.position { td { (fixed(along_mm, 1)) } }
            td { (site.attempts.len()) }
            td { (part.state_of(site)) }
            td { @if let Some(hole) = site.telling_attempt() { (hole.why) } }
        }
    };
    let heading = ["Hole", "x mm", "y mm", "z mm", "Attempts", "State", "Why"];
    html! {
        p class={ "result " (part.outcome()) } { (part.outcome()) }
        p { "Holes drilled: " (part.attempts().count()) ". " (basis) }
        (table("open", &heading, part.open_sites().chain(part.missing()).map(row)))
    }
}

fn drawing(part: &Part) -> Markup {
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
        let label = format!("{}: {}", site.name, part.state_of(site));
        let name = if class == "pass" { String::new() } else { site.name.clone() };
        Some(Mark { at: [site.position[across]?, site.position[up]?], sign, class, label, name })
    };
    let marks: Vec<_> = part.sites.iter().filter_map(mark).collect();
    let unplaced = part.sites.len() - marks.len();
    let unplaced =
        if unplaced > 0 { format!(" Without a position: {unplaced}.") } else { String::new() };
    html! {
        (map(axes.map(|axis| AXES[axis]), &marks))
        (aside(&format!("● ok or accepted, ✕ fails, ? undecided, ○ missing.{unplaced}")))
    }
}

fn dispositions(part: &Part) -> Markup {
    let all = part.attempts().flat_map(|hole| hole.dispositions.iter().map(move |it| (hole, it)));
    let rows = all.map(|(hole, it)| {
        html! {
            td { (hole.name()) } td { (time(hole.span.start)) } td { (hole.verdict) }
            td { (it.decision) } td { (it.user) } td { (time(it.decided)) } td { (it.reason) }
        }
    });
    let heading = ["Hole", "Drilled", "Verdict", "Decision", "By", "At", "Reason"];
    or_none(table("dispositions", &heading, rows))
}
