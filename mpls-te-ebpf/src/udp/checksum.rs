//! The outer UDP checksum.

use core::mem::offset_of;

use mpls_te_common::checksum::{fold, halves};
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::Encap;

use crate::headers::{Ipv4, Ipv6, TCP, UDP, Udp};
use crate::labels::MAX_DEPTH;
use crate::packet::{Bytes, Packet};
use crate::verifier::{bounded_offset, forget};
use crate::{ip, link, offload};

/// Where the UDP header lies, at the end of outer headers of this encapsulation.
#[inline(always)]
pub fn udp_at(packet: impl Packet, encap: Encap) -> usize {
    bounded_offset(link::len(packet) + encap.overhead() - Udp::LEN)
}

/// The outer source and destination, laid out as in a flow key.
#[inline(always)]
pub fn addresses(packet: impl Bytes, at: usize, encap: Encap) -> Option<[[u64; 2]; 2]> {
    if encap.is_ipv6() {
        return packet.read::<Ipv6>(at).map(|it| [it.source, it.destination]);
    }
    packet.read::<Ipv4>(at).map(|it| [[it.source.into(), 0], [it.destination.into(), 0]])
}

#[inline(always)]
pub fn pseudo_header(packet: impl Packet, encap: Encap, udp: &Udp) -> u64 {
    let Some([source, destination]) = addresses(packet, link::len(packet), encap) else { return 0 };
    ip::pseudo_header(source, destination, UDP, u16::from_be(udp.len).into())
}

/// All that the checksum covers, its own field included, or 0 if the frame does not have it all.
#[inline(always)]
pub fn of_all(packet: impl Packet, encap: Encap) -> u16 {
    let at = udp_at(packet, encap);
    let Some(udp) = packet.read::<Udp>(at) else { return 0 };
    let pseudo = forget(pseudo_header(packet, encap, &udp) as usize) as u64;
    match offload::sum_of(packet, at, at + usize::from(u16::from_be(udp.len))) {
        0 => 0,
        sum => fold(sum + pseudo),
    }
}

/// The same from the headers alone, or 0 if they do not tell.
///
/// An inner TCP or UDP datagram sums to what its pseudo-header lacks. That holds too for one whose
/// checksum is partial, once that has been completed.
#[inline(never)]
pub fn by_headers(packet: impl Packet, encap: Encap) -> u16 {
    let mut at = udp_at(packet, encap);
    let Some(udp) = packet.read::<Udp>(at) else { return 0 };
    let end = at + usize::from(u16::from_be(udp.len));
    let mut sum = pseudo_header(packet, encap, &udp) + halves(bytemuck::cast(udp));
    at += Udp::LEN;
    for _ in 0..MAX_DEPTH {
        let Some(entry) = packet.read::<u32>(at) else { return 0 };
        (sum, at) = (sum + u64::from(entry), at + Entry::LEN);
        if Entry(u32::from_be(entry)).is_bottom() {
            let sum = forget(sum as usize) as u64;
            return inner(packet, bounded_offset(at), end).map_or(0, |inner| fold(sum + inner));
        }
    }
    0
}

/// The sum of an IP packet that reaches from `at` to `end`. Its addresses cancel out.
#[inline(always)]
fn inner(packet: impl Packet, at: usize, end: usize) -> Option<u64> {
    let header: Ipv4 = packet.read(at)?;
    let [first, second, third, ..] = bytemuck::cast::<_, [u32; 5]>(header).map(u64::from);
    let (sum, protocol, transport_at, ip_end) = if header.version_and_len == Ipv4::PLAIN {
        (header.fragment & !Ipv4::DONT_FRAGMENT == 0).then_some(())?;
        let len = usize::from(u16::from_be(header.total_len));
        (first + second + third, header.protocol, at + Ipv4::LEN, at + len)
    } else {
        (header.version_and_len >> 4 == 6).then_some(())?;
        // IPv6 has its length and its next header where IPv4 has its id and its flags.
        let (len, next) = (usize::from(u16::from_be(header.id)), header.fragment.to_ne_bytes()[0]);
        (first + second, next, at + Ipv6::LEN, at + Ipv6::LEN + len)
    };
    let has_checksum = protocol == TCP
        || protocol == UDP
            && packet.read::<u16>(bounded_offset(transport_at + offset_of!(Udp, checksum)))? != 0;
    let rest = ip::pseudo_header([0; 2], [0; 2], protocol, end.wrapping_sub(transport_at));
    (has_checksum && ip_end == end).then(|| sum + u64::from(!fold(rest)))
}
