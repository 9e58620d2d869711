//! Protection, failures and the IGP, against search by brute force and sums by hand.

use std::collections::BTreeSet;

use mpls_te_plan::failures::{self, Failure};
use mpls_te_plan::igp::Igp;
use mpls_te_plan::paths::Path;
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::protection::Protector;
use mpls_te_plan::random::Random;
use mpls_te_plan::read::{self, Mirrors, Options};
use mpls_te_plan::risks::{Disjoint, Element, Risks};
use mpls_te_plan::routing::{Method, Routing};
use mpls_te_plan::topology::Network;

const PAIRS: Method = Method::Tunnels(Algorithm::Disjoint { find_pair: true });

/// `links` are rows of `from,to,rate,metric,srlg`, and `demands` of `from,to,rate`.
fn network(links: &str, demands: &str) -> Network {
    let source =
        |text: String| read::decode("t.csv", text.replace(' ', "\n").as_bytes(), None).unwrap();
    let mut options = Options::default();
    options.mirrors = Some(Mirrors::Parallel);
    let mut network =
        Network::parse(&source(format!("from,to,rate,metric,srlg {links}")), &options).unwrap();
    match demands {
        "" => network.topology.demands = network.gravity(0.7).unwrap(),
        _ => network.read_demands(&source(format!("from,to,rate {demands}")), &options).unwrap(),
    }
    network
}

fn random_network(seed: u64) -> Network {
    let mut random = Random::new(seed, 0);
    let row = |_| {
        let from = random.below(8);
        let (to, metric) = ((from + 1 + random.below(7)) % 8, 1 + random.below(3));
        let groups = ["", "", "w", "x", "y", "z", "x;y"][random.below(7)];
        format!("n{from},n{to},{}G,{metric},{groups} ", 1 + random.below(4))
    };
    network(&(0..12).map(row).collect::<String>(), "")
}

fn all_paths(network: &Network, stem: Path, at: usize, to: usize) -> Vec<Path> {
    if at == to {
        return vec![stem];
    }
    let links = &network.topology.links;
    let is_new = |node: usize| stem.iter().all(|link| links[*link as usize].from != node);
    let onward = links.iter().zip(0..).filter(|(link, _)| link.from == at && is_new(link.to));
    onward
        .flat_map(|(link, index)| all_paths(network, [&stem[..], &[index]].concat(), link.to, to))
        .collect()
}

/// What a path depends on, worked out without `Risks`.
fn needs(network: &Network, path: &Path, disjoint: Disjoint) -> BTreeSet<String> {
    let mut needs: BTreeSet<_> = path.iter().map(|link| format!("cable {}", link / 2)).collect();
    if disjoint == Disjoint::Node {
        needs.extend(
            network.topology.names_along(path)[1..path.len()].iter().map(|it| it.to_string()),
        );
    }
    let groups = network.groups.iter().filter(|_| disjoint == Disjoint::Srlg);
    let groups =
        groups.filter(|group| path.iter().any(|link| group.cables.contains(&(*link as usize / 2))));
    needs.extend(groups.map(|group| group.name.clone()));
    needs
}

#[test]
fn every_pair_that_can_be_protected_is() {
    for disjoint in [Disjoint::Link, Disjoint::Node, Disjoint::Srlg] {
        let (mut traps, mut exposed) = (0, 0);
        for seed in 0..60 {
            let network = random_network(seed);
            let mut routing = Routing::from(PAIRS);
            routing.disjoint = disjoint;
            let plan = routing.plan(&network).unwrap();
            let mut backed =
                Routing::from(Method::Tunnels(Algorithm::KShortest(1))).plan(&network).unwrap();
            Protector::new(&network, disjoint).add_standbys(&mut backed, 16, usize::MAX);
            for (tunnel, backed) in plan.tunnels.iter().zip(&backed.tunnels) {
                let paths = all_paths(&network, Vec::new(), tunnel.from, tunnel.to);
                let all: Vec<_> =
                    paths.iter().map(|path| needs(&network, path, disjoint)).collect();
                let exists = all.iter().any(|a| all.iter().any(|b| a.is_disjoint(b)));
                let of = |lsp: &mpls_te_plan::plan::Lsp| needs(&network, &lsp.path, disjoint);
                let ours: Vec<_> = tunnel.lsps.iter().map(of).collect();
                assert_eq!(ours.len(), 1 + usize::from(exists), "seed {seed}, {disjoint:?}");
                assert!(!exists || ours[0].is_disjoint(&ours[1]), "seed {seed}, {disjoint:?}");
                assert!(
                    tunnel.lsps.iter().chain(&backed.lsps).all(|lsp| paths.contains(&lsp.path))
                );

                let metric =
                    |path: &Path| path.iter().map(|link| network.metric(*link)).sum::<u32>();
                assert_eq!(Some(metric(&backed.lsps[0].path)), paths.iter().map(metric).min());
                let common = |sets: Vec<BTreeSet<String>>| sets.into_iter().reduce(|a, b| &a & &b);
                assert_eq!(
                    common(backed.lsps.iter().map(of).collect()),
                    common(all),
                    "seed {seed}"
                );
                traps += usize::from(tunnel.lsps[0].path != backed.lsps[0].path);
                exposed += usize::from(!exists);
            }
        }
        assert!(traps > 0 && exposed > 100, "the networks are too easy: {traps}, {exposed}");
    }
}

fn outcome(network: &Network, failures: &[Failure], name: &str) -> (f64, f64, f64) {
    let failure = failures.iter().find(|failure| failure.element.name(network) == name).unwrap();
    (failure.max_utilization, failure.lost / 1e9, failure.own / 1e9)
}

#[test]
fn a_failure_moves_traffic_to_what_is_left() {
    let network =
        network("a,b,10G,1,duct b,d,10G,1, a,c,4G,2,duct c,d,10G,2, d,e,10G,1,", "a,d,5G d,e,1G");
    let mut plan = Routing::from(PAIRS).plan(&network).unwrap();
    let failures = failures::of_plan(&network, &Risks::all(&network), &plan);
    for (name, expected) in [
        ("a-b", (1.25, 0.0, 0.0)),
        ("a-c", (0.5, 0.0, 0.0)),
        ("d-e", (0.5, 1.0, 0.0)),
        ("b", (1.25, 0.0, 0.0)),
        ("a", (0.1, 0.0, 5.0)),
        ("duct", (0.1, 5.0, 0.0)),
    ] {
        assert_eq!(outcome(&network, &failures, name), expected, "{name}");
    }
    let order: Vec<_> = failures.iter().map(|failure| failure.element.name(&network)).collect();
    assert!(order.len() == 11 && order[..3] == ["duct", "d-e", "a-b"], "{order:?}");

    let three = self::network("a,b,10G,1, a,b,10G,2, a,b,5G,3,", "a,b,10G");
    plan = Routing::from(Method::Tunnels(Algorithm::KShortest(3))).plan(&three).unwrap();
    plan.spread(&three.topology);
    let failures = failures::of_plan(&three, &Risks::new(&three, Disjoint::Link), &plan);
    assert_eq!(
        failures.iter().map(|it| (it.max_utilization * 300.0).round()).collect::<Vec<_>>(),
        [200.0, 200.0, 150.0]
    );
}

#[test]
fn the_igp_splits_at_each_hop_and_finds_new_paths() {
    // Three paths tie, but b's two share b's half.
    let network = network(
        "a,b,10G,1, a,c,10G,2, b,d,10G,1, b,e,10G,1, d,z,10G,1, e,z,10G,1, c,z,10G,1, a,z,1G,9,",
        "a,z,8G",
    );
    let plan = Routing::from(Method::Igp).plan(&network).unwrap();
    assert_eq!(
        plan.tunnels[0].lsps.iter().map(|lsp| lsp.share).collect::<Vec<_>>(),
        [0.5, 0.25, 0.25]
    );
    let failures = failures::of_igp(&network, &Risks::all(&network));
    assert_eq!(outcome(&network, &failures, "c-z"), (0.8, 0.0, 0.0));
    assert_eq!(outcome(&network, &failures, "b-d"), (0.4, 0.0, 0.0));
    assert!(failures.iter().all(|it| it.own == 0.0 || matches!(it.element, Element::Node(_))));

    for network in (0..30).map(random_network) {
        let plan: Plan = Routing::from(Method::Igp).plan(&network).unwrap();
        let exact = Igp::new(&network)
            .loads_without(&[], |_, _| panic!("gravity joins only what is joined"));
        assert!(
            plan.loads(&network.topology)
                .iter()
                .zip(exact)
                .all(|(ours, exact)| (ours - exact).abs() < 1.0)
        );
    }
}

#[test]
fn a_plan_that_would_not_fit_in_memory_is_refused() {
    let ring: String =
        (0..1000).map(|node| format!("n{node},n{},1G,1, ", (node + 1) % 1000)).collect();
    let mut network = network(&ring, "n0,n500,1G");
    assert_eq!(Routing::from(PAIRS).plan(&network).unwrap().hops(), 2000);
    let demand = network.topology.demands[0].clone();
    let pairs = (0..1000).flat_map(|from| (1..=50).map(move |step| (from, (from + step) % 1000)));
    network.topology.demands = pairs
        .map(|(from, to)| mpls_te_plan::topology::Demand { from, to, ..demand.clone() })
        .collect();
    let error = Routing::from(PAIRS).plan(&network).unwrap_err().to_string();
    assert!(error.contains("100000 pairs would have LSPs of 500 hops"), "{error}");
}

#[test]
fn a_balanced_plan_is_never_worse_than_the_igp_and_strands_only_what_it_must() {
    let (mut random, mut gains) = (Random::new(7, 0), 0);
    for _ in 0..100 {
        let count = 4 + random.below(8);
        let mut rows = Vec::new();
        for cable in 1..count + random.below(12) {
            // The first cables make a tree.
            let from = if cable < count { cable } else { 1 + random.below(count - 1) };
            let (to, rate) = (random.below(from), [1, 2, 10][random.below(3)]);
            let group = ["", "", "duct", "bridge"][random.below(4)];
            rows.push(format!("n{from},n{to},{rate}G,{},{group}", 1 + random.below(3)));
        }
        let network = network(&rows.join(" "), "");
        let (topology, risks) = (&network.topology, Risks::all(&network));
        let plan = Routing::from(Method::Balanced).plan(&network).unwrap();
        let busiest = |loads: Vec<f64>| failures::busiest(topology, &loads).0;
        let igp = busiest(Igp::new(&network).loads_without(&[], |_, _| {}));
        assert!(busiest(plan.loads(topology)) <= igp + 1e-9, "{rows:?}");
        gains += usize::from(busiest(plan.loads(topology)) < 0.9 * igp);
        for tunnel in &plan.tunnels {
            assert!((tunnel.lsps.iter().map(|lsp| lsp.share).sum::<f64>() - 1.0).abs() < 1e-9);
        }
        // After a failure the IGP finds a path wherever there is one.
        let least = failures::of_igp(&network, &risks);
        for failure in failures::of_plan(&network, &risks, &plan) {
            let least = least.iter().find(|it| it.element == failure.element).unwrap();
            assert_eq!(failure.lost, least.lost, "{:?} in {rows:?}", failure.element);
        }
    }
    assert!(gains > 50, "only {gains} plans were a tenth better than the IGP");
}
