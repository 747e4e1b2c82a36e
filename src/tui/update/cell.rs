//! What can be asked of the running cell, beside set-points and profiles.

use super::replay;
use crate::service::{self, protocol::Request};
use crate::tui::drawing::theme;
use crate::tui::state::{Action, Dashboard, Dialog, Effect, Handled, nothing};

pub fn act(dashboard: &Dashboard, action: Action) -> Handled {
    let (permit, live) = (dashboard.permit()?, &dashboard.live);
    let (status, state) = (live.status()?, &live.feed.view.state);
    let send = move |request| Effect::Send(permit, request);
    let ask =
        |title, text: &str, request| Dialog::question(title, text, theme::PLAIN, send(request));
    let identify = |title, id: &Option<String>, request: fn(String) -> Request| {
        let explanation = "Recorded with every hole from the next one on.";
        Dialog::prompt(title, explanation, id.clone().unwrap_or_default(), move |id| {
            send(request(id.to_owned())).alone()
        })
    };
    match action {
        Action::AcknowledgeAll if state.alarms.is_empty() => {
            Effect::say("There is no alarm to acknowledge")
        }
        Action::AcknowledgeAll => send(Request::Acknowledge { alarm: None }),
        Action::ClearHold if !state.advice.stops() => Effect::say("There is no hold to clear"),
        Action::ClearHold => {
            state.refusal_to_clear().map_or(Ok(()), Err)?;
            let text = format!(
                "The robot is advised: {}. Have you looked, and may it go on?",
                state.advice
            );
            ask("Clear the hold", &text, Request::ClearHold)
        }
        Action::Control if live.holds_control() => send(Request::ReleaseControl),
        Action::Control => match &status.controller {
            None => send(Request::TakeControl { take_over: false }),
            Some(other) => {
                let text = format!("{} has control. Take it from them?", other.user);
                ask("Take over", &text, Request::TakeControl { take_over: true })
            }
        },
        Action::Part => identify("Part", &state.part, |id| Request::Part { id }),
        Action::Tool => identify("Tool", &state.tool, |id| Request::Tool { id }),
        Action::Note | Action::Bookmark => {
            let (data_dir, id) = (dashboard.data_dir.clone(), status.session.clone());
            replay::remark(action, state.time, move || service::archive(&data_dir)?.open(&id))
        }
        Action::ReviewThis => {
            let last_hole = live.feed.view.holes.back().map(|hole| hole.span.start);
            replay::open(&dashboard.data_dir, &status.session, last_hole)
        }
        Action::NewSession => ask(
            "New session",
            "End this session, after the hole being drilled, and start the next?",
            Request::NewSession,
        ),
        _ => return nothing(),
    }
    .alone()
}
