//! The problem: commodities, links, and what a routing of them is worth.

use anyhow::{Result, anyhow, ensure};
use highs::{HighsModelStatus, Model, SolvedModel};
use mpls_te_plan::paths::{Graph, Path};
use mpls_te_plan::plan::price;

/// A column with less weight than this is the solver's rounding.
pub(super) const NEGLIGIBLE: f64 = 1e-9;
/// How far a load may exceed its limit, as a share of the link's capacity.
pub(super) const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

#[derive(Clone)]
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

/// Paths, each with its bit/s, the largest first. The rest of the commodity is rejected.
pub(crate) type Flows = Vec<(Path, f64)>;

pub(crate) fn add_flow(flows: &mut Flows, path: Path, rate: f64) {
    match flows.iter_mut().find(|(known, _)| *known == path) {
        Some((_, sum)) => *sum += rate,
        None => flows.push((path, rate)),
    }
}

pub(super) fn optimum(model: Model) -> Result<SolvedModel> {
    let solved = model.try_solve().map_err(highs_error)?;
    ensure!(
        solved.status() == HighsModelStatus::Optimal,
        "HiGHS found no optimum: {:?}",
        solved.status()
    );
    Ok(solved)
}

pub(super) fn highs_error(status: highs::HighsStatus) -> anyhow::Error {
    anyhow!("HiGHS refused the program ({status:?}): are its rates many powers of ten apart?")
}

impl Program<'_> {
    /// What a bit/s of a commodity of `size` costs on a link.
    pub(super) fn cost(&self, link: u32, size: f64) -> f64 {
        let (capacity, free) = (self.capacity[link as usize], self.free[link as usize]);
        match self.objective {
            _ if capacity <= 0.0 => f64::INFINITY,
            Objective::Cost => price(capacity, free, size),
            Objective::MaxUtilization => 0.0,
        }
    }

    /// What a rejected bit/s costs, which is more than any path does.
    pub(super) fn penalty(&self) -> f64 {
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
    pub(super) fn utilization(&self, link: usize, load: f64) -> f64 {
        if self.capacity[link] > 0.0 {
            (self.capacity[link] - self.free[link] + load) / self.capacity[link]
        } else {
            0.0
        }
    }

    pub(super) fn value(&self, flows: &[Flows]) -> f64 {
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
}
