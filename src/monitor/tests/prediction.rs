use approx::assert_abs_diff_eq;

use super::*;

#[test]
fn the_prediction_reads_no_measured_temperature_but_the_ambient() {
    let hotter = |t| 2.0 * temperature(t) - 20.0;
    let [sound, hot] = [SOUND[2], (Role::Temperature, &hotter)].map(|heat| {
        holes(&run(&mut monitor(""), &batches(0.0..7.0, &[SOUND[0], SOUND[1], heat]))).remove(0)
    });
    assert_eq!(sound.predicted_peak_temperature_c, hot.predicted_peak_temperature_c);
    assert_eq!(hot.verdict, Verdict::Hot);
}

#[test]
fn the_live_peak_agrees_with_predict() {
    let mut monitor = monitor("");
    let hole = &holes(&run(&mut monitor, &batches(0.0..7.0, &SOUND[..1])))[0];
    let predicted = monitor.profile().predict(monitor.profile().settings).peak_temperature_c;
    assert_abs_diff_eq!(
        hole.predicted_peak_temperature_c.unwrap(),
        predicted.unwrap(),
        epsilon = 1.0
    );
}

#[test]
fn separation_follows_the_readings_and_is_unknown_when_they_are_stale() {
    let mut monitor = monitor("");
    assert_eq!(monitor.state().separation, SeparationState::Unknown);
    // 80 mm/min at 3000 r/min is 13.3 µm a flute, which takes more than 6.67 µm.
    for (start, amplitude, expected) in [
        (0.0, 0.0, SeparationState::Off),
        (1.0, 6.6, SeparationState::Continuous),
        (2.0, 6.8, SeparationState::Separating),
    ] {
        let readings: [Signal<'_>; 3] = [
            (Role::Speed, &|_| 3000.0),
            (Role::Feed, &|_| 80.0),
            (Role::Amplitude, &|_| amplitude),
        ];
        run(&mut monitor, &batches(start..start + 1.0, &readings));
        assert_eq!(monitor.state().separation, expected);
    }
    run(&mut monitor, &batches(3.0..6.0, &[]));
    assert_eq!(monitor.state().separation, SeparationState::Unknown);
}
