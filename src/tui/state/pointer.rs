//! What the mouse can point at in the frame that was last drawn.
//!
//! It only selects, shows and seeks: no target stands for an action that commits.

use ratatui::layout::{Position, Rect};

use super::action::Action;
use crate::signal::Span;
use crate::tui::drawing::list::Shown;

#[derive(Default)]
pub struct Targets(Vec<(Rect, Target)>);

enum Target {
    Tab(&'static str),
    /// From this index down.
    Rows(usize),
    Chart(Span),
    PlayBar(Span),
}

impl Targets {
    pub fn tab(&mut self, area: Rect, page: &'static str) {
        self.0.push((area, Target::Tab(page)));
    }

    /// `before` is how many rows of the page's selection come before this list.
    pub fn rows(&mut self, shown: Shown, before: usize) {
        self.0.push((shown.area, Target::Rows(before + shown.first)));
    }

    pub fn chart(&mut self, area: Rect, time: Span) {
        self.0.push((area, Target::Chart(time)));
    }

    pub fn play_bar(&mut self, area: Rect, time: Span) {
        self.0.push((area, Target::PlayBar(time)));
    }

    pub fn click(&self, at: Position) -> Option<Action> {
        let (area, target) = self.0.iter().find(|(area, _)| area.contains(at))?;
        let share = f64::from(at.x - area.x) / f64::from((area.width - 1).max(1));
        let time = |span: &Span| span.start.plus_secs(share * span.seconds());
        Some(match target {
            Target::Tab(page) => Action::Show(page),
            Target::Rows(first) => Action::Select(first + usize::from(at.y - area.y)),
            Target::Chart(span) => Action::PointAt(time(span)),
            Target::PlayBar(span) => Action::Seek(time(span)),
        })
    }

    /// `down` is 1 towards the user, and -1 away.
    pub fn wheel(&self, at: Position, down: i32) -> Action {
        match self.0.iter().find(|(area, _)| area.contains(at)) {
            Some((_, Target::Chart(_))) => Action::Zoom(-down),
            Some((_, Target::PlayBar(_))) => Action::Skip(down.into()),
            _ => Action::Down(down),
        }
    }
}
