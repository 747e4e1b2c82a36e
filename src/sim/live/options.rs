//! How the live cell is started, and why it may not start.

use std::io;
use std::path::PathBuf;

pub struct Options {
    /// The cell's name in its topics.
    pub name: String,
    /// For the cell file: a name, or a whole path.
    pub profile: String,
    /// Host and port. Without one, the embedded broker is started.
    pub broker: Option<(String, u16)>,
    /// Takes the cell file, and links to the serial ports that stay put from run to run.
    pub folder: PathBuf,
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot start the embedded broker: {0}")]
    Embedded(io::Error),
    #[error("cannot reach the broker at {0}: {1}; start it, or leave out --broker")]
    Broker(String, Box<rumqttc::ConnectionError>),
    #[error("another cell publishes on {0}; give this one its own --name")]
    NameInUse(String),
    #[error("cannot make {0}: {1}")]
    File(PathBuf, io::Error),
    #[error("cannot start the simulator: {0}")]
    Runtime(io::Error),
}
