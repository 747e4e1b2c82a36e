//! The dashboard's state: hands each action to whoever owns it, and carries out the effects.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::bench::Bench;
use super::dialog::Dialog;
use super::draw::Look;
use super::effect::{Effect, Handled, Job, nothing};
use super::keys::{self, Action, Place};
use super::live::Live;
use super::pages::{Page, Pages, profile};
use super::review::Review;
use super::scene::{Feed, Scene};
use super::task::Task;
use crate::config::document::ConfigError;
use crate::service::protocol::Request;

const NOTICE_TIME: Duration = Duration::from_secs(6);

pub struct App {
    pub data_dir: PathBuf,
    pub look: Look,
    /// Kept up during a replay too, so that the cell's alarms are still seen and heard.
    pub live: Live,
    pub review: Option<Box<Review>>,
    /// The replay that was left for the live cell.
    parked: Option<Box<Review>>,
    pub bench: Bench,
    pub page: Page,
    pub pages: Pages,
    pub dialog: Option<Dialog>,
    pub help: bool,
    pub notice: Option<Notice>,
    /// Requests for the loop to send.
    pub outbox: Vec<Request>,
    pub repaint: bool,
    pub quit: bool,
    /// Whether the last key that was typed by hand found a text box open.
    was_prompting: bool,
    jobs: Vec<Task<Handled>>,
}

/// Only a key that was typed, just now, may commit anything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Typed,
    /// Another came too soon after it, as in a paste that the terminal does not mark.
    OpeningBurst,
    InBurst,
    Late,
}

/// Stands in the hint line until the next key. Good news also goes by itself.
pub struct Notice {
    pub text: String,
    pub is_problem: bool,
    since: Instant,
}

impl App {
    pub fn new(data_dir: &Path, look: Look) -> Result<Self, ConfigError> {
        Ok(Self {
            data_dir: data_dir.to_owned(),
            look,
            live: Live::new(data_dir)?,
            review: None,
            parked: None,
            bench: Bench::default(),
            page: Page::Watch,
            pages: Pages::default(),
            dialog: None,
            help: false,
            notice: None,
            outbox: Vec::new(),
            repaint: false,
            quit: false,
            was_prompting: false,
            jobs: Vec::new(),
        })
    }

    pub fn feed(&self) -> &Feed {
        self.review.as_ref().map_or(&self.live.feed, |review| &review.transport.feed)
    }

    pub fn scene(&self) -> Scene<'_> {
        self.feed().scene(self.live.service.as_ref().filter(|_| self.review.is_none()), self.look)
    }

    pub fn is_frozen(&self) -> bool {
        self.pages.is_frozen(self.page)
    }

    pub fn tabs(&self) -> &'static [Page] {
        if self.review.is_some() { &Page::REPLAY } else { &Page::LIVE }
    }

    /// Where the keys of this page are listed, the most particular first.
    pub fn places(&self) -> Vec<Place> {
        let page = self.page;
        let cursor =
            (page == Page::Watch && self.pages.watch.has_cursor()).then_some(Place::Cursor);
        let rest: &[Place] = match self.review {
            None if page == Page::Watch => &[Place::Live, Place::LiveOn(page), Place::On(page)],
            None => &[Place::On(page), Place::LiveOn(page), Place::Live],
            Some(_) if page == Page::Watch => {
                &[Place::ReplayOn(page), Place::Transport, Place::On(page), Place::Replay]
            }
            Some(_) if page.plays() => &[Place::On(page), Place::Transport, Place::Replay],
            Some(_) => &[Place::ReplayOn(page), Place::On(page), Place::Replay],
        };
        cursor.into_iter().chain(rest.iter().copied()).chain([Place::Anywhere]).collect()
    }

    pub fn press(&mut self, key: KeyEvent, arrival: Arrival) {
        self.notice = None;
        let modal = self.dialog.as_ref().map(Dialog::place).or(self.help.then_some(Place::Manual));
        // A barcode scanner fills a box that is already open in one burst, Enter and all.
        self.was_prompting = modal == Some(Place::Prompt)
            && match arrival {
                Arrival::Typed | Arrival::OpeningBurst => true,
                Arrival::InBurst => self.was_prompting,
                Arrival::Late => false,
            };
        let anywhere = keys::find(&[Place::Anywhere], key).filter(|found| found.1 == Action::Abort);
        let found = keys::find(&modal.map_or_else(|| self.places(), |place| vec![place]), key);
        let handled = match (anywhere.or(found), &mut self.dialog, key.code) {
            (Some((_, action)), ..)
                if arrival != Arrival::Typed && action.commits() && !self.was_prompting =>
            {
                let cause = if arrival == Arrival::Late {
                    "while the terminal was stalled"
                } else {
                    "too fast to be typed"
                };
                Err(format!("That key came {cause}, so nothing was done; press it again").into())
            }
            (Some((place, action)), ..) => self.act(place, action),
            (None, Some(dialog), KeyCode::Char(c))
                if !key.modifiers.contains(KeyModifiers::CONTROL) =>
            {
                return dialog.type_in(c.encode_utf8(&mut [0; 4]));
            }
            _ => nothing(),
        };
        self.perform(handled);
    }

    pub fn paste(&mut self, text: &str) {
        match self.dialog.as_mut().filter(|dialog| dialog.place() == Place::Prompt) {
            Some(prompt) => prompt.type_in(text),
            None => self.notify("Pasted text was ignored".to_owned(), false),
        }
    }

    pub fn start(&mut self, job: Job) {
        self.jobs.push(Task::spawn(job));
    }

    /// Moves along whatever takes time. True while the user is waiting for some of it.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.notice.take_if(|notice| !notice.is_problem && now > notice.since + NOTICE_TIME);
        if let Some(user) = self.live.usurper.take() {
            self.notify(format!("{user} has taken control from you"), true);
        }
        for job in std::mem::take(&mut self.jobs) {
            match job.poll() {
                Some(handled) => self.perform(handled),
                None => self.jobs.push(job),
            }
        }
        self.live.tick(now);
        let setpoints = self.live.service.iter().flat_map(|service| &service.setpoints);
        self.bench.cell_bounds =
            setpoints.map(|(setpoint, it)| (setpoint.role(), [it.min, it.max])).collect();
        let busy = match (self.page, &mut self.review) {
            (Page::Sessions, _) => self.pages.sessions.tick(&self.data_dir),
            (Page::Links, _) => self.pages.links.tick(&self.live),
            (page, Some(review)) => review.tick(page, &self.bench, now),
            _ => false,
        };
        if let Some(problem) =
            self.review.as_mut().and_then(|review| review.transport.problem.take())
        {
            self.notify(problem, true);
        }
        busy || !self.jobs.is_empty()
    }

    fn act(&mut self, place: Place, action: Action) -> Handled {
        match (place, action, &mut self.review) {
            (Place::Anywhere | Place::Manual, ..) | (_, Action::SwitchMode, _) => {
                self.navigate(action)
            }
            (Place::Prompt | Place::Question | Place::Menu | Place::Dial, ..) => {
                let effects = self.dialog.as_mut().and_then(|dialog| dialog.act(action));
                self.dialog.take_if(|_| effects.is_some());
                Ok(effects.unwrap_or_default())
            }
            (_, Action::Browse, _) => profile::browse(&self.data_dir, self.bench.unsaved),
            (_, Action::Save, _) => {
                profile::save(&self.data_dir, self.bench.draft_or(&self.feed().profile))
            }
            // The replay ends first: what is asked and sent from here on is the live page's doing.
            (_, Action::Apply(timing), _) => {
                let draft = Arc::clone(self.bench.draft_or(&self.feed().profile));
                let question = self.live.offer_to_apply(&draft, timing)?;
                self.bench.draft = Some(draft);
                self.parked = self.review.take().or(self.parked.take());
                Ok(vec![Effect::Show(Page::Profile), question])
            }
            (Place::Live, ..) | (_, Action::Revert | Action::NewSession, _) => {
                self.live.act(action)
            }
            (Place::Transport, _, Some(review)) | (_, Action::Skip(_), Some(review)) => {
                self.pages.watch.follow();
                review.steer(action)
            }
            _ => self.act_on_page(action),
        }
    }

    fn act_on_page(&mut self, action: Action) -> Handled {
        let Self { pages, review, live, bench, .. } = self;
        let feed = review.as_ref().map_or(&live.feed, |review| &review.transport.feed);
        match (self.page, action, review.as_deref()) {
            (Page::Watch, ..) => pages.watch.act(action, feed),
            (Page::Channels, ..) => pages.channels.act(action, &feed.view),
            (Page::Links, ..) => pages.links.act(action, live),
            (Page::Alarms, _, None) => pages.alarms.act_live(action, live),
            (Page::Alarms, _, Some(review)) => pages.alarms.act_in_replay(action, review),
            (Page::Sessions, ..) => pages.sessions.act(action, &self.data_dir),
            (Page::Profile | Page::Tune, Action::Reset, _) => {
                bench.unless_unsaved("Discard", Effect::Discard).alone()
            }
            (Page::Profile, ..) => pages.profile.act(action, bench.draft_or(&feed.profile)),
            (page, ..) => {
                review.as_mut().map_or_else(nothing, |review| review.act(page, action, bench))
            }
        }
    }

    fn navigate(&mut self, action: Action) -> Handled {
        let tabs = self.tabs();
        let tab = tabs.iter().position(|page| *page == self.page).unwrap_or(0);
        match action {
            Action::Help | Action::Cancel => self.help = !self.help,
            Action::Tab(tab) => {
                return Ok(Vec::from_iter(tabs.get(tab).copied().map(Effect::Show)));
            }
            Action::NextTab(by) => {
                let next = (tab as i32 + by).rem_euclid(tabs.len() as i32);
                return Effect::Show(tabs[next as usize]).alone();
            }
            Action::SwitchMode if self.review.is_none() && self.parked.is_none() => {
                return Effect::say("No replay is open; r or the Sessions page opens one").alone();
            }
            Action::SwitchMode => {
                std::mem::swap(&mut self.review, &mut self.parked);
                self.pages.watch.follow();
                return Effect::Show(Page::Watch).alone();
            }
            Action::Repaint => self.repaint = true,
            Action::Quit => return self.bench.unless_unsaved("Quit", Effect::Quit).alone(),
            _ => self.quit = true,
        }
        nothing()
    }

    pub fn perform(&mut self, handled: Handled) {
        match handled {
            Ok(effects) => effects.into_iter().for_each(|effect| self.carry_out(effect)),
            Err(problem) => self.notify(problem.to_string(), true),
        }
    }

    fn carry_out(&mut self, effect: Effect) {
        match effect {
            Effect::Say(text) => self.notify(text, false),
            Effect::Open(dialog) => self.dialog = Some(dialog),
            Effect::Show(page) => {
                self.page = page;
                self.pages.sessions.refresh();
            }
            Effect::Start(job) => self.start(job),
            Effect::Send(_, request) => self.outbox.push(request),
            Effect::Draft(draft) => (self.bench.draft, self.bench.unsaved) = (Some(draft), true),
            Effect::Load(draft) => (self.bench.draft, self.bench.unsaved) = (Some(draft), false),
            Effect::Discard => {
                (self.bench.draft, self.bench.unsaved) = (None, false);
                self.review
                    .iter_mut()
                    .chain(&mut self.parked)
                    .for_each(|review| review.forget_trial());
            }
            Effect::Kept => self.bench.unsaved = false,
            Effect::Review(review) => {
                (self.review, self.page, self.notice) = (Some(review), Page::Watch, None);
                // A question put by the live page must not be answered from a replay.
                (self.dialog, self.parked) = (None, None);
                self.pages.watch.follow();
            }
            Effect::InReview(change) => {
                self.pages.watch.follow();
                if let Some(review) = &mut self.review {
                    review.take(change);
                }
            }
            Effect::SessionsChanged => self.pages.sessions.refresh(),
            Effect::Quit => self.quit = true,
        }
    }

    fn notify(&mut self, text: String, is_problem: bool) {
        self.notice = Some(Notice { text, is_problem, since: Instant::now() });
    }
}
