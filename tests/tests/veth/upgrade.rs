//! Routers of earlier releases, replaced one at a time by today's binary under traffic.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, frame};
use mpls_te_tests::internet::{Internet, Setup};
use mpls_te_tests::net::{alone, shared, text};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::{Stream, frame_socket, transfer};
use mpls_te_tests::wire::{Quality, Wire};
use mpls_te_tests::{binary, corpus, root, wait};
use nix::sys::signal::Signal;
use serde_json::Value;

type Pick = fn(&mut Diamond) -> &mut Router;
const INGRESS: Pick = |net| &mut net.ingress;
const EGRESS: Pick = |net| &mut net.egress;
const CORE1: Pick = |net| &mut net.cores[0];
const CORE2: Pick = |net| &mut net.cores[1];

const ADAPTIVE: &str = "policy = \"adaptive\"";

/// The binary of each release, oldest first.
fn releases() -> Vec<PathBuf> {
    let paths = std::env::var_os("MPLS_TE_RELEASED")
        .expect("this test needs the binaries of `cargo xtask build-released`");
    let releases: Vec<PathBuf> = std::env::split_paths(&paths).collect();
    let today = std::fs::read(binary()).unwrap();
    assert!(releases.iter().all(|release| std::fs::read(release).unwrap() != today));
    releases
}

fn last_release() -> PathBuf {
    releases().pop().unwrap()
}

fn released_network(release: &Path, options: Options<'_>) -> Diamond {
    start_released(release, Diamond::unstarted(options))
}

fn start_released(release: &Path, mut net: Diamond) -> Diamond {
    net.routers().for_each(|router| router.launcher = vec![release.into()]);
    net.start();
    net.keep_order();
    net
}

/// Flows that are all on the second LSP, where a router that forgot them would not put them.
fn detoured(edge: &Router, start: impl FnOnce() -> Stream) -> Stream {
    let lsps = edge.lsps();
    let [first, second] = [0, 1].map(|lsp| lsps[lsp]["name"].as_str().unwrap());
    edge.run(&["lsp", "drain", "across", first, "--grace", "0s"]);
    let stream = start();
    stream.advance(1);
    edge.run(&["lsp", "restore", "across", first]);
    edge.wait_for_states(&["up", "up"]);
    let placements = edge.placements();
    assert!(stream.ports().iter().all(|port| placements[port] == second), "{placements:?}");
    stream
}

fn list(router: &Router, command: &[&str], key: &str) -> Vec<Value> {
    router.json(command)[key].as_array().unwrap().clone()
}

/// Every count that the dataplane keeps, by name.
fn counters(router: &Router, streams: &[Stream]) -> BTreeMap<String, u64> {
    let status = router.status();
    let lsps = status["tunnels"][0]["lsps"].as_array().cloned().unwrap_or_default();
    let mut counters = BTreeMap::new();
    for (kind, key, items) in [
        ("LSP", "name", lsps),
        ("label", "in", list(router, &["labels"], "labels")),
        ("trunk", "name", list(router, &["trunk", "list"], "trunks")),
    ] {
        for (item, unit) in items.iter().flat_map(|item| [(item, "packets"), (item, "bytes")]) {
            counters.insert(format!("{unit} of {kind} {}", item[key]), number(&item[unit]));
        }
    }
    for flow in list(router, &["flows"], "flows") {
        let port = number(&flow["source_port"]);
        if streams.iter().any(|stream| stream.ports().contains(&port)) {
            counters.insert(format!("bytes of flow {port}"), number(&flow["bytes"]));
        }
    }
    counters.insert("drops".into(), number(&status["drops"]["unknown_label"]));
    counters
}

/// Each stream's flows with their LSPs, and each trunk with its class and its parts.
fn decisions(edges: [&Router; 2], streams: &[Stream]) -> (BTreeMap<u64, String>, Vec<Value>) {
    let placements: BTreeMap<_, _> = edges.into_iter().flat_map(Router::placements).collect();
    let ports = streams.iter().flat_map(Stream::ports);
    let kept = ["name", "rate_bps", "protocol", "destination_ports", "dscps", "admitted", "parts"];
    let trunks = list(edges[0], &["trunk", "list"], "trunks");
    (
        ports.map(|port| (port, placements.get(&port).cloned().unwrap_or_default())).collect(),
        trunks.iter().flat_map(|trunk| kept.map(|key| trunk[key].clone())).collect(),
    )
}

/// Each edge hears the other's answers on both LSPs, and takes none for a forgery.
fn assert_probes_return(edges: [&Router; 2]) {
    for (edge, before) in edges.map(|edge| (edge, edge.counts("probes_answered"))) {
        wait("probes return on every LSP", || {
            edge.counts("probes_answered").iter().zip(&before).all(|(now, then)| *now >= then + 5)
        });
        edge.wait_for_states(&["up", "up"]);
        assert_eq!(edge.status()["ignored_probes"]["forged"], 0);
    }
}

/// Stops a router's agent and starts today's, which must carry every counter on.
fn replace(router: &mut Router, streams: &[Stream]) {
    let before = counters(router, streams);
    assert!(router.stop(Signal::SIGTERM).success());
    router.launcher = vec![binary().into()];
    router.restart();
    let after = counters(router, streams);
    for (name, then) in &before {
        assert!(after.get(name) >= Some(then), "{name}: {then}, then {:?}", after.get(name));
    }
    streams.iter().for_each(|stream| stream.advance(5));
    assert_ne!(counters(router, streams), after, "the counts stand still");
}

fn upgrade(mut net: Diamond, mut streams: Vec<Stream>, order: [Pick; 4]) {
    let back = detoured(&net.egress, || Stream::start(&net.far, &net.near, NEAR, 4, 200, 100));
    streams.push(back);
    let (core, ip) = (&net.cores[0].node, Ip::udp(FAR, NEAR, [1, 2], &[]));
    let stray = frame([net.ingress.node.mac("wan1"), core.mac("west")], &[(999, 0, 9)], &ip);
    frame_socket(core, "west").send(&stray).unwrap();
    wait("there is a drop to remember", || net.ingress.drops("unknown_label") == 1);
    // So much that a count which began again could not catch up unnoticed.
    streams.iter().for_each(|stream| stream.advance(50));

    let decided = decisions([&net.ingress, &net.egress], &streams);
    for pick in order {
        replace(pick(&mut net), &streams);
        assert_probes_return([&net.ingress, &net.egress]);
        assert_eq!(decisions([&net.ingress, &net.egress], &streams), decided);
    }
    // Only the far host keeps order.
    let back = streams.pop().unwrap().finish();
    assert!(back.iter().all(|tally| tally.lost() == 0), "{back:?}");
    streams.into_iter().for_each(Stream::assert_perfect);
    transfer(&net.near, &net.far, FAR, 100_000);
}

#[test]
#[ignore = "needs root, and MPLS_TE_RELEASED"]
fn from_the_ingress_on_no_packet_is_lost_and_no_flow_moves() {
    let _machine = alone();
    for release in releases() {
        let options = Options { edge: "hook = \"xdp\"", ..Options::default() };
        let net = released_network(&release, options);
        let start = |address| Stream::start(&net.near, &net.far, address, 8, 400, 100);
        let streams = vec![detoured(&net.ingress, || start(FAR)), start(FAR), start(FAR6)];
        upgrade(net, streams, [INGRESS, CORE1, EGRESS, CORE2]);
    }
}

#[test]
#[ignore = "needs root, and MPLS_TE_RELEASED"]
fn from_the_egress_back_added_trunks_are_kept_too() {
    let _machine = alone();
    for release in releases() {
        let net = released_network(
            &release,
            Options {
                tunnel: "policy = \"split\"",
                first_link: "rate = \"50Mbit\"",
                lsp: "peak_rate = \"10Mbit\"",
                ..Options::default()
            },
        );
        let add = |name, rate, class: [&str; 2]| {
            let words = ["trunk", "add", name, "--tunnel", "across", "--rate", rate];
            net.ingress.run(&[&words[..], &class].concat());
        };
        add("busy", "12Mbit", ["--destination", "10.2.0.1/32"]);
        add("idle", "1Mbit", ["--dscp", "46"]);
        let start = |address| Stream::start(&net.near, &net.far, address, 8, 400, 100);
        let streams = vec![start(FAR), start(FAR6)];
        wait("the trunk carries its class", || {
            number(&list(&net.ingress, &["trunk", "list"], "trunks")[0]["packets"]) > 100
        });
        upgrade(net, streams, [EGRESS, CORE2, INGRESS, CORE1]);
    }
}

#[test]
#[ignore = "needs root, and MPLS_TE_RELEASED"]
fn an_adaptive_tunnel_on_rated_links_keeps_its_flows() {
    let _machine = alone();
    // The cores send every frame through their real queues.
    let second_link = "rate = \"50Mbit\"\ntransmit = \"kernel\"";
    let options = Options {
        tunnel: ADAPTIVE,
        first_link: "rate = \"50Mbit\"",
        second_link,
        ..Options::default()
    };
    let net = Diamond::unstarted(options);
    // The first LSP is clearly the slower, so the policy itself has no reason to move a flow.
    net.ingress.node.sh("ip link del wan1");
    let ends =
        [(&net.ingress.node, "wan1", "10.11.0.1/24"), (&net.cores[0].node, "west", "10.11.0.2/24")];
    let _wire = Wire::lay(Quality::new(100, 30, 500).into(), &[ends]);
    let net = start_released(&last_release(), net);
    let start = |address| Stream::start(&net.near, &net.far, address, 8, 400, 100);
    let streams = vec![detoured(&net.ingress, || start(FAR)), start(FAR), start(FAR6)];
    upgrade(net, streams, [INGRESS, CORE2, EGRESS, CORE1]);
}

#[test]
#[ignore = "needs root, and MPLS_TE_RELEASED"]
fn mpls_in_udp_keeps_its_flows_and_its_ports() {
    let _machine = alone();
    let rated = Setup { core: "rate = \"50Mbit\"", ..Setup::default() };
    let xdp = "hook = \"xdp\"";
    for setup in [rated, Setup { is_v6: true, edge: xdp, core: xdp, ..Setup::default() }] {
        let net = Internet::build();
        let mut routers = [1, 2].map(|site| Router::new(&net.edges[site - 1], &setup.config(site)));
        for router in &mut routers {
            router.launcher = vec![last_release().into()];
            router.restart();
        }
        routers.iter().for_each(|router| router.wait_for_states(&["up", "up"]));
        let [near, far] = &net.hosts;
        wait("the hosts reach each other", || near.can_ping(FAR) && near.can_ping(FAR6));
        let streams = [
            detoured(&routers[0], || Stream::start(near, far, FAR, 8, 400, 100)),
            detoured(&routers[1], || Stream::start(far, near, NEAR, 4, 200, 100)),
            Stream::start(near, far, FAR6, 8, 400, 100),
        ];
        streams.iter().for_each(|stream| stream.advance(50));
        let state = |routers: &[Router; 2]| {
            let ports = routers.each_ref().map(|router| router.counts("source_port"));
            (decisions(routers.each_ref(), &streams), ports)
        };
        let before = state(&routers);
        for site in 0..2 {
            replace(&mut routers[site], &streams);
            assert_probes_return(routers.each_ref());
            assert_eq!(state(&routers), before);
        }
        // The providers' backlogs may reorder a flow, so only loss is judged.
        for tally in streams.into_iter().flat_map(Stream::finish) {
            assert_eq!(tally.received, tally.sent, "{tally:?}");
        }
        transfer(near, far, FAR, 100_000);
    }
}

#[test]
#[ignore = "needs root, and MPLS_TE_RELEASED"]
fn adaptive_measures_its_lsps_through_routers_of_the_first_release() {
    let _machine = alone();
    let mut net = released_network(&releases()[0], Options::default());
    net.ingress.stop(Signal::SIGTERM);
    net.ingress.launcher = vec![binary().into()];
    net.ingress.restart();
    let tunnel = "name = \"across\"";
    net.ingress.apply(&net.ingress.config().replace(tunnel, &format!("{tunnel}\n{ADAPTIVE}")));
    transfer(&net.near, &net.far, FAR, 2_000_000);
    net.ingress.wait_for_probes(3);
    assert_eq!(net.ingress.status()["tunnels"][0]["policy"], "adaptive");
    for lsp in net.ingress.lsps() {
        assert!(lsp["loss_source"] == "probes" && lsp["loss"] == 0.0, "{lsp}");
        assert!(lsp["condition"] == "good" && lsp["jitter_seconds"].is_f64(), "{lsp}");
    }
}

/// Each link's ends, rate and delay as a binary reads them, or what it said in refusing the file.
fn links_by(binary: &Path, topology: &Path) -> Result<Vec<[Value; 4]>, String> {
    let folder = tempfile::tempdir().unwrap();
    // REPETITA names nodes by their positions. One demand keeps the plan of a large network short.
    let demands = folder.path().join("one.demands");
    std::fs::write(&demands, "DEMANDS 1\nlabel src dest bw\nd 0 1 1\n").unwrap();
    let mut plan = Command::new(binary);
    let output =
        plan.args(["plan", "--json", "--demands"]).arg(demands).arg(topology).output().unwrap();
    let plan: Value = serde_json::from_slice(&output.stdout).map_err(|_| text(&output.stderr))?;
    let fields =
        |link: &Value| ["from", "to", "rate_bps", "delay_seconds"].map(|it| link[it].clone());
    Ok(plan["links"].as_array().unwrap().iter().map(fields).collect())
}

#[test]
#[ignore = "needs MPLS_TE_CORPUS and MPLS_TE_RELEASED"]
fn corpus_topologies_that_a_release_opened_open_with_the_same_links() {
    const DEFAULT_RATE: u64 = 1_000_000_000;
    let _machine = shared();
    let folders = [corpus().join("zoo"), root().join("examples/topologies")];
    let files = folders.iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let (releases, mut opened) = (releases(), 0);
    for path in files.map(|entry| entry.unwrap().path()) {
        let today = links_by(&binary(), &path);
        for then in releases.iter().filter_map(|release| links_by(release, &path).ok()) {
            let now = today.as_ref().unwrap_or_else(|error| panic!("{path:?}: {error}"));
            assert_eq!(now.len(), then.len(), "{path:?}");
            for (now, mut then) in now.iter().zip(then) {
                // A release that missed the speed in a link's caption gave it the default rate.
                if then[2] == DEFAULT_RATE
                    && std::fs::read_to_string(&path).unwrap().contains("LinkLabel")
                {
                    then[2] = now[2].clone();
                }
                assert_eq!(*now, then, "{path:?}");
            }
            opened += 1;
        }
    }
    assert!(opened >= 30, "the releases opened only {opened} files");
}
