//! Multicommodity flow by Dantzig–Wolfe column generation.
//!
//! The commodities are cut into blocks, and a column is one way to route a whole block. Each round
//! prices the links, finds each block's cheapest routing, and so proves a lower bound.

pub(crate) mod arc_form;
mod check;
mod master;
mod pricing;
#[cfg(test)]
mod tests;
mod trim;

use std::ops::Range;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use highs::{HighsModelStatus, Model, SolvedModel};
use mpls_te_plan::paths::{Graph, Path};
use mpls_te_plan::plan::price;
use rayon::prelude::*;

use self::master::Master;
use self::pricing::{Column, Pricer};

/// Up to this many commodities, each is a block, which takes the fewest rounds.
const FEW: usize = 500;
/// More are cut into about this many blocks, or one for each source, to keep the master quick.
const BLOCKS: usize = 100;
/// A column with less weight than this is the solver's rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// How far a load may exceed its limit, as a share of the link's capacity.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Objective {
    /// The paper's: a link costs more the fuller a demand would leave it. What does not fit is rejected
    Cost,
    /// The load of the busiest link, divided by its rate
    MaxUtilization,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Commodity {
    pub from: usize,
    pub to: usize,
    /// In bit/s, and above 0.
    pub size: f64,
}

pub(crate) struct Program<'a> {
    pub graph: &'a Graph<'a>,
    /// Of each link, in bit/s.
    pub capacity: Vec<f64>,
    /// What of that is left for these commodities.
    pub free: Vec<f64>,
    /// In the order of their sources.
    pub commodities: Vec<Commodity>,
    pub objective: Objective,
    pub max_hops: usize,
    pub max_lsps: usize,
}

/// When to stop early.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub gap: f64,
    pub at: Option<Instant>,
}

/// Paths, each with its bit/s, the largest first. The rest of the commodity is rejected.
pub(crate) type Flows = Vec<(Path, f64)>;

pub(crate) fn add_flow(flows: &mut Flows, path: Path, rate: f64) {
    match flows.iter_mut().find(|(known, _)| *known == path) {
        Some((_, sum)) => *sum += rate,
        None => flows.push((path, rate)),
    }
}

pub(crate) struct Solution {
    pub flows: Vec<Flows>,
    pub value: f64,
    /// No routing is better than this.
    pub bound: f64,
    /// The links whose capacity stands in the way of a better one.
    pub binding: Vec<usize>,
    pub rounds: usize,
}

pub(crate) fn gap(value: f64, bound: f64) -> f64 {
    if value > 0.0 { (1.0 - bound / value).max(0.0) } else { 0.0 }
}

fn optimum(model: Model) -> Result<SolvedModel> {
    let solved = model.try_solve().map_err(highs_error)?;
    ensure!(
        solved.status() == HighsModelStatus::Optimal,
        "HiGHS found no optimum: {:?}",
        solved.status()
    );
    Ok(solved)
}

fn highs_error(status: highs::HighsStatus) -> anyhow::Error {
    anyhow!("HiGHS refused the program ({status:?}): are its rates many powers of ten apart?")
}

impl Program<'_> {
    /// What a bit/s of a commodity of `size` costs on a link.
    fn cost(&self, link: u32, size: f64) -> f64 {
        let (capacity, free) = (self.capacity[link as usize], self.free[link as usize]);
        match self.objective {
            _ if capacity <= 0.0 => f64::INFINITY,
            Objective::Cost => price(capacity, free, size),
            Objective::MaxUtilization => 0.0,
        }
    }

    /// What a rejected bit/s costs, which is more than any path does.
    fn penalty(&self) -> f64 {
        2.0 * price(1.0, 0.0, 1.0) * self.graph.topology.nodes.len() as f64
    }

    pub(crate) fn loads(&self, flows: &[Flows]) -> Vec<f64> {
        let mut loads = vec![0.0; self.capacity.len()];
        for (path, rate) in flows.iter().flatten() {
            path.iter().for_each(|link| loads[*link as usize] += rate);
        }
        loads
    }

    /// Of a link that carries `load` on top of what it had.
    fn utilization(&self, link: usize, load: f64) -> f64 {
        if self.capacity[link] > 0.0 {
            (self.capacity[link] - self.free[link] + load) / self.capacity[link]
        } else {
            0.0
        }
    }

    fn value(&self, flows: &[Flows]) -> f64 {
        if self.objective == Objective::MaxUtilization {
            return self
                .loads(flows)
                .into_iter()
                .enumerate()
                .map(|(link, load)| self.utilization(link, load))
                .fold(0.0, f64::max);
        }
        let cost = |(commodity, flows): (&Commodity, &Flows)| {
            let along = |(path, rate): &(Path, f64)| {
                rate * path.iter().map(|link| self.cost(*link, commodity.size)).sum::<f64>()
            };
            let rejected = commodity.size - flows.iter().map(|(_, rate)| rate).sum::<f64>();
            flows.iter().map(along).sum::<f64>() + self.penalty() * rejected.max(0.0)
        };
        self.commodities.iter().zip(flows).map(cost).sum()
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        let count = self.commodities.len();
        let (size, mut start) = (if count <= FEW { 1 } else { count.div_ceil(BLOCKS) }, 0);
        let sources = self.commodities.chunk_by(|a, b| a.from == b.from);
        let range = |block: &[Commodity]| {
            start += block.len();
            start - block.len()..start
        };
        sources
            .flat_map(|source| source.chunks(source.len().div_ceil((source.len() / size).max(1))))
            .map(range)
            .collect()
    }

    /// Each block's cheapest routing under these prices.
    fn columns(&self, blocks: &[Range<usize>], prices: &[f64]) -> Vec<Column> {
        let sources = blocks
            .par_chunk_by(|a, b| self.commodities[a.start].from == self.commodities[b.start].from);
        let of_source = |blocks: &[Range<usize>]| {
            let mut pricer = Pricer::new(self, prices, self.commodities[blocks[0].start].from);
            blocks
                .iter()
                .map(|block| pricer.column(&self.commodities[block.clone()]))
                .collect::<Vec<_>>()
        };
        sources.flat_map_iter(of_source).collect()
    }

    /// What prices prove, given the cheapest columns under them.
    fn bound(&self, prices: &[f64], columns: &[Column]) -> f64 {
        let paid: f64 = columns.iter().map(|column| column.cost + column.toll(prices)).sum();
        let worth = |amounts: &[f64]| {
            prices.iter().zip(amounts).map(|(price, amount)| price * amount).sum::<f64>()
        };
        match self.objective {
            Objective::Cost => paid - worth(&self.free),
            Objective::MaxUtilization => {
                1.0 + (paid - worth(&self.free)) / worth(&self.capacity).max(f64::MIN_POSITIVE)
            }
        }
    }

    /// `report` is told the value and the bound after each round.
    pub(crate) fn solve(&self, stop: Stop, mut report: impl FnMut(f64, f64)) -> Result<Solution> {
        /// Prices swing from round to round, so each search leans this far towards the best so far.
        const SMOOTHING: f64 = 0.5;
        let blocks = self.blocks();
        let is_cost = self.objective == Objective::Cost;
        let mut history = vec![vec![if is_cost { 0.0 } else { 1.0 }; self.capacity.len()]];
        let first = self.columns(&blocks, &history[0]);
        let (mut bound, mut best) = (self.bound(&history[0], &first).max(0.0), None);
        let mut master = Master::new(self, &blocks, first);
        let mut smoothing = SMOOTHING;
        loop {
            let value = master.solve()?;
            report(value, bound);
            if gap(value, bound) <= stop.gap || stop.at.is_some_and(|at| Instant::now() >= at) {
                break;
            }
            let duals = master.prices();
            let centre = best.map_or(&duals, |round: usize| &history[round]);
            let prices: Vec<f64> = duals
                .iter()
                .zip(centre)
                .map(|(new, old)| smoothing * old + (1.0 - smoothing) * new)
                .collect();
            let columns = self.columns(&blocks, &prices);
            let proven = self.bound(&prices, &columns);
            if proven > bound {
                (bound, best) = (proven, Some(history.len()));
            }
            let added = master.offer(columns, history.len(), &duals)?;
            history.push(prices);
            if added == 0 && smoothing == 0.0 {
                break;
            }
            smoothing = if added == 0 { 0.0 } else { SMOOTHING };
        }

        // A column's paths are found again from its prices, since keeping them would take gigabytes.
        let block_flows = |(block, mix): (&Range<usize>, Vec<(usize, f64)>)| {
            let commodities = &self.commodities[block.clone()];
            let mut flows = vec![Flows::new(); commodities.len()];
            for (round, weight) in mix {
                let mut pricer = Pricer::new(self, &history[round], commodities[0].from);
                for (commodity, flows) in commodities.iter().zip(&mut flows) {
                    let Some(path) = pricer.path(commodity) else { continue };
                    add_flow(flows, path, weight * commodity.size);
                }
            }
            flows.iter_mut().for_each(|flows| flows.sort_by(|a, b| b.1.total_cmp(&a.1)));
            flows
        };
        let mut flows: Vec<Flows> =
            blocks.par_iter().zip(master.mixes()).flat_map_iter(block_flows).collect();
        trim::limit_lsps(self, &mut flows)?;
        check::verify(self, &flows)?;
        let value = self.value(&flows);
        Ok(Solution {
            value,
            flows,
            bound: bound.min(value),
            binding: master.binding(),
            rounds: history.len(),
        })
    }
}
