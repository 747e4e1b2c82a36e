//! The health of every link.

use ratatui::prelude::*;

use crate::link::LinkStatus;
use crate::tui::drawing::{self, format, list, theme};

pub fn draw(buffer: &mut Buffer, area: Rect, links: &[LinkStatus], selected: usize) -> list::Shown {
    let inner = drawing::frame(buffer, area, "Links", "");
    let columns = [
        ("link", 9),
        ("state", 12),
        ("age", -6),
        ("msg/s", -5),
        ("bad", -5),
        ("messages", -9),
        ("address", 0),
    ];
    list::draw(buffer, inner, &columns, (links, Some(selected)), |link| {
        let (sign, style) = theme::link(link.state);
        let unreadable = if link.unreadable > 0 { theme::CAUTION } else { theme::MUTED };
        vec![
            link.name.as_str().into(),
            Span::styled(format!("{sign} {}", link.state), style),
            link.age_s.map_or_else(|| "never".to_owned(), format::age).into(),
            format::fixed(link.messages_per_s, usize::from(link.messages_per_s < 2.0)).into(),
            Span::styled(link.unreadable.to_string(), unreadable),
            link.messages.to_string().into(),
            theme::muted(link.address.as_str()),
        ]
    })
}
