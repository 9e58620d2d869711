//! Confirms a solution from its paths alone, with none of the solver's own sums.

use anyhow::{Context, Result, ensure};

use super::program::{Flows, Objective, Program, TOLERANCE};

pub(super) fn verify(program: &Program<'_>, flows: &[Flows]) -> Result<()> {
    let topology = program.graph.topology;
    let check = || {
        ensure!(flows.len() == program.commodities.len(), "a demand is missing");
        let mut loads = vec![0.0; topology.links.len()];
        let (mut visits, mut visit) = (vec![0usize; topology.nodes.len()], 0);
        for (commodity, flows) in program.commodities.iter().zip(flows) {
            ensure!(flows.len() <= program.max_lsps, "a demand has too many LSPs");
            for (path, rate) in flows {
                ensure!(
                    path.len() <= program.max_hops && *rate > 0.0,
                    "an LSP is too long, or carries nothing"
                );
                let mut at = commodity.from;
                visit += 1;
                for link in path.iter().map(|link| *link as usize) {
                    ensure!(
                        topology.links[link].from == at && visits[at] != visit,
                        "an LSP has a gap or a loop"
                    );
                    (visits[at], at) = (visit, topology.links[link].to);
                    loads[link] += rate;
                }
                ensure!(at == commodity.to, "an LSP ends at the wrong node");
            }
            let share = flows.iter().map(|(_, rate)| rate).sum::<f64>() / commodity.size;
            let may_reject = program.objective == Objective::Cost || flows.is_empty();
            ensure!(
                share <= 1.0 + TOLERANCE && (may_reject || share >= 1.0 - TOLERANCE),
                "a demand's flows do not add up"
            );
        }
        for ((load, free), capacity) in loads.iter().zip(&program.free).zip(&program.capacity) {
            let has_limit = program.objective == Objective::Cost || *capacity == 0.0;
            ensure!(
                !has_limit || *load <= free.max(0.0) + 10.0 * TOLERANCE * capacity,
                "a link is overloaded"
            );
        }
        Ok(())
    };
    check().context("the solver's result failed its check, and is not used")
}
