//! The alarms that stand, and the history. In a replay, the whole session's.

use ratatui::prelude::*;

use crate::record::{Alarm, Event, EventKind};
use crate::service::protocol::Request;
use crate::tui::dialog::Dialog;
use crate::tui::draw::{self, format, list, theme};
use crate::tui::effect::{Effect, Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::live::Live;
use crate::tui::pages::Page;
use crate::tui::panels::events;
use crate::tui::review::{Change, Review};
use crate::tui::scene::Scene;

#[derive(Default)]
pub struct Alarms {
    /// Counts on from the standing alarms into the history.
    selected: usize,
    all_events: bool,
}

impl Alarms {
    fn history<'a>(&self, events: impl Iterator<Item = &'a Event>) -> Vec<&'a Event> {
        let is_listed = |event: &&Event| match event.kind {
            EventKind::Alarm(_) | EventKind::Acknowledge { .. } | EventKind::Shelve { .. } => true,
            _ => self.all_events && !events::is_routine(event),
        };
        events.filter(is_listed).collect()
    }

    fn browse(&mut self, action: Action, rows: usize) -> Handled {
        match action {
            Action::Down(by) => self.selected = list::moved(self.selected, by, rows),
            _ => self.all_events = !self.all_events,
        }
        nothing()
    }

    pub fn act_live(&mut self, action: Action, live: &Live) -> Handled {
        let view = &live.feed.view;
        if !matches!(action, Action::Confirm | Action::Shelve) {
            return self
                .browse(action, view.state.alarms.len() + self.history(view.events.iter()).len());
        }
        let alarm = view.state.alarms.get(self.selected).ok_or("Select a standing alarm first")?;
        let (permit, alarm) = (live.permit()?, alarm.name.clone());
        if action == Action::Confirm {
            return permit.send(Request::Acknowledge { alarm: Some(alarm) }).alone();
        }
        let explanation = "For how many minutes? It comes back by itself; 0 brings it back now.";
        Dialog::prompt(format!("Shelve {alarm}"), explanation, "15", move |minutes| {
            let seconds = 60.0 * format::parse_number(minutes)?;
            permit.send(Request::Shelve { alarm: alarm.clone(), seconds }).alone()
        })
        .alone()
    }

    pub fn act_in_replay(&mut self, action: Action, review: &Review) -> Handled {
        let history = self.history(review.events.iter());
        match history.get(list::moved(self.selected, 0, history.len())) {
            Some(event) if action == Action::Choose => {
                Ok(vec![Effect::InReview(Change::Stop(event.time)), Effect::Show(Page::Watch)])
            }
            None if action == Action::Choose => nothing(),
            _ => self.browse(action, history.len()),
        }
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, scene: Scene<'_>, review: Option<&Review>) {
        let (standing, history, order) = match review {
            Some(review) => (&[][..], self.history(review.events.iter()), "oldest first"),
            None => (
                &scene.view.state.alarms[..],
                self.history(scene.view.events.iter().rev()),
                "newest first",
            ),
        };
        let top = if review.is_some() { 0 } else { standing.len().clamp(1, 6) as u16 + 3 };
        let [top, middle, bottom] =
            area.layout(&Layout::vertical([top.into(), Constraint::Fill(1), 5.into()]));
        let selected = list::moved(self.selected, 0, standing.len() + history.len());
        let in_history = selected.checked_sub(standing.len());
        table(buffer, top, standing, in_history.is_none().then_some(selected));

        let title = if self.all_events { "All events" } else { "Alarm history" };
        let inner = draw::frame(buffer, middle, title, theme::muted(order));
        events::table(buffer, inner, &history, in_history);
        if history.is_empty() {
            draw::placeholder(buffer, inner, "Nothing yet");
        }
        let lines = match (standing.get(selected), in_history.and_then(|index| history.get(index)))
        {
            (Some(alarm), _) | (_, Some(Event { kind: EventKind::Alarm(alarm), .. })) => {
                vec![
                    alarm.message.as_str().into(),
                    Line::from_iter([theme::muted("Do: "), alarm.remedy.as_str().bold()]),
                ]
            }
            (_, event) => Vec::from_iter(event.map(|event| event.kind.to_string().into())),
        };
        draw::panel(buffer, bottom, "Selected", "", lines);
    }
}

fn table(buffer: &mut Buffer, area: Rect, alarms: &[Alarm], selected: Option<usize>) {
    let inner = draw::frame(buffer, area, "Standing alarms", "");
    if alarms.is_empty() {
        return draw::placeholder(buffer, inner, "None");
    }
    let columns = [("priority", 10), ("state", 12), ("since", 8), ("hole", -5), ("alarm", 0)];
    list::draw(buffer, inner, &columns, (alarms, selected), |alarm| {
        let (sign, style) = theme::alarm(alarm);
        vec![
            Span::styled(format!("{sign:<3} {}", alarm.priority), style),
            Span::styled(alarm.state.to_string(), style),
            format::clock(alarm.raised).into(),
            format::fixed(alarm.hole.map(f64::from), 0).into(),
            alarm.name.as_str().into(),
        ]
    });
}
