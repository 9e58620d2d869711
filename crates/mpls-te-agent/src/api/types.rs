//! What the control socket sends and takes. Rates are in bit/s, and times in seconds.

use std::collections::BTreeMap;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};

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
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TunnelStatus {
    pub name: String,
    pub policy: String,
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
