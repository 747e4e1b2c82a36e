//! `drillscope cells`

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Context as _;
use serde::{Deserialize, Serialize};

use crate::cli::Context;
use crate::cli::context::table;
use crate::config::cell::Cell;
use crate::link::{Heard, overhear};
use crate::record::{AlarmState, HolesLeft, Priority};

/// A running service publishes each second.
const LISTEN: Duration = Duration::from_millis(1600);
const DEEPEST_PREFIX: usize = 5;

/// Show every cell on a plant's broker, from its `status`. It publishes nothing
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope cells --broker mqtt://localhost:1883")]
pub struct Cells {
    /// The plant's broker
    #[arg(long, value_name = "URL", required_unless_present = "cell")]
    broker: Option<String>,
    /// Take the broker's address, login and certificates from this cell file
    #[arg(long, value_name = "CELL")]
    cell: Option<String>,
    /// Only cells whose prefix matches, such as hall2/+ [default: any of up to five levels]
    #[arg(long, value_name = "FILTER")]
    prefix: Option<String>,
}

/// What is read of a `status`, which another release may have written.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Status {
    state: String,
    t: Option<f64>,
    cell: Option<String>,
    simulated: bool,
    part: Option<String>,
    tool: Option<String>,
    last_verdict: Option<String>,
    holes_left: Option<HolesLeft>,
    alarms: Vec<Alarm>,
}

#[derive(Deserialize)]
struct Alarm {
    name: String,
    priority: Priority,
    state: AlarmState,
}

/// These keys are a contract: add to them, rename none.
#[derive(Serialize)]
struct Record {
    cell: String,
    prefix: String,
    /// `online`, `offline`, or `silent` if the broker has only an old message.
    state: String,
    t: Option<f64>,
    simulated: bool,
    part: Option<String>,
    tool: Option<String>,
    last_verdict: Option<String>,
    worst_alarm: Option<String>,
    holes_left: Option<HolesLeft>,
}

impl Cells {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let cell = Cell::load(self.cell.as_deref().unwrap_or("mqtt"), self.broker.as_deref())?;
        let broker = cell.broker.context("that cell has no broker; give --broker")?;
        let filters = match &self.prefix {
            Some(prefix) => vec![format!("{}/status", prefix.trim_end_matches('/'))],
            None => (1..=DEEPEST_PREFIX).map(|levels| "+/".repeat(levels) + "status").collect(),
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let heard =
            runtime.block_on(overhear(&broker, &filters, LISTEN)).map_err(anyhow::Error::msg)?;
        let latest: BTreeMap<_, _> =
            heard.iter().filter_map(|it| Some((&it.topic, record(it)?))).collect();
        let records: Vec<_> = latest.into_values().collect();
        context.print(&records, || match records.as_slice() {
            [] => "No cell has a status on that broker.".to_owned(),
            records => table(
                ["cell", "state", "part", "last verdict", "worst alarm", "holes left", ""],
                records.iter().map(row),
            ),
        })
    }
}

/// `None` for the status of anything but a cell.
fn record(heard: &Heard) -> Option<Record> {
    let status: Status = serde_json::from_slice(&heard.payload).ok()?;
    let prefix = heard.topic.strip_suffix("/status")?.to_owned();
    let state = match status.state.as_str() {
        "online" if status.t.is_none() && status.cell.is_none() => return None,
        "online" if heard.retained && !status.t.is_some_and(is_recent) => "silent",
        known @ ("online" | "offline") => known,
        _ => return None,
    };
    let standing = status.alarms.iter().rev().filter(|alarm| alarm.state != AlarmState::Shelved);
    Some(Record {
        cell: status
            .cell
            .unwrap_or_else(|| prefix.rsplit('/').next().unwrap_or_default().to_owned()),
        state: state.to_owned(),
        worst_alarm: standing.max_by_key(|alarm| alarm.priority).map(|alarm| alarm.name.clone()),
        prefix,
        t: status.t,
        simulated: status.simulated,
        part: status.part,
        tool: status.tool,
        last_verdict: status.last_verdict,
        holes_left: status.holes_left,
    })
}

fn row(it: &Record) -> [String; 7] {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
    let remarks =
        [it.simulated.then_some("SIMULATED"), (it.state == "silent").then_some("as last heard")];
    [
        it.cell.clone(),
        it.state.clone(),
        or_dash(it.part.clone()),
        or_dash(it.last_verdict.clone()),
        or_dash(it.worst_alarm.clone()),
        or_dash(it.holes_left.map(|left| left.to_string())),
        remarks.into_iter().flatten().collect::<Vec<_>>().join(", "),
    ]
}

fn is_recent(unix_s: f64) -> bool {
    (crate::signal::Timestamp::now().as_secs() - unix_s).abs() < 5.0
}
