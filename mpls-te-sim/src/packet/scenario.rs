//! What a run is given, and what it finds.

use std::ops::Range;

use mpls_te_common::aimd::Aimd;
use mpls_te_common::policy::Rer;
use mpls_te_common::units::{Fraction, MILLISECOND, Nanos, SECOND};
use mpls_te_plan::measure::Measures;
use mpls_te_plan::plan::Plan;
use mpls_te_plan::scheme::{AnyScheme, Scheme};
use mpls_te_plan::topology::Topology;
use mpls_te_plan::workload::Sizes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tcp {
    /// As in ns-2: no handshake, a first window of 1, and 1,000 B in a 1,040 B packet.
    Reno,
    /// As in Linux: a handshake, a first window of 10, SACK, RACK and tail loss probes.
    Cubic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Queuing {
    Priority,
    Fifo,
    Virtual,
}

/// When the RER average takes a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    Packet,
    Flow,
    Tick(Nanos),
}

/// A cable that carries nothing for a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub cable: usize,
    pub during: Range<Nanos>,
}

#[derive(Clone, Debug)]
pub struct Parameters {
    pub duration: Nanos,
    /// Flows count if they begin in this share of the run.
    pub counted: Range<f64>,
    pub sizes: Sizes,
    /// Multiplies every demand.
    pub load: f64,
    /// The share of each demand that is one constant-rate UDP flow.
    pub udp_share: f64,
    pub tcp: Tcp,
    /// The receiver's window, in bytes.
    pub window: u32,
    /// Whether an ingress holds packets in a real queue. Otherwise it polices.
    pub shapes: bool,
    /// `None` leaves it to the scheme.
    pub queuing: Option<Queuing>,
    /// Of every queue. `None` sizes each as a router would.
    pub buffer: Option<u32>,
    pub mark_threshold: Fraction,
    pub probe_interval: Nanos,
    pub aimd: Aimd,
    pub rer: Rer,
    pub update: Update,
    pub failures: Vec<Failure>,
}

impl Parameters {
    /// Those of the three-node paper.
    pub fn first_paper() -> Self {
        Self {
            duration: 300 * SECOND,
            counted: 95.0 / 300.0..295.0 / 300.0,
            sizes: Sizes::default(),
            load: 1.0,
            udp_share: 0.0,
            tcp: Tcp::Reno,
            window: 19_840,
            shapes: true,
            queuing: None,
            buffer: Some(104_000),
            mark_threshold: Fraction::ratio(1, 2),
            probe_interval: 100 * MILLISECOND,
            aimd: Aimd::default(),
            rer: Rer::default(),
            update: Update::Packet,
            failures: Vec::new(),
        }
    }

    /// Those of the mesh paper.
    pub fn second_paper() -> Self {
        let sixteenth = Fraction::ratio(1, 16);
        Self {
            counted: 90.0 / 300.0..250.0 / 300.0,
            window: 20_000,
            mark_threshold: Fraction::ratio(1, 5),
            probe_interval: 20 * MILLISECOND,
            aimd: Aimd { increase: sixteenth, decrease: sixteenth, ..Aimd::default() },
            update: Update::Flow,
            ..Self::first_paper()
        }
    }

    /// Routers with their defaults, and today's hosts.
    pub fn routers() -> Self {
        Self {
            duration: 30 * SECOND,
            counted: 0.15..0.95,
            tcp: Tcp::Cubic,
            window: Tcp::Cubic.usual_window(),
            shapes: false,
            buffer: None,
            update: Update::Tick(5 * MILLISECOND),
            ..Self::first_paper()
        }
    }
}

impl Tcp {
    pub fn usual_window(self) -> u32 {
        if self == Self::Reno { 19_840 } else { 6 << 20 }
    }
}

pub struct Scenario<'a> {
    pub topology: &'a Topology,
    pub plan: &'a Plan,
    pub scheme: Scheme,
    pub parameters: &'a Parameters,
    pub seed: u64,
}

/// A [`Scenario`] under any scheme. Under `weighted`, the plan's shares are the weights.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Trial<'a> {
    pub topology: &'a Topology,
    pub plan: &'a Plan,
    pub scheme: AnyScheme,
    pub parameters: &'a Parameters,
    pub seed: u64,
}

impl<'a> Trial<'a> {
    pub fn new(
        topology: &'a Topology,
        plan: &'a Plan,
        scheme: AnyScheme,
        parameters: &'a Parameters,
        seed: u64,
    ) -> Self {
        Self { topology, plan, scheme, parameters, seed }
    }
}

impl<'a> From<&Scenario<'a>> for Trial<'a> {
    fn from(&Scenario { topology, plan, scheme, parameters, seed }: &Scenario<'a>) -> Self {
        Self { topology, plan, scheme: scheme.into(), parameters, seed }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Findings {
    pub measures: Measures,
    /// The share of UDP packets that did not arrive.
    pub udp_loss: f64,
    /// The share of data packets that took a secondary LSP.
    pub secondary_share: f64,
    /// The most flows that were held in memory at once.
    pub most_flows: usize,
}
