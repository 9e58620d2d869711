//! Charging a packet to its LSP, and deciding the kind that it travels as.

use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::Task;
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Counters, Flow, Lsp};
use mpls_te_common::units::Nanos;

use super::{adaptive, classes, priority, rate, trunks};
use crate::outcome::{Exit, Packed};
use crate::packet::Packet;
use crate::record::{Record, read};
use crate::verifier::rarely;
use crate::{kernel, maps};

/// What policing needs to know of a packet, in one register: its bytes on the wire, below its flags.
#[derive(Clone, Copy)]
pub struct Offered(pub u64);

impl Offered {
    /// It is a bare TCP acknowledgement.
    pub const ACK: u64 = 1 << 32;
    /// Its DSCP is EF or higher.
    pub const PRIORITY: u64 = 1 << 33;
    /// Its LSP is adaptive, and an agent steers it.
    pub const ADAPTIVE: u64 = 1 << 34;

    #[inline(always)]
    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }
}

/// Returns a drop, or an exit that has only the packet's kind and its shaper.
///
/// `placed` is the LSP itself, or a class's member on it, and `counters` are that record's.
#[inline(never)]
pub fn police(
    packet: impl Packet,
    flow: Option<Record<Flow>>,
    placed: Record<Lsp>,
    counters: Record<Counters>,
    offered: Offered,
) -> Packed {
    let verdict = charge(packet, flow, placed, counters, offered);
    Packed::opaque(verdict.map(exit).map_err(Into::into))
}

/// The same for a packet of `len` bytes of an established flow on an adaptive LSP, after the flow has
/// been steered. It declines if the flow is to move. `times` are the flow's pause and the time.
#[inline(always)]
pub fn steer_and_police(
    packet: impl Packet,
    (flow, lsp, counters): (Record<Flow>, Record<Lsp>, Record<Counters>),
    (offered, len): (Offered, usize),
    times @ (pause, now): (Nanos, Nanos),
) -> Packed {
    let is_ack = offered.has(Offered::ACK);
    if !rarely(offered.has(Offered::PRIORITY))
        && let Some(is_light) = adaptive::keep_on_credit(
            flow,
            lsp,
            counters,
            (len, offered.0 as u32 as usize, is_ack),
            times,
        )
    {
        let kind = if is_ack { Kind::ACK } else { Kind::data(!is_light & lsp.has(Lsp::SECONDARY)) };
        return Packed::opaque(Ok(exit((kind, 0))));
    }
    if !adaptive::keep(flow, lsp, len as u64, pause, now) {
        return Packed::DECLINED;
    }
    police(packet, Some(flow), lsp, counters, Offered(offered.0 | Offered::ADAPTIVE))
}

#[inline(always)]
fn exit((kind, shaper): (Kind, u32)) -> Exit {
    Exit { shaper, ..Exit::new(Task::Transmit { ifindex: 0, kind }) }
}

#[inline(always)]
fn charge(
    packet: impl Packet,
    flow: Option<Record<Flow>>,
    placed: Record<Lsp>,
    counters: Record<Counters>,
    offered: Offered,
) -> Result<(Kind, u32), DropReason> {
    let lsp = classes::carrier(placed).ok_or(DropReason::NoNextHop)?;
    let (bytes, is_reserved) = (offered.0 as u32, trunks::is_reserved(placed));
    let data_or_ack = |data: Kind| if offered.has(Offered::ACK) { Kind::ACK } else { data };
    if rarely(offered.has(Offered::PRIORITY))
        && let hop = maps::next_hop(read!(lsp.next_hop))?
        && let Some(granted) = priority::grant(packet, lsp, hop, is_reserved, bytes)
    {
        return Ok((if granted.is_data() { data_or_ack(granted) } else { granted }, 0));
    }
    let (is_primary, shaper) = if is_reserved {
        trunks::check(placed, lsp, counters, bytes)?;
        (true, 0)
    } else if offered.has(Offered::ADAPTIVE) {
        // A light flow travels as primary data on any LSP.
        adaptive::check(flow, lsp, counters, bytes as usize, offered.has(Offered::ACK))?
    } else if offered.has(Offered::ACK) {
        (false, 0)
    } else {
        (false, rate::check(lsp, counters, bytes as usize, kernel::coarse_now())?)
    };
    Ok((data_or_ack(Kind::data(!is_primary & lsp.has(Lsp::SECONDARY))), shaper))
}
