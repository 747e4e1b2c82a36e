//! The monitor, driven from a recording. Nothing here can reach a device.

mod ingest;
mod numbering;
mod player;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use ingest::{Destination, ingest};
pub use player::Player;

use crate::config::profile::Profile;
use crate::monitor::TracePoint;
use crate::signal::{Span, Timestamp};
use crate::store::{Result, Session};
use player::Run;

/// The charts' points within `span`, as the live run had them.
pub fn trace(session: &Session, span: Span) -> Result<Vec<TracePoint>> {
    let mut run = Run::from_before(session, span.start)?;
    let mut trace = Vec::new();
    while let Some((_, output)) = run.step(Span::ALL.end)? {
        let is_past = output.trace.last().is_some_and(|point| point.time >= span.end);
        trace.extend(output.trace.into_iter().filter(|point| span.contains(point.time)));
        if is_past {
            break;
        }
    }
    Ok(trace)
}

/// The profile that was in force at `time`.
pub fn profile_at(session: &Session, time: Timestamp) -> Result<Arc<Profile>> {
    let mut run = Run::from_before(session, time)?;
    // The first batch names the profile, even if `time` is before it.
    run.step(Span::ALL.end)?;
    while run.step(time)?.is_some() {}
    Ok(Arc::clone(run.monitor.profile()))
}
