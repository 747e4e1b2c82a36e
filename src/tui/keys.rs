//! The one table of keys. Dispatch, the hint line and the help are all read from it.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::pages::Page;
use crate::record::Timing;
use crate::signal::Setpoint;
use Action::*;
use Landmark::*;

/// Where a group of keys applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Anywhere,
    Live,
    Replay,
    /// The pages of a replay that play.
    Transport,
    On(Page),
    LiveOn(Page),
    ReplayOn(Page),
    /// While the value cursor is out.
    Cursor,
    Prompt,
    Question,
    Menu,
    Dial,
    Manual,
}

#[rustfmt::skip]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    Quit, Abort, Repaint, Help, Tab(usize), NextTab(i32), SwitchMode,
    Down(i32), Right(i32), Zoom(i32), Choose, Toggle, Reset,
    Confirm, Cancel, Erase, Release,
    Freeze, ShowCursor,
    Adjust(Setpoint), AcknowledgeAll, Shelve, Control, Part, Tool, Note, Bookmark, ReviewThis,
    Pause, Faster(i32), Skip(f64), Jump(Landmark, i32), GoTo,
    Rename, Delete, NewSession, Split, Spectrum,
    Browse, AddKey, Save, Apply(Timing), Revert,
    Sort, Reverse, Filter, NextVerdict, MarkAll, Axes, LearnBand,
    Calibrate, TuneCycle, TuneOil, Extrapolate,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Landmark {
    Hole,
    Alarm,
    Change,
    Remark,
}

impl Action {
    /// Whether it changes something outside this dashboard without a further question.
    pub fn commits(self) -> bool {
        matches!(self, Confirm | Release | AcknowledgeAll | Control | Bookmark)
    }
}

pub struct Binding {
    /// Separated by spaces, one for each action.
    pub keys: &'static str,
    actions: &'static [Action],
    /// For the hint line; empty to stay off it.
    pub hint: &'static str,
    pub help: &'static str,
}

const fn key(
    keys: &'static str,
    actions: &'static [Action],
    hint: &'static str,
    help: &'static str,
) -> Binding {
    Binding { keys, actions, hint, help }
}

const SELECT: Binding = key("↑ ↓", &[Down(-1), Down(1)], "", "select");
const LEAF: Binding = key("PgUp PgDn", &[Down(-15), Down(15)], "", "select by the page");
const ENDS: Binding = key("Home End", &[Down(-i32::MAX), Down(i32::MAX)], "", "first, last");
const ZOOM: Binding = key("+ -", &[Zoom(1), Zoom(-1)], "zoom", "zoom in, out");
const PIN: Binding = key("Enter", &[Toggle], "pin", "keep this channel plotted");
const SAVE: Binding = key("w", &[Save], "save", "save the draft");
const DISCARD: Binding = key("z", &[Reset], "", "discard the draft");
const CANCEL: Binding = key("Esc", &[Cancel], "cancel", "");
const APPLY: Binding = key("A", &[Apply(Timing::NextHole)], "apply", "apply from the next hole");
const APPLY_NOW: Binding = key("N", &[Apply(Timing::Now)], "now", "apply now");

#[rustfmt::skip]
pub const TABLE: &[(Place, &str, &[Binding])] = &[
    (Place::Anywhere, "Everywhere", &[
        key("1 2 3 4 5 6 7 8 9",
            &[Tab(0), Tab(1), Tab(2), Tab(3), Tab(4), Tab(5), Tab(6), Tab(7), Tab(8)],
            "", "go to a page"),
        key("Tab S-Tab", &[NextTab(1), NextTab(-1)], "", "next, previous page"),
        key("?", &[Help], "help", "this help"),
        key("q", &[Quit], "quit", "quit"),
        key("C-l", &[Repaint], "", "redraw a garbled screen"),
        key("C-c", &[Abort], "", "quit without a question"),
    ]),
    (Place::Live, "Live", &[
        key("u", &[Adjust(Setpoint::Amplitude)], "amplitude", "set ultrasonic amplitude"),
        key("m", &[Adjust(Setpoint::MqlFlow)], "MQL", "set MQL flow"),
        key("p", &[Adjust(Setpoint::MqlPressure)], "", "set air pressure"),
        key("a", &[AcknowledgeAll], "ack", "acknowledge all alarms"),
        key("r", &[ReviewThis], "replay", "replay the last hole"),
        key("L", &[SwitchMode], "", "back to the replay left"),
        key("C", &[Control], "", "take or give up control"),
        key("P T", &[Part, Tool], "", "enter the part, the tool"),
        key("n b", &[Note, Bookmark], "", "add a note, a bookmark"),
    ]),
    (Place::Replay, "Everywhere", &[key("L", &[SwitchMode], "live", "leave for the live cell")]),
    (Place::Transport, "Playing", &[
        key("Space", &[Pause], "pause", "pause, play"),
        key("< >", &[Faster(-1), Faster(1)], "speed", "slower, faster"),
        key("[ ]", &[Jump(Hole, -1), Jump(Hole, 1)], "hole", "previous, next hole"),
        key("a A", &[Jump(Alarm, 1), Jump(Alarm, -1)], "alarm", "next, previous alarm"),
        key("s S", &[Jump(Change, 1), Jump(Change, -1)], "", "… set-point change"),
        key("k K", &[Jump(Remark, 1), Jump(Remark, -1)], "", "… note or bookmark"),
        key("PgUp PgDn", &[Skip(-60.0), Skip(60.0)], "", "back, on a minute"),
        key("Home End", &[Skip(-1e9), Skip(1e9)], "", "start, end"),
        key("g", &[GoTo], "go to", "go to a time"),
        key("n b", &[Note, Bookmark], "", "add a note, a bookmark"),
    ]),
    (Place::Cursor, "Cursor", &[
        key("← →", &[Right(-1), Right(1)], "cursor", "move the cursor"),
        key("S-← S-→", &[Right(-10), Right(10)], "", "move it further"),
    ]),
    (Place::LiveOn(Page::Watch), "Watch", &[key("Space", &[Freeze], "freeze", "freeze the charts")]),
    (Place::ReplayOn(Page::Watch), "Playing", &[
        key("← →", &[Skip(-1.0), Skip(1.0)], "seek", "back, on a second"),
        key("↓ ↑", &[Skip(-10.0), Skip(10.0)], "", "back, on ten seconds"),
    ]),
    (Place::On(Page::Watch), "Watch", &[
        ZOOM,
        key("c", &[ShowCursor], "cursor", "show, hide the cursor"),
        key("Esc", &[Reset], "", "back to the usual view"),
    ]),
    (Place::On(Page::Channels), "Channels", &[
        SELECT, PIN, ZOOM,
        key("Space", &[Freeze], "freeze", "freeze the charts"),
    ]),
    (Place::On(Page::Timeline), "Timeline", &[
        SELECT, PIN, ZOOM,
        key("← →", &[Right(-1), Right(1)], "move", "move the cursor"),
        key("S-← S-→", &[Right(-10), Right(10)], "", "move it further"),
        key("f", &[Spectrum], "spectrum", "spectrum at the cursor"),
        key("x", &[Split], "", "split the session here"),
        key("Esc", &[Reset], "", "show the whole session"),
    ]),
    (Place::LiveOn(Page::Alarms), "Alarms", &[
        key("Enter", &[Confirm], "ack this", "acknowledge this alarm"),
        key("s", &[Shelve], "shelve", "shelve it for a time"),
    ]),
    (Place::ReplayOn(Page::Alarms), "Alarms", &[key("Enter", &[Choose], "go there", "go there")]),
    (Place::On(Page::Alarms), "Alarms", &[
        SELECT, LEAF, ENDS,
        key("e", &[Toggle], "all events", "all events, alarms alone"),
    ]),
    (Place::On(Page::Profile), "Profile", &[
        SELECT, LEAF,
        key("← →", &[Right(-1), Right(1)], "", "select a column"),
        key("o", &[Browse], "open", "open another profile"),
        key("Enter", &[Choose], "edit", "edit this value"),
        key("+", &[AddKey], "", "set a key not listed"),
        APPLY, APPLY_NOW, SAVE, DISCARD,
    ]),
    (Place::LiveOn(Page::Profile), "Profile", &[key("R", &[Revert], "revert", "revert the last apply")]),
    (Place::On(Page::Sessions), "Sessions", &[
        SELECT, LEAF, ENDS,
        key("Enter", &[Choose], "replay", "replay this session"),
        key("e", &[Rename], "name", "name it"),
        key("d", &[Delete], "delete", "delete it"),
    ]),
    (Place::LiveOn(Page::Sessions), "Sessions", &[key("N", &[NewSession], "new", "start a new session")]),
    (Place::On(Page::Links), "Links", &[
        key("↑ ↓", &[Down(-1), Down(1)], "link", "select a link"),
        key("Space", &[Freeze], "freeze", "freeze the traffic"),
    ]),
    (Place::On(Page::Holes), "Holes", &[
        SELECT, LEAF, ENDS,
        key("Enter", &[Choose], "play", "play this hole"),
        key("Space", &[Toggle], "mark", "mark, unmark it"),
        key("m", &[MarkAll], "all", "mark all that are listed"),
        key("z", &[Reset], "", "unmark all"),
        key("s S", &[Sort, Reverse], "sort", "next sort column, reverse"),
        key("v", &[NextVerdict], "verdict", "list one verdict"),
        key("/", &[Filter], "filter", "filter"),
    ]),
    (Place::On(Page::Compare), "Compare", &[
        key("↑ ↓", &[Down(-1), Down(1)], "hole", "bring a hole to the front"),
        key("x", &[Axes], "depth/time", "by depth, by time"),
        key("r", &[LearnBand], "learn band", "learn a band from these"),
        key("z", &[Reset], "unmark", "unmark all"),
        APPLY, SAVE,
    ]),
    (Place::On(Page::Tune), "Tune", &[
        SELECT,
        key("← →", &[Right(-1), Right(1)], "try", "lower, raise it"),
        key("Enter", &[Choose], "", "type a value"),
        key("c", &[Calibrate], "calibrate", "calibrate on the holes"),
        key("t", &[TuneCycle], "tune", "find the shortest cycle"),
        key("l", &[TuneOil], "least oil", "find the least oil"),
        key("e", &[Extrapolate], "", "let tuning extrapolate"),
        key("h", &[Toggle], "", "one hole, all holes"),
        key("[ ]", &[Jump(Hole, -1), Jump(Hole, 1)], "", "previous, next hole"),
        key("x", &[Axes], "", "the map's other axes"),
        key("o", &[Browse], "", "try another profile"),
        SAVE, APPLY, DISCARD,
    ]),
    (Place::On(Page::Wear), "Wear", &[key("↑ ↓", &[Down(-1), Down(1)], "tool", "select a tool")]),
    (Place::Prompt, "", &[
        key("Enter", &[Confirm], "done", ""),
        key("Bksp C-u", &[Erase, Reset], "", ""),
        CANCEL,
    ]),
    (Place::Question, "", &[key("y", &[Confirm], "yes", ""), key("n Esc", &[Cancel, Cancel], "no", "")]),
    (Place::Menu, "", &[SELECT, key("Enter", &[Choose], "open", ""), CANCEL]),
    (Place::Dial, "", &[
        key("↑ ↓", &[Right(1), Right(-1)], "change", ""),
        key("→ ← + -", &[Right(1), Right(-1), Right(1), Right(-1)], "", ""),
        key("Bksp", &[Erase], "", ""),
        key("Enter", &[Confirm], "send", ""),
        key("r", &[Release], "release", ""),
        CANCEL,
    ]),
    (Place::Manual, "", &[key("Esc ? q", &[Cancel, Cancel, Cancel], "close", "")]),
];

/// The groups of `places`, in that order.
pub fn groups(
    places: &[Place],
) -> impl Iterator<Item = &'static (Place, &'static str, &'static [Binding])> {
    places.iter().filter_map(|place| TABLE.iter().find(|(listed, ..)| listed == place))
}

/// What the key does in the first of `places` that knows it.
pub fn find(places: &[Place], key: KeyEvent) -> Option<(Place, Action)> {
    let pressed = name(key)?;
    groups(places).find_map(|(place, _, bindings)| {
        let mut keys = bindings.iter().flat_map(|bound| bound.keys.split(' ').zip(bound.actions));
        keys.find(|(key, _)| *key == pressed).map(|(_, action)| (*place, *action))
    })
}

/// The key as the table writes it.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_has_an_action_and_one_meaning_in_its_place() {
        for (place, _, bindings) in TABLE {
            let mut keys: Vec<_> =
                bindings.iter().flat_map(|bound| bound.keys.split(' ')).collect();
            keys.sort_unstable();
            keys.dedup();
            let actions: usize = bindings.iter().map(|bound| bound.actions.len()).sum();
            assert_eq!(keys.len(), actions, "{place:?}");
        }
    }
}
