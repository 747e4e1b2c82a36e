//! How a line divides into cells.

use std::ops::Range;

use clap::ValueEnum;

use super::lines::quoted_length;
use crate::files::import::names::is_hole_id;
use crate::files::import::options::Separator;
use crate::files::import::table::number::is_value;
use crate::files::import::time::Stamp;

/// Control characters include the padding NULs and Ctrl-Z of old loggers.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || c.is_control() || c == '\u{feff}'
}

/// Replaces `cells` by where each lies in `line`, without padding or quotes.
pub fn split(line: &str, separator: Separator, cells: &mut Vec<Range<usize>>) {
    cells.clear();
    let by_spaces = separator == Separator::Space;
    let divides = |byte: u8| byte == separator as u8 || by_spaces && byte == b'\t';
    let mut at = 0;
    while at <= line.len() {
        let is_indent = |byte: &u8| *byte == b' ' || by_spaces && *byte == b'\t';
        at += line[at..].bytes().take_while(is_indent).count();
        let quoted = line[at..].strip_prefix('"').and_then(|rest| quoted_length(rest.as_bytes()));
        let after = quoted.map_or(at, |length| at + length + 2);
        let end = line[after..].bytes().position(divides).map_or(line.len(), |found| after + found);
        let is_quoted = quoted.is_some() && line[after..end].chars().all(is_padding);
        let cell = trimmed(line, if is_quoted { at + 1..after - 1 } else { at..end });
        match cells.last_mut() {
            _ if by_spaces && cell.is_empty() && !is_quoted => {}
            Some(last)
                if by_spaces
                    && !is_quoted
                    && continues(&line[last.clone()], &line[cell.clone()]) =>
            {
                last.end = cell.end;
            }
            _ => cells.push(cell),
        }
        at = end + 1;
    }
}

fn trimmed(line: &str, cell: Range<usize>) -> Range<usize> {
    let text = line[cell.clone()].trim_start_matches(is_padding);
    let start = cell.end - text.len();
    start..start + text.trim_end_matches(is_padding).len()
}

/// Whether a space stands inside one cell: `Fz [N]`, `Date Time` or `2026-03-02 09:30:00 AM`.
fn continues(before: &str, word: &str) -> bool {
    let is = |text: &str, expected| text.eq_ignore_ascii_case(expected);
    word.starts_with(['[', '(']) && before.starts_with(char::is_alphabetic)
        || is(before, "date") && is(word, "time")
        || before.contains(':') && (is(word, "am") || is(word, "pm"))
        || word.contains(':') && Stamp::parse(before).is_some_and(|it| it.nanos_of_day.is_none())
}

pub fn cells_of(line: &str, separator: Separator) -> Vec<String> {
    let mut cells = Vec::new();
    split(line, separator, &mut cells);
    cells.into_iter().map(|cell| line[cell].replace("\"\"", "\"")).collect()
}

/// The one that a `sep=` line or LabVIEW's first lines show, else the one that makes values of
/// most of the text.
pub fn guess_separator<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Separator {
    let first = lines.clone().next().unwrap_or_default().trim_matches('"').to_lowercase();
    // LabVIEW's second line starts with a name that never changes.
    let second = lines.clone().nth(1).unwrap_or_default().to_lowercase();
    let starts = [(&first, "sep="), (&first, "labview measurement"), (&second, "writer_version")];
    let declared = starts.iter().find_map(|(line, start)| line.strip_prefix(start)?.get(..1));
    let coverage = |separator: &Separator| -> usize {
        // `1 500` is two numbers, unless something else divides its line.
        let whole_line =
            |cells: &Vec<String>| matches!(cells.as_slice(), [only] if only.contains(' '));
        let rows =
            lines.clone().map(|line| cells_of(line, *separator)).filter(|it| !whole_line(it));
        rows.flatten().filter(|cell| is_value(cell)).map(|cell| cell.len() + 1).sum()
    };
    let has_heading = |separator: &Separator| {
        let rows: Vec<_> = lines.clone().map(|line| cells_of(line, *separator)).collect();
        let has_values = |row: &&Vec<String>| row.iter().any(|cell| is_value(cell));
        let width = rows.iter().rfind(has_values).map(Vec::len).filter(|width| *width > 1);
        rows.iter().any(|row| Some(row.len()) == width && !has_values(&row))
    };
    // Spaces make values of the parts of a time that cannot be read as a whole.
    let likeliest = || {
        let all = || Separator::value_variants().iter().copied();
        let best = all().rev().max_by_key(coverage)?;
        let last = cells_of(lines.clone().last()?, best);
        let is_mixed =
            |mark: u8| last.iter().any(|cell| !is_value(cell) && cell.contains(char::from(mark)));
        let is_better = |it: &Separator| {
            best == Separator::Space
                && is_mixed(*it as u8)
                && last.iter().any(|cell| cell.contains(':'))
                && has_heading(it)
        };
        Some(all().find(is_better).unwrap_or(best))
    };
    let declared = declared.and_then(|text| Separator::from_str(text, true).ok());
    declared.or_else(likeliest).unwrap_or(Separator::Comma)
}

/// A plan may have no values to go by, but it has a name for its ids.
pub fn separator_of_plan<'a>(mut lines: impl Iterator<Item = &'a str>) -> Option<Separator> {
    lines.find_map(|line| {
        let names_ids = |it: &Separator| {
            *it != Separator::Space && cells_of(line, *it).iter().any(|it| is_hole_id(it))
        };
        Separator::value_variants().iter().copied().find(names_ids)
    })
}

/// Where the comma is separator and decimal mark at once, joins fractions to their whole parts
/// until `width` cells remain. False unless there is exactly one way to.
pub fn join_fractions(line: &str, cells: &mut Vec<Range<usize>>, width: usize) -> bool {
    let could_join = |pair: &[Range<usize>]| {
        let (whole, joined) = (&line[pair[0].clone()], &line[pair[0].start..pair[1].end]);
        !whole.is_empty() && !pair[1].is_empty() && !whole.contains('.') && is_value(joined)
    };
    let needed = cells.len().saturating_sub(width);
    // Every way lies between joining as early as possible and as late as possible.
    let pick = |order: &mut dyn Iterator<Item = usize>, forced: &[usize]| {
        let mut joins = forced.to_vec();
        for at in order {
            let is_free = joins.iter().all(|join| join.abs_diff(at) > 1);
            if joins.len() < needed && is_free && could_join(&cells[at..]) {
                joins.push(at);
            }
        }
        joins.sort();
        joins
    };
    let pairs = 0..cells.len().saturating_sub(1);
    // No whole part is written `001`.
    let is_fraction =
        |at: &usize| matches!(line[cells[at + 1].clone()].as_bytes(), [b'0', b'0'..=b'9', ..]);
    let forced = pick(&mut pairs.clone().filter(is_fraction), &[]);
    let joins = pick(&mut pairs.clone(), &forced);
    if joins.len() != needed || joins != pick(&mut pairs.rev(), &forced) {
        return false;
    }
    for at in joins.into_iter().rev() {
        cells[at].end = cells.remove(at + 1).end;
    }
    true
}
