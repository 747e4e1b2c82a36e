//! LabVIEW's TDMS, after National Instruments' description of its internal structure.

mod index;
mod scale;
mod times;
mod value;
mod values;

use super::names::Label;
use super::options::Meaning;
use super::time::{self, UNTIMED};
use super::{Column, ImportOptions, Input, Opened, Reader, Result, Timing, Warnings, columns};
use crate::record::Batch;
use crate::signal::{Block, Channel, Conversion, Timestamp};
use index::{Object, Segment};
use scale::Scales;
use times::{Remarks, Times};
use value::Kind;
use values::Values;

pub const MAGIC: &[u8] = b"TDSm";
const PIECE_SAMPLES: usize = 8192;
/// So many of a time channel's first values show what it counts.
const FIRST_TIMES: usize = 500;

pub fn open(input: &Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Opened> {
    let objects = index::read(input, warnings)?;
    let channels: Vec<_> =
        objects.iter().filter(|it| is_readable(it, &objects, warnings)).collect();
    let values = |it: &Object| Values::new(it, scales(it, &objects).unwrap_or_default());
    let mut columns =
        columns::interpret(channels.iter().map(|it| label(it, &channels)).collect(), options)?;
    for (column, _) in
        columns.iter_mut().zip(&channels).filter(|(_, it)| it.runs[0].kind == Kind::Time)
    {
        (column.meaning, column.label.unit) = (Meaning::Time, "s".to_owned());
    }
    let are_dated = channels.iter().all(|it| it.segments.iter().find_map(Segment::date).is_some());
    let mut times = Vec::new();
    for object in &channels {
        let is_clock = |(it, column): &(&&Object, &Column)| {
            column.meaning == Meaning::Time && group_and_name(it).0 == group_and_name(object).0
        };
        times.push(match channels.iter().zip(&columns).find(is_clock) {
            Some((clock, column)) => {
                let first = values(clock).take(FIRST_TIMES, input)?;
                Some(Times::listed(values(clock), time::seconds_of(column, &first, warnings)?))
            }
            None => Times::of_waveform(object, are_dated, options.rate),
        });
    }
    let timing = if times.iter().any(Option::is_some) { Timing::Samples } else { Timing::Missing };
    let mut streams = Vec::new();
    for ((object, column), times) in channels.iter().zip(&columns).zip(times) {
        match times.or_else(|| (timing == Timing::Missing).then(|| Times::even(1e-9))) {
            _ if matches!(column.meaning, Meaning::Time | Meaning::Skip) => {}
            None => {
                warnings.add(format!("`{}` has no times: left out (--rate)", column.label.name))
            }
            Some(times) => {
                let (channel, conversion) = column.channel(&columns, warnings)?;
                streams.push(Stream {
                    values: values(object),
                    times,
                    channel,
                    conversion,
                    reached: None,
                });
            }
        }
    }
    let streams = Streams { input: input.clone(), streams, run_shifts: Vec::new() };
    Ok(Opened { timing, ..Opened::new("tdms", streams, columns) })
}

fn is_readable(object: &Object, all: &[Object], warnings: &mut Warnings) -> bool {
    let path = &object.path;
    if object.shape.as_ref().is_some_and(|shape| matches!(shape.kind, Kind::Other(_))) {
        warnings.add(format!("{path} does not hold plain numbers: left out"));
    }
    let warn = |kind: &String| {
        warnings.add(format!("{path} has a scale that cannot be applied ({kind}): left out"))
    };
    !object.runs.is_empty() && scales(object, all).inspect_err(warn).is_ok()
}

/// A channel without scales of its own has its group's, or else the file's.
fn scales(channel: &Object, all: &[Object]) -> std::result::Result<Scales, String> {
    let paths = [format!("/'{}'", group_and_name(channel).0), "/".to_owned()];
    let above = paths.iter().filter_map(|path| all.iter().find(|it| it.path == *path));
    Scales::of(std::iter::once(channel).chain(above))
}

/// Of a path such as `/'group'/'channel'`.
fn group_and_name(object: &Object) -> (&str, &str) {
    let path = object.path.strip_prefix("/'").and_then(|path| path.strip_suffix('\''));
    path.and_then(|path| path.split_once("'/'")).unwrap_or(("", &object.path))
}

fn label(object: &Object, all: &[&Object]) -> Label {
    let (group, name) = group_and_name(object);
    let unit = object.texts.get("unit_string").map_or("", String::as_str);
    let mut label = Label::new(&name.replace("''", "'"), unit);
    let is_repeated = all.iter().filter(|other| group_and_name(other).1 == name).count() > 1;
    if is_repeated && label.clone().interpret().is_none() {
        label.name = format!("{group}/{}", label.name);
    }
    label
}

struct Stream {
    values: Values,
    times: Times,
    channel: Channel,
    conversion: Conversion,
    reached: Option<Timestamp>,
}

struct Streams {
    input: Input,
    streams: Vec<Stream>,
    run_shifts: Vec<i64>,
}

impl Reader for Streams {
    /// Reads the channel that is furthest behind, however the file arranges them.
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let unfinished = self.streams.iter_mut().filter(|it| !it.values.is_finished());
        let Some(stream) = unfinished.min_by_key(|it| it.reached) else { return Ok(None) };
        let values = stream.values.take(PIECE_SAMPLES, &self.input)?;
        let remarks = Remarks { channel: &stream.channel.name, warnings };
        let times = stream.times.take(values.len(), &self.input, &mut self.run_shifts, remarks)?;
        let mut block = Block::new(stream.channel.clone());
        for (time, value) in times.into_iter().zip(&values).filter(|(time, _)| *time != UNTIMED) {
            block.push(time, stream.conversion.apply(*value));
        }
        if block.len() < values.len() {
            warnings.add(format!(
                "`{}` has values that are NaN or lack a time: left out",
                stream.channel.name
            ));
        }
        stream.reached = block.times.last().copied().or(stream.reached);
        Ok(Some(Batch { blocks: vec![block], ..Batch::default() }))
    }
}
