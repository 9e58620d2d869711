//! The packets that pass an LSP's queue: the router's own network control, and a share of EF.

use mpls_te_common::adaptive::Count;
use mpls_te_common::clock::{Clock, Word};
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Adjacency, Lsp, Port};
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};

use crate::ip::{self, EXPEDITED, NETWORK_CONTROL};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::{kernel, link, maps};

/// EF may have one part in so many of the LSP's rate. Beyond that it is like any other traffic.
const EXPEDITED_SHARE: u64 = 4;
/// How far each class may run ahead of its rate.
const BURST: Nanos = 100 * MILLISECOND;
/// An LSP with a longer backlog than this is busy.
const BUSY: Nanos = MILLISECOND;

/// The kind that the packet travels as, if it is to pass. It has then been charged to the LSP.
#[inline(always)]
pub fn grant(
    packet: impl Packet,
    lsp: Record<Lsp>,
    hop: Record<Adjacency>,
    is_reserved: bool,
    bytes: u32,
) -> Option<Kind> {
    match ip::dscp(packet, link::len(packet)) {
        NETWORK_CONTROL.. if packet.is_local() => {
            control(lsp, bytes).then_some(Kind::PRIMARY_REPLY)
        }
        EXPEDITED if !is_reserved => expedite(lsp, bytes).then(|| {
            // Voice has this EXP by custom. On a path with room to spare it needs none.
            let is_busy = Clock(&field!(lsp.clock)).delay(kernel::now()) > BUSY
                || read!(lsp.allowed) < read!(lsp.peak)
                || read!(hop.flags) & Port::RATED != 0;
            if is_busy { Kind::ACK } else { Kind::PRIMARY_DATA }
        }),
        _ => None,
    }
}

/// It has a bound too, since the router's own tunnels may copy a host's DSCP.
#[inline(never)]
fn control(lsp: Record<Lsp>, bytes: u32) -> bool {
    maps::router().is_some_and(|it| pass(lsp, field!(it.control_clock), read!(lsp.peak), bytes))
}

#[inline(never)]
fn expedite(lsp: Record<Lsp>, bytes: u32) -> bool {
    let is_steered = maps::router().is_some_and(|it| kernel::coarse_now() <= read!(it.lease));
    let rate = if is_steered { read!(lsp.allowed) } else { read!(lsp.peak) };
    let passes = pass(lsp, field!(lsp.expedited_clock), Rate(rate.0 / EXPEDITED_SHARE), bytes);
    if passes && lsp.has(Lsp::ADAPTIVE) {
        // The shaper must leave room for it, as for a light flow, and the path's queue stay short.
        field!(lsp.adaptive.light_bytes).add(bytes.into());
        field!(lsp.adaptive.real_time_round).store(Count::round(kernel::coarse_now()));
    }
    passes
}

/// What passes fills the LSP's queue too, so the other traffic gets what it leaves.
#[inline(always)]
fn pass(lsp: Record<Lsp>, clock: Record<u64>, rate: Rate, bytes: u32) -> bool {
    let now = kernel::now();
    let is_in_share = Clock(&clock).admit(now, bytes, rate, BURST).is_some();
    if is_in_share && lsp.has(Lsp::MEASURED) {
        Clock(&field!(lsp.clock)).admit(now, bytes, read!(lsp.allowed), 2 * read!(lsp.limit));
    }
    is_in_share
}
