//! What instruments write above their tables.

use super::layout::Layout;
use crate::files::import::Warnings;
use crate::files::import::names::{Label, is_rate, key};
use crate::files::import::options::Decimal;
use crate::files::import::table::number::{Cell, with_unit};
use crate::files::import::table::{Header, Segment};
use crate::signal::Unit;

/// Also completes the layout's labels.
pub fn read(layout: &mut Layout, warnings: &mut Warnings) -> Header {
    let title = layout.preamble.first().map_or_else(String::new, |row| key(&row.text));
    let has = |name| position(layout, name).is_some();
    let header = Header { format: "delimited", rate_hz: stated_rate(layout), ..Header::default() };
    if title.starts_with("labviewmeasurement") {
        labview(layout)
    } else if title.starts_with("dynoware") {
        let claimed_rows = field(layout, "samplesperchannel").and_then(|text| text.parse().ok());
        Header { format: "dynoware", claimed_rows, ..header }
    } else if has("rdtsequence") {
        net_ft(layout, header, warnings)
    } else if has("frame") && has("reltime") {
        let bookkeeping = position(layout, "abstime").into_iter().collect();
        Header { format: "flir-temporal", bookkeeping, ..header }
    } else {
        header
    }
}

fn position(layout: &Layout, name: &str) -> Option<usize> {
    layout.labels.iter().position(|label| key(&label.name) == name)
}

/// The two sides of a line such as `Sampling rate [Hz]:,10000`.
fn fields(layout: &Layout) -> impl Iterator<Item = (Label, &str)> {
    layout.preamble.iter().filter_map(|row| {
        let (name, value) = row.text.split_once([':', '=', ',', ';', '\t'])?;
        let value = value.trim_matches([' ', ',', ';', '\t', '"']);
        Some((Label::new(name.trim_matches(['#', '"']), ""), value))
    })
}

fn field<'a>(layout: &'a Layout, name: &str) -> Option<&'a str> {
    fields(layout).find(|(label, _)| key(&label.name) == name).map(|(_, value)| value)
}

fn stated_rate(layout: &Layout) -> Option<f64> {
    let (label, text) = fields(layout).find(|(label, _)| is_rate(&label.name))?;
    let (number, unit) = with_unit(text).unwrap_or((Cell::read(text), label.unit.as_str()));
    let hertz = Unit::parse(if unit.is_empty() { "Hz" } else { unit })?.to(Unit::parse("Hz")?)?;
    Some(hertz.apply(number.value(layout.decimal)?)).filter(|rate| *rate > 0.0)
}

/// ATI's logger. Its clock has steps of a second, so times come from the sequence numbers.
fn net_ft(layout: &mut Layout, mut header: Header, warnings: &mut Warnings) -> Header {
    for (names, quantity) in [(["fx", "fy", "fz"], "force"), (["tx", "ty", "tz"], "torque")] {
        let columns: Vec<_> = names.iter().filter_map(|name| position(layout, name)).collect();
        let unit = field(layout, &format!("{quantity}units")).filter(|unit| *unit != "?");
        let unit = unit.unwrap_or_default().to_owned();
        let counts = field(layout, &format!("countsperunit{quantity}"));
        let counts = counts.and_then(|text| text.parse::<f64>().ok()).filter(|it| *it > 1.0);
        // The header gives counts per unit whether or not the logger has applied them.
        let mut cells = columns.iter().flat_map(|column| layout.column(*column));
        let is_raw = cells.all(|cell| cell.parse::<i64>().is_ok());
        drop(cells);
        if let Some(counts) = counts.filter(|_| is_raw) {
            warnings
                .add(format!("{quantity} is in whole counts: divided by the header's {counts}"));
            header.counts_per_unit.extend(columns.iter().map(|column| (*column, counts)));
        }
        columns.into_iter().for_each(|column| layout.labels[column].unit.clone_from(&unit));
    }
    let clock = header.rate_hz.map(|_| "time");
    let unwanted = ["statushex", "rdtsequence", "ftsequence"].into_iter().chain(clock);
    header.bookkeeping = unwanted.filter_map(|name| position(layout, name)).collect();
    Header { format: "ati-netft", sequence: position(layout, "rdtsequence"), ..header }
}

/// LabVIEW gives each column its own unit and time step.
fn labview(layout: &mut Layout) -> Header {
    let row = |name: &str| layout.preamble.iter().rfind(|row| row.cell(0) == name);
    let mut segment = Segment::default();
    for row in &layout.preamble {
        segment.read_line(&row.cells.iter().map(String::as_str).collect::<Vec<_>>());
    }
    let units = row("Y_Unit_Label").map(|row| row.cells.clone()).unwrap_or_default();
    match row("Decimal_Separator").map(|row| row.text.trim_end().ends_with(',')) {
        Some(true) => layout.decimal = Some(Decimal::Comma),
        Some(false) => layout.decimal = Some(Decimal::Point),
        None => {}
    }
    for (label, unit) in layout.labels.iter_mut().zip(units).skip(1) {
        if label.unit.is_empty() {
            label.unit = unit;
        }
    }
    Header { format: "lvm", segment: Some(segment), ..Header::default() }
}
