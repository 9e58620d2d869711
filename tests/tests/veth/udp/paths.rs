//! What the network between the sites does to LSPs in UDP.

use mpls_te_tests::frames::{Ip, frame, labelled};
use mpls_te_tests::internet::{Internet, Setup};
use mpls_te_tests::net::{alone, shared, text};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::{Stream, frame_socket, transfer};
use mpls_te_tests::wait;

use super::{FAR, carry_everything};

#[test]
#[ignore = "needs root"]
fn adaptive_steers_round_a_lossy_member_of_an_equal_cost_group() {
    let _machine = alone();
    let net = Internet::build();
    // The kernel's hash has a random key. One run in 30,000 puts all sixteen on one link.
    let setup = Setup { lsps: &[1; 16], tunnel: "policy = \"adaptive\"", ..Setup::default() };
    let [ingress, _egress] = &net.start(setup);
    let link_of = |lsp: &serde_json::Value| {
        let route = net.providers[0].json(&format!(
            "ip -j route get 198.18.21.2 from 198.18.11.2 iif wan1 ipproto udp sport {} dport 6635",
            lsp["source_port"]
        ));
        (lsp["name"].as_str().unwrap().to_owned(), route[0]["dev"].as_str().unwrap().to_owned())
    };
    let links: std::collections::HashMap<_, _> = ingress.lsps().iter().map(link_of).collect();
    wait("the far host answers", || net.hosts[0].can_ping(FAR[0]));
    let stream = Stream::start(&net.hosts[0], &net.hosts[1], FAR[0], 8, 4000, 600);
    stream.advance(20);
    let used = || ingress.placements().into_iter().filter(|it| stream.ports().contains(&it.0));
    let bad = links[&used().next().unwrap().1].clone();

    net.meddle(&format!("oifname {bad} numgen random mod 100 < 5 drop"));
    wait("packets are lost, and then none is", || {
        let missing = || stream.tallies().iter().map(|it| it.lost()).sum::<u64>();
        let before = missing();
        stream.advance(250);
        // Had a quarter of them still been on that link, 25 more would be missing.
        before > 10 && missing() < before + 10 && used().all(|(_, lsp)| links[&lsp] != bad)
    });
    let lossy = ingress.lsps().into_iter().filter(|lsp| lsp["condition"] == "lossy");
    let lossy: Vec<_> = lossy.map(|lsp| &links[lsp["name"].as_str().unwrap()]).collect();
    assert!(!lossy.is_empty() && lossy.iter().all(|link| **link == bad), "{lossy:?}");
}

#[test]
#[ignore = "needs root"]
fn a_narrow_hop_that_sends_no_icmp_is_no_black_hole() {
    let _machine = shared();
    let net = Internet::build();
    let routers = net.start(Setup::default());
    let mtus = || routers[0].counts("mtu");
    assert_eq!(mtus(), [1468; 2]);
    net.providers
        .iter()
        .for_each(|it| _ = it.sh("ethtool -K wan1 tso off; ethtool -K link1 tso off"));
    net.edges[0].sh("ethtool -K wan1 tx off");
    net.meddle("iifname wan1 meta length > 1391 drop");
    wait("the narrow hop is found", || mtus() == [1391 - 32, 1468]);

    let capture = net.hosts[1].capture("eth0", "'tcp[13] == 2'");
    transfer(&net.hosts[0], &net.hosts[1], FAR[0], 1 << 20);
    wait("the SYN is captured", || capture.text("").contains("mss 1319,"));
    let said = net.hosts[0].try_sh("ping -c 1 -W 1 -M do -s 1340 10.2.0.1 2>&1").stdout;
    assert!(text(&said).contains("1359"), "{}", text(&said));
    carry_everything(&net, &routers);

    net.meddle("");
    wait("the path is wide again", || mtus() == [1468; 2]);
    wait("no probe that was too big counts as lost", || {
        routers[0].lsps().iter().all(|lsp| lsp["loss"].as_f64() < Some(0.02))
    });
}

#[test]
#[ignore = "needs root"]
fn a_relay_passes_labels_between_udp_and_ethernet() {
    let _machine = shared();
    let net = Internet::build();
    let entries = r#"
        label = [
            { in = 201, out = [301], encap = "udp", via = "fd19:1::2" },
            { in = 202, out = [], encap = "udp", via = "198.18.11.2" },
        ]"#;
    let onward = r#"
        label = [
            { in = 301, out = [101], via = "198.18.21.2" },
            { in = 302, out = [202], encap = "udp", via = "fd19:1::1" },
        ]"#;
    let relays = [(0, entries), (1, onward)].map(|(side, labels)| {
        let cores =
            r#"interface = [{ name = "wan1", role = "core" }, { name = "link1", role = "core" }]"#;
        Router::start(&net.providers[side], &format!("version = 1\n{cores}{labels}"))
    });
    let one = Setup { lsps: &[1], ..Setup::default() };
    let near = one.config(1).replace("198.18.21.2", "198.18.11.1").replace("[101]", "[201]");
    let far = one.config(2).replace("198.18.11.2", "198.18.21.1").replace("[101]", "[302]");
    let far = far.replace("encap = \"udp\"", "");
    let routers = [Router::start(&net.edges[0], &near), Router::start(&net.edges[1], &far)];
    routers.iter().for_each(|it| it.wait_for_states(&["up"]));
    // The relays' IPv6 takes 20 bytes more than the first link's IPv4.
    wait("the ingress knows the path's MTU", || routers[0].counts("mtu") == [1448]);
    carry_everything(&net, &routers);
    for relay in &relays {
        let labels = relay.json(&["labels"])["labels"].as_array().unwrap().clone();
        assert!(labels.iter().all(|it| number(&it["packets"]) > 100), "{labels:?}");
    }
    let trace = routers[0].run(&["trace", "across", "l101"]);
    assert!(trace.contains("201") && trace.contains("301"), "{trace}");

    // A mark from before the first relay reaches the far host.
    let (edge, capture) = (&net.edges[0], net.hosts[1].capture("eth0", "udp port 9"));
    let macs = [net.providers[0].mac("wan1"), edge.mac("wan1")];
    let inner = Ip { traffic_class: 2, ..Ip::udp("10.1.0.1", FAR[0], [9, 9], b"data") };
    let labels = &labelled(macs, &[(201, 0, 64)], &inner.bytes())[14..];
    let outer =
        Ip { traffic_class: 3, ..Ip::udp("198.18.11.2", "198.18.11.1", [50_000, 6635], labels) };
    frame_socket(edge, "wan1").send(&frame(macs, &[], &outer)).unwrap();
    wait("it arrives marked", || capture.text("-v").contains("tos 0x3,CE"));
}
