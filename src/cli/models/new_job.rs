//! `profile new`

use std::path::PathBuf;

use serde_json::json;

use super::save;
use crate::cli::{Context, Misuse};
use crate::config::profile::Profile;
use crate::signal::Material;

#[derive(Debug, clap::Args)]
pub struct NewJob {
    /// The name of a profile that is printed; one that is written takes its file's
    name: Option<String>,
    /// The drill's, in mm
    #[arg(long, value_name = "MM", value_parser = millimetres)]
    diameter: f64,
    /// Each in the order drilled: cfrp, aluminium, titanium or ceramic, and its thickness
    #[arg(long = "layer", visible_alias = "layers", value_name = "MATERIAL:MM", required = true, value_delimiter = ',', value_parser = layer)]
    layers: Vec<(Material, f64)>,
    /// Write it here [default: print it]
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
}

fn millimetres(text: &str) -> Result<f64, String> {
    let number = text.trim().trim_end_matches("mm").trim().parse().ok();
    let length = number.filter(|mm: &f64| mm.is_finite() && *mm > 0.0);
    length.ok_or_else(|| "give a length in mm above 0, with a decimal point".to_owned())
}

fn layer(text: &str) -> Result<(Material, f64), String> {
    let (name, thickness) = text.split_once([':', '=']).ok_or("write it as in cfrp:8")?;
    let material = serde_json::from_value(json!(name.trim().to_lowercase()));
    let refusal = |_| format!("`{name}` is none of cfrp, aluminium, titanium and ceramic");
    Ok((material.map_err(refusal)?, millimetres(thickness)?))
}

impl NewJob {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let name = self.name.as_deref().unwrap_or("new-job");
        let profile = Profile::for_new_job(name, self.diameter, &self.layers).map_err(|error| {
            Misuse(format!("--diameter and --layer give no usable job: {error}"))
        })?;
        let Some(path) = self.to else {
            let text = profile.document.text;
            return context.print(&text.parse::<toml::Table>()?, || text.clone());
        };
        save(&profile, &path)?;
        context.print(&json!({ "written": path }), || format!("wrote {}", path.display()))
    }
}
