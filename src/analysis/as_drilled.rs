//! How a recorded hole's settings went with depth, of which its record keeps only the means.

use crate::config::profile::Profile;
use crate::fit::course::Course;
use crate::record::Hole;
use crate::signal::{Role, Settings};

/// Feed comes first, since the means are over time and so depend on the feed.
const ROLES: [Role; 4] = [Role::Feed, Role::Speed, Role::Amplitude, Role::MqlFlow];
const STEPS: u32 = 80;
/// A mean within this share of the plan's is the plan's.
const NEAR: f64 = 0.2;

/// The profile's plan for each setting whose mean says that it was followed. It need not have been:
/// the service may have been without control, or the robot may have kept to one recipe.
pub fn course(profile: &Profile, hole: &Hole) -> Course {
    let process = &profile.process;
    let depths_mm =
        || (0..STEPS).map(|it| process.travel_mm() * (f64::from(it) + 0.5) / f64::from(STEPS));
    ROLES.into_iter().fold(Course::default(), |course, role| {
        let value = |settings: Settings| settings.get(role).unwrap_or(0.0);
        let planned = |depth_mm| value(profile.settings_at(profile.settings, depth_mm));
        let followed = course.varying(role, process, planned);
        let minutes = |depth_mm| followed.at(process, hole.settings, depth_mm).feed.recip();
        let mean = depths_mm().map(|it| planned(it) * minutes(it)).sum::<f64>()
            / depths_mm().map(minutes).sum::<f64>();
        let off = (value(hole.settings) - mean).abs();
        // Nearer to the plan than to any one value that might have held throughout.
        let mut constants = depths_mm().map(planned).chain([value(profile.settings)]);
        let is_nearest = constants.all(|constant| off < (value(hole.settings) - constant).abs());
        let varies = depths_mm().any(|depth_mm| planned(depth_mm) != planned(0.0));
        if varies && is_nearest && off < NEAR * mean { followed } else { course }
    })
}
