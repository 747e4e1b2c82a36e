//! Boxes that take the keyboard until they are answered.

use ratatui::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::draw::{self, format, list, theme};
use super::effect::{Effect, Handled};
use super::keys::{Action, Place};
use super::live::adjust::Adjust;
use super::panels::keys::hints;
use crate::signal::printable;

pub const WIDTH: u16 = 62;
const LONGEST_ENTRY: usize = 500;

type Answer = Box<dyn Fn(&str) -> Handled + Send>;

pub struct Dialog {
    title: String,
    body: Body,
    /// Why the last answer was not taken. The box stays, and so does what was typed.
    problem: Option<String>,
}

enum Body {
    Prompt { explanation: String, entry: Entry, answer: Answer },
    Question { lines: Vec<Line<'static>>, effects: Vec<Effect> },
    Menu { items: Vec<MenuItem>, selected: usize },
    Dial(Box<Adjust>),
}

pub struct MenuItem {
    pub name: String,
    pub detail: String,
    pub effects: Vec<Effect>,
}

/// A line of text that starts as a suggestion, which typing replaces and Backspace begins to edit.
pub struct Entry {
    pub text: String,
    suggested: bool,
}

impl Entry {
    pub fn suggesting(text: impl Into<String>) -> Self {
        Self { text: text.into(), suggested: true }
    }

    pub fn add(&mut self, typed: &str) {
        if std::mem::take(&mut self.suggested) {
            self.text.clear();
        }
        self.text
            .extend(printable(typed).chars().take(LONGEST_ENTRY.saturating_sub(self.text.len())));
    }

    pub fn erase(&mut self) {
        self.suggested = false;
        self.text.pop();
    }

    /// Its end, where it is longer than `width`.
    pub fn spans(&self, width: usize) -> [Span<'static>; 2] {
        let mut tails = self.text.char_indices().map(|(index, _)| &self.text[index..]);
        let tail = tails.find(|tail| tail.width() < width).unwrap_or("").to_owned();
        if self.suggested && !tail.is_empty() {
            [tail.bold().reversed(), " ".into()]
        } else {
            [tail.bold(), " ".reversed()]
        }
    }
}

pub fn prose(text: &str, style: Style) -> impl Iterator<Item = Line<'static>> + use<> {
    format::wrap(text, WIDTH).into_iter().map(move |line| Line::styled(line, style))
}

impl Dialog {
    fn open(title: impl Into<String>, body: Body) -> Effect {
        Effect::Open(Self { title: title.into(), body, problem: None })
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

    /// `effects` follow a yes.
    pub fn question(
        title: impl Into<String>,
        lines: impl IntoIterator<Item = Line<'static>>,
        effects: Vec<Effect>,
    ) -> Effect {
        Self::open(title, Body::Question { lines: lines.into_iter().collect(), effects })
    }

    pub fn menu(title: impl Into<String>, items: Vec<MenuItem>) -> Effect {
        Self::open(title, Body::Menu { items, selected: 0 })
    }

    pub fn dial(title: impl Into<String>, adjust: Adjust) -> Effect {
        Self::open(title, Body::Dial(Box::new(adjust)))
    }

    pub fn place(&self) -> Place {
        match self.body {
            Body::Prompt { .. } => Place::Prompt,
            Body::Question { .. } => Place::Question,
            Body::Menu { .. } => Place::Menu,
            Body::Dial(_) => Place::Dial,
        }
    }

    pub fn type_in(&mut self, typed: &str) {
        self.problem = None;
        match &mut self.body {
            Body::Prompt { entry, .. } => entry.add(typed),
            Body::Dial(adjust) => adjust.type_in(typed),
            Body::Question { .. } | Body::Menu { .. } => {}
        }
    }

    /// `Some` once the box is done with.
    pub fn act(&mut self, action: Action) -> Option<Vec<Effect>> {
        let answered = match (&mut self.body, action) {
            (_, Action::Cancel) => Some(Ok(Vec::new())),
            (Body::Prompt { entry, answer, .. }, Action::Confirm) => {
                Some(answer(entry.text.trim()))
            }
            (Body::Prompt { entry, .. }, Action::Erase) => {
                entry.erase();
                None
            }
            (Body::Prompt { entry, .. }, _) => {
                entry.text.clear();
                None
            }
            (Body::Question { effects, .. }, _) => Some(Ok(std::mem::take(effects))),
            (Body::Menu { items, selected }, Action::Down(rows)) => {
                *selected = list::moved(*selected, rows, items.len());
                None
            }
            (Body::Menu { items, selected }, _) => {
                items.get_mut(*selected).map(|item| Ok(std::mem::take(&mut item.effects)))
            }
            (Body::Dial(adjust), action) => adjust.act(action),
        };
        self.problem = None;
        answered?.inspect_err(|problem| self.problem = Some(problem.to_string())).ok()
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect) {
        let lines = match &self.body {
            Body::Prompt { explanation, entry, .. } => {
                let entry = ["> ".into()].into_iter().chain(entry.spans(usize::from(WIDTH) - 2));
                let mut lines: Vec<_> = prose(explanation, theme::MUTED).collect();
                lines.extend([Line::default(), entry.collect()]);
                lines
            }
            Body::Question { lines, .. } => lines.clone(),
            Body::Menu { items, .. } => vec![Line::default(); items.len().min(12)],
            Body::Dial(adjust) => adjust.lines(),
        };
        let mut foot = vec![Line::default()];
        foot.extend(self.problem.iter().flat_map(|problem| prose(problem, theme::DANGER)));
        foot.push(hints(&[self.place()], WIDTH));
        let size = Size::new(WIDTH, (lines.len() + foot.len()) as u16);
        let inner = draw::popup(buffer, area, &self.title, size);
        let [top, bottom] =
            inner.layout(&Layout::vertical([Constraint::Fill(1), (foot.len() as u16).into()]));
        Text::from(lines).render(top, buffer);
        Text::from(foot).render(bottom, buffer);
        if let Body::Menu { items, selected } = &self.body {
            list::draw(buffer, top, &[("", 19), ("", 0)], (items, Some(*selected)), |item| {
                vec![item.name.as_str().into(), theme::muted(item.detail.as_str())]
            });
        }
    }
}
