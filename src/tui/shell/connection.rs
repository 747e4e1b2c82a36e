//! The two connections to the service: one that watches, and one that holds control.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{SendError, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::input::{Input, News};
use crate::record::{Outcome, Timing};
use crate::service::protocol::{Reply, Request};
use crate::service::{Client, ClientError};
use crate::tui::drawing::wording;
use crate::tui::state::{Effect, Handled, Job};

const RETRY: Duration = Duration::from_millis(500);

pub struct Connection {
    data_dir: PathBuf,
    /// Made when first needed. Control lapses when it closes.
    control: Arc<Mutex<Option<Client>>>,
}

impl Connection {
    /// Reports on `inputs`, and goes on reattaching, until their receiver is dropped.
    pub fn open(data_dir: &Path, inputs: SyncSender<Input>) -> Self {
        let watched = data_dir.to_owned();
        std::thread::spawn(move || {
            while watch(&watched, &inputs).is_ok() {
                std::thread::sleep(RETRY);
            }
        });
        Self { data_dir: data_dir.to_owned(), control: Arc::default() }
    }

    pub fn attached(&mut self) {
        self.control = Arc::default();
    }

    /// Nothing waits its turn: a command that would have to is refused, and so never goes late.
    pub fn sending(&self, request: Request) -> Job {
        let (data_dir, control) = (self.data_dir.clone(), Arc::clone(&self.control));
        Box::new(move || {
            let reply = if needs_control(&request) {
                let mut held = control
                    .try_lock()
                    .map_err(|_| "The last command is still pending; this one was not sent")?;
                let client = held.take().map_or_else(|| Client::connect(&data_dir), Ok)?;
                match held.insert(client).request(&request) {
                    Err(lost @ ClientError::Lost(_)) => {
                        *held = None;
                        return Err(
                            format!("The outcome is unknown, so check the device: {lost}").into()
                        );
                    }
                    reply => reply?,
                }
            } else {
                Client::connect(&data_dir)?.request(&request)?
            };
            tell(&request, reply)
        })
    }
}

fn watch(data_dir: &Path, inputs: &SyncSender<Input>) -> Result<(), SendError<()>> {
    let send = |news| inputs.send(Input::Service(news)).map_err(|_| SendError(()));
    let client = match Client::connect(data_dir) {
        Ok(client) => client,
        Err(error) => return send(News::Lost(error.to_string())),
    };
    send(News::Attached)?;
    client.watch().try_for_each(|update| {
        send(update.map_or_else(
            |error| News::Lost(error.to_string()),
            |update| News::Update(Box::new(update)),
        ))
    })
}

fn needs_control(request: &Request) -> bool {
    request.drives_devices()
        || matches!(request, Request::TakeControl { .. } | Request::ReleaseControl)
}

fn tell(request: &Request, reply: Reply) -> Handled {
    let text = match (request, reply) {
        (_, Reply::Command(command)) if command.outcome == Outcome::Confirmed => {
            wording::spaced(&command.to_string())
        }
        (_, Reply::Command(command)) => return Err(wording::spaced(&command.to_string()).into()),
        (Request::ApplyProfile { timing, .. }, _) => {
            let when = if *timing == Timing::Now { "now" } else { "from the next hole" };
            return Ok(vec![
                Effect::Kept,
                Effect::Say(format!("The profile is in force {when}; R on its page reverts")),
            ]);
        }
        (Request::RevertProfile, _) => "Reverted".to_owned(),
        (Request::Release { setpoint }, _) => {
            wording::spaced(&format!("{setpoint} follows the schedule again"))
        }
        (Request::NewSession, _) => {
            return Ok(vec![
                Effect::SessionsChanged,
                Effect::say("The next hole is in a new session"),
            ]);
        }
        // The screen itself shows these.
        _ => return Ok(Vec::new()),
    };
    Effect::Say(text).alone()
}
