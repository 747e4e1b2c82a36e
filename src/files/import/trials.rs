//! A table of trials, one to a row, with no time axis.

use std::path::Path;

use indicatif::ProgressBar;

use super::{FileError, ImportOptions, Result, Source, limits, open};
use crate::signal::{Channel, Role};

/// Rows that come faster than this are samples, not trials.
const SHORTEST_TRIAL_S: f64 = 1.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    /// Each row's line in the file.
    pub lines: Vec<u64>,
    /// A value for each row, in the channel's unit.
    pub columns: Vec<(Channel, Vec<Option<f64>>)>,
    pub warnings: Vec<String>,
    pub simulated: bool,
}

impl Table {
    /// `None` if the file is a recording. A table may still say when each trial was run.
    pub fn read(path: &Path, options: &ImportOptions) -> Result<Option<Self>> {
        let hidden = ProgressBar::hidden();
        let recording = open(path, options, &hidden);
        if recording.as_ref().is_ok_and(|it| it.has_times() && !could_be_trials(it)) {
            return Ok(None);
        }
        let source = open(path, &ImportOptions { as_table: true, ..options.clone() }, &hidden)?;
        if source.has_times() || !has_settings(&source) && recording?.has_times() {
            return Ok(None);
        }
        Self::collect(&source).map(Some).map_err(|error| error.in_file(path.display()))
    }

    pub fn column(&self, role: Role) -> Option<&[Option<f64>]> {
        let found = self.columns.iter().find(|(channel, _)| channel.role == Some(role));
        found.map(|(_, values)| values.as_slice())
    }

    fn collect(source: &Source) -> Result<Self> {
        let info = source.info();
        let rows = (info.span.end.0 - info.span.start.0) as usize;
        if rows.saturating_mul(info.channels.len()) > limits::TABLE_CELLS {
            return Err(FileError::new(
                "it is too long for a table; if it is a recording, give --rate",
            ));
        }
        let pieces: Vec<_> = source.pieces()?.collect::<Result<_>>()?;
        let blocks = || pieces.iter().flat_map(|piece| &piece.blocks);
        let mut lines: Vec<_> = blocks().flat_map(|it| &it.times).map(|it| it.0 as u64).collect();
        lines.sort_unstable();
        lines.dedup();
        let column = |channel: &Channel| {
            let mut values = vec![None; lines.len()];
            for (line, value) in
                blocks().filter(|it| it.channel == *channel).flat_map(|it| it.samples())
            {
                values[lines.partition_point(|earlier| *earlier < line.0 as u64)] = Some(value);
            }
            (channel.clone(), values)
        };
        let columns = info.channels.iter().map(|summary| column(&summary.channel)).collect();
        Ok(Self { lines, columns, warnings: info.warnings.clone(), simulated: info.simulated })
    }
}

fn has_settings(source: &Source) -> bool {
    let mut roles = source.info().channels.iter().map(|summary| summary.channel.role);
    roles.any(|role| matches!(role, Some(Role::Speed | Role::Feed)))
}

/// Trials that are dated by the day may all have the same time.
fn could_be_trials(source: &Source) -> bool {
    let info = source.info();
    let rows = info.channels.iter().map(|summary| summary.statistics.count).max().unwrap_or(0);
    let step_s = info.span.seconds() / rows.saturating_sub(1).max(1) as f64;
    has_settings(source) && (step_s == 0.0 || step_s > SHORTEST_TRIAL_S)
}
