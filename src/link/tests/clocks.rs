use approx::assert_abs_diff_eq;

use super::*;

impl Offline {
    fn sample(&mut self, arrival_s: f64, device_s: f64) {
        self.send(arrival_s, &format!(r#"{{"t": {device_s}, "thrust": 1}}"#));
    }

    fn times(&self) -> &[Timestamp] {
        &self.record.block("thrust").unwrap().times
    }

    /// How far the last sample lies after `arrival_s`.
    fn lead_s(&self, arrival_s: f64) -> f64 {
        *self.times().last().unwrap() - at(arrival_s)
    }

    fn clock_events(&self) -> Vec<String> {
        self.record.events().into_iter().filter(|event| event.contains("clock")).collect()
    }
}

#[test]
fn a_burst_keeps_its_spacing_however_it_is_stamped_and_batched() {
    const COUNT: usize = 2000;
    for origin_s in [Some(0.0), Some(1_500_000_000.0), Some(EPOCH_S), None] {
        for (batch, speed_up) in [(1, 100.0), (1, 3.0), (10, 50.0), (500, 1000.0), (COUNT, 1.0)] {
            let mut link = Offline::native();
            for first in (0..COUNT).step_by(batch) {
                let log_s = first as f64 * 0.01;
                let t =
                    origin_s.map_or("null".to_owned(), |origin_s| (origin_s + log_s).to_string());
                let payload =
                    format!(r#"{{"t": {t}, "dt": 0.01, "thrust": {:?}}}"#, vec![1; batch]);
                link.send(log_s / speed_up, &payload);
            }
            let (times, case) = (link.times(), format!("{origin_s:?} in {batch}s"));
            assert_eq!(times.len(), COUNT, "{case}");
            assert!(times.windows(2).all(|pair| (pair[1] - pair[0] - 0.01).abs() < 2e-6), "{case}");
            assert!((-1.0..=0.0).contains(&(times[0] - at(0.0))), "{case}");
            assert_eq!(link.record.events(), ["a is up"], "{case}");
        }
    }
}

#[test]
fn a_pause_within_a_burst_is_no_jump() {
    let mut link = Offline::native();
    for step in 0..200 {
        link.sample(
            f64::from(step) * 1e-3,
            f64::from(step) * 0.1 + if step < 100 { 0.0 } else { 40.0 },
        );
    }
    assert_abs_diff_eq!(link.times()[100] - link.times()[99], 40.1, epsilon = 1e-6);
}

#[test]
fn samples_without_a_time_take_their_arrival() {
    let mut link = Offline::native();
    [0.0, 0.25, 7.0].into_iter().for_each(|arrival_s| link.send(arrival_s, r#"{"thrust": 1}"#));
    assert_eq!(link.times(), [at(0.0), at(0.25), at(7.0)]);
}

#[test]
fn a_clock_that_is_set_is_left_alone_through_jitter_and_a_stall() {
    let mut link = Offline::native();
    for step in 0..400 {
        let sent_s = f64::from(step) * 0.125;
        let stalled = (20.0..28.0).contains(&sent_s);
        link.sample(
            if stalled { 28.0 } else { sent_s + 0.02 * f64::from(step % 4) },
            EPOCH_S + sent_s,
        );
        assert_eq!(link.lead_s(sent_s), 0.0);
    }
}

#[test]
fn a_drifting_clock_is_followed_for_hours() {
    for drift in [-1e-4, 1e-4] {
        let mut link = Offline::native();
        for second in (0..10_000).map(f64::from) {
            link.sample(second, 3600.0 + second * (1.0 + drift));
            assert_abs_diff_eq!(link.lead_s(second), 0.0, epsilon = 0.06);
        }
        assert!(link.clock_events().is_empty());
    }
}

#[test]
fn a_jump_or_restart_is_recorded_and_loses_nothing() {
    for step_s in [-3600.0, -100.0, -5.0, 5.0, 3600.0] {
        let mut link = Offline::native();
        for tick in (0..200).map(f64::from) {
            let jumped_s = if tick < 100.0 { 0.0 } else { step_s };
            link.sample(tick * 0.1, 100.0 + tick * 0.1 + jumped_s);
            assert_abs_diff_eq!(link.lead_s(tick * 0.1), 0.0, epsilon = 1e-3);
        }
        assert_eq!(link.times().len(), 200);
        assert_eq!(link.clock_events(), [format!("a's clock jumped {step_s:+.3} s")]);
    }
}

#[test]
fn a_log_that_is_published_twice_is_recorded_twice_in_order() {
    let mut link = Offline::native();
    for step in 0..400 {
        link.sample(f64::from(step) * 1e-3, f64::from(step % 200) * 0.1);
    }
    assert!(link.times().len() == 400 && link.times().is_sorted());
}

#[test]
fn a_backlog_at_the_start_is_worked_off() {
    let mut link = Offline::native();
    for tick in (0..1000).map(f64::from) {
        link.sample((tick * 0.1 - 5.0).max(0.0), tick * 0.1);
    }
    assert_abs_diff_eq!(link.lead_s(94.9), 0.0, epsilon = 0.15);
    assert!(link.times().windows(2).all(|pair| pair[1] - pair[0] > 0.089));
    assert_eq!(link.clock_events().len(), 1);
}

#[test]
fn a_clock_that_stood_still_during_an_outage_is_brought_up_to_date() {
    let mut link = Offline::native();
    for tick in (0..100).map(f64::from) {
        link.sample(tick * 0.1 + if tick < 50.0 { 0.0 } else { 60.0 }, tick * 0.1);
    }
    assert_abs_diff_eq!(link.lead_s(69.9), 0.0, epsilon = 1e-3);
    assert_eq!(link.clock_events(), ["a's clock jumped -60.000 s"]);
}

#[test]
fn repeated_and_straggling_samples_are_counted_and_recorded_as_a_gap() {
    let mut link = Offline::native();
    for (arrival_s, device_s) in [(0.0, 0.0), (0.2, 0.2), (0.2, 0.2), (0.2, 0.1), (1.5, 1.5)] {
        link.sample(arrival_s, device_s);
    }
    assert_eq!((link.times(), link.record.inbox.dropped()), (&[at(0.0), at(0.2), at(1.5)][..], 2));
    assert!(link.record.has_event("gap of 1 samples in a: repeated or out of order"));
}

#[test]
fn channels_in_separate_messages_may_cover_the_same_time() {
    let mut link = Offline::native();
    for (second, channel) in [(0, "thrust"), (0, "torque"), (5, "thrust"), (5, "torque")] {
        link.send(
            second.into(),
            &format!(r#"{{"t": {second}, "dt": 1, "{channel}": [1, 2, 3, 4, 5]}}"#),
        );
    }
    assert_eq!(link.times(), &*link.record.block("torque").unwrap().times);
    assert_eq!(link.times().len(), 10);
}

#[test]
fn batches_that_are_stamped_as_they_are_sent_lose_nothing_where_they_overlap() {
    for period_s in [0.01, 0.0001] {
        let mut link = Offline::native();
        for step in 0..500 {
            let sent_s = period_s * (f64::from(step) + 0.2 * f64::from(step * 7 % 4));
            let (t, values) = (EPOCH_S + sent_s, [step; 10]);
            link.send(sent_s, &format!(r#"{{"t": {t}, "dt": 0.001, "thrust": {values:?}}}"#));
        }
        assert_eq!((link.times().len(), link.record.events().len()), (5000, 1));
        assert!(link.times().windows(2).all(|pair| pair[1] - pair[0] > 0.000_99));
    }
}

#[test]
fn a_coarse_clock_does_not_make_a_steady_value_a_repeat() {
    let mut link = Offline::native();
    for speed in 0..5 {
        link.send(0.0, &format!(r#"{{"t": 7, "thrust": 1, "speed": {speed}}}"#));
    }
    assert_eq!((link.times().len(), link.record.inbox.dropped()), (5, 0));
}

impl Offline {
    fn of_changes() -> Self {
        let channels = "channel = { a = {}, b = {}, c = {} }";
        Self::new(&format!(
            "[[device]]\nname = 'n'\nprotocol = 'sparkplug'\ntopic = 'spBv1.0/g/+/n'\n{channels}"
        ))
    }

    /// One message, of a column's number, its source's time and its value for each change.
    fn change(&mut self, arrival_s: f64, changes: &[(usize, f64, f64)]) {
        let stations = self.site.stations();
        let mut station = lock(&stations[0]);
        station.decoder.reading.clear();
        for &(slot, source_s, value) in changes {
            station.decoder.reading.push(slot, value);
            station.decoder.reading.columns[slot].times.push(at(source_s));
        }
        station.deliver(at(arrival_s));
        self.record.collect();
    }
}

#[test]
fn a_change_that_follows_a_step_back_of_its_clock_is_kept() {
    for step_s in [0.3, 0.9, 5.0, 3600.0] {
        let mut link = Offline::of_changes();
        for (arrival_s, back_s, value) in [(0.0, 0.0, 1.0), (0.1, step_s, 2.0), (0.2, step_s, 3.0)]
        {
            link.change(arrival_s, &[(0, arrival_s - back_s, value)]);
        }
        assert_eq!(link.record.values("a"), [1.0, 2.0, 3.0], "{step_s}");
        assert_abs_diff_eq!(
            link.record.block("a").unwrap().times[2] - at(0.2),
            0.0,
            epsilon = 1e-3
        );
    }
}

#[test]
fn sources_on_different_clocks_keep_their_spacing_and_those_on_one_clock_their_timing() {
    let mut link = Offline::of_changes();
    for tenth in 0..100 {
        let now_s = f64::from(tenth) / 10.0;
        link.change(now_s, &[(0, now_s + 3600.0, now_s), (1, now_s - 20.0, now_s)]);
        // Of the first clock's instant, and late.
        link.change(now_s + 0.08, &[(2, now_s + 3600.0, now_s)]);
    }
    for name in ["a", "b", "c"] {
        for (time, measured_s) in link.record.block(name).unwrap().samples() {
            assert_abs_diff_eq!(time - at(measured_s), 0.0, epsilon = 0.005);
        }
    }
    assert_eq!(link.clock_events(), [""; 0]);
}
