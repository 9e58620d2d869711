//! What the control socket sends and takes. Rates are in bit/s, and times in seconds.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_common::units::Nanos;
pub use mpls_te_config::Trunk;
use serde::{Deserialize, Serialize};

pub(crate) fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    pub instance: String,
    /// The release of the running agent.
    pub release: String,
    pub address: Option<IpAddr>,
    pub tunnels: Vec<TunnelStatus>,
    pub interfaces: Vec<InterfaceStatus>,
    pub transit: TransitStatus,
    pub flows: FlowTableStatus,
    pub drops: BTreeMap<String, u64>,
    pub ignored_probes: IgnoredProbes,
    pub trunks: Vec<TrunkStatus>,
    pub bundles: BundleStatus,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TunnelStatus {
    pub name: String,
    pub policy: String,
    /// Whether its packets go in bundles now.
    pub bundling: bool,
    pub lsps: Vec<LspStatus>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LspStatus {
    pub name: String,
    /// Its next hop can be reached, and its probes return.
    pub up: bool,
    pub state: LspPhase,
    pub via: IpAddr,
    pub interface: Option<String>,
    pub labels: Vec<u32>,
    pub allowed_rate_bps: u64,
    pub peak_rate_bps: u64,
    pub packets: u64,
    pub bytes: u64,
    /// Packets over the allowed rate.
    pub dropped: u64,
    /// Of new flows.
    pub share: f64,
    pub queue_delay_seconds: f64,
    pub round_trip_seconds: Option<f64>,
    pub probes_sent: u64,
    pub probes_answered: u64,
    /// Answered probes that were marked, or that told of congestion by delay or loss.
    pub probes_marked: u64,
    /// What trunks have reserved on it.
    pub reserved_bps: u64,
    /// What a new trunk could have.
    pub free_bps: u64,
    pub free_source: FreeSource,
    /// The traffic at its tightest hop that is not ours, under a policy that measures it.
    pub other_traffic_bps: Option<u64>,
}

/// What an LSP's free bandwidth is known from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FreeSource {
    /// A hop writes its rate and load into them.
    Probes,
    /// The configured rates, less this router's reservations.
    Configuration,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrunkStatus {
    #[serde(flatten)]
    pub trunk: Trunk,
    /// Whether it comes from the configuration, and not from a request.
    pub configured: bool,
    /// Until it is, its packets are like the tunnel's others.
    pub admitted: bool,
    /// Why it is not.
    pub reason: Option<String>,
    pub parts: Vec<TrunkPart>,
    pub packets: u64,
    pub bytes: u64,
    pub dropped: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrunkPart {
    pub lsp: String,
    pub rate_bps: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trunks {
    pub trunks: Vec<TrunkStatus>,
}

/// Counted since the agent started.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct BundleStatus {
    pub sent: u64,
    /// With their labels.
    pub sent_bytes: u64,
    pub packed_packets: u64,
    pub packed_bytes: u64,
    pub unpacked_packets: u64,
    /// Packets that were given up on.
    pub missing_packets: u64,
    /// Packets dropped since they came after that.
    pub late_packets: u64,
    pub malformed: u64,
}

/// Asks for one probe down one LSP.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PingRequest {
    pub tunnel: String,
    pub lsp: String,
    /// Makes it expire at this hop.
    pub ttl: Option<u8>,
    pub timeout_seconds: Option<f64>,
}

/// A [`PingRequest`] that is one step of a traceroute.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TraceRequest {
    pub tunnel: String,
    pub lsp: String,
    /// Makes it expire at this hop.
    pub ttl: Option<u8>,
    pub timeout_seconds: Option<f64>,
    /// For each earlier hop, the depth of the label by which it forwarded: 1 at the bottom of the
    /// stack, and 0 if unknown. The inner labels' TTLs follow from these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub depths: Vec<u8>,
}

impl From<PingRequest> for TraceRequest {
    fn from(PingRequest { tunnel, lsp, ttl, timeout_seconds }: PingRequest) -> Self {
        Self { tunnel, lsp, ttl, timeout_seconds, depths: Vec::new() }
    }
}

/// With no round trip, nothing came back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PingAnswer {
    pub round_trip_seconds: Option<f64>,
    /// The router at which it expired, if it did.
    pub expired_at: Option<IpAddr>,
    /// The labels with which it arrived there.
    pub labels: Vec<u32>,
    pub marked: bool,
}

/// A flow to explain.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FlowQuery {
    pub source: IpAddr,
    pub destination: IpAddr,
    /// Default: TCP.
    pub protocol: Option<u8>,
    #[serde(default)]
    pub source_port: u16,
    #[serde(default)]
    pub destination_port: u16,
    #[serde(default)]
    pub dscp: u8,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Explanation {
    pub tunnel: Option<String>,
    pub prefix: Option<IpNet>,
    pub trunk: Option<String>,
    /// Those that its next packet may take.
    pub lsps: Vec<Candidate>,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub name: String,
    pub chance: f64,
    pub via: IpAddr,
    pub interface: Option<String>,
    pub labels: Vec<u32>,
    pub exp: u8,
    /// `silver` or `bronze`.
    pub queue: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LspPhase {
    Up,
    /// It has recovered, and takes no new flows yet.
    HoldDown,
    Draining,
    Drained,
    /// Its probes go unanswered.
    Silent,
    NoNextHop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Hook {
    Xdp,
    XdpGeneric,
    Tc,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InterfaceStatus {
    pub name: String,
    pub role: String,
    pub up: bool,
    /// `None` while the interface is not in use.
    pub hook: Option<Hook>,
    /// Why that hook, or why none.
    pub hook_reason: String,
    /// `xdp` or `kernel`.
    pub transmit: Option<String>,
    pub transmit_reason: Option<String>,
    pub mtu: Option<u32>,
    pub rate_bps: Option<u64>,
    /// What is offered to a link that has a rate.
    pub load_bps: Option<u64>,
    /// Frames that the device itself refused, by the kernel's count.
    pub device_drops: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TransitStatus {
    pub labels: usize,
    pub packets: u64,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FlowTableStatus {
    pub count: usize,
    pub max: u32,
    /// Packets placed by hash because the table was full.
    pub overflows: u64,
}

/// Probes that came home and changed nothing.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct IgnoredProbes {
    pub forged: u64,
    pub late: u64,
    /// An egress answers once over each LSP that leads back, so these are normal.
    pub duplicate: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flows {
    /// The heaviest first.
    pub flows: Vec<FlowStatus>,
    /// Of all flows, listed or not.
    pub count: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FlowStatus {
    pub source: IpAddr,
    pub source_port: u16,
    pub destination: IpAddr,
    pub destination_port: u16,
    pub protocol: u8,
    pub tunnel: String,
    pub lsp: String,
    pub bytes: u64,
    pub idle_seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Labels {
    pub labels: Vec<LabelStatus>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LabelStatus {
    #[serde(rename = "in")]
    pub label: u32,
    pub out: Vec<u32>,
    pub via: Option<IpAddr>,
    pub up: bool,
    pub packets: u64,
    pub bytes: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Applied {
    /// False for a dry run.
    pub applied: bool,
    pub changes: Vec<String>,
}

/// Names an LSP to drain or restore.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LspRequest {
    pub tunnel: String,
    pub lsp: String,
    /// How long a drained LSP's flows have to pause or end before they are moved.
    #[serde(default)]
    pub grace_seconds: f64,
}
