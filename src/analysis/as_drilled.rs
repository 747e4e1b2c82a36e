//! How a recorded hole's settings went with depth, of which its record keeps only a summary.

use crate::config::profile::Profile;
use crate::fit::course::Course;
use crate::record::{CutLayer, Hole};
use crate::signal::{Role, Settings};

/// Feed comes first, since the means are over time and so depend on the feed.
const ROLES: [Role; 4] = [Role::Feed, Role::Speed, Role::Amplitude, Role::MqlFlow];
const STEPS: u32 = 80;
/// A mean within this share of the plan's is the plan's.
const NEAR: f64 = 0.2;

/// The hole's layers, if they are the profile's.
pub fn layers<'a>(profile: &Profile, hole: &'a Hole) -> &'a [CutLayer] {
    let planned = profile.process.layers.iter().map(|layer| layer.material);
    if hole.layers.iter().map(|layer| layer.material).eq(planned) { &hole.layers } else { &[] }
}

/// Each setting as it was measured by layer, or else as planned if its mean says that the plan was
/// followed. It need not have been: the service may have been without control, or the robot may
/// have kept to one recipe.
pub fn course(profile: &Profile, hole: &Hole) -> Course {
    ROLES.into_iter().fold(Course::default(), |course, role| {
        let setting = Setting { profile, hole, role, course };
        setting.as_measured().or_else(|| setting.as_planned()).unwrap_or(course)
    })
}

struct Setting<'a> {
    profile: &'a Profile,
    hole: &'a Hole,
    role: Role,
    /// Of the settings before it.
    course: Course,
}

impl Setting<'_> {
    fn as_measured(&self) -> Option<Course> {
        let Self { profile, role, .. } = *self;
        let of_layer = |layer: &CutLayer| match role {
            Role::Speed => layer.speed,
            Role::Feed => layer.feed,
            _ => None,
        };
        let values: Vec<f64> =
            layers(profile, self.hole).iter().map(of_layer).collect::<Option<_>>()?;
        let last = *values.last()?;
        let by_layer =
            |depth_mm| profile.process.layer_at(depth_mm).map_or(last, |it| values[it.0]);
        let slowed = |depth_mm| {
            let exit_feed = profile.exit_feed_at(depth_mm).filter(|_| role == Role::Feed);
            exit_feed.map_or(by_layer(depth_mm), |feed| feed.min(by_layer(depth_mm)))
        };
        let both = [self.following(by_layer), self.following(slowed)].into_iter();
        both.min_by(|a, b| self.off(a.1).total_cmp(&self.off(b.1))).map(|(course, _)| course)
    }

    fn as_planned(&self) -> Option<Course> {
        let profile = self.profile;
        let planned = |depth_mm| self.value(profile.settings_at(profile.settings, depth_mm));
        let (followed, mean) = self.following(planned);
        // Nearer to the plan than to any one value that might have held throughout.
        let mut constants = self.depths_mm().map(planned).chain([self.value(profile.settings)]);
        let is_nearest = constants.all(|constant| self.off(mean) < self.off(constant));
        let varies = self.depths_mm().any(|depth_mm| planned(depth_mm) != planned(0.0));
        (varies && is_nearest && self.off(mean) < NEAR * mean).then_some(followed)
    }

    /// The course with these values, and the mean over time that the hole would then have.
    fn following(&self, value_at: impl Fn(f64) -> f64) -> (Course, f64) {
        let process = &self.profile.process;
        let followed = self.course.varying(self.role, process, &value_at);
        let minutes = |depth_mm| followed.at(process, self.hole.settings, depth_mm).feed.recip();
        let weighted: f64 = self.depths_mm().map(|it| value_at(it) * minutes(it)).sum();
        (followed, weighted / self.depths_mm().map(minutes).sum::<f64>())
    }

    /// From the hole's mean.
    fn off(&self, value: f64) -> f64 {
        (self.value(self.hole.settings) - value).abs()
    }

    fn value(&self, settings: Settings) -> f64 {
        settings.get(self.role).unwrap_or(0.0)
    }

    fn depths_mm(&self) -> impl Iterator<Item = f64> {
        let travel_mm = self.profile.process.travel_mm();
        (0..STEPS).map(move |step| travel_mm * (f64::from(step) + 0.5) / f64::from(STEPS))
    }
}
