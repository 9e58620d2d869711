//! Which LSP is the best, for the light flows; and which are too bad for any flow.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::policy::Split;
use mpls_te_common::units::{Fraction, Nanos};

use crate::lsp::Lsp;
use crate::measure::{Condition, PathModel, seconds, smooth};

/// A loss of 1% is as bad as 30 ms more on the round trip.
const LOSS_COST: f64 = 3.0;
/// An LSP that is lossy or in hold-down counts as this many seconds slower. So calls leave it for
/// any other but a far longer one, such as a satellite link.
const DISTRUST_COST: f64 = 0.15;
/// Light flows spill over to the next best LSP when they take this much of one.
const FILL: f64 = 0.85;

/// An LSP that loses more than this is of no use even to TCP, which stalls in timeouts. It is used
/// again below half as much.
const HOPELESS_LOSS: f64 = 0.12;
/// The seconds over which delays are averaged, so that one spike moves no call.
const DELAY_MEMORY: f64 = 1.0;

/// The RTT that a call would see on an LSP. One that has never answered comes last.
fn delay(lsp: &Lsp) -> Option<f64> {
    let PathModel { rate, removable_queue, jitter, variation, .. } = lsp.model;
    // On an LSP that is held to next to nothing, one packet takes long.
    let one_packet = 12_000.0 / rate.max(1.0);
    let least = seconds(lsp.quality.round_trip()?);
    Some((least - removable_queue).max(0.0) + one_packet + 4.0 * jitter + variation / 4.0)
}

/// How badly an LSP with this delay would serve a call or a short fetch.
fn cost(lsp: &Lsp, delay: Option<f64>) -> f64 {
    delay.unwrap_or(10.0) + LOSS_COST * lsp.path_loss()
}

/// Which LSPs light flows avoid: the bad ones, or if all are bad, those clearly worse than the best.
/// With each, whether heavy flows avoid it too.
pub(super) fn shunned(lsps: &[Lsp]) -> [(bool, bool); MAX_LSPS] {
    let cost = |lsp: &Lsp| cost(lsp, delay(lsp));
    let usable = || lsps.iter().filter(|lsp| lsp.is_up() && lsp.drained_at.is_none());
    let is_any_good = usable().any(|lsp| lsp.condition() == Condition::Good);
    let best = usable().map(cost).fold(f64::INFINITY, f64::min);
    std::array::from_fn(|position| {
        let Some(lsp) = lsps.get(position) else { return (false, false) };
        let margin = if lsp.is_shunned { 1.05 } else { 1.3 };
        let is_shunned =
            lsp.condition() != Condition::Good && (is_any_good || cost(lsp) > margin * best);
        let most_loss = if lsp.is_useless { HOPELESS_LOSS / 2.0 } else { HOPELESS_LOSS };
        (is_shunned, is_shunned && (lsp.health.is_slow || lsp.path_loss() > most_loss))
    })
}

#[derive(Default)]
pub(super) struct Light {
    /// Each LSP's smoothed delay, and when they were last smoothed.
    delays: [Option<f64>; MAX_LSPS],
    smoothed_at: Nanos,
    /// The open LSPs' positions, the best first.
    ranking: Vec<usize>,
    /// Each LSP's share of the light flows.
    pub shares: [f64; MAX_LSPS],
}

impl Light {
    pub(super) fn follow_delays(&mut self, now: Nanos, lsps: &[Lsp]) {
        let elapsed = seconds(now.saturating_sub(std::mem::replace(&mut self.smoothed_at, now)));
        for (average, lsp) in self.delays.iter_mut().zip(lsps) {
            match (average.as_mut(), delay(lsp)) {
                (Some(average), Some(delay)) => smooth(average, delay, elapsed, DELAY_MEMORY),
                (_, delay) => *average = delay,
            }
        }
    }

    pub(super) fn share_out(&mut self, lsps: &[Lsp]) -> Split {
        self.rank(lsps);
        let room = |position: usize| FILL * lsps[position].model.rate.max(1.0);
        let all_room: f64 = self.ranking.iter().copied().map(room).sum();
        let load =
            lsps.iter().map(|lsp| lsp.usage.light).sum::<f64>().clamp(1.0, all_room.max(1.0));
        let mut left = load;
        self.shares = [0.0; MAX_LSPS];
        for &position in &self.ranking {
            let taken = room(position).min(left);
            (self.shares[position], left) = (taken / load, left - taken);
        }
        let mut so_far = 0.0;
        Split(self.shares.map(|share| {
            so_far += share;
            Fraction::ratio((share * 1e6) as u64, (so_far * 1e6) as u64)
        }))
    }

    /// One LSP passes another only when it is clearly better, so that calls do not hop about.
    fn rank(&mut self, lsps: &[Lsp]) {
        self.ranking.retain(|position| lsps[*position].is_open());
        let known = self.ranking.len();
        for position in (0..lsps.len()).filter(|position| lsps[*position].is_open()) {
            if !self.ranking.contains(&position) {
                self.ranking.push(position);
            }
        }
        // After a restart, light flows stay where they are at least until that LSP has an RTT.
        self.ranking[known..].sort_by_key(|position| !lsps[*position].had_light_flows);
        for place in 0..self.ranking.len() {
            let incumbent = &lsps[self.ranking[place]];
            if incumbent.had_light_flows && incumbent.quality.round_trip().is_none() {
                continue;
            }
            let cost_at = |place: &usize| {
                let position = self.ranking[*place];
                let lsp = &lsps[position];
                let distrust = if lsp.is_shunned || lsp.is_held { DISTRUST_COST } else { 0.0 };
                cost(lsp, self.delays[position]) + distrust
            };
            let best = (place..self.ranking.len()).min_by(|a, b| cost_at(a).total_cmp(&cost_at(b)));
            let is_clearly_better = |best: &usize| {
                // A call that moves meets the queue that is there now, and the link's next fade.
                let PathModel { removable_queue, jitter, variation, .. } =
                    lsps[self.ranking[*best]].model;
                let risk = removable_queue + 3.0 * jitter + variation / 2.0;
                1.1 * cost_at(best) + 0.002 + risk < cost_at(&place)
            };
            if let Some(best) = best.filter(is_clearly_better) {
                self.ranking[place..=best].rotate_right(1);
            }
        }
    }
}
