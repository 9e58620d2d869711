//! Which LSP a packet takes.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::clock::Word;
use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{
    Activity, Flow, FlowKey, Lsp, LspState, Placement, Router, Settings, Stamp, Tunnel,
};
use mpls_te_common::policy::bins;
use mpls_te_common::units::{MILLISECOND, Nanos};

use super::trunks;
use crate::exit::Stop;
use crate::ip::Part;
use crate::kernel;
use crate::maps::{self, live, setting, shared};
use crate::packet::{Packet, forget, opaque};

/// After a pause this long, a flow has nothing in flight that its next packet could overtake.
const SAFE_PAUSE: Nanos = 500 * MILLISECOND;

/// An LSP, and its index in the table.
type Choice = (u32, &'static Lsp);

#[inline(always)]
pub fn place(
    packet: impl Packet,
    key: &FlowKey,
    part: Part,
    len: usize,
    now: Nanos,
) -> Result<Choice, Stop> {
    let stamp = Stamp::at(now);
    let flow = maps::flow(key);
    if let Some(flow) = flow {
        let placement = live(&flow.placement);
        let activity = live(&flow.activity);
        if placement.generation() == setting!(generation)
            && let Some(lsp) = maps::lsp(placement.index().into())
            && keeps(lsp, stamp.since(activity.seen()))
        {
            shared(&flow.activity.0).set(Activity::new(stamp, activity.bytes() + len as u64).0);
            return Ok((placement.index().into(), lsp));
        }
    }

    let tunnel = maps::tunnel_to(key.destination, key.ip_version == 6).ok_or(Stop::Pass)?;
    let tunnel = trunks::classify(packet, key, tunnel);
    let index = if is_per_packet(tunnel, part, now) {
        let random = kernel::random();
        by_split(tunnel, now, random).unwrap_or_else(|| by_bin(tunnel, random))
    } else if tunnel.flags & (Tunnel::PER_BIN | Tunnel::BUNDLED) != 0 {
        by_bin(tunnel, key.stable_hash(setting!(hash_seed)))
    } else {
        settle(key, flow, tunnel, len, now)
    };
    let index = forget(index as usize) as u32;
    Ok((index, maps::lsp(index).ok_or(DropReason::NoNextHop)?))
}

/// A bundled tunnel splits by packet only while the far end restores the order.
#[inline(always)]
fn is_per_packet(tunnel: &Tunnel, part: Part, now: Nanos) -> bool {
    let is_bundling = maps::uses(Settings::BUNDLING)
        && now < live(&tunnel.bundle_until)
        && maps::router().is_some_and(|router| live(&router.tap) != 0);
    is_bundling || tunnel.flags & Tunnel::PER_PACKET != 0 && part == Part::Whole
}

/// Whether a flow stays on `lsp` after a pause.
#[inline(always)]
fn keeps(lsp: &Lsp, pause: Nanos) -> bool {
    match live(&lsp.state) {
        LspState::OPEN => pause <= setting!(flow_idle),
        LspState::DRAINING => pause <= SAFE_PAUSE,
        _ => false,
    }
}

/// Finds an LSP for a flow that is new, has lost its own, or was placed by another generation.
#[inline(always)]
fn settle(key: &FlowKey, flow: Option<&Flow>, tunnel: &Tunnel, len: usize, now: Nanos) -> u32 {
    let stamp = Stamp::at(now);
    let hashed = by_bin(tunnel, key.stable_hash(setting!(hash_seed)));
    let Some(router) = maps::router() else { return hashed };
    let old = flow.map(|flow| (live(&flow.placement), live(&flow.activity)));
    let kept = old.and_then(|(old, seen)| by_tag(tunnel, old.tag(), stamp.since(seen.seen())));
    // A flow that found the table full went by its hash, and must not move when it finds room.
    let index = kept
        .or_else(|| {
            if now < live(&router.overflow_until) {
                None
            } else {
                by_split(tunnel, now, kernel::random())
            }
        })
        .unwrap_or(hashed);
    let Some(lsp) = maps::lsp(index) else { return hashed };
    let placement = Placement::new(setting!(generation), index as u16, lsp.tag);

    // If another CPU got there first, its choice stands.
    let winner = match (flow, old) {
        (Some(flow), Some((old, activity))) => {
            let held = Placement(shared(&flow.placement.0).swap_if(old.0, placement.0));
            shared(&flow.activity.0).set(Activity::new(stamp, activity.bytes() + len as u64).0);
            if held == old { placement } else { held }
        }
        _ if maps::add_flow(
            key,
            &Flow { placement, activity: Activity::new(stamp, len as u64) },
        ) =>
        {
            placement
        }
        _ => match maps::flow(key) {
            Some(flow) => live(&flow.placement),
            None => return overflow(router, now, hashed),
        },
    };
    if winner.generation() == setting!(generation) { winner.index().into() } else { index }
}

#[inline(always)]
fn overflow(router: &Router, now: Nanos, hashed: u32) -> u32 {
    shared(&router.overflow_until).set(now + setting!(flow_idle));
    shared(&router.overflows).add(1);
    hashed
}

#[inline(always)]
fn by_tag(tunnel: &Tunnel, tag: u32, pause: Nanos) -> Option<u32> {
    for offset in 0..MAX_LSPS as u32 {
        if offset >= tunnel.lsp_count {
            break;
        }
        let lsp = maps::lsp(tunnel.first_lsp + offset)?;
        if lsp.tag == tag {
            return keeps(lsp, pause).then_some(tunnel.first_lsp + offset);
        }
    }
    None
}

/// Draws an LSP by the agent's split, if the tunnel has one and an agent is keeping it fresh.
#[inline(always)]
fn by_split(tunnel: &Tunnel, now: Nanos, random: u32) -> Option<u32> {
    if tunnel.flags & Tunnel::ADAPTIVE == 0 || now > live(&maps::router()?.lease) {
        return None;
    }
    let index = tunnel.first_lsp + tunnel.split.choose(tunnel.lsp_count as usize, random) as u32;
    (live(&maps::lsp(index)?.state) == LspState::OPEN).then_some(index)
}

#[inline(always)]
fn by_bin(tunnel: &Tunnel, hash: u32) -> u32 {
    let bin = opaque(bins::of_hash(hash));
    tunnel.first_lsp + tunnel.bins.get(bin).map_or(0, |lsp| live(lsp).into())
}
