//! Cell files, right and wrong.
