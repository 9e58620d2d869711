//! The master program: the best mix of the columns found so far.
//!
//! It is kept small. Each column is written as its difference from its block's first, a link gets
//! its row only once it is overloaded, and HiGHS goes on from its last basis.

use std::ops::Range;

use anyhow::{Context, Result};
use highs::{Col, ColProblem, Model, Row, Sense};

use super::pricing::Column;
use super::program::{NEGLIGIBLE, Objective, Program, TOLERANCE, highs_error, optimum};

/// The first columns' value, in the units that HiGHS sees. Its tolerances are absolute.
const SCALE: f64 = 1e4;
/// Under max-utilization, the mean utilisation counts for this much beside the greatest. That is
/// too little to change it, and keeps paths short where nothing is at stake.
const DETOURS: f64 = 1e-5;
/// The most rows added at a time. Mending the worst links often mends others.
const NEW_ROWS: usize = 40;

struct Alternative {
    block: usize,
    /// The round whose prices made it, or `None` if it rejects the whole block.
    round: Option<usize>,
    column: Column,
    variable: Col,
}

pub(super) struct Master<'a> {
    program: &'a Program<'a>,
    model: Option<Model>,
    first: Vec<Column>,
    first_loads: Vec<f64>,
    /// What rejecting each block costs, until that has its column.
    refusals: Vec<Option<f64>>,
    alternatives: Vec<Alternative>,
    /// Each with its place among the rows.
    link_rows: Vec<Option<(Row, usize)>>,
    block_rows: Vec<Option<(Row, usize)>>,
    /// The variable of the greatest utilisation, and its unit.
    ceiling: Option<(Col, f64)>,
    /// Turns a cost into the units that HiGHS sees.
    cost_scale: f64,
    /// What a bit/s costs on every link, beside its real cost.
    hop_cost: f64,
    values: Vec<f64>,
    duals: Vec<f64>,
    is_primal: bool,
}

impl<'a> Master<'a> {
    pub(super) fn new(
        program: &'a Program<'a>,
        blocks: &[Range<usize>],
        first: Vec<Column>,
    ) -> Self {
        let mut first_loads = vec![0.0; program.capacity.len()];
        first
            .iter()
            .flat_map(|column| &column.loads)
            .for_each(|(link, load)| first_loads[*link as usize] += load);
        let mut model = ColProblem::new().optimise(Sense::Minimise);
        model.set_option("presolve", "off");
        model.set_option("solver", "simplex");
        let is_cost = program.objective == Objective::Cost;
        let busiest = first_loads
            .iter()
            .enumerate()
            .map(|(link, load)| program.utilization(link, *load))
            .fold(1e-12, f64::max);
        let size = |block: &Range<usize>| {
            program.commodities[block.clone()].iter().map(|commodity| commodity.size).sum::<f64>()
        };
        let carried = first_loads.iter().sum::<f64>().max(1.0);
        Self {
            program,
            ceiling: (!is_cost).then(|| (model.add_col(SCALE, 0.0.., []), busiest)),
            model: Some(model),
            refusals: blocks
                .iter()
                .map(|block| is_cost.then(|| size(block) * program.penalty()))
                .collect(),
            alternatives: Vec::new(),
            link_rows: vec![None; first_loads.len()],
            block_rows: vec![None; first.len()],
            cost_scale: SCALE / if is_cost { carried } else { busiest },
            hop_cost: if is_cost {
                0.0
            } else {
                DETOURS / program.capacity.iter().sum::<f64>().max(1.0)
            },
            values: Vec::new(),
            duals: Vec::new(),
            is_primal: false,
            first,
            first_loads,
        }
    }

    /// A link's row counts in this many bit/s.
    fn unit(&self, link: usize) -> f64 {
        self.program.capacity[link] * self.ceiling.map_or(1.0, |(_, unit)| unit)
    }

    fn model(&mut self) -> Result<&mut Model> {
        self.model.as_mut().context("the solver has failed")
    }

    fn add_column(&mut self, block: usize, round: Option<usize>, column: Column) -> Result<()> {
        if self.block_rows[block].is_none() {
            let place = self.model()?.num_rows();
            self.block_rows[block] =
                Some((self.model()?.try_add_row(..=1.0, []).map_err(highs_error)?, place));
        }
        let first = &self.first[block];
        let cost = |column: &Column| {
            column.cost + self.hop_cost * column.loads.iter().map(|(_, load)| load).sum::<f64>()
        };
        let only_first = first.loads.iter().filter(|(link, _)| column.load(*link as usize) == 0.0);
        let entries = column.loads.iter().chain(only_first).filter_map(|(link, _)| {
            let (link, (row, _)) = (*link as usize, self.link_rows[*link as usize]?);
            Some((row, (column.load(link) - first.load(link)) / self.unit(link)))
                .filter(|(_, entry)| entry.abs() > NEGLIGIBLE)
        });
        let entries: Vec<_> =
            entries.chain(self.block_rows[block].map(|(row, _)| (row, 1.0))).collect();
        let cost = (cost(&column) - cost(first)) * self.cost_scale;
        let variable = self.model()?.try_add_column(cost, 0.0.., entries).map_err(highs_error)?;
        self.alternatives.push(Alternative { block, round, column, variable });
        Ok(())
    }

    fn add_row(&mut self, link: usize) -> Result<()> {
        // So that the row can always be met, whatever uses the link may be rejected.
        for block in 0..self.first.len() {
            if self.first[block].load(link) > 0.0
                && let Some(cost) = self.refusals[block].take()
            {
                self.add_column(block, None, Column { cost, loads: Vec::new() })?;
            }
        }
        let unit = self.unit(link);
        let entry = |it: &Alternative| {
            (it.variable, (it.column.load(link) - self.first[it.block].load(link)) / unit)
        };
        let entries =
            self.alternatives.iter().map(entry).filter(|(_, entry)| entry.abs() > NEGLIGIBLE);
        let entries: Vec<_> =
            entries.chain(self.ceiling.map(|(variable, _)| (variable, -1.0))).collect();
        let (free, capacity) = (self.program.free[link], self.program.capacity[link]);
        let room = (free - self.ceiling.map_or(0.0, |_| capacity) - self.first_loads[link]) / unit;
        let place = self.model()?.num_rows();
        self.link_rows[link] =
            Some((self.model()?.try_add_row(..=room, entries).map_err(highs_error)?, place));
        self.is_primal = false;
        Ok(())
    }

    fn weights(&self) -> impl Iterator<Item = (&Alternative, f64)> {
        let weighted = self
            .alternatives
            .iter()
            .filter_map(|it| Some((it, *self.values.get(it.variable.index())?)));
        weighted.filter(|(_, weight)| *weight > NEGLIGIBLE)
    }

    /// Finds the best mix that overloads no link, and returns its value.
    pub(super) fn solve(&mut self) -> Result<f64> {
        loop {
            if let Some(mut model) = self.model.take_if(|model| model.num_rows() > 0) {
                // New columns leave the last basis feasible, and new rows leave it optimal.
                model.set_option("simplex_strategy", if self.is_primal { 4 } else { 1 });
                let solved = optimum(model)?;
                let solution = solved.get_solution();
                (self.values, self.duals) =
                    (solution.columns().to_vec(), solution.dual_rows().to_vec());
                self.model = Some(solved.into());
                self.is_primal = true;
            }
            let (mut loads, mut cost) = (
                self.first_loads.clone(),
                self.first.iter().map(|column| column.cost).sum::<f64>(),
            );
            for (Alternative { block, column, .. }, weight) in self.weights() {
                for (column, weight) in [(column, weight), (&self.first[*block], -weight)] {
                    column
                        .loads
                        .iter()
                        .for_each(|(link, load)| loads[*link as usize] += weight * load);
                    cost += weight * column.cost;
                }
            }
            let ceiling = self
                .ceiling
                .map(|(variable, unit)| unit * self.values.get(variable.index()).unwrap_or(&0.0));
            let used = loads
                .iter()
                .enumerate()
                .map(|(link, load)| (self.program.utilization(link, *load), link));
            let limit = ceiling.unwrap_or(1.0) * (1.0 + TOLERANCE / 10.0);
            let mut over: Vec<_> = used
                .filter(|(used, link)| *used > limit && self.link_rows[*link].is_none())
                .collect();
            if over.is_empty() {
                return Ok(ceiling.unwrap_or(cost));
            }
            over.sort_by(|a, b| b.0.total_cmp(&a.0));
            over.into_iter().take(NEW_ROWS).try_for_each(|(_, link)| self.add_row(link))?;
        }
    }

    fn dual(&self, row: Option<(Row, usize)>) -> f64 {
        row.and_then(|(_, place)| self.duals.get(place))
            .map_or(0.0, |dual| (-dual).max(0.0) / self.cost_scale)
    }

    /// What a bit/s on each link is worth to the mix.
    pub(super) fn prices(&self) -> Vec<f64> {
        let price = |(link, row): (usize, &Option<_>)| {
            self.hop_cost + row.map_or(0.0, |_| self.dual(*row) / self.unit(link))
        };
        self.link_rows.iter().enumerate().map(price).collect()
    }

    /// Takes those of each block's columns that undercut its price, and returns how many.
    pub(super) fn offer(
        &mut self,
        columns: Vec<Column>,
        round: usize,
        prices: &[f64],
    ) -> Result<usize> {
        /// Above the solver's own tolerance, so that no column is taken twice.
        const WORTHWHILE: f64 = 1e-6;
        let before = self.alternatives.len();
        for (block, column) in columns.into_iter().enumerate() {
            let full = |column: &Column| column.cost + column.toll(prices);
            let reduced =
                full(&column) - full(&self.first[block]) + self.dual(self.block_rows[block]);
            let is_known = || {
                self.alternatives
                    .iter()
                    .any(|it| it.block == block && it.column.loads == column.loads)
            };
            if reduced * self.cost_scale < -WORTHWHILE && !is_known() {
                self.add_column(block, Some(round), column)?;
            }
        }
        Ok(self.alternatives.len() - before)
    }

    /// For each block, the rounds whose columns it uses, with their weights.
    pub(super) fn mixes(&self) -> Vec<Vec<(usize, f64)>> {
        let mut mixes = vec![vec![(0, 1.0)]; self.first.len()];
        for (Alternative { block, round, .. }, weight) in self.weights() {
            mixes[*block][0].1 -= weight;
            mixes[*block].extend(round.map(|round| (round, weight)));
        }
        mixes.iter_mut().for_each(|mix| mix.retain(|(_, weight)| *weight > NEGLIGIBLE));
        mixes
    }

    pub(super) fn binding(&self) -> Vec<usize> {
        let dearest = self.link_rows.iter().map(|row| self.dual(*row)).fold(0.0, f64::max);
        (0..self.link_rows.len())
            .filter(|link| self.dual(self.link_rows[*link]) > dearest * 1e-3)
            .collect()
    }
}
