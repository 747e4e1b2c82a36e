//! The MQL unit's serial port: Modbus RTU, with a register map of our own.

use std::future::{Ready, ready};
use std::io;

use tokio_modbus::server::{Service, rtu::Server};
use tokio_modbus::{ExceptionCode, Request, Response, SlaveRequest};
use tokio_serial::SerialStream;

use super::cell::Cell;
use crate::signal::Setpoint;
use crate::sim::scenario::Device;

const UNIT: u8 = 1;
/// By address: the holding register has what the unit was told, the input register what it does.
const REGISTERS: [Setpoint; 2] = [Setpoint::MqlFlow, Setpoint::MqlPressure];
const COUNTS_PER_UNIT: f64 = 1000.0;

pub async fn serve(port: SerialStream, cell: &Cell) -> io::Result<()> {
    Server::new(port).serve_forever(Unit(cell.clone())).await
}

struct Unit(Cell);

impl Service for Unit {
    type Request = SlaveRequest<'static>;
    type Response = Option<Response>;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Option<Response>, ExceptionCode>>;

    fn call(&self, SlaveRequest { slave, request }: Self::Request) -> Self::Future {
        let hears = slave == UNIT && self.0.is_plugged_in(Device::Mql);
        ready(hears.then(|| self.answer(request)).transpose())
    }
}

impl Unit {
    fn answer(&self, request: Request<'_>) -> Result<Response, ExceptionCode> {
        let read = |address, count: u16, role: fn(Setpoint) -> _| {
            let value = |of: &Setpoint| (self.0.latest(role(*of)) * COUNTS_PER_UNIT).round() as u16;
            Ok(registers(address, count.into())?.iter().map(value).collect())
        };
        let write = |address, values: &[u16]| {
            for (setpoint, value) in registers(address, values.len())?.iter().zip(values) {
                self.0.command(*setpoint, f64::from(*value) / COUNTS_PER_UNIT);
            }
            Ok(())
        };
        match request {
            Request::ReadInputRegisters(address, count) => {
                read(address, count, Setpoint::role).map(Response::ReadInputRegisters)
            }
            Request::ReadHoldingRegisters(address, count) => {
                read(address, count, Setpoint::echo_role).map(Response::ReadHoldingRegisters)
            }
            Request::WriteSingleRegister(address, value) => {
                write(address, &[value]).map(|()| Response::WriteSingleRegister(address, value))
            }
            Request::WriteMultipleRegisters(address, values) => write(address, &values)
                .map(|()| Response::WriteMultipleRegisters(address, values.len() as u16)),
            _ => Err(ExceptionCode::IllegalFunction),
        }
    }
}

fn registers(address: u16, count: usize) -> Result<&'static [Setpoint], ExceptionCode> {
    let first = usize::from(address);
    REGISTERS.get(first..first + count).ok_or(ExceptionCode::IllegalDataAddress)
}
