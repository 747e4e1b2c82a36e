//! The one process that owns the devices and the store, and the way its clients talk to it.

pub mod protocol;
