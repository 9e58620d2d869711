//! Putting the labels and the next hop's headers on a packet that has passed every check.

use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Adjacency, Encap, Lsp};

use crate::encap::{self, Labels};
use crate::labels;
use crate::maps::setting;
use crate::packet::Packet;
use crate::record::{Record, field};
use crate::udp::{self, Inner};

/// What the headers depend on in the packet.
#[derive(Clone, Copy)]
pub struct Payload {
    pub ethertype: u16,
    pub ttl: u8,
    pub is_tcp: bool,
    /// Whether its transport checksum is complete.
    pub is_complete: bool,
    /// The length of its frame so far.
    pub len: usize,
}

/// Returns whether the frame has provisional outer headers. `read_inner` is called for MPLS in UDP,
/// before the frame changes.
#[inline(always)]
pub fn push(
    packet: impl Packet,
    (lsp, kind): (Record<Lsp>, Kind),
    (hop, encap): (Record<Adjacency>, Encap),
    payload: Payload,
    read_inner: impl FnOnce() -> Inner,
) -> Result<bool, DropReason> {
    let ttl = if setting!(uniform_ttl) != 0 { payload.ttl } else { u8::MAX };
    let (template, exp) = (field!(lsp.stack), setting!(exp).exp(kind));
    let labels = Labels { template, payload: payload.ethertype, exp, ttl };
    let stack_size = labels::size(template);
    if !encap.is_udp() {
        if stack_size != 0 {
            packet.grow_front(stack_size as i32)?;
        }
        return encap::write(packet, (hop, Encap::ETHERNET), labels).map(|()| false);
    }
    let inner = read_inner();
    let can_offload = make_room(packet, encap, stack_size, payload)?;
    encap::write(packet, (hop, encap), labels)?;
    let is_final =
        udp::fill(packet, (hop, encap), inner, payload.len + encap.overhead() + stack_size)?;
    if !can_offload {
        udp::make_provisional(packet, hop);
    }
    Ok(!is_final | !can_offload)
}

/// Makes room for MPLS in UDP. Returns whether the kernel can still segment the packet and complete
/// its checksum, where it needs that.
#[inline(always)]
fn make_room<P: Packet>(
    packet: P,
    encap: Encap,
    stack_size: usize,
    Payload { is_tcp, is_complete, len, .. }: Payload,
) -> Result<bool, DropReason> {
    let (bytes, is_gso) = (encap.overhead() + stack_size, packet.segment_size() != 0);
    if P::IS_XDP || !is_gso && is_complete {
        return packet.reframe(bytes as i32, encap::ethertype(encap, 0)).map(|()| true);
    }
    // The kernel gives the segments of such a packet no outer checksum.
    let can_be_segmented = is_tcp && !encap.is_ipv6() && len + bytes <= u16::MAX.into();
    if (!is_gso || can_be_segmented)
        && packet.encapsulate(encap.is_ipv6(), encap.overhead(), stack_size)
    {
        return Ok(true);
    }
    packet.grow_front(bytes as i32).map(|()| false)
}
