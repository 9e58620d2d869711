//! Demands for a topology that has none.

use mpls_te_common::units::Rate;

use crate::model::{Demand, MAX_DEMANDS, Topology};
use crate::network::Network;
use crate::paths::Graph;
use crate::source::Error;

/// A demand between every two nodes that can reach each other, in proportion to the product of
/// their links' rates. On the primary paths, they fill the busiest link to `utilization`.
pub fn gravity(topology: &Topology, utilization: f64) -> Result<Vec<Demand>, Error> {
    over(&Graph::new(topology), utilization)
}

impl Network {
    /// [`gravity`], with the primary paths that the metrics give.
    pub fn gravity(&self, utilization: f64) -> Result<Vec<Demand>, Error> {
        over(&self.graph(), utilization)
    }
}

fn over(graph: &Graph<'_>, utilization: f64) -> Result<Vec<Demand>, Error> {
    let (links, count) = (&graph.topology.links, graph.topology.nodes.len());
    if count * count.saturating_sub(1) > MAX_DEMANDS {
        return Err(Error::new(format!(
            "all pairs of {count} nodes are past the limit of {MAX_DEMANDS} demands: give --demands"
        )));
    }
    let mut mass = vec![0.0; count];
    links.iter().for_each(|link| mass[link.from] += link.rate.0 as f64);
    let (mut pulls, mut loads) = (Vec::new(), vec![0.0; links.len()]);
    for from in 0..count {
        let tree = graph.tree(from, None, |link| Some(graph.length(link)));
        let mut beyond: Vec<f64> = mass.iter().map(|there| mass[from] * there).collect();
        let mut reached: Vec<_> =
            (0..count).filter_map(|to| Some((to, tree.arrival(to)? as usize))).collect();
        pulls.extend(reached.iter().map(|(to, _)| (from, *to, beyond[*to])));
        // The farthest first, so that each link carries all that lies beyond it.
        reached.sort_by(|a, b| tree.costs[b.0].total_cmp(&tree.costs[a.0]));
        for (to, link) in reached {
            loads[link] += beyond[to];
            beyond[links[link].from] += beyond[to];
        }
    }
    let used = loads.iter().zip(links).filter(|(load, _)| **load > 0.0);
    let scale = utilization
        / used.map(|(load, link)| load / link.rate.0 as f64).fold(f64::MIN_POSITIVE, f64::max);
    let demand = |(from, to, pull): (usize, usize, f64)| Demand {
        from,
        to,
        rate: Rate((pull * scale).round() as u64).min(Rate::MAX),
        class: None,
    };
    Ok(pulls.into_iter().map(demand).collect())
}
