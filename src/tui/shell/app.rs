//! Hands each key and click to whoever it is for, and gives jobs their threads.

use std::time::Instant;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::buffer::Buffer;

use super::input::Arrival;
use crate::tui::state::WATCH;
use crate::tui::state::{
    Action, Body, Dashboard, Dialog, Effect, Handled, Jobs, Targets, Task, keys, nothing,
};
use crate::tui::update;
use crate::tui::views::{self, Pages, Source, help, palette};

pub struct App {
    pub dashboard: Dashboard,
    pub pages: Pages,
    targets: Targets,
    running: Vec<Task<Handled>>,
    /// Whether the last key that was typed by hand found a text box open.
    was_prompting: bool,
}

impl App {
    pub fn new(dashboard: Dashboard) -> Self {
        let (pages, targets) = (Pages::open(), Targets::default());
        Self { dashboard, pages, targets, running: Vec::new(), was_prompting: false }
    }

    pub fn draw(&mut self, buffer: &mut Buffer) {
        self.targets = views::draw(buffer, &self.dashboard, &self.pages);
    }

    pub fn press(&mut self, key: KeyEvent, arrival: Arrival) {
        let dashboard = &mut self.dashboard;
        (dashboard.notice, dashboard.outbox.action) = (None, None);
        // A barcode scanner fills a box that is already open in one burst, Enter and all.
        self.was_prompting = dashboard.dialog.as_ref().is_some_and(Dialog::is_prompt)
            && match arrival {
                Arrival::Typed | Arrival::OpeningBurst => true,
                Arrival::InBurst => self.was_prompting,
                Arrival::Late => false,
            };
        let is_deliberate = arrival == Arrival::Typed || self.was_prompting;
        match (keys::find(&self.bindings(), key), key.code) {
            (Some(action), _) if action.commits() && !is_deliberate => {
                let cause = match arrival {
                    Arrival::Late => "while the terminal was stalled",
                    _ => "too fast to be typed",
                };
                let problem = format!("That key came {cause}, so nothing was done; press it again");
                update::perform(&mut self.dashboard, Err(problem.into()));
            }
            (Some(action), _) => self.act(action),
            (None, KeyCode::Char(c)) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                update::dialog::type_in(&mut self.dashboard, c.encode_utf8(&mut [0; 4]));
            }
            _ => {}
        }
    }

    pub fn paste(&mut self, text: &str) {
        let handled = update::dialog::paste(&mut self.dashboard, text);
        update::perform(&mut self.dashboard, handled);
    }

    pub fn point(&mut self, mouse: MouseEvent) {
        let at = (mouse.column, mouse.row).into();
        let action = match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) | MouseEventKind::Drag(MouseButton::Left) => {
                self.targets.click(at)
            }
            MouseEventKind::ScrollDown => Some(self.targets.wheel(at, 1)),
            MouseEventKind::ScrollUp => Some(self.targets.wheel(at, -1)),
            _ => None,
        };
        // A box that asks for an answer takes it from the keyboard alone.
        let dialog = self.dashboard.dialog.as_ref();
        if let Some(action) = action
            && dialog.is_none_or(|dialog| matches!(dialog.body, Body::Menu { .. }))
        {
            self.dashboard.outbox.action = None;
            self.act(action);
        }
    }

    /// Moves along whatever takes time. True while the user is waiting for some of it.
    pub fn tick(&mut self, now: Instant) -> bool {
        for task in std::mem::take(&mut self.running) {
            match task.poll() {
                Some(handled) => update::perform(&mut self.dashboard, handled),
                None => self.running.push(task),
            }
        }
        let (dashboard, mut jobs) = (&mut self.dashboard, Jobs::default());
        let (tab, page) = self.pages.shown_mut(dashboard);
        let is_seeking = update::tick(dashboard, now, tab.source == Source::Moment, &mut jobs);
        let needs_live_holes = tab.source == Source::Holes && dashboard.is_live();
        let is_reading = needs_live_holes && update::follow_live_session(dashboard, &mut jobs);
        let needs_record = tab.name != WATCH || dashboard.outbox.action.is_some();
        let review = dashboard.review.as_mut().filter(|_| needs_record);
        let is_reading = review.is_some_and(|review| review.read(&mut jobs)) || is_reading;
        let is_loading = page.tick(dashboard, &mut jobs) || is_reading;
        let chosen = dashboard.outbox.action.take_if(|action| !is_loading || action.commits());
        chosen.into_iter().for_each(|action| self.act(action));
        self.running.extend(self.dashboard.outbox.jobs.drain(..).map(|job| jobs.add(job)));
        jobs.0.into_iter().for_each(|job| drop(std::thread::spawn(job)));
        is_seeking || is_loading || chosen.is_some() || !self.running.is_empty()
    }

    fn bindings(&self) -> Vec<keys::Binding> {
        let of_box = self.dashboard.dialog.as_ref().map(Dialog::keys);
        match of_box.or(self.dashboard.help.map(|_| keys::HELP)) {
            Some(bindings) => [bindings, &[keys::ABORT]].concat(),
            None => {
                self.pages.keys(&self.dashboard).into_iter().flat_map(|it| it.bindings).collect()
            }
        }
    }

    fn act(&mut self, action: Action) {
        let (dashboard, pages) = (&mut self.dashboard, &mut self.pages);
        let handled = match (action, dashboard.help) {
            (Action::Abort, _) => Effect::Quit.alone(),
            _ if dashboard.dialog.is_some() => update::dialog::act(dashboard, action),
            (_, Some(scrolled)) => {
                dashboard.help = action.selection(scrolled, help::scroll_steps(dashboard, pages));
                nothing()
            }
            (Action::Tab(key), _) => Ok(Vec::from_iter(views::by_key(dashboard, key))),
            (Action::NextTab(by), _) => views::next_tab(dashboard, by).alone(),
            (Action::Palette, _) => palette::open(dashboard, pages).alone(),
            _ => update::act(dashboard, action)
                .unwrap_or_else(|| pages.shown_mut(dashboard).1.act(action, dashboard)),
        };
        update::perform(dashboard, handled);
    }
}
