//! What it costs to follow a network of 500 routers, with 100 tunnels.
//!
//! A thread stands in for ospfd, and answers in its words. Like a real network's, its summary
//! changes twice a second as LSAs are refreshed, so the agent must read the database again.

use std::io::{BufRead, BufReader, Write};
use std::net::Ipv4Addr;
use std::os::unix::net::UnixListener;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use mpls_te_plan::frr::{Database, Knowledge, Ledger, Wish};
use mpls_te_plan::random::Random;
use mpls_te_tests::rig::Rig;
use mpls_te_tests::router::number;
use mpls_te_tests::wait;
use serde_json::{Value, json};

use crate::agent::cpu;
use crate::figure::Figure;
use crate::figure::Goal::AtMost;

const ROUTERS: u32 = 500;
const TUNNELS: u32 = 100;
const ROUNDS: u32 = 9;

fn id(router: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0aff_0001 + router)
}

/// A ring with as many chords. Router 0 has the rig's two cables, and its neighbour has `index`.
fn database(index: u32) -> String {
    let mut random = Random::new(16, 0);
    let mut draw = |below: u32| random.below(below as usize) as u32;
    let mut pairs: Vec<(u32, u32)> = (0..ROUTERS).map(|n| (n, (n + 1) % ROUTERS)).collect();
    pairs.extend((1..ROUTERS).map(|n| (n, 1 + (n + draw(40)) % (ROUTERS - 1))));
    let (mut edges, mut subnets) = (Vec::new(), Vec::new());
    let subnet = |address: Ipv4Addr, router: u32| {
        json!({
            "subnet-id": format!("{address}/32"), "status": "Sync", "origin": "OSPFv2",
            "advertised-router": id(router), "vertex-id": router, "metric": 10,
        })
    };
    for ((a, b), cable) in pairs.into_iter().zip(0..) {
        let addresses = match (a, b) {
            (0, _) => [[10, 11, 0, 1], [10, 11, 0, 2]].map(Ipv4Addr::from),
            (_, 0) => [[10, 12, 0, 2], [10, 12, 0, 1]].map(Ipv4Addr::from),
            _ => [1, 2].map(|end| Ipv4Addr::from_bits(0x0a80_0000 + 4 * cable + end)),
        };
        let metric = 10 * (1 + draw(5));
        for (from, to, near) in [(a, b, 0), (b, a, 1)] {
            let classes = (0..8).map(|class| json!({ format!("class-type-{class}"): 1.25e9 }));
            let sid = |backup: u32, flags| json!({ "adj-sid": 12_000 + 2 * cable + backup, "flags": flags, "weight": 0 });
            edges.push(json!({
                "edge-id": addresses[near].to_bits(), "status": "Sync", "origin": "OSPFv2",
                "advertised-router": id(from), "local-vertex-id": from, "remote-vertex-id": to, "metric": metric,
                "edge-attributes": {
                    "local-address": addresses[near], "remote-address": addresses[1 - near],
                    "max-link-bandwidth": 1.25e9, "max-resv-link-bandwidth": 1.25e9,
                    "unreserved-bandwidth": Vec::from_iter(classes), "delay": 500,
                },
                "segment-routing": [sid(0, "0x60"), sid(1, "0xe0")],
            }));
            subnets.push(subnet(addresses[near], from));
        }
    }
    let vertices = (0..ROUTERS).map(|n| {
        let mut own = subnet(id(n), n);
        own["segment-routing"] = json!({ "pref-sid": if n == 1 { index } else { n }, "algo": 0, "flags": "0x0" });
        subnets.push(own);
        json!({
            "vertex-id": n, "status": "Sync", "origin": "OSPFv2", "router-id": id(n), "vertex-type": "Standard",
            "segment-routing": { "srgb-size": 8000, "srgb-lower": 16_000, "algorithms": [{ "0": "SPF" }], "msd": 8 },
        })
    });
    let vertices: Vec<Value> = vertices.collect();
    format!(
        "{:#}",
        json!({ "ted": { "name": "OSPF", "vertices": vertices, "edges": edges, "subnets": subnets } })
    )
}

/// Serves one client, until that hangs up.
fn serve(listener: &UnixListener, shared: &Mutex<(u32, Arc<String>)>) {
    let (mut client, started) = (listener.accept().unwrap().0, Instant::now());
    for command in BufReader::new(client.try_clone().unwrap()).split(0).map_while(Result::ok) {
        let (version, database) = shared.lock().unwrap().clone();
        let sum = 1000 * (started.elapsed().as_millis() / 500) + u128::from(version);
        let summary = format!("{:#}", json!({ "lsaOpaqueAreaChecksum": sum }));
        let answer = if command == b"show ip ospf json" { &summary } else { &*database };
        if client.write_all(answer.as_bytes()).and_then(|()| client.write_all(&[0; 4])).is_err() {
            return;
        }
    }
}

pub(crate) fn measure() -> Vec<Figure> {
    let (text, far_end) = (database(1), |n: u32| id(n * ROUTERS / TUNNELS + 2));
    let wishes: Vec<_> = (0..TUNNELS).map(|n| Wish::new(&n.to_string(), far_end(n), 2)).collect();
    let afresh = |_| {
        let (started, mut ledger) = (Instant::now(), Ledger::default());
        let knowledge = Knowledge::Segments(Database::parse(&text, None).unwrap(), id(0));
        let problems = ledger.follow(&knowledge, &wishes, &|_| true, 0);
        let took = started.elapsed().as_secs_f64() * 1e3;
        assert!(problems.is_empty() && wishes.iter().all(|it| ledger.lsps(&it.tunnel).len() == 2));
        took
    };
    let afresh: Vec<f64> = (0..ROUNDS).map(afresh).collect();

    let folder = tempfile::tempdir().unwrap();
    let listener = UnixListener::bind(folder.path().join("ospfd.vty")).unwrap();
    let shared = Arc::new(Mutex::new((0, Arc::new(text))));
    let served = shared.clone();
    std::thread::spawn(move || serve(&listener, &served));
    let tunnels = (0..TUNNELS).map(|n| {
        format!(
            "[[tunnel]]\nname = \"{n}\"\nprefixes = [\"20.0.{n}.0/24\"]\nto = \"{}\"\n",
            far_end(n)
        )
    });
    let top = format!("[frr]\nprotocol = \"ospf\"\nsockets = {:?}", folder.path());
    let rig = Rig::new(&top, &tunnels.collect::<String>());
    let router = &rig.router;
    wait("the labels are there", || number(&router.status()["frr"]["labels"]) >= ROUTERS.into());

    let (mut again, mut delays) = (Vec::new(), Vec::new());
    for round in 1..=ROUNDS {
        let (next, changes) =
            (Arc::new(database(1000 + round)), || router.log().matches("routes changed").count());
        let (before, started) = (changes(), Instant::now());
        *shared.lock().unwrap() = (round, next);
        wait("the change is in force", || changes() > before);
        delays.push(started.elapsed().as_secs_f64() * 1e3);
        assert!(router.run(&["labels"]).contains(&(17_000 + round).to_string()));
        let log = router.log();
        let logged = log.rsplit_once("took_us=").unwrap().1.split_whitespace().next();
        again.push(logged.unwrap().parse::<f64>().unwrap() / 1e3);
    }
    // The agent reads at every poll for two seconds after a change.
    router.wait_for_probes(25);
    let (following, whole) = (cpu(router, &["frr", "reconcile"]), cpu(router, &[""]));
    vec![
        Figure::new("500 routers, 100 tunnels: read and worked out", "ms", &afresh)
            .goal(AtMost(100.0)),
        Figure::new("worked out again in the agent", "ms", &again).goal(AtMost(100.0)),
        Figure::new("a new SID, from FRR into the kernel", "ms", &delays).goal(AtMost(1000.0)),
        Figure::new("following that network, unchanged", "% of a core", &following)
            .goal(AtMost(2.0)),
        Figure::new("the whole agent, which probes 200 LSPs", "% of a core", &whole),
    ]
}
