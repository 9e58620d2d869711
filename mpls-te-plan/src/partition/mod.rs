//! Optimal partitioning: the shares that lose least, and following them as the load changes.

mod model;

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

pub use self::model::{Hop, Objective, PathModel, blocking};

/// A move must promise this share of the cost, or two ingresses would trade bins for ever.
const WORTHWHILE: f64 = 0.02;
/// When more than this share of the bins moves at once, the interval is halved.
const HURRY: f64 = 0.05;
const SHORTEST_INTERVAL: Nanos = 250 * MILLISECOND;
const LONGEST_INTERVAL: Nanos = 2 * SECOND;

/// Traffic to place, in packets/s, and the paths that it may take.
#[derive(Clone, Debug)]
pub struct Problem {
    pub offered: f64,
    pub paths: Vec<PathModel>,
    pub objective: Objective,
}

impl Problem {
    fn cost_of(&self, path: usize, share: f64) -> f64 {
        self.paths[path].cost(self.objective, share, self.offered)
    }

    pub fn cost(&self, shares: &[f64]) -> f64 {
        shares.iter().enumerate().map(|(path, share)| self.cost_of(path, *share)).sum()
    }

    /// The packets/s lost.
    pub fn loss(&self, shares: &[f64]) -> f64 {
        let rates = shares.iter().map(|share| share * self.offered);
        self.paths.iter().zip(rates).map(|(path, rate)| rate * path.loss(rate)).sum()
    }

    /// The best whole bins. The cost need not be convex, so this tries every count on every path.
    pub fn best_bins(&self, bins: usize) -> Vec<usize> {
        let mut best = vec![f64::INFINITY; bins + 1];
        best[0] = 0.0;
        let mut choices = Vec::new();
        for path in 0..self.paths.len() {
            let costs: Vec<f64> =
                (0..=bins).map(|count| self.cost_of(path, count as f64 / bins as f64)).collect();
            let cheapest = |total: usize| {
                let options = (0..=total).map(|count| (best[total - count] + costs[count], count));
                options.fold((f64::INFINITY, total), |least, option| {
                    if option.0 < least.0 { option } else { least }
                })
            };
            let (next, counts): (Vec<f64>, Vec<usize>) = (0..=bins).map(cheapest).unzip();
            best = next;
            choices.push(counts);
        }
        let (mut left, mut counts) = (bins, vec![0; self.paths.len()]);
        for (count, choices) in counts.iter_mut().zip(choices).rev() {
            *count = choices[left];
            left -= *count;
        }
        counts
    }

    /// The best shares, to a millionth.
    pub fn solve(&self) -> Vec<f64> {
        const GRID: usize = 500;
        let mut shares = to_shares(&self.best_bins(GRID));
        for halvings in 1..=11 {
            self.descend(&mut shares, 1.0 / (GRID << halvings) as f64);
        }
        shares
    }

    /// Moves `step` at a time from the path of the highest slope to that of the lowest.
    fn descend(&self, shares: &mut [f64], step: f64) {
        const MOST_MOVES: usize = 1000;
        for _ in 0..MOST_MOVES {
            let change = |path: usize, by: f64| {
                self.cost_of(path, (shares[path] + by).max(0.0)) - self.cost_of(path, shares[path])
            };
            let least = |by: f64, paths: &mut dyn Iterator<Item = usize>| {
                paths.map(|path| (change(path, by), path)).min_by(|a, b| a.0.total_cmp(&b.0))
            };
            let Some((saved, from)) =
                least(-step, &mut (0..shares.len()).filter(|path| shares[*path] >= step * 0.999))
            else {
                return;
            };
            match least(step, &mut (0..shares.len()).filter(|path| *path != from)) {
                Some((added, to)) if added + saved < 0.0 => {
                    shares[from] = (shares[from] - step).max(0.0);
                    shares[to] += step;
                }
                _ => return,
            }
        }
    }

    /// The paper's step: each path offsets the change in its other traffic since `before`, and
    /// what is left over goes to the lowest slope, or comes from the highest.
    pub fn follow(&self, before: &Self, shares: &[f64]) -> Vec<f64> {
        const NUDGE: f64 = 1e-5;
        let slope = |path: usize| {
            (self.cost_of(path, shares[path] + NUDGE) - self.cost_of(path, shares[path])) / NUDGE
        };
        let offset = |path: usize| {
            let change = self.cost_of(path, shares[path])
                - before.paths[path].cost(self.objective, shares[path], self.offered);
            let step = -change / slope(path);
            (shares[path] + if step.is_finite() { step } else { 0.0 }).clamp(0.0, 1.0)
        };
        let mut next: Vec<f64> = (0..shares.len()).map(offset).collect();
        let mut order: Vec<usize> = (0..shares.len()).collect();
        order.sort_by(|a, b| slope(*a).total_cmp(&slope(*b)));
        let mut excess = next.iter().sum::<f64>() - 1.0;
        for path in order.iter().rev() {
            let taken = excess.clamp(0.0, next[*path]);
            (next[*path], excess) = (next[*path] - taken, excess - taken);
        }
        next[order[0]] -= excess.min(0.0);
        next
    }
}

pub fn to_shares(bins: &[usize]) -> Vec<f64> {
    let total = bins.iter().sum::<usize>().max(1) as f64;
    bins.iter().map(|count| *count as f64 / total).collect()
}

fn to_bins(shares: impl Iterator<Item = f64>, bins: usize) -> Vec<usize> {
    let (mut seen, mut given) = (0.0, 0);
    let count = |share: f64| {
        seen += share;
        let count = ((seen * bins as f64).round() as usize).clamp(given, bins) - given;
        given += count;
        count
    };
    shares.map(count).collect()
}

/// One ingress's bins over time: solved once, and then moved step by step.
#[derive(Clone, Debug)]
pub struct Partitioner {
    total: usize,
    /// Each path's count. It is empty until the first update.
    pub bins: Vec<usize>,
    /// The time to the next update.
    pub interval: Nanos,
    before: Option<Problem>,
}

impl Partitioner {
    pub fn new(total: usize) -> Self {
        Self { total, bins: Vec::new(), interval: SHORTEST_INTERVAL, before: None }
    }

    /// Takes in a measurement of one path or more, and returns how many bins have moved.
    pub fn update(&mut self, problem: Problem) -> usize {
        let next =
            match self.before.as_ref().filter(|before| before.paths.len() == problem.paths.len()) {
                Some(before) => self.step(before, &problem),
                None => problem.best_bins(self.total),
            };
        let moved = self.bins.iter().zip(&next).map(|(old, new)| old.saturating_sub(*new)).sum();
        let interval = if moved as f64 > HURRY * self.total as f64 {
            self.interval / 2
        } else {
            self.interval * 5 / 4
        };
        self.interval = interval.clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
        (self.bins, self.before) = (next, Some(problem));
        moved
    }

    fn step(&self, before: &Problem, problem: &Problem) -> Vec<usize> {
        let now = to_shares(&self.bins);
        let mut goal = to_shares(&to_bins(problem.follow(before, &now).into_iter(), self.total));
        if problem.cost(&goal) > problem.cost(&now) {
            goal.clone_from(&now);
        }
        // The step is exact for small changes only, and its errors would add up.
        problem.descend(&mut goal, 1.0 / self.total as f64);
        if problem.cost(&goal) >= problem.cost(&now) * (1.0 - WORTHWHILE) {
            return self.bins.clone();
        }
        // Half the way, since another ingress may be making the same move.
        to_bins(now.iter().zip(goal).map(|(now, goal)| now.midpoint(goal)), self.total)
    }
}
