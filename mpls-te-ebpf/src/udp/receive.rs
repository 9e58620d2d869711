//! Checking the outer headers of a frame that has arrived, and taking them off.

use mpls_te_common::checksum::fold;
use mpls_te_common::drop::{DropReason, Refusal};
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Outer, Port};

use super::{ecn, sum};
use crate::headers::{ETH_MPLS, Ipv4, Ipv6, Udp};
use crate::outcome::{Stop, refuse};
use crate::packet::Packet;
use crate::record::Record;
use crate::verifier::{bounded_offset, forget};
use crate::{labels, link, maps};

/// What [`unwrap`] has found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// It is for another host, and is as it came.
    Foreign,
    /// Its labels now follow the link's header.
    Labelled,
    /// It has its outer headers still, and the kernel must first cut it into segments or finish a checksum.
    Unfinished,
}

#[inline(always)]
fn is_own(address: [u64; 2], outer: usize) -> bool {
    maps::is_peer(Outer::peers_of(0, outer == Outer::LEN_V6.into()), address)
}

#[inline(never)]
pub fn is_from_own_address(packet: impl Packet, outer: usize) -> bool {
    sum::addresses(packet, outer).is_some_and(|[source, _]| is_own(source, outer))
}

/// `can_finish` says that the caller can have the kernel finish the frame. `takes_whole` is given the
/// place of the top label, and says whether a frame that is yet to be cut may stay so.
#[inline(always)]
pub fn unwrap(
    packet: impl Packet,
    port: Record<Port>,
    outer: usize,
    can_finish: bool,
    takes_whole: impl FnOnce(usize) -> bool,
) -> Result<Arrival, Stop> {
    let (at, is_v6) = (link::len(packet), outer == Outer::LEN_V6.into());
    let [source, destination] = sum::addresses(packet, outer).ok_or(DropReason::Malformed)?;
    if !is_own(destination, outer) {
        return Ok(Arrival::Foreign);
    }
    if !maps::is_peer(Outer::peers_of(packet.ifindex(), is_v6), source) {
        return Err(refuse(packet, Refusal::UnknownPeer));
    }
    let udp_at = sum::udp_at(packet, outer);
    let udp: Udp = packet.read(udp_at).ok_or(DropReason::Malformed)?;
    let len = usize::from(u16::from_be(udp.len));
    if packet.segment_size() != 0 {
        if !can_finish {
            return Err(DropReason::Malformed.into());
        } else if udp.checksum != 0 || udp_at + len != packet.len() {
            return Ok(Arrival::Unfinished);
        }
    }
    let is_whole = if is_v6 {
        packet.read::<Ipv6>(at).is_some_and(|header| header.payload_len == udp.len)
    } else {
        packet.read::<Ipv4>(at).is_some_and(|header| {
            usize::from(u16::from_be(header.total_len)) == Ipv4::LEN + len
                && header.fragment & Ipv4::MORE_FRAGMENTS == 0
                && header.is_summed()
        })
    };
    if !is_whole || len < Udp::LEN + Entry::LEN || udp_at + len > packet.len() {
        return Err(DropReason::Malformed.into());
    }
    if udp.checksum == 0 && is_v6 {
        return Err(refuse(packet, Refusal::BadChecksum));
    }
    let outer = forget(outer);
    if udp.checksum != 0 {
        // A sender on this machine leaves just this in the field, and no wire has come between.
        let is_left = udp.checksum == fold(sum::pseudo_header(packet, outer, &udp));
        let is_right = if is_left && can_finish {
            false
        } else {
            is_left && port.has(Port::UNFINISHED)
                || sum::by_headers(packet, outer) == 0xffff
                || sum::of_all(packet, outer) == 0xffff
        };
        if !is_right && can_finish {
            return Ok(Arrival::Unfinished);
        } else if !is_right {
            return Err(refuse(packet, Refusal::BadChecksum));
        }
    }

    let (top, mark) = (bounded_offset(at + outer), ecn::class(packet, at) & ecn::MASK);
    // Both marks that can change the inner header have this bit.
    if mark & ecn::ECT_1 != 0 {
        let payload = labels::payload_under(packet, Some(top)).ok_or(DropReason::StackTooDeep)?;
        if !ecn::pass_in(packet, payload, mark) {
            return Err(refuse(packet, Refusal::NotEct));
        }
    }
    if packet.segment_size() != 0 && !takes_whole(top) {
        return Ok(Arrival::Unfinished);
    }
    let header = link::Header::read(packet).ok_or(DropReason::Malformed)?;
    header.replace_front(packet, forget(top), ETH_MPLS)?;
    Ok(Arrival::Labelled)
}
