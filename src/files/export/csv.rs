//! CSV, which a spreadsheet will open.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::hole_record::{COLUMNS, HoleRecord, flat_text};
use super::rows::{for_each_group, headings};
use crate::files::layout::SIMULATED;
use crate::record::{Batch, SessionInfo};
use crate::signal::printable;

/// Without it, Excel takes the file for the computer's own code page, and garbles `°C` and `µm`.
const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();

pub fn write_samples_csv(
    mut out: impl Write + Send,
    info: &SessionInfo,
    batches: impl Iterator<Item = io::Result<Batch>>,
) -> io::Result<()> {
    let names = headings(info, &["time", "source"]).into_iter().zip(&info.channels);
    let names = names.map(|(name, summary)| match summary.channel.unit.as_str() {
        "" => inert(&name),
        unit => inert(&format!("{name} [{unit}]")),
    });
    let heading = ["time [s]".to_owned()]
        .into_iter()
        .chain(names)
        .chain(info.simulated.then(|| "source".to_owned()));
    out.write_all(UTF_8_MARK)?;
    let mut writer = csv::Writer::from_writer(&mut out);
    writer.write_record(heading)?;
    writer.flush()?;
    drop(writer);
    let (origin, ending) =
        (info.span.origin(), if info.simulated { format!(",{SIMULATED}\n") } else { "\n".into() });
    for_each_group(info, batches, |rows| {
        for (row, time) in rows.times.iter().enumerate() {
            serde_json::to_writer(&mut out, &(*time - origin))?;
            for value in rows.columns.iter().map(|column| column[row]) {
                out.write_all(b",")?;
                if !value.is_nan() {
                    // The shortest digits that give the same number back.
                    serde_json::to_writer(&mut out, &value)?;
                }
            }
            out.write_all(ending.as_bytes())?;
        }
        Ok(())
    })
}

pub fn write_holes_csv(mut out: impl Write, holes: &[HoleRecord]) -> io::Result<()> {
    out.write_all(UTF_8_MARK)?;
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(COLUMNS.iter().map(|(name, _)| name))?;
    for hole in holes.iter().map(|hole| json!(hole)) {
        writer.write_record(COLUMNS.iter().map(|(name, _)| match &hole[name] {
            plain @ (Value::Number(_) | Value::Bool(_)) => plain.to_string(),
            other => inert(&flat_text(other).unwrap_or_default()),
        }))?;
    }
    writer.flush()
}

/// Text that no spreadsheet takes for a formula, even one that splits cells at semicolons.
fn inert(text: &str) -> String {
    let guard = |part: &str| {
        let is_formula = part
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    };
    printable(text).split_inclusive(';').map(guard).collect()
}
