//! Batches turned into the rows of a wide table: one for each time, one column for each channel.

use std::io;

use super::column_name;
use crate::record::{Batch, SessionInfo};
use crate::signal::{Span, Timestamp};

const GROUP_SAMPLES: usize = 1 << 17;
/// A sample that arrived later than this is still written, but out of order.
const LATENESS_S: f64 = 5.0;

pub struct Rows {
    pub times: Vec<Timestamp>,
    /// In the order of the session's channels, NaN where one has no sample.
    pub columns: Vec<Vec<f64>>,
}

/// A name for each channel's column, distinct from the others in any letter case and from `taken`.
pub fn headings(info: &SessionInfo, taken: &[&str]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for channel in info.channels.iter().map(|summary| &summary.channel) {
        let mut name = column_name(channel).to_owned();
        let others = info.channels.iter().filter(|it| it.channel != *channel);
        let roles = others.filter_map(|it| Some(it.channel.role?.name()));
        let others = roles.chain(taken.iter().copied()).chain(names.iter().map(String::as_str));
        while others.clone().any(|other| other.eq_ignore_ascii_case(&name)) {
            name += "_2";
        }
        names.push(name);
    }
    names
}

pub fn for_each_group(
    info: &SessionInfo,
    batches: impl Iterator<Item = io::Result<Batch>>,
    mut write: impl FnMut(Rows) -> io::Result<()>,
) -> io::Result<()> {
    let mut waiting = vec![Vec::new(); info.channels.len()];
    let mut added = 0;
    for batch in batches {
        let batch = batch?;
        for block in &batch.blocks {
            let column = info.channels.iter().position(|it| it.channel.name == block.channel.name);
            column.into_iter().for_each(|column| waiting[column].extend(block.samples()));
        }
        added += batch.sample_count();
        if added >= GROUP_SAMPLES {
            added = 0;
            take_rows(&mut waiting, batch.at.plus_secs(-LATENESS_S), &mut write)?;
        }
    }
    take_rows(&mut waiting, Span::ALL.end, &mut write)
}

fn take_rows(
    waiting: &mut [Vec<(Timestamp, f64)>],
    until: Timestamp,
    write: &mut impl FnMut(Rows) -> io::Result<()>,
) -> io::Result<()> {
    waiting.iter_mut().for_each(|samples| samples.sort_by_key(|(time, _)| *time));
    let mut rows = Rows { times: Vec::new(), columns: vec![Vec::new(); waiting.len()] };
    let mut rests: Vec<_> = waiting.iter().map(Vec::as_slice).collect();
    while let Some(time) =
        rests.iter().filter_map(|rest| Some(rest.first()?.0)).min().filter(|it| *it <= until)
    {
        rows.times.push(time);
        for (rest, column) in rests.iter_mut().zip(&mut rows.columns) {
            let is_due = rest.first().is_some_and(|sample| sample.0 == time);
            column
                .push(is_due.then(|| rest.split_off_first()).flatten().map_or(f64::NAN, |it| it.1));
        }
    }
    waiting.iter_mut().for_each(|samples| samples.retain(|(time, _)| *time > until));
    if rows.times.is_empty() { Ok(()) } else { write(rows) }
}
