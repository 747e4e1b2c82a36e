//! The two rows on top: what is being shown, and the pages.

use ratatui::prelude::*;

use crate::record::{DiskState, LinkState};
use crate::service::protocol::ServiceStatus;
use crate::signal::counted;
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::{Review, Targets};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const TERMS: &[Term] = &[
    ("SIMULATED", "The data comes from the simulator"),
    (
        "● REC",
        "Recording, and for how long. The profile in force follows; → names one that waits for the next hole",
    ),
    ("dropped", "Samples that arrived and could not be recorded"),
    ("control", "Who may command the devices"),
    ("✓ ? ! ✗ ~", "A link is up, connecting, silent, down, or has sent something unreadable"),
];

pub struct Status<'a> {
    pub scene: Scene<'a>,
    pub review: Option<&'a Review>,
    pub is_frozen: bool,
    pub holds_control: bool,
}

impl Status<'_> {
    pub fn draw(&self, buffer: &mut Buffer, area: Rect) {
        let (state, width) = (&self.scene.view.state, usize::from(area.width));
        let (source, mode) = match (self.review, self.scene.service) {
            (Some(review), _) => (review.title(), theme::badge("REPLAY", theme::ACCENT)),
            (None, Some(service)) => (service.cell.as_str(), recording(service)),
            (None, None) => ("drillscope", theme::badge("NO SERVICE", theme::DANGER)),
        };
        let is_simulated =
            state.simulated || self.review.is_some_and(|it| it.record().session.info().simulated);
        let simulated = is_simulated.then(|| theme::badge("SIMULATED", theme::MAGENTA.into()));
        let dropped = self.scene.service.map(|it| it.dropped).filter(|dropped| *dropped > 0);
        let dropped = dropped.map(|count| Span::styled(format!("{count} dropped"), theme::DANGER));
        let frozen = self.is_frozen.then(|| theme::badge("FROZEN", theme::CAUTION));
        let mut left = Line::from(format::shorten(source, width / 3).bold());
        for item in simulated.into_iter().chain([mode]).chain(frozen).chain(dropped) {
            left.extend([" ".into(), item]);
        }
        let next =
            state.next_profile.as_ref().map_or_else(String::new, |next| format!(" → {next}"));
        let name = if state.stand_in { "no profile" } else { &state.profile };
        let (profile, room) = (format!("  {name}{next}"), width.saturating_sub(left.width() + 1));
        // What is wrong on the left, and the links, matter more than who has control.
        let [full, brief, least] =
            [(true, true), (true, false), (false, false)].map(|(who, all)| {
                Line::from_iter(
                    who.then(|| self.control()).into_iter().chain(links(self.scene, all)),
                )
            });
        let right = match (full.width() + Span::raw(&profile).width(), brief.width()) {
            (needed, _) if needed <= room => full,
            (_, needed) if needed <= room => brief,
            _ => least,
        };
        left.push_span(format::shorten(&profile, room.saturating_sub(right.width())));
        drawing::ends(buffer, area, left, right);
    }

    fn control(&self) -> Span<'static> {
        match self.scene.service {
            None => Span::default(),
            Some(service) if !service.allow_control => theme::muted("read-only "),
            Some(_) if self.holds_control => Span::styled("control: you ", theme::GOOD),
            Some(ServiceStatus { controller: Some(other), .. }) => {
                let holder = format::shorten(&other.user, 12);
                Span::styled(format!("control: {holder} "), theme::CAUTION)
            }
            Some(_) => theme::muted("control: free "),
        }
    }
}

fn recording(service: &ServiceStatus) -> Span<'static> {
    let time = format::duration(service.recorded_s);
    match service.disk {
        DiskState::Ok => format!("● REC {time}").into(),
        DiskState::Low => Span::styled(format!("● REC {time} DISK LOW"), theme::CAUTION),
        DiskState::Full => theme::badge("NOT RECORDING: DISK FULL", theme::DANGER),
    }
}

/// Every link by name; or in brief, those in trouble and a count of the rest.
fn links(scene: Scene<'_>, full: bool) -> Line<'static> {
    // The monitor knows nothing of a link that has never been heard from.
    let mut states = scene.view.state.links.clone();
    for link in scene.service.iter().flat_map(|service| &service.links) {
        states.entry(link.name.clone()).or_insert(link.state);
    }
    let unreadable = |name: &str| {
        let mut links = scene.service.iter().flat_map(|service| &service.links);
        links.any(|link| link.name == name && link.unreadable > 0)
    };
    let (named, summed): (Vec<_>, Vec<_>) = states
        .iter()
        .partition(|(name, state)| full || **state != LinkState::Up || unreadable(name));
    let mut line = Line::default();
    for (name, state) in named.iter().take(if full { usize::MAX } else { 2 }) {
        let flawed = **state == LinkState::Up && unreadable(name);
        let (sign, style) = if flawed { ("~", theme::CAUTION) } else { theme::link(**state) };
        line.push_span(Span::styled(format!(" {}{sign}", format::shorten(name, 10)), style));
    }
    if !full && named.len() > 2 {
        line.push_span(Span::styled(format!(" and {} more", named.len() - 2), theme::CAUTION));
    } else if !summed.is_empty() {
        line.push_span(theme::muted(format!(" {}✓", counted(summed.len(), "link"))));
    }
    line
}

/// Each page's key and name. Where not all fit, those around the one shown do.
pub fn tabs(
    buffer: &mut Buffer,
    area: Rect,
    tabs: &[(&'static str, &'static str)],
    shown: &str,
    targets: &mut Targets,
) {
    let tight = |tabs: &[(&str, &str)]| {
        tabs.iter().map(|(key, name)| key.len() + name.len() + 1).sum::<usize>()
    };
    let room = usize::from(area.width.saturating_sub(1));
    let gap = if tight(tabs) + 2 * tabs.len() <= room { " " } else { "" };
    let at = tabs.iter().position(|(_, name)| *name == shown).unwrap_or(0);
    let first = (0..at).find(|first| tight(&tabs[*first..=at]) <= room).unwrap_or(at);
    let end =
        (at + 1..=tabs.len()).rfind(|end| tight(&tabs[first..*end]) <= room).unwrap_or(at + 1);
    let mut x = area.x + 1;
    for (key, name) in &tabs[first..end] {
        let style = if *name == shown { theme::ACCENT.bold().reversed() } else { theme::MUTED };
        let label = Span::styled(format!("{key}{gap}{name}"), style);
        let place = Rect { x, width: label.width() as u16, ..area }.intersection(area);
        x += place.width + 1 + gap.len() as u16;
        label.render(place, buffer);
        targets.tab(place, name);
    }
    let beyond = [(area.x, "‹", first.checked_sub(1)), (x - 1, "›", Some(end))];
    for (x, sign, (_, name)) in
        beyond.into_iter().filter_map(|(x, sign, at)| Some((x, sign, tabs.get(at?)?)))
    {
        let place = Rect { x, width: 1, ..area }.intersection(area);
        Span::styled(sign, theme::ACCENT).render(place, buffer);
        targets.tab(place, name);
    }
}
