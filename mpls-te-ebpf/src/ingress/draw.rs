//! Drawing an LSP for a flow, from what the agent has left in its tunnel's record.

use mpls_te_common::adaptive::Picks;
use mpls_te_common::policy::bins;
use mpls_te_common::tables::{LspState, Tunnel};
use mpls_te_common::units::Nanos;

use crate::maps;
use crate::record::{Record, field, read};
use crate::verifier::opaque;

/// Whether an agent is keeping the rates and splits fresh.
#[inline(always)]
pub fn is_steered(now: Nanos) -> bool {
    maps::router().is_some_and(|router| now <= read!(router.lease))
}

/// The index of a tunnel's LSP at `position`, if that is open.
#[inline(always)]
pub fn if_open(tunnel: Record<Tunnel>, position: u32) -> Option<u32> {
    let index = read!(tunnel.first_lsp) + position;
    let lsp = maps::lsp(index).filter(|_| position < read!(tunnel.lsp_count))?;
    (read!(lsp.state) == LspState::OPEN).then_some(index)
}

/// By the agent's split, if the tunnel has one and it is fresh.
#[inline(always)]
pub fn by_split(tunnel: Record<Tunnel>, now: Nanos, random: u32) -> Option<u32> {
    if !tunnel.has(Tunnel::BY_SPLIT) || !is_steered(now) {
        return None;
    }
    if_open(tunnel, position(tunnel, random))
}

/// Each number of a split stands alone, so a copy taken in mid-change is a valid split. This has a
/// frame of its own to keep the copy off the ingress's stack.
#[inline(never)]
fn position(tunnel: Record<Tunnel>, random: u32) -> u32 {
    field!(tunnel.split).snapshot().choose(read!(tunnel.lsp_count) as usize, random) as u32
}

/// For a heavy flow of an adaptive tunnel.
#[inline(always)]
pub fn by_picks(tunnel: Record<Tunnel>) -> Option<u32> {
    if_open(tunnel, Picks::take(&field!(tunnel.picks)))
}

#[inline(always)]
pub fn by_bin(tunnel: Record<Tunnel>, hash: u32) -> u32 {
    let bin = opaque(bins::of_hash(hash));
    read!(tunnel.first_lsp) + field!(tunnel.bins).at(bin).map_or(0, u32::from)
}
