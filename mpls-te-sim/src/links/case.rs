//! What a study of links runs, and what it reports.

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};
use serde::Serialize;

use super::profile::Profile;

/// The figures leave out the start of each run.
pub const WARM_UP: Nanos = 4 * SECOND;

/// A stream of datagrams, each of which is echoed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Call {
    pub gap: Nanos,
    pub payload: u16,
}

impl Call {
    pub const VOICE: Self = Self { gap: 20 * MILLISECOND, payload: 160 };
    pub const VIDEO: Self = Self { gap: 4 * MILLISECOND, payload: 1200 };
}

#[derive(Clone, Debug)]
pub struct Case {
    pub links: Vec<Profile>,
    /// The number of long CUBIC flows.
    pub flows: usize,
    pub call: Option<Call>,
    /// Whether the routers are told each link's mean rate.
    pub is_declared: bool,
    /// With the warm-up.
    pub duration: Nanos,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Figures {
    pub goodput_bps: f64,
    /// Of the call's datagrams that came back, if any did.
    pub call_rtt_p95_seconds: Option<f64>,
    pub call_loss: Option<f64>,
}
