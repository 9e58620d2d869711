//! The best paths and shares for one tunnel, while all the others stay as they are.

use mpls_te_plan::paths::Path;
use mpls_te_plan::plan::{Lsp, Tunnel};
use mpls_te_plan::risks::Risks;

use super::heat::{Footprint, Heat};
use crate::solver::Program;

/// A tunnel that changes no term by more than this share is not worth splitting.
const SMALL: f64 = 0.02;
/// A change must save this share of the tunnel's cost.
const WORTHWHILE: f64 = 1e-3;
/// The finest step of a share.
const FINEST: f64 = 1.0 / 128.0;

/// Paths, their shares, and what they cost.
struct Choice {
    paths: Vec<Path>,
    shares: Vec<f64>,
    cost: f64,
}

struct Mover<'a> {
    program: &'a Program<'a>,
    risks: &'a Risks<'a>,
    /// Without this tunnel.
    heat: &'a Heat<'a>,
    ends: [usize; 2],
    rate: f64,
    /// The failures that cut all its LSPs now. No other may, or losing traffic would pay.
    fatal: Vec<usize>,
    is_large: bool,
}

impl Mover<'_> {
    /// The cheapest path that shares with `others` only what is fatal anyway.
    fn path(&self, others: &[Path], heat: impl Fn(u32) -> f64) -> Option<Path> {
        let ([from, to], mut is_barred) = (self.ends, vec![false; self.risks.count()]);
        others
            .iter()
            .flat_map(|path| self.risks.along(path))
            .for_each(|risk| is_barred[risk] = true);
        self.fatal.iter().for_each(|risk| is_barred[*risk] = false);
        let path = self.program.graph.cheapest(from, to, |link| {
            let is_open = self.program.capacity[link as usize] > 0.0
                && self.risks.of_link(link, to).all(|risk| !is_barred[risk]);
            is_open.then(|| self.heat.cost(link, self.rate, heat(link)))
        });
        path.filter(|path| path.len() <= self.program.max_hops && !others.contains(path))
    }

    /// A path with the standby that suits the failures that cut it.
    fn with_standby(&self, primary: &Path) -> Vec<Path> {
        let (mut paths, cuts) = (vec![primary.clone()], self.risks.along(primary));
        paths.extend(self.path(&paths, |link| self.heat.under(link, &cuts)));
        paths
    }

    fn candidates(&self, current: &[Path]) -> Vec<Vec<Path>> {
        let coolest = self.path(&[], |link| self.heat.of(link));
        let mut sets = vec![self.with_standby(&current[0])];
        sets.extend(
            coolest.iter().filter(|path| **path != current[0]).map(|path| self.with_standby(path)),
        );
        if self.is_large {
            let mut apart = sets[sets.len() - 1].clone();
            while let Some(more) = self
                .path(&apart, |link| self.heat.of(link))
                .filter(|_| apart.len() < self.program.max_lsps)
            {
                apart.push(more);
                sets.push(apart.clone());
            }
            let new = coolest.filter(|path| !current.contains(path));
            sets.extend(new.map(|new| [current, &[new]].concat()));
        }
        sets.extend((1..current.len()).map(|at| [&current[..at], &current[at + 1..]].concat()));
        sets.retain(|paths| {
            paths.len() <= self.program.max_lsps
                && self.risks.shared(paths).iter().all(|risk| self.fatal.contains(risk))
        });
        sets
    }

    /// The best shares that small steps reach, from `start` or from the plainest ones.
    fn share(&self, paths: Vec<Path>, start: Option<&[f64]>) -> Choice {
        let (footprint, count) = (Footprint::new(self.risks, self.ends, &paths), paths.len());
        let price = self.heat.pricer(&footprint, self.rate);
        let only = |one: usize| (0..count).map(|lsp| f64::from(lsp == one)).collect::<Vec<_>>();
        let even = self.is_large.then(|| vec![1.0 / count as f64; count]);
        let starts = start.map(Vec::from).into_iter().chain((1..count).map(only)).chain(even);
        let (mut shares, mut cost) = (only(0), price(&only(0)));
        let mut offer = |shares: &mut Vec<f64>, new: Vec<f64>| {
            let new_cost = price(&new);
            let is_better = new_cost < cost * (1.0 - WORTHWHILE / 10.0);
            if is_better {
                (*shares, cost) = (new, new_cost);
            }
            is_better
        };
        starts.for_each(|new| _ = offer(&mut shares, new));
        let mut step: f64 = 0.25;
        while self.is_large && step >= FINEST {
            let mut has_moved = false;
            for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
                if from != to && shares[from] > 0.0 {
                    let mut new = shares.clone();
                    let moved = if new[from] < step + FINEST / 2.0 { new[from] } else { step };
                    (new[from], new[to]) = (new[from] - moved, new[to] + moved);
                    has_moved |= offer(&mut shares, new);
                }
            }
            step /= if has_moved { 1.0 } else { 2.0 };
        }
        Choice { paths, shares, cost }
    }
}

pub(super) fn paths_and_shares(tunnel: &Tunnel) -> (Vec<Path>, Vec<f64>) {
    tunnel.lsps.iter().map(|lsp| (lsp.path.clone(), lsp.share)).unzip()
}

/// Changes a tunnel if that lowers the heat, and returns whether it did.
pub(super) fn better(
    program: &Program<'_>,
    risks: &Risks<'_>,
    heat: &mut Heat<'_>,
    tunnel: &mut Tunnel,
) -> bool {
    let ((paths, shares), ends, rate) =
        (paths_and_shares(tunnel), [tunnel.from, tunnel.to], tunnel.carried());
    let footprint = Footprint::new(risks, ends, &paths);
    heat.add(&footprint, &shares, -rate);
    let is_large = paths.iter().flatten().any(|link| heat.exponent(*link, rate) > SMALL);
    let mover = Mover { program, risks, heat, ends, rate, fatal: risks.shared(&paths), is_large };
    let others = mover.candidates(&paths).into_iter().map(|paths| mover.share(paths, None));
    let all = others.chain([mover.share(paths.clone(), Some(&shares))]);
    // Of two that cost the same, the one with fewer LSPs wins.
    let rank = |cost: f64, lsps: usize| cost * (1.0 + 2.0 * WORTHWHILE * lsps as f64);
    let best =
        all.min_by(|a, b| rank(a.cost, a.paths.len()).total_cmp(&rank(b.cost, b.paths.len())));
    let now = rank(heat.pricer(&footprint, rate)(&shares), paths.len());
    let Some(best) =
        best.filter(|best| rank(best.cost, best.paths.len()) < now * (1.0 - WORTHWHILE))
    else {
        heat.add(&footprint, &shares, rate);
        return false;
    };
    heat.add(&Footprint::new(risks, ends, &best.paths), &best.shares, rate);
    tunnel.lsps = best
        .paths
        .into_iter()
        .zip(best.shares)
        .map(|(path, share)| Lsp { path, share, label: 0 })
        .collect();
    // The sort is stable, so standbys keep their order.
    tunnel.lsps.sort_by(|a, b| b.share.total_cmp(&a.share));
    true
}
