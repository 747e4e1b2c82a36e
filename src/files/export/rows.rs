//! Batches turned into the rows of a wide table: one for each time, one column for each channel.

use std::io;

use super::column_name;
use crate::pipe::pipe;
use crate::record::{Batch, SessionInfo};
use crate::signal::{Block, Series, Span, Timestamp};

const GROUP_SAMPLES: usize = 1 << 19;
/// A sample that arrived later than this is still written, but out of order.
const LATENESS_S: f64 = 5.0;

pub struct Rows {
    pub times: Series<Timestamp>,
    /// In the order of the session's channels, NaN where one has no sample.
    pub columns: Vec<Series<f64>>,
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

/// Gives the table a part at a time, on another thread than that which reads the batches.
pub fn for_each_group(
    info: &SessionInfo,
    mut batches: impl Iterator<Item = io::Result<Batch>>,
    mut write: impl FnMut(&Rows) -> io::Result<()> + Send,
) -> io::Result<()> {
    let mut waiting: Vec<_> =
        info.channels.iter().map(|it| vec![Block::new(it.channel.clone())]).collect();
    let mut next_group = || {
        let mut added = 0;
        for batch in batches.by_ref() {
            let batch = batch?;
            added += batch.sample_count();
            for block in batch.blocks {
                let held = waiting.iter_mut().find(|it| it[0].channel.name == block.channel.name);
                if let Some(held) = held {
                    held.push(block.without_codes());
                }
            }
            if added >= GROUP_SAMPLES
                && let Some(rows) = take_rows(&mut waiting, batch.at.plus_secs(-LATENESS_S))
            {
                return Ok(Some(rows));
            }
        }
        Ok(take_rows(&mut waiting, Span::ALL.end))
    };
    pipe(std::iter::from_fn(|| next_group().transpose()), 2, |rows| write(rows))
}

fn take_rows(waiting: &mut [Vec<Block>], until: Timestamp) -> Option<Rows> {
    let take = |(mut all, held): (Block, &mut Vec<Block>)| {
        all.sort();
        let due = all.times.partition_point(|time| *time <= until);
        *held = vec![all.part(due..all.len())];
        all.part(0..due)
    };
    let due: Vec<_> = Block::join_each(waiting).into_iter().zip(waiting).map(take).collect();
    let times = due.iter().fold(Series::default(), |all, block| merged(all, &block.times));
    let column = |block: Block| {
        if block.len() == times.len() {
            return block.values;
        }
        let mut samples = block.samples().peekable();
        times
            .iter()
            .map(|time| samples.next_if(|it| it.0 == *time).map_or(f64::NAN, |it| it.1))
            .collect()
    };
    let columns = due.into_iter().map(column).collect();
    (!times.is_empty()).then_some(Rows { times, columns })
}

/// Each time as often as either has it.
fn merged(all: Series<Timestamp>, own: &Series<Timestamp>) -> Series<Timestamp> {
    if all == *own || all.is_empty() {
        return own.clone();
    }
    let (mut both, mut rest) = (Vec::with_capacity(all.len()), own.iter().copied().peekable());
    for &time in &all {
        both.extend(std::iter::from_fn(|| rest.next_if(|it| *it < time)));
        rest.next_if_eq(&time);
        both.push(time);
    }
    both.extend(rest);
    Series::Own(both)
}
