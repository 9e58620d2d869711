//! The networks of the first two papers, and the results that the first reports.

use mpls_te_common::units::{MILLISECOND, Rate};
use mpls_te_plan::scheme::Scheme;
use mpls_te_plan::source::{Error, Source};
use mpls_te_plan::topology::{Defaults, Demand, Topology, gravity};

/// Each γ of the first paper, with the gain in normalised goodput over `single` of `rer`,
/// `shortest-delay`, `packet-rer` and `packet-shortest-delay`.
pub const PAPER_GAINS: [(f64, [f64; 4]); 8] = [
    (0.0, [42.55, 34.99, 19.83, 13.21]),
    (0.06, [5.71, 2.18, 2.48, 0.47]),
    (0.13, [3.03, 0.18, 1.05, -0.26]),
    (0.21, [2.10, -0.05, 0.79, -0.43]),
    (0.30, [1.65, -0.20, 0.63, -0.53]),
    (0.40, [1.36, -0.32, 0.51, -0.60]),
    (0.67, [0.15, -0.67, -0.20, -0.81]),
    (1.0, [0.02, -0.71, -0.23, -0.83]),
];

pub fn paper_gain(spread: f64, scheme: Scheme) -> Option<f64> {
    let (_, gains) = PAPER_GAINS.iter().find(|(known, _)| *known == spread)?;
    gains.get((scheme as usize).checked_sub(Scheme::Rer as usize)?).copied()
}

/// Three nodes in a triangle. Each offers 1.4 times a link's rate, split between the two ways
/// round in the ratio `spread` to 1.
pub fn three_node(rate: Rate, spread: f64) -> Topology {
    let mut topology = Topology::with_nodes(["a", "b", "c"]);
    for from in 0..3 {
        topology.connect(from, (from + 1) % 3, rate, 10 * MILLISECOND);
        for (step, share) in [(1, 1.0), (2, spread)] {
            let rate = Rate((rate.0 as f64 * 1.4 * share / (1.0 + spread)) as u64);
            topology.demands.push(Demand { from, to: (from + step) % 3, rate, class: None });
        }
    }
    topology
}

/// A stand-in for the second paper's network, which is lost. At a load of 1, shortest paths offer
/// its busiest link 1.4 times its rate, as they do in the triangle at γ = 0.
pub fn mesh() -> Result<Topology, Error> {
    let source =
        Source::decode("us12.toml", include_bytes!("../../examples/topologies/us12.toml"))?;
    let mut topology = Topology::parse(&source, Defaults::default())?;
    topology.demands = gravity(&topology, 1.4)?;
    Ok(topology)
}
