//! Each flag that a message names, tried on the file that drew the message.

use crate::files::import::Source;
use crate::files::import::testing::{options, read, samples};

/// The refusal, or else the warnings.
fn said_of(text: &[u8], flags: &str) -> String {
    let source = Source::from_bytes(text, &options(flags));
    source.map_or_else(|error| error.to_string(), |source| source.info().warnings.join("; "))
}

#[test]
fn a_flag_that_is_named_gives_what_the_file_means() {
    type Case<'a> = (&'a [u8], &'a str, &'a str, [(f64, f64); 2]);
    let cases: &[Case] = &[
        (b"t,Fz\nx,y\n0,1\n1,2\n", "left out (--unit)", "--unit Fz=kN", [(0.0, 1e3), (1.0, 2e3)]),
        (b"t [s],Fz [N]\ns,kN\n0,1\n1,2\n", "'Fz=kN'", "--unit Fz=kN", [(0.0, 1e3), (1.0, 2e3)]),
        (
            b"t,Fz [V]\n0,1\n1,2\n",
            "'Fz=N'",
            "--unit Fz=N --scale Fz=50",
            [(0.0, 50.0), (1.0, 100.0)],
        ),
        (b"t,Fz\n0,1\n4,2\n", "seconds (--unit)", "--unit t=ms", [(0.0, 1.0), (0.004, 2.0)]),
        (
            br#"{"t":[0,4],"Fz":[1,2]}"#,
            "seconds (--unit)",
            "--unit t=ms",
            [(0.0, 1.0), (0.004, 2.0)],
        ),
        (b"t [s],Fz\n5e12,1\n6e12,2\n", "check --unit", "--unit t=us", [(5e6, 1.0), (6e6, 2.0)]),
        (b"t,Fz\n23:30,1\n25:00,2\n", "'t=hh:mm'", "--unit t=hh:mm", [(0.0, 1.0), (5400.0, 2.0)]),
        (b"t,Fz\n10:30,1\n10:31,2\n", "'t=mm:ss'", "--unit t=mm:ss", [(630.0, 1.0), (631.0, 2.0)]),
        (b"t,Fz\n101510,1\n101511,2\n", "'t=hhmmss'", "--unit t=hhmmss", [(0.0, 1.0), (1.0, 2.0)]),
        (b"t,Fz\n0,0,1,5\n0,5,2,5\n", "(--decimal)", "--decimal comma", [(0.0, 1.5), (0.5, 2.5)]),
        (b"0.5,1\n1.5,2\n", "--column 2=thrust", "--column 2=thrust", [(0.5, 1.0), (1.5, 2.0)]),
        (b"q,Fz\n3,1\n2,2\n", "--column NAME=time", "--column q=time", [(2.0, 2.0), (3.0, 1.0)]),
        (b"time,Fz\nmorning,1\nnoon,2\n", "--rate HZ", "--rate 2", [(0.0, 1.0), (0.5, 2.0)]),
        (b"t,Fz\n7,1\n7,2\n", "NAME=skip", "--rate 2 --column t=skip", [(0.0, 1.0), (0.5, 2.0)]),
        (
            b"t [s],a,t2 [s],Fz\n0,1,5,1\n1,1,7,2\n",
            "'t2=none'",
            "--column t2=none",
            [(0.0, 1.0), (1.0, 2.0)],
        ),
        (
            b"t,a,,load\n0,7,,1\n1,7,,2\n2,7,,\n3,7,,\n4,7,,\n5,7,,\n6,7,,\n",
            "`load` (--column)",
            "--column load=thrust",
            [(0.0, 1.0), (1.0, 2.0)],
        ),
        (
            b"t,\xe8 [N]\n0,1\n1,2\n",
            "(--encoding)",
            "--encoding windows-1250 --column č=thrust",
            [(0.0, 1.0), (1.0, 2.0)],
        ),
        (
            b"t,Fz\n2026-03-29 01:59:59,1\n2026-03-29 03:00:00,2\n",
            "(--timezone)",
            "--timezone UTC",
            [(0.0, 1.0), (3601.0, 2.0)],
        ),
    ];
    for (text, suggestion, flags, meant) in cases {
        let said = said_of(text, "");
        assert!(said.contains(suggestion), "{said}");
        assert_eq!(samples(&read(text, flags), "thrust"), meant, "{flags}");
    }
}

#[test]
fn a_suggested_flag_can_be_pasted_into_a_shell_whatever_the_columns_name() {
    let (text, chosen) = ("t [s],l'outil [V]\n0,1\n", r#"--column "l'outil=thrust""#);
    let said = said_of(text.as_bytes(), chosen);
    let suggested = said.split_once("give ").unwrap().1.split(',').next().unwrap();
    assert_eq!(samples(&read(text, &format!("{chosen} {suggested}")), "thrust"), [(0.0, 1.0)]);
}
