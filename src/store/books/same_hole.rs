//! When two sessions hold the same hole, and which judgement of it stands.

use std::sync::Arc;

use crate::record::journal::Provenance;
use crate::record::{ChannelSummary, Entry, FoundHole, Job, SessionInfo, Verdict, is_same_part};

/// What an export's rounding, or another profile's zero, can do to a hole.
const SAME_START_S: f64 = 0.5;
const SAME_THRUST: f64 = 0.02;
const SAME_TEMPERATURE_K: f64 = 0.1;

/// It does not depend on the profile, nor on how the samples were batched.
pub fn fingerprint(info: &SessionInfo) -> Option<u32> {
    let of_channel = |held: &ChannelSummary| {
        let (role, it) = (held.channel.role?, held.statistics);
        let [min, max, mean] = [it.extent.min, it.extent.max, it.mean()].map(|it| it as f32);
        let text = format!("{role} {} {} {min} {max} {mean}", info.span.start.0, it.count);
        Some(crc32fast::hash(text.as_bytes()))
    };
    info.channels.iter().filter_map(of_channel).reduce(u32::wrapping_add)
}

/// `holders` are the sessions of `known`.
pub fn is_same<'a>(
    (known, mut holders): (&FoundHole, impl Iterator<Item = &'a Provenance>),
    (hole, session): (&Entry, &Provenance),
) -> bool {
    let (a, b) = (known.span, hole.span);
    let shared_s = a.end.min(b.end) - a.start.max(b.start);
    if shared_s < 0.5 * a.seconds().min(b.seconds()) || names_differ(known, hole) {
        return false;
    }
    let peaks = |it: &Entry| (it.peaks.thrust_n, it.peaks.temperature_c);
    let is_live = |format: &str| format == SessionInfo::LIVE;
    // The time of day tells nothing in a file without dates, in a simulation, or between two runs
    // of the service, whose clock may have been set back.
    let is_dated = b.start.is_calendar()
        && !known.session.simulated
        && !(is_live(&known.session.format) && is_live(&session.format));
    (a == b && peaks(known) == peaks(hole))
        || holders.any(|holder| holder.samples.is_some() && holder.samples == session.samples)
        || is_dated && (has_the_same_name(known, hole) || is_alike(known, hole))
}

fn names_differ(a: &Entry, b: &Entry) -> bool {
    let differ = |a: &Option<String>, b: &Option<String>| a.is_some() && b.is_some() && a != b;
    a.job.part.as_ref().zip(b.job.part.as_ref()).is_some_and(|(a, b)| !is_same_part(a, b))
        || differ(&a.job.tool, &b.job.tool)
        || differ(&a.hole_id, &b.hole_id)
}

fn has_the_same_name(a: &Entry, b: &Entry) -> bool {
    [a, b].iter().all(|it| it.job.part.is_some() && it.hole_id.is_some())
}

fn is_alike(a: &Entry, b: &Entry) -> bool {
    let thrusts_n = a.peaks.thrust_n.zip(b.peaks.thrust_n);
    let temperatures_c = a.peaks.temperature_c.zip(b.peaks.temperature_c);
    (a.span.start - b.span.start).abs() <= SAME_START_S
        && thrusts_n.is_some_and(|(a, b)| (a - b).abs() <= SAME_THRUST * a.abs())
        && temperatures_c.is_none_or(|(a, b)| (a - b).abs() <= SAME_TEMPERATURE_K)
}

/// No judgement undoes a fault that another found. One that knows less undoes nothing.
pub fn supersedes(verdict: Verdict, has_profile: bool, known: &FoundHole) -> bool {
    match (known.has_profile, has_profile) {
        (true, false) => false,
        (false, true) => known.verdict <= verdict.max(Verdict::Unverified),
        _ => verdict > known.verdict.max(Verdict::Unverified),
    }
}

/// With the names and position that only the other has.
pub fn completed(mut own: Entry, other: &Entry) -> Entry {
    let Job { part, other_parts, tool, .. } = Arc::make_mut(&mut own.job);
    *part = part.take().or_else(|| other.job.part.clone());
    *tool = tool.take().or_else(|| other.job.tool.clone());
    if other_parts.is_empty() {
        other_parts.clone_from(&other.job.other_parts);
    }
    own.hole_id = own.hole_id.or_else(|| other.hole_id.clone());
    own.position = std::array::from_fn(|axis| own.position[axis].or(other.position[axis]));
    own
}
