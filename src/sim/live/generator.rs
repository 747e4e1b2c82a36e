//! The ultrasonic generator's serial port: the text commands of a PiezoDrive PDUS210.

use std::io;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio_serial::SerialStream;

use super::cell::Cell;
use crate::signal::{Role, Setpoint};
use crate::sim::scenario::Device;

/// The simulated tool's calibration, which the cell file repeats.
const VOLTS_PER_UM: f64 = 20.0;
const RESONANT_OHMS: f64 = 400.0;
const LONGEST_COMMAND: u64 = 64;

pub async fn serve(port: SerialStream, cell: &Cell) -> io::Result<()> {
    let mut port = BufReader::new(port);
    let mut generator = Generator { cell, volts_while_disabled: None };
    loop {
        let mut line = Vec::new();
        if (&mut port).take(LONGEST_COMMAND).read_until(b'\r', &mut line).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if cell.is_plugged_in(Device::Sonic) {
            let answer = generator.answer(String::from_utf8_lossy(&line).trim());
            port.write_all(format!("{}\r", answer.as_deref().unwrap_or("TXERR")).as_bytes())
                .await?;
        }
    }
}

struct Generator<'a> {
    cell: &'a Cell,
    volts_while_disabled: Option<f64>,
}

impl Generator<'_> {
    fn answer(&mut self, command: &str) -> Option<String> {
        let output_volts = self.cell.latest(Role::Amplitude) * VOLTS_PER_UM;
        let phase_deg = self.cell.latest(Role::GeneratorPhase);
        let ohms = RESONANT_OHMS / phase_deg.to_radians().cos();
        let number = match command {
            "ENABLE" | "DISABLE" | "isENABLE" => return self.switch(command, output_volts),
            "getVOLT" => self.volts_while_disabled.unwrap_or(output_volts),
            "getFREQ" => self.cell.latest(Role::Frequency),
            "readPHASE" => phase_deg,
            "readIMP" => ohms,
            // In mW, from a voltage that is given peak to peak.
            "readLPOW" => 1000.0 * (output_volts / ohms).powi(2) * RESONANT_OHMS / 8.0,
            "readTEMP" => 30.0,
            _ => {
                let volts = command.strip_prefix("setVOLT")?.parse::<u32>().ok()?.into();
                match &mut self.volts_while_disabled {
                    Some(held) => {
                        *held = volts;
                        volts
                    }
                    None => self.drive(volts)?,
                }
            }
        };
        Some((number.round() as i64).to_string())
    }

    fn switch(&mut self, command: &str, output_volts: f64) -> Option<String> {
        match (command, self.volts_while_disabled) {
            ("ENABLE", Some(volts)) => {
                self.drive(volts)?;
                self.volts_while_disabled = None;
            }
            ("DISABLE", None) => {
                self.drive(0.0)?;
                self.volts_while_disabled = Some(output_volts);
            }
            _ => {}
        }
        Some(if self.volts_while_disabled.is_some() { "FALSE" } else { "TRUE" }.to_owned())
    }

    fn drive(&self, volts: f64) -> Option<f64> {
        Some(self.cell.command(Setpoint::Amplitude, volts / VOLTS_PER_UM)? * VOLTS_PER_UM)
    }
}
