//! Charging a packet to its LSP, and deciding the kind that it travels as.

use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Adjacency, Counters, Flow, Lsp};
use mpls_te_common::units::Nanos;

use super::{adaptive, priority, rate, trunks};
use crate::packet::Packet;
use crate::record::Record;

/// The records that a packet has been placed on.
#[derive(Clone, Copy)]
pub struct Route {
    pub flow: Option<Record<Flow>>,
    /// The LSP itself, or a class's member on it.
    pub placed: Record<Lsp>,
    pub lsp: Record<Lsp>,
    pub hop: Record<Adjacency>,
    pub counters: Record<Counters>,
}

/// Returns the packet's kind, and the HTB class in which it must wait or else 0.
///
/// `bytes` is its size on the wire. `is_ack` says that it is a bare TCP acknowledgement.
#[inline(always)]
pub fn police(
    packet: impl Packet,
    Route { flow, placed, lsp, hop, counters }: Route,
    (bytes, is_ack): (usize, bool),
    (lease, now): (Nanos, Nanos),
) -> Result<(Kind, u32), DropReason> {
    let is_reserved = trunks::is_reserved(placed);
    let data_or_ack = |data: Kind| if is_ack { Kind::ACK } else { data };
    if let Some(granted) = priority::grant(packet, lsp, hop, is_reserved, bytes as u32) {
        return Ok((if granted.is_data() { data_or_ack(granted) } else { granted }, 0));
    }
    let (is_primary, shaper) = if is_reserved {
        trunks::check(placed, lsp, counters, bytes as u32)?;
        (true, 0)
    } else if adaptive::is_in_force(lsp, lease, now) {
        // A light flow travels as primary data on any LSP.
        adaptive::check(flow, lsp, counters, bytes, is_ack)?
    } else if is_ack {
        (false, 0)
    } else {
        (false, rate::check(lsp, counters, bytes, now)?)
    };
    Ok((data_or_ack(Kind::data(!is_primary & lsp.has(Lsp::SECONDARY))), shaper))
}
