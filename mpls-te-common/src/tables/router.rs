//! What holds for the whole router, and what the programs tell the agent.

use bytemuck::{Pod, Zeroable};

use super::host::Selectors;
use crate::mpls::ExpMap;
use crate::probe::{Counts, Probe};
use crate::units::{MICROSECOND, Nanos, Rate, SECOND};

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
    /// Likewise, the LSP ping requests that are taken for the agent.
    pub echo_rate: Rate,
    /// The address to which our probes return, laid out as in a flow key.
    pub probe_address: [u64; 2],
    /// 1 for the uniform model of RFC 3443, and 0 for the pipe model.
    pub uniform_ttl: u8,
    /// 1 to leave unknown labels to the kernel's own MPLS.
    pub share_labels: u8,
    /// How many CPUs the host can have, or 0 if that is too many to sum counters over.
    pub cpus: u16,
    /// Which of the features below the configuration uses.
    pub features: u32,
}

impl Settings {
    pub const TUNNELS: u32 = 1;
    /// Some interface has a rate.
    pub const QUEUES: u32 = 1 << 1;
    /// Some tunnel sorts its packets into classes.
    pub const CLASSES: u32 = 1 << 2;
    /// Some tunnel bundles its packets.
    pub const BUNDLING: u32 = 1 << 3;
    /// Bundles may end here.
    pub const UNBUNDLING: u32 = 1 << 4;
    /// MPLS in UDP is sent or taken.
    pub const UDP: u32 = 1 << 5;
    /// A core interface may have the TC hook.
    pub const CORE_AT_TC: u32 = 1 << 6;
    /// Some core interface spreads its frames over CPUs.
    pub const SPREAD: u32 = 1 << 7;
    /// It is off only to compare the two paths.
    pub const FAST_PATH: u32 = 1 << 8;
    /// Some tunnel is adaptive.
    pub const ADAPTIVE: u32 = 1 << 15;

    pub const MAX_CPUS: u16 = 512;
}

/// What changes while a generation runs. The first cache line holds what most packets read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Router {
    /// The agent's rates and splits hold until this time. Then the peak rates and the bins do.
    pub lease: Nanos,
    /// It advances when a prefix or a tunnel changes, and each flow then finds its tunnel again.
    /// Its low 16 bits count.
    pub epoch: u32,
    /// The near end of the slow-path device.
    pub slow_path: u32,
    pub selectors: Selectors,
    /// It advances when a FIB lookup may give a new result, which empties the destination cache.
    pub fib_epoch: u64,
    /// It advances when the peers of MPLS in UDP change, which empties the cache of those.
    pub peer_epoch: u64,
    /// It seals the [notes](crate::handoff) that XDP leaves for TC.
    pub handoff_secret: u64,
    /// The highest minor number that a shaper has had.
    pub last_shaper: u32,
    /// 1 while XDP programs of kernel state 1 or 2 may be attached, whose notes have no seal.
    pub accepts_unsealed: u32,
    /// The tap device on which the agent takes packets to bundle, and bundles. 0 if it has none.
    pub tap: u32,
    /// The source address of our ICMP messages.
    pub source4: u32,

    /// The source address of our ICMPv6 messages.
    pub source6: [u64; 2],
    /// How long a FIB result may be cached. It is 0 while no agent watches the FIB.
    pub fib_lifetime: Nanos,
    /// A bit for each interface whose routes depend on nothing but the destination and the ingress
    /// interface. See [`Router::interface_bit`].
    pub routed_by_destination: u64,
    /// 1 while the agent wants an event for the next backlog.
    pub wake_up: u64,
    /// Until this time, a flow that found the table full may still have packets in flight.
    pub overflow_until: Nanos,
    /// Packets placed by hash because the flow table was full.
    pub overflows: u64,
    /// The rate limiters of ICMP Time Exceeded, and of Packet Too Big.
    pub icmp_clock: u64,
    pub too_big_clock: u64,
    /// The rate limiter of LSP ping requests.
    pub echo_clock: u64,
    /// The rate limiter of the router's own network control, on all its LSPs.
    pub control_clock: u64,
}

impl Router {
    /// For this long after an overflow, new flows are placed by hash unless they begin with a SYN.
    pub const OVERFLOW_HOLD: Nanos = SECOND;

    /// Interfaces may share a bit, which is then set only if it holds for all of them.
    #[inline(always)]
    pub const fn interface_bit(ifindex: u32) -> u64 {
        1 << (ifindex % u64::BITS)
    }
}

/// What one CPU has counted of the paths that frames take through the programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct PathCounters {
    /// The frames that the fast path has handled.
    pub fast: u64,
    /// The frames that were put into a CPU's queue, and those that came out of one.
    pub spread: u64,
    pub dequeued: u64,
}

/// A wait in an LSP's queue that is worth waking the agent for. A batch alone makes a shorter one.
pub const WAKE_UP_WAIT: Nanos = 100 * MICROSECOND;

/// A probe that came home, or a wake-up, whose `arrived_at` is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Event {
    pub arrived_at: Nanos,
    pub probe: Probe,
    /// Zeroes, unless it is a measuring probe.
    pub counts: Counts,
}
