//! Labels and paths from FRR's databases. Packets are walked through every router's own table.

use std::collections::{BTreeSet, HashMap};
use std::net::Ipv4Addr;

use mpls_te_common::units::{Rate, SECOND};
use mpls_te_config::Finding;
use mpls_te_frr::ldp::Bindings;
use mpls_te_frr::{Dump, HostInterface, Nhlfe};
use mpls_te_plan::frr::*;
use mpls_te_plan::random::Random;
use mpls_te_plan::read::Options;
use mpls_te_plan::source::Source;
use mpls_te_plan::topology::Network;
use serde_json::{Value, json};

const OSPF: &str = include_str!("../../tests/stored/frr/ospf.json");
const ISIS: &str = include_str!("../../tests/stored/frr/isis.json");
const ISIS_TEXT: &str = include_str!("../../tests/stored/frr/isis.txt");

fn id(router: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 255, 0, router as u8)
}

fn address(cable: usize, router: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 1, cable as u8, router as u8)
}

/// Routers from 1, each with a block of its own. A cable of metric 0 is cut.
#[derive(Clone, Debug)]
struct Net {
    routers: usize,
    cables: Vec<(usize, usize, u32)>,
    max_depth: u8,
}

impl Net {
    fn new(routers: usize, cables: &[(usize, usize, u32)]) -> Self {
        Self { routers, cables: cables.into(), max_depth: 0 }
    }

    /// The output of `show isis database detail`, with system ids in place of host names.
    fn lsdb(&self) -> String {
        let mut text = String::from("IS-IS Level-2 link-state database:\n");
        for n in 1..=self.routers {
            let flags = ["PHP", "NO-PHP", "NO-PHP EXPLICIT-NULL"][n % 3];
            text += &format!(
                "0000.0000.{n:04x}.00-00 99 0x1 0x1 1200 0/0/0\n  Router Capability: {id} , D:0\n    \
                 Segment Routing: I:1 V:1, Global Block Base: {} Range: 100\n    \
                 Node Maximum SID Depth: {}\n  Extended IP Reachability: {id}/32 (Metric: 0)\n      \
                 SR Prefix-SID Index: {n}, Algorithm: 0, Flags: {flags}\n",
                16_000 + 100 * n,
                self.max_depth,
                id = id(n),
            );
            let cables = self.cables.iter().enumerate();
            for (cable, &(a, b, metric)) in
                cables.filter(|(_, it)| it.2 > 0 && (it.0 == n || it.1 == n))
            {
                text += &format!(
                    "  Extended Reachability: 0000.0000.{:04x}.00 (Metric: {metric})\n    \
                     Local Interface IP Address(es): {}\n    Remote Interface IP Address(es): {}\n    \
                     Adjacency-SID: {}, Weight: 0, Flags: F:0 B:0, V:1\n",
                    a + b - n,
                    address(cable, n),
                    address(cable, a + b - n),
                    15_000 + cable,
                );
            }
        }
        text
    }

    /// Has router 1 follow it, with a tunnel to the last router.
    fn tell(&self, table: &mut RouteTable, paths: usize, now: u64) -> Vec<Finding> {
        let requests = [PathRequest::new("t", id(self.routers), paths)];
        table.update(&state(&self.lsdb(), 1), &requests, &|_| true, now)
    }

    /// Every path from a router to the last that has no loop, as its cables and its routers.
    fn all_paths(&self, cables: Vec<usize>, routers: Vec<usize>) -> Vec<(Vec<usize>, Vec<usize>)> {
        let at = routers[routers.len() - 1];
        if at == self.routers {
            return vec![(cables, routers)];
        }
        let ways = self.cables.iter().enumerate().filter(|(_, (a, b, _))| at == *a || at == *b);
        let ways = ways
            .map(|(cable, (a, b, _))| (cable, a + b - at))
            .filter(|it| !routers.contains(&it.1));
        let further = |(cable, next)| {
            self.all_paths([&cables[..], &[cable]].concat(), [&routers[..], &[next]].concat())
        };
        ways.flat_map(further).collect()
    }
}

fn dump(text: &str) -> Dump {
    Dump::parse(&Source::decode("dump", text.as_bytes()).unwrap()).unwrap()
}

fn state(lsdb: &str, own: usize) -> ProtocolState {
    ProtocolState::Segments(dump(lsdb).database, id(own))
}

fn network(text: &str) -> Network {
    Network::parse(&Source::decode("dump", text.as_bytes()).unwrap(), &Options::default()).unwrap()
}

fn label_table(state: &ProtocolState) -> (HashMap<u32, Vec<Nhlfe>>, Vec<Finding>) {
    let mut table = RouteTable::default();
    let problems = table.update(state, &[], &|_| true, 0);
    (table.labels().map(|entry| (entry.label, entry.hops.clone())).collect(), problems)
}

/// Every sequence of addresses that a packet may visit, from its arrival at `via`.
fn walk(tables: &[HashMap<u32, Vec<Nhlfe>>], via: Ipv4Addr, labels: &[u32]) -> Vec<Vec<Ipv4Addr>> {
    let Some((top, rest)) = labels.split_first() else { return vec![vec![via]] };
    let hops = if *top == 0 { &vec![] } else { &tables[usize::from(via.octets()[3]) - 1][top] };
    if hops.is_empty() {
        return walk(tables, via, rest);
    }
    let onward = hops
        .iter()
        .flat_map(|hop| walk(tables, hop.via.address, &[hop.out.as_slice(), rest].concat()));
    onward.map(|path| [&[via], &path[..]].concat()).collect()
}

fn addresses(route: &ExplicitPath) -> Vec<Ipv4Addr> {
    route.steps.iter().map(|step| step.address.unwrap()).collect()
}

/// Each LSP's routers, and its standing.
fn words(table: &RouteTable) -> Vec<String> {
    let word = |lsp: &ComputedLsp| {
        let routers = lsp.route.steps.iter().map(|step| step.router.octets()[3].to_string());
        format!("{} {:?}", routers.collect::<String>(), lsp.role)
    };
    table.lsps("t").iter().map(word).collect()
}

#[test]
fn in_random_networks_the_fewest_labels_pin_paths_that_are_disjoint_where_any_are() {
    let (mut random, mut deepest, mut limited) = (Random::new(16, 0), 0, 0);
    for _ in 0..300 {
        let routers = 3 + random.below(6);
        let mut pairs: Vec<_> =
            (2..=routers).map(|n| (n - 1 - random.below(2.min(n - 1)), n)).collect();
        pairs.extend(
            (0..random.below(6)).map(|_| (1 + random.below(routers), 1 + random.below(routers))),
        );
        pairs.retain(|(a, b)| a != b);
        let cables: Vec<_> =
            pairs.iter().map(|(a, b)| (*a, *b, 1 + random.below(3) as u32)).collect();
        let mut net = Net::new(routers, &cables);
        let tables: Vec<_> = (1..=routers).map(|n| label_table(&state(&net.lsdb(), n)).0).collect();
        // The fewest labels that pin a path, by trying every label that each router has.
        let fewest = |path: &[Ipv4Addr]| {
            let mut counts = vec![0];
            for end in 1..path.len() {
                let leads_there = |start: &usize| {
                    let mut labels = tables[usize::from(path[*start].octets()[3]) - 1].keys();
                    labels.any(|label| {
                        walk(&tables, path[*start], &[*label]) == [&path[*start..=end]]
                    })
                };
                counts.push(
                    (0..end).filter(leads_there).map(|start| counts[start] + 1).min().unwrap(),
                );
            }
            counts[path.len() - 1]
        };
        let all = net.all_paths(vec![], vec![1]);
        for (count, max_depth) in [(1, 0), (2, 0), (3, 0), (2, 1)] {
            let mut table = RouteTable::default();
            net.max_depth = max_depth;
            net.tell(&mut table, count, 0);
            let routes: Vec<&ExplicitPath> = table.lsps("t").iter().map(|lsp| &lsp.route).collect();
            for route in &routes {
                assert_eq!(
                    walk(&tables, route.via.address, &route.labels),
                    [addresses(route)],
                    "{net:?}"
                );
                assert!(
                    route.steps.len() == 1 || route.labels.len() == fewest(&addresses(route)),
                    "{net:?}"
                );
                assert!(max_depth == 0 || route.labels.len() <= 1);
                deepest = deepest.max(route.labels.len());
            }
            if max_depth > 0 {
                let along = |(cables, routers): &(Vec<usize>, Vec<usize>)| -> Vec<_> {
                    cables.iter().zip(&routers[1..]).map(|(c, r)| address(*c, *r)).collect()
                };
                let shallow = all.iter().filter(|path| fewest(&along(path)) <= 1).count();
                assert_eq!(routes.is_empty(), shallow == 0, "{net:?}");
                limited += usize::from(shallow < all.len());
                continue;
            }
            assert_eq!(routes.len(), count.min(all.len()), "{net:?}");
            let shares = |a: &[usize], b: &[usize]| a.iter().filter(|it| b.contains(it)).count();
            let pairs =
                all.iter().enumerate().flat_map(|(n, a)| all[..n].iter().map(move |b| (a, b)));
            let least = pairs.map(|(a, b)| (shares(&a.0, &b.0) > 0, shares(&a.1, &b.1) > 2)).min();
            if let ([a, b], Some((shares_cable, shares_router))) = (&routes[..], least) {
                let byte = |route: &ExplicitPath, n: usize| -> Vec<usize> {
                    addresses(route).iter().map(|it| it.octets()[n].into()).collect()
                };
                assert_eq!(shares(&byte(a, 2), &byte(b, 2)) > 0, shares_cable, "{net:?}");
                assert!(
                    shares_cable || shares_router || shares(&byte(a, 3), &byte(b, 3)) == 1,
                    "{net:?}"
                );
            }
        }
    }
    assert!(deepest >= 3 && limited > 100, "{deepest} {limited}");
}

/// Three ways from 1 to 5: by 2, 3 and 4, each longer than the last.
fn three_ways() -> Net {
    Net::new(5, &[(1, 2, 1), (2, 5, 1), (1, 3, 2), (3, 5, 2), (1, 4, 3), (4, 5, 3)])
}

#[test]
fn a_new_lsp_is_made_before_an_old_one_goes() {
    let (mut net, mut table) = (three_ways(), RouteTable::default());
    net.tell(&mut table, 2, 0);
    net.cables[1].2 = 0;
    net.tell(&mut table, 2, 7);
    assert_eq!(words(&table), ["35 Active", "45 Active", "25 Stale(7)"]);
    let by_four = |health: LspHealth| {
        move |_: &str, route: &ExplicitPath| {
            if route.steps[0].router == id(4) { health } else { LspHealth::Busy }
        }
    };
    assert!(!table.retire(by_four(LspHealth::Untried)));
    assert!(table.retire(by_four(LspHealth::Idle)));

    // A path that still stands keeps its flows, although a better one is back.
    three_ways().tell(&mut table, 2, 9);
    assert_eq!(words(&table), ["25 Active", "35 Active", "45 Superseded"]);
    assert!(!table.retire(by_four(LspHealth::Busy)) && !table.expire(10 * HOLD));
    assert!(table.retire(by_four(LspHealth::Idle)) && !table.is_changing());
}

#[test]
fn a_path_that_is_only_as_good_replaces_none() {
    let (mut net, mut table) =
        (Net::new(4, &[(1, 2, 1), (2, 4, 0), (1, 3, 1), (3, 4, 1)]), RouteTable::default());
    net.tell(&mut table, 1, 0);
    net.cables[1].2 = 1;
    net.tell(&mut table, 1, 0);
    let mut fresh = RouteTable::default();
    net.tell(&mut fresh, 1, 0);
    assert_eq!([words(&table), words(&fresh)], [["34 Active"], ["24 Active"]]);
}

#[test]
fn what_leads_to_a_lost_router_is_held_for_a_while() {
    let (mut net, mut table) = (three_ways(), RouteTable::default());
    net.tell(&mut table, 1, 0);
    [1, 3, 5].into_iter().for_each(|cable| net.cables[cable].2 = 0);
    assert!(net.tell(&mut table, 1, SECOND)[0].cause.contains("\"t\" has no path"));
    let has_label = |table: &RouteTable| table.labels().any(|entry| entry.label == 16_105);
    assert!(!table.retire(|_, _| LspHealth::Down) && !table.expire(HOLD) && has_label(&table));
    assert!(table.expire(HOLD + SECOND) && !has_label(&table) && table.lsps("t").is_empty());
}

#[test]
fn a_drained_link_is_left_unless_it_is_the_only_way() {
    let (mut net, mut table) = (three_ways(), RouteTable::default());
    net.tell(&mut table, 3, 0);
    net.cables[1].2 = 16_777_214;
    net.tell(&mut table, 3, 7);
    assert_eq!(words(&table), ["35 Active", "45 Active", "25 Stale(7)"]);
    (net.cables[3].2, net.cables[5].2) = (16_777_215, 0);
    let mut table = RouteTable::default();
    net.tell(&mut table, 2, 0);
    assert_eq!(words(&table), ["25 Active", "35 Active"]);
}

#[test]
fn an_anycast_sid_leads_to_the_nearest_routers_and_pins_no_path() {
    let anycast = "  Extended IP Reachability: 10.254.0.1/32 (Metric: 0)\n      \
                   SR Prefix-SID Index: 99, Algorithm: 0, Flags: PHP\n";
    let mut lsdb = Net::new(5, &[(1, 2, 2), (1, 3, 1), (3, 4, 1), (1, 5, 3)]).lsdb();
    for n in [2, 4, 5] {
        let line = format!("  Router Capability: {} ", id(n));
        lsdb = lsdb.replace(&line, &format!("{anycast}{line}"));
    }
    let (mut table, requests) = (RouteTable::default(), [PathRequest::new("t", id(4), 1)]);
    assert_eq!(table.update(&state(&lsdb, 1), &requests, &|_| true, 0), []);
    let hops = table.labels().find(|entry| entry.label == 16_199).unwrap().hops.iter();
    let hops: Vec<_> = hops.map(|hop| (hop.via.address, hop.out)).collect();
    assert_eq!(hops, [(address(0, 2), None), (address(1, 3), Some(16_399))]);
    assert_eq!(table.lsps("t")[0].route.labels, [16_304]);
}

#[test]
fn te_edges_that_lack_a_vertex_or_a_metric_after_a_flap_mean_the_same() {
    let mut flapped: Value = serde_json::from_str(OSPF).unwrap();
    for edge in flapped["ted"]["edges"].as_array_mut().unwrap().iter_mut().step_by(3) {
        edge.as_object_mut().unwrap().remove("remote-vertex-id");
        edge["metric"] = 0.into();
    }
    assert_eq!(network(&flapped.to_string()), network(OSPF));
}

#[test]
fn a_te_database_of_ospf_warns_of_its_costs_and_one_with_srv6_opens() {
    let warns = |text| network(text).topology.warnings.join("\n").contains("modulo 256");
    assert!(warns(OSPF) && !warns(ISIS));
    let mut srv6: Value = serde_json::from_str(ISIS).unwrap();
    srv6["ted"]["edges"][0]["segment-routing"] = json!([{ "adj-sid": "fc00:0:1:1::" }]);
    assert_eq!(network(&srv6.to_string()), network(ISIS));
}

/// The stored LSDB with its table of host names.
fn named_lsdb() -> String {
    (1..=4).map(|n| format!("2      0000.0000.000{n} r{n}\n")).collect::<String>() + ISIS_TEXT
}

#[test]
fn the_lsdb_of_isis_gives_changed_sids_and_the_overload_bit() {
    let lsdb = named_lsdb();
    assert_eq!(state(&lsdb, 1).links(), 4);
    let vias = |text: &str, label| {
        let hops = label_table(&state(text, 1)).0.remove(&label)?;
        Some(hops.iter().map(|hop| hop.via.address.octets()[3]).collect::<Vec<_>>())
    };
    assert_eq!(vias(&lsdb, 17_004), Some(vec![2, 3]));
    let changed = lsdb.replace("Index: 4,", "Index: 44,");
    assert_eq!([vias(&changed, 17_004), vias(&changed, 17_044)], [None, Some(vec![2, 3])]);
    let line = lsdb.lines().find(|line| line.starts_with("r2.00-00")).unwrap();
    let overloaded = lsdb.replace(line, &line.replace("0/0/0", "0/0/1"));
    assert_eq!(
        [vias(&overloaded, 17_004), vias(&overloaded, 17_002)],
        [Some(vec![3]), Some(vec![2])]
    );
}

#[test]
fn routers_of_isis_may_share_a_host_name_or_its_first_14_letters() {
    let links = dump(&named_lsdb()).database.links;
    for is_whole_name_shared in [true, false] {
        let mut lsdb = named_lsdb();
        for n in 1..=4 {
            let name = format!("core.example.net{}", if is_whole_name_shared { 0 } else { n });
            lsdb = lsdb.replace(&format!("r{n}.00-"), "core.example.n.00-");
            lsdb = lsdb.replace(&format!(" r{n}\n"), &format!(" {name}\n"));
        }
        assert_eq!(dump(&lsdb).database.links, links);
    }
}

#[test]
fn what_a_configuration_lacks_is_named() {
    let lsdb = three_ways().lsdb();
    assert_eq!(label_table(&state(&lsdb, 1)).1, []);
    for (old, new, words) in [
        ("Base: 16200", "", "segment routing is off on 10.255.0.2"),
        ("Index: 3,", "", "no node SID for 10.255.0.3"),
        ("Index: 3,", "Index: 2,", "16102 (10.255.0.2/32 and 10.255.0.3/32)"),
        ("Index: 3,", "Index: 100,", "SIDs of 10.255.0.3/32 lie outside"),
    ] {
        let problems = label_table(&state(&lsdb.replace(old, new), 1)).1;
        let is_it = |it: &Finding| it.cause.contains(words) && it.remedy.is_some();
        assert!(problems.iter().any(is_it), "{problems:?}");
    }
}

#[test]
fn ldp_takes_the_next_hops_that_zebra_has() {
    let binding = |neighbour: usize, label: &str, in_use: u8| json!({ "prefix": "10.255.0.9/32", "neighborId": id(neighbour), "localLabel": "20", "remoteLabel": label, "inUse": in_use });
    let bindings = json!({ "bindings": [binding(2, "31", 1), binding(3, "exp-null", 1), binding(4, "33", 0)] });
    let links = [2, 2, 2, 3, 4].into_iter().enumerate().map(|(cable, n)| {
        (
            cable.to_string(),
            json!({ "adjacencies": [{ "lsrId": id(n), "sourceAddress": address(cable, n) }] }),
        )
    });
    let discovery = json!({ "interfaces": Value::Object(links.collect()) });
    let host = (0..5).map(|cable| HostInterface {
        name: cable.to_string(),
        ifindex: 0,
        subnets: vec![format!("10.1.{cable}.0/24").parse().unwrap()],
    });
    let host: Vec<_> = host.collect();
    let mut bindings =
        Bindings::parse(&bindings.to_string(), &discovery.to_string(), &host).unwrap();
    let hops = [(0, 2), (2, 2), (3, 3)].map(|(cable, n)| json!({ "ip": address(cable, n) }));
    bindings
        .retain_routed(
            &json!({ "10.255.0.9/32": [{ "selected": true, "nexthops": hops }] }).to_string(),
        )
        .unwrap();
    let (state, mut table) = (ProtocolState::Ldp(bindings), RouteTable::default());
    // Both links to one neighbour serve only until there is another.
    let requests = [PathRequest::new("t", id(9), 2)];
    table.update(&state, &requests, &|via| via.address != address(3, 3), 0);
    assert_eq!(words(&table), ["2 Active", "2 Active"]);
    table.update(&state, &requests, &|_| true, 0);
    assert_eq!(words(&table), ["2 Active", "3 Active", "2 Superseded"]);
    let routes =
        table.lsps("t")[..2].iter().map(|lsp| (lsp.route.via.address, lsp.route.labels.clone()));
    assert_eq!(Vec::from_iter(routes), [(address(0, 2), vec![31]), (address(3, 3), vec![0])]);
    let vias: BTreeSet<_> = label_table(&state).0[&20].iter().map(|hop| hop.via.address).collect();
    assert_eq!(vias, [address(0, 2), address(2, 2), address(3, 3)].into());
}

#[test]
fn a_te_database_is_a_topology() {
    let network =
        Network::parse(&Source::decode("ted", ISIS.as_bytes()).unwrap(), &Options::default())
            .unwrap();
    let names: Vec<&str> = network.topology.nodes.iter().map(|node| node.name.as_str()).collect();
    assert_eq!((names, &network.metrics[..]), (vec!["r1", "r2", "r3", "r4"], &[7; 6][..]));
    assert!(network.topology.warnings.join("\n").contains("1 link that only one end advertises"));
    let rates = |text: &str| {
        let network =
            Network::parse(&Source::decode("ted", text.as_bytes()).unwrap(), &Options::default());
        network.unwrap().topology.links.iter().map(|link| (link.rate, link.delay)).next()
    };
    assert_eq!(rates(OSPF), Some((Rate::mbit(1000), 500_000)), "an unset bandwidth is the default");
    assert_eq!(rates(&OSPF.replace("176258176.0", "12500000.0")), Some((Rate::mbit(100), 500_000)));
}
