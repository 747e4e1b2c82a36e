use std::sync::Arc;

use approx::assert_abs_diff_eq;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, StandardNormal};

use super::drift::{Chart, Rule};
use super::tool::tools;
use crate::record::*;
use crate::signal::{Material, Span};

fn entry(tool: &str, thrust_n: f64, feed: f32) -> Entry {
    let limits = ToolLimits { thrust_n: Some(160.0), ..ToolLimits::default() };
    Entry {
        number: 1,
        span: Span::default(),
        job: Arc::new(Job {
            part: Some("P".into()),
            other_parts: Vec::new(),
            tool: Some(tool.into()),
            tool_kind: Some("drill".into()),
            profile: "p".into(),
            profile_revision: None,
            limits,
        }),
        hole_id: None,
        position: [None; 3],
        verdict: Verdict::Ok,
        why: String::new(),
        peaks: Peaks {
            thrust_n: Some(thrust_n),
            temperature_c: None,
            ambient_c: None,
            settings: [3000.0, feed, 6.0, 1.5],
            profile: 0,
        },
        shows_wear: true,
        cut_mm: vec![(Material::Cfrp, 8.0), (Material::Titanium, 5.0)],
    }
}

fn left(holes: &[Entry]) -> Option<HolesLeft> {
    let tool = tools(holes).pop()?;
    tool.history.holes_left(&tool.last.job.limits)
}

/// From 80 N to 160 N at hole `life`, with a scatter that grows from 1.5 % to 4.5 %.
fn curve(tool: &str, shape: fn(f64) -> f64, life: u32, seed: u64) -> Vec<Entry> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let peak = |count: u32| {
        let (wear, chance): (f64, f64) =
            (shape(f64::from(count) / f64::from(life)), StandardNormal.sample(&mut random));
        80.0 * (1.0 + wear) * (1.0 + chance * (0.015 + 0.03 * wear))
    };
    (1..2 * life).map(peak).map(|thrust_n| entry(tool, thrust_n, 80.0)).collect()
}

fn life_of(holes: &[Entry]) -> usize {
    holes.iter().position(|hole| hole.peaks.thrust_n > Some(160.0)).unwrap()
}

#[test]
fn the_low_estimate_seldom_promises_too_much_whatever_the_curve() {
    let shapes: [fn(f64) -> f64; 4] =
        [|u| u, |u| u * u, |u| 0.2 * u + 0.8 * u.powi(4), |u| 0.25 * u + 2.5 * (u - 0.7).max(0.0)];
    for (shape, life) in shapes.into_iter().flat_map(|shape| [(shape, 45), (shape, 150)]) {
        let (mut over, mut under, mut all) = (0, 0, 0);
        for holes in (0..10).map(|seed| curve("A", shape, life, seed)) {
            let life = life_of(&holes);
            for count in 20..=life {
                let low = left(&holes[..count]).unwrap().low as usize;
                over += usize::from(low > life - count);
                under += usize::from(low < (life - count) / 4);
                all += 1;
            }
        }
        println!("life {life}: too many promised in {over} of {all}, under a quarter in {under}");
        assert!(over * 20 <= all, "{over} of {all} for a life of {life}");
    }
}

#[test]
fn a_step_in_feed_is_no_wear_and_neither_is_a_faulty_hole() {
    let at = |count: u32, level_n: f64, feed| {
        entry("A", level_n + [0.5, -0.5, -0.5, 0.5][count as usize % 4], feed)
    };
    let steps = (0..15)
        .map(|count| at(count, 80.0, 80.0))
        .chain((15..20).map(|count| at(count, 120.0, 120.0)));
    let mut holes: Vec<_> = steps.collect();
    holes.push(Entry { shows_wear: false, ..entry("A", 300.0, 120.0) });
    let history = tools(&holes).remove(0).history;
    let trend = history.thrust_trend().unwrap();
    assert!(!trend.is_wear() && trend.slope.abs() < 0.1 && history.life.is_none(), "{trend:?}");
    assert_abs_diff_eq!(trend.level, 120.0, epsilon = 0.5);
    assert_eq!(left(&holes).unwrap().likely, None);
}

#[test]
fn an_earlier_tool_of_the_kind_speaks_from_the_first_hole() {
    let first = curve("A", |u| u * u, 50, 1);
    let life = life_of(&first) as u32;
    let holes = [first, vec![entry("B", 80.0, 80.0)]].concat();
    let HolesLeft { low, likely, high, by } = left(&holes).unwrap();
    assert_eq!((likely, by), (Some(life - 1), LifeLimit::EarlierTools));
    assert!(low < life - 1 && high > likely);
    assert_eq!(left(&holes[holes.len() - 1..]), None);
    assert_eq!(left(&holes[..holes.len() - 1]).unwrap().high, Some(0));
}

#[test]
fn holes_and_depth_count_against_their_limits_however_the_history_is_joined() {
    let holes = vec![entry("A", 80.0, 80.0); 3];
    let whole = tools(&holes).remove(0).history;
    let mut joined = tools(&holes[2..]).remove(0).history;
    joined.follow(&tools(&holes[..2])[0].history);
    assert_eq!(joined, whole);
    let by_count = ToolLimits { holes: Some(10), ..ToolLimits::default() };
    assert_eq!(whole.holes_left(&by_count).unwrap().low, 7);
    // 15 of 42 mm are cut, at 5 mm a hole.
    let by_depth = ToolLimits { cut_mm: [(Material::Titanium, 42.0)].into(), ..by_count };
    let left = whole.holes_left(&by_depth).unwrap();
    assert_eq!((left.low, left.high, left.by), (5, Some(5), LifeLimit::DepthCut));
}

/// The flow rates of the NIST/SEMATECH e-Handbook of Statistical Methods, section 6.3.2.2.
#[test]
fn control_limits_are_those_of_the_handbook() {
    let rates = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1];
    let chart = Chart::of((1..).zip(rates).unzip(), None).unwrap();
    assert_abs_diff_eq!(
        [chart.lower_control, chart.mean, chart.upper_control][..],
        [45.8159, 50.81, 55.8041][..],
        epsilon = 1e-4
    );
    assert_eq!(chart.cpk, None);
}

#[test]
fn each_run_rule_is_met_by_its_own_pattern() {
    let patterns: [(&[f64], Rule); 5] = [
        (&[6.5], Rule::BeyondLimits),
        (&[4.5, 0.0, 4.5], Rule::TwoOfThree),
        (&[-2.5, -2.5, 0.0, -2.5, -2.5], Rule::FourOfFive),
        (&[-0.5; 8], Rule::EightOnOneSide),
        (&[-1.2, -0.8, -0.4, 0.4, 0.8, 1.2], Rule::SixInATrend),
    ];
    for (pattern, rule) in patterns {
        // A moving range of 2, so that σ is near 1.77.
        let values = [-1.0, 1.0].repeat(100).into_iter().chain(pattern.iter().copied());
        let signals = Chart::of((1..).zip(values).unzip(), None).unwrap().signals;
        let found: Vec<_> = signals.iter().map(|it| (it.point, it.rule)).collect();
        assert_eq!(found, [(200 + pattern.len(), rule)]);
    }
}
