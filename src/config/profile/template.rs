//! A commented profile for a new job, from its drill and its layers.

use std::f64::consts::PI;
use std::fmt::Write;

use super::Profile;
use crate::config::document::{ConfigError, Document};
use crate::signal::Material;

/// Cautious starting values for a carbide drill. All are assumed, at a handbook's order of magnitude.
struct Start {
    rim_m_per_min: f64,
    /// For each mm of diameter.
    feed_mm_per_turn: f64,
    /// Without one, the layer is held to the resin's.
    limit_c: Option<f64>,
}

fn start(material: Material) -> Start {
    let (rim_m_per_min, feed_mm_per_turn, limit_c) = match material {
        Material::Cfrp | Material::Unknown => (35.0, 0.005, None),
        Material::Aluminium => (55.0, 0.011, None),
        Material::Titanium => (14.0, 0.008, Some(300.0)),
        Material::Ceramic => (40.0, 0.0005, None),
    };
    Start { rim_m_per_min, feed_mm_per_turn, limit_c }
}

/// Speed and feed, as round numbers.
fn recipe(material: Material, diameter_mm: f64) -> (f64, f64) {
    let Start { rim_m_per_min, feed_mm_per_turn, .. } = start(material);
    let speed = (100.0 * rim_m_per_min / (PI * diameter_mm)).round().max(1.0) * 10.0;
    (speed, (speed * feed_mm_per_turn * diameter_mm).round().max(1.0))
}

impl Profile {
    /// `layers` are materials with their thickness in mm, in the order drilled.
    pub fn for_new_job(
        name: &str,
        diameter_mm: f64,
        layers: &[(Material, f64)],
    ) -> Result<Self, ConfigError> {
        let parse = |thrust_limit: &str| {
            Self::parse(Document::new(name, &text(name, diameter_mm, layers, thrust_limit)))
        };
        let draft = parse("")?;
        let limit_n = (2.0 * draft.predict(draft.settings).peak_thrust_n / 10.0).ceil() * 10.0;
        parse(&format!(
            "thrust_n = {limit_n:?} # twice the uncalibrated prediction; set it from your first holes\n"
        ))
    }
}

fn text(name: &str, diameter_mm: f64, layers: &[(Material, f64)], thrust_limit: &str) -> String {
    let recipes: Vec<_> =
        layers.iter().map(|(material, _)| recipe(*material, diameter_mm)).collect();
    let (speed, feed) = recipes.first().copied().unwrap_or((1.0, 1.0));
    let range = |of: fn(&(f64, f64)) -> f64| {
        let values = || recipes.iter().map(of);
        [values().fold(f64::MAX, f64::min) / 2.0, 1.5 * values().fold(0.0, f64::max)]
    };
    let stack: Vec<_> = layers.iter().map(|(material, mm)| format!("{mm} mm {material}")).collect();
    let (name, stack) = (toml::Value::from(name), stack.join(" on "));
    let mut text = format!(
        "# Speeds, feeds and limits here are cautious assumptions, not a qualified recipe: replace them\n\
         # with your own. Predictions are marked extrapolated until `drillscope calibrate` has seen holes.\n\
         version = 1\nname = {name}\ndescription = \"{diameter_mm} mm drill, {stack}\"\n\n\
         [tool]\ndiameter_mm = {diameter_mm:?}\nflutes = 2\npoint_angle_deg = 118.0\n"
    );
    for ((material, thickness_mm), (speed, feed)) in layers.iter().zip(&recipes) {
        let _ = write!(
            text,
            "\n[[layer]]\nmaterial = \"{material}\"\nthickness_mm = {thickness_mm:?}\n"
        );
        if layers.len() > 1 {
            let _ =
                write!(text, "speed = {speed:?} # r/min in this layer\nfeed = {feed:?} # mm/min\n");
        }
        if let Some(limit_c) = start(*material).limit_c {
            let _ = writeln!(
                text,
                "temperature_c = {limit_c:?} # once the point is clear of any resin"
            );
        }
    }
    let delamination = match layers.last() {
        Some((Material::Cfrp, _)) => {
            "# delamination_n = 100.0 # the most thrust at the exit that your coupons bore\n"
        }
        _ => "",
    };
    text + &format!(
        "\n# Holes are checked against these. Give 0 for a supply that the cell does not have.\n\
         [settings]\nspeed = {speed:?} # r/min\nfeed = {feed:?} # mm/min\n\
         amplitude = 6.0 # µm, zero to peak\nfrequency = 25200.0 # Hz: your tool's resonance\n\
         mql_flow = 1.5 # ml/min\nmql_pressure = 0.8 # MPa\n\n\
         # Describe what your robot does.\n[cycle]\n\
         # clamp_n = 500.0 # the foot's load, as the force sensor sees it\n\
         # peck_mm = 1.0\n# peck_from_mm = 0.0\n# peck_pause_s = 1.5 # the longest\n\n\
         [limits]\ntemperature_c = 150.0 # the resin starts to soften\n{thrust_limit}\
         {delamination}\
         # waive = [\"air\"] # checks that the cell has no sensor for\n\
         # What `tune` may choose from, and what the schedule and the guard keep to.\n\
         speed = {:?}\nfeed = {:?}\namplitude = [0.0, 10.0]\nmql_flow = [0.0, 5.0]\n",
        range(|recipe| recipe.0),
        range(|recipe| recipe.1),
    )
}
