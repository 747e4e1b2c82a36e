//! The dashboard driven by keys and read back as text, without a terminal or a service.

mod control;
mod fixture;
mod getting_about;
mod replay;
mod screens;
mod truth;

use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::drawing::Look;
use super::shell::app::App;
use super::shell::input::Arrival;
use super::state::{Dashboard, Review};
use crate::service::protocol::{Request, Update};
use crate::store::Archive;

const COLOUR: Look = Look { ascii: false, colour: true, frugal: false };

struct Rig {
    app: App,
    /// Time stands still, so a replay moves only when told to and the service is never late.
    now: Instant,
    data_dir: tempfile::TempDir,
}

impl Rig {
    fn live(update: Update) -> Self {
        let (now, data_dir) = (Instant::now(), tempfile::tempdir().unwrap());
        let app = App::new(Dashboard::new(data_dir.path(), COLOUR, now).unwrap());
        let mut rig = Self { app, now, data_dir };
        rig.hear(update);
        rig
    }

    fn hear(&mut self, update: Update) {
        self.app.dashboard.live.update(update, self.now);
    }

    /// A stored session that the running cell is recording.
    fn recording() -> Self {
        let mut rig = Self::live(fixture::mid_hole());
        let mut update = fixture::mid_hole();
        update.service.session = fixture::session(rig.data_dir.path()).info().id.clone();
        rig.hear(update);
        rig
    }

    /// A stored session, beside a running cell that accepts commands.
    fn replay(store: impl FnOnce(&std::path::Path) -> crate::store::Session) -> Self {
        let mut rig = Self::live(fixture::mid_hole());
        let session = store(rig.data_dir.path());
        let archive = Archive::local(rig.data_dir.path()).unwrap();
        rig.app.dashboard.review = Some(Box::new(Review::open(session, Some(archive)).unwrap()));
        rig.settle();
        rig
    }

    /// Presses each key, named as in the key table; a word in quotes is typed.
    fn keys(&mut self, keys: &str) -> &mut Self {
        for key in keys.split(' ').flat_map(key_events) {
            self.app.press(key, Arrival::Typed);
            self.settle();
        }
        self
    }

    fn settle(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while self.app.tick(self.now) {
            assert!(Instant::now() < deadline, "the dashboard stayed busy");
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn sent(&mut self) -> Vec<Request> {
        std::mem::take(&mut self.app.dashboard.outbox.requests)
    }

    fn buffer(&self, width: u16, height: u16) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
        super::views::draw(&mut buffer, &self.app.dashboard, &self.app.pages);
        buffer
    }

    fn screen_of(&self, width: u16, height: u16) -> String {
        let buffer = self.buffer(width, height);
        let rows = buffer.content.chunks(width.into());
        let row = |cells: &[ratatui::buffer::Cell]| {
            cells.iter().map(|cell| cell.symbol()).collect::<String>()
        };
        rows.map(|cells| row(cells).trim_end().to_owned()).collect::<Vec<_>>().join("\n")
    }

    fn screen(&self) -> String {
        self.screen_of(80, 24)
    }

    /// Runs of spaces count as one.
    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        let words: Vec<_> = screen.split_whitespace().collect();
        assert!(words.join(" ").contains(text), "`{text}` is not on\n{screen}");
        self
    }
}

fn key_events(name: &str) -> Vec<KeyEvent> {
    let code = match name {
        "Enter" => KeyCode::Enter,
        "Esc" => KeyCode::Esc,
        "Space" => KeyCode::Char(' '),
        "F2" => KeyCode::F(2),
        "F3" => KeyCode::F(3),
        "F4" => KeyCode::F(4),
        "Home" => KeyCode::Home,
        "End" => KeyCode::End,
        "↑" => KeyCode::Up,
        "↓" => KeyCode::Down,
        "←" => KeyCode::Left,
        "→" => KeyCode::Right,
        "C-u" => return vec![KeyEvent::new(KeyCode::Char('u'), KeyModifiers::CONTROL)],
        typed => return typed.trim_matches('"').chars().map(|c| KeyCode::Char(c).into()).collect(),
    };
    vec![code.into()]
}
