//! Prefixes, tunnels, LSPs and labels.

use bytemuck::{Pod, Zeroable};

use super::adaptive::Adaptive;
use super::next_hop::LabelTemplate;
use crate::MAX_LABELS;
use crate::mpls::Label;
use crate::policy::{Split, bins::BINS};
use crate::units::{Nanos, Rate};

/// A key of a longest-prefix map, whose value is an entry of the tunnel index or [`NOT_TUNNELLED`].
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct PrefixKey<A> {
    pub length: u32,
    pub address: A,
}

/// Marks the router's own addresses and subnets, where a tunnel's prefix covers them.
pub const NOT_TUNNELLED: u32 = u32::MAX;

/// Labels to push, outermost first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Stack {
    pub depth: u32,
    pub labels: [Label; MAX_LABELS],
}

impl Stack {
    /// Holds the first [`MAX_LABELS`] of `labels`.
    pub fn new(labels: &[Label]) -> Self {
        let mut stack = Self::zeroed();
        for (slot, label) in stack.labels.iter_mut().zip(labels) {
            *slot = *label;
            stack.depth += 1;
        }
        stack
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Tunnel {
    /// Its LSPs stand together in the table of LSPs.
    pub first_lsp: u32,
    pub lsp_count: u32,
    pub flags: u32,
    /// The largest IP packet that all its LSPs carry, or 0 if that is not known.
    pub mtu: u32,
    /// Its classes' rules stand together in the table of rules.
    pub first_rule: u32,
    pub rule_count: u32,
    /// Until this time, the agents at both ends are there to bundle and unbundle.
    pub bundle_until: Nanos,
    /// 1 from when an index names the record until another replaces it.
    pub is_in_force: u64,
    /// Its [`Picks`](crate::adaptive::Picks), if it is adaptive.
    pub picks: u64,
    pub split: Split,
    pub bins: [u8; BINS],
}

impl Tunnel {
    /// New flows follow `split`, not the bins.
    pub const BY_SPLIT: u32 = 1;
    /// Each packet is placed afresh.
    pub const PER_PACKET: u32 = 1 << 1;
    pub const CLAMP_MSS: u32 = 1 << 2;
    /// Each packet goes by its flow's bin, so flows move when their bins do.
    pub const PER_BIN: u32 = 1 << 3;
    /// Its packets go through the agent, to share MPLS packets.
    pub const BUNDLED: u32 = 1 << 4;
}

/// What an LSP may carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct LspState(u32);

impl LspState {
    /// It carries nothing: its flows move at their next packet.
    pub const CLOSED: Self = Self(0);
    pub const OPEN: Self = Self(1);
    /// It takes no new flows, and its own move when they pause.
    pub const DRAINING: Self = Self(2);
}

/// It starts with three cache lines: what every packet reads, what a rate check needs, and the agent's notes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Lsp {
    pub state: LspState,
    pub flags: u32,
    pub next_hop: u32,
    pub tunnel: u32,
    /// The same in each of its records, and unique in its tunnel.
    pub tag: u32,
    /// The handle of its HTB class, or 0 if it is not shaped.
    pub shaper: u32,
    pub stack: LabelTemplate,
    /// Of a member: the index of the LSP that it lies on.
    pub parent: u32,

    pub clock: u64,
    pub allowed: Rate,
    /// Of a member: its part of the trunk's rate.
    pub peak: Rate,
    /// The longest wait in its queue at the allowed rate.
    pub limit: Nanos,
    /// The same at the peak rate.
    pub peak_limit: Nanos,
    /// The bytes that a CPU takes from the clock at a time.
    pub batch: u64,
    /// Of a member: the index of the member whose clock and allowed rate are the whole trunk's.
    pub meter: u32,
    /// Of a member: 1 while its trunk is admitted. Until then its packets are like any others.
    pub reserved: u32,
    /// Of the EF packets that pass its queue.
    pub expedited_clock: u64,

    /// The same in each of its records, and unique in the router.
    pub id: u64,
    /// What its earlier records counted.
    pub carried: Counters,
    /// 1 if the operator has drained it.
    pub drained: u64,
    /// 1 if its probes say that it is down.
    pub silent: u64,
    /// 1 if it is left for its loss, and 2 for its delay.
    pub left_as: u64,

    pub adaptive: Adaptive,
}

impl Lsp {
    pub const SECONDARY: u32 = 1;
    /// Its packets move its clock.
    pub const MEASURED: u32 = 1 << 1;
    /// Packets that find its queue full are dropped.
    pub const ENFORCED: u32 = 1 << 2;
    /// It is a class's member: its part of one LSP.
    pub const MEMBER: u32 = 1 << 3;
    /// Its tunnel is [`Tunnel::BUNDLED`].
    pub const BUNDLED: u32 = 1 << 4;
    /// It tells light flows from heavy ones.
    pub const ADAPTIVE: u32 = 1 << 5;

    #[inline(always)]
    pub const fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// What one CPU has counted for an LSP or a label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Counters {
    pub packets: u64,
    pub bytes: u64,
    /// Packets over the allowed rate.
    pub dropped: u64,
    /// Bytes that this CPU has taken from the LSP's clock and not yet sent.
    pub credit: u32,
    /// The same for light flows.
    pub light_credit: u32,
}

impl core::ops::Add for Counters {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            packets: self.packets.wrapping_add(other.packets),
            bytes: self.bytes.wrapping_add(other.bytes),
            dropped: self.dropped.wrapping_add(other.dropped),
            ..Self::default()
        }
    }
}

impl core::iter::Sum for Counters {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, counters| sum + counters)
    }
}

/// What to do with an incoming label, in one cache line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct LabelRoute {
    /// [`LabelRoute::ENDS_HERE`], or the index of a next hop.
    pub next_hop: u32,
    /// What replaces the label.
    pub stack: LabelTemplate,
    pub label: Label,
    /// As in [`Tunnel`].
    pub is_in_force: u8,
    /// If not 0, so many records follow this one, and a packet takes the next hop and the stack of
    /// one of them. They are never in force themselves.
    pub branches: u8,
    /// Of a branch: what it [scores](crate::multipath::score) a packet by.
    pub salt: u16,
    /// The packets and bytes that its earlier records counted.
    pub carried: [u64; 2],
}

impl LabelRoute {
    /// The entries of the label index. An array's entries take eight bytes, so each holds two labels.
    pub const INDEX_LEN: u32 = Label::MAX.get().div_ceil(2);
    pub const ENDS_HERE: u32 = u32::MAX;

    pub fn carried(&self) -> Counters {
        let [packets, bytes] = self.carried;
        Counters { packets, bytes, ..Counters::default() }
    }
}

const _: () = assert!(size_of::<Lsp>() == 384 && size_of::<LabelRoute>() == 64);
