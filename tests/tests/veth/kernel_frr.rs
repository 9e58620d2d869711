//! FRR on a kernel that has MPLS, where zebra fills the kernel's label table as we fill ours. It is
//! a part of one of the tests in `vm`.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use mpls_te_lab::frr::{Frr, Link, Protocol, Settings};
use mpls_te_tests::diamond::{Diamond, FAR, NEAR};
use mpls_te_tests::net::Node;
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::wait;
use serde_json::{Value, json};

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Each label that has a next hop, with that and with the label that replaces it.
fn kernels_table(node: &Node) -> BTreeSet<String> {
    let routes = node.json("ip -j -f mpls route");
    let words = |it: &Value| {
        let (label, via) = (it["dst"].as_str()?, it["via"]["host"].as_str()?);
        Some(format!("{label} [{}] {via}", it["to"].as_str().unwrap_or("")))
    };
    list(&routes).iter().filter_map(words).collect()
}

fn our_table(router: &Router) -> BTreeSet<String> {
    let labels = router.json(&["labels"]);
    let words = |it: &Value| Some(format!("{} {} {}", it["in"], it["out"], it["via"].as_str()?));
    list(&labels["labels"]).iter().filter_map(words).collect()
}

/// The diamond has one path, and its core is the kernel. Router N of the three gets the SID N.
pub(crate) fn follow(net: &Diamond) {
    let (folder, edges) = (tempfile::tempdir().unwrap(), [&net.ingress, &net.egress]);
    let core = &net.cores[0].node;
    core.sh("ip -f mpls route del 101; ip -f mpls route del 301");
    let nodes = [(&net.ingress.node, "wan1"), (core, "west east"), (&net.egress.node, "wan1")];
    let start = |(n, (node, links)): (u8, (&Node, &str))| {
        let id = Ipv4Addr::new(10, 255, 0, n);
        node.sh(&format!("ip addr add {id}/32 dev lo"));
        node.sysctl("mpls/platform_labels", 20_000);
        links.split(' ').for_each(|link| node.sysctl(&format!("mpls/conf/{link}/input"), 1));
        let mut settings = Settings::new(Protocol::Ospf, &format!("r{n}"), id, n.into());
        settings.block += 1000 * u32::from(n);
        settings.links.extend(links.split(' ').map(Link::new));
        // The kernel then swaps on the way out, and pops on the way back.
        settings.sid_option = if n == 3 { "no-php-flag" } else { "" };
        settings.dead_after = 200;
        Frr::start(node.name(), &folder.path().join(n.to_string()), settings).unwrap()
    };
    let _daemons: Vec<Frr> = (1..).zip(nodes).map(start).collect();
    net.ingress.node.sysctl("ipv6/conf/all/forwarding", 1);
    for (edge, n) in edges.into_iter().zip([1, 3]) {
        let (config, sockets) = (edge.config(), folder.path().join(n.to_string()));
        let start = config.split_once("[[tunnel.lsp]]").unwrap().0.replace("down_after = 100", "");
        edge.apply(&format!(
            "{start}to = '10.255.0.{}'\ndown_after = 100\n[frr]\nprotocol = 'ospf'\nsockets = {sockets:?}",
            4 - n
        ));
    }

    for (edge, far) in edges.into_iter().zip(["17003 [18003] 10.11.0.2", "19001 [18001] 10.21.0.2"])
    {
        wait("our table is the one that zebra gave the kernel", || {
            let ours = our_table(edge);
            ours.contains(far) && ours == kernels_table(&edge.node)
        });
        wait("probes return", || {
            edge.lsps().first().is_some_and(|it| it["state"] == "up" && it["probes_answered"] != 0)
        });
    }
    let before = edges.map(|edge| kernels_table(&edge.node));
    assert_eq!(
        edges.map(|edge| edge.lsps()[0]["labels"].clone()),
        [json!([18003]), json!([18001])]
    );
    transfer(&net.near, &net.far, FAR, 100_000);
    transfer(&net.far, &net.near, NEAR, 100_000);
    assert!(edges.iter().all(|edge| edge.counts("bytes")[0] > 100_000));
    let labels = net.egress.json(&["labels"]);
    let own = list(&labels["labels"]).iter().find(|it| it["in"] == 19003).unwrap();
    assert!(number(&own["bytes"]) > 100_000, "{own}");

    // The kernel labels the router's own traffic, by zebra's route, and we let it.
    assert!(net.ingress.node.sh("ip route get 10.255.0.3").contains("encap mpls  18003"));
    net.ingress.node.sh("ping -c 1 -w 60 -I 10.255.0.1 10.255.0.3");
    let ping =
        ["ping", "across", "--rfc8029", "--fec", "sr:10.255.0.3", "-c", "1", "--timeout", "60s"];
    let name = net.ingress.lsps()[0]["name"].as_str().unwrap().to_owned();
    net.ingress.run(&[&ping[..], &[&name]].concat());

    net.ingress.run(&["detach"]);
    assert_eq!(edges.map(|edge| kernels_table(&edge.node)), before);
    net.ingress.node.sh("ping -c 1 -w 60 -I 10.255.0.1 10.255.0.3");
}
