//! Which LSP is the best, for the light flows; and which are too bad for any flow.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::policy::Split;
use mpls_te_common::units::Fraction;

use crate::lsp::Lsp;
use crate::measure::{Condition, seconds};

/// A loss of 1% is as bad as 30 ms more on the round trip.
const LOSS_COST: f64 = 3.0;
/// Light flows spill over to the next best LSP when they take this much of one.
const FILL: f64 = 0.85;

/// How ill an LSP would serve a call or a short fetch. One that has never answered comes last.
pub(super) fn cost(lsp: &Lsp) -> f64 {
    lsp.quality.round_trip().map_or(10.0, seconds) + LOSS_COST * lsp.path_loss()
}

/// Which LSPs to leave: the bad ones; or if all are bad, those clearly worse than the best.
pub(super) fn shunned(lsps: &[Lsp]) -> [bool; MAX_LSPS] {
    let usable = || lsps.iter().filter(|lsp| lsp.is_up() && lsp.drained_at.is_none());
    let is_any_good = usable().any(|lsp| lsp.condition() == Condition::Good);
    let best = usable().map(cost).fold(f64::INFINITY, f64::min);
    std::array::from_fn(|position| {
        lsps.get(position).is_some_and(|lsp| {
            let margin = if lsp.is_shunned { 1.05 } else { 1.3 };
            lsp.condition() != Condition::Good && (is_any_good || cost(lsp) > margin * best)
        })
    })
}

#[derive(Default)]
pub(super) struct Light {
    /// The open LSPs' positions, the best first.
    ranking: Vec<usize>,
    /// Each LSP's share of the light flows.
    pub shares: [f64; MAX_LSPS],
}

impl Light {
    pub(super) fn share_out(&mut self, lsps: &[Lsp]) -> Split {
        self.rank(lsps);
        let room = |position: usize| FILL * lsps[position].allowed.0 as f64;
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
            let cost_at = |place: &usize| cost(&lsps[self.ranking[*place]]);
            let best = (place..self.ranking.len()).min_by(|a, b| cost_at(a).total_cmp(&cost_at(b)));
            if let Some(best) = best.filter(|best| 1.1 * cost_at(best) + 0.002 < cost_at(&place)) {
                self.ranking[place..=best].rotate_right(1);
            }
        }
    }
}
