//! Cell files: how devices connect, and their limits.
