//! The partitioning paper's example, and its ingresses followed over time.

use std::f64::consts::TAU;

use mpls_te_common::units::{Nanos, SECOND};
use mpls_te_plan::partition::{Hop, Objective, Partitioner, PathModel, Problem, to_shares};
use serde::Serialize;

/// The paper's number of bins.
const BINS: usize = 100;
const SERVICE: f64 = 4000.0;
const BUFFERS: [f64; 3] = [15.0, 10.0, 7.0];

/// Three LSPs of one queue each, and of equal delay.
pub fn example(offered: f64, background: [f64; 3], objective: Objective) -> Problem {
    let path = |(buffer, other)| PathModel {
        hops: vec![Hop { service: SERVICE, buffer, other }],
        delay: 0.01,
    };
    Problem { offered, paths: BUFFERS.into_iter().zip(background).map(path).collect(), objective }
}

/// One ingress, just after an update. Losses are in packets/s.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub seconds: f64,
    pub ingress: usize,
    pub shares: Vec<f64>,
    pub moved_bins: usize,
    pub loss: f64,
    /// With the best shares for this moment.
    pub best_loss: f64,
    pub equal_split_loss: f64,
}

fn step(now: Nanos, ingress: usize, partitioner: &mut Partitioner, problem: &Problem) -> Step {
    let moved_bins = partitioner.update(problem.clone());
    let shares = to_shares(&partitioner.bins);
    Step {
        seconds: now as f64 / 1e9,
        ingress,
        moved_bins,
        loss: problem.loss(&shares),
        best_loss: problem.loss(&problem.solve()),
        equal_split_loss: problem.loss(&[1.0 / 3.0; 3]),
        shares,
    }
}

/// Each path's other traffic swings by half, a third of a period apart, twice in four minutes.
pub fn changing(problem: &Problem) -> Vec<Step> {
    const PERIOD: Nanos = 120 * SECOND;
    let (mut partitioner, mut now, mut steps) = (Partitioner::new(BINS), 0, Vec::new());
    while now < 2 * PERIOD {
        let mut moment = problem.clone();
        for (path, third) in moment.paths.iter_mut().zip(0..) {
            path.hops[0].other *=
                1.0 + 0.5 * (TAU * (now as f64 / PERIOD as f64 + f64::from(third) / 3.0)).sin();
        }
        steps.push(step(now, 0, &mut partitioner, &moment));
        now += partitioner.interval;
    }
    steps
}

/// Two such ingresses, whose first LSPs cross one link. They update at the same moments, which is
/// the worst case: each sees only what the other did before.
pub fn shared(problem: &Problem) -> Vec<Step> {
    let mut partitioners = [Partitioner::new(BINS), Partitioner::new(BINS)];
    let (mut now, mut steps) = (0, Vec::new());
    while now < 30 * SECOND {
        let on_link = partitioners
            .each_ref()
            .map(|it| to_shares(&it.bins).first().map_or(0.0, |share| share * problem.offered));
        for (ingress, partitioner) in partitioners.iter_mut().enumerate() {
            let mut moment = problem.clone();
            moment.paths[0].hops[0].other += on_link[1 - ingress];
            steps.push(step(now, ingress, partitioner, &moment));
        }
        now += partitioners[0].interval.min(partitioners[1].interval);
    }
    steps
}
