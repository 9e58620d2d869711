//! MPLS in UDP, between two sites that an IP network joins.

mod packets;
mod paths;
mod uplinks;

use mpls_te_tests::internet::{Internet, Setup};
use mpls_te_tests::net::{Node, cable, shared};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::{Stream, pattern, receive, transfer, udp, udp_to};
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

const FAR: [&str; 2] = ["10.2.0.1", "fd02::1"];
const XDP: &str = "hook = \"xdp\"";

/// TCP, whole and fragmented UDP, and ICMP, of both versions, between hosts and between routers.
#[track_caller]
fn carry_everything(net: &Internet, routers: &[Router; 2]) {
    let [near, far] = &net.hosts;
    let before: u64 = routers[0].counts("bytes").iter().sum();
    for address in FAR {
        wait("the far host answers", || near.can_ping(address));
        transfer(near, far, address, 1 << 20);
        let sink = udp(far, address);
        let sender = udp_to(near, &sink);
        sink.set_read_timeout(Some(std::time::Duration::from_millis(200))).unwrap();
        for len in [0, 1, 1000, 5000] {
            // The first that is too big only teaches its sender the MTU.
            wait(&format!("{len} bytes reach {address}"), || {
                sender.send(&pattern(len)).is_ok() && sink.peek(&mut [0; 1]).is_ok()
            });
            assert_eq!(receive(&sink), pattern(len));
            while sink.recv(&mut [0; 1]).is_ok() && len > 1000 {}
        }
    }
    transfer(&net.edges[0], &net.edges[1], "10.2.0.254", 1 << 20);
    transfer(near, &net.edges[1], "fd02::fe", 1 << 20);
    assert!(routers[0].counts("bytes").iter().sum::<u64>() > before + (4 << 20));
    for reason in ["malformed", "bad_checksum", "no_room"] {
        assert_eq!(routers.each_ref().map(|it| it.drops(reason)), [0; 2], "{reason}");
    }
}

#[test]
#[ignore = "needs root"]
fn everything_crosses_by_either_version_and_either_hook() {
    let _machine = shared();
    let net = Internet::build();
    let routers = net.start(Setup::default());
    assert_eq!(routers[0].interface("wan1")["hook"], "tc");
    carry_everything(&net, &routers);
    for (is_v6, edge, core) in
        [(true, "", ""), (true, XDP, XDP), (false, XDP, XDP), (false, "", XDP)]
    {
        let setup = Setup { is_v6, edge, core, ..Setup::default() };
        (1..).zip(&routers).for_each(|(site, it)| _ = it.apply(&setup.config(site)));
        routers.iter().for_each(|it| it.wait_for_states(&["up"; 2]));
        carry_everything(&net, &routers);
    }
}

#[test]
#[ignore = "needs root"]
fn shapers_queues_and_bundles_work_in_udp() {
    let _machine = shared();
    let net = Internet::build();
    let adaptive =
        Setup { tunnel: "policy = \"adaptive\"", core: "rate = \"100Mbit\"", ..Setup::default() };
    let routers = net.start(adaptive);
    carry_everything(&net, &routers);
    let bundled = Setup { tunnel: "bundle = {}", ..Setup::default() };
    for setup in [Setup { is_v6: true, ..adaptive }, bundled] {
        (1..).zip(&routers).for_each(|(site, it)| _ = it.apply(&setup.config(site)));
        routers.iter().for_each(|it| it.wait_for_states(&["up"; 2]));
        carry_everything(&net, &routers);
    }
    wait("bundles arrive", || {
        net.hosts[0].can_ping(FAR[0]) && routers[1].status()["bundles"]["unpacked_packets"] != 0
    });
}

#[test]
#[ignore = "needs root"]
fn a_restart_loses_nothing_and_keeps_the_ports() {
    let _machine = shared();
    let net = Internet::build();
    let mut routers = net.start(Setup::default());
    let ports = routers[0].counts("source_port");
    assert!(ports[0] != ports[1] && ports.iter().all(|port| *port >= 49_152), "{ports:?}");
    wait("the far host answers", || net.hosts[0].can_ping(FAR[0]));
    let stream = Stream::start(&net.hosts[0], &net.hosts[1], FAR[0], 4, 1000, 200);
    for (router, signal) in routers.iter_mut().zip([Signal::SIGKILL, Signal::SIGTERM]) {
        stream.advance(20);
        router.stop(signal);
        stream.advance(20);
        router.restart();
    }
    stream.assert_perfect();
    assert_eq!(routers[0].counts("source_port"), ports);
    routers[0].run(&["ping", "across", "l102", "--count", "1"]);
    assert!(routers[0].run(&["trace", "across", "l101"]).contains("10.2.0.254"));
    assert!(
        routers[0].run(&["doctor"]).contains("reached from 198.18.12.2 by 198.18.12.1 on wan2")
    );
}

#[test]
#[ignore = "needs root"]
fn large_segments_cross_whole_and_count_as_what_they_hold() {
    const LEN: u64 = 10_000_000;
    let _machine = shared();
    let (net, beyond) = (Internet::build(), Node::new("beyond"));
    let routers = net.start(Setup { lsps: &[1], ..Setup::default() });
    let [near, far] = &net.hosts;
    let arrived = || number(&routers[1].json(&["labels"])["labels"][0]["packets"]);
    for (address, counter) in FAR.into_iter().zip(["IpInReceives", "Ip6InReceives"]) {
        wait("the far host answers", || near.can_ping(address));
        let before = (arrived(), routers[0].counts("packets")[0], far.counter(counter));
        transfer(near, far, address, LEN as usize);
        let (sent, taken) =
            (routers[0].counts("packets")[0] - before.1, far.counter(counter) - before.2);
        let counted = arrived() - before.0;
        assert!(sent > LEN / 1500 && taken < sent / 3, "{sent} packets came in {taken} pieces");
        // The label counts probes too.
        assert!((sent..sent + sent / 5).contains(&counted), "{counted} of {sent} were counted");
    }

    // A router behind the egress can still cut them.
    cable((far, "next", "192.0.2.1/24"), (&beyond, "eth0", "192.0.2.2/24 10.2.0.7/32"));
    far.sysctl("ipv4/ip_forward", 1);
    far.sh("ethtool -K next tx off; ip route add 10.2.0.7 via 192.0.2.2");
    beyond.sh("ip route add default via 192.0.2.1");
    net.edges[1].sh("ip route add 10.2.0.7 via 10.2.0.1");
    transfer(near, &beyond, "10.2.0.7", LEN as usize);
    assert_eq!((beyond.counter("TcpInCsumErrors"), far.counter("IpFragFails")), (0, 0));
}
