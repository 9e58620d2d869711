//! The configuration file, key for key. The comments here are the schema's descriptions.

use std::net::SocketAddr;

use crate::address::{Address, PortsValue, Prefix, ProtocolValue};
use crate::quantity::{FractionValue, RateValue, SizeValue, TimeValue};
use crate::source::At;
use mpls_te_common::mpls::Label;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::choices::*;

/// The configuration of one mpls-te router.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "mpls-te configuration")]
pub(crate) struct File {
    /// The version of this format: 1.
    #[expect(dead_code, reason = "it is checked before the rest is read")]
    pub version: u32,
    /// One of this router's addresses. Probes return to it, and ICMP comes from it.
    pub address: Option<At<Address>>,
    /// Whether an LSP's hops count against the IP TTL. Default: uniform.
    pub ttl: Option<TtlModel>,
    /// What happens to a label that is not in this file. Default: drop.
    pub unknown_labels: Option<UnknownLabels>,
    /// Give the kernel a route of last resort to each tunnel's prefixes. Default: true.
    pub kernel_routes: Option<bool>,
    /// With kernel, the whole router is behind its firewall and NAT. Default: direct.
    pub forwarding: Option<Forwarding>,
    /// Whether the kernel's longer prefixes and its routing rules win against a tunnel. Default: tunnel.
    pub precedence: Option<Precedence>,
    /// The most ICMP errors of each type that the router sends in a second. Default: 1000.
    pub icmp_rate: Option<At<u32>>,
    /// The most LSP ping requests (RFC 8029) that the router answers in a second. Default: 100.
    pub echo_rate: Option<At<u32>>,
    /// The address and port on which to serve Prometheus metrics. Default: none.
    pub metrics: Option<Listen>,
    /// Unpack the bundles of other routers' tunnels. Default: true if a tunnel here has `bundle`.
    pub unbundle: Option<bool>,
    /// The flow table.
    pub flows: Option<Flows>,
    /// The EXP value of each kind of packet. All routers of a network must agree.
    pub exp: Option<At<ExpValues>>,
    /// Take labels and paths from the FRR that runs on this host.
    pub frr: Option<Frr>,
    /// The interfaces on which the router runs.
    #[serde(default)]
    pub interface: Vec<Interface>,
    /// The tunnels that begin here.
    #[serde(default)]
    pub tunnel: Vec<Tunnel>,
    /// The labels that arrive here.
    #[serde(default)]
    pub label: Vec<LabelRoute>,
    /// The bandwidth that is reserved for classes of traffic.
    #[serde(default)]
    pub trunk: Vec<Trunk>,
    /// Distant links that several LSPs cross, so that trunks must fit them together.
    #[serde(default)]
    pub link: Vec<SharedLink>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Frr {
    /// Segment routing by OSPF or IS-IS, or LDP.
    pub protocol: At<Protocol>,
    /// The folder of the daemons' sockets. Default: /var/run/frr.
    pub sockets: Option<At<String>>,
    /// Under LDP, give each LSP an entropy label. Write false unless every egress can pop one. Default: true.
    pub entropy: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Trunk {
    /// The trunk's name.
    pub name: At<String>,
    /// Its tunnel, whose policy is distribute, split or integrated.
    pub tunnel: String,
    /// The bandwidth that it reserves, and is held to.
    pub rate: RateValue,
    /// The prefixes that its packets come from. Default: any.
    #[serde(default)]
    pub sources: Vec<Prefix>,
    /// The prefixes that they go to. Default: any of the tunnel's.
    #[serde(default)]
    pub destinations: Vec<Prefix>,
    /// The DSCP values. Default: any.
    #[serde(default)]
    pub dscps: Vec<u8>,
    /// The IP protocol. Default: any.
    pub protocol: Option<ProtocolValue>,
    /// The source ports. Default: any.
    #[serde(default)]
    pub source_ports: Vec<PortsValue>,
    /// The destination ports. Default: any.
    #[serde(default)]
    pub destination_ports: Vec<PortsValue>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SharedLink {
    /// The name by which LSPs list it.
    pub name: At<String>,
    /// What trunks may reserve of it.
    pub rate: RateValue,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Integrated {
    /// The weight of a new sample in the average of the free share. Default: 0.005.
    pub gain: Option<At<FractionValue>>,
    /// How many averages are kept. Default: 100.
    pub window: Option<At<u32>>,
    /// The share of those that must be low for trunks to be distributed. Default: 0.5.
    pub quorum: Option<FractionValue>,
    /// The free share below which an average is low. Default: 0.18.
    pub threshold: Option<FractionValue>,
    /// Take the threshold as a share of the average's mean so far. Default: false.
    pub relative: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Partition {
    /// What the shares make least. Default: loss.
    pub objective: Option<Objective>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bundle {
    /// How long a packet waits for others to share its MPLS packet. Default: 1ms.
    pub wait: Option<At<TimeValue>>,
    /// The most by which one LSP's delay exceeds another's. Default: 50ms.
    pub skew: Option<At<TimeValue>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Flows {
    /// The most flows remembered. Each takes 122 bytes. Default: 65536.
    pub max: Option<At<u32>>,
    /// A flow that is silent for this long is forgotten. Default: 30s.
    pub idle_timeout: Option<At<TimeValue>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ExpValues {
    /// Default: 0.
    pub primary_data: Option<u8>,
    /// Default: 1.
    pub secondary_data: Option<u8>,
    /// Default: 2.
    pub primary_probe: Option<u8>,
    /// Default: 3.
    pub secondary_probe: Option<u8>,
    /// Default: 4.
    pub marked_probe: Option<u8>,
    /// Default: 5.
    pub ack: Option<u8>,
    /// Default: 6.
    pub primary_reply: Option<u8>,
    /// Default: 7.
    pub secondary_reply: Option<u8>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Interface {
    /// The interface's name in the kernel.
    pub name: At<String>,
    /// Whether it faces hosts or other MPLS routers.
    pub role: Role,
    /// The rate of a link that is a bottleneck. The router then queues and marks on it.
    pub rate: Option<At<RateValue>>,
    /// How a link with a rate queues. Default: priority.
    pub queuing: Option<At<Queuing>>,
    /// Each queue's size. Default: 17 ms at the rate, and at least 104kB.
    pub buffer: Option<At<SizeValue>>,
    /// The fill of a queue above which probes are marked. Default: 0.5.
    pub mark_threshold: Option<At<FractionValue>>,
    /// The share of a busy link that bare acknowledgements may take. Default: 0.25.
    pub ack_share: Option<At<FractionValue>>,
    /// Where the programs see arriving frames. Default: auto.
    pub hook: Option<At<HookChoice>>,
    /// Whether its IP traffic takes the kernel's forwarding path. Default: the router's.
    pub forwarding: Option<Forwarding>,
    /// How frames leave by it. Default: auto.
    pub transmit: Option<At<Transmit>>,
    /// Start without the interface, and attach when it appears. Default: false.
    pub optional: Option<bool>,
    /// Who may send MPLS in UDP to a core interface. Default: every `via` in this file.
    pub udp_peers: Option<At<Vec<Prefix>>>,
    /// The CPUs over which a core interface spreads labelled flows: "all", or a list such as "2-5,8". Default: none.
    pub spread_cpus: Option<At<String>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tunnel {
    /// The tunnel's name.
    pub name: At<String>,
    /// The destinations that it carries. The longest prefix of any tunnel wins.
    pub prefixes: At<Vec<At<Prefix>>>,
    /// How flows are shared among the LSPs. Choose adaptive. Default: rer.
    pub policy: Option<PolicyName>,
    /// Under adaptive, the share of its packets that an LSP may lose before it is left. Default: 0.02.
    pub max_loss: Option<At<FractionValue>>,
    /// Under adaptive, the round trip beyond which an LSP is left. Default: none.
    pub max_latency: Option<At<TimeValue>>,
    /// What keeps to one LSP: a flow, a bin of flows, or a packet. Default: flow.
    pub granularity: Option<Granularity>,
    /// How an LSP is held to its allowed rate. Default: shape under adaptive, and else police.
    pub enforce: Option<Enforce>,
    /// The time between probes. Default: 100ms.
    pub probe_interval: Option<At<TimeValue>>,
    /// How probes tell of congestion. Default: mark.
    pub congestion: Option<Congestion>,
    /// With congestion = "delay", the queueing delay that counts as congestion. Default: 8ms.
    pub delay_threshold: Option<At<TimeValue>>,
    /// The unanswered probes after which an LSP is down. Default: 3.
    pub down_after: Option<At<u32>>,
    /// How long a recovered LSP waits for new flows. Flapping doubles it. Default: 2s.
    pub hold_down: Option<At<TimeValue>>,
    /// The size of each LSP's queue. Default: 17 ms at its peak rate, and at least 104kB.
    pub buffer: Option<SizeValue>,
    /// The longest wait in an LSP's queue. Default: 360ms.
    pub max_delay: Option<At<TimeValue>>,
    /// Lower TCP's MSS to what fits under the labels. Default: true.
    pub clamp_mss: Option<bool>,
    /// The control of each LSP's allowed rate.
    pub aimd: Option<Aimd>,
    /// The parameters of Random Early Reroute.
    pub rer: Option<At<Rer>>,
    /// The parameters of the integrated policy.
    pub integrated: Option<Integrated>,
    /// The parameters of the partition policy.
    pub partition: Option<Partition>,
    /// Split by packet, and let small packets share MPLS packets. The egress restores their order.
    pub bundle: Option<At<Bundle>>,
    /// Parts of its prefixes that are left to the kernel's routes. Default: none.
    #[serde(default)]
    pub exclude: Vec<At<Prefix>>,
    /// The far router's id. The LSPs then come from FRR.
    pub to: Option<At<Address>>,
    /// How many LSPs to find for `to`. Default: 2.
    pub paths: Option<At<u32>>,
    /// The tunnel's LSPs. The first is the primary.
    #[serde(default)]
    pub lsp: Vec<Lsp>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Aimd {
    /// The share of the peak rate that an unmarked probe adds. Default: 1/8.
    pub increase: Option<At<FractionValue>>,
    /// The share of the allowed rate that a marked probe takes. Default: 1/16.
    pub decrease: Option<FractionValue>,
    /// The least allowed rate. Anything under 1kbit counts as that. Default: 64kbit.
    pub min_rate: Option<RateValue>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rer {
    /// The weight of a new sample in the average. Default: 0.3.
    pub gain: Option<At<FractionValue>>,
    /// Up to this lead in delay, a later LSP takes no flows. Default: 1ms.
    pub min_threshold: Option<TimeValue>,
    /// From this lead on, it takes all new flows. Default: 15ms.
    pub max_threshold: Option<TimeValue>,
    /// Its share just below max_threshold. Default: 1.
    pub max_probability: Option<FractionValue>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lsp {
    /// The LSP's name, unique in its tunnel.
    pub name: At<String>,
    /// The next hop's address; under udp, the far router's.
    pub via: At<Address>,
    /// What carries the labels. With udp, any IP network does. Default: ethernet.
    pub encap: Option<Encap>,
    /// The interface of a next hop that is in none of this router's subnets; under udp, the uplink.
    pub interface: Option<At<String>>,
    /// Under udp, the outer source address. Default: the one that the kernel's route gives.
    pub source: Option<At<Address>>,
    /// Under udp, the outer source port. Default: one of its own, from 49152 up.
    pub source_port: Option<At<u32>>,
    /// Under udp, the outer DSCP. Default: each packet's own.
    pub dscp: Option<At<u32>>,
    /// The labels to push, outermost first.
    pub labels: At<Vec<At<LabelValue>>>,
    /// Push an entropy label too, so that routers with several next hops keep the LSP on one path. Default: false.
    pub entropy: Option<bool>,
    /// The rate of the path's slowest link. Default: the first link's rate or speed.
    pub peak_rate: Option<At<RateValue>>,
    /// Its claim on flows under weighted (default: 1), or under rer while nothing is congested (default: 0).
    pub weight: Option<u32>,
    /// The names of the shared links that it crosses.
    #[serde(default)]
    pub links: Vec<At<String>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LabelRoute {
    /// The label that arrives.
    #[serde(rename = "in")]
    pub label: At<LabelValue>,
    /// The labels that replace it, outermost first. An empty list pops it for the next hop.
    pub out: Option<At<Vec<At<LabelValue>>>>,
    /// The next hop's address; under udp, the far router's. Without one, the LSP ends here.
    pub via: Option<At<Address>>,
    /// What carries the labels. With udp, any IP network does. Default: ethernet.
    pub encap: Option<Encap>,
    /// The interface of a next hop that is in none of this router's subnets; under udp, the uplink.
    pub interface: Option<At<String>>,
    /// Under udp, the outer source address. Default: the one that the kernel's route gives.
    pub source: Option<At<Address>>,
    /// Under udp, the outer source port. Default: one of its own, from 49152 up.
    pub source_port: Option<At<u32>>,
    /// Under udp, the outer DSCP. Default: each packet's own.
    pub dscp: Option<At<u32>>,
    /// Several next hops, which share the label's flows, in place of `out` and `via`.
    #[serde(default)]
    pub branch: Vec<Branch>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Branch {
    /// The labels that replace the one that arrives, outermost first. An empty list pops it.
    pub out: At<Vec<At<LabelValue>>>,
    /// The next hop's address; under udp, the far router's.
    pub via: At<Address>,
    /// What carries the labels. With udp, any IP network does. Default: ethernet.
    pub encap: Option<Encap>,
    /// The interface of a next hop that is in none of this router's subnets; under udp, the uplink.
    pub interface: Option<At<String>>,
    /// Under udp, the outer source address. Default: the one that the kernel's route gives.
    pub source: Option<At<Address>>,
    /// Under udp, the outer source port. Default: one of its own, from 49152 up.
    pub source_port: Option<At<u32>>,
    /// Under udp, the outer DSCP. Default: each packet's own.
    pub dscp: Option<At<u32>>,
}

written!(pub(crate) LabelValue(Label), "integer", "a label, such as 101", label);
written!(pub(crate) Listen(SocketAddr), "string", "an address and a port, such as \"127.0.0.1:9847\"", listen);

fn label(text: &str) -> Result<Label, String> {
    text.trim().parse().ok().and_then(Label::new).ok_or_else(|| {
        format!("{text} is not a 20-bit label: write one from 16 to {}", Label::MAX.get())
    })
}

fn listen(text: &str) -> Result<SocketAddr, String> {
    text.trim().parse().map_err(|_| {
        format!("{text:?} is not an address and a port: write it like \"127.0.0.1:9847\"")
    })
}
