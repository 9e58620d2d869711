//! Choosing an LSP, from what the agent has left in its tunnel's record.

use mpls_te_common::adaptive::Picks;
use mpls_te_common::placement::{self, Candidates, Method};
use mpls_te_common::policy::bins;
use mpls_te_common::tables::{FlowKey, LspState, Tunnel};
use mpls_te_common::units::Nanos;

use crate::kernel;
use crate::maps::{self, setting};
use crate::record::{Record, field, read};
use crate::verifier::{forget_u32, opaque};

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

/// For a heavy flow of an adaptive tunnel, which stays where it is if the pick is not open.
#[inline(always)]
pub fn by_picks(tunnel: Record<Tunnel>) -> Option<u32> {
    if_open(tunnel, Picks::take(&field!(tunnel.picks)))
}

/// The hash that picks a flow's bin.
#[inline(never)]
pub fn bin_hash(key: &FlowKey) -> u32 {
    key.stable_hash(setting!(hash_seed))
}

struct Draw {
    tunnel: Record<Tunnel>,
    random: u32,
    hash: u32,
}

impl Candidates for Draw {
    #[inline(always)]
    fn is_open(&self, position: u32) -> bool {
        if_open(self.tunnel, position).is_some()
    }

    #[inline(always)]
    fn pick(&mut self) -> u32 {
        let tunnel = self.tunnel;
        Picks::take(&field!(tunnel.picks))
    }

    /// Each number of a split stands alone, so a copy taken in mid-change is a valid split.
    #[inline(always)]
    fn split(&mut self) -> Option<u32> {
        let tunnel = self.tunnel;
        if !tunnel.has(Tunnel::BY_SPLIT) || !is_steered(kernel::coarse_now()) {
            return None;
        }
        let count = read!(tunnel.lsp_count) as usize;
        Some(forget_u32(field!(tunnel.split).snapshot().choose(count, self.random) as u32))
    }

    #[inline(always)]
    fn bin(&mut self) -> u32 {
        let tunnel = self.tunnel;
        field!(tunnel.bins).at(opaque(bins::of_hash(self.hash))).map_or(0, u32::from)
    }
}

/// The index of the LSP that `first`, or a later method, gives. `random` draws from the split, and
/// `hash` picks the bin.
#[inline(never)]
pub fn choose(tunnel: Record<Tunnel>, first: Method, random: u32, hash: u32) -> u32 {
    let (position, _) = placement::place(&mut Draw { tunnel, random, hash }, first);
    forget_u32(read!(tunnel.first_lsp) + position)
}
