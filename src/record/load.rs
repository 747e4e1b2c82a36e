//! Load that belongs to no hole.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::Span;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct UnexplainedLoad {
    pub span: Span,
    /// Tared.
    pub peak_n: f64,
    pub cause: LoadCause,
}

/// Why it was not taken for a hole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LoadCause {
    Touch,
    OutsideStack,
    Stayed,
    Fell,
    NoZero,
}

impl fmt::Display for LoadCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Touch => "too slight or too short for a hole",
            Self::OutsideStack => "by its depth, the tool was not cutting",
            Self::Stayed => "it stayed, and was taken for the zero",
            Self::Fell => "it was taken for the zero until the force fell",
            Self::NoZero => "the force never idled, so there is no zero to find a hole by",
        })
    }
}

impl fmt::Display for UnexplainedLoad {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { span, peak_n, cause } = self;
        write!(f, "contact of {peak_n:.1} N for {:.2} s: {cause}", span.seconds())
    }
}
