//! Keeping to the limit on LSPs. With that limit the problem is no linear program, so this keeps
//! each commodity's largest paths and shares among those again. The bound shows what that costs.

use anyhow::Result;
use highs::{ColProblem, Sense};

use super::program::{Flows, NEGLIGIBLE, Objective, Program, highs_error, optimum};

pub(super) fn limit_lsps(program: &Program<'_>, flows: &mut [Flows]) -> Result<()> {
    if flows.iter().all(|flows| flows.len() <= program.max_lsps) {
        return Ok(());
    }
    let split: Vec<usize> = (0..flows.len()).filter(|index| flows[*index].len() > 1).collect();
    for index in &split {
        flows[*index].truncate(program.max_lsps);
        flows[*index].iter_mut().for_each(|(_, rate)| *rate = 0.0);
    }
    let is_cost = program.objective == Objective::Cost;
    let mut problem = ColProblem::new();
    let room = |(link, load)| {
        if is_cost {
            (1.0 - program.utilization(link, load)).max(0.0)
        } else {
            -program.utilization(link, load)
        }
    };
    let links: Vec<_> = program
        .loads(flows)
        .into_iter()
        .enumerate()
        .map(|link| problem.add_row(..=room(link)))
        .collect();
    let total: f64 = split.iter().map(|index| program.commodities[*index].size).sum();
    for index in &split {
        let size = program.commodities[*index].size;
        let whole = problem.add_row(if is_cost { 0.0 } else { 1.0 }..=1.0);
        for (path, _) in &flows[*index] {
            let cost = path.iter().map(|link| program.cost(*link, size)).sum::<f64>()
                - if is_cost { program.penalty() } else { 0.0 };
            let entries = path
                .iter()
                .map(|link| (links[*link as usize], size / program.capacity[*link as usize]));
            problem.add_column(cost * size / total, 0.0.., entries.chain([(whole, 1.0)]));
        }
    }
    problem.add_column(1.0, 0.0.., links.iter().filter(|_| !is_cost).map(|row| (*row, -1.0)));
    let solution =
        optimum(problem.try_optimise(Sense::Minimise).map_err(highs_error)?)?.get_solution();
    let mut shares = solution.columns().iter();
    for index in split {
        let size = program.commodities[index].size;
        flows[index]
            .iter_mut()
            .zip(&mut shares)
            .for_each(|((_, rate), share)| *rate = share * size);
        flows[index].retain(|(_, rate)| *rate > NEGLIGIBLE * size);
        flows[index].sort_by(|a, b| b.1.total_cmp(&a.1));
    }
    Ok(())
}
