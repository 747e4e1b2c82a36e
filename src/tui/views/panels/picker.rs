//! The list from which channels are chosen for plotting.

use ratatui::prelude::*;

use crate::signal::{Channel, Role};
use crate::tui::drawing::{self, list, theme};
use crate::tui::state::{Action, Targets};

const MOST_PINNED: usize = 3;

/// The channel under the selection is plotted, and so are those that were pinned.
#[derive(Default)]
pub struct Picker {
    selected: Option<String>,
    /// `None` until the user has a say.
    pinned: Option<Vec<String>>,
}

impl Picker {
    pub fn act(&mut self, action: Action, channels: &[&Channel]) {
        let index = self.index(channels);
        if let Some(next) = action.selection(index, channels.len()) {
            self.selected = channels.get(next).map(|channel| channel.name.clone());
        } else if let (Action::Toggle, Some(channel)) = (action, channels.get(index)) {
            let mut pinned = self.pinned(channels);
            if pinned.extract_if(.., |name| *name == channel.name).count() == 0 {
                pinned.push(channel.name.clone());
            }
            self.pinned = Some(pinned.split_off(pinned.len().saturating_sub(MOST_PINNED)));
        }
    }

    pub fn selected<'a>(&self, channels: &[&'a Channel]) -> Option<&'a Channel> {
        channels.get(self.index(channels)).copied()
    }

    pub fn plotted(&self, channels: &[&Channel]) -> Vec<Channel> {
        let (pinned, selected) = (self.pinned(channels), self.selected(channels));
        let is_plotted =
            |channel: &&Channel| pinned.contains(&channel.name) || Some(*channel) == selected;
        channels.iter().copied().filter(is_plotted).cloned().collect()
    }

    /// Draws the list at the left of `area`, and returns the rest.
    pub fn draw(
        &self,
        buffer: &mut Buffer,
        area: Rect,
        channels: &[&Channel],
        targets: &mut Targets,
        value: impl Fn(&Channel) -> Span<'static>,
    ) -> Rect {
        let has_values = area.width >= 110;
        let longest =
            channels.iter().map(|channel| channel.name.chars().count()).fold(10, usize::max);
        let width = longest.min(21) as u16 + if has_values { 15 } else { 6 };
        let [left, rest] = area.layout(&Layout::horizontal([width.into(), Constraint::Fill(1)]));
        let inner = drawing::frame(buffer, left, "Channels", "");
        let columns = [("", 1), ("", 0), ("", -8)];
        let columns = &columns[..2 + usize::from(has_values)];
        let pinned = self.pinned(channels);
        let shown =
            list::draw(buffer, inner, columns, (channels, Some(self.index(channels))), |channel| {
                let pin = if pinned.contains(&channel.name) { "●" } else { "" };
                vec![Span::styled(pin, theme::ACCENT), channel.name.as_str().into(), value(channel)]
            });
        targets.rows(shown, 0);
        rest
    }

    fn index(&self, channels: &[&Channel]) -> usize {
        channels
            .iter()
            .position(|channel| Some(&channel.name) == self.selected.as_ref())
            .unwrap_or(0)
    }

    fn pinned(&self, channels: &[&Channel]) -> Vec<String> {
        let usual =
            channels.iter().filter(|it| matches!(it.role, Some(Role::Thrust | Role::Temperature)));
        self.pinned.clone().unwrap_or_else(|| usual.map(|channel| channel.name.clone()).collect())
    }
}
