//! Any channel of the running cell, as it arrives.

use ratatui::prelude::*;

use crate::monitor::{SWEEP_S, View};
use crate::signal::{self, Channel, Extent, Timestamp};
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::keys::{self, Binding};
use crate::tui::state::{Action, Dashboard, Handled, Targets, nothing};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::events;
use crate::tui::views::panels::lanes::{self, Axis, Lane};
use crate::tui::views::panels::picker::Picker;

const LENGTHS_S: [f64; 5] = [120.0, 60.0, 20.0, 10.0, 4.0];
const USUAL: usize = 2;

#[derive(Default)]
pub struct Channels {
    picker: Picker,
    zoom: isize,
    frozen: Option<View>,
}

fn channels(view: &View) -> Vec<&Channel> {
    lanes::in_order(view.state.readings.iter().map(|reading| &reading.channel))
}

impl Page for Channels {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        vec![keys::SELECT, keys::PIN, keys::ZOOM, keys::FREEZE]
    }

    fn terms(&self) -> Vec<Term> {
        [lanes::TERMS, events::TERMS, &[("STALE", "The device has stopped reporting")]].concat()
    }

    fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let view = &dashboard.feed().view;
        match action {
            Action::Freeze => self.frozen = self.frozen.is_none().then(|| view.clone()),
            Action::Zoom(by) => self.zoom = (self.zoom + by as isize).clamp(-2, 2),
            _ => self.picker.act(action, &channels(view)),
        }
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let view = self.frozen.as_ref().unwrap_or(&dashboard.feed().view);
        let channels = channels(view);
        if channels.is_empty() {
            return drawing::placeholder(
                buffer,
                area,
                "No data has arrived yet. The Links page says why.",
            );
        }
        let value = |channel: &Channel| match view
            .state
            .readings
            .iter()
            .find(|at| at.channel == *channel)
        {
            Some(reading) if !reading.stale => format::significant(reading.value).into(),
            _ => Span::styled("STALE", theme::CAUTION),
        };
        let rest = self.picker.draw(buffer, area, &channels, targets, value);
        // The axis moves on a quarter at a time: scrolling would resend every column every time.
        let length_s = LENGTHS_S[USUAL.saturating_add_signed(self.zoom)];
        let quarters = (view.state.time.as_secs() / (length_s / 4.0)).floor();
        let origin = Timestamp::from_secs((quarters - 3.0) * length_s / 4.0);
        let axis = Axis { origin, x: Extent { min: 0.0, max: length_s }, cursor: None };
        let plotted = self.picker.plotted(&channels);
        for (row, channel) in lanes::rows(rest, plotted.len()).into_iter().zip(plotted) {
            let points = view.sweeps.iter().filter_map(|sweep| {
                Some((sweep.time - origin, *sweep.extents.get(&channel.name)?))
            });
            let lane = Lane { points: points.collect(), channel, step_s: SWEEP_S };
            let curve =
                lanes::draw(buffer, row, (&lane, value(&lane.channel)), &axis, &view.events);
            targets.chart(curve, signal::Span::new(origin, origin.plus_secs(length_s)));
        }
    }
}
