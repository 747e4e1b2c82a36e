//! Formats that we know and do not read, so that each is named as what it is.

use super::FileError;

const EXPORT: &str = "export it as CSV";
const UNPACK: &str = "unpack it first";
const CONVERT_BAG: &str = "convert it to MCAP with `ros2 bag convert`, or export it as CSV";

/// How a file starts, what it then is, and what to do.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"\x89HDF", "HDF5, and no MATLAB file", EXPORT),
    (b"#ROSBAG", "a ROS 1 bag", "export a topic with `rostopic echo -p -b`"),
    (b"SQLite format 3", "an SQLite database, such as a ROS 2 .db3 bag", CONVERT_BAG),
    (b"MDF     ", "an ASAM MDF measurement", EXPORT),
    (b"TDSh", "the index of a TDMS file", "give the .tdms file beside it"),
    (b"\x93NUMPY", "a NumPy array", EXPORT),
    (b"ARROW1", "an Arrow or Feather table", "save it as Parquet"),
    (b"RIFF", "a WAV or AVI recording", EXPORT),
    (b"%PDF", "a PDF document", "give the logger's own file"),
    (b"\xff\xd8\xff", "a JPEG image", "save thermal images as .seq or .fff"),
    (b"\x89PNG", "a PNG image", "save thermal images as .seq or .fff"),
    (b"II*\0", "a TIFF image", "save thermal images as .seq or .fff"),
    (b"\x1f\x8b", "packed with gzip", UNPACK),
    (b"\x28\xb5\x2f\xfd", "packed with zstd", UNPACK),
    (b"\xfd7zXZ", "packed with xz", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
];

pub fn identify(head: &[u8]) -> Option<FileError> {
    let signed = SIGNATURES.iter().find(|(signature, ..)| head.starts_with(signature));
    let (what, remedy) =
        signed.map(|(_, what, remedy)| (*what, *remedy)).or_else(|| markup(head))?;
    Some(FileError::new(format!("it is {what}, which drillscope does not read; {remedy}")))
}

fn markup(head: &[u8]) -> Option<(&'static str, &'static str)> {
    // What is left of UTF-8 or UTF-16 without its mark and its zeros.
    let ascii = head.iter().filter(|byte| (1..0x80).contains(*byte));
    let text: String = ascii.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    let tag = text.trim_start().strip_prefix('<')?;
    if tag.starts_with("!doctype html") || tag.starts_with("html") {
        Some(("an HTML page", "save the table as CSV"))
    } else if text.contains("<tracesession") || text.contains("sinumerik") {
        Some(("a Sinumerik XML trace", EXPORT))
    } else {
        (tag.starts_with("?xml") || text.contains("</")).then_some(("XML", EXPORT))
    }
}
