//! The question that stands between a profile and the cell: what changes, and what is predicted.

use ratatui::text::Line;

use super::{Live, adjust};
use crate::config::edit::{self, Difference};
use crate::config::profile::Profile;
use crate::physics::calibration::is_near;
use crate::record::Timing;
use crate::service::protocol::Request;
use crate::signal::Settings;
use crate::tui::dialog::{Dialog, prose};
use crate::tui::draw::theme;
use crate::tui::effect::{Effect, Problem};
use crate::tui::panels::outlook::{self, Outlook};

/// By how much a change matters to whoever confirms it. The rest shows in the prediction.
const LISTED: [&str; 8] =
    ["operation", "limits", "guard", "schedule", "settings", "tool", "layer", "reference"];
/// Three lines of the box.
const MOST_CHARS: usize = 130;

impl Live {
    pub fn offer_to_apply(&self, draft: &Profile, timing: Timing) -> Result<Effect, Problem> {
        let permit =
            self.permit().map_err(|away| format!("{away}; w saves the profile for later"))?;
        self.check_control()?;
        let (view, in_force) = (&self.feed.view, &self.feed.profile);
        let mut lines =
            outlook::lines(["in force", "new"], &Outlook::of(in_force), &Outlook::of(draft));
        lines.push(Line::default());
        lines.extend(prose(&changes(in_force, draft), theme::PLAIN));
        let mut remark = |text: &str| lines.extend(prose(text, theme::CAUTION.not_bold()));
        let Settings { speed, feed, .. } =
            view.holes.back().map_or(in_force.settings, |hole| hole.settings);
        if !is_near(speed, draft.settings.speed) || !is_near(feed, draft.settings.feed) {
            let meanwhile =
                draft.predict(Settings { speed, feed, ..draft.settings }).peak_temperature_c;
            remark(&format!(
                "The robot runs {speed:.0} r/min and {feed:.0} mm/min{}. This prediction needs \
                 {:.0} and {:.0}, which are only recommended to it.",
                meanwhile
                    .map_or_else(String::new, |peak| format!(", for a predicted {peak:.0} °C")),
                draft.settings.speed,
                draft.settings.feed
            ));
        }
        if !self.status()?.allow_control {
            remark("Read-only: limits and models change, but no device does.");
        } else if let Some((setpoint, _)) = adjust::holds(&view.state).next() {
            remark(&format!("{setpoint} is held by hand, and stays so until released."));
        }
        let when = if timing == Timing::Now { "now" } else { "from the next hole" };
        let request = Request::ApplyProfile { text: draft.document.text.clone(), timing };
        Ok(Dialog::question(
            format!("Apply {} {when}?", draft.name),
            lines,
            vec![permit.send(request)],
        ))
    }
}

fn changes(old: &Profile, new: &Profile) -> String {
    let differences = edit::diff(&old.document.text, &new.document.text);
    let under = |table| differences.iter().filter(move |found| found.key.starts_with(table));
    let describe = |Difference { key, old, new }: &Difference| {
        let [old, new] = [old, new].map(|value| value.as_deref().unwrap_or("unset"));
        format!("{key} {old} → {new}")
    };
    let mut listed: Vec<_> = LISTED.into_iter().flat_map(under).map(describe).collect();
    let count = listed.len();
    while listed.join(", ").chars().count() > MOST_CHARS {
        listed.pop();
    }
    match count - listed.len() {
        _ if count == 0 => "No limit, schedule or setting changes.".to_owned(),
        0 => format!("Changes {}.", listed.join(", ")),
        more => {
            format!("Changes {} and {more} more, which the Profile page lists.", listed.join(", "))
        }
    }
}
