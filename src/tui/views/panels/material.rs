//! The material map: where the latest specific cutting forces lie among the known materials.

use std::f64::consts::TAU;

use ratatui::prelude::*;

use crate::physics::identification::REACH;
use crate::signal::{Extent, Material, scale};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, theme};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

const OUTLINE_POINTS: u32 = 32;
/// In less room, the outlines run into each other.
const SMALLEST_MAP: Size = Size::new(30, 9);
const PER_KILO: f64 = 1000.0;

pub const TERMS: &[Term] = &[
    (
        "Material",
        "What the forces say is being cut. On the map, ● is the cut and each outline a material, by cutting force (Kc) and radial force (Kr) per chip area",
    ),
    ("guessed map", "The outlines were not learned from cuts on this cell"),
];

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let (state, profile) = (&scene.view.state, scene.profile);
    let map = profile.process.material_map(&state.settings.unwrap_or(profile.settings));
    let is_guess = map.iter().any(|cluster| cluster.cuts == 0);
    if area.width < SMALLEST_MAP.width || area.height < SMALLEST_MAP.height {
        return in_words(buffer, area, scene, is_guess);
    }
    let title = match state.hole.as_ref().and_then(|hole| hole.material) {
        Some(Material::Unknown) => Span::styled("UNKNOWN", theme::CAUTION),
        Some(material) => material.to_string().to_uppercase().into(),
        None => "Material".into(),
    };
    let inner = drawing::frame(
        buffer,
        area,
        title,
        theme::muted(if is_guess { "guessed map" } else { "" }),
    );
    let outlines = map.iter().map(|cluster| {
        let edge = |step: u32| {
            let (sin, cos) = (TAU * f64::from(step) / f64::from(OUTLINE_POINTS)).sin_cos();
            let [across, up] = cluster.spread.map(|spread| REACH * spread);
            (cluster.kc * (across * cos).exp() / PER_KILO, cluster.kr * (up * sin).exp() / PER_KILO)
        };
        (0..=OUTLINE_POINTS).map(edge).collect::<Vec<_>>()
    });
    let outlines: Vec<_> = outlines.collect();
    let (right, top) =
        outlines.iter().flatten().fold((0.0, 0.0), |(x, y), at| (at.0.max(x), at.1.max(y)));
    let [x, y] = [right, top].map(|most| Extent { min: 0.0, max: scale::round_up(most) });
    let mut plot = Plot::new(buffer, inner, x, "Kc", y);
    outlines.into_iter().for_each(|outline| plot.line(Pen::EARLIER, f64::MAX, outline));
    plot.label(0.0, y.max, theme::muted("Kr, kN/mm²"));
    for cluster in &map {
        let beside = cluster.kc * (REACH * cluster.spread[0]).exp();
        plot.label(beside / PER_KILO, cluster.kr / PER_KILO, symbol(cluster.material).into());
    }
    // A point beyond the map is drawn on its edge.
    let signatures = state.hole.iter().flat_map(|hole| &hole.signatures);
    let points: Vec<_> = signatures
        .map(|(kc, kr)| ((kc / PER_KILO).min(x.max), (kr / PER_KILO).min(y.max)))
        .collect();
    plot.line(Pen::MEASURED, 0.0, points.iter().copied());
    if let Some((kc, kr)) = points.last() {
        plot.point(*kc, *kr, "●".fg(Pen::MEASURED.colour));
    }
}

fn in_words(buffer: &mut Buffer, area: Rect, scene: Scene<'_>, is_guess: bool) {
    let (hole, process) = (scene.view.state.hole.as_ref(), &scene.profile.process);
    let mut lines: Vec<Line<'_>> = vec![match hole.map(|hole| hole.material) {
        Some(Some(Material::Unknown)) => Span::styled("UNKNOWN", theme::CAUTION).into(),
        Some(Some(material)) => material.to_string().to_uppercase().bold().into(),
        Some(None) => theme::muted("not yet told").into(),
        None => theme::muted("not cutting").into(),
    }];
    if let Some((index, due)) = hole.and_then(|hole| process.layer_at(hole.depth_mm)) {
        lines.push(format!("layer {}/{}", index + 1, process.layers.len()).into());
        lines.push(Line::from_iter([theme::muted("due: "), symbol(due).into()]));
    }
    lines.extend(is_guess.then(|| theme::muted("guessed map").into()));
    drawing::panel(buffer, area, "Material", "", lines);
}

fn symbol(material: Material) -> &'static str {
    match material {
        Material::Cfrp => "CFRP",
        Material::Aluminium => "Al",
        Material::Titanium => "Ti",
        Material::Ceramic => "Cer",
        Material::Unknown => "?",
    }
}
