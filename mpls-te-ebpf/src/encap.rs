//! What lies between the link's header and the labels: nothing (RFC 3032), or IP and UDP (RFC 7510).
//!
//! This module finds the labels and leaves room before them. `udp` fills that room, and empties it.

use core::mem::offset_of;

use mpls_te_common::checksum;
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{NextHop, Outer, Port, Settings};

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS, ETH_MPLS_MULTICAST, Ipv4, Ipv6, UDP, Udp};
use crate::packet::{Packet, Skb};
use crate::record::{Record, read};
use crate::verifier::bounded_offset;
use crate::{link, maps};

/// Where the top label lies in a frame of this ethertype, if labels follow the link's header.
#[inline(always)]
pub fn labels_at(packet: impl Packet, ethertype: u16) -> Option<usize> {
    (ethertype == ETH_MPLS).then_some(link::len(packet))
}

/// The length of the outer headers, if the frame looks like MPLS in UDP. Otherwise 0.
#[inline(always)]
pub fn outer_in(packet: impl Packet, ethertype: u16) -> usize {
    let at = link::len(packet);
    let is_ours = |udp_at| {
        packet.read::<Udp>(udp_at).is_some_and(|udp| udp.destination_port == Outer::PORT.to_be())
    };
    let is_plain_udp = |header: Ipv4| {
        (header.version_and_len, header.protocol) == (Ipv4::PLAIN, UDP)
            && header.fragment & Ipv4::OFFSET == 0
    };
    match ethertype {
        _ if !maps::uses(Settings::UDP) => 0,
        ETH_IPV4 if packet.read(at).is_some_and(is_plain_udp) && is_ours(at + Ipv4::LEN) => {
            Outer::LEN_V4.into()
        }
        ETH_IPV6
            if packet.read(at + offset_of!(Ipv6, next_header)) == Some(UDP)
                && is_ours(at + Ipv6::LEN) =>
        {
            Outer::LEN_V6.into()
        }
        _ => 0,
    }
}

/// Where the top label lies in a frame that we have made. A host's packet may only look the same.
#[inline(always)]
pub fn find_labels(packet: impl Packet) -> Option<usize> {
    let ethertype = link::ethertype(packet)?;
    labels_at(packet, ethertype).or_else(|| match outer_in(packet, ethertype) {
        0 => None,
        outer => Some(bounded_offset(link::len(packet) + outer)),
    })
}

/// Keeps the outer checksum, if there is one, right after the top label at `at` has changed.
#[inline(always)]
pub fn note_new_label(packet: impl Packet, at: usize, old: u32, new: u32) {
    let field = bounded_offset(at.wrapping_sub(Udp::LEN - offset_of!(Udp, checksum)));
    if maps::uses(Settings::UDP)
        && at != link::len(packet)
        && let Some(sum @ 1..) = packet.read::<u16>(field)
    {
        let (old, new) = (checksum::fold(old.into()), checksum::fold(new.into()));
        let _ = packet.write(field, checksum::for_udp(checksum::replace(sum, old, new)));
    }
}

/// Whether a frame of this ethertype has labels of any sort, which no edge may send.
#[inline(always)]
pub fn has_any_labels(ethertype: u16) -> bool {
    matches!(ethertype, ETH_MPLS | ETH_MPLS_MULTICAST)
}

/// The length of the outer headers in a frame for `hop`. It never changes.
#[inline(always)]
pub fn outer_to(hop: Record<NextHop>) -> usize {
    if maps::uses(Settings::UDP) { usize::from(read!(hop.outer.len)) % 64 } else { 0 }
}

/// The ethertype of a frame whose outer headers have this length, or `otherwise` if it has none.
#[inline(always)]
pub fn ethertype(outer: usize, otherwise: u16) -> u16 {
    match outer as u8 {
        0 => otherwise,
        Outer::LEN_V6 => ETH_IPV6,
        _ => ETH_IPV4,
    }
}

/// The most bytes of labels and payload that one frame takes to `hop`.
#[inline(always)]
pub fn mtu(hop: Record<NextHop>) -> usize {
    let mtu = read!(hop.mtu);
    if !maps::uses(Settings::UDP) {
        return mtu.into();
    }
    // A path's MTU of 0, which says nothing, wraps round to the largest.
    usize::from(mtu.wrapping_sub(1).min(read!(hop.path_mtu).wrapping_sub(1))) + 1
}

/// Writes the link's header, for labels that our own core program is to switch on `port`.
#[inline(always)]
pub fn write_to_self(packet: Skb, port: Record<Port>) -> Result<(), DropReason> {
    link::write_to_self(packet, port, ETH_MPLS)
}
