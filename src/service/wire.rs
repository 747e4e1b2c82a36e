//! The socket's place, and its messages: a big-endian length, then MessagePack with field names.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::record::from_msgpack;

/// Twice the largest profile.
pub const MAX_REQUEST_BYTES: usize = 2 << 20;
pub const MAX_REPLY_BYTES: usize = 256 << 20;
/// How a service of any version begins its refusal of a request that it does not know.
pub const UNREADABLE: &str = "unreadable message";
const SOCKET_NAME: &str = "service.sock";
/// What `sockaddr_un` holds on every Unix.
const MAX_SOCKET_PATH_BYTES: usize = 100;

/// Calls `use_path` with a path of the socket that is short enough to bind or connect to.
pub fn with_socket_path<T>(
    data_dir: &Path,
    use_path: impl FnOnce(PathBuf) -> io::Result<T>,
) -> io::Result<T> {
    let path = data_dir.join(SOCKET_NAME);
    if path.as_os_str().len() <= MAX_SOCKET_PATH_BYTES {
        return use_path(path);
    }
    let dir = File::open(data_dir)?;
    use_path(format!("/proc/self/fd/{}/{SOCKET_NAME}", dir.as_raw_fd()).into())
}

pub fn encode(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; 4];
    rmp_serde::encode::write_named(&mut bytes, message).map_err(io::Error::other)?;
    let length = u32::try_from(bytes.len() - 4).map_err(io::Error::other)?;
    bytes[..4].copy_from_slice(&length.to_be_bytes());
    Ok(bytes)
}

/// Checked before any memory is set aside for the message.
pub fn length(prefix: [u8; 4], most: usize) -> io::Result<usize> {
    let length = u32::from_be_bytes(prefix) as usize;
    if length > most {
        return Err(invalid(format!("a message of {length} bytes is over the limit of {most}")));
    }
    Ok(length)
}

pub fn decode<T: DeserializeOwned>(body: &[u8]) -> io::Result<T> {
    from_msgpack(body).map_err(|error| invalid(format!("{UNREADABLE} ({error})")))
}

fn invalid(problem: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
}
