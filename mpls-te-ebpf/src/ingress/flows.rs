//! Which LSP a packet takes.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::{Pace, Reason};
use mpls_te_common::clock::Word;
use mpls_te_common::drop::DropReason;
use mpls_te_common::policy::mix;
use mpls_te_common::tables::flow_table::Added;
use mpls_te_common::tables::{
    Activity, Flow, FlowKey, Lsp, LspState, Placement, Router, Settings, Stamp, Tunnel,
};
use mpls_te_common::units::{MILLISECOND, Nanos};

use super::adaptive;
use super::draw::{by_bin, by_picks, by_split, is_steered};
use crate::ip::Part;
use crate::maps::{self, setting};
use crate::record::{Record, field, read};
use crate::verifier::forget;
use crate::{flow_table, kernel};

/// After a pause this long, a flow has nothing in flight that its next packet could overtake.
const SAFE_PAUSE: Nanos = 500 * MILLISECOND;

/// An LSP, and its index in the table.
type Choice = (u32, Record<Lsp>);

/// The LSP of a running flow, if it is to stay there.
#[inline(always)]
pub fn follow(
    flow: Record<Flow>,
    epoch: u16,
    lease: Nanos,
    len: usize,
    now: Nanos,
) -> Option<Choice> {
    let stamp = Stamp::at(now);
    let (placement, activity) = (read!(flow.placement), read!(flow.activity));
    if placement.generation() != epoch {
        return None;
    }
    let index = placement.index().into();
    // Epochs wrap, and slots are used again.
    let lsp = maps::lsp(index).filter(|&lsp| read!(lsp.tag) == placement.tag())?;
    let pause = stamp.since(activity.seen());
    if !keeps(lsp, pause) {
        return None;
    }
    if adaptive::is_in_force(lsp, lease, now) {
        match adaptive::steer(flow, lsp, len as u64, pause, now) {
            adaptive::STAY => {}
            adaptive::DRAW => return None,
            moved => {
                field!(flow.activity).store(Activity::new(stamp, activity.bytes() + len as u64));
                return Some((moved, maps::lsp(moved)?));
            }
        }
    }
    field!(flow.activity).store(Activity::new(stamp, activity.bytes() + len as u64));
    Some((index, lsp))
}

/// Chooses one of the tunnel's LSPs by its policy.
#[inline(always)]
pub fn place(
    key: &FlowKey,
    flow: Option<Record<Flow>>,
    tunnel: Record<Tunnel>,
    part: Part,
    epoch: u16,
    len: usize,
    now: Nanos,
) -> Result<Choice, DropReason> {
    let index = if is_per_packet(tunnel, part, now) {
        let random = kernel::random();
        by_split(tunnel, now, random).unwrap_or_else(|| by_bin(tunnel, random))
    } else if tunnel.has(Tunnel::PER_BIN | Tunnel::BUNDLED) {
        by_hash(key, tunnel)
    } else {
        settle(key, flow, tunnel, epoch, len, now)
    };
    let index = forget(index as usize) as u32;
    Ok((index, maps::lsp(index).ok_or(DropReason::NoNextHop)?))
}

/// A bundled tunnel splits by packet only while the far end restores the order.
#[inline(always)]
fn is_per_packet(tunnel: Record<Tunnel>, part: Part, now: Nanos) -> bool {
    let is_bundling = maps::uses(Settings::BUNDLING)
        && now < read!(tunnel.bundle_until)
        && maps::router().is_some_and(|router| read!(router.tap) != 0);
    is_bundling || tunnel.has(Tunnel::PER_PACKET) && part == Part::WHOLE
}

/// Whether a flow stays on `lsp` after a pause.
#[inline(always)]
fn keeps(lsp: Record<Lsp>, pause: Nanos) -> bool {
    match read!(lsp.state) {
        LspState::OPEN => pause <= setting!(flow_idle),
        LspState::DRAINING => pause <= SAFE_PAUSE,
        _ => false,
    }
}

/// Finds an LSP for a flow that is new, has lost its own, or was placed in another epoch.
#[inline(always)]
fn settle(
    key: &FlowKey,
    flow: Option<Record<Flow>>,
    tunnel: Record<Tunnel>,
    epoch: u16,
    len: usize,
    now: Nanos,
) -> u32 {
    let (stamp, hash) = (Stamp::at(now), flow_table::hash(key));
    let Some(router) = maps::router() else { return by_hash(key, tunnel) };
    let old = flow.map(|flow| (read!(flow.placement), read!(flow.activity)));
    let kept = flow.map(|flow| carry_on(flow, tunnel, now)).filter(|index| *index != AFRESH);
    // A flow that found the table full went by its hash, and must not move when it finds room.
    let index = kept
        .or_else(|| {
            if flow.is_none() && now < read!(router.overflow_until) {
                None
            } else {
                // Two CPUs that meet a new flow at once draw alike.
                by_split(tunnel, now, (mix(hash.bits ^ now) >> 32) as u32)
            }
        })
        .unwrap_or_else(|| by_hash(key, tunnel));
    let index = forget(index as usize) as u32;
    let Some(lsp) = maps::lsp(index) else { return index };
    let placement = Placement::new(epoch, index as u16, read!(lsp.tag));

    // If another CPU got there first, its choice stands.
    let winner = if let Some((flow, (old, activity))) = flow.zip(old) {
        let held = Placement(field!(flow.placement.0).swap_if(old.0, placement.0));
        field!(flow.activity.0).store(Activity::new(stamp, activity.bytes() + len as u64).0);
        if held == old { placement } else { held }
    } else {
        let (activity, pace) = (Activity::new(stamp, len as u64), Pace::first(now, len as u64));
        match flow_table::add(key, hash, &Flow { placement, activity, pace }) {
            Added::Yes => placement,
            Added::Raced => {
                flow_table::search(key, hash).map_or(placement, |it| read!(it.placement))
            }
            Added::NoRoom => return overflow(router, now, by_hash(key, tunnel)),
        }
    };
    if winner.generation() == epoch { winner.index().into() } else { index }
}

#[inline(never)]
fn by_hash(key: &FlowKey, tunnel: Record<Tunnel>) -> u32 {
    by_bin(tunnel, key.stable_hash(setting!(hash_seed)))
}

#[inline(always)]
fn overflow(router: Record<Router>, now: Nanos, hashed: u32) -> u32 {
    field!(router.overflow_until).store(now + setting!(flow_idle));
    field!(router.overflows).add(1);
    hashed
}

/// What [`carry_on`] returns for a flow that is to be drawn as a new one is.
const AFRESH: u32 = u32::MAX;

/// Where a flow that has a record goes on. If it must move, this notes why.
#[inline(never)]
fn carry_on(flow: Record<Flow>, tunnel: Record<Tunnel>, now: Nanos) -> u32 {
    let (pause, pace) = (Stamp::at(now).since(read!(flow.activity).seen()), read!(flow.pace));
    if pause > setting!(flow_idle) {
        field!(flow.pace).store(Pace::first(now, 0));
        return AFRESH;
    }
    let Some((index, lsp)) = by_tag(tunnel, read!(flow.placement).tag()) else { return AFRESH };
    let is_adaptive = maps::uses(Settings::ADAPTIVE) && lsp.has(Lsp::ADAPTIVE) && is_steered(now);
    let reason = if keeps(lsp, pause) {
        if !is_adaptive || pace.is_heavy() || read!(lsp.adaptive.terms.sheds_light) == 0 {
            return index;
        }
        if read!(lsp.left_as) != 0 { Reason::BAD } else { Reason::BEST }
    } else if read!(lsp.drained) != 0 {
        Reason::DRAINED
    } else if read!(lsp.silent) == 0 && read!(lsp.left_as) != 0 {
        Reason::BAD
    } else {
        Reason::DOWN
    };
    field!(flow.pace).store(pace.because(reason));
    maps::count_move(reason);
    if is_adaptive && pace.is_heavy() { by_picks(tunnel).unwrap_or(AFRESH) } else { AFRESH }
}

#[inline(always)]
fn by_tag(tunnel: Record<Tunnel>, tag: u32) -> Option<Choice> {
    for offset in 0..MAX_LSPS as u32 {
        if offset >= read!(tunnel.lsp_count) {
            break;
        }
        let index = read!(tunnel.first_lsp) + offset;
        let lsp = maps::lsp(index)?;
        if read!(lsp.tag) == tag {
            return Some((index, lsp));
        }
    }
    None
}
