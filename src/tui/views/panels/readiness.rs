//! Why the cell is not ready for the next hole, and what to do. It takes no room while it is.

use ratatui::prelude::*;

use crate::monitor::State;
use crate::tui::drawing::{format, theme};
use crate::tui::views::page::Term;

pub const TERMS: &[Term] = &[(
    "not ready",
    "The next hole could not be judged ok, or recorded. This hold lifts by itself, and cannot be cleared",
)];

/// The rows of the table that hold the robot. Those that do not fit are only named.
pub fn lines(state: &State, width: u16, most: usize) -> Vec<Line<'static>> {
    let (obstacles, width) = (Vec::from_iter(state.obstacles()), width.saturating_sub(3));
    let mut lines = Vec::new();
    for (index, (_, cause)) in obstacles.iter().enumerate() {
        let rows = format::wrap(&format!("{cause}: {}", cause.remedy()), width);
        let rest = &obstacles[index..];
        if lines.len() + rows.len() + usize::from(rest.len() > 1) > most {
            let names: Vec<String> = rest.iter().map(|(name, _)| name.to_string()).collect();
            let text = format::shorten(&format!("not ready: {}", names.join(", ")), width.into());
            lines.push(Line::styled(format!(" ✗ {text}"), theme::CAUTION));
            break;
        }
        let leads = std::iter::once(" ✗ ").chain(std::iter::repeat("   "));
        lines.extend(
            leads.zip(rows).map(|(lead, row)| Line::styled(lead.to_owned() + &row, theme::CAUTION)),
        );
    }
    lines
}
