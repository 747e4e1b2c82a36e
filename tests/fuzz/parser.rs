//! Fuzzes the parser that `PARSER` names.
#![no_main]

use std::sync::LazyLock;

static PARSER: LazyLock<fn(&[u8])> = LazyLock::new(drillscope::fuzzing::prepare);

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&PARSER); }, |bytes: &[u8]| PARSER(bytes));
