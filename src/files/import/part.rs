//! One file, surveyed: a first pass has found its channels, extent and faults.

use super::error::in_quotes;
use super::sign::Swing;
use super::{Column, FileError, Opener, Reader, Result, Timing, Warnings, codes};
use crate::record::{Batch, SessionInfo};
use crate::signal::{Channel, Extent, Role, Timestamp};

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
    pub unreadable_time: Option<String>,
    /// The channels whose sign is changed.
    pub inverted: Vec<String>,
    pub opener: Opener,
    /// For each piece, the earliest time in it or in any after it.
    pub earliest: Vec<Timestamp>,
}

impl Part {
    /// Otherwise the pauses would be taken for holes.
    pub fn turn_thrust_upright(&mut self) -> Result<()> {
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
                     --scale '{}=1'",
                    in_quotes(name)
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

    pub fn read(&self, pass: &mut Pass) -> Result<Batch> {
        let changed = || FileError::new("it changed while being read; try again");
        let piece = pass.reader.next_piece(&mut Warnings::default());
        let mut piece =
            piece.and_then(|it| it.ok_or_else(changed)).map_err(|it| it.in_file(&self.name))?;
        pass.pieces_read += 1;
        if self.timing != Timing::Batches {
            codes::leave_out(&mut piece, &mut Warnings::default());
        }
        Ok(self.adapt(piece))
    }

    /// Gives a piece the session's times and channels.
    fn adapt(&self, mut piece: Batch) -> Batch {
        piece.blocks.retain(|block| !block.is_empty());
        for block in &mut piece.blocks {
            if self.shift != 0 {
                block.times.iter_mut().for_each(|time| *time = self.shifted(*time));
            }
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
        piece
    }
}

/// A further reading of a [`Part`].
pub struct Pass {
    reader: Box<dyn Reader>,
    pieces_read: usize,
}
