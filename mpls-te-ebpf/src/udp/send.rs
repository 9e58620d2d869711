//! Filling in the outer headers, once their template has been copied.
//!
//! Most frames get their final headers at once. A GSO packet, an oversized one, or one whose
//! checksum needs all its bytes crosses the slow path with *provisional* headers:
//!
//! | Field | Provisional value |
//! |---|---|
//! | TTL or hop limit | 0, which no packet that we forward has |
//! | UDP checksum | The path's MTU for labels and payload |

use core::mem::offset_of;

use mpls_te_common::checksum::{fold, for_udp};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Adjacency, Encap};

use super::{checksum, ecn};
use crate::headers::{Ipv4, Ipv6, Udp};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, read};
use crate::verifier::{forget, rarely};
use crate::{encap, link};

/// The most by which Ethernet pads an IP packet.
const MAX_PADDING: usize = 26;
const IP_AT: usize = link::LEN;

/// What the outer headers take from the packet under the labels.
#[derive(Clone, Copy)]
pub struct Inner {
    /// Its DSCP and ECN, or 0 if it is not IP.
    class: u8,
    /// The bytes with which a link has padded it.
    padding: usize,
}

impl Inner {
    /// Reads the packet at `at`, in a frame of `len` bytes.
    #[inline(always)]
    pub fn read(frame: impl Bytes, at: usize, len: usize) -> Self {
        let padding = frame.read::<Ipv4>(at).map_or(0, |header| {
            let padding = len.wrapping_sub(at + usize::from(u16::from_be(header.total_len)));
            if header.version_and_len >> 4 == 4 && padding <= MAX_PADDING { padding } else { 0 }
        });
        Self { class: ecn::class(frame, at), padding }
    }
}

/// Gives the outer headers their lengths, class and checksums, in a frame of `len` bytes.
///
/// Returns false if the UDP checksum needs all the payload. The headers are then provisional.
#[inline(always)]
pub fn fill(
    packet: impl Packet,
    (hop, encap): (Record<Adjacency>, Encap),
    inner: Inner,
    len: usize,
) -> Result<bool, DropReason> {
    let class = inner.class & read!(hop.copied_class);
    let ip_len = len.wrapping_sub(IP_AT + inner.padding);
    if !encap.is_ipv6() {
        let frame = packet.checked(IP_AT + Ipv4::LEN + Udp::LEN).ok_or(DropReason::Malformed)?;
        let header: Ipv4 = frame.read(IP_AT).ok_or(DropReason::Malformed)?;
        let total_len = (ip_len as u16).to_be();
        let payload_len = (ip_len.wrapping_sub(Ipv4::LEN + Udp::LEN) as u16).to_be();
        let added = u64::from(u16::from(class).to_be()) + u64::from(payload_len);
        frame.write(IP_AT + offset_of!(Ipv4, traffic_class), header.traffic_class | class)?;
        frame.write(IP_AT + offset_of!(Ipv4, total_len), total_len)?;
        frame.write(
            IP_AT + offset_of!(Ipv4, checksum),
            !fold(u64::from(!header.checksum) + added),
        )?;
        let udp_len = (ip_len.wrapping_sub(Ipv4::LEN) as u16).to_be();
        return frame.write(IP_AT + Ipv4::LEN + offset_of!(Udp, len), udp_len).map(|()| true);
    }
    let frame = packet.checked(IP_AT + Ipv6::LEN + Udp::LEN).ok_or(DropReason::Malformed)?;
    let first: u32 = frame.read(IP_AT).ok_or(DropReason::Malformed)?;
    let udp_len = (ip_len.wrapping_sub(Ipv6::LEN) as u16).to_be();
    frame.write(IP_AT, first | (u32::from(class) << 20).to_be())?;
    frame.write(IP_AT + offset_of!(Ipv6, payload_len), udp_len)?;
    frame.write(IP_AT + Ipv6::LEN + offset_of!(Udp, len), udp_len)?;
    let sum = checksum::by_headers(packet, Encap::UDP_IPV6);
    if rarely(sum == 0) {
        make_provisional(packet, hop);
        return Ok(false);
    }
    packet.write(IP_AT + Ipv6::LEN + offset_of!(Udp, checksum), for_udp(!sum)).map(|()| true)
}

/// Marks outer headers as provisional. The frame has been seen to hold them.
#[cold]
#[inline(never)]
pub fn make_provisional(packet: impl Packet, hop: Record<Adjacency>) {
    let mtu = encap::mtu(hop) as u16;
    if encap::to(hop).is_ipv6() {
        let _ = packet.write(IP_AT + offset_of!(Ipv6, hop_limit), 0u8);
        let _ = packet.write(IP_AT + Ipv6::LEN + offset_of!(Udp, checksum), mtu);
    } else if let Some(header) = packet.read::<Ipv4>(IP_AT) {
        let _ = packet.write(IP_AT, Ipv4 { ttl: 0, ..header }.summed());
        let _ = packet.write(IP_AT + Ipv4::LEN + offset_of!(Udp, checksum), mtu);
    }
}

/// What provisional headers say. For any other frame, `encap` is Ethernet.
#[derive(Clone, Copy, Default)]
pub struct Provisional {
    pub encap: Encap,
    /// The most bytes of labels and payload that its path takes.
    pub mtu: usize,
}

impl Provisional {
    #[inline(always)]
    pub fn of(packet: Skb) -> Self {
        let Some(encap) = encap::udp_in(packet, link::ethertype(packet).unwrap_or(0)) else {
            return Self::default();
        };
        let ttl_at =
            if encap.is_ipv6() { offset_of!(Ipv6, hop_limit) } else { offset_of!(Ipv4, ttl) };
        match packet.read::<Udp>(checksum::udp_at(packet, encap)) {
            Some(udp) if packet.read(IP_AT + ttl_at) == Some(0u8) => {
                Self { encap: Encap(forget(encap.0.into()) as u8), mtu: udp.checksum.into() }
            }
            _ => Self::default(),
        }
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self.encap.is_udp()
    }
}

/// Makes provisional headers final, now that the frame is one packet with all its bytes.
#[inline(always)]
pub fn complete(packet: Skb, Provisional { encap, .. }: Provisional) -> Result<(), DropReason> {
    if !encap.is_udp() {
        return Ok(());
    }
    let udp_at = checksum::udp_at(packet, encap);
    let len = (packet.len().wrapping_sub(udp_at) as u16).to_be();
    packet.write(udp_at + offset_of!(Udp, len), [len, 0])?;
    if !encap.is_ipv6() {
        let header: Ipv4 = packet.read(IP_AT).ok_or(DropReason::Malformed)?;
        let total_len = (packet.len().wrapping_sub(IP_AT) as u16).to_be();
        return packet.write(IP_AT, Ipv4 { total_len, ttl: Encap::OUTER_TTL, ..header }.summed());
    }
    packet.write(IP_AT + offset_of!(Ipv6, payload_len), len)?;
    packet.write(IP_AT + offset_of!(Ipv6, hop_limit), Encap::OUTER_TTL)?;
    match checksum::of_all(packet, Encap::UDP_IPV6) {
        0 => Err(DropReason::TooBig),
        sum => packet.write(IP_AT + Ipv6::LEN + offset_of!(Udp, checksum), for_udp(!sum)),
    }
}
