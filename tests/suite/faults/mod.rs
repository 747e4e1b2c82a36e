//! The service under faults.
