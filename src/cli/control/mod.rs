//! Running the service and commanding the cell.

mod advice;
mod alarms;
mod profile;
mod serve;
mod session;
mod set;
mod status;
mod verify;

use super::Context;
use crate::service::Client;
use crate::service::protocol::Request;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Serve(serve::Serve),
    Status(status::Status),
    Stop(serve::Stop),
    Set(set::Set),
    Release(set::Release),
    Profile(profile::Profiles),
    Ack(alarms::Ack),
    Shelve(alarms::Shelve),
    ClearHold(advice::ClearHold),
    Mark(session::Mark),
    NewSession(session::NewSession),
    Verify(verify::Verify),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Serve(command) => command.run(context),
            Self::Status(command) => command.run(context),
            Self::Stop(command) => command.run(context),
            Self::Set(command) => command.run(context),
            Self::Release(command) => command.run(context),
            Self::Profile(command) => command.run(context),
            Self::Ack(command) => command.run(context),
            Self::Shelve(command) => command.run(context),
            Self::ClearHold(_) => advice::ClearHold::run(context),
            Self::Mark(command) => command.run(context),
            Self::NewSession(command) => command.run(context),
            Self::Verify(command) => command.run(context),
        }
    }
}

/// For the commands that need control, which they hold for as long as they run.
#[derive(Debug, clap::Args)]
struct Control {
    /// Take control even if another technician holds it
    #[arg(long)]
    take_over: bool,
}

impl Control {
    fn connect(&self, context: &Context) -> anyhow::Result<Client> {
        let mut client = connect(context)?;
        client.begin_command();
        if self.take_over {
            client.request(&Request::TakeControl { take_over: true })?;
        }
        Ok(client)
    }
}

fn connect(context: &Context) -> anyhow::Result<Client> {
    Ok(Client::connect(&context.data_dir()?)?)
}

/// The output of a command that has nothing to report but that it worked.
fn done(context: &Context, message: &str) -> anyhow::Result<()> {
    context.print(&serde_json::json!({ "done": message }), || message.to_owned())
}
