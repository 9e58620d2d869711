//! Writing the outer headers.
//!
//! Most frames get their final headers at once. One that is yet to be cut, or whose checksum needs
//! all its bytes, crosses the slow path as a *draft*: its outer TTL is 0, which no packet that we
//! forward has, and its checksum field holds its path's MTU.

use core::mem::offset_of;

use mpls_te_common::checksum::for_udp;
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{NextHop, Outer};

use super::{ecn, sum};
use crate::headers::{Ipv4, Ipv6, UDP, Udp};
use crate::packet::{Packet, Skb};
use crate::record::{Record, field, read};
use crate::verifier::{bounded_offset, forget};
use crate::{encap, link};

/// The most by which Ethernet pads an IP packet.
const MAX_PADDING: usize = 26;

/// Fills the room before the labels. Returns whether the frame is a draft, as it is if `must_wait`.
#[inline(always)]
pub fn wrap(packet: impl Packet, hop: Record<NextHop>, payload_at: usize, must_wait: bool) -> bool {
    write(packet, hop, payload_at, must_wait);
    if must_wait || encap::outer_to(hop) != Outer::LEN_V6.into() {
        return must_wait;
    }
    let outer = usize::from(Outer::LEN_V6);
    let sum = sum::by_headers(packet, outer);
    if sum == 0 {
        write(packet, hop, forget(payload_at), true);
        return true;
    }
    let _ = packet.write(link::len(packet) + outer - size_of::<u16>(), for_udp(!sum));
    false
}

/// Writes the headers, with no UDP checksum. The frame has been seen to have room for them.
#[inline(never)]
pub fn write(packet: impl Packet, hop: Record<NextHop>, payload_at: usize, is_draft: bool) {
    let (at, payload_at) = (link::len(packet), bounded_offset(payload_at));
    let Outer { source_port, len: outer, dscp } = read!(hop.outer);
    let inner = ecn::class(packet, payload_at);
    let class = if dscp == Outer::INNER_DSCP { inner } else { dscp << 2 | inner & ecn::MASK };
    let class = forget(class.into()) as u8;
    let len = forget(end(packet, payload_at).wrapping_sub(at));
    let (ttl, checksum) = if is_draft { (0, encap::mtu(hop) as u16) } else { (Outer::TTL, 0) };
    let udp = |ip_len: usize| Udp {
        source_port,
        destination_port: Outer::PORT.to_be(),
        len: (len.wrapping_sub(ip_len) as u16).to_be(),
        checksum,
    };
    if outer == Outer::LEN_V6 {
        let first = 6 << 28 | u32::from(class) << 20 | Outer::flow_label(source_port);
        let _ = packet.write(at + Ipv6::LEN, udp(Ipv6::LEN));
        let header = Ipv6 {
            version_class_and_flow: first.to_be(),
            payload_len: udp(Ipv6::LEN).len,
            next_header: UDP,
            hop_limit: ttl,
            source: field!(hop.outer_source).snapshot(),
            destination: field!(hop.outer_destination).snapshot(),
        };
        let _ = packet.write(at, header);
    } else {
        let _ = packet.write(at + Ipv4::LEN, udp(Ipv4::LEN));
        let header = Ipv4 {
            version_and_len: Ipv4::PLAIN,
            traffic_class: class,
            total_len: (len as u16).to_be(),
            id: 0,
            fragment: Ipv4::DONT_FRAGMENT,
            ttl,
            protocol: UDP,
            checksum: 0,
            source: field!(hop.outer_source).element(0).load() as u32,
            destination: field!(hop.outer_destination).element(0).load() as u32,
        };
        let _ = packet.write(at, header.summed());
    }
}

/// Where the frame ends, without what a link has padded its payload with.
#[inline(always)]
fn end(packet: impl Packet, payload_at: usize) -> usize {
    let len = packet.len();
    let Some(header) = packet.read::<Ipv4>(payload_at) else { return len };
    let stated = payload_at + usize::from(u16::from_be(header.total_len));
    let is_padded = header.version_and_len >> 4 == 4 && len.wrapping_sub(stated) <= MAX_PADDING;
    if is_padded { stated } else { len }
}

/// What a draft says of itself. Both are 0 for any other frame.
#[derive(Clone, Copy, Default)]
pub struct Draft {
    /// The length of its outer headers.
    pub outer: usize,
    /// The most bytes of labels and payload that its path takes.
    pub mtu: usize,
}

impl Draft {
    #[inline(always)]
    pub fn of(packet: Skb) -> Self {
        let outer = encap::outer_in(packet, link::ethertype(packet).unwrap_or(0));
        let ttl_at = match outer as u8 {
            0 => return Self::default(),
            Outer::LEN_V6 => offset_of!(Ipv6, hop_limit),
            _ => offset_of!(Ipv4, ttl),
        };
        match packet.read::<Udp>(sum::udp_at(packet, outer)) {
            Some(udp) if packet.read(link::len(packet) + ttl_at) == Some(0u8) => {
                Self { outer: forget(outer), mtu: udp.checksum.into() }
            }
            _ => Self::default(),
        }
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self.outer != 0
    }
}

/// Gives a draft its final headers, now that it is one packet with all its bytes.
#[inline(always)]
pub fn finish(packet: Skb, Draft { outer, .. }: Draft) -> Result<(), DropReason> {
    if outer == 0 {
        return Ok(());
    }
    let (at, udp_at) = (link::len(packet), sum::udp_at(packet, outer));
    let len = (packet.len().wrapping_sub(udp_at) as u16).to_be();
    packet.write(udp_at + offset_of!(Udp, len), [len, 0])?;
    if outer != Outer::LEN_V6.into() {
        let header: Ipv4 = packet.read(at).ok_or(DropReason::Malformed)?;
        let total_len = (packet.len().wrapping_sub(at) as u16).to_be();
        return packet.write(at, Ipv4 { total_len, ttl: Outer::TTL, ..header }.summed());
    }
    packet.write(at + offset_of!(Ipv6, payload_len), len)?;
    packet.write(at + offset_of!(Ipv6, hop_limit), Outer::TTL)?;
    match sum::of_all(packet, Outer::LEN_V6.into()) {
        0 => Err(DropReason::TooBig),
        sum => packet.write(at + Ipv6::LEN + offset_of!(Udp, checksum), for_udp(!sum)),
    }
}
