//! The languages that devices speak.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    #[default]
    Native,
    Json,
    Text,
    Binary,
    Modbus,
    Frame,
    Sparkplug,
    KukaVarproxy,
    KukaRsi,
    AtiNetft,
    Gige,
    Opcua,
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
