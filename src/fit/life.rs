//! How many more holes a tool makes before a peak passes its limit. `docs/parts.md` gives the method.

/// Fewer say nothing of the scatter.
const FEWEST_FREEDOMS: f64 = 3.0;
/// A hole's weight falls to 1/e over this share of the tool's age, or else this many holes.
const MEMORY: (f64, f64) = (1.0 / 6.0, 4.0);
/// At worst, wear grows e-fold in this share of the tool's age, or else this many holes.
const FASTEST_GROWTH: (f64, f64) = (1.0 / 8.0, 5.0);
/// Wear is taken to be real once its slope is this many standard errors.
const EVIDENT: f64 = 3.0;

/// Recent peaks as a straight line, with a level of its own for each set of settings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trend {
    pub age: f64,
    /// At the last hole, and at its settings.
    pub level: f64,
    pub slope: f64,
    pub slope_error: f64,
    pub scatter: f64,
}

impl Trend {
    /// Each group holds (count, peak) at like settings, and `present` is the last hole's group.
    pub fn fit(groups: &[Vec<(f64, f64)>], present: usize, age: f64) -> Option<Self> {
        let memory = (age * MEMORY.0).max(MEMORY.1);
        let weight = |count: f64| ((count - age) / memory).exp();
        // Each is (weight, count, peak), the last two less their group's mean.
        let (mut points, mut centres) = (Vec::new(), Vec::new());
        let mut spent = 0.0;
        for group in groups {
            let sum = |of: &dyn Fn(f64, f64) -> f64| {
                group.iter().map(|&(x, y)| weight(x) * of(x, y)).sum::<f64>()
            };
            let total = sum(&|_, _| 1.0);
            let (mean_x, mean_y) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
            spent += sum(&|x, _| weight(x)) / total;
            centres.push((mean_x, mean_y));
            points.extend(group.iter().map(|&(x, y)| (weight(x), x - mean_x, y - mean_y)));
        }
        let sum = |of: &dyn Fn(f64, f64, f64) -> f64| {
            points.iter().map(|&(w, x, y)| w * of(w, x, y)).sum::<f64>()
        };
        if (points.len() as f64) < groups.len() as f64 + 1.0 + FEWEST_FREEDOMS {
            return None;
        }
        let spread = sum(&|_, x, _| x * x);
        let (slope, leverage) =
            (sum(&|_, x, y| x * y) / spread, sum(&|w, x, _| w * x * x) / spread);
        let freedom = sum(&|_, _, _| 1.0) - spent - leverage;
        let scatter = (sum(&|_, x, y| (y - slope * x).powi(2)) / freedom).sqrt();
        let (mean_x, mean_y) = *centres.get(present)?;
        let slope_error = scatter * (leverage / spread).sqrt();
        let level = mean_y + slope * (age - mean_x);
        (level + slope_error).is_finite().then_some(Self {
            age,
            level,
            slope,
            slope_error,
            scatter,
        })
    }

    pub fn is_wear(&self) -> bool {
        self.slope > EVIDENT * self.slope_error + 1e-9 * self.level.abs()
    }

    /// If the slope is as steep as the peaks allow, and it and the scatter grow as fast as any.
    pub fn low(&self, limit: f64) -> u32 {
        let growth = (self.age * FASTEST_GROWTH.0).max(FASTEST_GROWTH.1);
        let (slope, scatter) = (self.slope.max(0.0) + 2.0 * self.slope_error, 3.0 * self.scatter);
        // With no wear and no scatter to go by, a tool is still not trusted beyond its own age.
        holes_within(limit - self.level - scatter, slope * growth + scatter, growth)
            .min(self.age as u32)
    }

    /// If the slope grows e-fold in half the tool's age.
    pub fn likely(&self, limit: f64) -> Option<u32> {
        let (headroom, growth) = (limit - self.level - 1.5 * self.scatter, self.age / 2.0);
        self.is_wear().then(|| holes_within(headroom, self.slope * growth, growth))
    }

    /// If the slope is as gentle as the peaks allow and stays so, and no peak is above the line.
    pub fn high(&self, limit: f64) -> Option<u32> {
        let slope = self.slope - 2.0 * self.slope_error;
        self.is_wear().then(|| ((limit - self.level) / slope) as u32)
    }
}

/// The holes for which `size × (e^(holes / growth) − 1)` stays within `headroom`.
fn holes_within(headroom: f64, size: f64, growth: f64) -> u32 {
    (growth * (headroom.max(0.0) / size).ln_1p()) as u32
}
