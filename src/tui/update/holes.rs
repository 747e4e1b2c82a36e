//! Sorting, filtering and marking holes, and keeping the live session's list up to date.

use std::sync::Arc;

use crate::service;
use crate::tui::drawing::list;
use crate::tui::state::filter::{SYNTAX, TypedFilter};
use crate::tui::state::{
    Action, Dashboard, Dialog, Effect, Handled, HoleList, Jobs, Mark, Record, nothing,
};

pub fn act(dashboard: &mut Dashboard, action: Action) -> Handled {
    let mut marks = std::mem::take(&mut dashboard.marks);
    let handled = dashboard.holes_mut().map_or_else(nothing, |it| act_on(it, &mut marks, action));
    dashboard.marks = marks;
    handled
}

fn act_on(holes: &mut HoleList, marks: &mut Vec<Mark>, action: Action) -> Handled {
    let record = Arc::clone(&holes.record);
    let mut unmark = |index: usize| {
        marks.extract_if(.., |mark| mark.is(&record.session, &record.holes[index])).count() > 0
    };
    match (action, holes.selected()) {
        (Action::OtherHole(by), _) => holes.row = list::moved(holes.row, by, holes.rows.len()),
        (Action::Mark, Some(index)) => {
            if !unmark(index) {
                marks.push(record.mark(index));
            }
            holes.row = list::moved(holes.row, 1, holes.rows.len());
        }
        (Action::MarkAll, _) => {
            holes.rows.iter().for_each(|index| _ = unmark(*index));
            marks.extend(holes.rows.iter().map(|index| record.mark(*index)));
        }
        (Action::UnmarkAll, _) => marks.clear(),
        (Action::Filter, _) => {
            let answer = |typed: &str| Effect::Filter(TypedFilter::parse(typed)?).alone();
            return Dialog::prompt("Filter", SYNTAX, &holes.filter.text, answer).alone();
        }
        (Action::Sort, _) => holes.sort_by_next(),
        (Action::Reverse, _) => holes.reversed = !holes.reversed,
        (Action::NextVerdict, _) => holes.list_next_verdict(),
        _ => {}
    }
    if matches!(action, Action::Sort | Action::Reverse | Action::NextVerdict) {
        holes.arrange();
    }
    nothing()
}

pub fn filter(dashboard: &mut Dashboard, filter: TypedFilter) {
    if let Some(holes) = dashboard.holes_mut() {
        holes.filter = filter;
        holes.arrange();
    }
}

/// Reads the session being recorded, and again each second that its newest hole is missing, since
/// a hole is shown before it is stored. True until the first reading is there.
pub fn follow_live_session(dashboard: &mut Dashboard, jobs: &mut Jobs) -> bool {
    let (live, data_dir) = (&mut dashboard.live, dashboard.data_dir.clone());
    let Some(status) = &live.service else { return false };
    let listed = live.holes.as_ref().and_then(|list| list.record.holes.last());
    if listed.map(|hole| hole.span) != live.feed.view.holes.back().map(|hole| hole.span) {
        live.record_due_s = live.feed.view.state.time.as_secs() as i64;
    }
    let wanted = (status.session.clone(), live.record_due_s);
    let is_reading = live.record.follow(wanted, jobs, move |(id, _)| {
        let archive = service::archive(&data_dir)?;
        Ok(Record::read(archive.open(id)?, Some(archive))?.0)
    });
    match (live.record.value(), &mut live.holes) {
        (Some(Ok(record)), Some(list)) if list.record != *record => list.renew(Arc::clone(record)),
        (Some(Ok(record)), None) => {
            let row = record.holes.len().saturating_sub(1);
            live.holes.insert(HoleList::new(Arc::clone(record))).row = row;
        }
        _ => {}
    }
    is_reading && live.holes.is_none()
}
