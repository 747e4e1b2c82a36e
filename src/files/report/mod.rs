//! One self-contained, printable page for the quality record of a session or a part.

mod acknowledgements;
mod drift;
mod html;
mod image;
mod part;
mod plot;
mod tables;

pub use plot::Point;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::ledger::part::Part;
use crate::record::{Event, EventKind, Hole, SessionInfo, Verdict};
use crate::signal::{Frame, Role, Timestamp, printable};
use html::{aside, verdict};
use plot::{Across, plot};

/// More names than this are counted, not listed.
const MOST_NAMES: usize = 12;
const LOADS_NOTHING: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const STYLE: PreEscaped<&str> = PreEscaped(include_str!("style.css"));
const SIMULATED_ON_EACH_PAGE: PreEscaped<&str> =
    PreEscaped("@page { @top-center { content: 'SIMULATED DATA'; font: bold 11px sans-serif; } }");

pub struct Report<'a> {
    pub info: &'a SessionInfo,
    pub holes: &'a [Hole],
    pub events: &'a [Event],
    /// Those of the same sessions, at any time.
    pub all_events: &'a [Event],
    pub part: Option<Part>,
    pub worst: Option<Detail<'a>>,
    pub written: Timestamp,
}

/// One hole from start to end.
pub struct Detail<'a> {
    pub hole: &'a Hole,
    pub thrust: Vec<Point>,
    pub temperature: Vec<Point>,
    pub frame: Option<Frame>,
}

/// Orders holes from best to worst. One that merely lacks data is no worse than a good one.
pub fn severity(a: &Hole, b: &Hole) -> std::cmp::Ordering {
    let key =
        |it: &Hole| (it.verdict.max(Verdict::Unverified), it.peak_temperature_c, it.peak_thrust_n);
    key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal)
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let info = self.info;
        let session = if info.name.is_empty() { &info.source } else { &info.name };
        let name = self.part.as_ref().map_or(session, |part| &part.id);
        let of_part = self.part.iter().flat_map(part::sections);
        let sections = [
            ("verdicts", "Verdicts", self.verdicts()),
            ("data", "Missing or assumed data", self.caveats()),
            ("peaks", "Peaks against their limits", self.peaks()),
            ("drift", "Drift", drift::charts(self.holes)),
            ("worst", "Worst hole", self.worst_hole()),
            ("alarms", "Alarms", self.alarm_counts()),
            (
                "acknowledged",
                "Who acknowledged which alarm",
                acknowledgements::listed(self.events, self.all_events),
            ),
            ("start", "In force at the start", self.opening_state()),
            ("changes", "Who changed what", self.changes()),
            ("automatic", "Changes by the schedule, guard and service", self.automatic_changes()),
            ("holes", "Every hole", self.hole_table()),
            ("log", "Log of alarms, links and gaps", self.log()),
            ("channels", "Channels as measured", self.channels()),
        ];
        let sections: Vec<_> = of_part.chain(sections).collect();
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width";
                    meta http-equiv="Content-Security-Policy" content=(LOADS_NOTHING);
                    title { @if info.simulated { "SIMULATED: " } "Drilling report, " (name) }
                    style { (STYLE) @if info.simulated { (SIMULATED_ON_EACH_PAGE) } }
                }
                body {
                    h1 { "Drilling report: " (name) }
                    @if info.simulated {
                        p.simulated { "SIMULATED DATA. No real part was cut; this is not a quality record." }
                    }
                    (self.facts())
                    nav { @for (id, title, _) in &sections { a href={ "#" (id) } { (title) } } }
                    @for (id, title, body) in &sections { h2 id=(id) { (title) } (body) }
                    footer { "Written " (zoned(self.written)) " by drillscope " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        // Escaping leaves the marks that reverse the direction of text.
        printable(&page.0).into_owned() + "\n"
    }

    fn facts(&self) -> Markup {
        let info = self.info;
        let named = |of_hole: fn(&Hole) -> Option<&String>,
                     of_event: fn(&EventKind) -> Option<&String>| {
            let announced = self.events.iter().filter(|_| self.holes.is_empty());
            let announced = announced.filter_map(|event| of_event(&event.kind));
            distinct(self.holes.iter().filter_map(of_hole).chain(announced))
        };
        let shown = match (self.holes.len(), info.holes as usize) {
            (shown, all) if shown < all => format!("{shown} chosen of the session's {all}"),
            (shown, _) => shown.to_string(),
        };
        let facts = [
            (
                "Part",
                named(
                    |it| it.part.as_ref(),
                    |it| if let EventKind::Part { id } = it { Some(id) } else { None },
                ),
            ),
            (
                "Tool",
                named(
                    |it| it.tool.as_ref(),
                    |it| if let EventKind::Tool { id } = it { Some(id) } else { None },
                ),
            ),
            (
                "Profile",
                named(
                    |it| Some(&it.profile),
                    |it| if let EventKind::Profile { name, .. } = it { Some(name) } else { None },
                ),
            ),
            ("Revision", distinct(self.holes.iter().flat_map(|it| &it.profile_revision))),
            ("Source", format!("{} ({})", info.source, info.format)),
            ("Session", if info.id.is_empty() { "not stored" } else { &info.id }.to_owned()),
            ("Time", format!("{} to {}", zoned(info.span.start), zoned(info.span.end))),
            ("Holes", shown),
        ];
        html! { dl { @for (name, value) in facts { dt { (name) } dd { (value) } } } }
    }

    fn verdicts(&self) -> Markup {
        html! {
            div.counts {
                @for verdict in Verdict::ALL {
                    @let count = self.holes.iter().filter(|hole| hole.verdict == verdict).count();
                    div class={ @if count > 0 { (verdict) } @else { "aside" } } { b { (count) } (verdict) }
                }
            }
            (self.faulty_holes())
        }
    }

    fn caveats(&self) -> Markup {
        let mut caveats = Vec::new();
        let mut count = |what: &str, applies: &dyn Fn(&Hole) -> bool| {
            let (count, all) =
                (self.holes.iter().filter(|it| applies(it)).count(), self.holes.len());
            caveats.extend((count > 0).then(|| format!("{what} in {count} of {all} holes.")));
        };
        count("Thrust was not measured", &|hole| hole.peak_thrust_n.is_none());
        count("Temperature was not measured", &|hole| hole.peak_temperature_c.is_none());
        count("Data had a gap", &Hole::has_gap);
        count("Predictions are extrapolated", &|hole| hole.extrapolated);
        for role in Role::ALL {
            count(&format!("{role} is assumed from the profile"), &|hole| {
                hole.assumed.contains(&role)
            });
        }
        let gaps = self.events.iter().filter(|it| matches!(it.kind, EventKind::Gap { .. })).count();
        caveats.extend(
            (gaps > 0).then(|| format!("Gaps in the recording: {gaps}; the log lists them.")),
        );
        let derived = self.info.channels.iter().filter(|summary| summary.channel.derived);
        caveats.extend(derived.map(|it| format!("{} is derived, not measured.", it.channel.name)));
        caveats.extend(self.info.warnings.iter().cloned());
        caveats.extend(self.holes.is_empty().then(|| "There are no holes to report.".to_owned()));
        if caveats.is_empty() {
            return aside("None.");
        }
        html! { ul { @for caveat in &caveats { li { (caveat) } } } }
    }

    fn peaks(&self) -> Markup {
        let (mut thrust, mut temperature) = (Vec::new(), Vec::new());
        // The numbers of several sessions may repeat, and then the holes are counted instead.
        let is_numbered = self.holes.is_sorted_by(|a, b| a.number < b.number);
        for (count, hole) in (1..).zip(self.holes) {
            let x = if is_numbered { hole.number } else { count }.into();
            // The model predicts a hole's mean thrust, which would mislead beside its peak.
            thrust.push(Point {
                x,
                measured: hole.peak_thrust_n,
                predicted: None,
                limit: hole.thrust_limit_n,
            });
            let (measured, predicted) =
                (hole.peak_temperature_c, hole.predicted_peak_temperature_c);
            temperature.push(Point {
                x,
                measured,
                predicted,
                limit: Some(hole.temperature_limit_c),
            });
        }
        pair(Across::Holes, &thrust, &temperature)
    }

    fn worst_hole(&self) -> Markup {
        let Some(Detail { hole, thrust, temperature, frame }) = &self.worst else {
            return aside("There are no holes.");
        };
        html! {
            p { "Hole " (hole.number) " at " (hole.span.start) ": " (verdict(hole)) }
            (pair(Across::Seconds, thrust, temperature))
            (frame.as_ref().map_or_else(|| aside("No thermal image was recorded."), image::thermal))
        }
    }
}

fn pair(across: Across, thrust: &[Point], temperature: &[Point]) -> Markup {
    html! {
        div.pair { (plot("Tared thrust, N", across, thrust)) (plot("Temperature, °C", across, temperature)) }
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let mut seen = std::collections::HashSet::new();
    let names: Vec<_> = names.filter(|name| seen.insert(*name)).map(String::as_str).collect();
    match names.len() {
        0 => "not recorded".to_owned(),
        1..=MOST_NAMES => names.join(", "),
        count => format!("{} and {} more", names[..MOST_NAMES].join(", "), count - MOST_NAMES),
    }
}

/// A record is read in other places than it was written.
fn zoned(time: Timestamp) -> String {
    time.local()
        .map_or_else(|| time.to_string(), |local| format!("{time} {}", local.strftime("UTC%:z")))
}
