//! Learning the material map from labelled cuts.

use super::{group, mean, rounded};
use crate::physics::identification::Cluster;
use crate::signal::Material;

/// Cuts made on one day agree better than a tool does with itself over its life, and a single
/// flute's pass scatters more than a whole cut. This is added to the spread that was measured.
const UNSEEN_SPREAD: f64 = 0.1;

/// One cluster for each material among the cuts, which are (material, K_c, K_r).
pub fn learn(cuts: &[(Material, f64, f64)]) -> Vec<Cluster> {
    let cluster = |cuts: Vec<&(Material, f64, f64)>| {
        let moments = |value: fn(&(Material, f64, f64)) -> f64| {
            let logs = cuts.iter().map(|cut| value(cut).ln());
            let centre = mean(logs.clone());
            let deviation = mean(logs.map(|log| (log - centre).powi(2))).sqrt();
            (rounded(centre.exp(), 4), rounded(deviation.hypot(UNSEEN_SPREAD), 2))
        };
        let ((kc, kc_spread), (kr, kr_spread)) = (moments(|cut| cut.1), moments(|cut| cut.2));
        Cluster { material: cuts[0].0, kc, kr, spread: [kc_spread, kr_spread], cuts: cuts.len() }
    };
    let usable = cuts.iter().filter(|(_, kc, kr)| *kc >= 1.0 && *kr >= 1.0);
    group(usable, |a, b| a.0 == b.0).into_iter().map(cluster).collect()
}
