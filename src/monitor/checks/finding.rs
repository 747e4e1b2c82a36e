//! What one rule makes of the evidence.

use super::testimony::depth_mm;
use crate::monitor::model::Moment;
use crate::monitor::signals;
use crate::record::{Check, CheckResult, Doubt};
use crate::signal::{CheckName, Role};

#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    pub result: CheckResult,
    value: Option<f64>,
    limit: Option<f64>,
    depth_mm: Option<f64>,
    pub reason: Option<String>,
    pub doubt: Option<Doubt>,
}

impl Finding {
    pub const NOT_APPLICABLE: Self = Self::plain(CheckResult::NotApplicable);
    pub const PASS: Self = Self::plain(CheckResult::Pass);

    const fn plain(result: CheckResult) -> Self {
        Self { result, value: None, limit: None, depth_mm: None, reason: None, doubt: None }
    }

    pub fn fail(reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..Self::plain(CheckResult::Fail) }
    }

    pub fn unknown(doubt: Doubt) -> Self {
        let reason = Some(doubt.to_string());
        Self { reason, doubt: Some(doubt), ..Self::plain(CheckResult::Unknown) }
    }

    pub fn unmeasured(what: impl ToString) -> Self {
        Self::unknown(Doubt::Unmeasured { what: what.to_string() })
    }

    pub fn doubted(channel: Role, of_sample: signals::Doubt, moment: &Moment) -> Self {
        let doubt = match of_sample {
            signals::Doubt::Stale => Doubt::gap(channel),
            signals::Doubt::Frozen => Doubt::Frozen { channel },
            signals::Doubt::Clipped => Doubt::Clipped { channel },
            signals::Doubt::Code => Doubt::ErrorCode { channel },
        };
        Self::unknown(doubt).at(moment)
    }

    /// A failure with this reason if it `has_failed`, and otherwise a pass.
    pub fn unless(has_failed: bool, reason: impl FnOnce() -> String) -> Self {
        if has_failed { Self::fail(reason()) } else { Self::PASS }
    }

    pub fn of(self, value: f64, limit: Option<f64>) -> Self {
        Self { value: Some(value), limit, ..self }
    }

    pub fn at(self, moment: &Moment) -> Self {
        self.at_depth(depth_mm(moment))
    }

    pub fn at_depth(self, depth_mm: f64) -> Self {
        Self { depth_mm: Some(depth_mm), ..self }
    }

    /// A failure that was seen stands. A pass does not, if something may have been missed.
    pub fn despite(self, doubt: Option<Self>) -> Self {
        match doubt.filter(|_| self.result == CheckResult::Pass) {
            Some(doubt) => Self { value: self.value, limit: self.limit, ..doubt },
            None => self,
        }
    }

    /// A depth that is only reckoned from the profile's feed is not given.
    pub fn named(self, name: CheckName, knows_depth: bool) -> Check {
        let Self { result, value, limit, depth_mm, reason, .. } = self;
        Check { name, result, value, limit, depth_mm: depth_mm.filter(|_| knows_depth), reason }
    }
}
