//! The parts of a configuration, checked and with every default filled in.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use ipnet::IpNet;
use mpls_te_common::MAX_LABELS;
use mpls_te_common::aimd::Aimd;
use mpls_te_common::link::{DEFAULT_MAX_DELAY, Link};
use mpls_te_common::liveness::Timing;
use mpls_te_common::mpls::{ExpMap, Label};
use mpls_te_common::policy::{Rer, stable_id};
use mpls_te_common::units::{Fraction, MILLISECOND, Nanos, Rate, SECOND};

use crate::choices::*;
use crate::trunk::Trunk;

/// The most labels that one router switches.
pub const MAX_LABEL_ROUTES: usize = 250_000;
/// A flow's record has 16 bits for its LSP.
pub const MAX_ALL_LSPS: usize = 65_536;
/// Each has an HTB class, and two configurations' classes must find numbers together.
pub const MAX_SHAPED_LSPS: usize = 8192;
pub const MAX_PREFIXES: usize = 500_000;
pub const MAX_NEIGHBOURS: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct RouterConfig {
    pub address: Option<IpAddr>,
    pub ttl: TtlModel,
    pub unknown_labels: UnknownLabels,
    pub kernel_routes: bool,
    pub precedence: Precedence,
    /// What the tunnels leave to the kernel, in order.
    pub excluded: Vec<IpNet>,
    pub icmp_rate: u32,
    pub echo_rate: u32,
    pub max_flows: u32,
    pub flow_idle: Nanos,
    pub exp: ExpMap,
    pub metrics: Option<SocketAddr>,
    pub unbundle: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frr {
    pub protocol: Protocol,
    pub sockets: PathBuf,
    pub entropy: bool,
}

/// The router to which a tunnel's LSPs are found, and how many.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FarEnd {
    pub id: Ipv4Addr,
    pub paths: usize,
}

/// A trunk that suits its tunnel.
#[derive(Clone, Debug, PartialEq)]
pub struct CheckedTrunk {
    pub trunk: Trunk,
    /// Whether it is from the file, and not from a request.
    pub is_configured: bool,
    /// The index of its tunnel.
    pub tunnel: usize,
}

/// A distant link that several LSPs cross.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedLink {
    pub name: String,
    pub rate: Rate,
}

/// When the integrated policy stops splitting trunks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integrated {
    pub gain: f64,
    pub window: usize,
    pub quorum: f64,
    pub threshold: f64,
    /// Whether the threshold is a share of the mean so far.
    pub is_relative: bool,
}

impl Default for Integrated {
    fn default() -> Self {
        Self { gain: 0.005, window: 100, quorum: 0.5, threshold: 0.18, is_relative: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bundling {
    pub wait: Nanos,
    pub skew: Nanos,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub name: String,
    pub role: Role,
    pub queues: Option<Queues>,
    pub hook: HookChoice,
    pub forwarding: Forwarding,
    pub transmit: Transmit,
    pub optional: bool,
    /// With `None`, every next hop of the router may send MPLS in UDP.
    pub udp_peers: Option<Vec<IpNet>>,
    /// With this, `hook` is native XDP.
    pub spread_cpus: Option<crate::cpus::CpuList>,
}

/// The queues of an interface that has a rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Queues {
    pub queuing: Queuing,
    pub buffer: u32,
    pub mark: Fraction,
    pub acks: Fraction,
    pub link: Link,
}

impl Interface {
    /// Its queues, if they are real ones.
    pub fn real_queues(&self) -> Option<Queues> {
        self.queues.filter(|queues| queues.queuing != Queuing::Virtual)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tunnel {
    pub name: String,
    pub settings: TunnelSettings,
    pub lsps: Vec<Lsp>,
}

impl Tunnel {
    /// Its LSPs; or where they are found, as many as it has while all are being replaced.
    pub fn lsp_room(&self) -> usize {
        self.settings.far_end.map_or(0, |end| 2 * end.paths).max(self.lsps.len())
    }

    /// The id of a trunk's member on one of its LSPs.
    pub fn member_id(&self, lsp: &Lsp, trunk: &str) -> u64 {
        stable_id(&[&self.name, &lsp.name, trunk])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TunnelSettings {
    pub policy: PolicyName,
    pub rer: Rer,
    pub granularity: Granularity,
    pub enforce: Enforce,
    pub congestion: Congestion,
    pub delay_threshold: Nanos,
    pub timing: Timing,
    pub aimd: Aimd,
    pub buffer: Option<u32>,
    pub max_delay: Nanos,
    pub clamp_mss: bool,
    pub integrated: Integrated,
    pub objective: Objective,
    pub bundling: Option<Bundling>,
    /// Under `adaptive`, an LSP that loses more than this is left.
    pub max_loss: f64,
    /// Likewise, one whose round trip is longer.
    pub max_latency: Option<Nanos>,
    /// With one, the file gives it no LSP, and the agent does.
    pub far_end: Option<FarEnd>,
}

impl TunnelSettings {
    /// What a tunnel has that sets nothing but its policy.
    pub fn new(policy: PolicyName) -> Self {
        Self {
            policy,
            rer: Rer::default(),
            granularity: Granularity::default(),
            enforce: if policy == PolicyName::Adaptive { Enforce::Shape } else { Enforce::Police },
            congestion: Congestion::default(),
            delay_threshold: 8 * MILLISECOND,
            timing: Timing {
                probe_interval: 100 * MILLISECOND,
                down_after: 3,
                hold_down: 2 * SECOND,
            },
            aimd: Aimd::default(),
            buffer: None,
            max_delay: DEFAULT_MAX_DELAY,
            clamp_mss: true,
            integrated: Integrated::default(),
            objective: Objective::default(),
            bundling: None,
            max_loss: 0.02,
            max_latency: None,
            far_end: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lsp {
    pub name: String,
    /// Made from the tunnel's name and this one, so it is the same in every run.
    pub id: u64,
    pub via: Neighbour,
    pub labels: Vec<Label>,
    pub peak_rate: Option<Rate>,
    pub weight: Option<u32>,
    pub links: Vec<SharedLink>,
    /// The ids of the routers after this one, as far as a routing protocol has told.
    pub path: Vec<Ipv4Addr>,
    /// Whether it takes new flows only while no other can.
    pub is_retiring: bool,
}

impl Lsp {
    /// One with no labels, and nothing else set.
    pub fn new(tunnel: &str, name: &str, via: Neighbour) -> Self {
        let (labels, peak_rate, weight, links) = Default::default();
        Self {
            name: name.into(),
            id: stable_id(&[tunnel, name]),
            via,
            labels,
            peak_rate,
            weight,
            links,
            path: Vec::new(),
            is_retiring: false,
        }
    }

    /// Adds an entropy label of its own below its labels (RFC 6790), so that routers with several
    /// next hops send its probes and all its data one way. False if the stack has no room.
    #[must_use]
    pub fn add_entropy(&mut self) -> bool {
        // No router switches these.
        if self.labels.iter().all(|label| label.is_explicit_null()) {
            return true;
        }
        let (first, last) = (Label::FIRST_UNRESERVED.get(), Label::MAX.get());
        let entropy = Label::new(first + (self.id % u64::from(last - first + 1)) as u32);
        let has_room = self.labels.len() + 2 <= MAX_LABELS;
        if has_room {
            self.labels.extend([Label::ENTROPY_INDICATOR, entropy.unwrap_or(Label::MAX)]);
        }
        has_room
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct LabelRoute {
    pub label: Label,
    /// None if the LSP ends here. Several share its flows, and only the first
    /// [`MAX_BRANCHES`](mpls_te_common::multipath::MAX_BRANCHES) count.
    pub branches: Vec<Branch>,
}

impl LabelRoute {
    pub fn next_hops(&self) -> impl Iterator<Item = &Neighbour> {
        self.branches.iter().map(|branch| &branch.via)
    }
}

/// One way onward for a label.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Branch {
    /// What replaces the label.
    pub out: Vec<Label>,
    pub via: Neighbour,
}

/// A next hop as the file names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Neighbour {
    pub address: IpAddr,
    /// Without this, it is the interface that has the address in its subnet.
    pub interface: Option<String>,
    /// With this, the address is a far router's, and the kernel's routes lead to it.
    pub udp: Option<Udp>,
}

/// What a file says of the outer headers of MPLS in UDP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Udp {
    pub source: Option<IpAddr>,
    pub source_port: u16,
    pub dscp: Option<u8>,
}

impl Neighbour {
    /// For a driver that has no addresses.
    pub const NOWHERE: Self =
        Self { address: IpAddr::V4(Ipv4Addr::UNSPECIFIED), interface: None, udp: None };
}

impl fmt::Display for Neighbour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address.fmt(f)?;
        self.interface.iter().try_for_each(|name| write!(f, "%{name}"))?;
        let Some(Udp { source, source_port, dscp }) = self.udp else { return Ok(()) };
        write!(f, " in UDP from ")?;
        source.iter().try_for_each(|source| write!(f, "{source} "))?;
        write!(f, "port {source_port}")?;
        dscp.iter().try_for_each(|dscp| write!(f, " with DSCP {dscp}"))
    }
}
