//! The linear program minds only the busiest link. Where one link must be nearly full, it would let
//! any other be as full, so this moves traffic from those to links that have room.

use mpls_te_plan::paths::Path;

use super::program::{Commodity, Flows, Program, add_flow};

/// Above this utilisation, a link costs more.
const HOT: f64 = 0.8;
/// Each 1% above that costs as much as ten hops.
const STEEPNESS: f64 = 1000.0;
const PASSES: usize = 30;
/// A smaller share of a demand is not worth an LSP.
const LEAST_SHARE: f64 = 0.01;

struct Relief<'a> {
    program: &'a Program<'a>,
    loads: Vec<f64>,
    /// The utilisation of the busiest link, which none may pass.
    ceiling: f64,
}

impl Relief<'_> {
    fn used(&self, link: u32, more: f64) -> f64 {
        self.program.utilization(link as usize, self.loads[link as usize] + more)
    }

    fn price(&self, link: u32, more: f64) -> f64 {
        1.0 + STEEPNESS * (self.used(link, more) - HOT).max(0.0)
    }

    fn is_hot(&self, path: &Path) -> bool {
        path.iter().any(|link| self.price(*link, 0.0) > 2.0)
    }

    /// How much of the `rate` on `old` is better off on `new`.
    fn best_move(&self, old: &Path, new: &Path, rate: f64) -> f64 {
        let only = |a: &Path, b: &Path| -> Path {
            a.iter().copied().filter(|it| !b.contains(it)).collect()
        };
        let (left, joined) = (only(old, new), only(new, old));
        let pays = |moved: f64| {
            let price =
                |links: &Path, more| links.iter().map(|it| self.price(*it, more)).sum::<f64>();
            joined.iter().all(|link| self.used(*link, moved) <= self.ceiling)
                && price(&joined, moved) < price(&left, -moved)
        };
        if pays(rate) {
            return rate;
        }
        let halve = |(low, high): (f64, f64), _| {
            let middle = low.midpoint(high);
            if pays(middle) { (middle, high) } else { (low, middle) }
        };
        if pays(0.0) { (0..20).fold((0.0, rate), halve).0 } else { 0.0 }
    }

    /// Returns whether anything moved.
    fn shift(&mut self, commodity: &Commodity, flows: &mut Flows, new: &Path) -> bool {
        let mut has_moved = false;
        for at in (0..flows.len()).rev() {
            let (old, rate) = &flows[at];
            let moved = if self.is_hot(old) { self.best_move(old, new, *rate) } else { 0.0 };
            let has_room =
                flows.len() < self.program.max_lsps || flows.iter().any(|it| it.0 == *new);
            if moved == *rate || has_room && moved.min(rate - moved) >= LEAST_SHARE * commodity.size
            {
                old.iter().for_each(|link| self.loads[*link as usize] -= moved);
                new.iter().for_each(|link| self.loads[*link as usize] += moved);
                flows[at].1 -= moved;
                add_flow(flows, new.clone(), moved);
                flows.retain(|(_, rate)| *rate > 0.0);
                has_moved = true;
            }
        }
        has_moved
    }
}

pub(super) fn relieve(program: &Program<'_>, flows: &mut [Flows]) {
    let mut relief = Relief { program, loads: program.loads(flows), ceiling: 0.0 };
    relief.ceiling =
        (0..relief.loads.len()).map(|link| relief.used(link as u32, 0.0)).fold(0.0, f64::max);
    for _ in 0..PASSES {
        let (mut has_moved, mut tree) = (false, None);
        for (commodity, flows) in program.commodities.iter().zip(&mut *flows) {
            if !flows.iter().any(|(path, _)| relief.is_hot(path)) {
                continue;
            }
            // One search serves all of a source's demands, since each move is priced afresh.
            tree.take_if(|(from, _)| *from != commodity.from);
            let (_, tree) = tree.get_or_insert_with(|| {
                let price = |link: u32| {
                    (program.capacity[link as usize] > 0.0).then(|| relief.price(link, 0.0))
                };
                (commodity.from, program.graph.tree(commodity.from, None, price))
            });
            if let Some(new) = tree.path_to(commodity.to).filter(|it| it.len() <= program.max_hops)
            {
                has_moved |= relief.shift(commodity, flows, &new);
            }
        }
        if !has_moved {
            break;
        }
    }
}
