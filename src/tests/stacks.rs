//! From coupons of a new stack to a prediction that holds live.

use super::{Run, scenario};
use crate::analysis::calibrate;
use crate::config::profile::Profile;
use crate::record::Hole;
use crate::signal::Material;

/// Three holes with each layer at a share of the profile's speed and feed.
fn coupons(profile: &Profile, shares: [f64; 2]) -> Vec<Hole> {
    let mut scenario = scenario("cfrp-ti");
    (scenario.tool.diameter_mm, scenario.settings) = (6.35, profile.settings);
    for ((cut, planned), share) in
        scenario.layers.iter_mut().zip(&profile.process.layers).zip(shares)
    {
        cut.thickness_mm = planned.thickness_mm;
        (cut.speed, cut.feed) =
            (planned.speed.map(|it| share * it), planned.feed.map(|it| share * it));
    }
    Run::new(profile.clone(), scenario, 3).holes().into_iter().cloned().collect()
}

#[test]
fn coupons_off_the_recipe_calibrate_each_layer_and_the_live_prediction_agrees() {
    let layers = [(Material::Cfrp, 8.0), (Material::Titanium, 5.0)];
    let new = Profile::for_new_job("wing", 6.35, &layers).unwrap();
    let holes = [[1.0, 1.0], [0.8, 0.7], [1.25, 1.3]].map(|shares| coupons(&new, shares)).concat();
    let calibrated = calibrate(&new, &holes).unwrap();
    let miss = calibrated.temperature.unwrap().after.unwrap();
    assert!(miss.worst_percent < 5.0, "{miss:?}");
    for hole in coupons(&calibrated.profile, [1.1, 0.9]) {
        let miss_k = hole.predicted_peak_temperature_c.unwrap() - hole.peak_temperature_c.unwrap();
        assert!(miss_k.abs() < 6.0 && !hole.extrapolated, "{miss_k} K in {hole:#?}");
    }
}
