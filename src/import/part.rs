//! One file, surveyed: a first pass has found its channels, extent and faults.

use super::options::Meaning;
use super::sign::Swing;
use super::{
    Column, FileError, ImportOptions, Input, Opener, Reader, Result, Timing, Warnings, codes,
    limits, recognise,
};
use crate::record::{Batch, EventKind, SessionInfo};
use crate::signal::{Channel, ChannelInfo, Extent, Role, Span, Timestamp};

/// A value stands for this many of its channel's mean steps.
const STALE_AFTER_STEPS: f64 = 3.0;

/// The size is the largest frame's.
#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub struct FrameSummary {
    pub count: u64,
    pub width: u16,
    pub height: u16,
}

pub struct Part {
    pub name: String,
    pub info: SessionInfo,
    pub columns: Vec<Column>,
    pub timing: Timing,
    pub frames: Option<FrameSummary>,
    /// Added to every time, in nanoseconds.
    pub shift: i64,
    /// By its name in the file, what each channel is in the session.
    pub channels: Vec<(String, Channel)>,
    unreadable_time: Option<String>,
    /// The channels whose sign is changed.
    inverted: Vec<String>,
    opener: Opener,
    /// For each piece, the earliest time in it or in any after it.
    earliest: Vec<Timestamp>,
}

impl Part {
    pub fn survey(name: &str, input: Input, options: &ImportOptions) -> Result<Self> {
        let mut warnings = Warnings::default();
        let opener = recognise(input, options, &mut warnings)?;
        let mut part = Self::first_pass(name, opener, warnings)?;
        if part.timing != Timing::Batches && !options.as_table {
            part.turn_thrust_upright()?;
        }
        Ok(part)
    }

    fn first_pass(name: &str, opener: Opener, mut warnings: Warnings) -> Result<Self> {
        let mut opened = opener(&mut warnings)?;
        let (mut info, mut earliest) = (opened.info, Vec::new());
        let mut spans: Vec<(Channel, Span)> = Vec::new();
        let (mut whole, mut frames) = (None, None::<FrameSummary>);
        while let Some(mut piece) = opened.reader.next_piece(&mut warnings)? {
            if opened.timing != Timing::Batches {
                codes::leave_out(&mut piece, &mut warnings);
            }
            let events = piece.events.iter().map(|event| event.time);
            let mut times = Vec::new();
            for frame in &piece.frames {
                let FrameSummary { count, width, height } = frames.unwrap_or_default();
                let (width, height) = (width, height).max((frame.width, frame.height));
                frames = Some(FrameSummary { count: count + 1, width, height });
                times.push(frame.time);
            }
            for (block, span) in piece.blocks.iter().filter_map(|it| Some((it, it.span()?))) {
                info.count(block);
                match spans.iter_mut().find(|(channel, _)| channel.name == block.channel.name) {
                    Some((_, held)) => *held = held.union(span),
                    None => spans.push((block.channel.clone(), span)),
                }
                times.extend([span.start, span.end]);
            }
            times.extend((opened.timing == Timing::Batches).then_some(piece.at));
            whole = times.iter().copied().map(Span::instant).chain(whole).reduce(Span::union);
            earliest.push(times.into_iter().chain(events).min().unwrap_or(Span::ALL.end));
            info.holes +=
                piece.events.iter().filter_map(|event| event.kind.as_hole()).count() as u32;
            info.simulated |= piece.events.iter().any(|event| event.kind == EventKind::Simulated);
        }
        info.span = whole.ok_or_else(|| FileError::new("it holds no samples"))?;
        check_times(info.span)?;
        for piece in (1..earliest.len()).rev() {
            earliest[piece - 1] = earliest[piece - 1].min(earliest[piece]);
        }
        if opened.timing == Timing::Samples {
            fit_staleness(&mut info, &spans);
        }
        let position = |name: &str| opened.columns.iter().position(|it| it.label.name == name);
        info.channels.sort_by_cached_key(|summary| position(&summary.channel.name));
        warn_of_empty_roles(&opened.columns, &spans, &mut warnings);
        if let Some(problem) =
            opened.unreadable_time.as_ref().filter(|_| opened.timing != Timing::Missing)
        {
            warnings.add(problem);
        }
        info.warnings.extend(warnings.into_list());
        let channels = info.channels.iter().map(|it| (it.channel.name.clone(), it.channel.clone()));
        let (name, channels, timing) = (name.to_owned(), channels.collect(), opened.timing);
        Ok(Self {
            name,
            info,
            columns: opened.columns,
            timing,
            frames,
            shift: 0,
            channels,
            unreadable_time: opened.unreadable_time,
            inverted: Vec::new(),
            opener,
            earliest,
        })
    }

    /// Otherwise the pauses would be taken for holes.
    fn turn_thrust_upright(&mut self) -> Result<()> {
        for index in 0..self.info.channels.len() {
            let (channel, statistics) =
                (self.info.channels[index].channel.clone(), self.info.channels[index].statistics);
            let name = &channel.name;
            let is_scaled = self.columns.iter().any(|it| it.label.name == *name && it.is_scaled);
            if channel.role != Some(Role::Thrust) || is_scaled {
                continue;
            }
            let (mut swing, mut pass) = (Swing::new(statistics), self.start_pass()?);
            while swing.may_be_downward() && self.horizon(&pass).is_some() {
                let blocks = self.read(&mut pass)?.blocks;
                blocks
                    .iter()
                    .filter(|it| it.channel.name == *name)
                    .for_each(|it| swing.add(&it.values));
            }
            if swing.is_downward() {
                let held = &mut self.info.channels[index].statistics;
                held.extent = Extent { min: -held.extent.max, max: -held.extent.min };
                held.sum = -held.sum;
                self.inverted.push(name.clone());
                self.info.warnings.push(format!(
                    "`{name}` only goes down from idle: read as inverted; to keep its sign, give \
                     --scale '{name}=1'"
                ));
            }
        }
        Ok(())
    }

    pub fn why_untimed(&self) -> String {
        match &self.unreadable_time {
            Some(problem) => {
                format!("{problem}; save it as seconds or ISO 8601, or give --rate HZ")
            }
            None => {
                "it has no time column and no sample rate; give --rate HZ or --column NAME=time"
                    .to_owned()
            }
        }
    }

    pub fn start_pass(&self) -> Result<Pass> {
        let opened =
            (self.opener)(&mut Warnings::default()).map_err(|it| it.in_file(&self.name))?;
        Ok(Pass { reader: opened.reader, pieces_read: 0 })
    }

    pub fn shifted(&self, time: Timestamp) -> Timestamp {
        Timestamp(time.0.saturating_add(self.shift))
    }

    /// Nothing that `pass` has yet to read is earlier than this. `None` at its end.
    pub fn horizon(&self, pass: &Pass) -> Option<Timestamp> {
        self.earliest.get(pass.pieces_read).map(|time| self.shifted(*time))
    }

    /// The next piece, with the session's times and channels.
    pub fn read(&self, pass: &mut Pass) -> Result<Batch> {
        let changed = || FileError::new("it changed while being read; try again");
        let piece = pass.reader.next_piece(&mut Warnings::default());
        let mut piece =
            piece.and_then(|it| it.ok_or_else(changed)).map_err(|it| it.in_file(&self.name))?;
        pass.pieces_read += 1;
        if self.timing != Timing::Batches {
            codes::leave_out(&mut piece, &mut Warnings::default());
        }
        piece.blocks.retain(|block| !block.is_empty());
        for block in &mut piece.blocks {
            block.times.iter_mut().for_each(|time| *time = self.shifted(*time));
            if self.inverted.contains(&block.channel.name) {
                block.values.iter_mut().for_each(|value| *value = -*value);
            }
            let renamed = self.channels.iter().find(|(name, _)| *name == block.channel.name);
            if let Some((_, channel)) = renamed {
                block.channel = channel.clone();
            }
        }
        piece.frames.iter_mut().for_each(|frame| frame.time = self.shifted(frame.time));
        piece.events.iter_mut().for_each(|event| event.time = self.shifted(event.time));
        Ok(piece)
    }
}

/// A further reading of a [`Part`].
pub struct Pass {
    reader: Box<dyn Reader>,
    pieces_read: usize,
}

fn warn_of_empty_roles(columns: &[Column], spans: &[(Channel, Span)], warnings: &mut Warnings) {
    for column in columns.iter().filter(|it| matches!(it.meaning, Meaning::Role(_))) {
        if spans.iter().all(|(channel, _)| channel.name != column.label.name) {
            warnings.add(format!(
                "`{}` has no values; if a name before it holds the separator, put that in quotes",
                column.label.name
            ));
        }
    }
}

fn fit_staleness(info: &mut SessionInfo, spans: &[(Channel, Span)]) {
    for (summary, (channel, span)) in info.channels.iter_mut().zip(spans) {
        let step_s = span.seconds() / (summary.statistics.count.max(2) - 1) as f64;
        let stale_after_s = channel.stale_after_s.max(STALE_AFTER_STEPS * step_s);
        summary.channel = ChannelInfo { stale_after_s, ..(**channel).clone() }.into();
    }
}

fn check_times(span: Span) -> Result<()> {
    if [span.start, span.end].iter().any(|end| end.as_secs().abs() > limits::TIME_S) {
        return Err(FileError::new("its times run past the year 2112; check --rate and --unit"));
    }
    Ok(())
}
