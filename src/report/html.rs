//! Small pieces of HTML. Whatever came from a file, a device or a user goes through [`escape`].

use crate::signal::printable;

/// A long table is cut into parts of this many rows.
pub const PART_ROWS: usize = 250;

pub fn escape(text: impl ToString) -> String {
    with_entities(&text.to_string())
}

fn with_entities(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    let plain = printable(text).into_owned();
    entities.iter().fold(plain, |text, (character, entity)| text.replace(character, entity))
}

pub fn section(id: &str, title: &str, body: &str) -> String {
    format!("<h2 id=\"{id}\">{title}</h2>\n{body}\n")
}

pub fn aside(text: &str) -> String {
    format!("<p class=\"aside\">{text}</p>")
}

/// The parts have the ids `name-0`, `name-1` and so on.
pub fn table<const N: usize>(
    name: &str,
    heading: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = rows.map(|cells| cells.join("<td>")).collect();
    table_in_parts(name, &heading, &rows)
}

fn table_in_parts(name: &str, heading: &[&str], rows: &[String]) -> String {
    let rows: Vec<_> = rows.iter().map(|cells| format!("<tr><td>{cells}\n")).collect();
    let (heading, class) = (heading.join("<th>"), if rows.len() > PART_ROWS { "part" } else { "" });
    let part = |(number, rows): (usize, &[String])| {
        format!(
            "<div class=\"{class}\" id=\"{}-{number}\"><table class=\"{name}\">\
             <thead><tr><th>{heading}<tbody>\n{}</table></div>",
            name.replace(' ', "-"),
            rows.concat()
        )
    };
    rows.chunks(PART_ROWS).enumerate().map(part).collect()
}

pub fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or_else(|| "–".to_owned(), |value| format!("{value:.decimals$}"))
}
