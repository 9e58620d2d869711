//! Which LSP a packet takes.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::clock::Word;
use mpls_te_common::drop::DropReason;
use mpls_te_common::policy::bins;
use mpls_te_common::tables::{
    Activity, Flow, FlowKey, Lsp, LspState, Placement, Router, Settings, Stamp, Tunnel,
};
use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::ip::Part;
use crate::kernel;
use crate::maps::{self, setting};
use crate::record::{Record, field, read};
use crate::verifier::{forget, opaque};

/// After a pause this long, a flow has nothing in flight that its next packet could overtake.
const SAFE_PAUSE: Nanos = 500 * MILLISECOND;

/// An LSP, and its index in the table.
type Choice = (u32, Record<Lsp>);

/// The LSP of a running flow, if it is to stay there.
#[inline(always)]
pub fn follow(flow: Record<Flow>, epoch: u16, len: usize, now: Nanos) -> Option<Choice> {
    let stamp = Stamp::at(now);
    let (placement, activity) = (read!(flow.placement), read!(flow.activity));
    if placement.generation() != epoch {
        return None;
    }
    let index = placement.index().into();
    // Epochs wrap, and slots are used again.
    let lsp = maps::lsp(index).filter(|&lsp| read!(lsp.tag) == placement.tag())?;
    if !keeps(lsp, stamp.since(activity.seen())) {
        return None;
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
        by_bin(tunnel, key.stable_hash(setting!(hash_seed)))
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
    let stamp = Stamp::at(now);
    let hashed = by_bin(tunnel, key.stable_hash(setting!(hash_seed)));
    let Some(router) = maps::router() else { return hashed };
    let old = flow.map(|flow| (read!(flow.placement), read!(flow.activity)));
    let kept = old.and_then(|(old, seen)| by_tag(tunnel, old.tag(), stamp.since(seen.seen())));
    // A flow that found the table full went by its hash, and must not move when it finds room.
    let index = kept
        .or_else(|| {
            if now < read!(router.overflow_until) {
                None
            } else {
                by_split(tunnel, now, kernel::random())
            }
        })
        .unwrap_or(hashed);
    let Some(lsp) = maps::lsp(index) else { return hashed };
    let placement = Placement::new(epoch, index as u16, read!(lsp.tag));

    // If another CPU got there first, its choice stands.
    let winner = match (flow, old) {
        (Some(flow), Some((old, activity))) => {
            let held = Placement(field!(flow.placement.0).swap_if(old.0, placement.0));
            field!(flow.activity.0).store(Activity::new(stamp, activity.bytes() + len as u64).0);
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
            Some(flow) => read!(flow.placement),
            None => return overflow(router, now, hashed),
        },
    };
    if winner.generation() == epoch { winner.index().into() } else { index }
}

#[inline(always)]
fn overflow(router: Record<Router>, now: Nanos, hashed: u32) -> u32 {
    field!(router.overflow_until).store(now + setting!(flow_idle));
    field!(router.overflows).add(1);
    hashed
}

#[inline(always)]
fn by_tag(tunnel: Record<Tunnel>, tag: u32, pause: Nanos) -> Option<u32> {
    for offset in 0..MAX_LSPS as u32 {
        if offset >= read!(tunnel.lsp_count) {
            break;
        }
        let index = read!(tunnel.first_lsp) + offset;
        let lsp = maps::lsp(index)?;
        if read!(lsp.tag) == tag {
            return keeps(lsp, pause).then_some(index);
        }
    }
    None
}

/// Draws an LSP by the agent's split, if the tunnel has one and an agent is keeping it fresh.
#[inline(always)]
fn by_split(tunnel: Record<Tunnel>, now: Nanos, random: u32) -> Option<u32> {
    if !tunnel.has(Tunnel::BY_SPLIT) || maps::router().is_none_or(|it| now > read!(it.lease)) {
        return None;
    }
    let index = draw(tunnel, random);
    let lsp = maps::lsp(index)?;
    (read!(lsp.state) == LspState::OPEN).then_some(index)
}

/// Each number of a split stands alone, so a copy taken in mid-change is a valid split. This has a
/// frame of its own to keep the copy off the ingress's stack.
#[inline(never)]
fn draw(tunnel: Record<Tunnel>, random: u32) -> u32 {
    let offset = field!(tunnel.split).snapshot().choose(read!(tunnel.lsp_count) as usize, random);
    read!(tunnel.first_lsp) + offset as u32
}

#[inline(always)]
fn by_bin(tunnel: Record<Tunnel>, hash: u32) -> u32 {
    let bin = opaque(bins::of_hash(hash));
    read!(tunnel.first_lsp) + field!(tunnel.bins).at(bin).map_or(0, u32::from)
}
