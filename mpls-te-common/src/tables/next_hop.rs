//! Next hops, their encapsulation, and the header templates that the agent builds for them.

use bytemuck::{Pod, Zeroable};

use crate::MAX_LABELS;
use crate::mpls::Label;

/// What lies between the link-layer header and the labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Encap(pub u8);

impl Encap {
    /// Nothing: the labels follow the link-layer header (RFC 3032).
    pub const ETHERNET: Self = Self(0);
    /// MPLS in UDP (RFC 7510).
    pub const UDP_IPV4: Self = Self(1);
    pub const UDP_IPV6: Self = Self(2);

    /// The destination port of MPLS in UDP.
    pub const UDP_PORT: u16 = 6635;
    /// The TTL of the outer IP header.
    pub const OUTER_TTL: u8 = 64;

    #[inline(always)]
    pub const fn is_udp(self) -> bool {
        self.0 != Self::ETHERNET.0
    }

    #[inline(always)]
    pub const fn is_ipv6(self) -> bool {
        self.0 == Self::UDP_IPV6.0
    }

    /// The length of the outer IP and UDP headers. It has no branch for the verifier to follow.
    #[inline(always)]
    pub const fn overhead(self) -> usize {
        const LENGTHS: u32 = u32::from_le_bytes([0, 20 + 8, 40 + 8, 0]);
        (LENGTHS >> (8 * (self.0 & 3))) as usize % 64
    }

    /// An IPv6 network may hash by the flow label alone, so the label follows the source port.
    pub const fn flow_label(source_port: u16) -> u32 {
        (source_port as u32).wrapping_mul(0x9e37_79b1) >> 12 | 1
    }
}

/// The table of the peer map that holds an interface's peers. Interface 0 has the router's own
/// addresses.
#[inline(always)]
pub const fn peer_table(ifindex: u32, is_v6: bool) -> u32 {
    ifindex << 1 | is_v6 as u32
}

/// A next hop. LSPs and labels refer to it by its index in the table, which is its identity.
///
/// Its interface, MACs and addresses can change without a new epoch. The agent writes the spare
/// version and then makes that the current one, so no packet gets half of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct NextHop {
    /// The index of the version in use.
    pub current: u64,
    pub versions: [Adjacency; 2],
    pub padding: [u64; 3],
}

/// All that is needed to send a frame to a next hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Adjacency {
    /// The egress interface, or 0 while the next hop is unreachable.
    pub ifindex: u32,
    /// The flags of that interface's port.
    pub flags: u32,
    /// The most bytes of labels and payload in one frame.
    pub mtu: u16,
    /// The same limit as path MTU discovery has found it, if that is lower. Otherwise 0.
    pub path_mtu: u16,
    pub encap: Encap,
    /// The bits of the inner traffic class that are copied to the outer header.
    pub copied_class: u8,
    pub padding: u16,
    /// The frame up to its first label. Outer headers are those of an empty datagram with no UDP
    /// checksum.
    pub template: [u64; 8],
}

const _: () = assert!(size_of::<NextHop>() == 192);

/// The labels that an LSP pushes or that a swap writes, ready for the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct LabelTemplate {
    pub depth: u16,
    /// What is special about the last entry: 0, or one of the constants below.
    pub last: u16,
    /// Outermost first, in network byte order. EXP and TTL are 0, and the last has the S bit.
    pub entries: [u32; MAX_LABELS],
}

impl LabelTemplate {
    /// At the bottom of the stack, its value must suit the payload's IP version.
    pub const EXPLICIT_NULL: u16 = 1;
    /// Its TTL must be 0 (RFC 6790).
    pub const ENTROPY: u16 = 2;
    /// The S bit of an entry in network byte order.
    pub const BOTTOM: u32 = 0x100u32.to_be();

    /// Holds the first [`MAX_LABELS`] of `labels`.
    pub fn new(labels: &[Label]) -> Self {
        let labels = &labels[..labels.len().min(MAX_LABELS)];
        let last = match labels {
            [.., Label::ENTROPY_INDICATOR, _] => Self::ENTROPY,
            [.., last] if last.is_explicit_null() => Self::EXPLICIT_NULL,
            _ => 0,
        };
        let mut template = Self { depth: labels.len() as u16, last, ..Self::zeroed() };
        for (index, (entry, label)) in template.entries.iter_mut().zip(labels).enumerate() {
            let bottom = if index + 1 == labels.len() { Self::BOTTOM } else { 0 };
            *entry = (label.get() << 12).to_be() | bottom;
        }
        template
    }
}

/// The size of the table in which the egress notes the neighbours that it delivers to.
pub const NEIGHBOUR_SLOTS: u32 = 1 << 12;

/// A MAC's slot in that table. Two may share one, which costs a needless ARP request.
#[inline(always)]
pub const fn neighbour_slot(mac: u64) -> u32 {
    (mac.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - NEIGHBOUR_SLOTS.ilog2())) as u32
}
