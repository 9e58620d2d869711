//! The controller, driven from timer to timer with no kernel and no clock.

mod adaptive;
mod crowds;
mod fluid;
mod liveness;
mod rates;
mod rig;
mod trunks;
