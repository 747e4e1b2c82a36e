//! The alarms that stand, and the history. In a replay, the whole session's.

use ratatui::prelude::*;

use crate::record::{Alarm, Event, EventKind};
use crate::service::protocol::Request;
use crate::tui::drawing::{self, format, list, theme, wording};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{Action, Dashboard, Dialog, Effect, Handled, Targets, WATCH, nothing};
use crate::tui::update::replay::is_routine;
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::events;

const SHELVE: Action = Action::Own("shelve");
const LIVE: &[Binding] = &[
    key("Enter", &[Action::Confirm], "ack this", "acknowledge this alarm"),
    key("Z", &[SHELVE], "shelve", "shelve this alarm"),
];
const REPLAY: &[Binding] = &[key("Enter", &[Action::Choose], "go there", "go to this event")];
const LIST: &[Binding] = &[
    keys::SELECT,
    keys::LEAF,
    keys::ENDS,
    key("e", &[Action::Toggle], "all events", "all events or alarms only"),
];
const TERMS: &[Term] = &[
    ("active", "The fault is there, and nobody has acknowledged it"),
    ("acknowledged", "The fault is there, and somebody has seen it"),
    ("gone", "The fault has ended. It is listed until it is acknowledged, and is then over"),
    ("order", "The unacknowledged come first, by priority, and a cause before its consequence"),
];

#[derive(Default)]
pub struct Alarms {
    /// Counts on from the standing alarms into the history.
    selected: usize,
    all_events: bool,
}

impl Alarms {
    /// Those that stand, and the history.
    fn lists<'a>(&self, dashboard: &'a Dashboard) -> (&'a [Alarm], Vec<&'a Event>) {
        let is_listed = |event: &&Event| match event.kind {
            EventKind::Alarm(_) | EventKind::Acknowledge { .. } | EventKind::Shelve { .. } => true,
            _ => self.all_events && !is_routine(event),
        };
        let view = &dashboard.live.feed.view;
        match &dashboard.review {
            Some(review) => (&[], review.events.iter().filter(is_listed).collect()),
            None => (&view.state.alarms, view.events.iter().rev().filter(is_listed).collect()),
        }
    }
}

impl Page for Alarms {
    fn keys(&self, dashboard: &Dashboard) -> Vec<Binding> {
        [if dashboard.is_live() { LIVE } else { REPLAY }, LIST].concat()
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let (standing, history) = self.lists(dashboard);
        let rows = standing.len() + history.len();
        let selected = list::moved(self.selected, 0, rows);
        let alarm = || standing.get(selected).ok_or("Select a standing alarm first");
        match (action, history.get(selected)) {
            (Action::Toggle, _) => self.all_events = !self.all_events,
            (Action::Choose, Some(event)) => {
                return Ok(vec![Effect::PauseAt(event.time), Effect::Show(WATCH)]);
            }
            (Action::Confirm, _) => {
                let request = Request::Acknowledge { alarm: Some(alarm()?.name.clone()) };
                return Effect::Send(dashboard.permit()?, request).alone();
            }
            (SHELVE, _) => return shelve(alarm()?, dashboard),
            _ => self.selected = action.selection(selected, rows).unwrap_or(selected),
        }
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let (standing, history) = self.lists(dashboard);
        let (top, order) = match dashboard.is_live() {
            true => (standing.len().clamp(1, 6) as u16 + 3, "newest first"),
            false => (0, "oldest first"),
        };
        let [top, middle, bottom] =
            area.layout(&Layout::vertical([top.into(), Constraint::Fill(1), 5.into()]));
        let selected = list::moved(self.selected, 0, standing.len() + history.len());
        let in_history = selected.checked_sub(standing.len());
        table(buffer, top, standing, in_history.is_none().then_some(selected), targets);

        let title = if self.all_events { "All events" } else { "Alarm history" };
        let inner = drawing::frame(buffer, middle, title, theme::muted(order));
        targets.rows(events::table(buffer, inner, &history, in_history), standing.len());
        if history.is_empty() {
            drawing::placeholder(buffer, inner, "Nothing yet");
        }
        let lines = match (standing.get(selected), in_history.and_then(|index| history.get(index)))
        {
            (Some(alarm), _) | (_, Some(Event { kind: EventKind::Alarm(alarm), .. })) => {
                vec![
                    alarm.message.as_str().into(),
                    Line::from_iter([theme::muted("Do: "), alarm.remedy.as_str().bold()]),
                ]
            }
            (_, event) => Vec::from_iter(event.map(|event| wording::event(event).into())),
        };
        drawing::panel(buffer, bottom, "Selected", "", lines);
    }
}

fn shelve(alarm: &Alarm, dashboard: &Dashboard) -> Handled {
    let (permit, name) = (dashboard.permit()?, alarm.name.clone());
    let explanation = "For how many minutes? It comes back by itself; 0 brings it back now.";
    Dialog::prompt(format!("Shelve: {}", alarm.cause.title()), explanation, "15", move |minutes| {
        let seconds = 60.0 * format::parse_number(minutes)?;
        Effect::Send(permit, Request::Shelve { alarm: name.clone(), seconds }).alone()
    })
    .alone()
}

fn table(
    buffer: &mut Buffer,
    area: Rect,
    alarms: &[Alarm],
    selected: Option<usize>,
    targets: &mut Targets,
) {
    let inner = drawing::frame(buffer, area, "Standing alarms", "");
    if alarms.is_empty() {
        return drawing::placeholder(buffer, inner, "None");
    }
    let columns = [("priority", 10), ("state", 22), ("since", 8), ("hole", -5), ("alarm", 0)];
    let shown = list::draw(buffer, inner, &columns, (alarms, selected), |alarm| {
        let (sign, style) = theme::alarm(alarm);
        vec![
            Span::styled(format!("{sign:<3} {}", alarm.priority), style),
            Span::styled(wording::alarm_state(alarm.state), style),
            format::clock(alarm.raised).into(),
            format::fixed(alarm.hole.map(f64::from), 0).into(),
            alarm.cause.title().into(),
        ]
    });
    targets.rows(shown, 0);
}
