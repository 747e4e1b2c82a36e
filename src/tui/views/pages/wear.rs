//! What each of the session's tools has made over all sessions, and how many holes it has left.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::fit::life::Trend;
use crate::ledger::tool::{Tool, tools};
use crate::record::{Entry, Peaks};
use crate::service;
use crate::signal::{Extent, scale};
use crate::store;
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::keys::{self, Binding};
use crate::tui::state::{Action, Dashboard, Derived, Handled, Jobs, Record, Targets, nothing};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::pending;

const LATEST_TOOLS: usize = 12;
const TERMS: &[Term] = &[
    (
        "N/hole, K/hole",
        "How much thrust and temperature have lately risen with each hole, at like settings. A kelvin is a degree Celsius",
    ),
    (
        "holes left",
        "An estimate of the holes before the first that passes a limit. The worst case allows for scatter, and for wear that speeds up",
    ),
    ("● ±", "One hole's peak; how far holes scatter about the dotted trend"),
];

#[derive(Default)]
pub struct Wear {
    selected: usize,
    /// Newest first.
    tools: Derived<Arc<Record>, store::Result<Vec<Tool>>>,
}

fn read(record: &Record) -> store::Result<Vec<Tool>> {
    let entries: Vec<_> = record.holes.iter().map(Entry::of).collect();
    let mut tools: Vec<_> = tools(&entries).into_iter().rev().take(LATEST_TOOLS).collect();
    for Tool { history, last } in &mut tools {
        if let Some(name) = &history.tool {
            let (archive, tool) =
                (record.session.archive(), (&**name, last.job.tool_kind.as_deref()));
            *history = service::tool_history(archive, tool, &record.among(), |_| true)?;
        }
    }
    Ok(tools)
}

impl Wear {
    fn tools(&self) -> &[Tool] {
        self.tools.value().and_then(|tools| tools.as_deref().ok()).unwrap_or_default()
    }
}

impl Page for Wear {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        vec![keys::SELECT.hinted("tool")]
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let Some(holes) = dashboard.holes() else { return false };
        self.tools.follow(Arc::clone(&holes.record), jobs, |record| read(record))
    }

    fn act(&mut self, action: Action, _: &Dashboard) -> Handled {
        self.selected =
            action.selection(self.selected, self.tools().len()).unwrap_or(self.selected);
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let tools = self.tools();
        let Some(Tool { history, last }) =
            tools.get(self.selected).or(tools.last()).filter(|_| dashboard.holes().is_some())
        else {
            return pending::searched(
                buffer,
                area,
                dashboard,
                self.tools.value(),
                "No holes to judge a tool by.",
            );
        };
        let [top, charts] = area.layout(&Layout::vertical([
            (tools.len().min(5) as u16 + 3).into(),
            Constraint::Fill(1),
        ]));
        let cut =
            history.cut.iter().map(|(material, it)| format!("{:.0} mm {material}", it.depth_mm));
        let inner = drawing::frame(
            buffer,
            top,
            "Tools, over all sessions",
            theme::muted(cut.collect::<Vec<_>>().join(", ")),
        );
        let columns = [
            ("tool", 12),
            ("holes", -5),
            ("N/hole", -6),
            ("K/hole", -6),
            ("holes left, estimated", 0),
        ];
        targets.rows(list::draw(buffer, inner, &columns, (tools, Some(self.selected)), row), 0);
        let [left, right] = charts.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        let points = |peak: fn(&Peaks) -> Option<f64>| -> Vec<_> {
            history
                .recent
                .iter()
                .filter_map(|(count, it)| Some((f64::from(*count), peak(it)?)))
                .collect()
        };
        let limits = &last.job.limits;
        chart(
            buffer,
            left,
            "Peak thrust, N",
            &points(|it| it.thrust_n),
            history.thrust_trend(),
            limits.thrust_n,
        );
        chart(
            buffer,
            right,
            "Peak temperature, °C",
            &points(|it| it.temperature_c),
            history.temperature_trend(),
            limits.temperature_c,
        );
    }
}

fn row(Tool { history, last }: &Tool) -> Vec<Span<'_>> {
    let slope = |trend: Option<Trend>| {
        trend.map_or_else(|| "-".to_owned(), |it| format!("{:+.2}", it.slope))
    };
    let left = match (history.life, history.holes_left(&last.job.limits)) {
        (Some(life), _) => Span::styled(format!("worn out after {life}"), theme::CAUTION),
        (None, Some(left)) => format!("{left}, by {}", left.by).bold(),
        (None, None) => theme::muted("too few holes, or no limit, to tell"),
    };
    vec![
        history.tool.as_deref().unwrap_or("unnamed").into(),
        history.holes.to_string().into(),
        slope(history.thrust_trend()).into(),
        slope(history.temperature_trend()).into(),
        left,
    ]
}

fn chart(
    buffer: &mut Buffer,
    area: Rect,
    title: &str,
    points: &[(f64, f64)],
    trend: Option<Trend>,
    limit: Option<f64>,
) {
    let scatter =
        trend.map(|it| format!("±{}", format::significant(it.scatter))).unwrap_or_default();
    let inner = drawing::frame(buffer, area, title, theme::muted(scatter));
    let Some(((first, _), (last, _))) = points.first().zip(points.last()) else {
        return drawing::placeholder(buffer, inner, "not measured");
    };
    let x = Extent { min: first - 1.0, max: last + 1.0 };
    let y = scale::around(points.iter().map(|(_, peak)| *peak).chain(limit).map(Extent::of));
    let mut plot = Plot::new(buffer, inner, x, "holes", y);
    limit.into_iter().for_each(|limit| plot.level(Pen::LIMIT, limit));
    if let Some(it) = trend {
        let ends = [f64::midpoint(x.min, x.max), x.max];
        plot.line(
            Pen::PREDICTED,
            f64::MAX,
            ends.map(|hole| (hole, it.level + it.slope * (hole - it.age))),
        );
    }
    points.iter().for_each(|(hole, peak)| plot.point(*hole, *peak, "●".fg(Pen::MEASURED.colour)));
}
