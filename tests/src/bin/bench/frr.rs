//! What it costs to follow a network of 500 routers, with 100 tunnels.
//!
//! A thread stands in for ospfd, and answers in its words. Like a real network's, its summary
//! changes twice a second as LSAs are refreshed, so the agent must read the database again.

use std::io::{BufRead, BufReader, Write};
use std::net::Ipv4Addr;
use std::os::unix::net::UnixListener;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use mpls_te_frr::ospf;
use mpls_te_plan::frr::{PathRequest, ProtocolState, RouteTable};
use mpls_te_plan::random::Random;
use mpls_te_tests::rig::Rig;
use mpls_te_tests::router::number;
use mpls_te_tests::wait;

use crate::agent::cpu;
use crate::figure::Figure;
use crate::figure::Goal::AtMost;

const ROUTERS: u32 = 500;
const TUNNELS: u32 = 100;
const ROUNDS: u32 = 9;

fn id(router: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0aff_0001 + router)
}

/// The outputs of [`ospf::LSDB_COMMANDS`].
type Lsdb = [String; 3];

/// Returns an LSA's header, as FRR 10 prints it.
fn header(kind: &str, lsa_id: Ipv4Addr, router: u32) -> String {
    format!(
        "\n  LS age: 17\n  Options: 0x42 : *|O|-|-|-|-|E|-\n  LS Flags: 0x6  \n  LS Type: {kind}\n  \
         Link State ID: {lsa_id} \n  Advertising Router: {}\n  LS Seq Number: 80000001\n  \
         Checksum: 0xa0d9\n  Length: 116\n\n",
        id(router)
    )
}

fn opaque(kind: u8, number: u32, router: u32) -> String {
    let lsa_id = Ipv4Addr::from_bits(u32::from(kind) << 24 | number);
    header("Area-Local Opaque-LSA", lsa_id, router)
        + &format!(
            "  Opaque-Type {kind} (LSA)\n  Opaque-ID   {number:#x}\n  Opaque-Info: 96 octets of data\n"
        )
}

/// Returns one end of a link: its lines in the router LSA, and its two opaque LSAs.
fn link_end(
    cable: u32,
    [from, to]: [u32; 2],
    [near, far]: [Ipv4Addr; 2],
    metric: u32,
) -> [String; 2] {
    let (neighbour, rate) = (id(to), "1.25e+09 (Bytes/sec)");
    let costs = format!("      Number of TOS metrics: 0\n       TOS 0 Metric: {metric}\n\n");
    let lines = format!(
        "    Link connected to: another Router (point-to-point)\n     \
         (Link ID) Neighboring Router ID: {neighbour}\n     \
         (Link Data) Router Interface address: {near}\n{costs}    Link connected to: Stub Network\n     \
         (Link ID) Net: {near}\n     (Link Data) Network Mask: 255.255.255.252\n{costs}"
    );
    let sid = |label: u32, flags: u8| {
        format!(
            "  Adj-SID Sub-TLV: Length 7\n\tFlags: {flags:#x}\n\tMT-ID:0x0\n\tWeight: 0x0\n\tLabel: {label}\n"
        )
    };
    let lsas = format!(
        "{}  Router-Address: {}\n  Link: 84 octets of data\n  Link-Type: Point-to-point (1)\n  \
         Link-ID: {neighbour}\n  Local Interface IP Address(es): 1\n    #0: {near}\n  \
         Remote Interface IP Address(es): 1\n    #0: {far}\n  Maximum Bandwidth: {rate}\n  \
         Maximum Reservable Bandwidth: {rate}\n  Unreserved Bandwidth per Class Type in Byte/s:\n{}  \
         Normal Average Link Delay: 500 (micro-sec)\n{}  Extended Link TLV: Length 44\n\t\
         Link Type: 0x1\n\tLink ID: {neighbour}\n\tLink data: {near}\n{}{}  \
         Remote Interface Address Sub-TLV: Length 4\n\tAddress: {far}\n",
        opaque(1, cable, from),
        id(from),
        format!("    [0]: {rate},\t[1]: {rate}\n").repeat(4),
        opaque(8, cable, from),
        sid(12_001 + 2 * cable, 0xe0),
        sid(12_000 + 2 * cable, 0x60),
    );
    [lines, lsas]
}

/// A ring with as many chords. Router 0 has the rig's two cables, and its neighbour has `index`.
fn database(index: u32) -> Lsdb {
    let mut random = Random::new(16, 0);
    let mut draw = |below: u32| random.below(below as usize) as u32;
    let mut pairs: Vec<(u32, u32)> = (0..ROUTERS).map(|n| (n, (n + 1) % ROUTERS)).collect();
    pairs.extend((1..ROUTERS).map(|n| (n, 1 + (n + draw(40)) % (ROUTERS - 1))));
    let mut routers: Vec<String> = (0..ROUTERS).map(|n| header("router-LSA", id(n), n)).collect();
    let mut opaques = String::new();
    for ((a, b), cable) in pairs.into_iter().zip(0..) {
        let [x, y] = match (a, b) {
            (0, _) => [[10, 11, 0, 1], [10, 11, 0, 2]].map(Ipv4Addr::from),
            (_, 0) => [[10, 12, 0, 2], [10, 12, 0, 1]].map(Ipv4Addr::from),
            _ => [1, 2].map(|end| Ipv4Addr::from_bits(0x0a80_0000 + 4 * cable + end)),
        };
        let metric = 10 * (1 + draw(5));
        for (ends, addresses) in [([a, b], [x, y]), ([b, a], [y, x])] {
            let [lines, lsas] = link_end(cable, ends, addresses, metric);
            routers[ends[0] as usize] += &lines;
            opaques += &lsas;
        }
    }
    for n in 0..ROUTERS {
        opaques += &format!(
            "{}  Segment Routing Global Range TLV:\n    Range Size = 8000\n    SID Label = 16000\n  \
             Segment Routing MSD TLV:\n    Node Maximum Stack Depth = 8\n{}  \
             Extended Prefix TLV: Length 20\n\tFlags: 0x40\n\tAddress: {}/32\n  \
             Prefix SID Sub-TLV: Length 8\n\tAlgorithm: 0\n\tFlags: 0x0\n\tIndex: {}\n",
            opaque(4, 0, n),
            opaque(7, 1, n),
            id(n),
            if n == 1 { index } else { n },
        );
    }
    [format!("OSPF Router with ID ({})\n{}", id(0), routers.concat()), String::new(), opaques]
}

fn answer<'a>(lsdb: &'a Lsdb, command: &str) -> &'a str {
    ospf::LSDB_COMMANDS.iter().position(|it| *it == command).map_or("", |index| &lsdb[index])
}

/// Serves one client, until that hangs up.
fn serve(listener: &UnixListener, shared: &Mutex<(u32, Arc<Lsdb>)>) {
    let (mut client, started) = (listener.accept().unwrap().0, Instant::now());
    for command in BufReader::new(client.try_clone().unwrap()).split(0).map_while(Result::ok) {
        let (version, lsdb) = shared.lock().unwrap().clone();
        let sum = 1000 * (started.elapsed().as_millis() / 500) + u128::from(version);
        let summary = format!("{{\n\"lsaOpaqueAreaChecksum\":{sum}\n}}");
        let command = String::from_utf8_lossy(&command);
        let answer =
            if command == "show ip ospf json" { &summary } else { answer(&lsdb, &command) };
        if client.write_all(answer.as_bytes()).and_then(|()| client.write_all(&[0; 4])).is_err() {
            return;
        }
    }
}

pub(crate) fn measure() -> Vec<Figure> {
    let (text, far_end) = (database(1), |n: u32| id(n * ROUTERS / TUNNELS + 2));
    let requests: Vec<_> =
        (0..TUNNELS).map(|n| PathRequest::new(&n.to_string(), far_end(n), 2)).collect();
    let afresh = |_| {
        let (started, mut table) = (Instant::now(), RouteTable::default());
        let state = ospf::read(&mut |command| Ok(answer(&text, command).into()), &[]).unwrap();
        let state = ProtocolState::Segments(state.0, state.1);
        let problems = table.update(&state, &requests, &|_| true, 0);
        let took = started.elapsed().as_secs_f64() * 1e3;
        assert!(problems.is_empty() && requests.iter().all(|it| table.lsps(&it.tunnel).len() == 2));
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
