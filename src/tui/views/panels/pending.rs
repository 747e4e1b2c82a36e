//! Stands in for a page of holes while the session cannot be shown.

use ratatui::prelude::*;

use crate::store;
use crate::tui::drawing;
use crate::tui::state::Dashboard;

pub fn draw(buffer: &mut Buffer, area: Rect, dashboard: &Dashboard) {
    let live = &dashboard.live;
    let message = match (&live.service, live.record.value()) {
        _ if !dashboard.is_live() => "Reading…".to_owned(),
        (None, _) => "No service is running. The Sessions page opens a recording.".to_owned(),
        (_, Some(Err(error))) => error.to_string(),
        _ => "Reading…".to_owned(),
    };
    drawing::placeholder(buffer, area, &message);
}

/// For a page that searches the store, and has nothing to show.
pub fn searched<T>(
    buffer: &mut Buffer,
    area: Rect,
    dashboard: &Dashboard,
    found: Option<&store::Result<T>>,
    when_empty: &str,
) {
    match (dashboard.holes(), found) {
        (None, _) => draw(buffer, area, dashboard),
        (_, None) => drawing::placeholder(buffer, area, "Reading…"),
        (_, Some(Err(error))) => drawing::placeholder(buffer, area, &error.to_string()),
        (_, Some(Ok(_))) => drawing::placeholder(buffer, area, when_empty),
    }
}
