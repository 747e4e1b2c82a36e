//! A replay's position in its whole session, with the holes that went wrong and the notes.

use ratatui::prelude::*;

use crate::record::{EventKind, Verdict};
use crate::signal::Timestamp;
use crate::tui::drawing::{format, theme};
use crate::tui::state::{Review, Targets};
use crate::tui::views::page::Term;

pub const TERMS: &[Term] = &[(
    "● ▲ ? ◆",
    "On the bar: the moment shown, a hot or overloaded hole, a suspect or unverified one, a note",
)];

/// `plays` is false on the pages where time stands still.
pub fn draw(buffer: &mut Buffer, area: Rect, review: &Review, plays: bool, targets: &mut Targets) {
    let (transport, span) = (&review.transport, review.record().session.info().span);
    let state = match (transport.at_end(), transport.playing && plays) {
        _ if transport.is_late() => Span::styled("WAIT", theme::CAUTION),
        (true, _) => "END".bold(),
        (false, true) => Span::styled("▶", theme::ACCENT),
        (false, false) => "PAUSED".bold(),
    };
    let [state_at, pace_at, bar, total_at] = area.layout(
        &Layout::horizontal([6.into(), 13.into(), Constraint::Fill(1), 8.into()]).spacing(1),
    );
    state.into_right_aligned_line().render(state_at, buffer);
    let elapsed = format::duration(transport.position - span.origin());
    format!("{:<4} {elapsed:>8}", format!("{}×", transport.pace)).render(pace_at, buffer);
    theme::muted(format::duration(span.end - span.origin())).render(total_at, buffer);
    let column = |time: Timestamp| {
        let share = ((time - span.start) / span.seconds().max(1e-9)).clamp(0.0, 1.0);
        bar.x + (share * f64::from(bar.width.saturating_sub(1))).round() as u16
    };
    targets.play_bar(bar, span);
    let head = column(transport.position);
    let track = (bar.left()..bar.right()).map(|x| {
        (
            x,
            if x < head {
                Span::styled("━", theme::ACCENT)
            } else {
                Span::styled("─", theme::FAINT)
            },
        )
    });
    let flawed = Verdict::ALL.into_iter().skip(1).flat_map(|verdict| {
        let sign = if verdict > Verdict::Suspect { "▲" } else { "?" };
        let holes = review.flagged().filter(move |(_, own)| *own == verdict);
        holes.map(move |(start, _)| {
            (column(start), Span::styled(sign, theme::verdict_style(verdict)))
        })
    });
    let notes = review.events.iter().filter_map(|event| {
        let is_remark = matches!(event.kind, EventKind::Note { .. } | EventKind::Bookmark { .. });
        is_remark.then(|| (column(event.time), "◆".reset()))
    });
    for (x, sign) in track.chain(flawed).chain(notes).chain([(head, "●".reset().bold())]) {
        sign.render(Rect { x, width: 1, ..bar }, buffer);
    }
}
