//! One self-contained, printable page for the quality record of a session or a part.

mod acknowledgements;
mod drift;
mod front;
mod html;
mod image;
mod part;
mod plot;
mod tables;

pub use html::listed;
pub use plot::Point;

use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::ledger::part::Part;
use crate::record::{Event, EventKind, Head, Hole, ProfileLimits, SessionInfo, Verdict};
use crate::signal::{Frame, Timestamp, printable};
use html::{css_text, verdict, zoned};
use plot::{Across, plot};

const LOADS_NOTHING: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const STYLE: PreEscaped<&str> = PreEscaped(include_str!("style.css"));

pub struct Report<'a> {
    pub info: &'a SessionInfo,
    pub holes: &'a [Hole],
    pub events: &'a [Event],
    /// Those of the same sessions, at any time.
    pub all_events: &'a [Event],
    pub part: Option<Part>,
    /// Of each revision that a hole was judged by.
    pub limits: Vec<ProfileLimits>,
    /// `None` for a file or a copy.
    pub head: Option<Head>,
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
        let of_part = self.part.iter().flat_map(part::sections);
        let acknowledged = acknowledgements::listed(self.events, self.all_events);
        let sections = [
            ("limits", "Further limits in force", self.further_limits()),
            ("data", "Missing or assumed data", self.caveats()),
            ("holes", "Every hole", self.hole_table()),
            ("peaks", "Peaks against their limits", self.peaks()),
            ("drift", "Drift", drift::charts(self.holes)),
            ("worst", "Worst hole", self.worst_hole()),
            ("alarms", "Alarms", self.alarm_counts()),
            ("acknowledged", "Who acknowledged which alarm", acknowledged),
            ("start", "In force at the start", self.opening_state()),
            ("changes", "Who changed what", self.changes()),
            ("automatic", "Changes by the schedule, guard and service", self.automatic_changes()),
            ("log", "Log of alarms, links and gaps", self.log()),
            ("channels", "Channels as measured", self.channels()),
        ];
        let sections: Vec<_> =
            of_part.chain(sections).filter(|(.., body)| !body.0.is_empty()).collect();
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width";
                    meta http-equiv="Content-Security-Policy" content=(LOADS_NOTHING);
                    title { @if self.info.simulated { "SIMULATED: " } (self.title()) ": " (self.subject()) }
                    style { (STYLE) (self.margins()) }
                }
                body {
                    (self.front())
                    nav { @for (id, title, _) in &sections { a href={ "#" (id) } { (title) } } }
                    @for (id, title, body) in &sections { h2 id=(id) { (title) } (body) }
                    footer { (self.imprint()) }
                }
            }
        };
        // Escaping leaves the marks that reverse the direction of text.
        printable(&page.0).into_owned() + "\n"
    }

    fn title(&self) -> String {
        let operations = self.limits.iter().map(|it| it.operation.as_str()).unique();
        operations.exactly_one().map_or_else(
            // Without a profile, only drilling is looked for.
            |_| {
                if self.limits.is_empty() { "Drilling report" } else { "Machining report" }
                    .to_owned()
            },
            |operation| format!("{operation} report"),
        )
    }

    fn subject(&self) -> &str {
        let session = if self.info.name.is_empty() { &self.info.source } else { &self.info.name };
        self.part.as_ref().map_or(session, |part| &part.record.id)
    }

    fn imprint(&self) -> String {
        format!("Written {} by drillscope {}.", zoned(self.written), env!("CARGO_PKG_VERSION"))
    }

    /// What every printed page says of itself, since pages get parted.
    fn margins(&self) -> Markup {
        let result = self.part.iter().map(|part| part.outcome().to_string().to_uppercase());
        let status = self
            .info
            .simulated
            .then(|| "SIMULATED DATA".to_owned())
            .into_iter()
            .chain(result)
            .join(" · ");
        let head =
            self.head.iter().map(|head| format!(" Journal {}…", &head.sha256[..16])).join("");
        let texts = [
            ("top-left", format!("{}: {}", self.title(), self.subject())),
            ("top-right", status),
            ("bottom-left", self.imprint() + &head),
        ];
        let boxes = texts
            .iter()
            .map(|(place, text)| format!("@{place} {{ content: '{}'; }}", css_text(text)));
        PreEscaped(format!("@page {{ {} }}", boxes.format(" ")))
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
        let assumed = self.holes.iter().map(|hole| &hole.assumed).filter(|it| !it.is_empty());
        for roles in assumed.unique() {
            let what =
                format!("Assumed from the profile, not measured: {},", roles.iter().format(", "));
            count(&what, &|hole| hole.assumed == *roles);
        }
        let gaps = self.events.iter().filter(|it| matches!(it.kind, EventKind::Gap { .. })).count();
        caveats.extend(
            (gaps > 0).then(|| format!("Gaps in the recording: {gaps}; the log lists them.")),
        );
        let derived = self.info.channels.iter().filter(|summary| summary.channel.derived);
        caveats.extend(derived.map(|it| format!("{} is derived, not measured.", it.channel.name)));
        caveats.extend(self.info.warnings.iter().cloned());
        caveats.extend(self.holes.is_empty().then(|| "There are no holes to report.".to_owned()));
        html! { @if !caveats.is_empty() { ul { @for caveat in &caveats { li { (caveat) } } } } }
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
            return html! {};
        };
        html! {
            p.lead { "Hole " (hole.number) @if let Some(id) = &hole.hole_id { " (" (id) ")" } " at " (hole.span.start) ": " (verdict(hole)) }
            (pair(Across::Seconds, thrust, temperature))
            @if let Some(frame) = frame { (image::thermal(frame)) }
        }
    }
}

fn pair(across: Across, thrust: &[Point], temperature: &[Point]) -> Markup {
    let plots = html! { (plot("Tared thrust, N", across, thrust)) (plot("Temperature, °C", across, temperature)) };
    html! { @if !plots.0.is_empty() { div.pair { (plots) } } }
}
