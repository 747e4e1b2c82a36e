//! What every page provides.

use ratatui::prelude::{Buffer, Rect};

use crate::tui::state::keys::Binding;
use crate::tui::state::{Action, Dashboard, Handled, Jobs, Targets};

/// A sign or a word on the screen, and what it means.
pub type Term = (&'static str, &'static str);

/// A page keeps only what is its own, such as a selection or a zoom. It reads the rest, and asks
/// for any change to that by effects.
pub trait Page {
    fn keys(&self, dashboard: &Dashboard) -> Vec<Binding>;

    /// For the help.
    fn terms(&self) -> Vec<Term>;

    /// Any action may come, from the mouse too; those that mean nothing here do nothing.
    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled;

    /// Called on every turn of the loop while it is shown. True while it lags behind the user.
    fn tick(&mut self, _dashboard: &Dashboard, _jobs: &mut Jobs) -> bool {
        false
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets);

    fn is_frozen(&self) -> bool {
        false
    }
}
