//! Reads MessagePack that may be forged.

use serde::de::DeserializeOwned;

const MOST_DEPTH: usize = 32;

pub fn from_msgpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, rmp_serde::decode::Error> {
    let mut reader = rmp_serde::Deserializer::from_read_ref(bytes);
    reader.set_max_depth(MOST_DEPTH);
    T::deserialize(&mut reader)
}

/// The first of several values, which is taken off `bytes`.
pub fn next_from_msgpack<T: DeserializeOwned>(
    bytes: &mut &[u8],
) -> Result<T, rmp_serde::decode::Error> {
    let mut reader = rmp_serde::Deserializer::new(bytes);
    reader.set_max_depth(MOST_DEPTH);
    T::deserialize(&mut reader)
}

#[cfg(test)]
mod tests {
    use rmp_serde::decode::Error;
    use serde::de::IgnoredAny;
    use serde_json::Value;

    use super::*;

    #[test]
    fn forged_depths_and_lengths_are_refused() {
        assert!(matches!(from_msgpack::<Value>(&[0x91; 100_000]), Err(Error::DepthLimitExceeded)));
        assert!(from_msgpack::<IgnoredAny>(&[0x91; 100_000]).is_err());
        for marker in [0xc6, 0xdb, 0xdd, 0xdf] {
            let claim = [marker, 0xff, 0xff, 0xff, 0xff];
            assert!(from_msgpack::<Value>(&claim).is_err());
            assert!(from_msgpack::<IgnoredAny>(&claim).is_err());
            assert!(from_msgpack::<Vec<u64>>(&claim).is_err());
        }
    }
}
