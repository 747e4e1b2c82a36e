//! The models at the command line.
