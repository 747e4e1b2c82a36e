//! `drillscope holes`

use itertools::Itertools;

use super::judge::Findings;
use super::{Chosen, Scope, provenance_note};
use crate::cli::Context;
use crate::cli::context::{table, warn};
use crate::cli::listing::Listing;
use crate::files::export::HoleRecord;
use crate::record::{FoundHole, Hole, SessionInfo, UnexplainedLoad};
use crate::signal::{Role, counted, fixed};

const HOLES_AT_ONCE: usize = 1000;
const MOST_CONTACTS: usize = 10;
const NO_THRUST: &str = "no column has the thrust role; `drillscope inspect` lists the columns, \
                         and --column NAME=thrust gives it to one";

/// List holes with their peaks and verdicts: of one recording, or of all sessions
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope holes last --verdict hot,overload\n  \
    drillscope holes --part W-1042 --verdict not-ok\n  drillscope holes --since yesterday")]
pub struct Holes {
    #[command(flatten)]
    scope: Scope,
}

impl Holes {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let Some(recording) = self.scope.recording() else { return self.search(context) };
        let (info, Findings { mut holes, unexplained }) = recording.findings(context)?;
        let total = holes.len();
        holes.retain(|hole| self.scope.filter.admits(hole));
        if context.json && total == 0 && !has(&info, Role::Thrust) && !has(&info, Role::Depth) {
            warn(NO_THRUST);
        }
        let records: Vec<_> = holes.iter().map(|hole| HoleRecord::new(hole, &info)).collect();
        let contacts = contacts(&unexplained, &info);
        contacts.iter().filter(|_| context.json).for_each(warn);
        context.print(&records, || {
            let holes = match (holes.len(), total) {
                (_, 0) => why_none(&info, contacts.is_some()),
                (0, _) => format!("None of the {total} holes is chosen."),
                _ => text(&holes, &info),
            };
            [Some(holes), contacts.clone()].into_iter().flatten().join("\n\n")
        })
    }

    fn search(&self, context: &Context) -> anyhow::Result<()> {
        let Chosen { archive, simulated, holes } = self.scope.find(context)?;
        let header = [
            "session", "hole", "start", "part", "id", "x y z", "tool", "peak N", "peak °C",
            "verdict", "why",
        ];
        let mut listing = Listing::new(context, header);
        for found in &holes.chunks(HOLES_AT_ONCE) {
            let found: Vec<_> = found.try_collect()?;
            let whole = if context.json { archive.whole_holes(&found)? } else { Vec::new() };
            for (place, hole) in found.iter().enumerate() {
                listing.add(|| HoleRecord::new(&whole[place], &hole.session), || row(hole))?;
            }
        }
        let none = "No stored hole is chosen; `drillscope parts` and `drillscope sessions` list what there is.";
        listing.finish(none, provenance_note(simulated))
    }
}

fn row(hole: &FoundHole) -> [String; 11] {
    let or_dash = |name: &Option<String>| name.clone().unwrap_or_else(|| "-".to_owned());
    let decided = hole.disposition().map(|it| format!(" ({it})")).unwrap_or_default();
    [
        hole.session.id.clone(),
        hole.number.to_string(),
        hole.span.start.to_string(),
        or_dash(
            &Some(hole.parts().filter(|it| hole.may_be_in(it)).join(" or "))
                .filter(|it| !it.is_empty()),
        ),
        or_dash(&hole.hole_id),
        hole.position.map(|value| fixed(value, 1)).join(" "),
        or_dash(&hole.job.tool),
        fixed(hole.peaks.thrust_n, 1),
        fixed(hole.peaks.temperature_c, 1),
        hole.verdict.to_string(),
        hole.why.clone() + &decided,
    ]
}

fn has(info: &SessionInfo, role: Role) -> bool {
    info.channels.iter().any(|held| held.channel.role == Some(role))
}

/// The largest, in the order in which they came.
fn contacts(loads: &[UnexplainedLoad], info: &SessionInfo) -> Option<String> {
    let largest = loads.iter().k_largest_by(MOST_CONTACTS, |a, b| a.peak_n.total_cmp(&b.peak_n));
    let rows = largest.sorted_by_key(|load| load.span.start).map(|load| {
        let [start, end] = [load.span.start, load.span.end].map(|it| it - info.span.origin());
        [
            fixed(Some(start), 2),
            fixed(Some(end), 2),
            fixed(Some(load.peak_n), 1),
            load.cause.to_string(),
        ]
    });
    let table = table(["start s", "end s", "peak N", "why it is no hole"], rows);
    let more = match loads.len().saturating_sub(MOST_CONTACTS) {
        0 => String::new(),
        count => format!("\nand {count} smaller; `events --kind contact` lists all"),
    };
    let count = counted(loads.len(), "contact");
    (!loads.is_empty()).then(|| format!("{count} outside any hole:\n{table}{more}"))
}

fn why_none(info: &SessionInfo, has_contacts: bool) -> String {
    let cause = match (has(info, Role::Depth), has(info, Role::Thrust)) {
        (true, true) if has_contacts => "depth never enters the stack",
        (false, true) if has_contacts => "thrust never rises as far and as long as in a hole",
        (true, true) => "depth never enters the stack, and thrust never rises from idle",
        (false, true) => "thrust never rises from idle",
        (true, false) => "depth never enters the stack, and no column has the thrust role",
        (false, false) => NO_THRUST,
    };
    format!("No holes: {cause}.")
}

fn text(holes: &[Hole], info: &SessionInfo) -> String {
    let origin = info.span.origin();
    let is_doubtful = |hole: &Hole| {
        hole.predicted_peak_temperature_c.is_some()
            && (hole.extrapolated || !hole.assumed.is_empty())
    };
    let rows = holes.iter().map(|hole| {
        [
            hole.hole_id
                .iter()
                .fold(hole.number.to_string(), |number, id| format!("{number} ({id})")),
            fixed(Some(hole.span.start - origin), 2),
            fixed(Some(hole.span.end - origin), 2),
            hole.pecks.to_string(),
            fixed(hole.peak_thrust_n, 1),
            fixed(hole.peak_temperature_c, 1),
            fixed(hole.predicted_peak_temperature_c, 1) + if is_doubtful(hole) { "*" } else { "" },
            hole.verdict.to_string(),
            hole.why(),
        ]
    });
    let header = [
        "hole",
        "start s",
        "end s",
        "pecks",
        "peak N",
        "peak °C",
        "predicted °C",
        "verdict",
        "why",
    ];
    let mut text = table(header, rows);
    if holes.iter().any(is_doubtful) {
        text += "\n* extrapolated, or from settings that were assumed from the profile";
    }
    if info.simulated {
        text += "\nSIMULATED data";
    }
    text
}
