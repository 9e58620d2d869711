//! Which LSP a packet takes, and the flow record that remembers it.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::{Pace, Reason};
use mpls_te_common::clock::Word;
use mpls_te_common::placement::{self, Method, Scope};
use mpls_te_common::policy::mix;
use mpls_te_common::tables::flow_table::Added;
use mpls_te_common::tables::{
    Activity, Flow, FlowKey, FlowState, Lsp, Placement, Router, Settings, Stamp, Tunnel,
};
use mpls_te_common::units::Nanos;

use super::adaptive;
use super::draw::{self, is_steered};
use crate::flow_table::{self, Entry};
use crate::kernel;
use crate::maps::{self, setting};
use crate::record::{Record, field, read};
use crate::verifier::{forget_u32, rarely};

/// What a packet says of its flow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signs(pub u32);

impl Signs {
    pub const FRAGMENT: u32 = 1;
    /// A SYN: nothing of the flow is in flight.
    pub const OPENS: u32 = 1 << 1;
    /// A FIN or an RST.
    pub const CLOSES: u32 = 1 << 2;
    /// TCP data, or EF: the flow is likely to last.
    pub const LASTS: u32 = 1 << 3;

    #[inline(always)]
    fn has(self, sign: u32) -> bool {
        self.0 & sign != 0
    }
}

/// The record that an established flow was placed on, unless it must be placed again.
#[inline(always)]
pub fn current_lsp(entry: Entry, epoch: u16, pause: Nanos) -> Option<Record<Lsp>> {
    let placement = entry.placement;
    if rarely(placement.epoch() != epoch) {
        return None;
    }
    let lsp = maps::lsp(placement.index().into())?;
    // Epochs wrap, and slots are reused.
    (!rarely(read!(lsp.tag) != placement.tag() || !stays(lsp, pause))).then_some(lsp)
}

#[inline(always)]
fn stays(lsp: Record<Lsp>, pause: Nanos) -> bool {
    placement::stays(read!(lsp.state), pause, setting!(flow_idle))
}

/// The time since the flow's last packet.
#[inline(always)]
pub fn pause(flow: Record<Flow>, now: Nanos) -> Nanos {
    Stamp::at(now).since(read!(flow.activity).seen())
}

#[inline(always)]
pub fn count(flow: Record<Flow>, len: usize, now: Nanos) {
    let bytes = read!(flow.activity).bytes() + len as u64;
    field!(flow.activity).store(Activity::new(Stamp::at(now), bytes));
}

/// Updates the state of a flow that has sent another packet.
#[inline(always)]
pub fn advance_state(entry: Entry, signs: Signs) {
    if rarely(signs.has(Signs::CLOSES)) {
        entry.set_state(FlowState::CLOSED);
    } else if rarely(entry.state() == FlowState::NEW || signs.has(Signs::OPENS)) {
        entry.set_state(FlowState::ESTABLISHED);
    }
}

/// The index of an established flow's LSP, to which an adaptive tunnel may just have moved it.
#[inline(always)]
pub fn follow(entry: Entry, epoch: u16, lease: Nanos, len: usize, now: Nanos) -> Option<u32> {
    let (flow, mut index) = (flow_table::record(entry), entry.placement.index().into());
    let pause = pause(flow, now);
    let lsp = current_lsp(entry, epoch, pause)?;
    if adaptive::is_in_force(lsp, lease, now) {
        match forget_u32(adaptive::steer(flow, lsp, len as u64, pause, now)) {
            adaptive::STAY => {}
            adaptive::DRAW => return None,
            moved => index = moved,
        }
    }
    count(flow, len, now);
    Some(index)
}

/// Chooses one of the tunnel's LSPs by its policy, and returns its index.
#[inline(always)]
pub fn place(
    key: &FlowKey,
    flow: Option<Record<Flow>>,
    tunnel: Record<Tunnel>,
    signs: Signs,
    (epoch, len): (u16, usize),
) -> u32 {
    let now = kernel::coarse_now();
    // A bundled tunnel splits by packet only while the far end restores the order.
    let is_bundling = maps::uses(Settings::BUNDLING)
        && now < read!(tunnel.bundle_until)
        && maps::router().is_some_and(|router| read!(router.tap) != 0);
    let scope = Scope::of(read!(tunnel.flags), is_bundling, signs.has(Signs::FRAGMENT));
    let hash = if scope == Scope::Packet { kernel::random() } else { draw::bin_hash(key) };
    let mut first = if scope == Scope::Bin { Method::Bin } else { Method::Split };
    let (mut index, mut random) = (NOT_KEPT, hash);
    if scope == Scope::Flow {
        // Two CPUs that meet a new flow at once draw alike.
        random = (mix(flow_table::hash(key).bits ^ now) >> 32) as u32;
        match flow.map(|flow| carry_on(flow, tunnel, now)) {
            Some(HEAVY) => first = Method::Pick,
            Some(kept) => index = kept,
            None if !signs.has(Signs::OPENS) && has_overflowed(now) => first = Method::Bin,
            None => {}
        }
    }
    if index == NOT_KEPT {
        index = draw::choose(tunnel, first, random, hash);
    }
    let index = forget_u32(index);
    let Some(lsp) = maps::lsp(index).filter(|_| scope == Scope::Flow) else { return index };
    let placement = Placement::new(epoch, index as u16, read!(lsp.tag));
    let held = match flow {
        Some(flow) => update(key, flow, placement, len, now),
        None => match add(key, placement, len, signs) {
            UNTRACKED => return draw::choose(tunnel, Method::Bin, 0, hash),
            held => held,
        },
    };
    // If another CPU has placed the flow first, its choice stands.
    let position = u32::from(held.index()).wrapping_sub(read!(tunnel.first_lsp));
    if held.epoch() == epoch && position < read!(tunnel.lsp_count) {
        held.index().into()
    } else {
        index
    }
}

/// A flow that found the table full went by its hash, and must not move when it finds room.
#[inline(always)]
fn has_overflowed(now: Nanos) -> bool {
    maps::router().is_some_and(|router| now < read!(router.overflow_until))
}

/// Returns the placement that the record then has.
#[inline(always)]
fn update(
    key: &FlowKey,
    flow: Record<Flow>,
    placement: Placement,
    len: usize,
    now: Nanos,
) -> Placement {
    count(flow, len, now);
    // Another CPU may have given the slot to another flow, whose placement must not be overwritten.
    let old = placement_of(key, UNTRACKED);
    let held = Placement(field!(flow.placement.0).swap_if(old.0, placement.0));
    if held == old { placement } else { held }
}

/// What [`add`] returns for a flow that has found no room. No LSP has this index and this tag.
const UNTRACKED: Placement = Placement(u64::MAX);

/// Gives a new flow its record, and returns the placement that the record then has.
#[inline(always)]
fn add(key: &FlowKey, placement: Placement, len: usize, signs: Signs) -> Placement {
    let (now, bytes) = (kernel::coarse_now(), len as u64);
    let (activity, pace) = (Activity::new(Stamp::at(now), bytes), Pace::first(now, bytes));
    let flow = Flow { placement, activity, pace };
    match flow_table::add(key, flow_table::hash(key), &flow, signs.has(Signs::LASTS)) {
        Added::Yes => placement,
        Added::Raced => placement_of(key, placement),
        Added::NoRoom => {
            if let Some(router) = maps::router() {
                field!(router.overflow_until).store(now + Router::OVERFLOW_HOLD);
                field!(router.overflows).add(1);
            }
            UNTRACKED
        }
    }
}

#[cold]
#[inline(never)]
fn placement_of(key: &FlowKey, otherwise: Placement) -> Placement {
    flow_table::find(key).map_or(otherwise, |entry| entry.placement)
}

/// What [`carry_on`] returns in place of an index, for a flow that is placed as a new one is.
const NOT_KEPT: u32 = u32::MAX;
/// The same, for a heavy flow of an adaptive tunnel.
const HEAVY: u32 = u32::MAX - 1;

/// The index of the LSP that a flow with a record keeps. If it must move, this notes why.
#[inline(never)]
fn carry_on(flow: Record<Flow>, tunnel: Record<Tunnel>, now: Nanos) -> u32 {
    let (pause, pace) = (pause(flow, now), read!(flow.pace));
    if pause > setting!(flow_idle) {
        field!(flow.pace).store(Pace::first(now, 0));
        return NOT_KEPT;
    }
    let Some((index, lsp)) = by_tag(tunnel, read!(flow.placement).tag()) else { return NOT_KEPT };
    let is_adaptive = maps::uses(Settings::ADAPTIVE) && lsp.has(Lsp::ADAPTIVE) && is_steered(now);
    let reason = if stays(lsp, pause) {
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
    if is_adaptive && pace.is_heavy() { HEAVY } else { NOT_KEPT }
}

#[inline(always)]
fn by_tag(tunnel: Record<Tunnel>, tag: u32) -> Option<(u32, Record<Lsp>)> {
    for offset in 0..MAX_LSPS as u32 {
        if offset >= read!(tunnel.lsp_count) {
            break;
        }
        let index = forget_u32(read!(tunnel.first_lsp) + offset);
        let lsp = maps::lsp(index)?;
        if read!(lsp.tag) == tag {
            return Some((index, lsp));
        }
    }
    None
}
