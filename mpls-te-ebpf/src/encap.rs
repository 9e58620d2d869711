//! Recognising a frame's [`Encap`], and writing the headers of a frame for a next hop.
//!
//! The agent builds those headers as templates: one for each next hop, and one for each label stack.

use core::mem::offset_of;

use mpls_te_common::checksum;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Exp;
use mpls_te_common::tables::{Adjacency, Encap, LabelTemplate, Port, Settings};

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS, ETH_MPLS_MULTICAST, Ipv4, Ipv6, UDP, Udp};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, field, read};
use crate::verifier::bounded_offset;
use crate::{labels, link, maps};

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

/// What the labels of a frame say.
#[derive(Clone, Copy)]
pub struct Labels {
    pub template: Record<LabelTemplate>,
    /// The ethertype of what follows them, which is [`ETH_MPLS`] if that is more labels.
    pub payload: u16,
    pub exp: Exp,
    pub ttl: u8,
}

/// Copies the templates to the front of a frame that has just the room for them.
///
/// Outer headers still lack their lengths, class and checksums, which `udp` fills in.
#[inline(always)]
pub fn write(
    packet: impl Packet,
    (hop, encap): (Record<Adjacency>, Encap),
    labels: Labels,
) -> Result<(), DropReason> {
    // Each arm has constant offsets, and so needs one bounds check.
    match encap {
        Encap::ETHERNET => {
            let frame = packet.checked(link::LEN + 4).ok_or(DropReason::Malformed)?;
            let is_bare = labels::size(labels.template) == 0;
            copy::<{ link::LEN - 2 }>(frame, hop)?;
            link::set_ethertype(frame, if is_bare { labels.payload } else { ETH_MPLS })?;
            write_labels(frame, link::LEN, labels)
        }
        Encap::UDP_IPV6 => {
            write_in_udp::<{ link::LEN + Ipv6::LEN + Udp::LEN }>(packet, hop, labels)
        }
        _ => write_in_udp::<{ link::LEN + Ipv4::LEN + Udp::LEN }>(packet, hop, labels),
    }
}

#[inline(always)]
fn write_in_udp<const TOP: usize>(
    packet: impl Packet,
    hop: Record<Adjacency>,
    labels: Labels,
) -> Result<(), DropReason> {
    let frame = packet.checked(TOP + 4).ok_or(DropReason::Malformed)?;
    copy::<TOP>(frame, hop)?;
    write_labels(frame, TOP, labels)
}

#[inline(always)]
fn write_labels(frame: impl Bytes, top: usize, labels: Labels) -> Result<(), DropReason> {
    labels::write_stack(frame, top, labels.template, labels.payload, labels.exp, labels.ttl)
}

/// Copies the first `LEN` bytes of a next hop's template.
#[inline(always)]
fn copy<const LEN: usize>(frame: impl Bytes, hop: Record<Adjacency>) -> Result<(), DropReason> {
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
