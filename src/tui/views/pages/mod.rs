//! The table of pages. Each has a file of its own, and a row here.

mod alarms;
mod channels;
mod compare;
mod drift;
mod holes;
mod links;
mod part;
mod profile;
mod sessions;
mod timeline;
mod tune;
mod watch;
mod wear;

use super::page::Page;
use crate::tui::state::keys::{self, Group};
use crate::tui::state::{Dashboard, Effect, PROFILE, SESSIONS, WATCH};
use Source::*;

/// The keys that go to each page, live and in a replay. Without one, it is not there.
const TABS: &[Tab] = &[
    tab::<watch::Watch>(WATCH, &["1"], &["1"], Moment),
    tab::<channels::Channels>("Channels", &["2"], &[], Moment),
    tab::<timeline::Timeline>("Timeline", &[], &["2"], Moment),
    tab::<alarms::Alarms>("Alarms", &["3"], &["3"], Other),
    tab::<profile::Editor>(PROFILE, &["4"], &["4"], Other),
    tab::<sessions::Sessions>(SESSIONS, &["5"], &["5"], Other),
    tab::<links::Links>("Links", &["6"], &[], Other),
    tab::<holes::HoleTable>("Holes", &["0"], &["6", "0"], Holes),
    tab::<compare::Compare>("Compare", &["7"], &["7"], Holes),
    tab::<tune::Tune>("Tune", &["8"], &["8"], Holes),
    tab::<wear::Wear>("Wear", &["9"], &["9"], Holes),
    tab::<part::PartMap>("Part", &["F3"], &["F3"], Holes),
    tab::<drift::Drift>("Drift", &["F4"], &["F4"], Holes),
];

/// What a page shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// One moment, so a replay plays while it is shown.
    Moment,
    /// All of the session's holes, which for the live cell have to be read first.
    Holes,
    Other,
}

pub struct Tab {
    pub name: &'static str,
    live: &'static [&'static str],
    replay: &'static [&'static str],
    pub source: Source,
    open: fn() -> Box<dyn Page>,
}

const fn tab<P: Page + Default + 'static>(
    name: &'static str,
    live: &'static [&'static str],
    replay: &'static [&'static str],
    source: Source,
) -> Tab {
    Tab { name, live, replay, source, open: || Box::new(P::default()) }
}

impl Tab {
    fn keys(&self, dashboard: &Dashboard) -> &'static [&'static str] {
        if dashboard.is_live() { self.live } else { self.replay }
    }
}

/// Those that can be shown now, each with its key, in the keyboard's order.
pub fn tabs(dashboard: &Dashboard) -> Vec<(&'static str, &'static Tab)> {
    let with_key = TABS.iter().filter_map(|tab| Some((*tab.keys(dashboard).first()?, tab)));
    let mut tabs: Vec<_> = with_key.collect();
    tabs.sort_by_key(|(key, _)| (key.len(), *key == "0", *key));
    tabs
}

pub fn by_key(dashboard: &Dashboard, key: &str) -> Option<Effect> {
    TABS.iter().find(|tab| tab.keys(dashboard).contains(&key)).map(|tab| Effect::Show(tab.name))
}

pub fn next_tab(dashboard: &Dashboard, by: i32) -> Effect {
    let tabs = tabs(dashboard);
    let shown = tabs.iter().position(|(_, tab)| tab.name == dashboard.page).unwrap_or(0);
    Effect::Show(tabs[(shown as i32 + by).rem_euclid(tabs.len() as i32) as usize].1.name)
}

/// In the order of the table.
pub struct Pages(Vec<Box<dyn Page>>);

fn index_of(name: &str) -> usize {
    TABS.iter().position(|tab| tab.name == name).unwrap_or(0)
}

impl Pages {
    pub fn open() -> Self {
        Self(TABS.iter().map(|tab| (tab.open)()).collect())
    }

    pub fn named(&self, name: &str) -> (&'static Tab, &dyn Page) {
        (&TABS[index_of(name)], &*self.0[index_of(name)])
    }

    pub fn shown_mut(&mut self, dashboard: &Dashboard) -> (&'static Tab, &mut dyn Page) {
        let index = index_of(dashboard.page);
        (&TABS[index], &mut *self.0[index])
    }

    pub fn keys(&self, dashboard: &Dashboard) -> Vec<Group> {
        self.keys_on(dashboard.page, dashboard)
    }

    /// All that work on a page, in the order in which they are hinted at.
    pub fn keys_on(&self, name: &str, dashboard: &Dashboard) -> Vec<Group> {
        let (tab, page) = self.named(name);
        let group =
            |title, bindings: &[keys::Binding]| Group { title, bindings: bindings.to_vec() };
        let mut groups = vec![Group { title: tab.name, bindings: page.keys(dashboard) }];
        match (dashboard.is_live(), tab.source) {
            (true, _) => groups.push(group("Live", keys::LIVE)),
            (false, Moment) => {
                groups.push(group("Replay", &[keys::PLAYING, keys::REPLAY].concat()))
            }
            (false, _) => groups.push(group("Replay", keys::REPLAY)),
        }
        // On the main page, working the cell or the replay comes before working the charts.
        if name == WATCH {
            groups.reverse();
        }
        groups.push(group("Everywhere", keys::EVERYWHERE));
        groups
    }
}
