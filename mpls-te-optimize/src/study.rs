//! `study`: requests fill a Waxman graph in batches, under each of four schemes.

use std::collections::BTreeMap;

use anyhow::Result;
use clap::Args;
use mpls_te_common::units::{MILLISECOND, Rate};
use mpls_te_plan::paths::{Graph, Path};
use mpls_te_plan::plan::fit;
use mpls_te_plan::random::Random;
use mpls_te_plan::statistics::Estimate;
use mpls_te_plan::topology::Topology;
use mpls_te_report::chart::Panel;
use mpls_te_report::table::Table;
use mpls_te_report::{Progress, Results, Seeds, row, values};
use rayon::prelude::*;
use serde_json::json;

use crate::overhead::formula;
use crate::solver::{Commodity, Flows, Objective, Program, Stop};

const SCHEMES: [&str; 4] = ["cspf", "bspr", "vfma-d", "vfma-c"];
/// Each has Waxman's α and β, and the largest request in bit/s.
const SCENARIOS: [(f64, f64, f64); 2] = [(0.2, 0.4, 5e6), (0.3, 0.6, 30e6)];
const BATCHES: usize = 20;
/// T_A, in seconds.
const WAIT: f64 = 0.001;

#[derive(Args)]
pub(crate) struct Study {
    /// Which of the paper's scenarios to run
    #[arg(long = "scenario", value_name = "NUMBER", value_delimiter = ',', default_value = "1,2", value_parser = values::count(1, 2))]
    scenarios: Vec<usize>,
    /// The nodes of each graph
    #[arg(long, value_name = "COUNT", default_value_t = 100, value_parser = values::count(4, 300))]
    nodes: usize,
    /// How many of them requests begin and end at
    #[arg(long, value_name = "COUNT", default_value_t = 20, value_parser = values::count(2, 300))]
    edges: usize,
    /// The requests of each run. They come in 20 batches, and stay
    #[arg(long, value_name = "COUNT", default_value_t = 5000, value_parser = values::count(BATCHES, 1_000_000))]
    requests: usize,
    #[command(flatten)]
    seeds: Seeds,
    #[command(flatten)]
    results: Results,
}

/// Parts that chance leaves apart are joined where they are nearest.
fn waxman(nodes: usize, alpha: f64, beta: f64, random: &mut Random) -> Topology {
    let points: Vec<(f64, f64)> = (0..nodes).map(|_| (random.unit(), random.unit())).collect();
    let distance =
        |a: usize, b: usize| (points[a].0 - points[b].0).hypot(points[a].1 - points[b].1);
    let pairs = || (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b)));
    let longest = pairs().map(|(a, b)| distance(a, b)).fold(0.0, f64::max);
    let mut topology = Topology::with_nodes(0..nodes);
    for (a, b) in pairs()
        .filter(|(a, b)| random.unit() < beta * (-distance(*a, *b) / (alpha * longest)).exp())
    {
        topology.connect(a, b, Rate(1), MILLISECOND);
    }
    loop {
        let costs = Graph::new(&topology).tree(0, None, |_| Some(1.0)).costs;
        let across = pairs().filter(|(a, b)| costs[*a].is_finite() != costs[*b].is_finite());
        let Some((a, b)) = across.min_by(|x, y| distance(x.0, x.1).total_cmp(&distance(y.0, y.1)))
        else {
            break;
        };
        topology.connect(a, b, Rate(1), MILLISECOND);
    }
    topology.links.iter_mut().for_each(|link| link.rate = Rate(random.between(50e6, 150e6) as u64));
    topology
}

/// Routes one batch, and returns each request's flows.
fn route(
    scheme: &str,
    graph: &Graph<'_>,
    free: &mut [f64],
    batch: &[Commodity],
) -> Result<Vec<Flows>> {
    let take = |free: &mut [f64], flows: &Flows| {
        flows.iter().for_each(|(path, rate)| {
            path.iter()
                .for_each(|link| free[*link as usize] = (free[*link as usize] - rate).max(0.0))
        });
    };
    if !scheme.starts_with("vfma") {
        let one = |request: &Commodity| {
            let flows = Flows::from_iter(
                fit(graph, free, (request.from, request.to), request.size, scheme == "bspr")
                    .map(|path| (path, request.size)),
            );
            take(free, &flows);
            flows
        };
        return Ok(batch.iter().map(one).collect());
    }
    let mut sizes = BTreeMap::new();
    batch.iter().for_each(|request| {
        *sizes.entry((request.from, request.to)).or_insert(0.0) += request.size
    });
    let commodities: Vec<Commodity> =
        sizes.iter().map(|(&(from, to), &size)| Commodity { from, to, size }).collect();
    let mut routed = BTreeMap::new();
    for group in commodities.chunk_by(|a, b| a.from == b.from || scheme == "vfma-c") {
        let capacity = graph.topology.links.iter().map(|link| link.rate.0 as f64).collect();
        let (max_hops, max_lsps) = (usize::MAX, usize::MAX);
        let program = Program {
            graph,
            capacity,
            free: free.to_vec(),
            commodities: group.to_vec(),
            objective: Objective::Cost,
            max_hops,
            max_lsps,
        };
        for (commodity, flows) in
            group.iter().zip(program.solve(Stop { gap: 1e-3, at: None }, |_, _| {})?.flows)
        {
            take(free, &flows);
            routed.insert((commodity.from, commodity.to), flows);
        }
    }
    let part = |request: &Commodity| {
        let (ends, scale) =
            ((request.from, request.to), request.size / sizes[&(request.from, request.to)]);
        routed[&ends].iter().map(|(path, rate)| (path.clone(), rate * scale)).collect()
    };
    Ok(batch.iter().map(part).collect())
}

impl Study {
    /// After each batch: the share of bandwidth rejected, the mean utilisation, and the overhead.
    fn simulate(
        &self,
        scenario: usize,
        scheme: &str,
        seed: u64,
        progress: &Progress,
    ) -> Result<Vec<[f64; 3]>> {
        let ((alpha, beta, largest), mut random) =
            (SCENARIOS[scenario - 1], Random::new(seed, scenario as u64));
        let topology = waxman(self.nodes, alpha, beta, &mut random);
        let (graph, edges) = (Graph::new(&topology), self.edges.min(self.nodes));
        let mut free: Vec<f64> = topology.links.iter().map(|link| link.rate.0 as f64).collect();
        let (mut asked, mut carried, mut points) = (0.0, 0.0, Vec::new());
        // The bytes under one label: of each LSP where flows share, and else of each flow.
        let mut payloads: BTreeMap<(Path, usize), (f64, f64)> = BTreeMap::new();
        for _ in 0..BATCHES {
            let mut request = || {
                let (from, step) = (random.below(edges), 1 + random.below(edges - 1));
                (
                    Commodity {
                        from,
                        to: (from + step) % edges,
                        size: random.between(0.1e6, largest),
                    },
                    random.between(20.0, 2000.0),
                )
            };
            let (batch, lengths): (Vec<_>, Vec<f64>) =
                (0..self.requests / BATCHES).map(|_| request()).unzip();
            for (flows, length) in
                route(scheme, &graph, &mut free, &batch)?.into_iter().zip(lengths)
            {
                for (path, rate) in flows {
                    let owner = if scheme.starts_with("vfma") { 0 } else { payloads.len() };
                    let (sum, least) = payloads.entry((path, owner)).or_insert((0.0, length));
                    (*sum, *least, carried) = (*sum + rate, least.min(length), carried + rate);
                }
            }
            asked += batch.iter().map(|request| request.size).sum::<f64>();
            let used = free
                .iter()
                .zip(&topology.links)
                .map(|(free, link)| 1.0 - free / link.rate.0 as f64);
            let overhead: f64 = payloads
                .values()
                .map(|(rate, length)| rate * formula((rate * WAIT / 8.0).max(*length)))
                .sum();
            points.push([
                (1.0 - carried / asked).max(0.0),
                used.sum::<f64>() / free.len() as f64,
                overhead / carried.max(1.0),
            ]);
            progress.step("routing");
        }
        Ok(points)
    }

    pub(crate) fn run(self) -> Result<()> {
        let seeds = self.seeds.all();
        let jobs: Vec<_> = self
            .scenarios
            .iter()
            .flat_map(|scenario| SCHEMES.map(|scheme| (*scenario, scheme)))
            .collect();
        let progress = Progress::new((jobs.len() * seeds.len() * BATCHES) as u64);
        let all_seeds = |(scenario, scheme): &(usize, &str)| {
            seeds
                .par_iter()
                .map(|seed| self.simulate(*scenario, scheme, *seed, &progress))
                .collect()
        };
        let results: Vec<Vec<Vec<[f64; 3]>>> =
            jobs.par_iter().with_max_len(1).map(all_seeds).collect::<Result<_>>()?;
        drop(progress);

        let mut table = Table::new([
            ">SCENARIO",
            ">REQUESTS",
            "SCHEME",
            ">REJECTED %",
            ">UTILIZATION %",
            ">OVERHEAD %",
        ]);
        let (mut runs, mut panels) = (Vec::new(), Vec::new());
        for (scenario, results) in self.scenarios.iter().zip(results.chunks(SCHEMES.len())) {
            let mut drawn = ["bandwidth rejected", "mean link utilisation", "label overhead"]
                .map(|what| Panel::new(format!("Scenario {scenario}: {what}"), "requests", "%"));
            for (batch, (scheme, by_seed)) in (0..BATCHES)
                .flat_map(|batch| SCHEMES.iter().zip(results).map(move |it| (batch, it)))
            {
                let requests = (batch + 1) * (self.requests / BATCHES);
                let all @ [rejection, utilization, overhead] = [0, 1, 2].map(|measure| {
                    Estimate::of(by_seed.iter().map(|points| points[batch][measure]))
                });
                drawn.iter_mut().zip(all).for_each(|(panel, it)| {
                    panel.point(scheme, requests as f64, 100.0 * it.mean, 100.0 * it.error())
                });
                if (batch + 1) % (BATCHES / 2) == 0 {
                    let [a, b, c] = all.map(|it| it.show(|share| format!("{:.2}", 100.0 * share)));
                    row!(table, scenario, requests, scheme, a, b, c);
                }
                runs.push(json!({
                    "scenario": scenario, "requests": requests, "scheme": scheme,
                    "rejection": rejection.mean, "rejection_ci95": rejection.ci95,
                    "utilization": utilization.mean, "utilization_ci95": utilization.ci95,
                    "overhead": overhead.mean, "overhead_ci95": overhead.ci95,
                }));
            }
            panels.extend(drawn);
        }
        let text = format!(
            "{table}\nThe VFMA schemes may carry part of a request. OVERHEAD is the paper's formula at T_A = 1 ms.\n"
        );
        let report = json!({ "seeds": seeds, "runs": runs });
        self.results.give(&report, &report["runs"], &text, &panels)
    }
}
