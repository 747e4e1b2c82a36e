//! Listens to a cell for a while, and reports what each device gave and what is wrong with it.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

use super::finding::{Evidence, Finding, Heard};
use crate::cli::Context;
use crate::cli::context::table;
use crate::config::cell::Cell;
use crate::link::{Clock, Inbox, LinkStatus, Links, TrafficLine};
use crate::record::LinkState;
use crate::signal::{Channel, Timestamp};

const STEP: Duration = Duration::from_millis(50);
/// A device that is well is still heard for this long, so that occasional errors show.
const LEAST_WAIT_S: f64 = 1.0;

#[derive(Debug, clap::Args)]
pub struct SurveyArgs {
    /// The MQTT broker, in place of the cell file's
    #[arg(long, value_name = "URL")]
    pub broker: Option<String>,
    /// How long to wait for a device that has not answered
    #[arg(long, value_name = "SECONDS", default_value_t = 4.0, value_parser = seconds)]
    wait: f64,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or("give a number above zero")
}

#[derive(Serialize)]
struct Report {
    ok: bool,
    links: Vec<Finding>,
    channels: BTreeMap<String, Latest>,
}

#[derive(Serialize)]
struct Latest {
    value: f64,
    age_s: f64,
    unit: String,
    device: String,
    derived: bool,
}

impl SurveyArgs {
    pub fn run(&self, cell: &Cell, context: &Context) -> anyhow::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let report = runtime.block_on(self.listen(cell));
        runtime.shutdown_background();
        context.print(&report, || report.text())?;
        let faults = report.links.iter().filter_map(|link| {
            Some(format!("\n  {}: {}", link.status.name, link.problems.first()?))
        });
        anyhow::ensure!(report.ok, "not every device is well:{}", faults.collect::<String>());
        Ok(())
    }

    async fn listen(&self, cell: &Cell) -> Report {
        let (clock, inbox) = (Clock::start(), Inbox::default());
        let links = Links::start_for_check(cell, clock, inbox.clone());
        let (started, mut heard) = (clock.now(), Heard::default());
        loop {
            tokio::time::sleep(STEP).await;
            for block in inbox.take().blocks {
                heard.add(&block, clock.now());
            }
            let report = Report::new(cell, &links, &heard, clock.now());
            let is_decided =
                |link: &Finding| link.problems.is_empty() || link.status.state == LinkState::Down;
            let waited_s = clock.now() - started;
            if waited_s >= self.wait
                || (waited_s >= LEAST_WAIT_S && report.links.iter().all(is_decided))
            {
                return report;
            }
        }
    }
}

impl Report {
    fn new(cell: &Cell, links: &Links, heard: &Heard, now: Timestamp) -> Self {
        let find = |status: LinkStatus| {
            Finding::from(Evidence {
                device: cell.devices.iter().map(|it| &**it).find(|it| it.name == status.name),
                traffic: links.traffic(&status.name).unwrap_or_default(),
                sightings: links.sightings(&status.name).unwrap_or_default(),
                status,
                heard,
            })
        };
        let links: Vec<Finding> = links.status().into_iter().map(find).collect();
        let latest = |(channel, value, arrival): &(Channel, f64, Timestamp)| Latest {
            value: *value,
            age_s: now - *arrival,
            unit: channel.unit.clone(),
            device: channel.device.clone(),
            derived: channel.derived,
        };
        Self {
            ok: links.iter().all(|link| link.problems.is_empty()),
            channels: heard.last.iter().map(|(name, last)| (name.clone(), latest(last))).collect(),
            links,
        }
    }

    fn text(&self) -> String {
        let mut lines = Vec::new();
        for Finding { status, problems, notes, traffic } in &self.links {
            let verdict = if problems.is_empty() { "ok" } else { "FAULT" };
            lines.push(format!("{verdict:5} {} on {}", status.name, status.address));
            lines.extend(problems.iter().chain(notes).map(|remark| format!("      {remark}")));
            let shown = traffic.iter().filter(|_| !problems.is_empty() && status.messages == 0);
            lines.extend(shown.map(|TrafficLine { sent, text, .. }| {
                format!("      {} {text}", if *sent { "sent    " } else { "received" })
            }));
        }
        if !self.channels.is_empty() {
            let rows = self.channels.iter().map(|(name, latest)| {
                let derived = if latest.derived { " (derived)" } else { "" };
                let value =
                    format!("{} {}{derived}", (latest.value * 1e4).round() / 1e4, latest.unit);
                [latest.device.clone(), name.clone(), value]
            });
            lines.push(format!("\n{}", table(["device", "channel", "value"], rows)));
        }
        lines.join("\n")
    }
}
