//! What a handler asks to have done, at once or after a box has been answered.

use std::sync::Arc;

use ratatui::prelude::{Line, Style};

use super::action::Action;
use super::adjust::Adjust;
use super::entry::Entry;
use super::filter::TypedFilter;
use super::keys::{self, Binding};
use super::live::Permit;
use super::review::Review;
use crate::config::profile::Profile;
use crate::record::Event;
use crate::service::protocol::Request;
use crate::signal::{Role, Timestamp};

/// An error is shown to the user as it is.
pub type Handled = Result<Vec<Effect>, Problem>;
pub type Problem = Box<dyn std::error::Error + Send + Sync>;
pub type Job = Box<dyn FnOnce() -> Handled + Send>;
type Answer = Box<dyn Fn(&str) -> Handled + Send>;

pub enum Effect {
    Say(String),
    Open(Box<Dialog>),
    Show(&'static str),
    /// As if its key had been pressed.
    Act(Action),
    /// Runs on another thread; its effects follow when it is done.
    Start(Job),
    /// The only way to the service's devices, and a replay is never handed a [`Permit`].
    Send(Permit, Request),
    /// Replaces the draft with an edit of it.
    Draft(Arc<Profile>),
    /// Replaces the draft with a profile that is saved.
    Load(Arc<Profile>),
    Discard,
    /// The draft has been applied.
    Kept,
    /// These settings of the draft stand in for the holes' own.
    Try(Vec<Role>),
    /// What a calibration or a search has found.
    Finding(Vec<Line<'static>>),
    Review(Box<Review>),
    PauseAt(Timestamp),
    PlayFrom(Timestamp),
    Noted(Box<Event>),
    Filter(TypedFilter),
    /// By its row in the list of holes.
    SelectHole(usize),
    SessionsChanged,
    Quit,
}

impl Effect {
    pub fn job(work: impl FnOnce() -> Handled + Send + 'static) -> Self {
        Self::Start(Box::new(work))
    }

    pub fn say(text: impl Into<String>) -> Self {
        Self::Say(text.into())
    }

    pub fn alone(self) -> Handled {
        Ok(vec![self])
    }
}

pub fn nothing() -> Handled {
    Ok(Vec::new())
}

/// A box that takes the keyboard until it is answered.
pub struct Dialog {
    pub title: String,
    pub body: Body,
    /// Why the last answer was not taken. The box stays, and so does what was typed.
    pub problem: Option<String>,
}

pub enum Body {
    Prompt {
        explanation: String,
        entry: Entry,
        answer: Answer,
    },
    Question {
        text: String,
        style: Style,
        on_yes: Vec<Effect>,
    },
    ProfileChange {
        change: ProfileChange,
        on_yes: Vec<Effect>,
    },
    /// `selected` counts among the items that match `query`.
    Menu {
        items: Vec<MenuItem>,
        query: Entry,
        selected: usize,
    },
    Dial(Adjust),
}

pub struct ProfileChange {
    pub from: Arc<Profile>,
    pub to: Arc<Profile>,
    pub headings: [&'static str; 2],
    pub warnings: Vec<String>,
}

pub struct MenuItem {
    pub name: String,
    pub detail: String,
    pub effects: Vec<Effect>,
}

impl MenuItem {
    /// Whether each word of `query` starts a word of it.
    pub fn matches(&self, query: &str) -> bool {
        let text = format!(" {} {}", self.name, self.detail).to_lowercase();
        query.to_lowercase().split_whitespace().all(|word| text.contains(&format!(" {word}")))
    }
}

impl Dialog {
    pub fn open(title: impl Into<String>, body: Body) -> Effect {
        Effect::Open(Box::new(Self { title: title.into(), body, problem: None }))
    }

    pub fn prompt(
        title: impl Into<String>,
        explanation: impl Into<String>,
        suggestion: impl Into<String>,
        answer: impl Fn(&str) -> Handled + Send + 'static,
    ) -> Effect {
        let (explanation, entry) = (explanation.into(), Entry::suggesting(suggestion));
        Self::open(title, Body::Prompt { explanation, entry, answer: Box::new(answer) })
    }

    pub fn question(title: &str, text: impl Into<String>, style: Style, on_yes: Effect) -> Effect {
        Self::open(title, Body::Question { text: text.into(), style, on_yes: vec![on_yes] })
    }

    pub fn menu(title: &str, items: Vec<MenuItem>) -> Effect {
        Self::open(title, Body::Menu { items, query: Entry::suggesting(""), selected: 0 })
    }

    pub fn is_prompt(&self) -> bool {
        matches!(self.body, Body::Prompt { .. })
    }

    pub fn keys(&self) -> &'static [Binding] {
        match self.body {
            Body::Prompt { .. } => keys::PROMPT,
            Body::Question { .. } | Body::ProfileChange { .. } => keys::QUESTION,
            Body::Menu { .. } => keys::MENU,
            Body::Dial(_) => keys::DIAL,
        }
    }
}
