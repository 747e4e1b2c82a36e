//! Keeps a PLC's coils and registers equal to the present advice.
//!
//! Nothing is queued: each round writes what holds at that moment, and reads it back.

use super::exchange::Outcome;
use super::modbus::ModbusClient;
use super::wire::{Lost, Wire};
use crate::config::cell::{AdviceMap, AdviceTarget, Table};
use crate::link::notice::{Notice, OVERTAKEN};

/// Stops at the first part that does not read back, so that the heartbeat stops with it.
/// `is_current` says whether `notice` still holds.
pub async fn deliver(
    client: &mut ModbusClient,
    wire: &mut Wire,
    map: &AdviceMap,
    notice: &Notice,
    is_current: impl Fn() -> bool,
) -> Result<Result<(), Outcome>, Lost> {
    for (&field, target) in map {
        let &AdviceTarget::Register(table, address) = target else { continue };
        let due = notice.word(field, table == Table::Coil);
        let mut held = client.read_word(wire, table, address).await?;
        if held.as_ref().is_ok_and(|held| *held != due) {
            if !is_current() {
                return Ok(Err(Outcome::Failed(OVERTAKEN.to_owned())));
            }
            held = match client.write(wire, table, address, &[due]).await? {
                Outcome::Answered(_) => client.read_word(wire, table, address).await?,
                other => Err(other),
            };
        }
        match held {
            Ok(held) if held == due => {}
            Ok(held) => {
                return Ok(Err(Outcome::Failed(format!(
                    "{table} {address} reads {held}, not {due}"
                ))));
            }
            Err(outcome) => return Ok(Err(outcome)),
        }
    }
    Ok(Ok(()))
}
