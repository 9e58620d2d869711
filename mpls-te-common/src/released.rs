//! What earlier releases made public, and we no longer use. Each is re-exported where it was.
//!
//! The records are those of kernel state 1, which an upgrade reads from the old programs' maps.
#![deprecated = "the routers no longer use it"]
#![allow(deprecated, reason = "these items name one another")]

use bytemuck::{Pod, Zeroable};

use crate::MAX_LSPS;
use crate::link::{Class, Link};
use crate::mpls::{ExpMap, Kind, Label};
use crate::policy::bins::BINS;
use crate::policy::{Path, Rer, Split};
use crate::probe::Probe;
use crate::tables::{self, Activity, LspState, Placement, Stack};
use crate::units::{Nanos, Rate};

pub const STATE_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Settings {
    pub exp: ExpMap,
    pub flow_idle: Nanos,
    pub hash_seed: u64,
    pub icmp_rate: Rate,
    pub probe_address: [u64; 2],
    pub first_label: u32,
    pub generation: u16,
    pub uniform_ttl: u8,
    pub share_labels: u8,
    pub features: u32,
    pub most_rules: u32,
}

impl Settings {
    pub const TUNNELS: u32 = 1;
    pub const QUEUES: u32 = 1 << 1;
    pub const TRUNKS: u32 = 1 << 2;
    pub const BUNDLING: u32 = 1 << 3;
    pub const UNBUNDLING: u32 = 1 << 4;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct NextHop {
    pub ifindex: u32,
    pub flags: u32,
    pub destination: u64,
    pub source: u64,
    pub mtu: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Router {
    pub lease: Nanos,
    pub doorbell: u64,
    pub overflow_until: Nanos,
    pub helper: u32,
    pub source4: u32,
    pub source6: [u64; 2],
    pub tap: u32,
    pub padding: [u32; 3],
    pub icmp_clock: u64,
    pub overflows: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Event {
    pub arrived_at: Nanos,
    pub probe: Probe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Port {
    pub ifindex: u32,
    pub flags: u32,
    pub mac: u64,
    pub mtu: u64,
    pub link: Link,
    pub high_clock: u64,
    pub all_clock: u64,
    pub ack_clock: u64,
    pub offered: u64,
    pub load: Rate,
    pub buffer: u64,
    pub padding: [u64; 2],
}

impl Port {
    pub const SLOTS: u32 = 1024;
    pub const EDGE: u32 = 1;
    pub const XDP: u32 = 1 << 1;
    pub const DIRECT: u32 = 1 << 2;
    pub const RATED: u32 = 1 << 3;
    pub const UNFINISHED: u32 = 1 << 4;
    pub const KERNEL: u32 = 1 << 5;
    pub const HELPER: u32 = 1 << 6;
    pub const GENERIC: u32 = 1 << 7;

    pub const fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub const AGENT_PRIORITY: u32 = tables::Port::AGENT_PRIORITY;

    pub const fn switched_priority(kind: Kind) -> u32 {
        tables::Port::switched_priority(kind)
    }

    pub const fn switched_kind(priority: u32) -> Option<Kind> {
        tables::Port::switched_kind(priority)
    }

    pub const fn queue(class: Class) -> u32 {
        tables::Port::queue(class)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Tunnel {
    pub first_lsp: u32,
    pub lsp_count: u32,
    pub flags: u32,
    pub mtu: u32,
    pub first_rule: u32,
    pub rule_count: u32,
    pub bundle_until: Nanos,
    pub split: Split,
    pub bins: [u8; BINS],
}

impl Tunnel {
    pub const ADAPTIVE: u32 = 1;
    pub const PER_PACKET: u32 = 1 << 1;
    pub const CLAMP_MSS: u32 = 1 << 2;
    pub const PER_BIN: u32 = 1 << 3;
    pub const BUNDLED: u32 = 1 << 4;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Lsp {
    pub state: LspState,
    pub flags: u32,
    pub next_hop: u32,
    pub tunnel: u32,
    pub tag: u32,
    pub shaper: u32,
    pub stack: Stack,
    pub parent: u32,
    pub clock: u64,
    pub allowed: Rate,
    pub peak: Rate,
    pub limit: Nanos,
    pub peak_limit: Nanos,
    pub batch: u64,
    pub meter: u32,
    pub reserved: u32,
    pub padding2: u64,
    pub id: u64,
    pub carried: Counters,
    pub drained: u64,
    pub silent: u64,
    pub padding3: u64,
}

impl Lsp {
    pub const SECONDARY: u32 = 1;
    pub const MEASURED: u32 = 1 << 1;
    pub const ENFORCED: u32 = 1 << 2;
    pub const LANE: u32 = 1 << 3;
    pub const BUNDLED: u32 = 1 << 4;

    pub const fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Counters {
    pub packets: u64,
    pub bytes: u64,
    pub dropped: u64,
    pub credit: u64,
}

impl core::ops::Add for Counters {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            packets: self.packets.wrapping_add(other.packets),
            bytes: self.bytes.wrapping_add(other.bytes),
            dropped: self.dropped.wrapping_add(other.dropped),
            credit: 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct LabelRoute {
    pub next_hop: u32,
    pub stack: Stack,
    pub label: Label,
    pub padding: u32,
    pub carried: [u64; 2],
}

impl LabelRoute {
    pub const ENDS_HERE: u32 = u32::MAX;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Flow {
    pub placement: Placement,
    pub activity: Activity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Random Early Reroute. [`Rer::shortest_delay`] makes it the shortest-delay policy.
    Rer(Rer),
    /// The first open LSP takes everything.
    Single,
    /// Flows are hashed in proportion to the LSPs' weights.
    Weighted,
}

impl Policy {
    /// Each LSP's claim on the bins. That of a closed LSP is 0.
    pub fn weights(&self, paths: &[Path]) -> [u64; MAX_LSPS] {
        let first_open = paths.iter().position(|path| path.open);
        let mut weights = [0; MAX_LSPS];
        for (index, (weight, path)) in weights.iter_mut().zip(paths).enumerate() {
            *weight = match self {
                _ if !path.open => 0,
                Self::Rer(_) => path.peak.0,
                Self::Single => u64::from(Some(index) == first_open),
                Self::Weighted => path.weight.into(),
            };
        }
        if let (Some(first), true) = (first_open, weights == [0; MAX_LSPS]) {
            // Only standby LSPs, of weight 0, are left.
            weights[first.min(MAX_LSPS - 1)] = 1;
        }
        weights
    }
}
