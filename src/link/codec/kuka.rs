//! KUKAVARPROXY's request to read a variable, and its reply. There is no way to write one.

use super::{Unreadable, malformed};

const READ: u8 = 0;

pub fn request(tag: u16, variable: &str) -> Vec<u8> {
    let length = variable.len() as u16;
    let header = [tag.to_be_bytes(), length.wrapping_add(3).to_be_bytes()];
    [header.as_flattened(), &[READ], &length.to_be_bytes(), variable.as_bytes()].concat()
}

pub fn variable(request: &[u8]) -> String {
    String::from_utf8_lossy(request.get(7..).unwrap_or_default()).into_owned()
}

/// The variable's value as KRL text, or nothing if the controller could not read it.
pub fn value<'a>(request: &[u8], reply: &'a [u8]) -> Result<Option<&'a [u8]>, Unreadable> {
    match reply {
        _ if reply.get(..2) != request.get(..2) => Err(malformed("it answers an earlier request")),
        [_, _, _, _, READ, high, low, value @ .., _, _, succeeded]
            if value.len() == usize::from(u16::from_be_bytes([*high, *low])) =>
        {
            Ok((*succeeded == 1).then_some(value))
        }
        _ => Err(malformed("it is no KUKAVARPROXY reply")),
    }
}
