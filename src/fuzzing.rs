//! Every parser of outside bytes, for libFuzzer and for the inputs that it has found.
//! `tests/fuzz/run` does the fuzzing.

use crate::files::import;
use crate::link::codec;
use crate::{service, sim, store};

type Parser = fn(&[u8]);
type Seeds = fn(&str) -> Vec<Vec<u8>>;

const FAMILIES: [(&[(&str, Parser)], Seeds); 5] = [
    (codec::fuzzing::PARSERS, codec::fuzzing::seeds),
    (import::fuzzing::PARSERS, import::fuzzing::seeds),
    (service::fuzzing::PARSERS, service::fuzzing::seeds),
    (sim::fuzzing::PARSERS, sim::fuzzing::seeds),
    (store::fuzzing::PARSERS, store::fuzzing::seeds),
];

fn parsers() -> impl Iterator<Item = (&'static str, Parser, Seeds)> {
    let family = |(parsers, seeds): (&'static [(&'static str, Parser)], Seeds)| {
        parsers.iter().map(move |&(name, parser)| (name, parser, seeds))
    };
    FAMILIES.into_iter().flat_map(family)
}

/// The parser that `PARSER` names, once its seeds are in the folder `CORPUS`. Without one, lists
/// the names and ends the process.
#[cfg(fuzzing)]
pub fn prepare() -> Parser {
    let variable = |name| std::env::var(name).unwrap_or_default();
    let Some((name, parser, seeds)) = parsers().find(|(name, ..)| *name == variable("PARSER"))
    else {
        parsers().for_each(|(name, ..)| println!("{name}"));
        std::process::exit(0);
    };
    for (index, seed) in seeds(name).iter().enumerate() {
        std::fs::write(format!("{}/seed-{index}", variable("CORPUS")), seed).unwrap();
    }
    parser
}

#[test]
fn each_parser_has_a_name_of_its_own() {
    let names: std::collections::HashSet<_> = parsers().map(|(name, ..)| name).collect();
    assert_eq!(names.len(), parsers().count());
}

#[test]
fn inputs_that_once_broke_a_parser_no_longer_do() {
    let found = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/found");
    for (name, parser, seeds) in parsers() {
        let files = std::fs::read_dir(found.join(name)).into_iter().flatten();
        for input in
            files.map(|file| std::fs::read(file.unwrap().path()).unwrap()).chain(seeds(name))
        {
            assert!(std::panic::catch_unwind(|| parser(&input)).is_ok(), "{name}: {input:02x?}");
        }
    }
}
