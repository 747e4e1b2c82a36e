//! The question that stands between a profile and the cell.

use std::sync::Arc;

use crate::config::profile::Profile;
use crate::physics::calibration::is_near;
use crate::record::Timing;
use crate::service::protocol::Request;
use crate::signal::Settings;
use crate::tui::drawing::format;
use crate::tui::state::{
    Body, Dashboard, Dialog, Effect, Handled, Live, NO_PROFILE, PROFILE, Problem, ProfileChange,
    rewritten,
};

pub fn offer(dashboard: &mut Dashboard, timing: Timing) -> Handled {
    let (live, draft) = (&dashboard.live, Arc::clone(dashboard.drafted()));
    live.status().map_err(|away| format!("{away}; w saves the profile for later"))?;
    if draft.stand_in {
        return Err(NO_PROFILE.into());
    }
    let in_force = if live.feed.profile.stand_in { &draft } else { &live.feed.profile };
    let heading = if live.feed.profile.stand_in { "" } else { "in force" };
    let change = change(live, Arc::clone(in_force), Arc::clone(&draft), [heading, "new"])?;
    let when = if timing == Timing::Now { "now" } else { "from the next hole" };
    let title = format!("Apply {} {when}?", draft.name);
    let request = Request::ApplyProfile { text: draft.document.text.clone(), timing };
    // The replay ends first: what is asked and sent from here on is the live page's doing.
    dashboard.draft.profile = Some(draft);
    dashboard.parked = dashboard.review.take().or(dashboard.parked.take());
    dashboard.leaps += 1;
    let on_yes = vec![Effect::Send(dashboard.permit()?, request)];
    Ok(vec![Effect::Show(PROFILE), Dialog::open(title, Body::ProfileChange { change, on_yes })])
}

pub fn offer_to_revert(dashboard: &Dashboard) -> Handled {
    let (permit, live) = (dashboard.permit()?, &dashboard.live);
    let in_force = Arc::clone(&live.feed.profile);
    let text = live.status()?.revertible.as_ref();
    let text = text.ok_or("No other profile has been in force, so there is none to go back to")?;
    let other = rewritten(&in_force, text)?;
    let (title, change) = if live.feed.view.state.next_profile.is_some() {
        let title = format!("Drop {}, which waits for the next hole?", other.name);
        (title, change(live, other, in_force, ["waiting", "in force"])?)
    } else {
        let title = format!("Go back, now, to the profile {}?", other.name);
        (title, change(live, in_force, other, ["in force", "before"])?)
    };
    let on_yes = vec![Effect::Send(permit, Request::RevertProfile)];
    Dialog::open(title, Body::ProfileChange { change, on_yes }).alone()
}

fn change(
    live: &Live,
    from: Arc<Profile>,
    to: Arc<Profile>,
    headings: [&'static str; 2],
) -> Result<ProfileChange, Problem> {
    live.check_control()?;
    let control = match live.status()?.allow_control {
        true => held_by_hand(live),
        false => Some("Read-only: limits and models change, but no device does.".to_owned()),
    };
    let loosening = live.feed.view.state.loosening(&live.feed.profile, &to);
    let warnings = loosening.into_iter().chain(control).chain(robot_differs(live, &to)).collect();
    Ok(ProfileChange { from, to, headings, warnings })
}

fn held_by_hand(live: &Live) -> Option<String> {
    let held = live.holds().map(|(setpoint, value)| {
        let role = setpoint.role();
        format!("{} {} {}", format::Dial::of(role).label, format::setting(role, value), role.unit())
    });
    let held: Vec<_> = held.collect();
    (!held.is_empty())
        .then(|| format!("Held by hand, whatever the profile says: {}.", format::listed(&held)))
}

fn robot_differs(live: &Live, profile: &Profile) -> Option<String> {
    let last = live.feed.view.holes.back();
    let Settings { speed, feed, .. } = last.map_or(live.feed.profile.settings, |it| it.settings);
    let wanted = profile.settings;
    if is_near(speed, wanted.speed) && is_near(feed, wanted.feed) {
        return None;
    }
    let meanwhile = profile.predict(Settings { speed, feed, ..wanted }).peak_temperature_c;
    Some(format!(
        "The robot runs {speed:.0} r/min and {feed:.0} mm/min{}. This prediction needs {:.0} and \
         {:.0}, which are only recommended to it.",
        meanwhile.map_or_else(String::new, |peak| format!(", for a predicted {peak:.0} °C")),
        wanted.speed,
        wanted.feed
    ))
}
