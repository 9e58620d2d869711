//! Labels and paths from FRR's databases. Packets are walked through every router's own table.

use std::collections::{BTreeSet, HashMap};
use std::net::Ipv4Addr;

use mpls_te_common::units::{Rate, SECOND};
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

    fn json(&self) -> Value {
        let vertices = (1..=self.routers).map(|n| {
            let block =
                json!({ "srgb-lower": 16_000 + 100 * n, "srgb-size": 100, "msd": self.max_depth });
            json!({ "vertex-id": n, "router-id": id(n), "segment-routing": block })
        });
        let subnets = (1..=self.routers).map(|n| {
            let sid = json!({ "pref-sid": n, "flags": (["0x0", "0x40", "0x50"][n % 3]) });
            json!({ "subnet-id": format!("{}/32", id(n)), "vertex-id": n, "segment-routing": sid })
        });
        let cables = self.cables.iter().enumerate().filter(|(_, cable)| cable.2 > 0);
        let edges = cables.flat_map(|(cable, &(a, b, metric))| {
            [(a, b), (b, a)].map(|(from, to)| {
                json!({
                    "local-vertex-id": from, "remote-vertex-id": to, "metric": metric,
                    "edge-attributes": { "local-address": address(cable, from), "remote-address": address(cable, to) },
                    "segment-routing": [{ "adj-sid": 15_000 + cable, "flags": "0x60" }],
                })
            })
        });
        let [vertices, edges, subnets]: [Vec<Value>; 3] =
            [vertices.collect(), edges.collect(), subnets.collect()];
        json!({ "ted": { "name": "OSPF", "vertices": vertices, "edges": edges, "subnets": subnets } })
    }

    /// Has router 1 follow it, with a tunnel to the last router.
    fn tell(&self, ledger: &mut Ledger, paths: usize, now: u64) -> Vec<String> {
        let wishes = [Wish::new("t", id(self.routers), paths)];
        ledger.follow(&knowledge(&self.json(), 1), &wishes, &|_| true, now)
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

fn knowledge(json: &Value, own: usize) -> Knowledge {
    Knowledge::Segments(Database::parse(&json.to_string(), None).unwrap(), id(own))
}

fn table(knowledge: &Knowledge) -> (HashMap<u32, Vec<Hop>>, Vec<String>) {
    let mut ledger = Ledger::default();
    let problems = ledger.follow(knowledge, &[], &|_| true, 0);
    (ledger.labels().map(|entry| (entry.label, entry.hops.clone())).collect(), problems)
}

/// Every sequence of addresses that a packet may visit, from its arrival at `via`.
fn walk(tables: &[HashMap<u32, Vec<Hop>>], via: Ipv4Addr, labels: &[u32]) -> Vec<Vec<Ipv4Addr>> {
    let Some((top, rest)) = labels.split_first() else { return vec![vec![via]] };
    let hops = if *top == 0 { &vec![] } else { &tables[usize::from(via.octets()[3]) - 1][top] };
    if hops.is_empty() {
        return walk(tables, via, rest);
    }
    let onward =
        hops.iter().flat_map(|hop| walk(tables, hop.via, &[hop.out.as_slice(), rest].concat()));
    onward.map(|path| [&[via], &path[..]].concat()).collect()
}

fn addresses(route: &Route) -> Vec<Ipv4Addr> {
    route.steps.iter().map(|step| step.address.unwrap()).collect()
}

/// Each LSP's routers, and its standing.
fn words(ledger: &Ledger) -> Vec<String> {
    let word = |lsp: &Lsp| {
        let routers = lsp.route.steps.iter().map(|step| step.router.octets()[3].to_string());
        format!("{} {:?}", routers.collect::<String>(), lsp.standing)
    };
    ledger.lsps("t").iter().map(word).collect()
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
        let tables: Vec<_> = (1..=routers).map(|n| table(&knowledge(&net.json(), n)).0).collect();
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
            let mut ledger = Ledger::default();
            net.max_depth = max_depth;
            net.tell(&mut ledger, count, 0);
            let routes: Vec<&Route> = ledger.lsps("t").iter().map(|lsp| &lsp.route).collect();
            for route in &routes {
                assert_eq!(walk(&tables, route.via, &route.labels), [addresses(route)], "{net:?}");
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
                let byte = |route: &Route, n: usize| -> Vec<usize> {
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
    let (mut net, mut ledger) = (three_ways(), Ledger::default());
    net.tell(&mut ledger, 2, 0);
    net.cables[1].2 = 0;
    net.tell(&mut ledger, 2, 7);
    assert_eq!(words(&ledger), ["35 Wanted", "45 Wanted", "25 Broken(7)"]);
    let by_four = |health: Health| {
        move |_: &str, route: &Route| {
            if route.steps[0].router == id(4) { health } else { Health::Busy }
        }
    };
    assert!(!ledger.retire(by_four(Health::Untried)));
    assert!(ledger.retire(by_four(Health::Idle)));

    // A path that still stands keeps its flows, although a better one is back.
    three_ways().tell(&mut ledger, 2, 9);
    assert_eq!(words(&ledger), ["25 Wanted", "35 Wanted", "45 Superseded"]);
    assert!(!ledger.retire(by_four(Health::Busy)) && !ledger.expire(10 * HOLD));
    assert!(ledger.retire(by_four(Health::Idle)) && !ledger.is_changing());
}

#[test]
fn a_path_that_is_only_as_good_replaces_none() {
    let (mut net, mut ledger) =
        (Net::new(4, &[(1, 2, 1), (2, 4, 0), (1, 3, 1), (3, 4, 1)]), Ledger::default());
    net.tell(&mut ledger, 1, 0);
    net.cables[1].2 = 1;
    net.tell(&mut ledger, 1, 0);
    let mut fresh = Ledger::default();
    net.tell(&mut fresh, 1, 0);
    assert_eq!([words(&ledger), words(&fresh)], [["34 Wanted"], ["24 Wanted"]]);
}

#[test]
fn what_leads_to_a_lost_router_is_held_for_a_while() {
    let (mut net, mut ledger) = (three_ways(), Ledger::default());
    net.tell(&mut ledger, 1, 0);
    [1, 3, 5].into_iter().for_each(|cable| net.cables[cable].2 = 0);
    assert!(net.tell(&mut ledger, 1, SECOND)[0].contains("\"t\" has no path"));
    let has_label = |ledger: &Ledger| ledger.labels().any(|entry| entry.label == 16_105);
    assert!(!ledger.retire(|_, _| Health::Down) && !ledger.expire(HOLD) && has_label(&ledger));
    assert!(ledger.expire(HOLD + SECOND) && !has_label(&ledger) && ledger.lsps("t").is_empty());
}

#[test]
fn edges_that_lack_a_vertex_or_a_metric_after_a_flap_mean_the_same() {
    let mut flapped: Value = serde_json::from_str(OSPF).unwrap();
    for edge in flapped["ted"]["edges"].as_array_mut().unwrap().iter_mut().step_by(3) {
        edge.as_object_mut().unwrap().remove("remote-vertex-id");
        edge["metric"] = 0.into();
    }
    assert_eq!(knowledge(&flapped, 1), knowledge(&serde_json::from_str(OSPF).unwrap(), 1));
}

#[test]
fn the_text_of_isis_corrects_its_json() {
    let read = |text| Knowledge::Segments(Database::parse(ISIS, text).unwrap(), id(1));
    assert_eq!([read(None).links(), read(Some(ISIS_TEXT)).links()], [3, 4]);
    let vias = |text: &str, label| {
        let (table, _) =
            table(&Knowledge::Segments(Database::parse(ISIS, Some(text)).unwrap(), id(1)));
        table.get(&label).map(|hops| hops.iter().map(|hop| hop.via.octets()[3]).collect::<Vec<_>>())
    };
    assert_eq!(vias(ISIS_TEXT, 17_004), Some(vec![2, 3]));
    let changed = ISIS_TEXT.replace("Index: 4,", "Index: 44,");
    assert_eq!([vias(&changed, 17_004), vias(&changed, 17_044)], [None, Some(vec![2, 3])]);
    let line = ISIS_TEXT.lines().find(|line| line.starts_with("r2.00-00")).unwrap();
    let overloaded = ISIS_TEXT.replace(line, &line.replace("0/0/0", "0/0/1"));
    assert_eq!(
        [vias(&overloaded, 17_004), vias(&overloaded, 17_002)],
        [Some(vec![3]), Some(vec![2])]
    );
}

#[test]
fn what_a_configuration_lacks_is_named() {
    for (pointer, value, words) in [
        ("/ted/vertices/1/segment-routing", json!(null), "segment routing is off on 10.255.0.2"),
        ("/ted/subnets/2/segment-routing", json!(null), "no node SID for 10.255.0.3"),
        (
            "/ted/subnets/2/segment-routing/pref-sid",
            json!(2),
            "16102 (10.255.0.2/32 and 10.255.0.3/32)",
        ),
        (
            "/ted/subnets/2/segment-routing/pref-sid",
            json!(100),
            "SIDs of 10.255.0.3/32 lie outside",
        ),
    ] {
        let mut json = three_ways().json();
        assert_eq!(table(&knowledge(&json, 1)).1, [""; 0]);
        *json.pointer_mut(pointer).unwrap() = value;
        let problems = table(&knowledge(&json, 1)).1.join("\n");
        assert!(problems.contains(words), "{problems}");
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
    let mut bindings = Bindings::parse(&bindings.to_string(), &discovery.to_string()).unwrap();
    let hops = [(0, 2), (2, 2), (3, 3)].map(|(cable, n)| json!({ "ip": address(cable, n) }));
    bindings
        .narrow(&json!({ "10.255.0.9/32": [{ "selected": true, "nexthops": hops }] }).to_string())
        .unwrap();
    let (knowledge, mut ledger) = (Knowledge::Ldp(bindings), Ledger::default());
    // Both links to one neighbour serve only until there is another.
    let wishes = [Wish::new("t", id(9), 2)];
    ledger.follow(&knowledge, &wishes, &|via| via != address(3, 3), 0);
    assert_eq!(words(&ledger), ["2 Wanted", "2 Wanted"]);
    ledger.follow(&knowledge, &wishes, &|_| true, 0);
    assert_eq!(words(&ledger), ["2 Wanted", "3 Wanted", "2 Superseded"]);
    let routes = ledger.lsps("t")[..2].iter().map(|lsp| (lsp.route.via, lsp.route.labels.clone()));
    assert_eq!(Vec::from_iter(routes), [(address(0, 2), vec![31]), (address(3, 3), vec![0])]);
    let vias: BTreeSet<_> = table(&knowledge).0[&20].iter().map(|hop| hop.via).collect();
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
