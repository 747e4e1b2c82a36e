//! The simulator and the monitor in a closed loop, on simulated time.
