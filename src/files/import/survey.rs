//! The first pass over a file, which finds its channels, extent and faults.

use super::options::Meaning;
use super::part::{FrameSummary, Part};
use super::{
    Column, FileError, ImportOptions, Input, Opened, Opener, Result, Timing, Warnings, codes,
    limits, recognise,
};
use crate::record::{Batch, EventKind, SessionInfo};
use crate::signal::{Channel, ChannelInfo, Span, Timestamp};

/// A value stands for this many of its channel's mean steps.
const STALE_AFTER_STEPS: f64 = 3.0;

pub struct Survey {
    name: String,
    opener: Opener,
    opened: Opened,
    as_table: bool,
    is_plan: bool,
    warnings: Warnings,
    spans: Vec<(Channel, Span)>,
    whole: Option<Span>,
    frames: Option<FrameSummary>,
    /// The earliest time in each piece.
    starts: Vec<Timestamp>,
}

impl Survey {
    pub fn begin(name: String, input: Input, options: &ImportOptions) -> Result<Self> {
        let (mut warnings, named) = (Warnings::default(), |error: FileError| error.in_file(&name));
        let opener = recognise(input, options, &mut warnings).map_err(named)?;
        let opened = opener(&mut warnings).map_err(named)?;
        Ok(Self {
            name,
            opener,
            opened,
            as_table: options.as_table,
            is_plan: options.is_plan,
            warnings,
            spans: Vec::new(),
            whole: None,
            frames: None,
            starts: Vec::new(),
        })
    }

    fn count(&mut self, piece: &mut Batch) {
        let Opened { info, timing, .. } = &mut self.opened;
        if *timing != Timing::Batches {
            codes::leave_out(piece, &mut self.warnings);
        }
        let mut times = Vec::new();
        for frame in &piece.frames {
            let FrameSummary { count, width, height } = self.frames.unwrap_or_default();
            let (width, height) = (width, height).max((frame.width, frame.height));
            self.frames = Some(FrameSummary { count: count + 1, width, height });
            times.push(frame.time);
        }
        for (block, span) in piece.spans() {
            info.count(block);
            match self.spans.iter_mut().find(|(channel, _)| channel.name == block.channel.name) {
                Some((_, held)) => *held = held.union(span),
                None => self.spans.push((block.channel.clone(), span)),
            }
            times.extend([span.start, span.end]);
        }
        times.extend((*timing == Timing::Batches).then_some(piece.at));
        self.whole = times.iter().copied().map(Span::instant).chain(self.whole).reduce(Span::union);
        info.holes += piece.events.iter().filter_map(|event| event.kind.as_hole()).count() as u32;
        info.simulated |= piece.events.iter().any(|event| event.kind == EventKind::Simulated);
        times.extend(piece.events.iter().map(|event| event.time));
        self.starts.push(times.into_iter().min().unwrap_or(Span::ALL.end));
    }

    pub fn finish(mut self) -> Result<Part> {
        while let Some(mut piece) = self
            .opened
            .reader
            .next_piece(&mut self.warnings)
            .map_err(|it| it.in_file(&self.name))?
        {
            self.count(&mut piece);
        }
        let info = self.info().map_err(|error| error.in_file(&self.name))?;
        let Opened { columns, timing, unreadable_time, .. } = self.opened;
        let mut earliest = self.starts;
        for piece in (1..earliest.len()).rev() {
            earliest[piece - 1] = earliest[piece - 1].min(earliest[piece]);
        }
        let channels = info.channels.iter().map(|it| (it.channel.name.clone(), it.channel.clone()));
        let mut part = Part {
            name: self.name,
            channels: channels.collect(),
            info,
            columns,
            timing,
            frames: self.frames,
            shift: 0,
            unreadable_time,
            inverted: Vec::new(),
            opener: self.opener,
            earliest,
        };
        if timing != Timing::Batches && !self.as_table {
            part.turn_thrust_upright()?;
        }
        Ok(part)
    }

    fn info(&self) -> Result<SessionInfo> {
        let Opened { info, columns, timing, unreadable_time, .. } = &self.opened;
        let (mut info, mut warnings) = (info.clone(), self.warnings.clone());
        let of_ids_alone = (self.is_plan && !self.starts.is_empty()).then(Span::default);
        info.span =
            self.whole.or(of_ids_alone).ok_or_else(|| FileError::new("it holds no samples"))?;
        check_times(info.span)?;
        if *timing == Timing::Samples {
            fit_staleness(&mut info, &self.spans);
        }
        let position = |name: &str| columns.iter().position(|it| it.label.name == name);
        info.channels.sort_by_cached_key(|summary| position(&summary.channel.name));
        warn_of_empty_roles(columns, &self.spans, &mut warnings);
        if let Some(problem) = unreadable_time.as_ref().filter(|_| *timing != Timing::Missing) {
            warnings.add(problem);
        }
        info.warnings.extend(warnings.into_list());
        Ok(info)
    }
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
    if !limits::admits_times(span) {
        return Err(FileError::new("its times run past the year 2112; check --rate and --unit"));
    }
    Ok(())
}
