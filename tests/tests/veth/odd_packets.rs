//! Packets that are too big in unusual ways, or that carry a tunnel of their own.

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, frame};
use mpls_te_tests::net::{shared, text};
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;

#[test]
#[ignore = "needs root"]
fn a_hosts_own_vxlan_is_fragmented_or_answered_with_right_checksums() {
    let _machine = shared();
    for (edge, port) in [("", 4789), ("hook = \"xdp\"", 4789), ("", 9999), ("hook = \"xdp\"", 9999)]
    {
        let net = Diamond::new(Options { paths: 1, edge, ..Options::default() });
        let overlay = |options: &str| {
            for (host, n, remote) in [(&net.near, 1, FAR), (&net.far, 2, NEAR)] {
                host.sh(&format!(
                    "ip link del vx 2> /dev/null || true
                     ip link add vx type vxlan id 7 remote {remote} dstport {port} dev eth0 {options}
                     ip addr add 172.16.0.{n}/24 dev vx; ip link set vx up"
                ));
            }
        };
        for options in ["udpcsum", "noudpcsum"] {
            overlay(options);
            let sink = udp(&net.far, "172.16.0.2");
            // With its headers this fills 1500 B, and leaves no room for a label.
            udp_to(&net.near, &sink).send(&pattern(1422)).unwrap();
            assert_eq!(receive(&sink), pattern(1422));
            transfer(&net.near, &net.far, "172.16.0.2", 300_000);
        }
        assert_eq!(net.far.counter("TcpInCsumErrors") + net.far.counter("UdpInCsumErrors"), 0);
        assert_eq!(net.ingress.drops("no_room"), 0);

        overlay("df set");
        let sink = udp(&net.far, "172.16.0.2");
        udp_to(&net.near, &sink).send(&pattern(1422)).unwrap();
        wait("the sender learns the MTU", || net.near.counter("IcmpInDestUnreachs") > 0);
        overlay("ttl 2");
        net.near.sh("ip neigh add 172.16.0.2 lladdr 02:00:00:00:00:09 dev vx");
        udp_to(&net.near, &sink).send(b"short-lived").unwrap();
        wait("the core answers", || net.near.counter("IcmpInTimeExcds") > 0);
    }
}

/// What ping says of one IPv6 packet of this size.
fn ping6(net: &Diamond, size: usize) -> String {
    let script = format!("ip -6 route flush cache; ping -c 1 -W 10 -M do -s {} {FAR6}", size - 48);
    text(&net.near.try_sh(&script).stdout)
}

#[test]
#[ignore = "needs root"]
fn ipv6_that_is_too_big_is_told_so_and_never_less_than_1280() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options { paths: 1, ..Options::default() });
    net.egress.node.sh("ip link set lan mtu 1400");
    net.start();
    assert!(net.egress.node.sh("cat /proc/sys/net/ipv6/conf/all/forwarding").starts_with('0'));
    let said = ping6(&net, 1450);
    assert!(said.contains("mtu=1400") && net.egress.drops("too_big") == 1, "{said}");
    net.egress.node.sh("ip route add fd02::1 dev lan mtu lock 1300");
    assert!(ping6(&net, 1350).contains("mtu=1300"));

    net.cores[0].node.sh("ip link set east mtu 1280");
    wait("the core has noticed", || ping6(&net, 1290).contains("mtu=1280"));
    net.ingress.node.sh("ip link set wan1 mtu 1280");
    wait("the ingress has noticed", || {
        ping6(&net, 1400).contains("fd01::fe icmp_seq=1 Packet too big: mtu=1280")
    });
    // The sender now makes fragments of 1280 B, which do not fit under a label either.
    let sink = udp(&net.far, FAR6);
    for len in [1300, 4001] {
        udp_to(&net.near, &sink).send(&pattern(len)).unwrap();
        assert_eq!(receive(&sink), pattern(len));
    }
    net.egress.node.sh("ip link set wan1 mtu 1280");
    wait("the egress has noticed", || net.egress.interface("wan1")["mtu"] == 1280);
    net.egress.wait_for_probes(2);
    transfer(&net.near, &net.far, FAR6, 300_000);
}

#[test]
#[ignore = "needs root"]
fn expired_packets_leave_too_big_its_own_budget() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, top: "icmp_rate = 1", ..Options::default() });
    let source = udp_to(&net.near, &udp(&net.far, FAR));
    source.set_ttl(1).unwrap();
    for _ in 0..200 {
        source.send(b"short-lived").unwrap();
    }
    wait("all expire", || net.ingress.drops("ttl_expired") == 200);
    let (wire, macs) =
        (frame_socket(&net.near, "eth0"), [net.ingress.node.mac("lan"), net.near.mac("eth0")]);
    for _ in 0..20 {
        wire.send(&frame(macs, &[], &Ip::udp(NEAR, FAR, [1, 2], &[0; 1472]))).unwrap();
    }
    wait("each is answered", || net.near.counter("IcmpInDestUnreachs") == 20);
    assert!(net.near.counter("IcmpInTimeExcds") < 100);
}
