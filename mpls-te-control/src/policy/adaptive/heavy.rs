//! Where heavy flows go, and when one moves.
//!
//! The aim is proportional fairness: the greatest product of all the flows' rates. A flow goes where
//! it adds most to that, which weighs its own share against what it takes from the others there.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::{Order, Picks};
use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::lsp::Lsp;
use crate::measure::seconds;

/// A move must gain this much.
const GAIN: f64 = 1.25;
/// How long a wish to move stands before any flow hears of it, and before one that has not paused
/// may take it.
const PAUSES_FROM: Nanos = 60 * MILLISECOND;
const ANY_FROM: Nanos = 240 * MILLISECOND;
/// The time that a move takes to show in the counts.
const SETTLING: Nanos = 160 * MILLISECOND;

/// What light flows have lately left of an LSP's rate.
pub(super) fn rate(lsp: &Lsp) -> f64 {
    (lsp.model.rate - lsp.usage.light).max(lsp.model.rate / 8.0).max(1.0)
}

pub(super) fn round_trip(lsp: &Lsp) -> Nanos {
    lsp.quality.round_trip().unwrap_or(20 * MILLISECOND)
}

/// What one more flow is worth on an LSP that has `flows`, and `spare` bit/s that nobody uses.
fn worth(lsp: &Lsp, flows: f64, spare: f64) -> f64 {
    let (mut rate, mut spare) = (rate(lsp), spare);
    // In our cores it would get only what other traffic leaves.
    if let Some(hop) = lsp.bottleneck.filter(|_| lsp.is_secondary) {
        let free = hop.rate.0 as f64 - hop.load.0 as f64;
        rate = (free + lsp.usage.slow_rate - lsp.usage.light).clamp(rate / 50.0, rate);
        spare = spare.min(free);
    }
    let mut share = rate / (flows + 1.0) * (flows / (flows + 1.0)).powf(flows);
    // Among other senders' flows, ours take their share mostly from those.
    if lsp.model.is_competing {
        share = share.max(0.7 * rate / lsp.usage.flows.max(1.0));
    }
    let round_trip = seconds(round_trip(lsp));
    // The loss in a queue that others keep shows in our measured share already.
    let loss = if lsp.model.is_competing { 0.0 } else { lsp.path_loss() };
    // What TCP reaches at this loss (Mathis and others, 1997).
    let most = 14_000.0 / (round_trip * loss.sqrt());
    // Most flows end while they still grow by round trips.
    let reach = share.max(spare).min(most);
    // A flow that loss holds back takes nothing from the others, and all that it gets is a gain.
    let reach =
        if most * (flows + 1.0) < rate { (2.0 * most).min(rate / (flows + 1.0)) } else { reach };
    reach / (round_trip + 0.01).sqrt()
}

fn spare(lsp: &Lsp) -> f64 {
    if is_full(lsp) { 0.0 } else { lsp.model.rate - lsp.usage.rate }
}

fn is_full(lsp: &Lsp) -> bool {
    lsp.usage.is_limited() || lsp.model.is_competing && lsp.usage.flows > 0.5
}

/// Whether one of our own links holds both LSPs back, so that a move between them gains nothing.
fn shares_bottleneck(one: &Lsp, other: &Lsp) -> bool {
    let link = |lsp: &Lsp| lsp.bottleneck.map(|hop| hop.id).filter(|id| *id != 0);
    other.model.is_marked && link(one).is_some() && link(one) == link(other)
}

fn open(lsps: &[Lsp]) -> impl Iterator<Item = (usize, &Lsp)> {
    lsps.iter().enumerate().filter(|(_, lsp)| lsp.is_open())
}

/// The first of equals is the best.
fn best(worths: impl Iterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    worths.reduce(|best, other| if other.1 > best.1 { other } else { best })
}

pub(super) fn picks(lsps: &[Lsp]) -> Picks {
    let (mut added, mut worths) = ([0.0; MAX_LSPS], [0.0; MAX_LSPS]);
    for (position, lsp) in open(lsps) {
        let flows = lsp.usage.flows_now;
        worths[position] = worth(lsp, flows, if flows < 0.5 { spare(lsp) } else { 0.0 });
    }
    Picks::new(std::array::from_fn(|_| {
        let Some((position, _)) = best(open(lsps).map(|(at, _)| (at, worths[at]))) else {
            return 0;
        };
        let lsp = &lsps[position];
        added[position] += 1.0;
        worths[position] = worth(lsp, lsp.usage.flows_now + added[position], 0.0);
        position
    }))
}

/// One order stands at a time in a tunnel.
#[derive(Default)]
pub(super) struct Mover {
    /// From where, to where, and since when.
    wish: Option<(usize, usize, Nanos)>,
    /// How many flows the standing order was for.
    ordered: u64,
    settled_at: Nanos,
}

impl Mover {
    /// The order that is to stand now, and the position of the LSP whose flows it is for.
    pub(super) fn order(&mut self, now: Nanos, lsps: &[Lsp]) -> Option<(usize, Order)> {
        let ordered = std::mem::take(&mut self.ordered);
        if let Some((from, ..)) = self.wish.filter(|it| lsps[it.0].usage.load().unmoved < ordered) {
            self.settled_at = now + SETTLING.max(2 * round_trip(&lsps[from]));
        }
        let wanted = unused(lsps).or_else(|| wanted(lsps)).filter(|_| now >= self.settled_at);
        let before = self.wish.take();
        let (from, to, flows) = wanted?;
        let since = before.filter(|old| old.0 == from).map_or(now, |(.., since)| since);
        self.wish = Some((from, to, since));
        if now < since + PAUSES_FROM {
            return None;
        }
        let (source, target) = (&lsps[from], &lsps[to]);
        let lead =
            (round_trip(source) + source.usage.load().wait).saturating_sub(round_trip(target));
        // Moving a flow that takes little would change nothing.
        let half_share = source.terms.share / 3;
        let least = (now >= since + ANY_FROM).then_some(half_share.min(carried(source) / 3));
        self.ordered = flows;
        Some((from, Order::new(flows, to, lead + 10 * MILLISECOND, least)))
    }
}

/// The recent bytes of an LSP's mean heavy flow.
fn carried(lsp: &Lsp) -> u64 {
    let rate = (lsp.usage.rate - lsp.usage.light) / lsp.usage.flows.max(1.0);
    (rate / 8.0 * seconds(lsp.terms.horizon())) as u64
}

/// A move to an LSP without heavy flows, from a slower one that has several. Flows that a long
/// RTT holds back leave room on their LSP, and would otherwise never move.
fn unused(lsps: &[Lsp]) -> Option<(usize, usize, u64)> {
    let crowded = open(lsps).filter(|(_, lsp)| lsp.usage.flows > 1.5 && !is_full(lsp));
    let (from, source) = crowded.max_by_key(|(_, lsp)| round_trip(lsp))?;
    let each = source.usage.slow_rate / source.usage.flows;
    let is_better = |lsp: &Lsp| {
        lsp.usage.flows < 0.1 && 2 * round_trip(lsp) < round_trip(source) && rate(lsp) > each
    };
    let (to, _) = open(lsps).find(|(_, lsp)| is_better(lsp))?;
    Some((from, to, (source.usage.flows / 3.0).ceil() as u64))
}

/// From where to where a move would gain, and for how many flows.
fn wanted(lsps: &[Lsp]) -> Option<(usize, usize, u64)> {
    let is_source = |lsp: &Lsp| lsp.usage.flows > 0.75 && (is_full(lsp) || lsp.path_loss() > 0.001);
    let sources = open(lsps).filter(|(_, lsp)| is_source(lsp));
    let staying = |lsp: &Lsp, gone: f64| worth(lsp, (lsp.usage.flows - 1.0 - gone).max(0.0), 0.0);
    let (from, _) = best(sources.map(|(position, lsp)| (position, -staying(lsp, 0.0))))?;
    let targets = open(lsps).filter(|(position, lsp)| {
        // The last flow stays, unless it would be alone again. Else this LSP would go unused.
        let is_last = lsps[from].usage.flows < 1.5 && is_full(&lsps[from]);
        *position != from
            && !shares_bottleneck(lsp, &lsps[from])
            && !(is_last && lsp.usage.flows > 0.5 && !is_full(lsp))
    });
    let (to, there) = best(targets.map(|(at, lsp)| (at, worth(lsp, lsp.usage.flows, spare(lsp)))))?;
    if there < GAIN * staying(&lsps[from], 0.0) {
        return None;
    }
    // Among many flows, go at most half the way to a balance.
    let gains = |flows: &u64| {
        let (target, twice) = (&lsps[to], 2.0 * *flows as f64);
        twice < lsps[from].usage.flows
            && worth(target, target.usage.flows + twice, 0.0) > staying(&lsps[from], twice)
    };
    Some((from, to, (1..12).map(|power| 1 << power).take_while(gains).last().unwrap_or(1)))
}
