use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::Identifier;
use crate::config::profile::Profile;
use crate::physics::{Cut, Layer, Process, Tracker};
use crate::record::CutLayer;
use crate::signal::{Material, Timestamp};

/// Drills `real` with a 5 % ripple, while the identifier believes in the Al/Ti profile.
fn drill(real: &[(Material, f64)], with_torque: bool) -> Vec<CutLayer> {
    let Profile { process, settings, .. } = Profile::built_in("al-ti-4.5mm").unwrap();
    let layer =
        |&(material, thickness_mm)| Layer { material, thickness_mm, ..process.layers[0].clone() };
    let truth = Process { layers: real.iter().map(layer).collect(), ..process.clone() };
    let mut identifier = Identifier::default();
    for slot in 0..(100.0 * truth.travel_mm()) as u32 + 30 {
        let depth_mm = f64::from(slot) / 100.0;
        let cut = Cut { settings, depth_mm, engaged: true, thrust_n: None, torque_nm: None };
        let thrust_n = Tracker::default().step(&truth, &cut, 0.01).thrust_n
            * (1.0 + 0.05 * f64::from(slot).sin());
        let torque_nm = with_torque.then_some(thrust_n / 1000.0);
        identifier.step(
            &process,
            &Cut { thrust_n: Some(thrust_n), torque_nm, ..cut },
            Timestamp::default(),
        );
    }
    identifier.final_layers(&process, Vec::new())
}

fn assert_layers(found: &[CutLayer], expected: &[(Material, f64)]) {
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (layer, (material, to_mm)) in found.iter().zip(expected) {
        assert_eq!(layer.material, *material);
        assert_abs_diff_eq!(layer.to_mm, to_mm, epsilon = 0.1);
    }
}

#[test]
fn faces_are_found_where_they_are_and_not_where_the_profile_says() {
    for (aluminium_mm, with_torque) in [(2.0, true), (4.1, true), (3.6, false)] {
        let found =
            drill(&[(Material::Aluminium, aluminium_mm), (Material::Titanium, 2.5)], with_torque);
        assert_layers(
            &found,
            &[(Material::Aluminium, aluminium_mm), (Material::Titanium, aluminium_mm + 2.5)],
        );
        assert_relative_eq!(found[1].kr.unwrap(), 3000.0, max_relative = 0.02);
    }
}

#[test]
fn a_stack_the_wrong_way_up_is_named_as_it_is() {
    let found = drill(&[(Material::Titanium, 3.0), (Material::Aluminium, 3.0)], true);
    assert_layers(&found, &[(Material::Titanium, 3.0), (Material::Aluminium, 6.0)]);
}

#[test]
fn a_material_that_is_not_on_the_map_is_unknown() {
    assert_layers(&drill(&[(Material::Ceramic, 3.0)], true), &[(Material::Unknown, 3.0)]);
    let found = drill(&[(Material::Aluminium, 3.0), (Material::Ceramic, 3.0)], true);
    assert_layers(&found, &[(Material::Aluminium, 3.0), (Material::Unknown, 6.0)]);
}
