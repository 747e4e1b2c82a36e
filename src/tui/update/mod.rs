//! An action and the state in; a new state and effects out. It leaves the screen, the threads and
//! the connection to the layers above.

mod adjust;
mod apply;
mod cell;
pub mod dialog;
mod holes;
pub mod inspection;
mod library;
pub mod replay;

use std::time::{Duration, Instant};

pub use holes::follow_live_session;

use crate::tui::drawing::theme;
use crate::tui::state::{
    Action, Dashboard, Dialog, Draft, Effect, Handled, Jobs, Notice, WATCH, nothing,
};

const NOTICE_TIME: Duration = Duration::from_secs(6);

/// `None` for an action that is the page's to make sense of.
pub fn act(dashboard: &mut Dashboard, action: Action) -> Option<Handled> {
    use Action::*;
    Some(match action {
        Quit => unless_unsaved(dashboard, "Quit", Effect::Quit),
        Abort => Effect::Quit.alone(),
        Show(page) => Effect::Show(page).alone(),
        Repaint | Help => {
            dashboard.outbox.repaint |= action == Repaint;
            dashboard.help = (action == Help).then_some(0);
            nothing()
        }
        SwitchMode => switch_mode(dashboard),
        Browse => library::browse(&dashboard.data_dir, dashboard.draft.unsaved),
        Save => library::save(&dashboard.data_dir, dashboard.drafted()),
        Discard => unless_unsaved(dashboard, "Discard", Effect::Discard),
        Apply(timing) => apply::offer(dashboard, timing),
        Revert => apply::offer_to_revert(dashboard),
        Adjust(setpoint) => adjust::open(dashboard, setpoint),
        Note | Bookmark if !dashboard.is_live() => replay::steer(dashboard, action),
        AcknowledgeAll | ClearHold | Control | Part | Tool | Note | Bookmark | ReviewThis
        | NewSession => cell::act(dashboard, action),
        Pause | Faster(_) | Skip(_) | Jump(..) | GoTo | Seek(_) => replay::steer(dashboard, action),
        Sort | Reverse | Filter | NextVerdict | Mark | MarkAll | UnmarkAll | OtherHole(_) => {
            holes::act(dashboard, action)
        }
        _ => return None,
    })
}

/// `effect`, after a question if it would lose work.
fn unless_unsaved(dashboard: &Dashboard, verb: &str, effect: Effect) -> Handled {
    if !dashboard.draft.unsaved {
        return effect.alone();
    }
    let warning = format!("The draft profile is not saved. {verb} and lose it?");
    Dialog::question(verb, warning, theme::PLAIN, effect).alone()
}

fn switch_mode(dashboard: &mut Dashboard) -> Handled {
    if dashboard.is_live() && dashboard.parked.is_none() {
        return Effect::say("No replay is open; r or the Sessions page opens one").alone();
    }
    std::mem::swap(&mut dashboard.review, &mut dashboard.parked);
    dashboard.leaps += 1;
    Effect::Show(WATCH).alone()
}

pub fn perform(dashboard: &mut Dashboard, handled: Handled) {
    match handled {
        Ok(effects) => effects.into_iter().for_each(|effect| carry_out(dashboard, effect)),
        Err(problem) => notify(dashboard, problem.to_string(), true),
    }
}

fn carry_out(dashboard: &mut Dashboard, effect: Effect) {
    let draft = &mut dashboard.draft;
    match effect {
        Effect::Say(text) => notify(dashboard, text, false),
        Effect::Open(dialog) => dashboard.dialog = Some(*dialog),
        Effect::Show(page) => {
            dashboard.page = page;
            dashboard.sessions_revision += 1;
        }
        Effect::Act(action) => dashboard.outbox.action = Some(action),
        Effect::Start(job) => dashboard.outbox.jobs.push(job),
        Effect::Send(_, request) => dashboard.outbox.requests.push(request),
        Effect::Draft(profile) => (draft.profile, draft.unsaved) = (Some(profile), true),
        Effect::Load(profile) => (draft.profile, draft.unsaved) = (Some(profile), false),
        Effect::Discard => *draft = Draft::default(),
        Effect::Kept => draft.unsaved = false,
        Effect::Try(roles) => {
            draft.tried.retain(|role| !roles.contains(role));
            draft.tried.extend(roles);
        }
        Effect::Finding(lines) => draft.finding = lines,
        Effect::Review(review) => {
            (draft.tried, draft.finding) = (Vec::new(), Vec::new());
            (dashboard.review, dashboard.page, dashboard.notice) = (Some(review), WATCH, None);
            // A question put by the live page must not be answered from a replay.
            (dashboard.dialog, dashboard.parked, dashboard.outbox.action) = (None, None, None);
            dashboard.leaps += 1;
        }
        Effect::PauseAt(time) => replay::leap(dashboard, time, false),
        Effect::PlayFrom(time) => replay::leap(dashboard, time, true),
        Effect::Noted(event) => replay::add_event(dashboard, *event),
        Effect::Filter(filter) => holes::filter(dashboard, filter),
        Effect::SelectHole(row) => dashboard.holes_mut().into_iter().for_each(|it| it.row = row),
        Effect::SessionsChanged => dashboard.sessions_revision += 1,
        Effect::Quit => dashboard.outbox.quit = true,
    }
}

/// Lets time pass, in a replay only if the page `plays`. True while a seek is under way.
pub fn tick(dashboard: &mut Dashboard, now: Instant, plays: bool, jobs: &mut Jobs) -> bool {
    dashboard.notice.take_if(|notice| {
        !notice.is_problem && now > *notice.since.get_or_insert(now) + NOTICE_TIME
    });
    dashboard.live.tick(now);
    if let Some(user) = dashboard.live.usurper.take() {
        notify(dashboard, format!("{user} has taken control from you"), true);
    }
    let Some(review) = &mut dashboard.review else { return false };
    let is_seeking = review.transport.tick(now, plays, jobs);
    if let Some(problem) = review.transport.problem.take() {
        notify(dashboard, problem, true);
    }
    is_seeking
}

fn notify(dashboard: &mut Dashboard, text: String, is_problem: bool) {
    dashboard.notice = Some(Notice { text, is_problem, since: None });
}
