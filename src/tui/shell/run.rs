//! The loop: take what has come, move the work along, and draw as often as the line can bear.

use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyEventKind};

use super::Error;
use super::app::App;
use super::connection::Connection;
use super::input::{Arrival, Input, News};
use super::terminal::Terminal;
use crate::tui::state::Dashboard;

const IDLE_TURN: Duration = Duration::from_millis(100);
const BUSY_TURN: Duration = Duration::from_millis(20);
/// After a turn this long, the keys that come may have been pressed at any time in it.
const STALL: Duration = Duration::from_secs(1);
/// A stalled terminal holds back the service's updates, rather than piling them up here.
const BACKLOG: usize = 64;

/// Spaces frames so that their bytes keep to a rate.
struct Budget {
    bytes_per_s: f64,
    shortest: Duration,
}

impl Budget {
    const NORMAL: Self = Self { bytes_per_s: 4700.0, shortest: Duration::from_millis(90) };
    const FRUGAL: Self = Self { bytes_per_s: 1700.0, shortest: Duration::from_millis(450) };

    fn pause_after(&self, bytes: usize) -> Duration {
        Duration::from_secs_f64(bytes as f64 / self.bytes_per_s).max(self.shortest)
    }
}

pub fn run(dashboard: Dashboard, takes_mouse: bool) -> Result<(), Error> {
    super::require_terminal()?;
    let (sender, inputs) = sync_channel(BACKLOG);
    let mut terminal = Terminal::open(&sender, takes_mouse)?;
    let mut connection = Connection::open(&dashboard.data_dir, sender);
    let budget = if dashboard.look.frugal { Budget::FRUGAL } else { Budget::NORMAL };
    let mut app = App::new(dashboard);
    let (mut next_frame, mut was_busy) = (Instant::now(), true);
    let (mut last_turn, mut wary_until) = (next_frame, next_frame);
    while !app.dashboard.outbox.quit && !Terminal::hung_up() {
        let first = inputs.recv_timeout(if was_busy { BUSY_TURN } else { IDLE_TURN }).ok();
        let now = Instant::now();
        if now - std::mem::replace(&mut last_turn, now) > STALL {
            wary_until = now + STALL;
        }
        // What the user asked for is drawn at once, whatever the budget.
        let mut awaited = false;
        for input in first.into_iter().chain(inputs.try_iter().take(BACKLOG)) {
            awaited |= matches!(input, Input::Terminal(..));
            match input {
                Input::Terminal(Event::Key(key), arrival) if key.kind == KeyEventKind::Press => {
                    app.press(key, if now < wary_until { Arrival::Late } else { arrival });
                }
                Input::Terminal(Event::Paste(text), _) => app.paste(&text),
                Input::Terminal(Event::Mouse(mouse), _) => app.point(mouse),
                Input::Terminal(..) => {}
                Input::Service(News::Attached) => connection.attached(),
                Input::Service(News::Update(update)) => app.dashboard.live.update(*update, now),
                Input::Service(News::Lost(cause)) => app.dashboard.live.lose(cause),
                Input::End => return Ok(()),
            }
        }
        for request in std::mem::take(&mut app.dashboard.outbox.requests) {
            app.dashboard.outbox.jobs.push(connection.sending(request));
        }
        let busy = app.tick(Instant::now());
        awaited |= std::mem::replace(&mut was_busy, busy) && !busy;
        if terminal.panicked() {
            return Err(Error::Panicked);
        }
        if std::mem::take(&mut app.dashboard.live.bell) {
            terminal.ring()?;
            awaited = true;
        }
        if std::mem::take(&mut app.dashboard.outbox.repaint) {
            terminal.clear()?;
        }
        if awaited || Instant::now() >= next_frame {
            match terminal.draw(|buffer| app.draw(buffer)) {
                Ok(bytes) => next_frame = Instant::now() + budget.pause_after(bytes),
                Err(_) if Terminal::hung_up() => break,
                Err(error) => return Err(error.into()),
            }
        }
    }
    Ok(())
}
