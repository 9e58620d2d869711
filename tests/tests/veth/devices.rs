//! Tun, bridge, macvlan and VXLAN devices, as edge and as core.

use std::io::Write;

use mpls_te_tests::devices::Kind::{Bridge, Macvlan, Tun, Veth, Vxlan};
use mpls_te_tests::devices::Way::{Labels, Udp};
use mpls_te_tests::devices::{Devices, Kind, Way, outer_address, router_address, tun};
use mpls_te_tests::frames::{Ip, frame};
use mpls_te_tests::net::{Node, alone, cable, shared};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::{Stream, frame_socket, receive, transfer, udp};
use mpls_te_tests::wait;

const KINDS: [Kind; 4] = [Tun, Bridge, Macvlan, Vxlan];
const WAYS: [Way; 7] = [
    Labels(Bridge),
    Udp(Bridge),
    Labels(Macvlan),
    Udp(Macvlan),
    Labels(Vxlan),
    Udp(Vxlan),
    Udp(Tun),
];

#[test]
#[ignore = "needs root"]
fn each_kind_carries_traffic_as_edge_and_as_core() {
    let _machine = shared();
    let mut net = Devices::new(&KINDS, &KINDS, [&[]; 2]);
    net.tunnel = "down_after = 30";
    net.routers[0].node.wait_for_carriers();
    let before = net.routers[0].node.fingerprint();
    for way in WAYS {
        net.use_only(&[way]);
        (0..KINDS.len()).for_each(|edge| net.assert_carried(edge));
        net.assert_seen(way);
        net.assert_healthy();
    }
    // The VXLAN device's outer packets are left to the kernel, and only they.
    let tunnel_to = |to: &str| net.routers[0].json(&["explain", "10.1.0.1", to])["tunnel"].clone();
    assert!(tunnel_to(&outer_address(1, 3)).is_null() && tunnel_to(&outer_address(1, 2)) == "all");
    let node = &net.routers[0].node;
    node.sh("bridge fdb append 02:00:00:00:00:09 dev wan-vxlan dst 192.0.2.99");
    wait("a new far end is left out too", || tunnel_to("192.0.2.99").is_null());
    net.routers[0].run(&["detach"]);
    assert_eq!(net.routers[0].node.fingerprint(), before);
}

#[test]
#[ignore = "needs root"]
fn a_restart_loses_nothing_and_a_dead_link_is_left() {
    let _machine = alone();
    let mut net = Devices::new(&KINDS, &KINDS, [&[]; 2]);
    net.tunnel = "down_after = 15";
    net.use_only(&WAYS);
    (0..KINDS.len()).for_each(|edge| net.assert_carried(edge));
    net.assert_lossless_restart(300);
    net.assert_failover(&WAYS, 300);
}

#[test]
#[ignore = "needs root"]
fn a_link_with_no_header_has_its_rate_and_the_routers_own_traffic() {
    let _machine = alone();
    let mut net = Devices::new(&[Tun], &[Tun], [&[]; 2]);
    net.tunnel = "down_after = 10";
    net.use_only(&[Udp(Tun)]);
    let (router, [near, far]) = (&net.routers[0], &net.hosts[0]);
    assert_eq!(router.interface("wan-tun")["hook"], "tc");

    let trace = near.sh("traceroute -n -q 1 -N 1 -w 10 10.2.0.1");
    assert!(trace.contains(" 1  10.1.0.254") && trace.contains(" 3  10.2.0.1"), "{trace}");
    assert!(near.try_sh("ping -c 1 -W 10 -M do -s 1472 10.2.0.1").status.code() == Some(1));
    assert!(near.sh("ip route get 10.2.0.1").contains("mtu 1468"));
    near.sh("ping -c 1 -W 10 -M dont -s 3000 10.2.0.1");

    // At twice the rate, the link drops data and the probes still pass.
    let flood = Stream::start(near, far, "10.2.0.1", 1, 2500, 1000);
    wait("the queue overflows", || router.drops("queue_full") > 500);
    assert_eq!(router.lsps()[0]["state"], "up");
    drop(flood);

    // The kernel's own route leads out of the core link, and the tunnel takes the packets there.
    router.node.sh(&format!("ip route add 10.2.0.0/24 dev wan-tun src {}", router_address(0)));
    let before = router.counts("bytes")[0];
    transfer(&router.node, far, "10.2.0.1", 200_000);
    assert!(router.counts("bytes")[0] - before > 200_000);
    // What no tunnel takes goes by the kernel, on both kinds of port.
    transfer(&router.node, &net.routers[1].node, "10.10.0.2", 100_000);
    transfer(near, &router.node, &router_address(0), 100_000);

    let path = router.config_path().display().to_string();
    let refusal = |config: String| {
        router.write_config(&config);
        router.fails(&["apply", &path])
    };
    let with_xdp = net.config(0, &[Udp(Tun)]).replace("\"edge\"\n", "\"edge\"\nhook = \"xdp\"\n");
    assert!(refusal(with_xdp).contains("lan-tun has no link header, which XDP needs"));
    assert!(refusal(net.config(0, &[Labels(Tun)])).contains("write encap = \"udp\""));
}

#[test]
#[ignore = "needs root"]
fn what_is_only_bridged_stays_untouched() {
    let _machine = shared();
    let mut net = Devices::new(&[Bridge], &[Bridge, Veth], [&[]; 2]);
    net.use_only(&[Labels(Bridge)]);
    let router = &net.routers[0];
    for bridge in ["lan-bridge", "wan-bridge"] {
        let [from, to] = [("from", 1), ("to", 2)].map(|(role, n)| {
            let (node, port) = (Node::new(role), format!("{bridge}{n}"));
            cable((&node, "eth0", ""), (&router.node, &port, ""));
            router.node.sh(&format!("ip link set {port} master {bridge}"));
            wait("the port forwards", || {
                router.node.sh(&format!("bridge link show dev {port}")).contains("forwarding")
            });
            node
        });
        // Now the bridge also passes each frame up, to our programs.
        router.node.sh(&format!("ip link set {bridge} promisc on"));
        let macs = [to.mac("eth0"), from.mac("eth0")];
        let ip = Ip::udp("10.1.0.7", "10.2.0.1", [1, 2], b"bridged");
        let sent = [frame(macs, &[], &ip), frame(macs, &[(101, 0, 64)], &ip)];
        let (capture, wire) = (to.capture("eth0", "udp or mpls"), frame_socket(&from, "eth0"));
        sent.iter().for_each(|frame| _ = wire.send(frame).unwrap());
        wait("both frames cross the bridge", || capture.frames().len() == 2);
        assert_eq!(capture.frames(), sent);
    }
    assert_eq!(net.hosts[0][1].counter("UdpNoPorts"), 0, "a copy went through the tunnel");
    assert_eq!(router.drops("label_from_edge"), 0);

    router.write_config(&router.config().replace("\"lan-bridge\"", "\"lan-bridge0\""));
    let refusal = router.fails(&["apply", router.config_path().to_str().unwrap()]);
    assert!(refusal.contains("lan-bridge0 is a port of lan-bridge: name lan-bridge"), "{refusal}");
}

#[test]
#[ignore = "needs root"]
fn labels_end_on_a_link_with_no_header_that_comes_after_the_agent() {
    let _machine = shared();
    let [node, host] = ["router", "host"].map(Node::new);
    cable((&node, "lan", "10.2.0.254/24"), (&host, "eth0", "10.2.0.1/24"));
    let router = Router::start(
        &node,
        r#"version = 1
        interface = [{ name = "lan", role = "edge" }, { name = "late", role = "core" }]
        label = [{ in = 101 }]"#,
    );
    let mut device = tun(&node, "late", 0);
    node.sh("ip link set late up");
    wait("programs that pop at TC are in force", || {
        router.log().contains("generation=2") && router.interface("late")["hook"] == "tc"
    });
    let sink = udp(&host, "10.2.0.1");
    let ip = Ip::udp("10.1.0.1", "10.2.0.1", [9, sink.local_addr().unwrap().port()], b"popped");
    // Two bytes of flags stand where the end of the source MAC would.
    let packet = &frame([[0; 6]; 2], &[(101, 0, 64)], &ip)[10..];
    wait("the label is taken", || {
        device.write_all(packet).unwrap();
        router.json(&["labels"])["labels"][0]["packets"] != 0
    });
    assert_eq!(receive(&sink), b"popped");
}
