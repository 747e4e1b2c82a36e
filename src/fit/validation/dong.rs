//! Dong's drilling paper: the working model against its table, and its own chain as printed.

use super::Sheet;
use crate::fit::papers::{self, DONG};
use crate::fit::{Miss, calibration, mean};
use crate::physics::{Process, drilling};
use crate::signal::{Role, SeparationState, Settings};

pub(super) fn working(sheet: &mut Sheet, process: &Process, centre: Settings) {
    let own = Miss::of(DONG.map(|row| (row[5], row[4])));
    sheet.equal("the paper's own mean miss, from Table 4, %", 9.12, own.mean_percent, 0.1);
    sheet.equal("the paper's own worst miss, from Table 4, %", 12.69, own.worst_percent, 0.1);
    let held_out =
        calibration::calibrate(process, &papers::dong()).temperature.and_then(|fit| fit.after);
    let (mean, worst) = held_out.map(|miss| (miss.mean_percent, miss.worst_percent)).unzip();
    sheet
        .add(
            "working model: held-out mean miss, %",
            Some(9.12),
            mean,
            mean.is_some_and(|mean| mean <= 4.0),
        )
        .note = "ours is fitted to the other conditions of Table 4, in a form chosen on that \
                 table, so it is slightly optimistic; the paper's is not fitted";
    sheet.add(
        "working model: held-out worst miss, %",
        Some(12.69),
        worst,
        worst.is_some_and(|worst| worst <= 10.0),
    );
    let peak_c =
        |settings: Settings| process.predict(&settings).peak_temperature_c.unwrap_or_default();
    for [speed, feed, _, _, measured, _] in DONG {
        let quantity = format!("measured with MQL at {speed} r/min, {feed} mm/min, °C");
        sheet.equal(quantity, measured, peak_c(Settings { speed, feed, ..centre }), 10.0);
    }
    for (role, rises, values) in [
        (Role::Speed, true, [1000.0, 3000.0, 5000.0]),
        (Role::Feed, true, [40.0, 80.0, 120.0]),
        (Role::MqlFlow, false, [0.0, 0.75, 1.5]),
    ] {
        sheet.trend(
            "temperature",
            rises,
            role,
            values.map(|value| peak_c(centre.with(role, value))),
        );
    }
}

pub(super) fn printed(sheet: &mut Sheet, process: &Process, centre: Settings) {
    let rows = DONG.map(|[speed, feed, ..]| Settings { speed, feed, ..centre });
    let separations = rows.map(|settings| process.separation(&settings));
    let separating = separations.iter().filter(|found| found.state == SeparationState::Separating);
    sheet
        .add(
            "Eq. 3: rows of Table 4 that separate",
            Some(10.0),
            Some(separating.count() as f64),
            false,
        )
        .because(
            "the text assumes separation throughout; Table 4 omits its speeds and feeds, which \
             are inferred from Table 3",
        );
    let negative = separations.iter().filter(|found| {
        drilling::printed_coupling(found.feed_per_flute_um, centre.amplitude) < 0.0
    });
    sheet
        .add("Eq. 5: rows with negative friction", None, Some(negative.count() as f64), false)
        .because(
            "its factor also rises with amplitude, against the text; we scale friction by the \
             contact ratio",
        );
    let thrust = drilling::Thrust::new(
        &process.tool,
        &process.laminate,
        process.feed_per_flute_mm(&centre),
        process.friction.dry,
    );
    sheet
        .add("Eq. 17: dry thrust at 3000 r/min, 80 mm/min, N", None, Some(thrust.total_n()), false)
        .because(
            "no thrust was published, and the fibre angle, relief angle and edge radius are \
             assumed",
        );
    printed_temperature(sheet, process, rows);
}

fn printed_temperature(sheet: &mut Sheet, process: &Process, rows: [Settings; DONG.len()]) {
    let chain = rows.map(|settings| process.printed_chain(&settings));
    sheet
        .add(
            "Eq. 22 at the mean tool velocity, °C",
            Some(DONG[2][5]),
            Some(process.ambient_c + chain[2].mean_rise_k),
            false,
        )
        .because(
            "with all the heat going into the work; χ, κ, c and t_r are not given, and Eq. 21 is \
             not an area",
        );
    sheet
        .add(
            "Eq. 22 at the peak tool velocity, °C",
            Some(DONG[2][5]),
            Some(process.ambient_c + chain[2].peak_rise_k),
            false,
        )
        .because("the other reading of Eq. 19");
    let pairs = || {
        chain.iter().zip(DONG).map(|(chain, row)| (chain.peak_rise_k, row[4] - process.ambient_c))
    };
    let scale = mean(pairs().map(|(ours, measured)| ours * measured))
        / mean(pairs().map(|(ours, _)| ours * ours));
    let scaled =
        Miss::of(pairs().map(|(ours, measured)| {
            (process.ambient_c + scale * ours, process.ambient_c + measured)
        }));
    sheet
        .add(
            "Eq. 22 with its best scale factor: mean miss, %",
            Some(9.12),
            Some(scaled.mean_percent),
            false,
        )
        .because("thrust falls as speed rises, so the chain cools where every measurement heats");
}
