//! The keys that pages share. Dispatch, the hint line, the help and the palette all read bindings.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::action::Action::{self, *};
use super::action::Landmark::*;
use crate::record::Timing;
use crate::signal::Setpoint;

#[derive(Clone, Copy)]
pub struct Binding {
    /// Separated by spaces, one for each action.
    pub keys: &'static str,
    pub actions: &'static [Action],
    /// For the hint line; empty to stay off it.
    pub hint: &'static str,
    /// What differs between its actions stands in braces, as in `zoom {in|out}`.
    name: &'static str,
}

/// The bindings under one heading of the help.
pub struct Group {
    pub title: &'static str,
    pub bindings: Vec<Binding>,
}

pub const fn key(
    keys: &'static str,
    actions: &'static [Action],
    hint: &'static str,
    name: &'static str,
) -> Binding {
    Binding { keys, actions, hint, name }
}

impl Binding {
    pub const fn hinted(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    pub fn help(&self) -> String {
        self.name.replace(['{', '}'], "").replace('|', ", ")
    }

    /// Each key, with its action and that action's name.
    pub fn each(self) -> impl Iterator<Item = (&'static str, Action, String)> {
        let (start, rest) = self.name.split_once('{').unwrap_or((self.name, ""));
        let (choices, end) = rest.split_once('}').unwrap_or_default();
        let names = choices.split('|').cycle().map(move |choice| format!("{start}{choice}{end}"));
        self.keys.split(' ').zip(self.actions).zip(names).map(|((key, it), name)| (key, *it, name))
    }
}

pub const SELECT: Binding = key("↑ ↓", &[Down(-1), Down(1)], "", "select");
pub const LEAF: Binding = key("PgUp PgDn", &[Down(-15), Down(15)], "", "select by the page");
pub const ENDS: Binding = key("Home End", &[Down(-i32::MAX), Down(i32::MAX)], "", "first, last");
pub const ZOOM: Binding = key("+ -", &[Zoom(1), Zoom(-1)], "zoom", "zoom {in|out}");
pub const CURSOR: Binding = key("← →", &[Right(-1), Right(1)], "cursor", "move the cursor");
pub const CURSOR_FAR: Binding = key("S-← S-→", &[Right(-10), Right(10)], "", "move it further");
pub const FREEZE: Binding = key("Space", &[Freeze], "freeze", "freeze the page");
pub const PIN: Binding = key("Enter", &[Toggle], "pin", "keep this channel plotted");
pub const AXES: Binding = key("x", &[Axes], "axes", "switch the axes");
pub const OPEN: Binding = key("o", &[Browse], "open", "open another profile");
pub const SAVE: Binding = key("w", &[Save], "save", "save the draft");
pub const DISCARD: Binding = key("z", &[Discard], "", "discard the draft");
pub const APPLY: Binding = key("A", &[Apply(Timing::NextHole)], "apply", "apply from next hole");
pub const UNMARK: Binding = key("D", &[UnmarkAll], "", "unmark all holes");
const REMARK: Binding = key("n b", &[Note, Bookmark], "", "add a {note|bookmark}");
const SWITCH: Binding = key("L", &[SwitchMode], "", "switch live and replay");
const CANCEL: Binding = key("Esc", &[Cancel], "cancel", "");
pub const ABORT: Binding = key("C-c", &[Abort], "", "quit without a question");

#[rustfmt::skip]
pub const EVERYWHERE: &[Binding] = &[
    key("0 1 2 3 4 5 6 7 8 9",
        &[Tab("0"), Tab("1"), Tab("2"), Tab("3"), Tab("4"), Tab("5"), Tab("6"), Tab("7"), Tab("8"), Tab("9")],
        "", "go to a page"),
    key("F3 F4", &[Tab("F3"), Tab("F4")], "", "go to {Part|Drift}"),
    key("Tab S-Tab", &[NextTab(1), NextTab(-1)], "", "{next|previous} page"),
    key(":", &[Palette], "find", "find an action by name"),
    key("?", &[Help], "help", "help for this page"),
    key("q", &[Quit], "quit", "quit"),
    key("C-l", &[Repaint], "", "redraw a garbled screen"),
    ABORT,
];

pub const LIVE: &[Binding] = &[
    key("u", &[Adjust(Setpoint::Amplitude)], "amplitude", "set ultrasonic amplitude"),
    key("m", &[Adjust(Setpoint::MqlFlow)], "MQL", "set MQL oil flow"),
    key("p", &[Adjust(Setpoint::MqlPressure)], "", "set air pressure"),
    key("a", &[AcknowledgeAll], "ack", "acknowledge all alarms"),
    key("r", &[ReviewThis], "replay", "replay the last hole"),
    SWITCH,
    key("H", &[ClearHold], "", "clear the robot's hold"),
    key("C", &[Control], "", "take or give up control"),
    key("P T", &[Part, Tool], "", "enter the {part|tool}"),
    REMARK,
];

pub const REPLAY: &[Binding] = &[SWITCH.hinted("live")];

/// On the pages of a replay that play.
pub const PLAYING: &[Binding] = &[
    key("Space", &[Pause], "pause", "pause or play"),
    key("< >", &[Faster(-1), Faster(1)], "speed", "play {slower|faster}"),
    key("[ ]", &[Jump(Hole, -1), Jump(Hole, 1)], "hole", "{previous|next} hole"),
    key("( )", &[Jump(Alarm, -1), Jump(Alarm, 1)], "alarm", "{previous|next} alarm"),
    key("{ }", &[Jump(Change, -1), Jump(Change, 1)], "", "{previous|next} change"),
    key("K k", &[Jump(Remark, -1), Jump(Remark, 1)], "", "{previous|next} note"),
    key("PgUp PgDn", &[Skip(-60.0), Skip(60.0)], "", "a minute {back|on}"),
    key("Home End", &[Skip(-1e9), Skip(1e9)], "", "go to the {start|end}"),
    key("g", &[GoTo], "go to", "go to a time"),
    REMARK,
];

// While a box is open, its keys are the only ones.
pub const PROMPT: &[Binding] =
    &[key("Enter", &[Confirm], "done", ""), key("Bksp C-u", &[Erase, Reset], "", ""), CANCEL];
pub const QUESTION: &[Binding] =
    &[key("y", &[Confirm], "yes", ""), key("n Esc", &[Cancel, Cancel], "no", "")];
pub const MENU: &[Binding] = &[
    SELECT,
    LEAF,
    key("Enter", &[Confirm], "choose", ""),
    key("Bksp C-u", &[Erase, Reset], "", ""),
    CANCEL,
];
pub const DIAL: &[Binding] = &[
    key("↑ ↓", &[Right(1), Right(-1)], "change", ""),
    key("→ ← + -", &[Right(1), Right(-1), Right(1), Right(-1)], "", ""),
    key("Bksp", &[Erase], "", ""),
    key("Enter", &[Confirm], "send", ""),
    key("U", &[Release], "undo the hold", ""),
    CANCEL,
];
pub const HELP: &[Binding] = &[
    SELECT.hinted("scroll"),
    LEAF,
    key("Space", &[Down(15)], "", ""),
    key("Esc ? q", &[Cancel, Cancel, Cancel], "close", ""),
];

/// What the key does among `bindings`.
pub fn find(bindings: &[Binding], key: KeyEvent) -> Option<Action> {
    let pressed = name(key)?;
    let mut all = bindings.iter().flat_map(|bound| bound.keys.split(' ').zip(bound.actions));
    all.find(|(key, _)| *key == pressed).map(|(_, action)| *action)
}

/// The key as a binding writes it.
fn name(key: KeyEvent) -> Option<String> {
    let shift = if key.modifiers.contains(KeyModifiers::SHIFT) { "S-" } else { "" };
    Some(match key.code {
        _ if key.modifiers.contains(KeyModifiers::ALT) => return None,
        KeyCode::Char(c) if key.modifiers.contains(KeyModifiers::CONTROL) => format!("C-{c}"),
        KeyCode::Char(' ') => "Space".to_owned(),
        KeyCode::Char('=') => "+".to_owned(),
        KeyCode::Char(c) => c.to_string(),
        KeyCode::Left => format!("{shift}←"),
        KeyCode::Right => format!("{shift}→"),
        KeyCode::Up => "↑".to_owned(),
        KeyCode::Down => "↓".to_owned(),
        KeyCode::PageUp => "PgUp".to_owned(),
        KeyCode::PageDown => "PgDn".to_owned(),
        KeyCode::BackTab => "S-Tab".to_owned(),
        KeyCode::Backspace => "Bksp".to_owned(),
        KeyCode::F(number) => format!("F{number}"),
        KeyCode::Enter | KeyCode::Esc | KeyCode::Tab | KeyCode::Home | KeyCode::End => {
            format!("{:?}", key.code)
        }
        _ => return None,
    })
}
