//! Which holes a typed filter lets through, as in `hot part=A7 temp>140`.

use crate::config::wording::did_you_mean;
use crate::record::{Entry, Figure, Filter, Hole, Search};
use crate::tui::drawing::format;

pub const SYNTAX: &str = "Every word must hold. A plain word is looked for in verdict, part, tool \
                          and profile; so is tool=T7 in one of them. Peaks: temp>140, thrust<90.";

const NAMES: [&str; 4] = ["verdict", "part", "tool", "profile"];
const FIGURES: [(&str, Figure); 4] = [
    ("temp", Figure::Temperature),
    ("temperature", Figure::Temperature),
    ("thrust", Figure::Thrust),
    ("hole", Figure::Number),
];

#[derive(Default)]
pub struct TypedFilter {
    pub text: String,
    filter: Filter,
}

impl TypedFilter {
    pub fn parse(text: &str) -> Result<Self, String> {
        // People put spaces around a sign, and they mean nothing there.
        let tight = ["=", "<", ">"].into_iter().fold(text.to_lowercase(), |text, sign| {
            text.split(sign).map(str::trim).collect::<Vec<_>>().join(sign)
        });
        let mut filter = Filter { search: Search::typed(), ..Filter::default() };
        tight.split_whitespace().try_for_each(|term| add_term(&mut filter, term))?;
        Ok(Self { text: text.to_owned(), filter })
    }

    pub fn admits(&self, hole: &Hole) -> bool {
        self.text.is_empty() || self.filter.admits(&Entry::of(hole))
    }
}

fn add_term(filter: &mut Filter, term: &str) -> Result<(), String> {
    let Some(at) = term.find(['=', '<', '>']) else {
        filter.words.push(term.to_owned());
        return Ok(());
    };
    let (name, sign, value) = (&term[..at], &term[at..=at], &term[at + 1..]);
    let unknown =
        |known| format!("`{name}` does not go with that sign; {}", did_you_mean(name, known));
    let figure_names = FIGURES.map(|(known, _)| known);
    // `>=` takes in the bound itself.
    let bound = |step_in: fn(f64) -> f64| match value.strip_prefix('=') {
        Some(value) => format::parse_number(value),
        None => format::parse_number(value).map(step_in),
    };
    match (sign, name, FIGURES.iter().find(|(known, _)| *known == name)) {
        ("=", "verdict", _) => filter.verdicts.push(Filter::parse_verdicts(value)?),
        ("=", "part", _) => filter.search.part = Some(value.to_owned()),
        ("=", "tool", _) => filter.search.tool = Some(value.to_owned()),
        ("=", "profile", _) => filter.search.profile = Some(value.to_owned()),
        ("=", ..) => return Err(unknown(&NAMES)),
        (">", _, Some((_, of))) => filter.bounds.push((*of, bound(f64::next_up)?..=f64::MAX)),
        (_, _, Some((_, of))) => filter.bounds.push((*of, f64::MIN..=bound(f64::next_down)?)),
        _ => return Err(unknown(&figure_names)),
    }
    Ok(())
}
