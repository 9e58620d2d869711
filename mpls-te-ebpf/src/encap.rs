//! Recognising a frame's [`Encap`], and writing the headers of a frame for a next hop.
//!
//! The agent builds those headers as templates: one for each next hop, and one for each label stack.

use core::mem::offset_of;

use mpls_te_common::checksum;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Adjacency, Encap, LabelTemplate, Port, Settings};

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS, ETH_MPLS_MULTICAST, Ipv4, Ipv6, UDP, Udp};
use crate::labels::{self, Fields};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, field, read};
use crate::verifier::{bounded_offset, rarely};
use crate::{link, maps};

/// Which MPLS in UDP a frame of this ethertype looks like, if any.
#[inline(always)]
pub fn udp_in(packet: impl Packet, ethertype: u16) -> Option<Encap> {
    let at = link::len(packet);
    let is_ours = |udp_at| {
        packet
            .read::<Udp>(udp_at)
            .is_some_and(|udp| udp.destination_port == Encap::UDP_PORT.to_be())
    };
    let is_plain_udp = |header: Ipv4| {
        (header.version_and_len, header.protocol) == (Ipv4::PLAIN, UDP)
            && header.fragment & Ipv4::OFFSET == 0
    };
    match ethertype {
        _ if !maps::uses(Settings::UDP) => None,
        ETH_IPV4 if packet.read(at).is_some_and(is_plain_udp) && is_ours(at + Ipv4::LEN) => {
            Some(Encap::UDP_IPV4)
        }
        ETH_IPV6
            if packet.read(at + offset_of!(Ipv6, next_header)) == Some(UDP)
                && is_ours(at + Ipv6::LEN) =>
        {
            Some(Encap::UDP_IPV6)
        }
        _ => None,
    }
}

/// Where the top label lies in a frame that we have made. A host's packet may only look the same.
#[inline(always)]
pub fn find_labels(packet: impl Packet) -> Option<usize> {
    match link::ethertype(packet)? {
        ETH_MPLS => Some(link::len(packet)),
        ethertype => {
            Some(bounded_offset(link::len(packet) + udp_in(packet, ethertype)?.overhead()))
        }
    }
}

/// Where the payload starts in a frame that we have made, below any labels.
#[inline(always)]
pub fn payload_at(packet: impl Packet) -> Option<usize> {
    labels::payload_under(packet, find_labels(packet))
}

/// Updates the outer UDP checksum, if there is one, after the top label at `at` has changed.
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

/// The encapsulation of frames for `hop`. It is the same in all of a next hop's versions.
#[inline(always)]
pub fn to(hop: Record<Adjacency>) -> Encap {
    if maps::uses(Settings::UDP) { read!(hop.encap) } else { Encap::ETHERNET }
}

/// The ethertype of a frame with this encapsulation. `inner` is that of what it encapsulates.
#[inline(always)]
pub fn ethertype(encap: Encap, inner: u16) -> u16 {
    match encap {
        Encap::ETHERNET => inner,
        Encap::UDP_IPV6 => ETH_IPV6,
        _ => ETH_IPV4,
    }
}

/// The most bytes of labels and payload that one frame takes to `hop`.
#[inline(always)]
pub fn mtu(hop: Record<Adjacency>) -> usize {
    let mtu = read!(hop.mtu);
    if !maps::uses(Settings::UDP) {
        return mtu.into();
    }
    // A path MTU of 0, which says nothing, wraps round to the largest.
    usize::from(mtu.wrapping_sub(1).min(read!(hop.path_mtu).wrapping_sub(1))) + 1
}

/// Writes the link-layer header and the labels, at the front of a frame that has just the room.
#[inline(always)]
pub fn write_ethernet(
    packet: impl Packet,
    hop: Record<Adjacency>,
    stack: Record<LabelTemplate>,
    fields: Fields,
) -> Result<(), DropReason> {
    let frame = packet.checked(link::LEN + Entry::LEN).ok_or(DropReason::Malformed)?;
    write_macs(frame, hop)?;
    link::set_ethertype(
        frame,
        if rarely(labels::size(stack) == 0) { fields.payload() } else { ETH_MPLS },
    )?;
    labels::write_stack(frame, link::LEN, stack, fields)
}

#[inline(always)]
pub fn write_macs(frame: impl Bytes, hop: Record<Adjacency>) -> Result<(), DropReason> {
    copy_template::<{ link::LEN - 2 }>(frame, hop)
}

/// Copies the first `LEN` bytes of a next hop's template.
#[inline(always)]
pub fn copy_template<const LEN: usize>(
    frame: impl Bytes,
    hop: Record<Adjacency>,
) -> Result<(), DropReason> {
    let word = |index: usize| field!(hop.template).element(index).load();
    for index in 0..LEN / 8 {
        frame.write(8 * index, word(index))?;
    }
    let (at, rest) = (LEN / 8 * 8, word(LEN / 8));
    if LEN & 4 != 0 {
        frame.write(at, rest as u32)?;
    }
    if LEN & 2 != 0 {
        frame.write(LEN - 2, (rest >> (8 * (LEN & 4))) as u16)?;
    }
    Ok(())
}

/// Writes the link-layer header, for labels that our own core program is to switch on `port`.
#[inline(always)]
pub fn write_to_self(packet: Skb, port: Record<Port>) -> Result<(), DropReason> {
    link::write_to_self(packet, port, ETH_MPLS)
}
