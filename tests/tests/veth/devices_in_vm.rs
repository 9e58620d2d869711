//! The devices that only the kernels of `cargo xtask test-vm` are sure to have. Loading the
//! programs is slow there, so one pair of routers has them all.

use mpls_te_tests::devices::Kind::{Bond, Gre, Pppoe, Veth, Vlan, Wireguard, Xfrm};
use mpls_te_tests::devices::Way::{Labels, Udp};
use mpls_te_tests::devices::{Devices, Kind, Way, host_addresses, router_address};
use mpls_te_tests::net::{Node, alone, cable};
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::wait;

const EDGES: [Kind; 6] = [Vlan, Wireguard, Gre, Xfrm, Pppoe, Bond];
const CORES: [Kind; 7] = [Wireguard, Gre, Xfrm, Pppoe, Vlan, Bond, Veth];
const WAYS: [Way; 9] = [
    Udp(Wireguard),
    Labels(Gre),
    Udp(Gre),
    Udp(Xfrm),
    Udp(Pppoe),
    Labels(Pppoe),
    Labels(Vlan),
    Labels(Bond),
    Labels(Veth),
];

#[test]
#[ignore = "needs a kernel with these devices: run `cargo xtask test-vm`"]
fn tunnels_bonds_vrfs_and_the_kernels_mpls_in_udp() {
    let _machine = alone();
    // Router 1 has its edges and the veth in a VRF, and its other cores outside. Router 2 has only
    // the veth in one.
    let members = [&[Veth.named("wan")][..], &EDGES.map(|kind| kind.named("lan"))].concat();
    let mut net = Devices::new(&EDGES, &CORES, [&members, &members[..1]]);
    let linux = Node::new("linux");
    cable((&net.routers[0].node, "to-linux", "10.20.0.1/24"), (&linux, "eth0", "10.20.0.2/24"));
    net.more[0] = "[[interface]]\nname = \"to-linux\"\nrole = \"core\"\n".into();
    // A VLAN's parent is an edge as well, and must leave the VLAN's frames to it.
    net.more[1] = "[[interface]]\nname = \"lan-vlan0\"\nrole = \"edge\"\n".into();
    net.tunnel = "down_after = 20\nprobe_interval = \"500ms\"";

    for (n, way) in WAYS.into_iter().enumerate() {
        net.use_only(&[way]);
        net.assert_carried(n % EDGES.len());
        net.assert_seen(way);
    }
    // The routers themselves, whose addresses are not in the VRF of the core link.
    transfer(&net.hosts[0][0], &net.routers[1].node, &router_address(1), 20_000);
    net.use_only(&WAYS);
    wait("router 1 answers", || net.hosts[0][1].can_ping(&router_address(0)));
    net.assert_healthy();
    assert!(net.routers[0].run(&["doctor"]).contains("carry the traffic of the VRF red"));
    assert!(!net.routers[0].node.sh("ip route").contains("mte-"), "a route has left the VRF");
    // LSP ping, from the VRF and answered into it.
    let lsp = net.routers[0].lsps()[0]["name"].as_str().unwrap().to_owned();
    for router in &net.routers {
        router.run(&["ping", "all", &lsp, "--rfc8029", "-c", "1", "--timeout", "60s"]);
    }
    net.assert_failover(&WAYS, 30);

    with_the_kernels_mpls_in_udp(&net, &linux);
}

/// The kernel sends MPLS in IP, and its `fou` puts a UDP header between them.
fn with_the_kernels_mpls_in_udp(net: &Devices, linux: &Node) {
    linux.sysctl("mpls/platform_labels", 1000);
    linux.sysctl("ipv4/ip_forward", 1);
    linux.sh("ip fou add port 6635 ipproto 137
        ip link add udp up type ipip mode mplsip local 10.20.0.2 remote 10.20.0.1 ttl 64 \
            encap fou encap-sport auto encap-dport 6635
        ip addr add 10.3.0.1 dev lo; ip addr add fd03::1 dev lo
        ip route add 10.1.0.0/16 encap mpls 101 dev udp
        ip route add fd01::/16 encap mpls 101 dev udp
        ip -f mpls route add 301 dev lo");
    linux.sysctl("mpls/conf/udp/input", 1);
    let (router, host) = (&net.routers[0], &net.hosts[0][0]);
    let lsp = "lsp = [{ name = \"linux\", encap = \"udp\", via = \"10.20.0.2\", labels = [301] }]";
    router.apply(&net.config_with(0, lsp));
    router.wait_for_states(&["up"]);
    let arrived = || router.json(&["labels"])["labels"][0]["bytes"].as_u64().unwrap();
    let before = arrived();
    for (theirs, ours) in ["10.3.0.1", "fd03::1"].into_iter().zip(host_addresses(0, 0)) {
        transfer(host, linux, theirs, 50_000);
        transfer(linux, host, &ours, 50_000);
    }
    assert!(router.counts("bytes")[0] > 100_000 && arrived() - before > 100_000);
    assert_eq!(linux.counter("TcpInCsumErrors") + host.counter("TcpInCsumErrors"), 0);
}
