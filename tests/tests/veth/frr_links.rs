//! Traffic over FRR's LSPs on each kind of link: LANs, unnumbered, with peer addresses, and tun.

use mpls_te_lab::frr::Protocol;
use mpls_te_tests::igp::{Igp, Kind, Link, Release};
use mpls_te_tests::net::{Node, cable, shared};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::wait;
use serde_json::json;

/// Starts the routers, with a host behind the first and the last, and a tunnel each way.
fn start(frr: (Protocol, Release), links: Vec<Link>) -> (Igp, Vec<Node>) {
    let last = links.iter().flat_map(|link| &link.ends).map(|end| end.0).max().unwrap();
    let mut hosts = Vec::new();
    let net = Igp::start(frr, links, |n, node, _| {
        if n != 1 && n != last {
            return Default::default();
        }
        let (host, other) = (Node::new("host"), 1 + last - n);
        cable(
            (&host, "eth0", &format!("10.{n}.0.1/24")),
            (node, "lan", &format!("10.{n}.0.254/24")),
        );
        host.sh(&format!("ip route add default via 10.{n}.0.254"));
        hosts.push(host);
        let tunnel = format!(
            "[[interface]]\nname = \"lan\"\nrole = \"edge\"\n[[tunnel]]\nname = \"t\"\n\
             prefixes = [\"10.{other}.0.0/24\"]\nto = \"10.255.0.{other}\"\npolicy = \"weighted\"\n\
             down_after = 10\nhold_down = \"200ms\"\n"
        );
        [format!("address = \"10.{n}.0.254\""), tunnel]
    });
    (net, hosts)
}

/// Waits until a router's LSPs are exactly these, and all are up. Each is written as its interface
/// and its routers, like `c0 24`.
#[track_caller]
fn wait_for_lsps(net: &Igp, router: usize, wanted: &[&str]) {
    wait(&format!("the LSPs of r{router} are {wanted:?}"), || {
        let lsps = net.routers[router - 1].lsps().into_iter().map(|lsp| {
            let ids = lsp["path"].as_array().unwrap().iter();
            let path: String =
                ids.map(|id| id.as_str().unwrap().replace("10.255.0.", "")).collect();
            let is_up = lsp["state"] == "up" && lsp["probes_answered"] != 0;
            is_up.then(|| format!("{} {path}", lsp["interface"].as_str().unwrap()))
        });
        let mut lsps: Vec<_> = lsps.collect();
        lsps.sort();
        lsps.iter().map(Option::as_deref).eq(wanted.iter().copied().map(Some))
    });
}

fn assert_carried(net: &Igp, hosts: &[Node]) {
    transfer(&hosts[0], &hosts[1], &format!("10.{}.0.1", net.routers.len()), 200_000);
    for router in &net.routers {
        wait("nothing is amiss", || router.status()["frr"]["problems"] == json!([]));
    }
}

/// ```text
/// r1 --LAN c0, with r3 too-- r2 --unnumbered c1-- r4
/// r1 --peer addresses c2---- r3 --LAN c3--------- r4
/// ```
fn lans_and_unnumbered_links(protocol: Protocol, release: Release) {
    let _machine = shared();
    let links = vec![
        Link::new(Kind::Lan, &[1, 2, 3], 100),
        Link::new(Kind::Unnumbered, &[2, 4], 100),
        Link::new(Kind::Peer, &[1, 3], 10_000),
        Link::new(Kind::Lan, &[3, 4], 100),
    ];
    let (mut net, hosts) = start((protocol, release), links);
    // Both paths could start on the LAN, but then they would fail together.
    wait_for_lsps(&net, 1, &["c0 24", "c2 34"]);
    wait_for_lsps(&net, 4, &["c1 21", "c3 31"]);
    assert_carried(&net, &hosts);
    for lsp in net.routers[0].lsps() {
        assert_eq!(number(&lsp["peak_rate_bps"]), 10_000_000_000, "FRR's default is no limit");
    }
    // Under OSPF these SIDs lead only to and from the designated router, which r3 or r4 is.
    let labels = net.routers[2].json(&["labels"]);
    let mut labels = labels["labels"].as_array().unwrap().iter();
    assert!(labels.any(|it| number(&it["in"]) < 16_000 && it["via"] == "10.100.3.4"));

    // A drained link is left, until it is the only way.
    net.set_cost(1, 2, Igp::max_cost(protocol));
    wait_for_lsps(&net, 1, &["c0 34", "c2 34"]);
    net.routers[2].node.sh("ip link set c3 down");
    wait("the drained link is used again", || {
        let lsps = net.routers[0].lsps();
        lsps.iter()
            .any(|it| it["path"] == json!(["10.255.0.2", "10.255.0.4"]) && it["state"] == "up")
    });
}

#[test]
#[ignore = "needs root"]
fn ospf_of_frr_8_crosses_lans_and_unnumbered_links() {
    lans_and_unnumbered_links(Protocol::Ospf, Release::V8);
}

#[test]
#[ignore = "needs root"]
fn isis_of_frr_10_crosses_lans_and_unnumbered_links() {
    lans_and_unnumbered_links(Protocol::Isis, Release::V10);
}

#[test]
#[ignore = "needs root"]
fn ospf_of_frr_10_crosses_tun_devices_in_udp() {
    let _machine = shared();
    let links = vec![Link::new(Kind::Tun, &[1, 2], 10), Link::new(Kind::Tun, &[2, 3], 10)];
    let (net, hosts) = start((Protocol::Ospf, Release::V10), links);
    wait_for_lsps(&net, 1, &["c0 23"]);
    wait_for_lsps(&net, 3, &["c1 21"]);
    assert_eq!(net.routers[0].lsps()[0]["encap"], "udp");
    assert_carried(&net, &hosts);
}

#[test]
#[ignore = "needs root"]
fn ldp_of_frr_10_crosses_parallel_unnumbered_links() {
    let _machine = shared();
    let mut links = vec![Link::new(Kind::Unnumbered, &[1, 2], 10); 2];
    links.push(Link::new(Kind::Lan, &[2, 3], 10));
    let (mut net, hosts) = start((Protocol::Ldp, Release::V10), links);
    wait_for_lsps(&net, 1, &["c0 2", "c1 2"]);
    wait_for_lsps(&net, 3, &["c2 2"]);
    assert_carried(&net, &hosts);

    // The egress stops taking labelled packets, as it would seem to if it dropped entropy labels.
    net.routers[2].run(&["detach"]);
    let r1 = &mut net.routers[0];
    wait("doctor names the entropy label", || {
        r1.run(&["doctor"]).contains("write entropy = false")
    });
    r1.apply(&r1.config().replace("[frr]", "[frr]\nentropy = false"));
    assert!(r1.lsps().iter().all(|lsp| lsp["labels"].as_array().unwrap().len() == 1));
    assert!(!r1.run(&["doctor"]).contains("entropy"));
}
