//! LabVIEW's TDMS, after National Instruments' description of its internal structure.

mod index;
mod value;

use std::collections::VecDeque;

use super::binary::Bytes;
use super::names::{Label, seconds_in};
use super::options::Meaning;
use super::{Column, ImportOptions, Input, Opened, Reader, Result, Timing, Warnings, columns};
use crate::record::Batch;
use crate::signal::{Block, Channel, Conversion, Timestamp};
use index::{Object, Run};
use value::Kind;

pub const MAGIC: &[u8] = b"TDSm";
const PIECE_SAMPLES: usize = 8192;
const READ_BYTES: u64 = 1 << 20;

pub fn open(input: &Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Opened> {
    let mut objects = index::read(input, warnings)?;
    objects.retain(|object| {
        let is_number = |shape: &index::Shape| !matches!(shape.kind, Kind::Other(_));
        if !object.shape.as_ref().is_none_or(is_number) {
            warnings.add(format!("{} does not hold plain numbers: left out", object.path));
        } else if !object.runs.is_empty() && scales(object).is_none() {
            warnings.add(format!(
                "{} has a scale that is not linear or polynomial: left out",
                object.path
            ));
        }
        !object.runs.is_empty() && scales(object).is_some()
    });
    let mut columns =
        columns::interpret(objects.iter().map(|it| label(it, &objects)).collect(), options)?;
    for (column, _) in
        columns.iter_mut().zip(&objects).filter(|(_, it)| it.runs[0].kind == Kind::Time)
    {
        column.meaning = Meaning::Time;
    }
    let times: Vec<_> =
        objects.iter().map(|it| times_of(it, &objects, &columns, options)).collect();
    let timing = if times.iter().any(Option::is_some) { Timing::Samples } else { Timing::Missing };
    let mut streams = Vec::new();
    for ((object, column), times) in objects.iter().zip(&columns).zip(times) {
        match times.or((timing == Timing::Missing).then_some(Times::Regular(Timestamp::ZERO, 1e-9)))
        {
            _ if matches!(column.meaning, Meaning::Time | Meaning::Skip) => {}
            None => {
                warnings.add(format!("`{}` has no times: left out (--rate)", column.label.name))
            }
            Some(times) => {
                let (channel, conversion) = column.channel(&columns, warnings)?;
                streams.push(Stream {
                    values: Values::new(object),
                    times,
                    channel,
                    conversion,
                    reached: None,
                });
            }
        }
    }
    Ok(Opened { timing, ..Opened::new("tdms", Streams { input: input.clone(), streams }, columns) })
}

/// Of a path such as `/'group'/'channel'`.
fn group_and_name(object: &Object) -> (&str, &str) {
    let path = object.path.strip_prefix("/'").and_then(|path| path.strip_suffix('\''));
    path.and_then(|path| path.split_once("'/'")).unwrap_or(("", &object.path))
}

fn label(object: &Object, all: &[Object]) -> Label {
    let (group, name) = group_and_name(object);
    let unit = object.texts.get("unit_string").map_or("", String::as_str);
    let mut label = Label::new(&name.replace("''", "'"), unit);
    let is_repeated = all.iter().filter(|other| group_and_name(other).1 == name).count() > 1;
    if is_repeated && label.clone().interpret().is_none() {
        label.name = format!("{group}/{}", label.name);
    }
    label
}

fn times_of(
    object: &Object,
    all: &[Object],
    columns: &[Column],
    options: &ImportOptions,
) -> Option<Times> {
    let is_sibling = |other: &Object| group_and_name(other).0 == group_and_name(object).0;
    if let Some((time, column)) = all
        .iter()
        .zip(columns)
        .find(|(it, column)| is_sibling(it) && column.meaning == Meaning::Time)
    {
        let unit_s = seconds_in(&column.label.unit).unwrap_or(1.0);
        return Some(Times::Listed(Values::new(time), unit_s * column.scale));
    }
    let stated = object.numbers.get("wf_increment").copied().filter(|step_s| *step_s > 0.0);
    let date = |it: &Object| {
        it.numbers
            .get("wf_start_time")
            .map(|it| Timestamp::from_secs(*it))
            .filter(|it| it.is_calendar())
    };
    let start =
        date(object).filter(|_| all.iter().all(|it| date(it).is_some())).unwrap_or_default();
    let offset_s = object.numbers.get("wf_start_offset").copied().unwrap_or(0.0);
    Some(Times::Regular(start.plus_secs(offset_s), options.rate.map(f64::recip).or(stated)?))
}

/// Polynomials, lowest power first, that turn stored values into the channel's unit.
fn scales(object: &Object) -> Option<Vec<Vec<f64>>> {
    let is_scaled = object.texts.get("NI_Scaling_Status").is_some_and(|it| it == "scaled");
    let count = object.numbers.get("NI_Number_Of_Scales").filter(|_| !is_scaled);
    let (mut chain, mut next) = (Vec::new(), count.map(|count| count - 1.0));
    while let Some(at) = next
        && let Some(kind) = object.texts.get(&format!("NI_Scale[{at}]_Scale_Type"))
    {
        let number =
            |name: &str| object.numbers.get(&format!("NI_Scale[{at}]_{kind}_{name}")).copied();
        chain.push(match kind.as_str() {
            "Linear" => vec![number("Y_Intercept")?, number("Slope")?],
            "Polynomial" => {
                (0..).map_while(|power| number(&format!("Coefficients[{power}]"))).collect()
            }
            _ => return None,
        });
        next = number("Input_Source").filter(|source| *source < at);
    }
    chain.reverse();
    Some(chain)
}

/// What remains of one channel.
struct Values {
    runs: VecDeque<Run>,
    /// Of the first run.
    taken: u64,
    total_taken: u64,
    scales: Vec<Vec<f64>>,
}

impl Values {
    fn new(object: &Object) -> Self {
        let scales = scales(object).unwrap_or_default();
        Self { runs: object.runs.clone().into(), taken: 0, total_taken: 0, scales }
    }

    fn take(&mut self, wanted: usize, input: &Input) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        while values.len() < wanted
            && let Some(run) = self.runs.front()
        {
            let (chunk, within) = (self.taken / run.per_chunk, self.taken % run.per_chunk);
            let count =
                (run.per_chunk - within).min(run.count - self.taken).min(READ_BYTES / run.stride);
            let count = count.min((wanted - values.len()) as u64);
            let start = run.start + chunk * run.chunk_bytes + within * run.stride;
            let bytes =
                input.bytes_at(start, ((count - 1) * run.stride + run.kind.size()) as usize)?;
            for rest in bytes.chunks(run.stride as usize) {
                let stored =
                    run.kind.read(&mut Bytes { rest, is_big_endian: run.is_big_endian })?;
                let apply =
                    |x: f64, scale: &Vec<f64>| scale.iter().rfold(0.0, |sum, c| sum * x + c);
                values.push(self.scales.iter().fold(stored, apply));
            }
            self.taken += count;
            if self.taken == run.count {
                self.runs.pop_front();
                self.taken = 0;
            }
        }
        self.total_taken += values.len() as u64;
        Ok(values)
    }
}

enum Times {
    /// The first time, and the step in seconds.
    Regular(Timestamp, f64),
    /// Another channel, and its unit in seconds.
    Listed(Values, f64),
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
}

impl Reader for Streams {
    /// Reads the channel that is furthest behind, however the file arranges them.
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let unfinished = self.streams.iter_mut().filter(|it| !it.values.runs.is_empty());
        let Some(stream) = unfinished.min_by_key(|it| it.reached) else { return Ok(None) };
        let first = stream.values.total_taken;
        let values = stream.values.take(PIECE_SAMPLES, &self.input)?;
        let times: Vec<_> = match &mut stream.times {
            Times::Regular(start, step_s) => (first..)
                .take(values.len())
                .map(|it| Some(start.plus_secs(it as f64 * *step_s)))
                .collect(),
            Times::Listed(times, unit_s) => {
                let time =
                    |time: f64| time.is_finite().then(|| Timestamp::from_secs(time * *unit_s));
                times.take(values.len(), &self.input)?.into_iter().map(time).collect()
            }
        };
        let mut block = Block::new(stream.channel.clone());
        for (time, value) in
            times.into_iter().zip(&values).filter_map(|(time, it)| Some((time?, it)))
        {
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
