//! Every requirement on a hole, with the rule that judges it.

use super::finding::Finding;
use super::{Testimony, depth, force, heat, motion, process, sight, supplies};
use crate::config::profile::Profile;
use crate::record::{CheckResult, Doubt};
use crate::signal::CheckName::{self, *};

type Rule = fn(&Testimony<'_>) -> Finding;

#[derive(PartialEq)]
enum Applies {
    Always,
    /// A file may be read without its profile. A cell's hole that had none is not judged whole.
    ToAKnownJob,
}

const TABLE: [(CheckName, Applies, Rule); 21] = {
    use Applies::*;
    [
        (Temperature, Always, heat::temperature),
        (Thrust, Always, force::thrust),
        (LayerThrust, ToAKnownJob, force::layer_thrust),
        (Delamination, ToAKnownJob, force::delamination),
        (SurfaceThrust, Always, force::surface_thrust),
        (Clamp, ToAKnownJob, force::clamp),
        (Depth, ToAKnownJob, depth::depth),
        (Countersink, ToAKnownJob, depth::countersink),
        (Thickness, ToAKnownJob, depth::thickness),
        (Tool, Always, force::tool),
        (Chatter, Always, process::chatter),
        (Oil, Always, supplies::oil),
        (Air, Always, supplies::air),
        (Vibration, Always, supplies::vibration),
        (Generator, Always, process::generator),
        (Separation, ToAKnownJob, process::separation),
        (Speed, ToAKnownJob, motion::speed),
        (Feed, ToAKnownJob, motion::feed),
        (Reference, ToAKnownJob, process::reference),
        (Model, ToAKnownJob, process::model),
        (Seen, Always, sight::seen),
    ]
};

impl Applies {
    fn to(&self, profile: &Profile) -> bool {
        *self == Self::Always || !profile.stand_in
    }
}

pub fn applying_to(profile: &Profile) -> impl Iterator<Item = CheckName> {
    TABLE.iter().filter(|(_, applies, _)| applies.to(profile)).map(|(name, ..)| *name)
}

pub fn findings(testimony: &Testimony<'_>) -> Vec<(CheckName, Finding)> {
    let profile = testimony.profile;
    let judge = |(name, applies, rule): (CheckName, Applies, Rule)| {
        // A waiver stands in for a sensor, not for a failure that was seen.
        let is_waived = |finding: &Finding| {
            finding.result == CheckResult::Unknown && profile.limits.waive.contains(&name)
        };
        let finding = match applies.to(profile) {
            true => Some(rule(testimony)).filter(|finding| !is_waived(finding)),
            false => testimony.is_live.then(|| Finding::unknown(Doubt::NoProfile)),
        };
        (name, finding.unwrap_or(Finding::NOT_APPLICABLE))
    };
    TABLE.map(judge).into()
}
