//! Binary frames: their fields, checksums and status.

use crc::Crc;

use super::counter::Counter;
use super::{Fields, Reading, Unreadable, malformed, scalar};
use crate::config::cell::{Checksum, Device, Framing, Locator};

pub fn read(
    device: &Device,
    fields: &mut Fields,
    frame: &[u8],
    clock: &mut Counter,
    reading: &mut Reading,
) -> Result<(), Unreadable> {
    if device.dialogue.framing.as_ref().is_some_and(|framing| !is_intact(framing, frame)) {
        return Err(malformed("its checksum is wrong"));
    }
    for (slot, field) in fields {
        reading.push(slot, locate(&field.locator, frame)?);
    }
    if let Some(time) = &device.time {
        let count = locate(&time.locator, frame)?;
        let bits = time.locator.width_bits().filter(|_| count.is_finite());
        let count = bits.map_or(count, |bits| clock.unwrapped(count, bits));
        reading.start = Some(scalar::time_from_count(count, Some(time)).inspect_err(|_| {
            *clock = Counter::default();
        })?);
    }
    Ok(())
}

fn locate(locator: &Locator, frame: &[u8]) -> Result<f64, Unreadable> {
    let Locator::Bytes { offset, number } = locator else { return Err(Unreadable::NoMatch) };
    let start = if *offset < 0 { frame.len() } else { 0 }.checked_add_signed(*offset);
    start.and_then(|start| number.read(frame.get(start..)?)).ok_or_else(|| {
        malformed(format!("a frame of {} bytes has no value at byte {offset}", frame.len()))
    })
}

/// `body` with the framing's checksum, if it has one.
pub fn sealed(framing: &Framing, body: &[u8]) -> Vec<u8> {
    let trailer = framing.checksum.and_then(|checksum| {
        let sum = compute(checksum, body.get(framing.checksum_from..)?);
        framing.checksum_number(checksum).write(sum.into())
    });
    [body, &trailer.unwrap_or_default()].concat()
}

pub fn is_intact(framing: &Framing, frame: &[u8]) -> bool {
    let size = framing.checksum.map_or(0, |sum| framing.checksum_number(sum).kind.size());
    frame.len().checked_sub(size).is_some_and(|end| sealed(framing, &frame[..end]) == frame)
}

/// Whether `reply` answers `request`; an error holds the status by which the device refused.
pub fn check_reply(framing: &Framing, request: &[u8], reply: &[u8]) -> Result<bool, String> {
    match framing.status_at.and_then(|at| reply.get(at)) {
        Some(status @ 1..) => Err(format!("the device answered with status 0x{status:02X}")),
        _ => Ok(framing.echo.is_none_or(|[asked, echoed]| request.get(asked) == reply.get(echoed))),
    }
}

fn compute(checksum: Checksum, bytes: &[u8]) -> u32 {
    static CRC8: Crc<u8> = Crc::<u8>::new(&crc::CRC_8_SMBUS);
    static MODBUS: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_MODBUS);
    static X25: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_IBM_SDLC);
    static CCITT: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_IBM_3740);
    static XMODEM: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_XMODEM);
    let sum = || bytes.iter().copied().fold(0, u8::wrapping_add);
    match checksum {
        Checksum::Sum8 => sum().into(),
        Checksum::Sum8Zero => sum().wrapping_neg().into(),
        Checksum::Xor8 => bytes.iter().fold(0, |held, byte| held ^ byte).into(),
        Checksum::Crc8 => CRC8.checksum(bytes).into(),
        Checksum::Crc16Modbus => MODBUS.checksum(bytes).into(),
        Checksum::Crc16X25 => X25.checksum(bytes).into(),
        Checksum::Crc16Ccitt => CCITT.checksum(bytes).into(),
        Checksum::Crc16Xmodem => XMODEM.checksum(bytes).into(),
        Checksum::Crc32 => crc32fast::hash(bytes),
    }
}
