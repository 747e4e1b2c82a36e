use approx::assert_abs_diff_eq;

use super::*;
use crate::config::profile::{DEFAULT, Profile};
use crate::monitor::signals::{Evidence, SLOT_S, Sample};
use crate::signal::{Phase, Statistics, Timestamp};

/// Straight lines between (seconds, value).
fn through(corners: &[(f64, f64)], time_s: f64) -> Option<f64> {
    let pair = corners.windows(2).find(|pair| (pair[0].0..pair[1].0).contains(&time_s))?;
    let [(from_s, from), (to_s, to)] = [pair[0], pair[1]];
    Some(from + (to - from) * (time_s - from_s) / (to_s - from_s))
}

#[derive(Default)]
struct Trace<'a> {
    thrust_n: &'a [(f64, f64)],
    depth_mm: &'a [(f64, f64)],
    code: &'a [(f64, f64)],
}

struct Followed {
    /// Each as it came.
    phases: Vec<Phase>,
    /// With the zero that was last used in each.
    holes: Vec<(Course, f64)>,
}

fn follow(profile: &Profile, trace: &Trace<'_>) -> Followed {
    let (mut follower, mut phases, mut holes) = (Follower::default(), Vec::new(), Vec::new());
    let mut zero_n = None;
    for slot in 0..(trace.thrust_n.last().unwrap().0 / SLOT_S) as u32 {
        let time_s = f64::from(slot) * SLOT_S;
        let evidence = |value: Option<f64>| value.map_or(Evidence::Absent, Evidence::Seen);
        let noise_n = 0.2 * f64::from(slot * slot).sin();
        let step = follower.step(
            profile,
            &Sample {
                time: Timestamp::from_secs(time_s),
                seconds: SLOT_S,
                thrust_n: evidence(through(trace.thrust_n, time_s))
                    .map(|it| Statistics::of_one(it + noise_n)),
                depth_mm: evidence(through(trace.depth_mm, time_s)),
                cycle_code: trace.code.iter().rfind(|it| it.0 <= time_s).map(|it| it.1),
                ..Sample::default()
            },
        );
        let tared = |course: Course| {
            let zero_n = course.corrected_zero_n.or(zero_n).unwrap();
            (course, zero_n)
        };
        holes.extend(step.ended.map(tared));
        zero_n = step.place.zero_n.filter(|_| step.place.phase.is_cutting()).or(zero_n);
        phases.push(step.place.phase);
    }
    phases.dedup();
    Followed { phases, holes }
}

fn unknown_job() -> Profile {
    Profile::built_in(DEFAULT).unwrap().standing_in()
}

fn by_thrust(thrust_n: &[(f64, f64)]) -> Vec<(Course, f64)> {
    follow(&unknown_job(), &Trace { thrust_n, ..Trace::default() }).holes
}

#[test]
fn a_whole_cycle_is_told_step_by_step() {
    let profile = Profile::built_in(DEFAULT).unwrap().with("cycle.clamp_n", Some(500.0)).unwrap();
    #[rustfmt::skip]
    let trace = Trace {
        depth_mm: &[
            (0.0, -3.0), (2.0, -3.0), (3.0, 0.0), (4.5, 2.0), (4.7, -1.0), (5.2, -1.0), (5.4, 2.0),
            (8.1, 5.6), (8.3, 9.0), (9.0, 10.0), (9.5, -3.0), (13.0, -3.0),
        ],
        thrust_n: &[
            (0.0, 0.0), (1.0, 0.0), (1.2, 500.0), (3.0, 500.0), (4.0, 580.0), (4.5, 580.0),
            (4.51, 500.0), (5.39, 500.0), (5.4, 580.0), (6.9, 580.0), (7.9, 500.0), (8.3, 500.0),
            (9.0, 600.0), (9.01, 500.0), (11.0, 500.0), (11.2, 0.0), (13.0, 0.0),
        ],
        ..Trace::default()
    };
    let Followed { phases, holes } = follow(&profile, &trace);
    use Phase::*;
    let cycle = [Idle, Clamp, Approach, Cut, Peck, Cut, BreakThrough, Retract, Countersink];
    assert_eq!(phases, [&cycle[..], &[Retract, Unclamp, Idle]].concat());
    let [(course, zero_n)] = &holes[..] else { panic!("{holes:?}") };
    assert_eq!((course.pecks, course.through, course.flaws.len()), (2, true, 0));
    assert_abs_diff_eq!(*zero_n, 500.0, epsilon = 0.3);
    assert_abs_diff_eq!(course.clamp_n.unwrap(), 500.0, epsilon = 0.5);
}

#[test]
fn a_level_that_stays_after_the_cut_was_a_zero_and_one_that_goes_with_it_was_thrust() {
    for (after_n, zero_n, start_s) in [(30.0, 30.0, 4.0), (0.0, 0.0, 2.0)] {
        let before =
            [(0.0, 0.0), (2.0, 0.0), (2.02, 30.0), (4.0, 30.0), (4.3, 130.0), (7.0, 130.0)];
        let holes = by_thrust(&[&before[..], &[(7.3, after_n), (14.0, after_n)]].concat());
        let [(course, found_n)] = &holes[..] else { panic!("{holes:?}") };
        assert_abs_diff_eq!(*found_n, zero_n, epsilon = 0.3);
        assert_abs_diff_eq!(course.span.start.as_secs(), start_s, epsilon = 0.1);
    }
}

#[test]
fn a_recording_that_starts_in_a_cut_is_tared_from_what_follows() {
    let holes = by_thrust(&[(0.0, 95.0), (2.0, 95.0), (2.8, 5.0), (6.0, 5.0)]);
    let [(course, zero_n)] = &holes[..] else { panic!("{holes:?}") };
    assert_eq!((course.span.start, &course.flaws[..]), (Timestamp::ZERO, &[Flaw::StartUnseen][..]));
    assert_abs_diff_eq!(*zero_n, 5.0, epsilon = 0.3);
    // An amplifier that is reset does it at once.
    assert_eq!(by_thrust(&[(0.0, 95.0), (2.0, 95.0), (2.01, 0.0), (6.0, 0.0)]), []);
}

#[test]
fn the_robots_signal_holds_a_hole_together_over_a_long_pause() {
    let peck = |at_s: f64| [(at_s, 0.0), (at_s + 0.2, 70.0), (at_s + 1.0, 70.0), (at_s + 1.1, 0.0)];
    let thrust_n = [&[(0.0, 0.0)][..], &peck(2.0), &peck(10.0), &[(15.0, 0.0)]].concat();
    assert_eq!(by_thrust(&thrust_n).len(), 2);
    let told =
        |code| follow(&unknown_job(), &Trace { thrust_n: &thrust_n, code, ..Trace::default() });
    let holes = told(&[(0.0, 0.0), (1.5, 1.0), (12.0, 0.0)]).holes;
    assert!(matches!(&holes[..], [(course, _)] if course.pecks == 2 && course.flaws.is_empty()));
    // A signal that never stirs hides no hole.
    let flaws: Vec<_> = told(&[(0.0, 0.0)]).holes.into_iter().map(|it| it.0.flaws).collect();
    assert_eq!(flaws, [[Flaw::RobotDisagrees]; 2]);
}

#[test]
fn holes_are_still_counted_after_depth_has_frozen_inside_one() {
    let cut = |at_s: f64| [(at_s, 0.0), (at_s + 1.0, 80.0), (at_s + 3.0, 80.0), (at_s + 4.0, 0.0)];
    let thrust_n = [&[(0.0, 0.0)][..], &cut(2.0), &cut(10.0), &cut(18.0), &[(26.0, 0.0)]].concat();
    let depth_mm = [(0.0, -2.67), (3.5, 2.0), (26.0, 2.0)];
    let trace = Trace { thrust_n: &thrust_n, depth_mm: &depth_mm, ..Trace::default() };
    let holes = follow(&Profile::built_in(DEFAULT).unwrap(), &trace).holes;
    assert_eq!(
        holes.into_iter().map(|it| it.0.flaws).collect::<Vec<_>>(),
        [[Flaw::DepthFailed]; 3]
    );
}
