//! What holds for the whole router, and what the programs tell the agent.

use bytemuck::{Pod, Zeroable};

use crate::mpls::ExpMap;
use crate::probe::Probe;
use crate::units::{Nanos, Rate};

/// Constants of a generation. They are set before loading, so the verifier prunes by them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Settings {
    pub exp: ExpMap,
    /// A flow that has been silent for this long is placed afresh.
    pub flow_idle: Nanos,
    pub hash_seed: u64,
    /// One ICMP message counts as one byte at this rate. 0 sends none.
    pub icmp_rate: Rate,
    /// The address to which our probes return, laid out as in a flow key.
    pub probe_address: [u64; 2],
    /// The label at index 0 of the label index.
    pub first_label: u32,
    pub generation: u16,
    /// 1 for the uniform model of RFC 3443, and 0 for the pipe model.
    pub uniform_ttl: u8,
    /// 1 to leave unknown labels to the kernel's own MPLS.
    pub share_labels: u8,
    /// Which of the features below the configuration uses.
    pub features: u32,
    /// The most rules that any tunnel has.
    pub most_rules: u32,
}

impl Settings {
    pub const TUNNELS: u32 = 1;
    /// Some interface has a rate.
    pub const QUEUES: u32 = 1 << 1;
    pub const TRUNKS: u32 = 1 << 2;
    /// Some tunnel bundles its packets.
    pub const BUNDLING: u32 = 1 << 3;
    /// Bundles may end here.
    pub const UNBUNDLING: u32 = 1 << 4;
}

/// What changes while a generation runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Router {
    /// The agent's rates and splits hold until this time. Then the peak rates and the bins do.
    pub lease: Nanos,
    /// 1 while the agent wants an event for the next backlog.
    pub doorbell: u64,
    /// Until this time, a flow that found the table full may still be running.
    pub overflow_until: Nanos,
    /// The helper device, which is [`super::Port::HELPER`].
    pub helper: u32,
    /// The source addresses of our ICMP messages.
    pub source4: u32,
    pub source6: [u64; 2],
    /// The tap device on which the agent takes packets to bundle, and bundles. 0 if it has none.
    pub tap: u32,
    pub padding: [u32; 3],
    pub icmp_clock: u64,
    /// Packets placed by hash because the flow table was full.
    pub overflows: u64,
}

/// A probe that came home, or the doorbell, whose `arrived_at` is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Event {
    pub arrived_at: Nanos,
    pub probe: Probe,
}
