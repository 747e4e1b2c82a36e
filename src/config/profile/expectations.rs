//! What a profile expects at each place in a hole.

use super::Profile;
use crate::physics::{Layer, LayerPrediction, Operation};
use crate::signal::{Phase, Role, Settings};

/// How far a face may be from where the profile puts it, unless that gives a tolerance.
const FACE_TOLERANCE_MM: f64 = 0.7;

impl Profile {
    /// This profile for a job that is not known: only the resin's limit still holds.
    #[must_use]
    pub fn standing_in(mut self) -> Self {
        (self.stand_in, self.limits.thrust_n) = (true, None);
        self
    }

    /// How far the tool must go: a hole is open once the whole point is through.
    pub fn full_depth_mm(&self) -> f64 {
        match self.process.operation {
            Operation::Drill | Operation::Orbital => self.process.travel_mm(),
            Operation::Mill | Operation::Grind => self.process.thickness_mm(),
        }
    }

    /// The settings, with the speed and feed that the robot should have at this depth.
    pub fn recipe_at(&self, depth_mm: f64) -> Settings {
        self.recipe_from(self.settings, depth_mm)
    }

    /// The same, from other settings than the profile's.
    pub fn recipe_from(&self, base: Settings, depth_mm: f64) -> Settings {
        let process = &self.process;
        let index = process.nearest_layer(depth_mm);
        let recipe = index.map_or(base, |(index, _)| recipe_in(&process.layers[index], base));
        let exit_feed = self.exit_feed_at(depth_mm);
        Settings { feed: exit_feed.map_or(recipe.feed, |feed| feed.min(recipe.feed)), ..recipe }
    }

    /// The depth at which the exit begins.
    pub fn exit_from_mm(&self) -> f64 {
        self.process.thickness_mm() - self.schedule.exit_mm
    }

    /// It only ever lowers the feed.
    pub fn exit_feed_at(&self, depth_mm: f64) -> Option<f64> {
        self.cycle.exit_feed.filter(|_| depth_mm >= self.exit_from_mm())
    }

    /// This profile with one setting the same at every depth, as a manual value is.
    #[must_use]
    pub fn without_variation_of(mut self, role: Role) -> Self {
        for layer in &mut self.process.layers {
            layer.speed.take_if(|_| role == Role::Speed);
            layer.feed.take_if(|_| role == Role::Feed);
        }
        self.cycle.exit_feed.take_if(|_| role == Role::Feed);
        for step in &mut self.schedule.steps {
            step.amplitude.take_if(|_| role == Role::Amplitude);
            step.mql_flow.take_if(|_| role == Role::MqlFlow);
        }
        self
    }

    /// The lowest limit of the layers that the point may be in. A sensor cannot tell which of them
    /// it sees, and past the stack it sees the last.
    pub fn temperature_limit_at(&self, depth_mm: f64) -> f64 {
        // Asked several times in each slot, and seldom does a layer have a limit of its own.
        if self.process.layers.iter().all(|layer| layer.temperature_c.is_none()) {
            return self.limits.temperature_c;
        }
        let depth_mm = self.process.within_travel(depth_mm);
        self.layers_near(depth_mm)
            .map(|layer| self.temperature_limit_in(layer))
            .reduce(f64::min)
            .unwrap_or(self.limits.temperature_c)
    }

    /// The predicted peak and the limit of the layer that has the least room between the two.
    pub fn tightest_heat_c(&self, layers: &[LayerPrediction]) -> Option<(f64, f64)> {
        let pairs = layers.iter().zip(&self.process.layers).filter_map(|(predicted, layer)| {
            Some((predicted.peak_temperature_c?, self.temperature_limit_in(layer)))
        });
        pairs.max_by(|a, b| (a.0 - a.1).total_cmp(&(b.0 - b.1)))
    }

    pub fn temperature_limit_in(&self, layer: &Layer) -> f64 {
        layer.temperature_c.unwrap_or(self.limits.temperature_c)
    }

    pub fn thrust_limit_in(&self, phase: Phase) -> Option<f64> {
        // The cone's load is there a moment before it is known for that, and a moment after.
        let is_at_cone = matches!(phase, Phase::Countersink | Phase::Retract);
        self.cycle.countersink_limit_n.filter(|_| is_at_cone).or(self.limits.thrust_n)
    }

    /// Whether the tool leaves through bare laminate, and nothing says what that bears.
    pub fn lacks_delamination_limit(&self) -> bool {
        let process = &self.process;
        self.limits.delamination_n.is_none()
            && process.delamination_limit_n(process.thickness_mm()).is_some()
    }

    /// The limit against delamination, over the last plies and while the point breaks out.
    pub fn exit_limit_n(&self, depth_mm: f64) -> Option<f64> {
        self.limits.delamination_n.filter(|_| depth_mm >= self.process.last_plies_mm())
    }

    /// The highest limit of the layers that the point may be in, if they all have one.
    pub fn layer_limit_n(&self, depth_mm: f64) -> Option<f64> {
        let limits_n = self.layers_near(depth_mm).map(|layer| layer.thrust_n);
        limits_n.reduce(|highest_n, limit_n| Some(highest_n?.max(limit_n?))).flatten()
    }

    fn layers_near(&self, depth_mm: f64) -> impl Iterator<Item = &Layer> {
        let margin_mm = self.limits.thickness_tolerance_mm.unwrap_or(FACE_TOLERANCE_MM);
        let near = self.process.spans().filter(move |(_, front_mm, back_mm)| {
            let past_mm = depth_mm - margin_mm - back_mm;
            depth_mm + margin_mm > *front_mm
                && (past_mm < 0.0 || past_mm < self.process.point_length_mm())
        });
        near.map(|(layer, ..)| layer)
    }
}

fn recipe_in(layer: &Layer, base: Settings) -> Settings {
    Settings {
        speed: layer.speed.unwrap_or(base.speed),
        feed: layer.feed.unwrap_or(base.feed),
        ..base
    }
}
