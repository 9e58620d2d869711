//! Multicommodity flow by Dantzig–Wolfe column generation.
//!
//! The commodities are cut into blocks, and a column is one way to route a whole block. Each round
//! prices the links, finds each block's cheapest routing, and so proves a lower bound.

use std::ops::Range;
use std::time::Instant;

use anyhow::Result;
use rayon::prelude::*;

use super::master::Master;
use super::pricing::{Column, Pricer};
use super::program::{Commodity, Flows, Objective, Program, add_flow};
use super::{check, relief, trim};

/// Up to this many commodities, each is a block, which takes the fewest rounds.
const FEW: usize = 500;
/// More are cut into about this many blocks, or one for each source, to keep the master quick.
const BLOCKS: usize = 100;

/// When to stop early.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub gap: f64,
    pub at: Option<Instant>,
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

impl Program<'_> {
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

    /// Moves traffic off nearly full links wherever others have room. The busiest gets no busier.
    pub(crate) fn relieve(&self, solution: &mut Solution) -> Result<()> {
        relief::relieve(self, &mut solution.flows);
        solution.value = self.value(&solution.flows).max(solution.bound);
        check::verify(self, &solution.flows)
    }
}
