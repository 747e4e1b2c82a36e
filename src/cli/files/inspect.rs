//! `drillscope inspect`

use std::path::Path;

use serde_json::{Value, json};

use super::recording::{is_file, stored};
use super::sessions::summary;
use crate::cli::Context;
use crate::cli::context::table;
use crate::cli::progress::progress_bar;
use crate::files::import::{self, FrameSummary, ImportOptions};
use crate::record::{ChannelSummary, SessionInfo};
use crate::signal::printable;

/// Show a recording's format, length and channels, with values as measured
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope inspect force.csv --unit Fz=kN")]
pub struct Inspect {
    /// A session's id or name, `last`, or a file
    #[arg(value_name = "REC")]
    recording: String,
    #[command(flatten)]
    options: ImportOptions,
}

impl Inspect {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (info, holes, frames, has_times) = if is_file(&self.recording) {
            let source = import::open(Path::new(&self.recording), &self.options, &progress_bar())?;
            (source.info().clone(), None, source.frames(), source.has_times())
        } else {
            let info = stored(&self.recording, context)?.info().clone();
            let holes = Some(info.holes);
            (info, holes, None, true)
        };
        let duration_s = has_times.then(|| info.span.seconds());
        let mut value = summary(&info);
        value["duration_s"] = json!(duration_s);
        value["holes"] = json!(holes);
        value["frames"] = json!(frames);
        value["warnings"] = json!(info.warnings);
        value["channels"] = info.channels.iter().map(channel).collect();
        context.print(&value, || text(&info, duration_s, frames))
    }
}

fn channel(ChannelSummary { channel, statistics }: &ChannelSummary) -> Value {
    json!({
        "name": channel.name,
        "role": channel.role,
        "unit": Some(&channel.unit).filter(|unit| !unit.is_empty()),
        "count": statistics.count,
        "min": statistics.extent.min,
        "max": statistics.extent.max,
        "mean": statistics.mean(),
        "derived": channel.derived,
    })
}

fn text(info: &SessionInfo, duration_s: Option<f64>, frames: Option<FrameSummary>) -> String {
    let rows = info.channels.iter().map(|ChannelSummary { channel, statistics }| {
        [
            format!("{}{}", channel.name, if channel.derived { " (derived)" } else { "" }),
            channel.role.map_or("-", |role| role.name()).to_owned(),
            channel.unit.clone(),
            statistics.count.to_string(),
            six_digits(statistics.extent.min),
            six_digits(statistics.extent.max),
            six_digits(statistics.mean()),
        ]
    });
    let length = duration_s
        .map(|seconds| format!(", {} s from {}", six_digits(seconds), info.span.start))
        .unwrap_or_default();
    let label = if info.simulated { ", SIMULATED" } else { "" };
    let mut lines = vec![
        format!("{}: {}{length}{label}\n", printable(&info.source), info.format),
        table(["channel", "role", "unit", "count", "min", "max", "mean"], rows),
    ];
    lines.extend(
        frames.map(|it| format!("thermal frames: {}, of {}×{}", it.count, it.width, it.height)),
    );
    lines.extend(info.warnings.iter().map(|warning| format!("warning: {}", printable(warning))));
    lines.join("\n")
}

fn six_digits(value: f64) -> String {
    let scientific = format!("{value:.5e}");
    match scientific.parse::<f64>() {
        Ok(rounded) if rounded == 0.0 || (1e-6..1e12).contains(&rounded.abs()) => {
            rounded.to_string()
        }
        _ => scientific,
    }
}
