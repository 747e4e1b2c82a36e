//! A part's conditions, its map, its open points, and what was decided of its holes.

use maud::{Markup, html};

use super::html::{aside, table, time};
use super::plot::{Mark, map};
use crate::ledger::part::{Outcome, Part, Site, map_axes};
use crate::record::{CheckResult, Decision};
use crate::signal::{AXES, fixed};

/// Of each of these, the first page has room for so many.
const FRONT_HOLES: usize = 5;
const FRONT_REMARKS: usize = 5;
/// Up to this many, every hole on the map is named.
const NAMED_ON_MAP: usize = 24;

pub fn conditions(part: &Part) -> Markup {
    let rows = part.conditions.iter().map(|row| {
        let (class, result) = match row.result {
            CheckResult::NotApplicable => ("aside".to_owned(), "n/a".to_owned()),
            result => (Outcome::from(result).to_string(), result.to_string()),
        };
        html! { td { (row.name.requirement()) } td class=(class) { (result) } td { (row.reason().unwrap_or_default()) } }
    });
    table("conditions", &["Condition", "Result", ""], rows)
}

pub fn drawing(part: &Part) -> Markup {
    let Some(axes @ [across, up]) = map_axes(&part.sites) else { return html! {} };
    let mark = |site: &Site| {
        let (sign, outcome) = match site.outcome() {
            _ if site.attempts.is_empty() => ('○', Outcome::Incomplete),
            Outcome::Pass if site.attempts.iter().any(|it| it.hole.decision().is_some()) => {
                ('✓', Outcome::Pass)
            }
            Outcome::Pass => ('●', Outcome::Pass),
            Outcome::Fail => ('✕', Outcome::Fail),
            Outcome::Incomplete => ('?', Outcome::Incomplete),
        };
        let (label, at) = (format!("{}: {}", site.name, site.state()), site.drawn_at());
        let is_named = sign != '●' || part.sites.len() <= NAMED_ON_MAP;
        let name = if is_named { site.name.clone() } else { String::new() };
        Some(Mark { at: [at[across]?, at[up]?], sign, class: outcome.to_string(), label, name })
    };
    let marks: Vec<_> = part.sites.iter().filter_map(mark).collect();
    let unplaced = part.sites.len() - marks.len();
    html! {
        div {
            (map(axes.map(|axis| AXES[axis]), &marks))
            p.aside { "● ok, ✓ decided, ✕ fails, ? open, ○ missing." @if unplaced > 0 { " Without a position: " (unplaced) "." } }
        }
    }
}

fn wanting(part: &Part) -> Vec<&Site> {
    let mut sites: Vec<_> = part.open_sites().chain(part.missing()).collect();
    sites.sort_by_key(|site| std::cmp::Reverse(site.outcome()));
    sites
}

/// As much as the first page has room for.
pub fn open_points(part: &Part) -> Markup {
    let (sites, remarks) = (wanting(part), &part.remarks);
    let decided = Decision::ALL.map(|decision| {
        (decision, part.attempts().filter(|it| it.hole.decision() == Some(decision)).count())
    });
    let decided: Vec<_> =
        decided.iter().filter(|it| it.1 > 0).map(|(it, count)| format!("{count} {it}")).collect();
    html! {
        @if !sites.is_empty() { h2 { "Open points" } (site_table("open", sites.iter().take(FRONT_HOLES))) }
        @if sites.len() > FRONT_HOLES { (aside(&format!("All {} are listed on the pages that follow.", sites.len()))) }
        @if !remarks.is_empty() || !decided.is_empty() {
            h2 { "Beside the result" }
            ul {
                @for remark in remarks.iter().take(FRONT_REMARKS) { li.loosened[remark.qualifies_the_result()] { (remark) } }
                @if remarks.len() > FRONT_REMARKS { li { (remarks.len() - FRONT_REMARKS) " more, on the pages that follow" } }
                @if !decided.is_empty() { li { "holes decided on: " (decided.join(", ")) "; see Dispositions" } }
            }
        }
    }
}

/// What the first page had no room for.
pub fn sections(part: &Part) -> [(&'static str, &'static str, Markup); 3] {
    let (sites, remarks) = (wanting(part), &part.remarks);
    [
        (
            "open",
            "All open points",
            site_table("all open", sites.iter().filter(|_| sites.len() > FRONT_HOLES)),
        ),
        (
            "remarks",
            "All that stands beside the result",
            html! {
                @if remarks.len() > FRONT_REMARKS { ul { @for remark in remarks { li { (remark) } } } }
            },
        ),
        ("dispositions", "Dispositions", dispositions(part)),
    ]
}

fn site_table<'a>(name: &str, sites: impl Iterator<Item = &'a &'a Site>) -> Markup {
    let row = |site: &&Site| {
        html! {
            td { (site.name) }
            @for along_mm in site.drawn_at() { td { (fixed(along_mm, 1)) } }
            td { (site.state()) @if site.attempts.len() > 1 { ", drilled " (site.attempts.len()) " times" } }
            td { @if let Some(attempt) = site.telling_attempt() { (attempt.hole.why) } }
        }
    };
    table(name, &["Hole", "x mm", "y mm", "z mm", "State", "Why"], sites.map(row))
}

fn dispositions(part: &Part) -> Markup {
    let all = part
        .attempts()
        .flat_map(|attempt| attempt.hole.dispositions.iter().map(move |it| (attempt, it)));
    let rows = all.map(|(attempt, it)| {
        let stands = attempt.hole.disposition() == Some(it);
        html! {
            td { (attempt.hole.name()) }
            td { @if stands { (attempt.findings()) } @else { (it.verdict) } }
            td { (it.decision) @if !stands { " (superseded)" } }
            td { (it.nonconformance.as_deref().unwrap_or("-")) }
            td { (it.user) } td { (time(it.decided)) } td { (it.reason) }
        }
    });
    table(
        "dispositions",
        &["Hole", "Finding", "Decision", "Nonconformance", "By", "At", "Reason"],
        rows,
    )
}
