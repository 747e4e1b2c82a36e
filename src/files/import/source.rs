//! One file, or several of the same run, as a session to be.

use std::path::{Path, PathBuf};

use indicatif::ProgressBar;

use super::order::in_order;
use super::part::{FrameSummary, Part};
use super::survey::Survey;
use super::{Column, FileError, ImportOptions, Input, Result, Timing, columns, limits};
use crate::record::{Batch, SessionInfo};
use crate::signal::{ChannelInfo, Role, Span, Timestamp};

/// An onset is where a signal last passes the first share of its rise before reaching the second.
const ONSET_SHARES: (f64, f64) = (0.1, 0.5);

/// Which moments of several files are the same moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Alignment {
    /// Each file's own zero, or its first sample if it has clock times
    Start,
    /// Where thrust, or in a file without it temperature, starts to rise
    Onset,
    /// Times as they are written
    Clock,
}

pub type Batches<'a> = Box<dyn Iterator<Item = Result<Batch>> + 'a>;

pub struct Source {
    info: SessionInfo,
    parts: Vec<Part>,
}

/// Reads the file through, so that whatever is wrong with it shows here.
pub fn open(path: &Path, options: &ImportOptions, progress: &ProgressBar) -> Result<Source> {
    Source::new(vec![survey(path, options, progress)?], options)
}

/// Moves each later file so that it lines up with the first, and then by its offset in seconds.
pub fn merge(
    paths: &[PathBuf],
    alignment: Alignment,
    offsets_s: &[f64],
    options: &ImportOptions,
    progress: &ProgressBar,
) -> Result<Source> {
    let mut parts = Vec::new();
    let mut offsets_s = offsets_s.iter().copied();
    let mut common = None;
    for path in paths {
        let mut part = survey(path, options, progress)?;
        require_times(&part)?;
        let own = match alignment {
            Alignment::Start => part.info.span.origin(),
            Alignment::Onset => onset(&part, options)?,
            Alignment::Clock => Timestamp::ZERO,
        };
        if let Some(common) =
            common.map(|it: Timestamp| it.plus_secs(offsets_s.next().unwrap_or(0.0)))
        {
            part.shift = common.0.saturating_sub(own.0);
            part.info.warnings.push(format!("moved by {:+.3} s to line up", common - own));
        }
        common.get_or_insert(own);
        parts.push(part);
    }
    Source::new(parts, options)
}

fn survey(path: &Path, options: &ImportOptions, progress: &ProgressBar) -> Result<Part> {
    let name = path.display().to_string();
    let input = Input::open(path, progress).map_err(|error| error.in_file(&name))?;
    Survey::begin(name, input, options)?.finish()
}

fn require_times(part: &Part) -> Result<()> {
    match part.timing {
        Timing::Missing => Err(FileError::new(part.why_untimed()).in_file(&part.name)),
        _ => Ok(()),
    }
}

impl Source {
    #[cfg(any(test, fuzzing))]
    pub fn from_bytes(bytes: &[u8], options: &ImportOptions) -> Result<Self> {
        let survey = Survey::begin("bytes".to_owned(), Input::from_bytes(bytes), options)?;
        Self::new(vec![survey.finish()?], options)
    }

    fn new(mut parts: Vec<Part>, options: &ImportOptions) -> Result<Self> {
        let names: Vec<_> = parts.iter().map(|part| part.name.as_str()).collect();
        let all_columns: Vec<_> = parts.iter().flat_map(|part| &part.columns).collect();
        let mut info = match parts.as_slice() {
            [only] => only.info.clone(),
            several => combined(several)?,
        };
        columns::check_flags(&all_columns, &info.channels, options)
            .map_err(|it| it.in_file(names.join(", ")))?;
        if info.source.is_empty() {
            info.source = names.into_iter().map(file_name).collect::<Vec<_>>().join(" + ");
        }
        columns::settle_roles(&mut info.channels, options, &mut info.warnings);
        let own_channels = parts.iter_mut().flat_map(|part| &mut part.channels);
        own_channels.zip(&info.channels).for_each(|(own, settled)| own.1 = settled.channel.clone());
        let untimed = parts.iter().filter(|it| !options.as_table && it.timing == Timing::Missing);
        info.warnings.extend(untimed.map(Part::why_untimed));
        Ok(Self { info, parts })
    }

    pub fn info(&self) -> &SessionInfo {
        &self.info
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &Column> {
        self.parts.iter().flat_map(|part| &part.columns)
    }

    pub fn frames(&self) -> Option<FrameSummary> {
        self.parts.iter().find_map(|part| part.frames)
    }

    /// Without times, a file can be summarised or read as a table, and no more.
    pub fn has_times(&self) -> bool {
        self.require_times().is_ok()
    }

    pub fn require_times(&self) -> Result<()> {
        self.parts.iter().try_for_each(require_times)
    }

    /// Reads the files again, in order of time.
    pub fn batches(&self) -> Result<Batches<'_>> {
        self.require_times()?;
        match self.parts.as_slice() {
            [only] if only.timing == Timing::Batches => Ok(Box::new(self.pieces()?)),
            parts => Ok(Box::new(in_order(parts, limits::HELD_SAMPLES))),
        }
    }

    /// The first file's pieces, in the file's order.
    pub(super) fn pieces(&self) -> Result<impl Iterator<Item = Result<Batch>>> {
        let part = &self.parts[0];
        let mut pass = part.start_pass()?;
        Ok(std::iter::from_fn(move || part.horizon(&pass).map(|_| part.read(&mut pass))))
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn combined(parts: &[Part]) -> Result<SessionInfo> {
    let mut info = SessionInfo::default();
    let mut formats = Vec::new();
    for part in parts {
        let file = file_name(&part.name);
        let span = Span::new(part.shifted(part.info.span.start), part.shifted(part.info.span.end));
        if !formats.is_empty() && !span.overlaps(info.span) {
            let problem = format!(
                "it would run from {} to {}, outside the rest, {} to {}; check --align and \
                 --offset",
                span.start, span.end, info.span.start, info.span.end
            );
            return Err(FileError::new(problem).in_file(&part.name));
        }
        info.span = if formats.is_empty() { span } else { span.union(info.span) };
        formats.push(part.info.format.as_str());
        info.simulated |= part.info.simulated;
        info.warnings.extend(part.info.warnings.iter().map(|it| format!("{file}: {it}")));
        for summary in &part.info.channels {
            let mut channel: ChannelInfo = (*summary.channel).clone();
            while info.channels.iter().any(|held| held.channel.name == channel.name) {
                channel.name += &format!(" ({file})");
            }
            info.add(&channel.into(), summary.statistics);
        }
    }
    Ok(SessionInfo { format: formats.join("+"), ..info })
}

fn onset(part: &Part, options: &ImportOptions) -> Result<Timestamp> {
    let none = || {
        let problem = "it has no thrust or temperature that rises; give --offset SECONDS instead";
        FileError::new(problem).in_file(&part.name)
    };
    let mut channels = part.info.channels.clone();
    columns::settle_roles(&mut channels, options, &mut Vec::new());
    let with_role = |role| channels.iter().find(|held| held.channel.role == Some(role));
    let signal =
        with_role(Role::Thrust).or_else(|| with_role(Role::Temperature)).ok_or_else(none)?;
    let (mut idle, mut last_quiet) = (None, None);
    for batch in in_order(std::slice::from_ref(part), limits::HELD_SAMPLES) {
        let blocks = batch?.blocks;
        let Some(block) = blocks.iter().find(|it| it.channel.name == signal.channel.name) else {
            continue;
        };
        let idle = *idle.get_or_insert(block.values.iter().sum::<f64>() / block.len() as f64);
        for (time, value) in block.samples() {
            let share = (value - idle) / (signal.statistics.extent.max - idle);
            if share <= ONSET_SHARES.0 {
                last_quiet = Some(time);
            } else if share >= ONSET_SHARES.1 {
                return last_quiet.ok_or_else(none);
            }
        }
    }
    Err(none())
}
