//! Labels and paths from FRR's real daemons, under each protocol.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::os::unix::net::UnixListener;

use mpls_te_frr::{isis, ospf};
use mpls_te_lab::frr::Protocol;
use mpls_te_tests::frr::{FAR, NEAR, Square};
use mpls_te_tests::igp::Release;
use mpls_te_tests::net::{shared, text};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::{Stream, transfer};
use mpls_te_tests::wait;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The last bytes of the ids along each LSP, with its state: `24 up`.
fn paths(router: &Router) -> BTreeSet<String> {
    let words = |lsp: &Value| {
        let ids = list(&lsp["path"]).iter().map(|id| id.as_str().unwrap().replace("10.255.0.", ""));
        let state =
            if lsp["probes_answered"] == 0 { "untried" } else { lsp["state"].as_str().unwrap() };
        format!("{} {state}", ids.collect::<String>())
    };
    router.lsps().iter().map(words).collect()
}

#[track_caller]
fn wait_for_paths(router: &Router, wanted: &[&str]) {
    wait(&format!("the LSPs are {wanted:?}"), || paths(router).iter().eq(wanted));
}

/// The LSP whose first router is `n`.
fn lsp_by(router: &Router, n: u8) -> Value {
    let mut lsps = router.lsps().into_iter();
    lsps.find(|lsp| lsp["path"][0] == format!("10.255.0.{n}")).unwrap_or_default()
}

fn label(router: &Router, label: u64) -> Value {
    let labels = router.json(&["labels"]);
    list(&labels["labels"]).iter().find(|it| it["in"] == label).cloned().unwrap_or_default()
}

/// Each next hop of a label, with what it sends there.
fn branches(router: &Router, number: u64) -> Value {
    let label = label(router, number);
    let all = label["branches"].as_array().into_iter().flatten();
    Value::Object(all.map(|it| (it["via"].as_str().unwrap().into(), it["out"].clone())).collect())
}

fn table(router: &Router) -> Vec<Value> {
    let labels = router.json(&["labels"]);
    list(&labels["labels"]).iter().map(|it| json!([it["in"], it["out"], it["via"]])).collect()
}

fn frr(router: &Router) -> Value {
    router.status()["frr"].clone()
}

#[track_caller]
fn wait_for_problem(router: &Router, words: &str) {
    wait(&format!("FRR's problem is {words:?}"), || {
        frr(router)["problems"].to_string().contains(words)
    });
}

fn stream(net: &Square) -> Stream {
    let stream = Stream::start(&net.near, &net.far, FAR, 24, 480, 200);
    stream.advance(2);
    stream
}

/// The agents are there before FRR. When it comes, traffic takes two disjoint paths each way.
fn converged(protocol: Protocol, release: Release) -> Square {
    let mut net = Square::new(protocol);
    wait_for_problem(&net.routers[0], "is not listening on");
    assert_eq!(frr(&net.routers[0])["state"], "waiting");
    assert!(net.routers[0].run(&["doctor"]).contains("start it, or correct `sockets`"));
    net.start_frr(release);
    let ldp = protocol == Protocol::Ldp;
    wait_for_paths(&net.routers[0], if ldp { &["2 up", "3 up"] } else { &["24 up", "34 up"] });
    wait_for_paths(&net.routers[3], if ldp { &["2 up", "3 up"] } else { &["21 up", "31 up"] });
    for router in &net.routers {
        wait("all is known, and nothing is amiss", || {
            let frr = frr(router);
            frr["problems"] == json!([]) && (ldp || frr["links"] == 5)
        });
    }
    transfer(&net.near, &net.far, FAR, 300_000);
    net
}

/// r2 loses its cable to r4, and gets it back. The flows that do not cross it stay where they are.
fn cut_and_mend(net: &Square) {
    let (r1, before, flows) = (&net.routers[0], paths(&net.routers[0]), stream(net));
    let (placed, spared) = (r1.placements(), lsp_by(r1, 3)["name"].as_str().unwrap().to_owned());
    let spared: Vec<u64> = flows.ports().into_iter().filter(|it| placed[it] == spared).collect();
    assert!((1..24).contains(&spared.len()), "both LSPs carry flows: {placed:?}");

    net.routers[1].node.sh("ip link set c24 down");
    wait("the path through r2 is gone", || lsp_by(r1, 2).is_null());
    flows.advance(5);
    net.routers[1].node.sh("ip link set c24 up");
    wait("both paths are back", || paths(r1).is_superset(&before));
    let now = r1.placements();
    for tally in flows.finish().iter().filter(|it| spared.contains(&it.port.into())) {
        let port = u64::from(tally.port);
        assert_eq!((&now[&port], tally.lost(), tally.reordered), (&placed[&port], 0, 0));
    }
    wait("the stand-in has gone with its last flow", || paths(r1) == before);
}

/// r2 sends r4's packets astray, of which the IGP knows nothing. The probes do.
fn fail_unseen(net: &Square) {
    let (r1, r2, flows) = (&net.routers[0], &net.routers[1], stream(net));
    r2.apply(&format!(
        "{}[[label]]\nin = 18004\nout = [999]\nvia = \"10.24.0.4\"\n",
        net.config(2)
    ));
    wait_for_paths(r1, &["24 silent", "34 up"]);
    flows.advance(5);
    r2.apply(&net.config(2));
    wait_for_paths(r1, &["24 up", "34 up"]);
}

/// FRR crashes everywhere, and then so do the agents of the ingress and of a transit router.
fn forward_without_frr(net: &mut Square) {
    let (flows, tables) = (stream(net), [0, 1].map(|n| table(&net.routers[n])));
    let (placed, lsps) = (net.routers[0].placements(), paths(&net.routers[0]));
    net.frr.iter_mut().for_each(|frr| frr.stop(Signal::SIGKILL));
    for n in [0, 1] {
        let router = &mut net.routers[n];
        wait("it is stale", || frr(router)["state"] == "stale");
        router.stop(Signal::SIGKILL);
        assert!(text(&router.try_run(&["doctor"]).stdout).contains("what was last known is"));
        router.restart();
        assert_eq!((frr(router)["state"].as_str(), &table(router)), (Some("stale"), &tables[n]));
    }
    let r1 = &net.routers[0];
    wait("what is known grows old", || frr(r1)["age_seconds"].as_f64().unwrap() > 1.0);
    assert!(r1.run(&["status"]).contains(" is stale: "));
    wait("the LSPs are as they were", || paths(r1) == lsps);
    let now = r1.placements();
    assert!(flows.ports().iter().all(|port| now[port] == placed[port]));
    flows.assert_perfect();
}

/// All of FRR comes back, with whatever labels it chooses now.
fn bring_frr_back(net: &mut Square) {
    let before = paths(&net.routers[0]);
    net.frr.iter_mut().for_each(|frr| frr.restart().unwrap());
    for router in &net.routers {
        wait("FRR is followed again", || frr(router)["problems"] == json!([]));
    }
    wait("the LSPs are back", || paths(&net.routers[0]) == before);
    transfer(&net.near, &net.far, FAR, 100_000);
}

/// FRR restarts on the far end alone. Every router holds on to the way there.
fn restart_far_end(net: &mut Square) {
    let (flows, before) = (stream(net), paths(&net.routers[0]));
    net.frr[3].stop(Signal::SIGTERM);
    wait_for_problem(&net.routers[0], "has no path");
    flows.advance(5);
    net.frr[3].restart().unwrap();
    for router in &net.routers {
        wait("FRR is followed again", || frr(router)["problems"] == json!([]));
    }
    // A neighbour may have put an adjacency SID to another use, so only the end is perfect.
    flows.advance(5);
    drop(flows);
    wait("the LSPs are back", || paths(&net.routers[0]) == before);
}

/// The labels of each router's own block, with each way of ending.
fn check_segments(net: &Square) {
    let [r1, r2, r3, r4] = &net.routers[..] else { unreachable!() };
    let ecmp = json!({ "10.13.0.1": [17004], "10.34.0.4": [20004], "10.35.0.4": [20004] });
    assert_eq!(branches(r3, 19004), ecmp);
    assert_eq!(branches(r2, 18001), json!({ "10.12.0.1": [0] }));
    assert_eq!(branches(r1, 17002), json!({ "10.12.0.2": [] }));
    assert_eq!(label(r4, 20004)["owner"], "frr");
    let (short, long) = (lsp_by(r1, 2), lsp_by(r1, 3));
    assert_eq!((&short["labels"], number(&short["peak_rate_bps"])), (&json!([18004]), 80_000_000));
    let [adjacency] = list(&long["labels"]) else { panic!("{long}") };
    assert_eq!(label(r3, number(adjacency))["out"], json!([]));
    assert!(number(&label(r3, number(adjacency))["packets"]) > 0);
}

/// r4 takes another index. The LSP gets another label, and keeps its name and its flows.
fn change_sid(net: &Square, daemon: &'static str, section: &str) {
    let (r1, r2, flows) = (&net.routers[0], &net.routers[1], stream(net));
    let (name, loads) = (lsp_by(r1, 2)["name"].clone(), r2.log().matches("attached").count());
    let sid = "segment-routing prefix 10.255.0.4/32 index 44";
    net.frr[3].configure(daemon, &[section, sid]).unwrap();
    wait("r2 pops the new label", || branches(r2, 18044) == json!({ "10.24.0.4": [] }));
    assert_eq!(label(r2, 18004), Value::Null);
    wait("r1 pushes it", || lsp_by(r1, 2)["labels"] == json!([18044]));
    assert_eq!((&lsp_by(r1, 2)["name"], r2.log().matches("attached").count()), (&name, loads));
    flows.advance(5);
    wait("it carries traffic", || number(&label(r2, 18044)["packets"]) > 50);
}

const OSPF_PATH: [&str; 3] = ["10.255.0.3", "10.255.0.1", "10.255.0.2"];

/// The saved output of `commands` is a topology, in which r3 is nearer to r2 by way of r1.
fn plan_from(net: &Square, daemon: &'static str, commands: &[&str], [from, by, to]: [&str; 3]) {
    let folder = tempfile::tempdir().unwrap();
    let [topology, demands] = ["network.txt", "demands.csv"].map(|name| folder.path().join(name));
    let dump: String = commands.iter().map(|it| net.frr[0].run(daemon, &[it]).unwrap()).collect();
    std::fs::write(&topology, dump).unwrap();
    std::fs::write(&demands, format!("from,to,rate\n{from},{to},1Mbit\n")).unwrap();
    let [topology, demands] = [&topology, &demands].map(|path| path.to_str().unwrap());
    let plan = net.routers[0].json(&["plan", topology, "--demands", demands, "--algorithm", "igp"]);
    assert!(plan.to_string().contains(&json!([from, by, to]).to_string()), "{plan}");
}

#[test]
#[ignore = "needs root"]
fn ospf_of_frr_10_is_followed_through_a_cut_and_a_new_sid() {
    let _machine = shared();
    let net = converged(Protocol::Ospf, Release::V10);
    wait("the delay has reached FRR", || {
        net.frr[0].run("ospfd", &[ospf::LSDB_COMMANDS[2]]).unwrap().contains("Link Delay: 500 ")
    });
    check_segments(&net);
    plan_from(&net, "ospfd", &ospf::LSDB_COMMANDS, OSPF_PATH);
    cut_and_mend(&net);
    change_sid(&net, "ospfd", "router ospf");
}

#[test]
#[ignore = "needs root"]
fn isis_of_frr_10_is_followed_beside_srv6() {
    let _machine = shared();
    let net = converged(Protocol::Isis, Release::V10);
    for (n, frr) in (1..).zip(&net.frr) {
        let prefix = format!("prefix fc00:0:{n}::/48 block-len 32 node-len 16 func-bits 16");
        frr.configure("zebra", &["segment-routing", "srv6", "locators", "locator L", &prefix])
            .unwrap();
        frr.configure("isisd", &["router isis 1", "segment-routing srv6", "locator L"]).unwrap();
    }
    wait("all four routers advertise SRv6", || {
        let lsdb = net.frr[0].run("isisd", &["show isis database detail"]).unwrap();
        lsdb.matches("SRv6 Locator").count() == 4
    });
    check_segments(&net);
    plan_from(&net, "isisd", &isis::LSDB_COMMANDS, ["r3", "r1", "r2"]);
    change_sid(&net, "isisd", "router isis 1");
    for router in &net.routers {
        wait("isisd still answers", || frr(router)["problems"] == json!([]));
    }
}

#[test]
#[ignore = "needs root"]
fn ospf_is_followed_through_a_cut_a_new_sid_and_restarts() {
    let _machine = shared();
    let mut net = converged(Protocol::Ospf, Release::V8);
    check_segments(&net);
    plan_from(&net, "ospfd", &["show ip ospf mpls-te database json"], OSPF_PATH);
    plan_from(&net, "ospfd", &ospf::LSDB_COMMANDS, OSPF_PATH);
    cut_and_mend(&net);
    fail_unseen(&net);
    change_sid(&net, "ospfd", "router ospf");
    restart_far_end(&mut net);
    forward_without_frr(&mut net);
    bring_frr_back(&mut net);

    // A link that becomes a broadcast link keeps its cost.
    let r3 = &net.routers[2];
    wait("r3 has three ways to r4", || branches(r3, 19004).as_object().unwrap().len() == 3);
    let before = branches(r3, 19004);
    r3.node.sh("ip link set c34 down");
    wait("the cable is gone", || frr(r3)["links"] == 4);
    for frr in &net.frr[2..] {
        frr.configure("ospfd", &["interface c34", "no ip ospf network"]).unwrap();
    }
    r3.node.sh("ip link set c34 up");
    wait("it is back at its old cost", || branches(r3, 19004) == before);
}

#[test]
#[ignore = "needs root"]
fn isis_is_followed_through_a_flap_a_new_sid_and_a_restart() {
    let _machine = shared();
    let mut net = converged(Protocol::Isis, Release::V8);
    check_segments(&net);

    // IS-IS gives out the lowest free label, so the cables swap theirs if they come back in turn.
    let (r1, r3) = (&net.routers[0], &net.routers[2]);
    let adjacency = |subnet: u8| {
        let labels = table(r3).into_iter().filter(|it| number(&it[0]) < 16_000);
        labels.filter(|it| it[2] == format!("10.{subnet}.0.4")).map(|it| number(&it[0])).next()
    };
    let mut cables = [34, 35].map(|subnet| (adjacency(subnet).unwrap(), subnet));
    cables.sort();
    let [(low, first), (high, second)] = cables;
    r3.node.sh("ip link set c34 down; ip link set c35 down");
    wait("both are gone", || frr(r1)["links"] == 3 && frr(r3)["links"] == 3);
    for (subnet, label, links) in [(second, low, 4), (first, high, 5)] {
        wait("FRR has given the cable a SID", || {
            r3.node.sh(&format!("ip link set c{subnet} up"));
            wait("the cable is back", || frr(r3)["links"] == links);
            let own = net.frr[2].run("isisd", &["show isis database detail r3.00-00"]).unwrap();
            if own.contains(&format!("Adjacency-SID: {label},")) {
                return true;
            }
            // Now and then an adjacency comes back without one.
            eprintln!("isisd has not given out {label}:\n{own}");
            r3.node.sh(&format!("ip link set c{subnet} down"));
            wait("it is gone again", || frr(r3)["links"] == links - 1);
            false
        });
        wait("the cable has the other's label", || adjacency(subnet) == Some(label));
    }
    wait("all cables are known", || frr(r1)["links"] == 5);
    wait_for_paths(r1, &["24 up", "34 up"]);
    assert_eq!(lsp_by(r1, 3)["labels"], json!([low]), "the LSP that came first stays");
    let (sent, flows) = (number(&label(r3, low)["packets"]), stream(&net));
    wait("it carries traffic", || number(&label(r3, low)["packets"]) > sent + 100);
    flows.assert_perfect();

    cut_and_mend(&net);
    change_sid(&net, "isisd", "router isis 1");
    restart_far_end(&mut net);
    transfer(&net.far, &net.near, NEAR, 300_000);
}

#[test]
#[ignore = "needs root"]
fn ldp_is_followed_through_a_cut_and_restarts() {
    let _machine = shared();
    let mut net = converged(Protocol::Ldp, Release::V8);
    // r3 has two next hops to r4, and the LSP's probes and all its flows take the same one.
    let (r1, r3) = (&net.routers[0], &net.routers[2]);
    let pushed = number(&lsp_by(r1, 3)["labels"][0]);
    wait("r3 has both cables", || {
        branches(r3, pushed) == json!({ "10.34.0.4": [], "10.35.0.4": [] })
    });
    let counts =
        || list(&label(r3, pushed)["branches"]).iter().map(|it| number(&it["packets"])).collect();
    let before: Vec<u64> = counts();
    stream(&net).assert_perfect();
    r1.wait_for_probes(3);
    let after: Vec<u64> = counts();
    assert_eq!(
        before.iter().zip(&after).filter(|(a, b)| a != b).count(),
        1,
        "{before:?} {after:?}"
    );

    cut_and_mend(&net);
    forward_without_frr(&mut net);

    // Nonsense changes nothing, and the file's labels stand beside FRR's.
    let (r2, socket) = (&net.routers[1], net.sockets(2).join("ldpd.vty"));
    let before = table(r2);
    std::fs::remove_file(&socket).unwrap();
    let listener = UnixListener::bind(&socket).unwrap();
    for answer in ["{\"bindings\": [{\"prefix\": 7}]}", "\u{1b}[2J% what?", "{}"] {
        let (mut client, _) = listener.accept().unwrap();
        while client.read(&mut [0; 100]).unwrap() > 0 {
            client.write_all(format!("{answer}\0\0\0\0").as_bytes()).unwrap();
        }
        assert_eq!((frr(r2)["state"].as_str(), &table(r2)), (Some("stale"), &before));
    }
    drop(listener);
    let taken = number(&before[0][0]);
    r2.apply(&format!("{}[[label]]\nin = 900\n[[label]]\nin = {taken}\n", net.config(2)));
    assert_eq!([900, taken].map(|it| label(r2, it)["owner"].clone()), ["file", "file"]);
    assert_eq!(table(r2).len(), before.len() + 1);
    assert!(r2.run(&["doctor"]).contains(&format!("the file's label {taken} hides FRR's")));
    r2.apply(&net.config(2));
    assert_eq!(table(r2), before);

    bring_frr_back(&mut net);
}
