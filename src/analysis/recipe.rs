//! The parts of a recipe that can be tuned one at a time.

use crate::config::document::ConfigError;
use crate::config::profile::Profile;
use crate::fit::search::Space;
use crate::physics::calibration::Range;
use crate::signal::{Role, Settings};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    /// `[settings]`.
    Whole,
    /// A layer with its own speed or feed, from 0.
    Layer(usize),
    /// The feed for the exit.
    Exit,
}

impl Part {
    pub fn all_of(profile: &Profile) -> Vec<Self> {
        let layers = profile.process.layers.iter().enumerate();
        let own = layers.filter(|(_, layer)| layer.speed.or(layer.feed).is_some());
        let exit = profile.limits.delamination_n.or(profile.cycle.exit_feed).map(|_| Self::Exit);
        own.map(|(index, _)| Self::Layer(index)).chain([Self::Whole]).chain(exit).collect()
    }

    /// The layer whose calibrated range it must keep to.
    pub fn layer(self, profile: &Profile) -> Option<usize> {
        match self {
            Self::Whole => None,
            Self::Layer(index) => Some(index),
            Self::Exit => profile.process.layers.len().checked_sub(1),
        }
    }

    pub fn varies(self, profile: &Profile, role: Role) -> bool {
        let layers = &profile.process.layers;
        match (self, role) {
            (Self::Whole, Role::Speed) => layers.iter().any(|layer| layer.speed.is_none()),
            (Self::Whole, Role::Feed) => layers.iter().any(|layer| layer.feed.is_none()),
            (Self::Whole, _) | (Self::Layer(_), Role::Speed | Role::Feed) => true,
            (Self::Exit, Role::Feed) => profile.cycle.exit_feed.is_some(),
            _ => false,
        }
    }

    /// `space`, with what this part does not vary held where it is.
    pub fn space(self, profile: &Profile, space: &Space) -> Space {
        std::array::from_fn(|index| match Range::ROLES[index] {
            role if self.varies(profile, role) => space[index].clone(),
            role => vec![[self.settings(profile).get(role).unwrap_or_default(); 2]],
        })
    }

    pub fn settings(self, profile: &Profile) -> Settings {
        let Settings { speed, feed, .. } = profile.settings;
        let (speed, feed) = match self {
            Self::Whole => (speed, feed),
            Self::Layer(index) => {
                let layer = &profile.process.layers[index];
                (layer.speed.unwrap_or(speed), layer.feed.unwrap_or(feed))
            }
            Self::Exit => (speed, profile.recipe_at(profile.process.thickness_mm()).feed),
        };
        Settings { speed, feed, ..profile.settings }
    }

    pub fn set(self, profile: &mut Profile, settings: Settings) {
        match self {
            Self::Whole => profile.settings = settings,
            Self::Layer(index) => {
                let layer = &mut profile.process.layers[index];
                (layer.speed, layer.feed) = (Some(settings.speed), Some(settings.feed));
            }
            Self::Exit => profile.cycle.exit_feed = Some(settings.feed),
        }
    }

    pub fn place(self) -> String {
        match self {
            Self::Whole => String::new(),
            Self::Layer(index) => format!(" in layer {}", index + 1),
            Self::Exit => " at the exit".to_owned(),
        }
    }

    /// An exit that is no slower than the layer it lies in needs no feed of its own.
    pub fn drop_idle_exit(profile: &mut Profile) {
        let exit_feed = profile.cycle.exit_feed.take();
        let feed = profile.recipe_at(profile.process.thickness_mm()).feed;
        profile.cycle.exit_feed = exit_feed.filter(|exit_feed| *exit_feed < feed);
    }

    /// `original`, with the recipe of `tuned` in its text.
    pub fn write(tuned: &Profile, original: &Profile) -> Result<Profile, ConfigError> {
        let settings =
            Range::ROLES.map(|role| (format!("settings.{role}"), tuned.settings.get(role)));
        let layers = tuned.process.layers.iter().enumerate().flat_map(|(index, layer)| {
            [("speed", layer.speed), ("feed", layer.feed)]
                .map(|(key, value)| (format!("layer.{index}.{key}"), value))
        });
        let exit = tuned.cycle.exit_feed.or(original.cycle.exit_feed);
        let exit = exit.map(|_| ("cycle.exit_feed".to_owned(), tuned.cycle.exit_feed));
        let mut keys = settings.into_iter().chain(layers.filter(|it| it.1.is_some())).chain(exit);
        keys.try_fold(original.clone(), |profile, (key, value)| profile.with(&key, value))
    }
}
