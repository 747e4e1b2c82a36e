//! `ack` and `shelve`.

use super::{Context, connect, done};
use crate::service::protocol::Request;

/// Acknowledge alarms
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope ack temperature_over")]
pub struct Ack {
    /// As `status` names it [default: all]
    alarm: Option<String>,
}

impl Ack {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let alarm = self.alarm.filter(|name| name != "all");
        connect(context)?.request(&Request::Acknowledge { alarm })?;
        done(context, "acknowledged")
    }
}

/// Quiet an alarm for a time; it still counts in the verdicts
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope shelve model_drift --minutes 30")]
pub struct Shelve {
    /// As `status` names it
    alarm: String,
    /// Up to 480; 0 brings the alarm back now
    #[arg(long, default_value_t = 15.0)]
    minutes: f64,
}

impl Shelve {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        connect(context)?
            .request(&Request::Shelve { alarm: self.alarm, seconds: self.minutes * 60.0 })?;
        done(context, &format!("shelved for {} minutes", self.minutes))
    }
}
