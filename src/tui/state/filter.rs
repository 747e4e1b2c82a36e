//! Which holes a typed filter lets through, as in `hot part=A7 temp>140`.

use crate::config::wording::did_you_mean;
use crate::record::Hole;
use crate::tui::drawing::format;

pub const SYNTAX: &str = "Every word must hold. A plain word is looked for in verdict, part, tool \
                          and profile; so is tool=T7 in one of them. Peaks: temp>140, thrust<90.";

type Word = fn(&Hole) -> Option<String>;
type Figure = fn(&Hole) -> Option<f64>;

const WORDS: [(&str, Word); 4] = [
    ("verdict", |hole| Some(hole.verdict.to_string())),
    ("part", |hole| hole.part.clone()),
    ("tool", |hole| hole.tool.clone()),
    ("profile", |hole| Some(hole.profile.clone())),
];
const FIGURES: [(&str, Figure); 4] = [
    ("temp", |hole| hole.peak_temperature_c),
    ("temperature", |hole| hole.peak_temperature_c),
    ("thrust", |hole| hole.peak_thrust_n),
    ("hole", |hole| Some(hole.number.into())),
];

#[derive(Default)]
pub struct Filter {
    pub text: String,
    terms: Vec<Term>,
}

enum Term {
    Anywhere(String),
    Is(Word, String),
    Above(Figure, f64),
    Below(Figure, f64),
}

impl Filter {
    pub fn parse(text: &str) -> Result<Self, String> {
        // People put spaces around a sign, and they mean nothing there.
        let tight = ["=", "<", ">"].into_iter().fold(text.to_lowercase(), |text, sign| {
            text.split(sign).map(str::trim).collect::<Vec<_>>().join(sign)
        });
        let terms = tight.split_whitespace().map(term).collect::<Result<_, _>>()?;
        Ok(Self { text: text.to_owned(), terms })
    }

    pub fn admits(&self, hole: &Hole) -> bool {
        let lower = |word: Word| word(hole).unwrap_or_default().to_lowercase();
        self.terms.iter().all(|term| match term {
            Term::Anywhere(text) => WORDS.iter().any(|(_, word)| lower(*word).contains(text)),
            Term::Is(word, text) => lower(*word) == *text,
            Term::Above(figure, bound) => figure(hole).is_some_and(|value| value > *bound),
            Term::Below(figure, bound) => figure(hole).is_some_and(|value| value < *bound),
        })
    }
}

fn term(typed: &str) -> Result<Term, String> {
    let Some(sign) = typed.find(['=', '<', '>']) else {
        return Ok(Term::Anywhere(typed.to_owned()));
    };
    let (name, value) = (&typed[..sign], &typed[sign + 1..]);
    // `>=` takes in the bound itself.
    let bound = |widen: fn(f64) -> f64| match value.strip_prefix('=') {
        Some(value) => format::parse_number(value).map(widen),
        None => format::parse_number(value),
    };
    Ok(match &typed[sign..=sign] {
        "=" => Term::Is(field(name, WORDS)?, value.to_owned()),
        ">" => Term::Above(field(name, FIGURES)?, bound(f64::next_down)?),
        _ => Term::Below(field(name, FIGURES)?, bound(f64::next_up)?),
    })
}

fn field<T: Copy>(name: &str, fields: [(&str, T); 4]) -> Result<T, String> {
    let found = fields.iter().find(|(known, _)| *known == name).map(|(_, field)| *field);
    found.ok_or_else(|| {
        format!(
            "`{name}` does not go with that sign; {}",
            did_you_mean(name, &fields.map(|(known, _)| known))
        )
    })
}
