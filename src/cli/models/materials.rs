//! `materials`

use std::path::PathBuf;

use anyhow::ensure;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use super::save;
use crate::cli::Context;
use crate::cli::context::table;
use crate::cli::files::open_recording;
use crate::config::profile::Profile;
use crate::files::import::ImportOptions;
use crate::fit::map;
use crate::physics::Operation;
use crate::physics::identification::{Cluster, Signature, classify};
use crate::record::{CutLayer, Hole};
use crate::signal::Material;

/// Show the map that names the material being cut, or learn it from labelled cuts
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope materials --profile al-ti-4.5mm \\\n    \
    --learn aluminium=al.mcap --learn titanium=ti.mcap --to stack.toml")]
pub struct Materials {
    /// A profile's name or file
    #[arg(long, value_name = "P")]
    profile: String,
    /// A recording of holes in one material, or in a stack such as cfrp,titanium
    #[arg(long, value_name = "MATERIAL=REC", value_parser = labelled)]
    learn: Vec<(Vec<Material>, String)>,
    /// Write the profile with the learned map here
    #[arg(long, value_name = "FILE", requires = "learn")]
    to: Option<PathBuf>,
    #[command(flatten)]
    options: ImportOptions,
}

fn labelled(text: &str) -> Result<(Vec<Material>, String), String> {
    let (labels, recording) = text.split_once('=').ok_or("give a material, `=` and a recording")?;
    let material = |label: &str| {
        let found = Material::deserialize(label.trim().to_lowercase().into_deserializer());
        let found = found
            .map_err(|_: serde::de::value::Error| ())
            .ok()
            .filter(|it| *it != Material::Unknown);
        found.ok_or_else(|| format!("`{label}` is none of cfrp, aluminium, titanium and ceramic"))
    };
    Ok((labels.split(',').map(material).collect::<Result<_, _>>()?, recording.to_owned()))
}

#[derive(Serialize)]
struct Report {
    map: Vec<Cluster>,
    labelled_cuts: usize,
    /// Labelled cuts that the map names otherwise, as it will where two materials cut alike.
    misnamed_cuts: usize,
}

impl Materials {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let mut profile = context.profile(&self.profile)?;
        let operation = profile.process.operation;
        ensure!(
            matches!(operation, Operation::Drill | Operation::Orbital),
            "materials are named in axial and orbital drilling, and the operation of {} is \
             {operation}",
            profile.name
        );
        let cuts = self.cuts(&profile, context)?;
        let mut clusters = map::learn(&cuts);
        let learned: Vec<_> = clusters.iter().map(|cluster| cluster.material).collect();
        clusters
            .extend(profile.process.clusters.iter().filter(|old| !learned.contains(&old.material)));
        profile = profile.with("calibration.material", Some(clusters))?;
        self.to.iter().try_for_each(|path| save(&profile, path))?;
        let map = profile.process.material_map(&profile.settings);
        let misnamed = cuts.iter().filter(|(label, kc, kr)| {
            classify(&map, Signature { kc: Some(*kc), kr: *kr }) != *label
        });
        let report = Report { labelled_cuts: cuts.len(), misnamed_cuts: misnamed.count(), map };
        context.print(&report, || {
            let row = |it: &Cluster| {
                let centre =
                    |value: f64, spread: f64| format!("{value:.0} ± {:.0} %", 100.0 * spread);
                let origin = if it.cuts == 0 {
                    "a starting guess".to_owned()
                } else {
                    format!("{} labelled cuts", it.cuts)
                };
                [
                    it.material.to_string(),
                    centre(it.kc, it.spread[0]),
                    centre(it.kr, it.spread[1]),
                    origin,
                ]
            };
            let mut lines = vec![table(
                ["material", "Kc N/mm²", "Kr N/mm²", "from"],
                report.map.iter().map(row),
            )];
            lines.extend((!cuts.is_empty()).then(|| {
                format!("it misnames {} of the {} cuts given", report.misnamed_cuts, cuts.len())
            }));
            lines.extend(self.to.map(|path| format!("wrote {}", path.display())));
            lines.join("\n")
        })
    }

    fn cuts(
        &self,
        profile: &Profile,
        context: &Context,
    ) -> anyhow::Result<Vec<(Material, f64, f64)>> {
        let mut cuts = Vec::new();
        for (labels, recording) in &self.learn {
            let holes =
                open_recording(recording, &self.options, Some(profile), context)?.holes()?;
            let count = cuts.len();
            cuts.extend(holes.iter().flat_map(|hole| labelled_layers(labels, hole)));
            ensure!(
                cuts.len() > count,
                "no hole of {recording} shows {} layers with K_c and K_r, which need thrust and \
                 torque, or in orbital drilling force_x, force_y, spindle_angle and \
                 spindle_pulse; if a stack is not told apart, label coupons of each material",
                labels.len()
            );
        }
        Ok(cuts)
    }
}

/// None unless the hole shows as many layers as there are labels.
fn labelled_layers(labels: &[Material], hole: &Hole) -> Vec<(Material, f64, f64)> {
    let measured = |layer: &CutLayer| layer.kc.zip(layer.kr);
    let layers: Vec<_> = hole.layers.iter().filter_map(measured).collect();
    let fits = layers.len() == labels.len();
    labels.iter().zip(layers).filter(|_| fits).map(|(label, (kc, kr))| (*label, kc, kr)).collect()
}
