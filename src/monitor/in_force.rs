//! A profile as a checkpoint and a recording hold it: by its text.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::config::document::ConfigError;
use crate::config::profile::Profile;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(into = "(String, bool)", try_from = "(String, bool)")]
pub struct InForce(pub Arc<Profile>);

impl From<InForce> for (String, bool) {
    fn from(InForce(profile): InForce) -> Self {
        (profile.document.text.clone(), profile.stand_in)
    }
}

impl TryFrom<(String, bool)> for InForce {
    type Error = ConfigError;

    fn try_from((text, stand_in): (String, bool)) -> Result<Self, ConfigError> {
        Ok(Self(Arc::new(Profile::recorded("the recorded profile", &text, stand_in)?)))
    }
}
