//! What the user can ask for, by a key, the mouse or its name.

use crate::record::Timing;
use crate::signal::{Setpoint, Timestamp};
use crate::tui::drawing::list;

#[rustfmt::skip]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    // Getting about
    Quit, Abort, Repaint, Help, Palette, Tab(&'static str), NextTab(i32), Show(&'static str), SwitchMode,
    // In a box
    Confirm, Cancel, Erase, Release,
    // On the cell
    Adjust(Setpoint), AcknowledgeAll, ClearHold, Control, Part, Tool, Note, Bookmark, ReviewThis,
    NewSession,
    // In a replay
    Pause, Faster(i32), Skip(f64), Jump(Landmark, i32), GoTo, Seek(Timestamp),
    // On the draft
    Browse, Save, Apply(Timing), Revert, Discard,
    // On the list of holes
    Sort, Reverse, Filter, NextVerdict, Mark, MarkAll, UnmarkAll, OtherHole(i32),
    // What each page makes its own sense of
    Down(i32), Right(i32), Select(usize), PointAt(Timestamp), Zoom(i32), Choose, Toggle, Reset,
    Freeze, ShowCursor, Axes,
    /// A page's own, which it names in its own file.
    Own(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Landmark {
    Hole,
    Alarm,
    Change,
    Remark,
}

impl Action {
    /// Whether it changes something outside this dashboard without a further question.
    pub fn commits(self) -> bool {
        use Action::*;
        matches!(self, Confirm | Release | AcknowledgeAll | Control | Bookmark)
    }

    /// The row that it moves a list's selection to, if it does.
    pub fn selection(self, selected: usize, length: usize) -> Option<usize> {
        match self {
            Self::Down(rows) => Some(list::moved(selected, rows, length)),
            Self::Select(row) => Some(list::moved(row, 0, length)),
            _ => None,
        }
    }
}
