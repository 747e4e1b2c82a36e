//! The first page: all that a signer needs.

use itertools::Itertools;
use maud::{Markup, html};

use super::html::{aside, listed, zoned};
use super::{Report, part};
use crate::record::{EventKind, Hole, ProfileLimits, Verdict};
use crate::signal::CheckName;

/// With more than this many, the rest are on the pages that follow.
const MOST_REVISIONS: usize = 3;

impl Report<'_> {
    pub(super) fn front(&self) -> Markup {
        html! {
            section.front {
                header {
                    div { p.kind { (self.title()) } h1 { (self.subject()) } }
                    @if let Some(part) = &self.part { p class={ "result " (part.outcome()) } { (part.outcome()) } }
                }
                @if self.info.simulated {
                    p.simulated { "SIMULATED DATA. No real part was cut; this is not a quality record." }
                }
                (self.facts())
                @match &self.part {
                    Some(part) => {
                        (part::conditions(part))
                        div.pair { (part::drawing(part)) div { (self.limits(0..MOST_REVISIONS)) } }
                        (part::open_points(part))
                    }
                    None => { (self.verdicts()) (self.limits(0..MOST_REVISIONS)) }
                }
                (self.signing())
            }
        }
    }

    pub(super) fn further_limits(&self) -> Markup {
        self.limits(MOST_REVISIONS..usize::MAX)
    }

    fn facts(&self) -> Markup {
        let info = self.info;
        let named = |of_hole: fn(&Hole) -> Option<&String>,
                     of_event: fn(&EventKind) -> Option<&String>| {
            let announced = self.events.iter().filter(|_| self.holes.is_empty());
            let announced = announced.filter_map(|event| of_event(&event.kind));
            listed(self.holes.iter().filter_map(of_hole).chain(announced))
        };
        let shown = match (&self.part, self.holes.len(), info.holes as usize) {
            (Some(part), shown, _) if shown < part.attempts().count() => {
                format!("{}; {shown} chosen for these pages", part.count())
            }
            (Some(part), ..) => part.count(),
            (_, shown, all) if shown < all => format!("{shown} chosen of the session's {all}"),
            (_, shown, _) => shown.to_string(),
        };
        let parts = named(
            |it| it.part.as_ref(),
            |it| if let EventKind::Part { id, .. } = it { Some(id) } else { None },
        );
        let facts = [
            ("Part", parts.filter(|_| self.part.is_none())),
            ("Holes", Some(shown)),
            ("Time", Some(format!("{} to {}", info.span.start, zoned(info.span.end)))),
            (
                "Tool",
                named(
                    |it| it.tool.as_ref(),
                    |it| if let EventKind::Tool { id } = it { Some(id) } else { None },
                ),
            ),
            ("Source", Some(format!("{} ({})", info.source, info.format))),
            ("Session", Some(info.id.clone()).filter(|id| !id.is_empty())),
        ];
        html! { dl { @for (name, value) in facts { @if let Some(value) = value { dt { (name) } dd { (value) } } } } }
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

    /// A column for each revision that a hole was judged by.
    fn limits(&self, places: std::ops::Range<usize>) -> Markup {
        let shown: Vec<_> = self.limits.iter().take(places.end).skip(places.start).collect();
        if shown.is_empty() {
            let no_profile = "No profile was given, so only the resin's limit was checked.";
            return if places.start == 0 && !self.holes.is_empty() {
                aside(no_profile)
            } else {
                html! {}
            };
        }
        let keys = shown.iter().flat_map(|it| it.limits.keys()).unique();
        let rows = keys.filter_map(|key| Some((row_of(key)?, key))).sorted();
        let waived = |it: &ProfileLimits| {
            let optional = [CheckName::Separation, CheckName::Reference];
            it.unchecked.iter().filter(|check| !optional.contains(check)).join(", ")
        };
        html! {
            table.limits {
                thead { tr { th { "Limits in force" } @for it in &shown { th { (it.profile) br; small { (it.revision) } } } } }
                tbody {
                    @for ((_, name, unit), key) in rows {
                        tr { td { (name) } @for it in &shown {
                            td { @match it.limits.get(key) { Some(value) => { (value) " " (unit) } None => "-" } }
                        } }
                    }
                    @if shown.iter().any(|it| !waived(it).is_empty()) {
                        tr { td { "Checks waived" } @for it in &shown { td { (waived(it)) } } }
                    }
                }
            }
            @if self.limits.len() > places.end { (aside("Further revisions are on the pages that follow.")) }
        }
    }

    fn signing(&self) -> Markup {
        let Some(head) = &self.head else {
            return aside("This is not in a journal, so it is no record to sign.");
        };
        html! {
            div.signing {
                p { b { "Journal head" } ", entry " (head.entries) br; code { (head.sha256) } }
                p.aside {
                    code { "drillscope verify --head" } " with it shows whether the entries behind this page have \
                    changed since. It does not show that the sensors, or the people, were right."
                }
                table.signatures {
                    thead { tr { th {} th { "Name" } th { "Date" } th { "Signature or stamp" } } }
                    tbody { @for role in ["Inspected by", "Approved by"] { tr { td { (role) } td {} td {} td {} } } }
                }
            }
        }
    }
}

/// The place, name and unit of a limit that a signer looks for.
fn row_of(key: &str) -> Option<(usize, String, &'static str)> {
    const SHOWN: [(&str, &str, &str); 7] = [
        (ProfileLimits::TEMPERATURE, "Temperature", "°C"),
        (ProfileLimits::THRUST, "Thrust", "N"),
        ("delamination_n", "Thrust at the exit", "N"),
        (ProfileLimits::COUNTERSINK, "Thrust in the countersink", "N"),
        ("surface_thrust_n", "Thrust above the surface", "N"),
        ("thickness_tolerance_mm", "Thickness, within", "mm"),
        ("tool_holes", "One tool's holes", ""),
    ];
    let (material, general) =
        key.split_once('.').map_or((None, key), |(layer, rest)| (Some(layer), rest));
    let (place, (_, name, unit)) = SHOWN.into_iter().find_position(|it| it.0 == general)?;
    Some((place, material.iter().fold(name.to_owned(), |name, it| format!("{name} in {it}")), unit))
}
