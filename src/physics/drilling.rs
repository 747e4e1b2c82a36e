//! Friction, thrust and temperature in ultrasonic drilling of CFRP, as Dong, Zheng and Zhang
//! (2025) give them. Equation numbers are the paper's.

use std::f64::consts::{PI, TAU};

use serde::Deserialize;

use super::bounds::{Impossible, within};
use super::separation::STILL_UM;
use super::{Process, Tool};
use crate::signal::Settings;

/// Eq. 6's ratio grows without bound towards its poles. It is 4.9 at the default angles.
const MAX_CHIP_RATIO: f64 = 50.0;

/// `[laminate]`: the CFRP. The defaults are Dong's Tables 1 and 2 where those give a value.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Laminate {
    /// E₃, through the thickness.
    pub transverse_modulus_mpa: f64,
    /// τ₁
    pub shear_across_mpa: f64,
    /// τ₂
    pub shear_along_mpa: f64,
    pub poisson_ratio: f64,
    /// θ′, the one direction that stands for all the plies.
    pub fibre_angle_deg: f64,
    /// β
    pub friction_angle_deg: f64,
    pub conductivity_w_m_k: f64,
    pub diffusivity_mm2_s: f64,
    pub ply_mm: f64,
    /// G_IC
    pub toughness_n_mm: f64,
    pub bending_modulus_mpa: f64,
}

impl Default for Laminate {
    fn default() -> Self {
        Self {
            transverse_modulus_mpa: 3320.0,
            shear_across_mpa: 90.0,
            shear_along_mpa: 44.2,
            poisson_ratio: 0.3,
            fibre_angle_deg: 45.0,
            friction_angle_deg: 30.0,
            conductivity_w_m_k: 0.8,
            diffusivity_mm2_s: 0.5,
            ply_mm: 0.125,
            toughness_n_mm: 0.25,
            bending_modulus_mpa: 60_000.0,
        }
    }
}

impl Laminate {
    /// The fraction in Eq. 6.
    fn chip_ratio(&self, tool: &Tool, fibre_angle_deg: f64) -> f64 {
        let (sin, cos) = fibre_angle_deg.to_radians().sin_cos();
        let tan =
            (fibre_angle_deg + self.friction_angle_deg - tool.rake_angle_deg).to_radians().tan();
        (sin - tan * cos) / (self.shear_along_mpa / self.shear_across_mpa * tan * cos - sin)
    }

    fn plane_modulus_mpa(&self) -> f64 {
        self.transverse_modulus_mpa / (1.0 - self.poisson_ratio.powi(2))
    }

    pub(super) fn check(&self, tool: &Tool) -> Result<(), Impossible> {
        within(
            "laminate",
            [
                ("transverse_modulus_mpa", self.transverse_modulus_mpa, 1.0..=1e6),
                ("shear_across_mpa", self.shear_across_mpa, 1.0..=1e4),
                ("shear_along_mpa", self.shear_along_mpa, 1.0..=1e4),
                ("poisson_ratio", self.poisson_ratio, 0.0..=0.5),
                ("fibre_angle_deg", self.fibre_angle_deg, 0.0..=90.0),
                ("friction_angle_deg", self.friction_angle_deg, 0.0..=60.0),
                ("conductivity_w_m_k", self.conductivity_w_m_k, 0.01..=1000.0),
                ("diffusivity_mm2_s", self.diffusivity_mm2_s, 0.01..=200.0),
                ("ply_mm", self.ply_mm, 0.01..=5.0),
                ("toughness_n_mm", self.toughness_n_mm, 0.001..=100.0),
                ("bending_modulus_mpa", self.bending_modulus_mpa, 1.0..=1e6),
            ],
        )?;
        let is_usable =
            |angle: &f64| (0.0..=MAX_CHIP_RATIO).contains(&self.chip_ratio(tool, *angle));
        if is_usable(&self.fibre_angle_deg) {
            return Ok(());
        }
        let mut usable = (0..=90).map(f64::from).filter(is_usable);
        let remedy = match (usable.next(), usable.next_back()) {
            (Some(low), Some(high)) => format!("give {low} to {high}"),
            _ => "make friction_angle_deg larger than the tool's rake_angle_deg".to_owned(),
        };
        let angle = self.fibre_angle_deg;
        let problem = format!("{angle} is near or beyond a pole of the chip force; {remedy}");
        Err(Impossible::new("laminate.fibre_angle_deg", problem))
    }
}

/// `[friction]`: the constants of Eq. 4, for which the paper gives no values.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Friction {
    /// c₁
    pub dry: f64,
    /// c₂: the pressure that the oil film bears, over the laminate's.
    pub film_pressure_ratio: f64,
    /// c₃: the coefficient on the film alone.
    pub film: f64,
    /// t_b over a_s at an unlimited flow.
    pub film_thickness_ratio: f64,
}

impl Default for Friction {
    fn default() -> Self {
        Self { dry: 0.3, film_pressure_ratio: 0.5, film: 0.1, film_thickness_ratio: 0.5 }
    }
}

impl Friction {
    /// Eq. 4, with the film at the share `wetting` of its full thickness.
    pub fn lubricated(&self, wetting: f64) -> f64 {
        let film_area = (1.0 + wetting * self.film_thickness_ratio).powi(3) - 1.0;
        let film_load = self.film_pressure_ratio * film_area;
        (self.dry + self.film * film_load) / (1.0 + film_load)
    }

    pub(super) fn check(&self) -> Result<(), Impossible> {
        within(
            "friction",
            [
                ("dry", self.dry, 0.0..=1.0),
                ("film_pressure_ratio", self.film_pressure_ratio, 0.0..=100.0),
                ("film", self.film, 0.0..=1.0),
                ("film_thickness_ratio", self.film_thickness_ratio, 0.0..=100.0),
            ],
        )
    }
}

/// Eq. 5's factor on Eq. 4, as printed. It is negative wherever the edge does not lift.
pub fn printed_coupling(feed_per_flute_um: f64, amplitude_um: f64) -> f64 {
    1.0 - feed_per_flute_um / (2.0 * amplitude_um)
}

/// Eq. 1: where the drill's corner is, in mm.
pub fn trajectory_mm(tool: &Tool, settings: &Settings, time_s: f64) -> [f64; 3] {
    let (sin, cos) = (TAU * settings.speed / 60.0 * time_s).sin_cos();
    let vibration = settings.amplitude / 1000.0 * (TAU * settings.frequency * time_s).sin();
    [tool.radius_mm() * cos, tool.radius_mm() * sin, settings.feed / 60.0 * time_s + vibration]
}

/// The terms of Eq. 17.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Thrust {
    pub chip_n: f64,
    pub scratching_n: f64,
    pub chisel_n: f64,
}

impl Thrust {
    pub fn new(tool: &Tool, laminate: &Laminate, chip_mm: f64, friction: f64) -> Self {
        let (sin, cos) = tool.relief_angle_deg.to_radians().sin_cos();
        let lips_mm = f64::from(tool.flutes) * lip_integral_mm(tool);
        let chip_ratio = laminate.chip_ratio(tool, laminate.fibre_angle_deg);
        let wedge = tool.chisel_rake_deg.to_radians().sin().powi(2);
        Self {
            chip_n: lips_mm * laminate.shear_along_mpa * chip_mm * chip_ratio,
            scratching_n: (cos - friction * sin) * flank_force_n(tool, laminate),
            chisel_n: PI * chip_mm * laminate.plane_modulus_mpa() * wedge * tool.chisel_radius_mm(),
        }
    }

    pub fn total_n(self) -> f64 {
        self.chip_n + self.scratching_n + self.chisel_n
    }
}

/// ∫ √(1 − w²/r²) dr along one lip.
pub fn lip_integral_mm(tool: &Tool) -> f64 {
    let w = tool.web_share * tool.radius_mm();
    let antiderivative = |r: f64| (r * r - w * w).sqrt() - w * (w / r).acos();
    antiderivative(tool.radius_mm()) - antiderivative(tool.chisel_radius_mm())
}

/// Eq. 8 over every lip: the force with which the laminate springs back against the flanks.
pub fn flank_force_n(tool: &Tool, laminate: &Laminate) -> f64 {
    let lips_mm = f64::from(tool.flutes) * lip_integral_mm(tool) / tool.half_point_rad().sin();
    PI * tool.edge_radius_mm * laminate.plane_modulus_mpa() / 8.0 * lips_mm
}

/// The cone of the point, in place of Eq. 21, which is not an area.
pub fn point_area_mm2(tool: &Tool) -> f64 {
    PI * tool.radius_mm().powi(2) / tool.half_point_rad().sin()
}

/// Eq. 22: the surface of a half-space under a uniform flux.
pub fn printed_rise_k(laminate: &Laminate, flux_w_mm2: f64, time_s: f64) -> f64 {
    let conductivity_w_mm_k = laminate.conductivity_w_m_k / 1000.0;
    flux_w_mm2 / conductivity_w_mm_k * (4.0 * laminate.diffusivity_mm2_s * time_s / PI).sqrt()
}

/// The paper's chain from friction to temperature, with nothing put right but the area. It takes
/// all the heat into the work (χ = 1), in watts rather than calories, for thickness/feed.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct PrintedChain {
    /// Eq. 4
    pub mql_friction: f64,
    /// Eq. 5, which has no value without vibration.
    pub coupled_friction: Option<f64>,
    pub thrust_n: f64,
    /// Eq. 18 to 22 at the tool's mean velocity,
    pub mean_flux_w_mm2: f64,
    pub mean_rise_k: f64,
    /// and at its peak velocity.
    pub peak_flux_w_mm2: f64,
    pub peak_rise_k: f64,
}

impl Process {
    pub fn printed_chain(&self, settings: &Settings) -> PrintedChain {
        let chip_mm = self.feed_per_flute_mm(settings);
        let mql_friction = self.friction.lubricated(self.wetting(settings));
        let coupled_friction = (settings.amplitude > STILL_UM)
            .then(|| mql_friction * printed_coupling(1000.0 * chip_mm, settings.amplitude));
        let friction = coupled_friction.unwrap_or(mql_friction);
        let thrust_n = Thrust::new(&self.tool, &self.laminate, chip_mm, friction).total_n();
        let feed_mm_s = settings.feed / 60.0;
        let [mean_flux_w_mm2, peak_flux_w_mm2] =
            [0.0, TAU * settings.frequency * settings.amplitude / 1000.0].map(|vibration_mm_s| {
                thrust_n * (feed_mm_s + vibration_mm_s) / 1000.0 / point_area_mm2(&self.tool)
            });
        let rise_k = |flux| printed_rise_k(&self.laminate, flux, self.thickness_mm() / feed_mm_s);
        PrintedChain {
            mql_friction,
            coupled_friction,
            thrust_n,
            mean_flux_w_mm2,
            mean_rise_k: rise_k(mean_flux_w_mm2),
            peak_flux_w_mm2,
            peak_rise_k: rise_k(peak_flux_w_mm2),
        }
    }
}
