//! What reaches the loop from outside.

use crossterm::event::Event;

use crate::service::protocol::Update;

pub enum Input {
    Terminal(Event, Arrival),
    Service(News),
    End,
}

pub enum News {
    /// To a service that may be another than before.
    Attached,
    Update(Box<Update>),
    Lost(String),
}

/// Only a key that was typed, just now, may commit anything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Typed,
    /// Another came too soon after it, as in a paste that the terminal does not mark.
    OpeningBurst,
    InBurst,
    Late,
}
