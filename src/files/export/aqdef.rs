//! AQDEF, which statistics software imports: one part, with a value for each hole.

use std::io::{self, Write};

use itertools::Itertools;

use crate::ledger::part::Part;
use crate::record::Hole;
use crate::signal::{fixed, printable};

struct Quantity {
    id: &'static str,
    name: &'static str,
    unit: &'static str,
    value: fn(&Hole) -> Option<f64>,
    upper_limit: fn(&Hole) -> Option<f64>,
}

const QUANTITIES: [Quantity; 5] = [
    Quantity {
        id: "thrust",
        name: "Peak thrust",
        unit: "N",
        value: |it| it.peak_thrust_n,
        upper_limit: |it| it.thrust_limit_n,
    },
    Quantity {
        id: "temperature",
        name: "Peak temperature",
        unit: "°C",
        value: |it| it.peak_temperature_c,
        upper_limit: |it| Some(it.temperature_limit_c),
    },
    Quantity {
        id: "mean-thrust",
        name: "Mean thrust",
        unit: "N",
        value: |it| it.mean_thrust_n,
        upper_limit: |_| None,
    },
    Quantity {
        id: "mean-torque",
        name: "Mean torque",
        unit: "Nm",
        value: |it| it.mean_torque_nm,
        upper_limit: |_| None,
    },
    Quantity {
        id: "depth",
        name: "Depth reached",
        unit: "mm",
        value: |it| it.depth_mm,
        upper_limit: |_| None,
    },
];

/// The most characters that a part's number may have.
pub const PART_NUMBER_CHARS: usize = 30;

#[derive(Default)]
struct Fields(String);

impl Fields {
    fn add(&mut self, (key, number): (&str, usize), most_chars: usize, value: &str) {
        let value: String = printable(value).chars().take(most_chars).collect();
        self.0 += &format!("{key}/{number} {value}\r\n");
    }
}

/// A characteristic has one limit, so holes of another profile or limit get their own.
pub fn write_aqdef(mut out: impl Write, part: &Part, holes: &[Hole]) -> io::Result<()> {
    let (id, is_simulated) = (&part.record.id, part.attempts().any(|it| it.hole.session.simulated));
    let mut fields = Fields::default();
    fields.add(("K1001", 1), PART_NUMBER_CHARS, id);
    fields.add(("K1002", 1), 80, &format!("{}{id}", if is_simulated { "SIMULATED " } else { "" }));
    let head = part.record.head.iter().map(|head| format!("; journal {head}")).join("");
    fields.add(("K1900", 1), 255, &format!("result {}{head}", part.outcome()));
    let mut characteristics = Vec::new();
    for quantity in &QUANTITIES {
        let measured = holes.iter().filter(|hole| (quantity.value)(hole).is_some());
        let kind =
            |hole: &'_ Hole| (hole.profile.clone(), (quantity.upper_limit)(hole).map(f64::to_bits));
        for (own, count) in measured.clone().map(kind).unique().zip(1..) {
            let holes = measured.clone().filter(|hole| kind(hole) == own).collect_vec();
            characteristics.push((quantity, count, holes));
        }
    }
    for (number, (quantity, count, holes)) in (1..).zip(&characteristics) {
        let suffix = if *count > 1 { format!("-{count}") } else { String::new() };
        fields.add(("K2001", number), 20, &format!("{}{suffix}", quantity.id));
        fields.add(("K2002", number), 80, &format!("{}, {}", quantity.name, holes[0].profile));
        let limit = (quantity.upper_limit)(holes[0]);
        limit.inspect(|limit| fields.add(("K2111", number), 22, &fixed(*limit, 3)));
        fields.add(("K2142", number), 20, quantity.unit);
    }
    for (number, (quantity, _, holes)) in (1..).zip(&characteristics) {
        for hole in holes {
            fields.add(("K0001", number), 22, &fixed((quantity.value)(hole), 3));
            fields.add(("K0002", number), 5, "0");
            let time =
                hole.span.start.local().map(|it| it.strftime("%d.%m.%Y/%H:%M:%S").to_string());
            time.inspect(|time| fields.add(("K0004", number), 19, time));
            hole.profile_revision.iter().for_each(|it| fields.add(("K0006", number), 14, it));
            fields.add(("K0009", number), 255, &remark_on(hole, is_simulated));
        }
    }
    let text = format!("K0100 {}\r\n{}", characteristics.len(), fields.0);
    // Older readers know only the code page; those that know more look for the mark.
    match encoding_rs::WINDOWS_1252.encode(&text) {
        (bytes, _, false) => out.write_all(&bytes),
        _ => write!(out, "\u{feff}{text}"),
    }
}

fn remark_on(hole: &Hole, is_simulated: bool) -> String {
    let name = hole.hole_id.clone().unwrap_or_else(|| format!("no. {}", hole.number));
    let facts = [
        is_simulated.then(|| "SIMULATED".to_owned()),
        Some(format!("hole {name}")),
        hole.tool.as_ref().map(|tool| format!("tool {tool}")),
        Some(hole.verdict.to_string()),
        Some(hole.why()).filter(|why| !why.is_empty()),
    ];
    facts.into_iter().flatten().join("; ")
}
