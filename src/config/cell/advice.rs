//! Where a PLC wants each part of the advice.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::field::Table;
use super::place::Place;
use super::{Device, Protocol, Target};
use crate::config::document::ConfigError;

/// In the order in which they are written, so that a heartbeat vouches for all before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AdviceField {
    Hold,
    ChangeTool,
    FeedOverride,
    Hole,
    Go,
    Heartbeat,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AdviceAddress {
    node: Option<String>,
    coil: Option<u16>,
    holding: Option<u16>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AdviceTarget {
    Register(Table, u16),
    Node(String),
}

pub type AdviceMap = BTreeMap<AdviceField, AdviceTarget>;

pub fn check(
    given: &BTreeMap<AdviceField, AdviceAddress>,
    (protocol, first_register): (Protocol, u16),
    place: &Place,
) -> Result<AdviceMap, ConfigError> {
    let refuse = |why: &str| place.error("advice", why);
    let register = |table, address: u16| {
        let address = address.checked_add(first_register);
        Ok(AdviceTarget::Register(
            table,
            address.ok_or_else(|| refuse("Modbus addresses end at 65535"))?,
        ))
    };
    let mut map = AdviceMap::new();
    for (&field, address) in given {
        let is_a_number = matches!(field, AdviceField::FeedOverride | AdviceField::Hole);
        let target = match (protocol, &address.node, address.coil, address.holding) {
            (Protocol::Modbus, None, None, Some(address)) => register(Table::Holding, address),
            (Protocol::Modbus, None, Some(address), None) if !is_a_number => {
                register(Table::Coil, address)
            }
            (Protocol::Modbus, ..) => Err(refuse(
                "give each part one `coil` or `holding`; `feed_override` and `hole` need `holding`",
            )),
            (Protocol::Opcua, Some(node), None, None) => Ok(AdviceTarget::Node(node.clone())),
            (Protocol::Opcua, ..) => Err(refuse("give each part one `node`")),
            _ => Err(refuse("only Modbus and OPC UA take this; others read the topic `advice`")),
        }?;
        let shared = format!("two parts go to {target}; give each its own");
        place.require(!map.values().any(|taken| *taken == target), "advice", shared)?;
        map.insert(field, target);
    }
    let blind = "the PLC could not tell old advice from new; add `advice.heartbeat`";
    place.require(map.is_empty() || map.contains_key(&AdviceField::Heartbeat), "advice", blind)?;
    Ok(map)
}

/// Refuses advice that would overwrite what `other`, which may be the same device, is sent.
pub fn check_apart(device: &Device, other: &Device, place: &Place) -> Result<(), ConfigError> {
    if (&device.transport, device.dialogue.unit_id) != (&other.transport, other.dialogue.unit_id) {
        return Ok(());
    }
    for target in device.advice.values() {
        let setpoint = other.writers.iter().find(|(_, writer)| target.lies_in(&writer.target));
        let is_advised = other.name != device.name && other.advice.values().any(|it| it == target);
        let taken = setpoint.map(|(setpoint, _)| format!("`setpoint.{setpoint}`"));
        if let Some(what) = taken.or(is_advised.then(|| "advice".to_owned())) {
            let problem = format!("{target} takes {what} of `{}`; give each its own", other.name);
            return Err(place.error("advice", problem));
        }
    }
    Ok(())
}

impl AdviceTarget {
    fn lies_in(&self, setpoint: &Target) -> bool {
        match (self, setpoint) {
            (Self::Register(table, address), Target::Register(register)) => {
                let words = register.number.kind.size().div_ceil(2);
                let offset = address.checked_sub(register.address);
                *table == register.table && offset.is_some_and(|it| usize::from(it) < words)
            }
            (Self::Node(node), Target::Key(other)) => node == other,
            _ => false,
        }
    }
}

impl std::fmt::Display for AdviceTarget {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Register(table, address) => write!(f, "{table} {address}"),
            Self::Node(node) => f.write_str(node),
        }
    }
}
