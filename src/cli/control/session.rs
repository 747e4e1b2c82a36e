//! `mark` and `new-session`.

use super::{Context, connect, done};
use crate::record::EventKind;
use crate::service::{self, protocol::Request};

/// Record which part or tool is in use from now on, or a note
#[derive(Debug, clap::Args)]
#[group(required = true, multiple = true)]
#[command(after_help = "Example:\n  drillscope mark --part WING-0412 --tool T17")]
pub struct Mark {
    /// The part's identifier
    #[arg(long, value_name = "ID")]
    part: Option<String>,
    /// The tool's identifier; a new one starts a new wear trend
    #[arg(long, value_name = "ID")]
    tool: Option<String>,
    /// Stored with the session, under your user name
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

impl Mark {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let mut client = connect(context)?;
        let requests =
            [self.part.map(|id| Request::Part { id }), self.tool.map(|id| Request::Tool { id })];
        for request in requests.iter().flatten() {
            client.request(request)?;
        }
        if let Some(text) = self.note {
            let now = client.status()?;
            // The service signs it.
            let note = EventKind::Note { text, user: String::new() }.at(now.view.state.time);
            service::archive(&context.data_dir()?)?.open(&now.service.session)?.annotate(note)?;
        }
        done(context, "recorded")
    }
}

/// End the session being recorded and start the next, without a gap
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope new-session")]
pub struct NewSession {}

impl NewSession {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        connect(context)?.request(&Request::NewSession)?;
        done(context, "the next session starts now, or after the hole being drilled")
    }
}
