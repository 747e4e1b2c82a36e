//! What tools did in earlier sessions: for the dashboard, and by an event for the monitor.

use std::sync::mpsc;

use crate::monitor::Monitor;
use crate::record::{Event, EventKind, FoundHole, Search, ToolHistory};
use crate::signal::Timestamp;
use crate::store::{self, Archive};

/// Of a tool of `kind`, from the holes that `among` admits and that `counts`.
pub fn tool_history(
    archive: &Archive,
    (name, kind): (&str, Option<&str>),
    among: &Search,
    counts: impl Fn(&FoundHole) -> bool,
) -> store::Result<ToolHistory> {
    let earlier_lives = kind.map(|kind| archive.lives_beside(name, kind, among)).transpose()?;
    let (tool, earlier_lives) = (Some(name.to_owned()), earlier_lives.unwrap_or_default());
    let mut history = ToolHistory { tool: tool.clone(), earlier_lives, ..ToolHistory::default() };
    for hole in archive.search(&Search { tool, ..among.clone() })?.items {
        Some(hole?).filter(&counts).inspect(|hole| history.add(hole));
    }
    Ok(history)
}

pub struct ToolPast {
    archive: Archive,
    tool: Option<String>,
    /// The monitor forgets a tool's past at every change, even if the tool is back a moment later.
    has_changed: bool,
    answer: Option<mpsc::Receiver<ToolHistory>>,
}

impl ToolPast {
    pub fn new(archive: Archive) -> Self {
        Self { archive, tool: None, has_changed: false, answer: None }
    }

    pub fn note(&mut self, events: &[Event]) {
        for event in events {
            self.has_changed |= match &event.kind {
                EventKind::Tool { id } => self.tool.replace(id.clone()).as_ref() != Some(id),
                EventKind::Simulated | EventKind::Measured => !event.carried_over,
                _ => false,
            };
        }
    }

    /// The search runs on a thread of its own, and a later call gives its answer.
    pub fn poll(&mut self, monitor: &Monitor, session: &str, now: Timestamp) -> Option<EventKind> {
        if let Some(tool) = self.tool.as_ref().filter(|_| std::mem::take(&mut self.has_changed)) {
            let (archive, (sender, answer)) = (self.archive.clone(), mpsc::channel());
            let (name, kind) = (tool.clone(), monitor.profile().tool_kind());
            let alike = Search { simulated: Some(monitor.is_simulated()), ..Search::default() };
            // The monitor counts those from now on. Only within a session does time tell which they
            // are, since the clock may have been set back after another.
            let session = session.to_owned();
            let is_past = move |it: &FoundHole| it.session.id != session || it.span.start < now;
            self.answer = Some(answer);
            std::thread::spawn(move || {
                match tool_history(&archive, (&name, kind.as_deref()), &alike, is_past) {
                    Ok(history) => drop(sender.send(history)),
                    Err(error) => {
                        tracing::error!("the tool's earlier holes are not counted: {error}")
                    }
                }
            });
        }
        let history = self.answer.as_ref()?.try_recv().ok()?;
        let has_past = history.holes > 0 || !history.earlier_lives.is_empty();
        has_past.then(|| EventKind::ToolHistory(Box::new(history)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Library;

    #[test]
    fn a_tool_is_looked_up_again_if_another_came_between_and_not_if_it_is_only_repeated() {
        let mut past = ToolPast::new(Archive::new(Library::scratch().unwrap()));
        let mut is_due_after = |ids: &[&str]| {
            let named = |id: &&str| EventKind::Tool { id: (*id).to_owned() }.at(Timestamp::ZERO);
            past.note(&Vec::from_iter(ids.iter().map(named)));
            std::mem::take(&mut past.has_changed)
        };
        assert_eq!([&["A"][..], &["A"], &["B", "A"]].map(&mut is_due_after), [true, false, true]);
    }
}
