//! The interfaces that the programs run on.

use bytemuck::{Pod, Zeroable};

use crate::link::{Class, Link};
use crate::mpls::Kind;
use crate::units::{Nanos, Rate};

/// The major number of our HTB qdiscs, by which we know them from another tool's.
pub const QUEUE_MAJOR: u32 = 0x4d54 << 16;

/// An interface that this router uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Port {
    /// 0 in an empty slot.
    pub ifindex: u32,
    pub flags: u32,
    /// The first six bytes in memory; the rest are zero.
    pub mac: u64,
    pub mtu: u64,
    /// Unused unless the port is [`Port::RATED`].
    pub link: Link,
    // The clocks start a cache line of their own, since every CPU writes them.
    pub high_clock: u64,
    pub all_clock: u64,
    pub ack_clock: u64,
    /// The bytes offered to the link so far.
    pub offered: u64,
    /// The recent rate of those, which the agent works out and passing probes report.
    pub load: Rate,
    /// Each class's buffer, in bytes.
    pub buffer: u64,
    /// Of the traffic that is not ours: at the link's rate, and at half of it.
    pub plain_clock: u64,
    pub plain_share_clock: u64,
    // What follows is seldom written, and has a cache line of its own.
    /// The `rp_filter` in force on an edge.
    pub source_check: u64,
    /// Until this time, LSPs are known to arrive on it with no label left.
    pub popped_until: Nanos,
    /// XDP leaves its frames to the real queues until this time, by which they will have drained.
    pub queued_until: Nanos,
    /// With no longer a wait than this, the link counts as idle.
    pub idle_wait: Nanos,
    /// The bytes that a CPU takes at a time from the clocks of an idle link.
    pub batch: u32,
    /// Its own place in the table.
    pub slot: u32,
    pub padding: [u64; 3],
}

impl Port {
    pub const SLOTS: u32 = 1024;

    /// IP enters here, and labels may not.
    pub const EDGE: u32 = 1;
    /// XDP sees its frames before TC does.
    pub const XDP: u32 = 1 << 1;
    /// An XDP redirect may send on it: the driver takes such frames.
    pub const DIRECT: u32 = 1 << 2;
    /// It has a rate, and so virtual clocks.
    pub const RATED: u32 = 1 << 3;
    /// Its frames come from software, and may have partial checksums (`CHECKSUM_PARTIAL`).
    pub const PARTIAL_CHECKSUMS: u32 = 1 << 4;
    /// Its IP traffic takes the kernel's forwarding path, and so meets netfilter.
    pub const KERNEL: u32 = 1 << 5;
    /// This is the slow-path device, to which the kernel routes the tunnels' prefixes.
    pub const SLOW_PATH: u32 = 1 << 6;
    /// Its XDP is the generic kind, whose redirect neither segments nor finishes checksums.
    pub const GENERIC: u32 = 1 << 7;
    /// It has no link header. Its `mac` is 0, as are both MACs of its next hops.
    pub const BARE: u32 = 1 << 8;
    /// It is in another VRF than the edges and the slow-path device are.
    pub const OUTSIDE: u32 = 1 << 9;
    /// A labelled frame for it must cross the slow path, for GSO, checksums and a new parse.
    pub const REPARSED: u32 = 1 << 10;
    /// It has real queues too, which XDP may bypass only while they are empty.
    pub const QUEUED: u32 = 1 << 11;
    /// It is a veth, whose peer takes GSO packets.
    pub const TAKES_GSO: u32 = 1 << 12;
    /// Its labelled frames are spread over CPUs by their inner flow.
    pub const SPREAD: u32 = 1 << 13;
    /// The destination cache gives this to every port, since one may have no other flag.
    pub const IS_OURS: u32 = 1 << 15;
    /// Said only of a next hop, and of a frame for it: the labels travel in UDP.
    pub const IN_UDP: u32 = 1 << 14;

    #[inline(always)]
    pub const fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    /// The `skb->priority` of a frame that we have already switched, plus its kind.
    const SWITCHED: u32 = QUEUE_MAJOR | 0xff00;
    /// The `skb->priority` of the probes that the agent sends.
    pub const AGENT_PRIORITY: u32 = QUEUE_MAJOR | 0xfe00;

    /// The priority that carries a switched frame's kind to TC egress, where it may have no label.
    #[inline(always)]
    pub const fn switched_priority(kind: Kind) -> u32 {
        Self::SWITCHED | kind.bits()
    }

    #[inline(always)]
    pub const fn switched_kind(priority: u32) -> Option<Kind> {
        if priority & !7 == Self::SWITCHED { Some(Kind::from_bits(priority)) } else { None }
    }

    /// The handle of a class's HTB leaf.
    #[inline(always)]
    pub const fn queue(class: Class) -> u32 {
        QUEUE_MAJOR | (0x10 + class as u32)
    }
}

/// The slots in which an interface's record may stand, in the order of search.
#[inline(always)]
pub fn port_slots(ifindex: u32) -> impl Iterator<Item = u32> {
    (0..4).map(move |step| ifindex.wrapping_add(step * 257) % Port::SLOTS)
}

/// The CPUs over which a port spreads its frames. A flow's hash picks an entry, as in RSS.
pub type CpuTable = [u16; 256];
