//! Drilling plans: a file for each, under `plans`.

use std::fs;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as NAMING;
use serde::{Deserialize, Serialize};

use super::files::{names_in, read_json, write_json};
use super::folder::StoreFolder;
use super::{AtPath, Result, StoreError, VERSION};
use crate::record::Plan;

/// Encoded, it must fit a file's name.
const MAX_PART_BYTES: usize = 180;

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    plan: Plan,
}

impl StoreFolder {
    fn plans_dir(&self) -> PathBuf {
        self.0.join("plans")
    }

    /// A part's id is any text, so it is never taken as a path.
    fn plan_path(&self, part: &str) -> PathBuf {
        self.plans_dir().join(NAMING.encode(part) + ".json")
    }

    /// Those that may be the part's, or else all. One that cannot be read is an error, since its
    /// part would otherwise pass with holes missing.
    pub fn plans(&self, part: Option<&str>) -> Result<Vec<Plan>> {
        let pattern = |name: &String| {
            String::from_utf8(NAMING.decode(name.strip_suffix(".json")?).ok()?).ok()
        };
        let mut patterns: Vec<_> =
            names_in(&self.plans_dir())?.iter().filter_map(pattern).collect();
        patterns.retain(|pattern| part.is_none_or(|part| Plan::fit(pattern, part).is_some()));
        patterns.sort();
        patterns.iter().map(|it| Ok(read_json::<Stored>(&self.plan_path(it))?.plan)).collect()
    }

    pub fn save_plan(&self, plan: Plan) -> Result<()> {
        if !(1..=MAX_PART_BYTES).contains(&plan.part.len()) {
            return Err(StoreError::Refused(format!(
                "give a part's id of 1 to {MAX_PART_BYTES} bytes"
            )));
        }
        self.prepare_for_writing()?;
        let dir = self.plans_dir();
        fs::DirBuilder::new().recursive(true).mode(0o750).create(&dir).at(&dir)?;
        write_json(&self.plan_path(&plan.part), &Stored { version: VERSION, plan })
    }

    pub fn delete_plan(&self, part: &str) -> Result<()> {
        let path = self.plan_path(part);
        if !path.exists() {
            return Err(StoreError::Refused(format!(
                "`{part}` has no plan; `drillscope plan list` lists them"
            )));
        }
        fs::remove_file(&path).at(&path)
    }
}
