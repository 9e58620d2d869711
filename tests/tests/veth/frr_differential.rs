//! In random topologies, the next hops of every prefix SID are those of FRR's own route to it.
//!
//! `MPLS_TE_SEED` chooses another topology, and other changes to it.

use std::collections::BTreeSet;
use std::time::Instant;

use mpls_te_lab::frr::Protocol;
use mpls_te_plan::random::Random;
use mpls_te_tests::igp::{ANYCAST, Igp, Kind, Link, NextHops, Release, id};
use mpls_te_tests::net::shared;
use mpls_te_tests::{patience, wait_for};

const ROUTERS: usize = 6;
const ROUNDS: usize = 5;
/// These routers advertise the anycast SID.
const ANYCASTERS: [usize; 2] = [5, 6];

/// Small costs make equal paths likely. The others have low bytes that rank them wrongly.
fn cost(random: &mut Random, protocol: Protocol) -> u32 {
    let large = if protocol == Protocol::Isis { 1_000_000 } else { 40_000 };
    [10, 10, 10, 10, 20, 20, 100, 256, 257, 10_000, large][random.below(11)]
}

/// A random tree with more links, which include two LANs and parallel unnumbered links.
fn topology(random: &mut Random, protocol: Protocol) -> Vec<Link> {
    let kinds = [Kind::PointToPoint, Kind::PointToPoint, Kind::Peer, Kind::Unnumbered, Kind::Lan];
    let mut links: Vec<Link> = Vec::new();
    for n in 2..=ROUTERS {
        links.push(Link::new(kinds[random.below(kinds.len())], &[1 + random.below(n - 1), n], 0));
    }
    for (kind, count) in [(Kind::Lan, 4), (Kind::Lan, 3), (Kind::Peer, 2), (Kind::Unnumbered, 2)] {
        let mut rest: Vec<usize> = (1..=ROUTERS).collect();
        let routers: Vec<_> = (0..count).map(|_| rest.remove(random.below(rest.len()))).collect();
        links.push(Link::new(kind, &routers, 0));
    }
    links.extend(links.last().cloned());
    links.iter_mut().flat_map(|link| &mut link.ends).for_each(|end| end.1 = cost(random, protocol));
    links
}

/// The cost from `root` to each router, by Bellman-Ford. It tells when FRR has converged.
fn distances(net: &Igp, drained: &BTreeSet<usize>, root: usize) -> [Option<u64>; ROUTERS + 1] {
    let mut distances = [None; ROUTERS + 1];
    distances[root] = Some(0);
    for link in (0..ROUTERS).flat_map(|_| &net.links) {
        for &(from, cost) in &link.ends {
            let cost = match (drained.contains(&from), net.protocol) {
                (true, Protocol::Isis) if from != root => continue,
                (true, Protocol::Ospf) => Igp::max_cost(Protocol::Ospf),
                _ => cost,
            };
            let Some(total) = distances[from].map(|it: u64| it + u64::from(cost)) else { continue };
            for &(to, _) in &link.ends {
                distances[to] = Some(distances[to].map_or(total, |it| total.min(it)));
            }
        }
    }
    distances
}

/// Moves each of isisd's next hops to the cheapest links to the same neighbour.
///
/// isisd pairs the metrics in its own LSP with adjacencies in the order in which those came up
/// (`adj_find` in isis_spf.c). Among parallel links it may therefore name a dearer one.
fn on_cheapest_links(net: &Igp, router: usize, hops: &NextHops) -> NextHops {
    let cheapest = |(address, _): &(String, String)| {
        let neighbour: usize = address.rsplit('.').next().unwrap().parse().unwrap();
        let cost = |link: &Link| {
            let end = |n| link.ends.iter().find(|end| end.0 == n);
            end(neighbour).and(end(router)).map(|end| end.1)
        };
        let least = net.links.iter().filter_map(cost).min();
        let links = net.links.iter().enumerate().filter(move |(_, link)| cost(link) == least);
        links
            .map(move |(index, link)| {
                (link.address(index, neighbour).to_string(), format!("c{index}"))
            })
            .collect::<Vec<_>>()
    };
    hops.iter().flat_map(cheapest).collect()
}

/// Compares one router's next hops with FRR's, and returns how many of its SIDs have several.
fn compare(net: &Igp, drained: &BTreeSet<usize>, router: usize) -> Result<usize, String> {
    let is_isis = net.protocol == Protocol::Isis;
    let distances = distances(net, drained, router);
    // ospfd advertises one SID for each loopback, so there the anycast SID replaces the node SID.
    let nodes = (1..=ROUTERS).filter(|n| *n != router && (is_isis || !ANYCASTERS.contains(n)));
    let nodes = nodes.map(|n| (format!("{}/32", id(n)), n as u64, distances[n]));
    let nearest = ANYCASTERS.iter().filter_map(|n| distances[*n]).min();
    let anycast = (ANYCAST.0.to_owned(), ANYCAST.1.into(), nearest);
    let (theirs, ours) = (net.frr_routes(router), net.our_routes(router));
    let mut multipath = 0;
    for (prefix, index, distance) in nodes.chain((nearest != Some(0)).then_some(anycast)) {
        // The label of an unreachable router is kept as stale for a while.
        let Some(distance) = distance else { continue };
        let (theirs, ours) = (theirs.get(&prefix), ours.get(&index));
        let cost = distance + if is_isis { 10 } else { 0 };
        let agrees = |hops: &NextHops| {
            Some(hops) == ours || is_isis && Some(&on_cheapest_links(net, router, hops)) == ours
        };
        match theirs {
            Some((found, hops)) if *found == cost && agrees(hops) => {
                multipath += usize::from(hops.len() > 1);
            }
            _ => return Err(format!("r{router} to {prefix} at {cost}: {ours:?}, FRR {theirs:?}")),
        }
    }
    Ok(multipath)
}

fn differential(protocol: Protocol, release: Release, default_seed: u64) {
    let _machine = shared();
    let seed = std::env::var("MPLS_TE_SEED").map_or(default_seed, |seed| seed.parse().unwrap());
    let mut random = Random::new(seed, 0);
    let links = topology(&mut random, protocol);
    let mut net = Igp::start((protocol, release), links, |n, node, settings| {
        settings.has_te = n % 3 != 0;
        if ANYCASTERS.contains(&n) {
            node.sh(&format!("ip addr add {} dev lo", ANYCAST.0));
            let own = format!("no segment-routing prefix {}/32", id(n));
            settings.extra.extend((protocol == Protocol::Ospf).then_some(own));
            settings
                .extra
                .push(format!("segment-routing prefix {} index {}", ANYCAST.0, ANYCAST.1));
        }
        Default::default()
    });
    let (mut drained, mut multipath) = (BTreeSet::new(), 0);
    for round in 0..ROUNDS {
        if round > 0 {
            for cost in [cost(&mut random, protocol), 10, 10, Igp::max_cost(protocol)] {
                let link = random.below(net.links.len());
                let ends = &net.links[link].ends;
                net.set_cost(link, ends[random.below(ends.len())].0, cost);
            }
            std::mem::take(&mut drained).into_iter().for_each(|n| net.set_drained(n, false));
            drained.extend((round % 2 == 1).then(|| 1 + random.below(ROUTERS)));
            drained.iter().for_each(|n| net.set_drained(*n, true));
        }
        let started = Instant::now();
        wait_for(3 * patience(), "the next hops are FRR's", || {
            let all = (1..=ROUTERS).map(|router| compare(&net, &drained, router));
            let result = all.sum::<Result<usize, _>>().inspect(|count| multipath += count);
            assert!(
                result.is_ok() || started.elapsed() < 2 * patience(),
                "seed {seed}, round {round}: {result:?}\ndrained: {drained:?}\n{:?}",
                net.links
            );
            result.is_ok()
        });
    }
    assert!(multipath > 0, "the seed {seed} gives no equal-cost paths");
}

#[test]
#[ignore = "needs root"]
fn ospf_of_frr_8() {
    differential(Protocol::Ospf, Release::V8, 1);
}

#[test]
#[ignore = "needs root"]
fn ospf_of_frr_10() {
    differential(Protocol::Ospf, Release::V10, 2);
}

#[test]
#[ignore = "needs root"]
fn isis_of_frr_8() {
    differential(Protocol::Isis, Release::V8, 3);
}

#[test]
#[ignore = "needs root"]
fn isis_of_frr_10() {
    differential(Protocol::Isis, Release::V10, 4);
}
