//! Modbus RTU and TCP by tokio-modbus.
//!
//! Its client talks into a pipe rather than the wire, so that we see the raw bytes, keep the time
//! and can share the wire between units.

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::{ExceptionCode, Request, Response, Slave};

use super::exchange::Outcome;
use super::wire::{Lost, Wire};
use crate::config::cell::{Table, Transport};
use crate::link::codec::modbus::Block;
use crate::link::health::Symptom;
use crate::link::station::Shared;
use crate::link::{Clock, lock};

/// More than this in answer to one request is noise.
const MAX_REPLY_BYTES: usize = 1024;

/// Good until it misses an answer; after that its state is not to be trusted.
pub struct ModbusClient {
    station: Shared,
    clock: Clock,
    timeout: Duration,
    unit_id: u8,
    context: Context,
    pipe: DuplexStream,
}

impl ModbusClient {
    pub fn new(station: &Shared, clock: Clock) -> Self {
        let device = lock(station).device.clone();
        let (pipe, far_end) = tokio::io::duplex(8 * MAX_REPLY_BYTES);
        let (unit_id, timeout) = (device.dialogue.unit_id, device.dialogue.timeout);
        let unit = Slave(unit_id);
        let context = match device.transport {
            Transport::Tcp { .. } if !device.dialogue.rtu_over_tcp => {
                tcp::attach_slave(far_end, unit)
            }
            _ => rtu::attach_slave(far_end, unit),
        };
        Self { station: station.clone(), clock, timeout, unit_id, context, pipe }
    }

    /// Leaves the values in the station's decoder.
    pub async fn read(&mut self, wire: &mut Wire, block: &Block) -> Result<Outcome, Lost> {
        let Block { table, first, count, .. } = *block;
        let request = match table {
            Table::Coil => Request::ReadCoils(first, count),
            Table::Discrete => Request::ReadDiscreteInputs(first, count),
            Table::Holding => Request::ReadHoldingRegisters(first, count),
            Table::Input => Request::ReadInputRegisters(first, count),
        };
        let words = match self.call(wire, request, table, first).await? {
            Ok(Response::ReadHoldingRegisters(words) | Response::ReadInputRegisters(words)) => {
                words
            }
            // Bits come in whole bytes.
            Ok(Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits))
                if bits.len() == usize::from(count).next_multiple_of(8) =>
            {
                bits.into_iter().take(count.into()).map(u16::from).collect()
            }
            Ok(_) => Vec::new(),
            Err(outcome) => return Ok(outcome),
        };
        let mut station = lock(&self.station);
        Ok(match block.read(&words, &mut station.decoder.reading) {
            Ok(()) => Outcome::Answered(None),
            Err(why) => {
                station.reject(&why, &[]);
                Outcome::Missed
            }
        })
    }

    /// One coil or holding register.
    pub async fn read_word(
        &mut self,
        wire: &mut Wire,
        table: Table,
        address: u16,
    ) -> Result<Result<u16, Outcome>, Lost> {
        let request = match table {
            Table::Coil => Request::ReadCoils(address, 1),
            _ => Request::ReadHoldingRegisters(address, 1),
        };
        let word = |response| match response {
            Response::ReadCoils(bits) => bits.first().copied().map(u16::from),
            Response::ReadHoldingRegisters(words) => words.first().copied(),
            _ => None,
        };
        Ok(self
            .call(wire, request, table, address)
            .await?
            .and_then(|it| word(it).ok_or(Outcome::Missed)))
    }

    pub async fn write(
        &mut self,
        wire: &mut Wire,
        table: Table,
        address: u16,
        words: &[u16],
    ) -> Result<Outcome, Lost> {
        let request = match (table, words) {
            (Table::Coil, [word]) => Request::WriteSingleCoil(address, *word != 0),
            (_, [word]) => Request::WriteSingleRegister(address, *word),
            _ => Request::WriteMultipleRegisters(address, words.into()),
        };
        // The answer only repeats the request, so it says nothing about the value taken.
        Ok(self.call(wire, request, table, address).await?.err().unwrap_or(Outcome::Answered(None)))
    }

    async fn call(
        &mut self,
        wire: &mut Wire,
        request: Request<'_>,
        table: Table,
        address: u16,
    ) -> Result<Result<Response, Outcome>, Lost> {
        let mut call = self.context.call(request);
        let mut expiry = std::pin::pin!(tokio::time::sleep(self.timeout));
        let (mut sent, mut received) = (Vec::new(), Vec::new());
        let result = loop {
            tokio::select! {
                biased;
                result = &mut call => break Some(result),
                Ok(1..) = self.pipe.read_buf(&mut sent) => {
                    lock(&self.station).health.traffic.record(self.clock.now(), true, &sent);
                    wire.send(&std::mem::take(&mut sent)).await?;
                }
                bytes = wire.read(), if received.len() < MAX_REPLY_BYTES => {
                    let bytes = bytes?;
                    received.extend_from_slice(&bytes);
                    drop(self.pipe.write_all(&bytes).await);
                }
                () = &mut expiry => break None,
            }
        };
        let health = &mut lock(&self.station).health;
        if !received.is_empty() {
            health.traffic.record(self.clock.now(), false, &received);
        }
        match result {
            Some(Ok(Ok(response))) => return Ok(Ok(response)),
            Some(Ok(Err(exception))) => {
                let (code, advice) = (u8::from(exception), advice(exception, self.unit_id));
                let why = format!(
                    "Modbus exception {code} ({exception}) for {table} {address}; {advice}"
                );
                return Ok(Err(match exception {
                    // "Accepted, and takes time"; "passed on, and no answer came".
                    ExceptionCode::Acknowledge | ExceptionCode::GatewayTargetDevice => {
                        Outcome::Failed(why)
                    }
                    _ => Outcome::Refused(why),
                }));
            }
            Some(Err(tokio_modbus::Error::Protocol(_))) => {
                let why =
                    format!("it answers another request or unit; {}", check_unit(self.unit_id));
                health.count_unreadable(Symptom::Unreadable, &why);
            }
            _ if received.is_empty() => health.note_missed(self.timeout),
            _ => health.count_unreadable(Symptom::Garbage, "it is no valid Modbus reply"),
        }
        Ok(Err(Outcome::Missed))
    }
}

fn advice(exception: ExceptionCode, unit_id: u8) -> String {
    match exception {
        ExceptionCode::IllegalFunction => "check whether it is `holding`, `input` or a bit".into(),
        ExceptionCode::IllegalDataAddress => "addresses count from 0".into(),
        ExceptionCode::IllegalDataValue => "check `type`, and the range of a set-point".into(),
        ExceptionCode::GatewayPathUnavailable | ExceptionCode::GatewayTargetDevice => {
            check_unit(unit_id)
        }
        _ => format!("look at the device, and {}", check_unit(unit_id)),
    }
}

fn check_unit(unit_id: u8) -> String {
    format!("check `unit_id`, which is {unit_id}")
}
