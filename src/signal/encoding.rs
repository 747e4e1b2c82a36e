//! Which encoding a saved text is in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// As the domain that the text came from. Without that lean, a lone `µm` passes for Chinese.
const WESTERN: &[u8] = b"fr";

/// `head` is the text, or its start.
pub fn encoding_of(head: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(head), head) {
        (Some((marked, _)), _) => marked,
        // No detector looks for UTF-16 without its mark, which some Windows programs write.
        (_, [1..=255, 0, _, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, 0, ..]) => UTF_16BE,
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(head, false);
            detector.guess(Some(WESTERN), Utf8Detection::Allow)
        }
    }
}
