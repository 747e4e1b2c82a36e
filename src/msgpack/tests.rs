use std::collections::BTreeMap;

use proptest::prelude::*;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::*;

/// Has every shape that serde knows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
enum Tree {
    Bare,
    Empty(Nothing, ()),
    Flag(bool),
    Whole(u8, i16, u32, i64, u64),
    Real(f32, f64),
    Text(char, String),
    Bytes(ByteBuf),
    List(Vec<Self>),
    Map(BTreeMap<u16, Self>),
    Named { maybe: Option<Box<Self>>, pair: [i8; 2] },
    Tagged(Box<Tagged>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Nothing;

/// Laid out as an event is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Tagged {
    time: i64,
    #[serde(flatten)]
    kind: Kind,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Kind {
    Measured { single: f32, text: Option<String> },
}

fn tree() -> impl Strategy<Value = Tree> {
    use proptest::collection::{btree_map, vec};
    let small_or_large = || (any::<i64>(), 0..64).prop_map(|(number, shift)| number >> shift);
    let leaf = prop_oneof![
        Just(Tree::Bare),
        Just(Tree::Empty(Nothing, ())),
        any::<bool>().prop_map(Tree::Flag),
        (any::<(u8, i16, u32)>(), small_or_large(), any::<u64>())
            .prop_map(|((a, b, c), d, e)| Tree::Whole(a, b, c, d, e)),
        any::<(f32, f64)>().prop_map(|(single, double)| Tree::Real(single, double)),
        (any::<char>(), ".{0,300}").prop_map(|(letter, text)| Tree::Text(letter, text)),
        vec(any::<u8>(), 0..300).prop_map(|bytes| Tree::Bytes(bytes.into())),
        any::<(i64, f32, Option<String>)>().prop_map(|(time, single, text)| {
            Tree::Tagged(Box::new(Tagged { time, kind: Kind::Measured { single, text } }))
        }),
    ];
    leaf.prop_recursive(3, 60, 20, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..20).prop_map(Tree::List),
            btree_map(any::<u16>(), inner.clone(), 0..20).prop_map(Tree::Map),
            (proptest::option::of(inner), any::<[i8; 2]>())
                .prop_map(|(maybe, pair)| Tree::Named { maybe: maybe.map(Box::new), pair }),
        ]
    })
}

proptest! {
    #[test]
    fn whatever_rmp_serde_writes_is_read_back(tree in tree()) {
        prop_assert_eq!(read::<Tree>(&rmp_serde::to_vec_named(&tree)?)?, tree);
    }

    #[test]
    fn a_value_that_is_cut_short_is_refused(tree in tree(), end: prop::sample::Index) {
        let bytes = write(&tree)?;
        prop_assert!(read::<Tree>(&bytes[..end.index(bytes.len())]).is_err());
    }

    #[test]
    fn a_field_of_a_later_release_is_passed_over(novelty in tree()) {
        let later = BTreeMap::from([("novelty", novelty), ("old", Tree::Flag(true))]);
        #[derive(Deserialize)]
        struct Earlier {
            old: Tree,
        }
        prop_assert_eq!(read::<Earlier>(&write(&later)?)?.old, Tree::Flag(true));
    }
}

#[test]
fn lengths_of_four_bytes_are_read() {
    let long = 70_000;
    let value = (
        "a".repeat(long),
        ByteBuf::from(vec![7; long]),
        vec![true; long],
        (0..long).map(|key| (key, ())).collect::<BTreeMap<_, _>>(),
    );
    assert!(value == read(&write(&value).unwrap()).unwrap());
}

#[test]
fn forged_depths_and_lengths_are_refused() {
    let nested = read::<serde_json::Value>(&[0x91; 100_000]).unwrap_err();
    assert_eq!(nested.problem, "nested too deeply");
    for marker in [0xc6, 0xdb, 0xdd, 0xdf] {
        let claim = [marker, 0xff, 0xff, 0xff, 0xff];
        assert!(read::<serde_json::Value>(&claim).is_err());
        assert!(read::<serde::de::IgnoredAny>(&claim).is_err());
    }
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Job {
    layer: Vec<Layer>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Layer {
    mm: f64,
    feed: Option<[f64; 2]>,
}

fn job(text: &str, surplus: Surplus) -> Result<Job, Error> {
    convert(&text.parse::<toml::Table>().unwrap(), surplus)
}

#[test]
fn a_mistake_is_placed_on_its_key_and_a_missing_key_on_its_table() {
    for (layer, key) in [
        ("{ mm = 'thick' }", "layer.1.mm"),
        ("{ mm = 1, mn = 2 }", "layer.1.mn"),
        ("{ feed = [1, 2] }", "layer.1"),
        ("{ mm = 1, feed = [1, true] }", "layer.1.feed.1"),
        ("{ mm = 1, feed = [1] }", "layer.1.feed"),
        ("{ mm = 1, feed = [1, 2, 3] }", "layer.1.feed"),
    ] {
        let error = job(&format!("layer = [{{ mm = 1 }}, {layer}]"), Surplus::Refused).unwrap_err();
        assert_eq!(error.key, key, "{layer}");
    }
}

#[test]
fn toml_that_its_own_reader_takes_gives_the_same_value() {
    for text in [
        "layer = [{ mm = 1, feed = [1, 2, [3, { a = 4 }]] }, { mm = inf }]",
        "layer = [[8, [10, 20]], [5, [30, 40], 'more']]",
    ] {
        assert_eq!(job(text, Surplus::Skipped).unwrap(), toml::from_str(text).unwrap());
    }
}
