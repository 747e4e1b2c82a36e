//! Was all of the hole seen?

use super::finding::Finding;
use super::{Testimony, force, heat};
use crate::monitor::phase::Flaw;
use crate::record::Doubt;
use crate::signal::{Role, Settings};

pub fn seen(testimony: &Testimony<'_>) -> Finding {
    doubts(testimony).next().unwrap_or(Finding::PASS)
}

/// Every way in which sight was lost.
pub fn doubts<'a>(testimony: &'a Testimony<'_>) -> impl Iterator<Item = Finding> + 'a {
    let settings = Settings::ROLES.into_iter().filter_map(|role| {
        let mut cutting = testimony.cutting();
        cutting.find_map(|it| Some(Finding::doubted(role, it.sample.setting(role).doubt()?, it)))
    });
    let silent = testimony.entries.iter().find(|it| it.device_silent && it.moment.is_cutting());
    let silent = silent.map(|entry| Finding::unknown(Doubt::DeviceSilent).at(&entry.moment));
    let gaps = testimony.gaps.iter().map(|source| Finding::unknown(Doubt::gap(source)));
    let flaws = testimony.course.flaws.iter().map(|flaw| Finding::unknown(doubt_of(*flaw)));
    (silent.into_iter().chain(flaws))
        .chain(
            [force::doubt(testimony), heat::doubt(testimony), depth_gap(testimony)]
                .into_iter()
                .flatten(),
        )
        .chain(settings)
        .chain(gaps)
}

/// Why the tool may have gone deeper than was seen.
pub fn depth_doubt(testimony: &Testimony<'_>) -> Option<Finding> {
    let hides_depth = |flaw: &&Flaw| match flaw {
        Flaw::DepthFailed | Flaw::EndUnseen => true,
        Flaw::StartUnseen => !testimony.has_depth(),
        Flaw::RobotDisagrees => false,
    };
    let flaw = testimony.course.flaws.iter().find(hides_depth);
    flaw.map(|flaw| Finding::unknown(doubt_of(*flaw))).or_else(|| depth_gap(testimony))
}

fn depth_gap(testimony: &Testimony<'_>) -> Option<Finding> {
    let mut unfinished = testimony.all().filter(|it| it.is_cutting() || !it.place.through);
    unfinished.find_map(|it| Some(Finding::doubted(Role::Depth, it.sample.depth_mm.doubt()?, it)))
}

fn doubt_of(flaw: Flaw) -> Doubt {
    match flaw {
        Flaw::StartUnseen => Doubt::StartUnseen,
        Flaw::EndUnseen => Doubt::EndUnseen,
        Flaw::DepthFailed => Doubt::DepthStoodStill,
        Flaw::RobotDisagrees => Doubt::RobotDisagrees,
    }
}
