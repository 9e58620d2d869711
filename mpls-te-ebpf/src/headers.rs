//! Other people's headers, from IP up. Fields and constants are in network byte order.

use bytemuck::{Pod, Zeroable};
use mpls_te_common::checksum::fold;

// Ethertypes name a link's payload, whatever the link.
pub const ETH_IPV4: u16 = 0x0800u16.to_be();
pub const ETH_IPV6: u16 = 0x86ddu16.to_be();
pub const ETH_MPLS: u16 = 0x8847u16.to_be();
pub const ETH_MPLS_MULTICAST: u16 = 0x8848u16.to_be();

pub const ICMP: u8 = 1;
pub const TCP: u8 = 6;
pub const UDP: u8 = 17;
pub const ICMPV6: u8 = 58;
pub const SCTP: u8 = 132;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Ipv4 {
    pub version_and_len: u8,
    pub traffic_class: u8,
    pub total_len: u16,
    pub id: u16,
    pub fragment: u16,
    pub ttl: u8,
    pub protocol: u8,
    pub checksum: u16,
    pub source: u32,
    pub destination: u32,
}

impl Ipv4 {
    pub const LEN: usize = size_of::<Self>();
    /// The first byte of a header with no options.
    pub const PLAIN: u8 = 0x45;
    pub const DONT_FRAGMENT: u16 = 0x4000u16.to_be();
    pub const MORE_FRAGMENTS: u16 = 0x2000u16.to_be();
    pub const OFFSET: u16 = 0x1fffu16.to_be();

    #[inline(always)]
    pub fn header_len(&self) -> usize {
        usize::from(self.version_and_len & 0xf) * 4
    }

    #[inline(always)]
    fn sum(self) -> u16 {
        let [a, b, c, d, e] = bytemuck::cast::<_, [u32; 5]>(self).map(u64::from);
        fold(a + b + c + d + e)
    }

    /// The same header, which has no options, with the right checksum.
    #[inline(always)]
    pub fn summed(self) -> Self {
        Self { checksum: !Self { checksum: 0, ..self }.sum(), ..self }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Ipv6 {
    pub version_class_and_flow: u32,
    pub payload_len: u16,
    pub next_header: u8,
    pub hop_limit: u8,
    pub source: [u64; 2],
    pub destination: [u64; 2],
}

impl Ipv6 {
    pub const LEN: usize = size_of::<Self>();
    /// No sender goes below this, whatever it is told (RFC 8200).
    pub const MIN_MTU: u16 = 1280;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Udp {
    pub source_port: u16,
    pub destination_port: u16,
    pub len: u16,
    pub checksum: u16,
}

impl Udp {
    pub const LEN: usize = size_of::<Self>();
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Tcp {
    pub ports: u32,
    pub sequence: u32,
    pub acknowledged: u32,
    pub len: u8,
    pub flags: u8,
    pub window: u16,
    pub checksum: u16,
    pub urgent: u16,
}

impl Tcp {
    pub const LEN: usize = size_of::<Self>();
    pub const FIN: u8 = 1;
    pub const SYN: u8 = 2;
    pub const RST: u8 = 4;
    pub const ACK: u8 = 16;

    #[inline(always)]
    pub fn header_len(&self) -> usize {
        usize::from(self.len >> 4) * 4
    }

    /// Whether a segment of `len` bytes acknowledges, and does nothing else.
    #[inline(always)]
    pub fn is_bare_ack(&self, len: usize) -> bool {
        self.flags & (Self::ACK | Self::SYN | Self::FIN | Self::RST) == Self::ACK
            && len == self.header_len()
    }
}
