//! Calibration, regression and parameter search.
