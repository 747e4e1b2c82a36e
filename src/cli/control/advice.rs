//! `clear-hold`

use super::{Context, connect, done};
use crate::service::protocol::Request;

/// Lift the advice to hold or to change the tool, once you have looked at the cause
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope clear-hold")]
pub struct ClearHold {}

impl ClearHold {
    pub fn run(context: &Context) -> anyhow::Result<()> {
        let mut client = connect(context)?;
        let advice = client.status()?.view.state.advice;
        client.request(&Request::ClearHold)?;
        done(context, &format!("cleared: {advice}"))
    }
}
