//! Writing the outer headers: a copy of the next hop's template, with the packet's own fields.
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
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Adjacency, Encap, LabelTemplate};

use super::{checksum, ecn};
use crate::headers::{ETH_MPLS, Ipv4, Ipv6, Udp};
use crate::labels::{self, Fields};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, read};
use crate::verifier::{bounded_offset, forget, forget_flag, forget_u32, rarely};
use crate::{encap, ip, link};

/// The most by which Ethernet pads an IP packet.
const MAX_PADDING: usize = 26;
const IP_AT: usize = link::LEN;

/// The top label of a frame in UDP over each IP version.
const TOP_V4: usize = IP_AT + Encap::UDP_IPV4.overhead();
const TOP_V6: usize = IP_AT + Encap::UDP_IPV6.overhead();

/// Writes all the headers and the labels, at the front of a frame of `len` bytes that has just the
/// room for them. Returns whether they are provisional, as they are if `must_wait`.
///
/// Without `SUMS`, a UDP checksum is always left to the slow path, which spares the verifier.
#[inline(always)]
pub fn encapsulate<const SUMS: bool>(
    packet: impl Packet,
    hop: Record<Adjacency>,
    stack: Record<LabelTemplate>,
    fields: Fields,
    (len, must_wait): (usize, bool),
) -> Result<bool, DropReason> {
    let must_wait = forget_flag(must_wait);
    match forget_u32(write::<SUMS>(packet.unchecked(), hop, stack, fields.forgotten(), forget(len)))
    {
        FINAL if !rarely(must_wait != 0) => Ok(false),
        TOO_DEEP => Err(DropReason::StackTooDeep),
        TOO_SHORT => Err(DropReason::Malformed),
        _ => {
            make_provisional(packet.unchecked(), hop);
            Ok(true)
        }
    }
}

/// What [`write`] returns.
const FINAL: u32 = 0;
/// The UDP checksum needs all the payload.
const UNSUMMED: u32 = 1;
const TOO_DEEP: u32 = 2;
const TOO_SHORT: u32 = 3;

#[inline(never)]
fn write<const SUMS: bool>(
    packet: impl Packet,
    hop: Record<Adjacency>,
    stack: Record<LabelTemplate>,
    fields: Fields,
    len: usize,
) -> u32 {
    let written = if encap::to(hop).is_ipv6() {
        write_v6::<SUMS>(packet, hop, stack, fields, len)
    } else {
        write_v4(packet, hop, stack, fields, len)
    };
    written.unwrap_or_else(
        |reason| if reason == DropReason::StackTooDeep { TOO_DEEP } else { TOO_SHORT },
    )
}

#[inline(always)]
fn write_v4(
    packet: impl Packet,
    hop: Record<Adjacency>,
    stack: Record<LabelTemplate>,
    fields: Fields,
    len: usize,
) -> Result<u32, DropReason> {
    let frame = packet.checked(TOP_V4 + Entry::LEN).ok_or(DropReason::Malformed)?;
    encap::copy_template::<TOP_V4>(frame, hop)?;
    labels::write_stack(frame, TOP_V4, stack, fields)?;
    let (class, end) = inner(packet, TOP_V4, (hop, stack, fields), len)?;
    let (header, payload_len) =
        (frame.read::<Ipv4>(IP_AT).ok_or(DropReason::Malformed)?, end.wrapping_sub(TOP_V4));
    let length = |headers: usize| ((headers + payload_len) as u16).to_be();
    let added = u64::from(u16::from(class).to_be()) + u64::from(length(0));
    frame.write(IP_AT + offset_of!(Ipv4, traffic_class), header.traffic_class | class)?;
    frame.write(IP_AT + offset_of!(Ipv4, total_len), length(Ipv4::LEN + Udp::LEN))?;
    frame.write(IP_AT + offset_of!(Ipv4, checksum), !fold(u64::from(!header.checksum) + added))?;
    frame.write(IP_AT + Ipv4::LEN + offset_of!(Udp, len), length(Udp::LEN)).map(|()| FINAL)
}

#[inline(always)]
fn write_v6<const SUMS: bool>(
    packet: impl Packet,
    hop: Record<Adjacency>,
    stack: Record<LabelTemplate>,
    fields: Fields,
    len: usize,
) -> Result<u32, DropReason> {
    let frame = packet.checked(TOP_V6 + Entry::LEN).ok_or(DropReason::Malformed)?;
    encap::copy_template::<TOP_V6>(frame, hop)?;
    labels::write_stack(frame, TOP_V6, stack, fields)?;
    let (class, end) = inner(packet, TOP_V6, (hop, stack, fields), len)?;
    let first: u32 = frame.read(IP_AT).ok_or(DropReason::Malformed)?;
    let udp_len = (end.wrapping_sub(IP_AT + Ipv6::LEN) as u16).to_be();
    frame.write(IP_AT, first | (u32::from(class) << 20).to_be())?;
    frame.write(IP_AT + offset_of!(Ipv6, payload_len), udp_len)?;
    frame.write(IP_AT + Ipv6::LEN + offset_of!(Udp, len), udp_len)?;
    match if SUMS { checksum::by_headers(packet, Encap::UDP_IPV6) } else { 0 } {
        0 => Ok(UNSUMMED),
        sum => packet.write(TOP_V6 - size_of::<u16>(), for_udp(!sum)).map(|()| FINAL),
    }
}

/// What the outer headers take from the packet under the labels: the bits of its traffic class that
/// are copied, and where it ends without a link's padding.
#[inline(always)]
fn inner(
    packet: impl Packet,
    top: usize,
    (hop, stack, fields): (Record<Adjacency>, Record<LabelTemplate>, Fields),
    len: usize,
) -> Result<(u8, usize), DropReason> {
    let mut at = bounded_offset(top + labels::size(stack));
    if rarely(fields.payload() == ETH_MPLS) {
        at = labels::payload_under(packet, Some(at)).ok_or(DropReason::StackTooDeep)?;
    }
    let Some(header) = packet.read::<Ipv4>(at) else { return Ok((0, len)) };
    let stated = at + usize::from(u16::from_be(header.total_len));
    // A swap carries any payload, and an Ethernet frame may begin as an IPv4 header does.
    let is_padded =
        rarely(len.wrapping_sub(stated + 1) < MAX_PADDING) && ip::is_plain_and_summed(packet, at);
    let class = forget_u32((ecn::class(packet, at) & read!(hop.copied_class)).into()) as u8;
    Ok((class, forget(if is_padded { stated } else { len })))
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
