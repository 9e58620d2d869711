//! Checking the outer headers of a frame that has arrived, and removing them.

use mpls_te_common::checksum::fold;
use mpls_te_common::drop::{DropReason, Refusal};
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Encap, Port};

use super::peers::{self, Verdict};
use super::{checksum, ecn};
use crate::headers::{ETH_MPLS, Ipv4, Ipv6, UDP, Udp};
use crate::outcome::{Stop, refuse};
use crate::packet::{Bytes, Packet};
use crate::record::Record;
use crate::verifier::{bounded_offset, forget, rarely};
use crate::{labels, link};

/// What [`decapsulate`] has found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// It is for another host, and is as it came.
    Foreign,
    /// Its labels now follow the link-layer header.
    Labelled,
    /// It still has its outer headers. The kernel must first segment it, or complete a checksum.
    Offloaded,
}

/// Whether the outer lengths agree with each other and with the frame's, and IPv4's checksum is right.
#[inline(always)]
fn is_well_formed(frame: impl Bytes, frame_len: usize, encap: Encap, udp: &Udp) -> bool {
    let len = usize::from(u16::from_be(udp.len));
    let is_consistent = if encap.is_ipv6() {
        frame.read::<Ipv6>(link::LEN).is_some_and(|header| header.payload_len == udp.len)
    } else {
        frame.read::<Ipv4>(link::LEN).is_some_and(|header| {
            usize::from(u16::from_be(header.total_len)) == Ipv4::LEN + len
                && header.fragment & Ipv4::MORE_FRAGMENTS == 0
                && header.is_summed()
        })
    };
    let udp_at = link::LEN + encap.overhead() - Udp::LEN;
    is_consistent && len >= Udp::LEN + Entry::LEN && udp_at + len <= frame_len
}

/// Whether a frame is MPLS in UDP that [`decapsulate`] would admit and only strip. Nothing changes.
///
/// `encap` is a constant, and `frame` covers the outer headers.
#[inline(always)]
pub fn is_ordinary(packet: impl Packet, frame: impl Bytes, len: usize, encap: Encap) -> Option<()> {
    let udp: Udp = frame.read(link::LEN + encap.overhead() - Udp::LEN)?;
    let is_udp = if encap.is_ipv6() {
        frame.read::<Ipv6>(link::LEN)?.next_header == UDP
    } else {
        let header: Ipv4 = frame.read(link::LEN)?;
        (header.version_and_len, header.protocol) == (Ipv4::PLAIN, UDP)
            && header.fragment & Ipv4::OFFSET == 0
    };
    let is_ordinary = udp.destination_port == Encap::UDP_PORT.to_be()
        && is_udp
        && ecn::class(frame, link::LEN) & ecn::ECT_1 == 0
        && is_well_formed(frame, len, encap, &udp)
        && peers::is_cached(packet.ifindex(), encap, checksum::addresses(frame, link::LEN, encap)?);
    is_ordinary.then_some(())?;
    if !rarely(udp.checksum != 0) {
        return (!encap.is_ipv6()).then_some(());
    }
    (!is_partial(packet, encap, &udp) && checksum::by_headers(packet, encap) == 0xffff)
        .then_some(())
}

/// A sender on this machine leaves only the pseudo-header's sum, and no wire has come between.
#[inline(always)]
fn is_partial(packet: impl Packet, encap: Encap, udp: &Udp) -> bool {
    udp.checksum == fold(checksum::pseudo_header(packet, encap, udp))
}

/// `can_offload` says that the caller can have the kernel segment the frame and complete its
/// checksums. `takes_gso` is given the offset of the top label, and says whether a GSO packet may
/// stay whole.
#[inline(always)]
pub fn decapsulate(
    packet: impl Packet,
    port: Record<Port>,
    encap: Encap,
    can_offload: bool,
    takes_gso: impl FnOnce(usize) -> bool,
) -> Result<Arrival, Stop> {
    match peers::check(packet, encap) {
        Verdict::Admitted => {}
        Verdict::Foreign => return Ok(Arrival::Foreign),
        Verdict::UnknownPeer => return Err(refuse(packet, Refusal::UnknownPeer)),
    }
    let udp_at = checksum::udp_at(packet, encap);
    let udp: Udp = packet.read(udp_at).ok_or(DropReason::Malformed)?;
    if packet.segment_size() != 0 {
        if !can_offload {
            return Err(DropReason::Malformed.into());
        } else if udp.checksum != 0 || udp_at + usize::from(u16::from_be(udp.len)) != packet.len() {
            return Ok(Arrival::Offloaded);
        }
    }
    if !is_well_formed(packet, packet.len(), encap, &udp) {
        return Err(DropReason::Malformed.into());
    }
    if udp.checksum == 0 && encap.is_ipv6() {
        return Err(refuse(packet, Refusal::BadChecksum));
    }
    let encap = Encap(forget(encap.0.into()) as u8);
    if udp.checksum != 0 {
        let is_partial = is_partial(packet, encap, &udp);
        let is_right = if is_partial && can_offload {
            false
        } else {
            is_partial && port.has(Port::PARTIAL_CHECKSUMS)
                || checksum::by_headers(packet, encap) == 0xffff
                || checksum::of_all(packet, encap) == 0xffff
        };
        if !is_right && can_offload {
            return Ok(Arrival::Offloaded);
        } else if !is_right {
            return Err(refuse(packet, Refusal::BadChecksum));
        }
    }

    let top = bounded_offset(link::LEN + encap.overhead());
    let mark = ecn::class(packet, link::LEN) & ecn::MASK;
    // Both marks that can change the inner header have this bit.
    if mark & ecn::ECT_1 != 0 {
        let payload = labels::payload_under(packet, Some(top)).ok_or(DropReason::StackTooDeep)?;
        if !ecn::pass_in(packet, payload, mark) {
            return Err(refuse(packet, Refusal::NotEct));
        }
    }
    if packet.segment_size() != 0 && !takes_gso(top) {
        return Ok(Arrival::Offloaded);
    }
    let header = link::Header::read(packet).ok_or(DropReason::Malformed)?;
    header.replace_front(packet, forget(top), ETH_MPLS)?;
    Ok(Arrival::Labelled)
}
