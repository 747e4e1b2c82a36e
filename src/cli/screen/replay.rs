//! `replay`.

use crate::cli::Context;
use crate::cli::files::RecordingArgs;
use crate::tui;

/// Play a recording in the dashboard, to find bad holes, compare them and tune on them
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope replay last --pace 10")]
pub struct Replay {
    /// How many times real time to start at, from 0.1 to 100
    #[arg(long, value_name = "TIMES", default_value_t = 1.0, value_parser = pace)]
    pace: f64,
    #[command(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    screen: tui::Options,
}

fn pace(text: &str) -> Result<f64, String> {
    let [slowest, .., fastest] = tui::PACES;
    let pace = text.trim_end_matches(['x', '×']).parse().ok();
    let pace = pace.filter(|pace| (slowest..=fastest).contains(pace));
    pace.ok_or_else(|| format!("give a number from {slowest} to {fastest}"))
}

impl Replay {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let session = self.recording.open(context)?;
        Ok(tui::replay(
            &context.data_dir()?,
            session,
            !self.recording.is_copy(),
            self.pace,
            self.screen,
        )?)
    }
}
