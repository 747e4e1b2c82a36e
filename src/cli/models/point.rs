//! A profile with some of its settings given on the command line, and a profile written back.

use std::path::Path;

use anyhow::ensure;

use crate::cli::context::warn;
use crate::cli::{Context, Misuse};
use crate::config::document::Document;
use crate::config::library;
use crate::config::profile::{DEFAULT, Profile};
use crate::physics::LayerPrediction;
use crate::physics::bounds::check_settings;
use crate::signal::{Role, Settings};

#[derive(Debug, clap::Args)]
pub struct PointArgs {
    /// A profile's name or file
    #[arg(long, value_name = "P", default_value = DEFAULT)]
    profile: String,
    /// In place of the profile's, in r/min
    #[arg(long, allow_negative_numbers = true)]
    speed: Option<f64>,
    /// In mm/min
    #[arg(long, allow_negative_numbers = true)]
    feed: Option<f64>,
    /// In µm, zero to peak
    #[arg(long, allow_negative_numbers = true)]
    amplitude: Option<f64>,
    /// In Hz
    #[arg(long, allow_negative_numbers = true)]
    frequency: Option<f64>,
    /// In ml/min
    #[arg(long, allow_negative_numbers = true)]
    mql_flow: Option<f64>,
}

impl PointArgs {
    pub fn given(&self) -> impl Iterator<Item = (Role, f64)> {
        let values = [self.speed, self.feed, self.amplitude, self.frequency, self.mql_flow];
        Settings::ROLES.into_iter().zip(values).filter_map(|(role, value)| Some((role, value?)))
    }

    /// The profile as it is written, and its settings with those given in their place.
    pub fn load(&self, context: &Context) -> anyhow::Result<(Profile, Settings)> {
        let profile = context.profile(&self.profile)?;
        let settings = self
            .given()
            .fold(profile.settings, |settings, (role, value)| settings.with(role, value));
        check_settings(&settings).map_err(|impossible| {
            let flag = impossible.key.replace("settings.", "--").replace('_', "-");
            Misuse(format!("{flag}: {}", impossible.problem))
        })?;
        Ok((profile, settings))
    }
}

/// Writes the profile under the file's name, so that holes say which version they were drilled by.
pub fn save(profile: &Profile, path: &Path) -> anyhow::Result<()> {
    let is_replaceable =
        |held: Document| held.text.trim().is_empty() || Profile::parse(held).is_ok();
    ensure!(
        !path.exists() || Document::read(path).is_ok_and(is_replaceable),
        "{} exists and is no profile; give another path to --to",
        path.display()
    );
    let name = path.file_stem().map(|stem| stem.to_string_lossy());
    if let Some(earlier) = library::write(path, &profile.with("name", name)?.document.text)? {
        warn(format_args!("what {} held before is kept as {}", path.display(), earlier.display()));
    }
    Ok(())
}

pub fn describe(settings: &Settings, layers: &[LayerPrediction]) -> String {
    let Settings { speed, feed, amplitude, mql_flow, .. } = *settings;
    let has_its_own = |it: &LayerPrediction| (it.settings.speed, it.settings.feed) != (speed, feed);
    let motion = match layers.len() > 1 && layers.iter().any(has_its_own) {
        true => "speed and feed by layer".to_owned(),
        false => format!("{speed} r/min, {feed} mm/min"),
    };
    format!("{motion}, {amplitude} µm, {mql_flow} ml/min")
}

pub fn describe_layer(layer: &LayerPrediction) -> String {
    let LayerPrediction { settings: Settings { speed, feed, .. }, thrust_n, separation, .. } =
        layer;
    let heat =
        layer.peak_temperature_c.map(|peak_c| format!(", {peak_c:.0} °C")).unwrap_or_default();
    format!("{speed} r/min, {feed} mm/min: {thrust_n:.0} N{heat}, {separation}")
}
