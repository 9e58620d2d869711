//! Paths and labels, against search by brute force.

use mpls_te_common::units::Rate;
use mpls_te_plan::labels;
use mpls_te_plan::paths::Path;
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::random::Random;
use mpls_te_plan::topology::{Demand, Topology};

fn network(nodes: usize, cables: &[(usize, usize)], demands: &[(usize, usize, u64)]) -> Topology {
    let mut topology = Topology::with_nodes(0..nodes);
    cables
        .iter()
        .zip(1..)
        .for_each(|((from, to), delay)| topology.connect(*from, *to, Rate::mbit(10), delay));
    topology.demands = demands
        .iter()
        .map(|&(from, to, mbit)| Demand { from, to, rate: Rate::mbit(mbit), class: None })
        .collect();
    topology
}

fn all_paths(topology: &Topology, stem: Path, at: usize, to: usize) -> Vec<Path> {
    if at == to {
        return vec![stem];
    }
    let is_new = |node: usize| stem.iter().all(|link| topology.links[*link as usize].from != node);
    let onward =
        topology.links.iter().zip(0..).filter(|(link, _)| link.from == at && is_new(link.to));
    onward
        .flat_map(|(link, index)| all_paths(topology, [&stem[..], &[index]].concat(), link.to, to))
        .collect()
}

fn are_disjoint(a: &Path, b: &Path) -> bool {
    a.iter().all(|x| b.iter().all(|y| x / 2 != y / 2))
}

#[test]
fn paths_are_those_that_brute_force_finds() {
    let mut protected = 0;
    for seed in 0..400 {
        let mut random = Random::new(seed, 0);
        let cables: Vec<_> = (0..11)
            .map(|_| random.below(8))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|from| (from, (from + 1 + random.below(7)) % 8))
            .collect();
        let topology = network(8, &cables, &[(0, 7, 1)]);
        let length = |path: &Path| {
            (path.len(), path.iter().map(|link| topology.links[*link as usize].delay).sum::<u64>())
        };
        let mut all = all_paths(&topology, Vec::new(), 0, 7);
        all.sort_by_key(length);
        let planned = |algorithm| {
            let plan = Plan::new(&topology, algorithm);
            assert_eq!(plan.unreachable.is_empty(), !all.is_empty());
            plan.tunnel(0, 7).map_or(Vec::new(), |tunnel| {
                plan.tunnels[tunnel].lsps.iter().map(|lsp| lsp.path.clone()).collect()
            })
        };
        assert!(
            planned(Algorithm::KShortest(4)).iter().map(length).eq(all.iter().take(4).map(length)),
            "seed {seed}"
        );
        if let [primary, rest @ ..] = &planned(Algorithm::Disjoint { find_pair: false })[..] {
            assert_eq!(length(primary), length(&all[0]));
            assert_eq!(
                rest.first().map(length),
                all.iter().find(|path| are_disjoint(path, primary)).map(length)
            );
        }
        let pair = planned(Algorithm::Disjoint { find_pair: true });
        let exists = all.iter().any(|a| all.iter().any(|b| are_disjoint(a, b)));
        assert_eq!(pair.len() == 2 && are_disjoint(&pair[0], &pair[1]), exists, "seed {seed}");
        protected += usize::from(exists);
    }
    assert!((100..390).contains(&protected));
}

#[test]
fn a_trap_is_left_only_when_asked() {
    let trap = network(
        8,
        &[(0, 1), (1, 2), (2, 3), (0, 4), (4, 5), (5, 2), (1, 6), (6, 7), (7, 3)],
        &[(0, 3, 1)],
    );
    let is_protected =
        |find_pair| Plan::new(&trap, Algorithm::Disjoint { find_pair }).tunnels[0].is_protected();
    assert!(!is_protected(false) && is_protected(true));
}

#[test]
fn cspf_fills_the_short_way_and_bspr_spares_it() {
    let triangle =
        network(4, &[(0, 1), (0, 2), (2, 1), (3, 0)], &[(0, 1, 6), (3, 1, 3), (1, 2, 11)]);
    let plans = [Algorithm::Cspf, Algorithm::Bspr].map(|algorithm| Plan::new(&triangle, algorithm));
    assert_eq!(plans.each_ref().map(|plan| plan.loads(&triangle)[0]), [9e6, 6e6]);
    assert!(
        plans
            .iter()
            .all(|plan| plan.tunnels[plan.tunnel(1, 2).unwrap()].rejected == Rate::mbit(11))
    );
}

#[test]
fn a_label_in_use_is_not_given_to_another_path() {
    let topology = network(3, &[(0, 1), (1, 2)], &[(0, 2, 1)]);
    let label = |earlier: &[labels::Earlier]| {
        let mut plan = Plan::new(&topology, Algorithm::Cspf);
        labels::allocate(&mut plan, &topology, earlier).unwrap();
        plan.tunnels[0].lsps[0].label
    };
    let earlier = |nodes: &[&str], label| {
        [labels::Earlier {
            nodes: nodes.iter().map(|name| name.to_string()).collect(),
            parallels: Vec::new(),
            label,
        }]
    };
    assert_eq!(label(&earlier(&["0", "1", "2"], 777)), 777);
    assert_ne!(label(&earlier(&["2", "1"], label(&[]))), label(&[]));
}
