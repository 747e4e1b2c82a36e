//! Every codec against its sources.
