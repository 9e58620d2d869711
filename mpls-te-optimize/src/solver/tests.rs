use std::time::Instant;

use mpls_te_common::units::Rate;
use mpls_te_plan::paths::Graph;
use mpls_te_plan::random::Random;
use mpls_te_plan::source::Source;
use mpls_te_plan::topology::{Defaults, Demand, Topology, gravity};

use super::program::{Commodity, Objective, Program};
use super::rounds::{Solution, Stop, gap};
use super::{arc_form, check};

const EXACT: Stop = Stop { gap: 1e-5, at: None };
const OBJECTIVES: [Objective; 2] = [Objective::Cost, Objective::MaxUtilization];

fn program<'a>(graph: &'a Graph<'a>, objective: Objective) -> Program<'a> {
    let capacity: Vec<f64> = graph.topology.links.iter().map(|link| link.rate.0 as f64).collect();
    let demands = graph.topology.demands.iter().filter(|demand| demand.rate.0 > 0);
    let commodities =
        demands.map(|it| Commodity { from: it.from, to: it.to, size: it.rate.0 as f64 }).collect();
    Program {
        graph,
        free: capacity.clone(),
        capacity,
        commodities,
        objective,
        max_hops: usize::MAX,
        max_lsps: usize::MAX,
    }
}

/// A ring with chords. With `mixed`, its rates run from kbit/s to 100 Gbit/s.
fn random_network(seed: u64, mixed: bool) -> Topology {
    let mut random = Random::new(seed, 0);
    let count = 5 + random.below(12);
    let rate = |random: &mut Random, mean: f64| {
        Rate(
            (mean
                * if mixed {
                    10f64.powf(random.between(-4.0, 3.0))
                } else {
                    random.between(0.2, 1.8)
                }) as u64,
        )
    };
    let mut topology = Topology::with_nodes(0..count);
    for from in 0..count {
        topology.connect(from, (from + 1) % count, rate(&mut random, 1e8), 1);
        topology.connect(
            from,
            (from + 1 + random.below(count - 1)) % count,
            rate(&mut random, 1e8),
            1,
        );
        for to in (0..count).filter(|to| *to != from) {
            let rate = rate(&mut random, 4e6 * (1 + seed % 5) as f64);
            topology.demands.push(Demand { from, to, rate, class: None });
        }
    }
    topology
}

#[track_caller]
fn agrees_with_the_arc_form(program: &Program<'_>, name: &str) -> Solution {
    let (solution, exact) =
        (program.solve(EXACT, |_, _| {}).unwrap(), arc_form::solve(program).unwrap());
    let (value, bound) = (solution.value / exact, solution.bound / exact);
    assert!(
        (0.999..1.001).contains(&value) && (0.999..1.00001).contains(&bound),
        "{name}, {:?}: {value} and {bound} of {exact}",
        program.objective
    );
    solution
}

#[test]
fn random_networks_agree_with_the_arc_form() {
    let (mut split, mut rejected) = (0, 0);
    for (seed, objective) in (0..30).flat_map(|seed| OBJECTIVES.map(|objective| (seed, objective)))
    {
        let topology = random_network(seed, seed % 3 == 2);
        let graph = Graph::new(&topology);
        let mut program = program(&graph, objective);
        if seed % 4 == 1 {
            program.free.iter_mut().step_by(3).for_each(|free| *free /= 2.0);
        }
        let solution = agrees_with_the_arc_form(&program, &format!("seed {seed}"));
        split += solution.flows.iter().filter(|flows| flows.len() > 1).count();
        rejected += solution.flows.iter().filter(|flows| flows.is_empty()).count();
    }
    assert!(split > 100 && rejected > 100, "the networks are too easy: {split}, {rejected}");
}

#[test]
#[ignore = "needs MPLS_TE_CORPUS"]
fn corpus_networks_agree_with_the_arc_form() {
    let zoo = std::path::PathBuf::from(std::env::var_os("MPLS_TE_CORPUS").unwrap()).join("zoo");
    for name in
        ["Abilene", "Ai3", "AttMpls", "Geant2012", "Renater2010", "Interoute", "Cogentco", "Kdl"]
    {
        let mut topology = Topology::parse(
            &Source::read(&zoo.join(format!("{name}.graphml"))).unwrap(),
            Defaults::default(),
        )
        .unwrap();
        let all = gravity(&topology, 1.0).unwrap();
        for objective in OBJECTIVES {
            // The arc form can take only so many flows.
            topology.demands = match objective {
                Objective::Cost => all
                    .iter()
                    .step_by((all.len() * topology.links.len()).div_ceil(15_000))
                    .cloned()
                    .collect(),
                Objective::MaxUtilization => all
                    .iter()
                    .filter(|demand| demand.from % (topology.nodes.len().pow(2) / 3000).max(1) == 0)
                    .cloned()
                    .collect(),
            };
            let graph = Graph::new(&topology);
            let mut program = program(&graph, objective);
            let busiest = Program {
                objective: Objective::MaxUtilization,
                ..self::program(&graph, objective)
            }
            .solve(EXACT, |_, _| {})
            .unwrap()
            .value;
            program.commodities.iter_mut().for_each(|commodity| commodity.size *= 1.1 / busiest);
            agrees_with_the_arc_form(&program, name);
        }
    }
}

#[test]
fn an_early_stop_is_feasible_and_its_gap_is_true() {
    for objective in OBJECTIVES {
        let topology = random_network(3, false);
        let graph = Graph::new(&topology);
        let program = program(&graph, objective);
        let exact = arc_form::solve(&program).unwrap();
        let at_once =
            program.solve(Stop { gap: 0.0, at: Some(Instant::now()) }, |_, _| {}).unwrap();
        assert!(at_once.rounds == 1 && at_once.bound < exact && exact < at_once.value);
        let rough = program.solve(Stop { gap: 0.1, at: None }, |_, _| {}).unwrap();
        assert!(gap(rough.value, rough.bound) <= 0.1 + 1e-6 && rough.bound <= exact * 1.000001);
    }
}

#[test]
fn limits_on_hops_and_lsps_hold() {
    // Three ways from 0 to 1, of one, two and three hops.
    let mut topology = Topology::with_nodes(0..5);
    for (from, to) in [(0, 1), (0, 2), (2, 1), (0, 3), (3, 4), (4, 1)] {
        topology.connect(from, to, Rate::mbit(10), 1);
    }
    topology.demands.push(Demand { from: 0, to: 1, rate: Rate::mbit(24), class: None });
    let graph = Graph::new(&topology);
    for (max_hops, max_lsps, ways) in
        [(9, 9, 3.0), (2, 9, 2.0), (1, 9, 1.0), (9, 2, 2.0), (9, 1, 1.0)]
    {
        let solve = |objective| {
            Program { max_hops, max_lsps, ..program(&graph, objective) }
                .solve(EXACT, |_, _| {})
                .unwrap()
        };
        assert!((solve(Objective::MaxUtilization).value - 2.4 / ways).abs() < 1e-4);
        let carried: f64 = solve(Objective::Cost).flows[0].iter().map(|(_, rate)| rate).sum();
        assert!(
            (carried - f64::min(24e6, ways * 1e7)).abs() < 100.0,
            "{max_hops} {max_lsps} {carried}"
        );
    }
}

#[test]
fn the_check_refuses_what_is_wrong() {
    let mut topology = Topology::with_nodes(0..3);
    topology.connect(0, 1, Rate(100), 1);
    topology.connect(1, 2, Rate(50), 1);
    topology.demands.push(Demand { from: 0, to: 2, rate: Rate(80), class: None });
    let graph = Graph::new(&topology);
    let verify = |objective, path: &[u32], rate| {
        check::verify(&program(&graph, objective), &[vec![(path.to_vec(), rate)]]).is_ok()
    };
    assert!(
        verify(Objective::Cost, &[0, 2], 50.0) && verify(Objective::MaxUtilization, &[0, 2], 80.0)
    );
    assert!(
        !verify(Objective::Cost, &[0, 2], 51.0)
            && !verify(Objective::MaxUtilization, &[0, 2], 50.0)
    );
    assert!([&[0][..], &[2], &[0, 1, 0, 2]].iter().all(|path| !verify(
        Objective::Cost,
        path,
        10.0
    )));
}
