//! An adaptive tunnel's steps for each packet. `mpls_te_common::adaptive` decides them.

use core::cell::Cell;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::{self, Census, Clocks, Count, Offer, Pace, Step, Verdict};
use mpls_te_common::clock::{Clock, Word};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Counters, Flow, Lsp, Placement, Settings};
use mpls_te_common::units::{Nanos, Rate};

use super::draw;
use crate::record::{Record, field, read};
use crate::verifier::{forget, rarely};
use crate::{kernel, maps, shaper};

/// What [`steer`] returns in place of an LSP's index. A flow that is to be drawn is placed anew.
pub const STAY: u32 = u32::MAX;
pub const DRAW: u32 = u32::MAX - 1;

/// Positions that no LSP has.
const NOWHERE: u32 = MAX_LSPS as u32;
const PICKED: u32 = NOWHERE + 1;

/// What [`judge`] returns in place of a shaper's handle, or of 0 for none.
const LIGHT: u32 = 1;
const DROPPED: u32 = 2;

/// Above this rate the slow path would be the bottleneck, so the virtual queue alone serves.
const FASTEST_SHAPER: Rate = Rate::mbit(2000);
/// A packet whose flow has no record counts as having sent this much. So a flood of new flows gives
/// way to a call.
const UNKNOWN_BYTES: u64 = 2000;

/// With no agent, an adaptive LSP is like any other.
#[inline(always)]
pub fn is_in_force(lsp: Record<Lsp>, lease: Nanos, now: Nanos) -> bool {
    maps::uses(Settings::ADAPTIVE) && lsp.has(Lsp::ADAPTIVE) && now <= lease
}

/// Moves a running flow if it is due to, and returns the index of its new LSP.
#[inline(never)]
pub fn steer(flow: Record<Flow>, lsp: Record<Lsp>, bytes: u64, idle: Nanos, now: Nanos) -> u32 {
    let (terms, before) = (field!(lsp.adaptive.terms).snapshot(), read!(flow.pace));
    let (pace, step) =
        adaptive::steer(before, bytes, now, idle, &terms, &field!(lsp.adaptive.order));
    field!(flow.pace).store(pace);
    let to = match step {
        Step::Stay => return STAY,
        Step::Draw => return DRAW,
        Step::Report => NOWHERE,
        Step::Pick => PICKED,
        Step::Go(position) => position,
    };
    go(flow, lsp, forget(to as usize) as u32, now)
}

/// Does what [`steer`] does, if that leaves the flow where it is. Otherwise it changes nothing, and
/// returns false.
#[inline(never)]
pub fn keep(flow: Record<Flow>, lsp: Record<Lsp>, bytes: u64, idle: Nanos, now: Nanos) -> bool {
    let (terms, order) =
        (field!(lsp.adaptive.terms).snapshot(), Cell::new(read!(lsp.adaptive.order)));
    let (pace, step) = adaptive::steer(read!(flow.pace), bytes, now, idle, &terms, &order);
    if !matches!(step, Step::Stay | Step::Report) {
        return false;
    }
    field!(flow.pace).store(pace);
    if rarely(step == Step::Report) {
        go(flow, lsp, NOWHERE, now);
    }
    true
}

/// Does what [`steer`] and [`check`] do to a packet of `len` bytes, if it stays on its LSP and this
/// CPU has the credit for it. Returns whether it is light. Otherwise it changes nothing.
#[inline(always)]
pub fn keep_on_credit(
    flow: Record<Flow>,
    lsp: Record<Lsp>,
    counters: Record<Counters>,
    (len, bytes, is_ack): (usize, usize, bool),
    (idle, now): (Nanos, Nanos),
) -> Option<bool> {
    let (terms, order) =
        (field!(lsp.adaptive.terms).snapshot(), Cell::new(read!(lsp.adaptive.order)));
    let (pace, step) = adaptive::steer(read!(flow.pace), len as u64, now, idle, &terms, &order);
    let offer = Offer {
        bytes: bytes as u32,
        is_ack,
        batch: 0,
        allowed: Rate(0),
        has_shaper: false,
        backlog: 0,
    };
    let is_light = offer.is_light(pace);
    let credit = if is_light { field!(counters.light_credit) } else { field!(counters.credit) };
    if rarely(
        step != Step::Stay
            || credit.load() < offer.bytes
            || !is_light && shaper::backlog(shaper_of(lsp)) != 0,
    ) {
        return None;
    }
    credit.store(credit.load() - offer.bytes);
    field!(flow.pace).store(offer.taken(pace));
    Some(is_light)
}

/// Takes a flow to the LSP at `position`, and counts it where it then is.
#[cold]
#[inline(never)]
fn go(flow: Record<Flow>, lsp: Record<Lsp>, position: u32, now: Nanos) -> u32 {
    let pace = read!(flow.pace);
    let wanted = maps::tunnel(read!(lsp.tunnel)).and_then(|tunnel| {
        if position == PICKED { draw::by_picks(tunnel) } else { draw::if_open(tunnel, position) }
    });
    let placement = read!(flow.placement);
    let moved = wanted.filter(|index| *index != u32::from(placement.index()));
    let Some((index, to)) = moved.and_then(|index| Some((index, maps::lsp(index)?))) else {
        report(lsp, pace, now);
        return STAY;
    };
    // Another CPU may have moved the flow, or given its slot to another flow.
    let new = Placement::new(placement.epoch(), index as u16, read!(to.tag));
    if placement.tag() != read!(lsp.tag)
        || field!(flow.placement.0).swap_if(placement.0, new.0) != placement.0
    {
        return STAY;
    }
    maps::count_move(pace.reason());
    report(to, pace, now);
    index
}

#[inline(always)]
fn report(lsp: Record<Lsp>, pace: Pace, now: Nanos) {
    let round = Count::round(now);
    if !pace.is_heavy() {
        if pace.is_real_time() {
            field!(lsp.adaptive.real_time_round).store(round);
        }
        return;
    }
    let sums = field!(lsp.adaptive.census).element(round as usize % 2);
    Census([&sums.element(0), &sums.element(1), &sums.element(2)]).report(round, pace);
}

/// Charges a packet to its LSP. Returns whether it is light, and the HTB class in which it must
/// wait, or 0.
#[inline(always)]
pub fn check(
    flow: Option<Record<Flow>>,
    lsp: Record<Lsp>,
    counters: Record<Counters>,
    bytes: usize,
    is_ack: bool,
) -> Result<(bool, u32), DropReason> {
    let (pace, offer) = offer(flow, lsp, bytes as u32, is_ack);
    // While nothing waits, a CPU takes a batch from the clocks and spends it alone, as in `rate`.
    let is_light = offer.is_light(pace);
    let credit = if is_light { field!(counters.light_credit) } else { field!(counters.credit) };
    let outcome = if credit.load() >= offer.bytes && (is_light || offer.backlog == 0) {
        credit.store(credit.load() - offer.bytes);
        if let Some(flow) = flow {
            field!(flow.pace).store(offer.taken(pace));
        }
        is_light.into()
    } else {
        judge(flow, lsp, counters, offer.bytes, is_ack)
    };
    match forget(outcome as usize) as u32 {
        DROPPED => Err(DropReason::OverRate),
        LIGHT => Ok((true, 0)),
        handle => Ok((false, handle)),
    }
}

#[inline(always)]
fn shaper_of(lsp: Record<Lsp>) -> u32 {
    if read!(lsp.allowed) <= FASTEST_SHAPER { read!(lsp.shaper) } else { 0 }
}

#[inline(always)]
fn offer(flow: Option<Record<Flow>>, lsp: Record<Lsp>, bytes: u32, is_ack: bool) -> (Pace, Offer) {
    let pace = flow.map_or(Pace::first(0, UNKNOWN_BYTES), |flow| read!(flow.pace));
    let (handle, batch) = (shaper_of(lsp), bytes.max(read!(lsp.batch) as u32));
    let (allowed, backlog) = (read!(lsp.allowed), shaper::backlog(handle));
    (pace, Offer { bytes, batch, is_ack, allowed, has_shaper: handle != 0, backlog })
}

#[cold]
#[inline(never)]
fn judge(
    flow: Option<Record<Flow>>,
    lsp: Record<Lsp>,
    counters: Record<Counters>,
    bytes: u32,
    is_ack: bool,
) -> u32 {
    let (pace, offer) = offer(flow, lsp, bytes, is_ack);
    let (heavy, light) = (field!(counters.credit), field!(counters.light_credit));
    let (all, light_clock) = (field!(lsp.clock), field!(lsp.adaptive.light_clock));
    let clocks = Clocks { all: Clock(&all), light: Clock(&light_clock) };
    let terms = field!(lsp.adaptive.terms).snapshot();
    let (pace, outcome) = match offer.judge(pace, &clocks, &terms, kernel::now()) {
        (pace, Verdict::Light) => {
            field!(lsp.adaptive.light_bytes).add(offer.batch.into());
            light.store(light.load() + offer.batch - bytes);
            (pace, LIGHT)
        }
        (pace, Verdict::Clear) => {
            heavy.store(heavy.load() + offer.batch - bytes);
            (pace, 0)
        }
        (pace, Verdict::Queued) => (pace, shaper_of(lsp)),
        (pace, Verdict::Dropped) if lsp.has(Lsp::ENFORCED) => {
            field!(counters.dropped).count(1);
            (pace, DROPPED)
        }
        (pace, Verdict::Dropped) => (offer.taken(pace), 0),
    };
    if let Some(flow) = flow {
        field!(flow.pace).store(pace);
    }
    outcome
}

/// Notes that packets go by the slow path, so that a probe does not count them as sent yet.
#[inline(always)]
pub fn delay(lsp: Record<Lsp>, packets: usize) {
    if maps::uses(Settings::ADAPTIVE) {
        field!(lsp.adaptive.delayed).add(packets as u64);
    }
}
