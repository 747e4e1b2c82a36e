use super::*;

/// A repeatable flicker of up to ±1.
fn flicker(time_s: f64) -> f64 {
    (((time_s * 1e4).round() * 12.9898).sin() * 43_758.545).fract()
}

/// When one channel, sampled for four seconds, was first doubted, and why.
fn first_doubt(role: Role, rate_hz: f64, value: impl Fn(f64) -> f64) -> Option<(f64, Doubt)> {
    let mut signals = Signals::default();
    let mut samples = Vec::new();
    for tenth in 0..40 {
        let start_s = f64::from(tenth) / 10.0;
        let values =
            (0..(rate_hz / 10.0) as u32).map(|it| value(start_s + f64::from(it) / rate_hz));
        signals.set_now(Timestamp::from_secs(start_s + 0.1));
        signals.add(&Block::regular(role, Timestamp::from_secs(start_s), 1.0 / rate_hz, values));
        let frontier = signals.frontier(false, false).unwrap();
        samples.extend(std::iter::from_fn(|| signals.advance(frontier, Role::Thrust)));
    }
    samples.iter().find_map(|sample| {
        let doubt = sample.thrust_n.doubt().or(sample.temperature_c.doubt());
        Some((sample.time.as_secs(), doubt.or(sample.setting(role).doubt())?))
    })
}

fn assert_doubted(found: Option<(f64, Doubt)>, doubt: Doubt, during_s: std::ops::Range<f64>) {
    assert!(found.is_some_and(|it| it.1 == doubt && during_s.contains(&it.0)), "{found:?}");
}

#[test]
fn a_camera_that_holds_its_picture_is_frozen() {
    let cooling = |t: f64| 140.0 - 20.0 * t + 0.2 * flicker(t);
    let corrected = |t: f64| cooling(if (2.0..2.6).contains(&t) { 2.0 } else { t });
    assert_eq!(first_doubt(Role::Temperature, 50.0, cooling), None);
    assert_doubted(first_doubt(Role::Temperature, 50.0, corrected), Doubt::Frozen, 2.1..2.3);
}

#[test]
fn a_coarse_pyrometer_that_levels_off_is_not() {
    let settling = |t: f64| (130.0 - 108.0 * (-t / 0.6).exp()).round();
    assert_eq!(first_doubt(Role::Temperature, 10.0, settling), None);
    // Nor is it when a quick logger repeats its last value in every row.
    assert_eq!(
        first_doubt(Role::Temperature, 500.0, |t| settling((t * 10.0).floor() / 10.0)),
        None
    );
}

#[test]
fn a_setting_may_be_constant() {
    assert_eq!(first_doubt(Role::MqlFlow, 100.0, |t| 1.5 + flicker(t.min(1.0)) / 10.0), None);
}

#[test]
fn a_force_is_clipped_whether_all_of_it_or_only_its_crests_reach_the_top() {
    let counts = |force_n: f64| (force_n * 20.0).round() / 20.0;
    let rippled = |t: f64| counts(40.0 * t.min(2.0) * (1.0 + 0.2 * (t * 314.0).sin()) + flicker(t));
    assert_eq!(first_doubt(Role::Thrust, 5000.0, rippled), None);
    let crests = first_doubt(Role::Thrust, 5000.0, |t| rippled(t).min(90.0));
    assert_doubted(crests, Doubt::Clipped, 1.85..2.1);
    let all = first_doubt(Role::Thrust, 1000.0, |t| counts(40.0 * t + flicker(t)).min(90.0));
    assert_doubted(all, Doubt::Clipped, 2.2..2.4);
}

#[test]
fn one_code_among_many_samples_is_noticed() {
    for code in [-3276.8, -99_999.0, 9.9e37, f64::INFINITY] {
        let spoilt = |t: f64| if (t - 1.503).abs() < 1e-6 { code } else { 50.0 + flicker(t) };
        assert_doubted(first_doubt(Role::Thrust, 1000.0, spoilt), Doubt::Code, 1.495..1.505);
    }
}
