//! The cheapest paths from one source, under the links' costs plus their prices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mpls_te_plan::paths::{Path, Tree};

use super::program::{Commodity, Objective, Program};

/// One way to route a block.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub cost: f64,
    /// The links that it uses, in order, each with its bit/s.
    pub loads: Vec<(u32, f64)>,
}

impl Column {
    pub(super) fn toll(&self, prices: &[f64]) -> f64 {
        self.loads.iter().map(|(link, load)| prices[*link as usize] * load).sum()
    }

    pub(super) fn load(&self, link: usize) -> f64 {
        self.loads
            .binary_search_by_key(&link, |(link, _)| *link as usize)
            .map_or(0.0, |at| self.loads[at].1)
    }
}

/// For each count of hops and each node, the least cost with no more, and the last link of that.
type Layers = Vec<Vec<(f64, Option<u32>)>>;

pub(super) struct Pricer<'a> {
    program: &'a Program<'a>,
    prices: &'a [f64],
    from: usize,
    /// For a commodity of no size, to which every link is as cheap as it gets.
    tree: Tree<'a>,
    layers: Option<Layers>,
    /// For `search`: each node's cost to the goal and its next link, and the nodes to clear.
    labels: Vec<(f64, u32)>,
    touched: Vec<usize>,
}

impl<'a> Pricer<'a> {
    pub(super) fn new(program: &'a Program<'a>, prices: &'a [f64], from: usize) -> Self {
        let tree = program
            .graph
            .tree(from, None, |link| Some(program.cost(link, 0.0) + prices[link as usize]));
        Self {
            program,
            prices,
            from,
            labels: vec![(f64::INFINITY, 0); tree.costs.len()],
            tree,
            layers: None,
            touched: Vec::new(),
        }
    }

    fn weight(&self, link: u32, size: f64) -> f64 {
        self.program.cost(link, size) + self.prices[link as usize]
    }

    /// `None` if the commodity is better rejected, or has no path.
    pub(super) fn path(&mut self, commodity: &Commodity) -> Option<Path> {
        let is_cost = self.program.objective == Objective::Cost;
        let mut path =
            if is_cost { self.search(commodity) } else { self.tree.path_to(commodity.to) }?;
        if path.len() > self.program.max_hops {
            // Only the paper's cost depends on the commodity.
            let layers = self
                .layers
                .take()
                .filter(|_| !is_cost)
                .unwrap_or_else(|| self.layers(commodity.size));
            path = self.unwind(&layers, commodity.to);
            self.layers = Some(layers);
        }
        let is_dear = is_cost
            && path.iter().map(|link| self.weight(*link, commodity.size)).sum::<f64>()
                > self.program.penalty();
        (!is_dear && !path.is_empty()).then_some(path)
    }

    /// A* from the far end back. The tree's costs guide it, and are nearly exact.
    fn search(&mut self, commodity: &Commodity) -> Option<Path> {
        self.touched.drain(..).for_each(|node| self.labels[node].0 = f64::INFINITY);
        self.labels[commodity.to].0 = 0.0;
        self.touched.push(commodity.to);
        let mut frontier =
            BinaryHeap::from([Reverse((self.tree.costs[commodity.to].to_bits(), commodity.to))]);
        while let Some(Reverse((estimate, node))) =
            frontier.pop().filter(|next| next.0.1 != self.from)
        {
            if estimate != (self.labels[node].0 + self.tree.costs[node]).to_bits() {
                continue;
            }
            for (back, earlier) in self.program.graph.leaving(node) {
                let cost = self.labels[node].0 + self.weight(back ^ 1, commodity.size);
                if cost < self.labels[earlier].0 && self.tree.costs[earlier].is_finite() {
                    self.labels[earlier] = (cost, back ^ 1);
                    self.touched.push(earlier);
                    frontier.push(Reverse(((cost + self.tree.costs[earlier]).to_bits(), earlier)));
                }
            }
        }
        let next = |node: usize| {
            (node != commodity.to && self.labels[node].0.is_finite()).then(|| self.labels[node].1)
        };
        let links = &self.program.graph.topology.links;
        next(self.from).map(|first| {
            std::iter::successors(Some(first), |link| next(links[*link as usize].to)).collect()
        })
    }

    /// Bellman and Ford's search, stopped at the limit on hops.
    fn layers(&self, size: f64) -> Layers {
        let mut layers = vec![vec![(f64::INFINITY, None); self.labels.len()]];
        layers[0][self.from].0 = 0.0;
        for hops in 0..self.program.max_hops {
            let mut next: Vec<_> = layers[hops].iter().map(|(cost, _)| (*cost, None)).collect();
            for (link, index) in self.program.graph.topology.links.iter().zip(0..) {
                let cost = layers[hops][link.from].0 + self.weight(index, size);
                if cost < next[link.to].0 {
                    next[link.to] = (cost, Some(index));
                }
            }
            layers.push(next);
        }
        layers
    }

    fn unwind(&self, layers: &Layers, mut node: usize) -> Path {
        let mut path = Path::new();
        for layer in layers.iter().rev() {
            if let Some(link) = layer[node].1 {
                path.insert(0, link);
                node = self.program.graph.topology.links[link as usize].from;
            }
        }
        path
    }

    pub(super) fn column(&mut self, commodities: &[Commodity]) -> Column {
        let (program, mut cost) = (self.program, 0.0);
        let mut loads = vec![0.0; program.capacity.len()];
        for commodity in commodities {
            match self.path(commodity) {
                Some(path) => path.into_iter().for_each(|link| {
                    loads[link as usize] += commodity.size;
                    cost += commodity.size * program.cost(link, commodity.size);
                }),
                None if program.objective == Objective::Cost => {
                    cost += commodity.size * program.penalty()
                }
                None => {}
            }
        }
        Column { cost, loads: (0..).zip(loads).filter(|(_, load)| *load > 0.0).collect() }
    }
}
