//! The same program with a variable for each flow on each link, given whole to HiGHS. It shares no
//! code with column generation, so it is both the judge and the peer.

use anyhow::{Result, ensure};
use highs::{ColProblem, Sense};

use super::program::{Objective, Program, highs_error, optimum};

const MAX_VARIABLES: usize = 5_000_000;
/// The interior-point method alone, which beats the simplex methods and PDLP on the Zoo's networks.
const FASTEST: &[(&str, &str)] =
    &[("solver", "ipx"), ("run_crossover", "off"), ("presolve", "off")];

/// The optimum with no limit on hops or LSPs. Under max-utilization a source's commodities are one
/// flow. The paper's cost depends on each one's size, so there they stay apart.
pub(crate) fn solve(program: &Program<'_>) -> Result<f64> {
    let (topology, is_cost) = (program.graph.topology, program.objective == Objective::Cost);
    let groups: Vec<_> =
        program.commodities.chunk_by(|a, b| a.from == b.from && !is_cost).collect();
    let variables = groups.len() * topology.links.len();
    ensure!(
        variables <= MAX_VARIABLES,
        "the arc form would have {variables} variables, past the limit of {MAX_VARIABLES}"
    );
    let usable = || (0..topology.links.len()).filter(|link| program.capacity[*link] > 0.0);
    // Flows count in the mean demand, and so does each link's row.
    let unit = program.commodities.iter().map(|commodity| commodity.size).sum::<f64>()
        / program.commodities.len().max(1) as f64;
    let mut problem = ColProblem::new();
    let room = |link: usize| {
        (program.free[link] - if is_cost { 0.0 } else { program.capacity[link] }) / unit.max(1.0)
    };
    let link_rows: Vec<_> =
        (0..topology.links.len()).map(|link| problem.add_row(..=room(link))).collect();
    for group in groups {
        let reach = program.graph.tree(group[0].from, None, |link| Some(program.cost(link, 0.0)));
        let mut needs = vec![0.0; topology.nodes.len()];
        for commodity in
            group.iter().filter(|commodity| is_cost || reach.costs[commodity.to].is_finite())
        {
            needs[commodity.to] += commodity.size / unit;
            needs[commodity.from] -= commodity.size / unit;
        }
        let nodes: Vec<_> = needs.into_iter().map(|need| problem.add_row(need..=need)).collect();
        for link in usable() {
            let ends = &topology.links[link];
            let entries = [(nodes[ends.from], -1.0), (nodes[ends.to], 1.0), (link_rows[link], 1.0)];
            problem.add_column(program.cost(link as u32, group[0].size), 0.0.., entries);
        }
        if is_cost {
            problem.add_column(
                program.penalty(),
                0.0..,
                [(nodes[group[0].from], -1.0), (nodes[group[0].to], 1.0)],
            );
        }
    }
    let widest = program.capacity.iter().copied().fold(1.0, f64::max);
    if !is_cost {
        problem.add_column(
            1.0,
            0.0..,
            usable().map(|link| (link_rows[link], -program.capacity[link] / widest)),
        );
    }
    let solve_with = |options: &[(&str, &str)]| {
        let mut model = problem.clone().try_optimise(Sense::Minimise).map_err(highs_error)?;
        options.iter().for_each(|(name, value)| model.set_option(*name, *value));
        optimum(model).map(|solved| solved.objective_value())
    };
    // The default method is the surer one on rates that are far apart.
    let value =
        if is_cost { solve_with(&[]) } else { solve_with(FASTEST).or_else(|_| solve_with(&[])) }?;
    Ok(value * unit / if is_cost { 1.0 } else { widest })
}
