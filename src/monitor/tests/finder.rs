//! The five rules of the hole finder, over random cycles whose loads are known by construction.

use proptest::prelude::*;

use super::cycles::{Case, account, contacts, on_lines, raised, thrust_overs};
use super::*;

/// How high it is as a share of the hole's peak, how long it takes to come, and how long it stays.
type Level = (f64, f64, f64);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Guide {
    Thrust,
    Robot,
    /// The part lies this much higher than the robot thinks, in mm.
    Depth(f64),
}

#[derive(Debug, Clone)]
struct Cycle {
    idle_s: f64,
    /// The share of the peak, and the seconds, of a touch in the middle of the idling.
    touch: Option<(f64, f64)>,
    peak_n: f64,
    before: Vec<Level>,
    peak: Level,
    after: Vec<Level>,
    exit_s: f64,
}

#[derive(Debug, Clone)]
struct Scene {
    guide: Guide,
    zero_n: f64,
    noise_n: f64,
    cycles: Vec<Cycle>,
}

/// A load as it was made.
#[derive(Debug, Clone, Copy)]
struct Truth {
    start_s: f64,
    end_s: f64,
    peak_n: f64,
    peak_s: f64,
}

struct Made {
    case: Case,
    holes: Vec<Truth>,
    touches: Vec<Truth>,
}

fn scenes() -> impl Strategy<Value = Scene> {
    let levels = || prop::collection::vec((0.17..0.9, 0.02..3.0, 0.3..4.0), 0..3);
    let tail = proptest::option::of((0.11..0.25, 0.02..1.0, 0.3..4.0));
    let after = (levels(), tail).prop_map(|(levels, tail)| [levels, Vec::from_iter(tail)].concat());
    let touch = proptest::option::of((0.3..1.0, 0.03..0.2));
    let peak = (Just(1.0), 0.02..8.0, 0.8..3.0);
    let cycle = (7.0..9.0, touch, 50.0..400.0, levels(), peak, after, 0.02..2.0).prop_map(
        |(idle_s, touch, peak_n, before, peak, after, exit_s)| Cycle {
            idle_s,
            touch,
            peak_n,
            before,
            peak,
            after,
            exit_s,
        },
    );
    let guide =
        prop_oneof![Just(Guide::Thrust), Just(Guide::Robot), (0.0..0.5).prop_map(Guide::Depth)];
    (guide, -30.0..30.0, 0.05..0.8, prop::collection::vec(cycle, 1..3))
        .prop_map(|(guide, zero_n, noise_n, cycles)| Scene { guide, zero_n, noise_n, cycles })
}

impl Scene {
    fn make(&self, profile: Option<String>) -> Made {
        let (mut loads, mut holes, mut touches) = (vec![(0.0, 0.0)], Vec::new(), Vec::new());
        let mut now_s = 0.0;
        for cycle in &self.cycles {
            if let Some((share, lasts_s)) = cycle.touch {
                let (start_s, peak_n) = (now_s + cycle.idle_s / 2.0, share * cycle.peak_n);
                let (peak_s, end_s) = (start_s + lasts_s / 2.0, start_s + lasts_s + 0.02);
                loads.extend([(start_s, 0.0), (start_s + 0.01, peak_n), (end_s - 0.01, peak_n)]);
                loads.push((end_s, 0.0));
                touches.push(Truth { start_s, end_s, peak_n, peak_s });
            }
            now_s += cycle.idle_s;
            let mut hole = Truth { start_s: now_s, end_s: 0.0, peak_n: cycle.peak_n, peak_s: 0.0 };
            loads.push((now_s, 0.0));
            for &(share, ramp_s, hold_s) in
                itertools::chain!(&cycle.before, [&cycle.peak], &cycle.after)
            {
                hole.peak_s =
                    if share == 1.0 { now_s + ramp_s + hold_s / 2.0 } else { hole.peak_s };
                loads
                    .extend([ramp_s, ramp_s + hold_s].map(|it| (now_s + it, share * cycle.peak_n)));
                now_s += ramp_s + hold_s;
            }
            now_s += cycle.exit_s;
            loads.push((now_s, 0.0));
            holes.push(Truth { end_s: now_s, ..hole });
        }
        loads.push((now_s + 4.0, 0.0));
        let mut case = Case::default();
        (case.profile, case.noise_n) = (profile, Some(self.noise_n));
        case.thrust_n =
            loads.iter().map(|(time_s, load_n)| (*time_s, self.zero_n + load_n)).collect();
        self.add_guide(&mut case, &holes, now_s + 4.0);
        Made { case, holes, touches }
    }

    fn add_guide(&self, case: &mut Case, holes: &[Truth], end_s: f64) {
        match self.guide {
            Guide::Thrust => {}
            Guide::Robot => {
                let cycles =
                    holes.iter().flat_map(|it| [(it.start_s - 1.0, 1.0), (it.end_s + 0.5, 0.0)]);
                case.cycle_phase = [(0.0, 0.0)].into_iter().chain(cycles).collect();
            }
            Guide::Depth(high_mm) => {
                let stroke = |&Truth { start_s, end_s, .. }: &Truth| {
                    let depths_mm = [-4.0, -high_mm, 5.5, 5.8, -4.0];
                    [start_s - 1.0, start_s, end_s, end_s + 0.3, end_s + 0.8]
                        .into_iter()
                        .zip(depths_mm)
                };
                let strokes = holes.iter().flat_map(stroke);
                case.depth_mm =
                    itertools::chain!([(0.0, -4.0)], strokes, [(end_s, -4.0)]).collect();
            }
        }
    }

    fn is_peak(&self, found_n: Option<f64>, truth: &Truth) -> bool {
        found_n
            .is_some_and(|it| (it - truth.peak_n).abs() < 0.03 * truth.peak_n + 5.0 * self.noise_n)
    }
}

/// No profile; or the default one, whose feed and thickness are not those of these holes.
fn profiles() -> impl Strategy<Value = Option<String>> {
    proptest::option::of(
        (60.0..400.0_f64).prop_map(|limit_n| format!("limits.thrust_n = {limit_n:?}")),
    )
}

fn at(time_s: f64) -> Timestamp {
    Timestamp::from_secs(time_s)
}

proptest! {
    #![proptest_config(properties::config())]

    #[test]
    fn every_load_is_in_a_hole_or_is_listed(scene in scenes(), profile in profiles()) {
        let made = scene.make(profile);
        let events = made.case.play(200.0, 1.0).events;
        for truth in made.holes.iter().chain(&made.touches) {
            let is_in_hole = holes(&events).iter().any(|hole| hole.span.contains(at(truth.peak_s)));
            let is_listed = contacts(&events).iter().any(|load| {
                load.span.contains(at(truth.peak_s)) && scene.is_peak(Some(load.peak_n), truth)
            });
            prop_assert!(is_in_hole || is_listed, "{truth:?} in {:#?}", account(&events));
        }
    }

    #[test]
    fn a_hole_ends_only_when_its_load_has_gone(scene in scenes(), profile in profiles()) {
        // A touch over the limit is rightly an overloaded hole of its own.
        let cycles = scene.cycles.iter().map(|cycle| Cycle { touch: None, ..cycle.clone() });
        let made = Scene { cycles: cycles.collect(), ..scene }.make(profile);
        let events = made.case.play(200.0, 1.0).events;
        prop_assert_eq!(holes(&events).len(), made.holes.len(), "{:#?}", account(&events));
        for (hole, truth) in holes(&events).iter().zip(&made.holes) {
            let left_n = on_lines(&made.case.thrust_n, hole.span.end.as_secs()).unwrap() - scene.zero_n;
            let is_whole = hole.span.end > at(truth.peak_s) && left_n < 0.1 * truth.peak_n + 3.0 * scene.noise_n;
            prop_assert!(is_whole, "{truth:?} in {:#?}", account(&events));
        }
    }

    #[test]
    fn a_holes_peak_and_alarms_lie_in_its_span(scene in scenes(), profile in profiles()) {
        let made = scene.make(profile);
        let events = made.case.play(200.0, 1.0).events;
        let holes = holes(&events);
        for truth in &made.holes {
            let hole = holes.iter().find(|hole| hole.span.contains(at(truth.peak_s)));
            let has_peak = hole.is_some_and(|hole| scene.is_peak(hole.peak_thrust_n, truth));
            prop_assert!(has_peak, "{truth:?} in {:#?}", account(&events));
        }
        for (alarm, number) in raised(&events).filter_map(|alarm| Some((alarm, alarm.hole?))) {
            let hole = &holes[number as usize - 1];
            prop_assert!(hole.span.contains(alarm.raised), "{alarm:?} in {:#?}", account(&events));
        }
    }

    #[test]
    fn an_overload_has_its_alarm_in_time(scene in scenes(), share in 0.3..0.9) {
        let limit_n = share * scene.cycles.last().unwrap().peak_n;
        let made = scene.make(Some(format!("limits.thrust_n = {limit_n:?}")));
        let (events, truth) = (made.case.play(200.0, 1.0).events, made.holes.last().unwrap());
        prop_assert_eq!(holes(&events).last().map(|hole| hole.verdict), Some(Verdict::Overload));
        let over_n = scene.zero_n + 1.03 * limit_n + 3.0 * scene.noise_n;
        let mut times_s = (0..).map(|step| truth.start_s + 0.01 * f64::from(step));
        let over_s = times_s.find(|it| *it > truth.peak_s || on_lines(&made.case.thrust_n, *it) > Some(over_n));
        let in_time = Span::new(at(truth.start_s), at(over_s.unwrap() + 0.15));
        let is_in_time = thrust_overs(&events).any(|raised| in_time.contains(raised));
        prop_assert!(is_in_time, "{over_s:?} of {truth:?} in {:#?}", account(&events));
    }

    #[test]
    fn a_slow_entry_is_not_taken_for_drift_at_any_rate(
        rate_hz in prop::sample::select(&[100.0, 250.0, 1000.0][..]),
        (noise_n, slope_n_per_s, idle_s) in (0.1..2.5, 3.0..12.0, 3.0..6.0),
    ) {
        let (mut case, top_s) = (Case::default(), idle_s + 80.0 / slope_n_per_s);
        case.noise_n = Some(noise_n);
        case.thrust_n = vec![(0.0, 0.0), (idle_s, 0.0), (top_s, 80.0), (top_s + 2.0, 80.0)];
        case.thrust_n.extend([(top_s + 3.0, 0.0), (top_s + 6.0, 0.0)]);
        let events = case.play(rate_hz, 1.0).events;
        let is_right = |hole: &Hole| {
            (80.0..81.0 + 5.0 * noise_n).contains(&hole.peak_thrust_n.unwrap())
                && (hole.span.start.as_secs() - idle_s).abs() < 0.3 + 2.0 * noise_n / slope_n_per_s
        };
        prop_assert!(matches!(&holes(&events)[..], [hole] if is_right(hole)), "{:#?}", account(&events));
    }

    #[test]
    fn neither_rate_nor_gain_changes_the_answer(
        scene in scenes(),
        rate_hz in prop::sample::select(&[250.0, 500.0, 2000.0][..]),
        gain in 0.5..12.0,
    ) {
        let made = scene.make(None);
        let [slow, other] = [(100.0, 1.0), (rate_hz, gain)].map(|(hz, gain)| made.case.play(hz, gain).events);
        let both = || format!("{:#?} and {:#?}", account(&slow), account(&other));
        prop_assert_eq!([holes(&slow).len(), holes(&other).len()], [made.holes.len(); 2], "{}", both());
        for ((slow, other), truth) in holes(&slow).iter().zip(&holes(&other)).zip(&made.holes) {
            // Two times are the same answer if the load differs between them by next to nothing.
            let load_n = |time: Timestamp| on_lines(&made.case.thrust_n, time.as_secs()).unwrap();
            let is_same = |a: Timestamp, b: Timestamp| {
                (a - b).abs() < 0.2 || ((a - b).abs() < 1.5 && (load_n(a) - load_n(b)).abs() < 0.1 * truth.peak_n)
            };
            prop_assert!(is_same(slow.span.start, other.span.start), "{}", both());
            prop_assert!(is_same(slow.span.end, other.span.end), "{}", both());
            prop_assert!(scene.is_peak(slow.peak_thrust_n, truth), "{}", both());
            prop_assert!(scene.is_peak(other.peak_thrust_n.map(|it| it / gain), truth), "{}", both());
        }
    }
}
