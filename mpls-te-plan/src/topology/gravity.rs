//! Demands for a topology that has none.

use mpls_te_common::units::Rate;

use super::{Demand, MAX_DEMANDS, Topology};
use crate::paths::Graph;
use crate::source::Error;

/// A demand between every two nodes that can reach each other, in proportion to the product of
/// their links' rates. On the primary paths, they fill the busiest link to `utilization`.
pub fn gravity(topology: &Topology, utilization: f64) -> Result<Vec<Demand>, Error> {
    let count = topology.nodes.len();
    if count * count.saturating_sub(1) > MAX_DEMANDS {
        return Err(Error::new(format!(
            "all pairs of {count} nodes are past the limit of {MAX_DEMANDS} demands: give --demands"
        )));
    }
    let mut mass = vec![0.0; count];
    topology.links.iter().for_each(|link| mass[link.from] += link.rate.0 as f64);
    let graph = Graph::new(topology);
    let (mut pulls, mut loads) = (Vec::new(), vec![0.0; topology.links.len()]);
    for from in 0..count {
        let tree = graph.tree(from, None, |link| Some(graph.length(link)));
        for (to, path) in (0..count).filter_map(|to| Some((to, tree.path_to(to)?))) {
            let pull = mass[from] * mass[to];
            path.iter().for_each(|link| loads[*link as usize] += pull);
            pulls.push((from, to, pull));
        }
    }
    let used = loads.iter().zip(&topology.links).filter(|(load, _)| **load > 0.0);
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
