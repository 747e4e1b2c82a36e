//! Which Modbus reads cover a device's fields, and the fields in what comes back.

use super::{Reading, Unreadable, malformed};
use crate::config::cell::{Field, Locator, Register, Table};

/// The most registers that the protocol lets one request read.
const MAX_COUNT: u32 = 125;

/// Addresses that one request reads.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Block {
    pub table: Table,
    pub first: u16,
    pub count: u16,
    /// Each with its column in the reading.
    registers: Vec<(usize, Register)>,
}

/// Only neighbours are read together: many devices refuse an address that they do not have.
pub fn blocks(fields: &[Field]) -> Vec<Block> {
    let register = |(slot, field): (usize, &Field)| match field.locator {
        Locator::Register(register) => Some((slot, register)),
        _ => None,
    };
    let mut registers: Vec<_> = fields.iter().enumerate().filter_map(register).collect();
    registers.sort_by_key(|(_, register)| (register.table, register.address));
    let mut blocks: Vec<Block> = Vec::new();
    for (slot, register @ Register { table, address, .. }) in registers {
        let reach = |block: &Block| u32::from(address - block.first) + u32::from(register.width());
        let is_next = |block: &&mut Block| {
            block.table == table
                && address - block.first <= block.count
                && reach(block) <= MAX_COUNT
        };
        match blocks.last_mut().filter(is_next) {
            Some(block) => {
                block.count = block.count.max(reach(block) as u16);
                block.registers.push((slot, register));
            }
            None => {
                let registers = vec![(slot, register)];
                blocks.push(Block { table, first: address, count: register.width(), registers });
            }
        }
    }
    blocks
}

impl Block {
    /// `words` has one for each address; a coil's is 0 or 1.
    pub fn read(&self, words: &[u16], reading: &mut Reading) -> Result<(), Unreadable> {
        reading.clear();
        if words.len() != usize::from(self.count) {
            let (asked, given) = (self.count, words.len());
            return Err(malformed(format!("{asked} values were asked for, and {given} came")));
        }
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        for (slot, Register { address, number, .. }) in &self.registers {
            let value = number.read(&bytes[2 * usize::from(address - self.first)..]);
            reading.push(*slot, value.unwrap_or(f64::NAN));
        }
        Ok(())
    }
}
