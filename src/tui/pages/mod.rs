//! The pages that need no recording. Those that do are in `review`.

mod alarms;
mod channels;
mod links;
pub mod profile;
mod sessions;
mod watch;

/// A page's tab shows its name as written here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Page {
    Watch,
    Channels,
    Timeline,
    Alarms,
    Profile,
    Sessions,
    Links,
    Holes,
    Compare,
    Tune,
    Wear,
}

impl Page {
    pub const LIVE: [Self; 6] =
        [Self::Watch, Self::Channels, Self::Alarms, Self::Profile, Self::Sessions, Self::Links];
    pub const REPLAY: [Self; 9] = [
        Self::Watch,
        Self::Timeline,
        Self::Alarms,
        Self::Profile,
        Self::Sessions,
        Self::Holes,
        Self::Compare,
        Self::Tune,
        Self::Wear,
    ];

    /// Whether a replay runs on while this page is shown.
    pub fn plays(self) -> bool {
        matches!(self, Self::Watch | Self::Timeline)
    }
}

#[derive(Default)]
pub struct Pages {
    pub watch: watch::Watch,
    pub channels: channels::Channels,
    pub alarms: alarms::Alarms,
    pub profile: profile::Editor,
    pub sessions: sessions::Sessions,
    pub links: links::Links,
}

impl Pages {
    pub fn is_frozen(&self, page: Page) -> bool {
        match page {
            Page::Watch => self.watch.is_frozen(),
            Page::Channels => self.channels.is_frozen(),
            Page::Links => self.links.is_frozen(),
            _ => false,
        }
    }
}
