//! Links against stand-in devices.
