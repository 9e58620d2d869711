//! Shortest paths, disjoint pairs and the K shortest.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::model::{Link, Topology};

/// The indices of links, from the ingress on.
pub type Path = Vec<u32>;

/// One unit of metric outweighs any delay, in nanoseconds, so delay only breaks ties.
const HOP: f64 = 1e11;
const NONE: u32 = u32::MAX;

pub struct Graph<'a> {
    pub topology: &'a Topology,
    /// Each node's links, with their far ends. Those of no rate are here too.
    leaving: Vec<Vec<(u32, u32)>>,
    lengths: Vec<f64>,
}

/// The cheapest paths from one node.
pub struct Tree<'a> {
    topology: &'a Topology,
    /// Infinite for a node that was not reached.
    pub costs: Vec<f64>,
    arrival: Vec<u32>,
}

impl Tree<'_> {
    /// `None` for the root, and for a node that was not reached.
    pub fn path_to(&self, mut node: usize) -> Option<Path> {
        let mut path = Path::new();
        while self.arrival[node] != NONE {
            path.push(self.arrival[node]);
            node = self.topology.links[self.arrival[node] as usize].from;
        }
        path.reverse();
        // A plan may hold millions.
        path.shrink_to_fit();
        (!path.is_empty()).then_some(path)
    }

    /// The last link of the path to a node.
    pub(crate) fn arrival(&self, node: usize) -> Option<u32> {
        Some(self.arrival[node]).filter(|link| *link != NONE)
    }
}

impl<'a> Graph<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        Self::with_metrics(topology, |_| 1)
    }

    pub(crate) fn with_metrics(topology: &'a Topology, metric: impl Fn(u32) -> u32) -> Self {
        let mut leaving = vec![Vec::new(); topology.nodes.len()];
        for (link, index) in topology.links.iter().zip(0..) {
            leaving[link.from].push((index, link.to as u32));
        }
        let length = |(link, index): (&Link, u32)| match link.rate.0 {
            0 => f64::INFINITY,
            _ => HOP * f64::from(metric(index)) + link.delay as f64,
        };
        Self { topology, leaving, lengths: topology.links.iter().zip(0..).map(length).collect() }
    }

    /// The links that leave a node, each with its far end.
    pub fn leaving(&self, node: usize) -> impl Iterator<Item = (u32, usize)> {
        self.leaving[node].iter().map(|(link, to)| (*link, *to as usize))
    }

    /// A cost under which the least metric wins, and then the least delay. With no metrics, each hop
    /// counts as 1.
    pub fn length(&self, link: u32) -> f64 {
        self.lengths[link as usize]
    }

    /// Dijkstra's search, as far as `goal` if there is one. No cost is negative, and a link with
    /// none, or an infinite one, is not used.
    pub fn tree(
        &self,
        from: usize,
        goal: Option<usize>,
        cost: impl Fn(u32) -> Option<f64>,
    ) -> Tree<'a> {
        let count = self.leaving.len();
        let mut tree = Tree {
            topology: self.topology,
            costs: vec![f64::INFINITY; count],
            arrival: vec![NONE; count],
        };
        tree.costs[from] = 0.0;
        // Floats that are not negative have the order of their bits.
        let mut frontier = BinaryHeap::from([Reverse((0u64, from))]);
        while let Some(Reverse((bits, node))) = frontier.pop() {
            if Some(node) == goal {
                break;
            }
            if bits != tree.costs[node].to_bits() {
                continue;
            }
            for (link, to) in self.leaving(node) {
                let total = cost(link).map_or(f64::INFINITY, |cost| tree.costs[node] + cost);
                if total < tree.costs[to] {
                    (tree.costs[to], tree.arrival[to]) = (total, link);
                    frontier.push(Reverse((total.to_bits(), to)));
                }
            }
        }
        tree
    }

    pub fn cheapest(
        &self,
        from: usize,
        to: usize,
        cost: impl Fn(u32) -> Option<f64>,
    ) -> Option<Path> {
        self.tree(from, Some(to), cost).path_to(to)
    }

    /// The shortest path over the links that are `allowed`.
    pub fn shortest(&self, from: usize, to: usize, allowed: impl Fn(u32) -> bool) -> Option<Path> {
        self.cheapest(from, to, |link| allowed(link).then(|| self.length(link)))
    }

    pub(crate) fn total(&self, path: &[u32]) -> u128 {
        path.iter().map(|link| self.length(*link) as u128).sum()
    }

    /// The two paths that share no cable and are shortest together, by Suurballe's method.
    /// `tree` is of all the shortest paths from `from`.
    pub(crate) fn disjoint_pair(
        &self,
        tree: &Tree<'_>,
        from: usize,
        to: usize,
    ) -> Option<[Path; 2]> {
        let (links, first) = (&self.topology.links, tree.path_to(to)?);
        let mut is_first = vec![false; links.len()];
        first.iter().for_each(|link| is_first[*link as usize] = true);
        let second = self.cheapest(from, to, |link| {
            let ends = &links[link as usize];
            let reduced = self.length(link) + tree.costs[ends.from] - tree.costs[ends.to];
            // The second may undo a step of the first, at no cost.
            if is_first[link as usize ^ 1] {
                Some(0.0)
            } else {
                (!is_first[link as usize] && reduced.is_finite()).then_some(reduced.max(0.0))
            }
        })?;
        let both: Path = first.into_iter().chain(second).collect();
        let mut left: Path =
            both.iter().copied().filter(|link| !both.contains(&(link ^ 1))).collect();
        let shorter = self.shortest(from, to, |link| left.contains(&link))?;
        left.retain(|link| !shorter.contains(link));
        Some([shorter, self.shortest(from, to, |link| left.contains(&link))?])
    }

    /// Up to `count` paths with no loop, the shortest first, by Yen's method.
    pub(crate) fn k_shortest(&self, first: Path, count: usize) -> Vec<Path> {
        let links = &self.topology.links;
        let end = |link: &u32| links[*link as usize].to;
        let Some(to) = first.last().map(end) else { return Vec::new() };
        let (mut found, mut candidates) = (vec![first], BTreeSet::new());
        while found.len() < count {
            let last = &found[found.len() - 1];
            let mut is_behind = vec![false; self.leaving.len()];
            for (fork, link) in last.iter().enumerate() {
                let (stem, at) = (&last[..fork], links[*link as usize].from);
                let taken: Path = found
                    .iter()
                    .filter(|path| path.starts_with(stem))
                    .map(|path| path[fork])
                    .collect();
                if let Some(spur) =
                    self.shortest(at, to, |link| !is_behind[end(&link)] && !taken.contains(&link))
                {
                    let path = [stem, &spur].concat();
                    candidates.insert((self.total(&path), path));
                }
                is_behind[at] = true;
            }
            let Some((_, next)) = candidates.pop_first() else { break };
            found.push(next);
        }
        found
    }
}
