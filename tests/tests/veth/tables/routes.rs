//! The egress's destination cache.

use mpls_te_tests::traffic::fresh_port;
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

use super::*;

#[test]
#[ignore = "needs root"]
fn a_remembered_route_serves_only_what_the_kernel_would_send_by_it() {
    let _machine = shared();
    let rig = Rig::new("", ROUTES);
    let node = &rig.router.node;
    node.sh("ip route add 192.0.2.0/24 via 10.1.0.1 mtu lock 1000
             ip rule add ipproto udp dport 3 blackhole
             ip rule add tos 0x10 blackhole");
    let labelled = |ip: &Ip| frame(FROM_WAN1, &[(302, 0, 9)], ip);
    let udp = |port, len| Ip::udp("10.2.0.1", "192.0.2.1", [1, port], &vec![0; len]);
    let (fast, run) = (labelled(&udp(2, 100)), |input: &[u8]| rig.core.run(input));
    let (verdict, delivered) = run(&fast);
    assert_eq!((verdict, &delivered[..6]), (Verdict::Redirect, &TO_HOST[0][..]));

    let others = [
        (udp(2, 1100), Verdict::Pass),
        (udp(3, 100), Verdict::Drop),
        (Ip { traffic_class: 0x10, ..udp(2, 100) }, Verdict::Drop),
    ];
    for (other, verdict) in others.iter().cycle().take(600) {
        (0..3).for_each(|_| assert_eq!(run(&fast), (Verdict::Redirect, delivered.clone())));
        assert_eq!(run(&labelled(other)).0, *verdict, "{other:?}");
    }

    node.sh("ip route replace 192.0.2.0/24 via 10.12.0.2");
    wait("the flow takes its new route", || run(&fast).1[..6] == TO_WAN2[0]);
}

/// The MAC to which the egress redirects a packet from this source port, if it does.
fn next_hop(rig: &Rig, destination: &str, port: u16) -> Option<[u8; 6]> {
    let source = if destination.contains(':') { "fd02::1" } else { "10.2.0.1" };
    let packet = Ip::udp(source, destination, [port, 9], &[0; 20]);
    let (verdict, output) = rig.core.run(&frame(FROM_WAN1, &[(302, 0, 9)], &packet));
    (verdict == Verdict::Redirect).then(|| output[..6].try_into().unwrap())
}

/// Whether the cache serves a flow that it has never seen, to each of these hosts.
fn serves_new_flows(rig: &Rig, hosts: &[String]) -> bool {
    hosts.iter().for_each(|host| _ = next_hop(rig, host, fresh_port()).unwrap());
    let before = rig.router.full_path_packets();
    hosts.iter().for_each(|host| _ = next_hop(rig, host, fresh_port()).unwrap());
    rig.router.full_path_packets() == before
}

fn cache_rig() -> Rig {
    let rig = Rig::new("", "[[label]]\nin = 302");
    let routes = "ip route add 20.0.0.0/16 via 10.1.0.1; ip route add fd20::/64 via fd01::1";
    rig.router.node.sh(routes);
    rig
}

#[test]
#[ignore = "needs root"]
fn one_lookup_serves_every_flow_to_a_host() {
    let _machine = shared();
    let rig = cache_rig();
    let hosts =
        (0..500).flat_map(|n| [format!("20.0.{}.{}", n / 250, n % 250), format!("fd20::{n:x}")]);
    // Of three keys that share both their slots, one is not cached, so the hosts go in groups.
    for hosts in hosts.collect::<Vec<_>>().chunks(250) {
        wait("the hosts are cached", || serves_new_flows(&rig, hosts));
    }
    // The kernel forwards nothing from such a source, and so neither may the cache.
    let local = Ip::udp("fe80::1", "fd20::1", [1, 9], &[0; 20]);
    for _ in 0..20 {
        next_hop(&rig, "fd20::1", 1).unwrap();
        assert_eq!(rig.core.run(&frame(FROM_WAN1, &[(302, 0, 9)], &local)).0, Verdict::Pass);
    }
}

#[test]
#[ignore = "needs root"]
fn a_change_of_route_rule_or_neighbour_empties_the_cache() {
    let _machine = shared();
    let rig = cache_rig();
    let changes = [
        ("ip route add 20.0.0.1 via 10.12.0.2", Some(TO_WAN2[0])),
        (
            "ip neigh replace 10.12.0.2 lladdr 02:00:00:00:00:77 dev wan2 nud permanent",
            Some([2, 0, 0, 0, 0, 0x77]),
        ),
        ("ip rule add to 20.0.0.1 blackhole", None),
    ];
    for (change, expected) in changes {
        wait("a host is cached", || serves_new_flows(&rig, &["20.0.0.1".into()]));
        // A younger entry would outlive that host's, if they only expired.
        std::thread::sleep(std::time::Duration::from_millis(200));
        next_hop(&rig, "20.0.0.2", 1).unwrap();
        rig.router.node.sh(change);
        wait(change, || next_hop(&rig, "20.0.0.1", 1) == expected);
        let before = rig.router.full_path_packets();
        assert_eq!(next_hop(&rig, "20.0.0.2", 1), Some(TO_HOST[0]));
        assert_eq!(rig.router.full_path_packets(), before + 1, "{change}");
    }
}

#[test]
#[ignore = "needs root"]
fn flows_to_one_host_keep_their_own_next_hops_under_multipath() {
    let _machine = shared();
    let rig = cache_rig();
    let node = &rig.router.node;
    wait("the host is cached", || serves_new_flows(&rig, &["20.0.0.1".into()]));
    node.sysctl("ipv4/fib_multipath_hash_policy", 1);
    node.sh("ip route replace 20.0.0.0/16 nexthop via 10.1.0.1 nexthop via 10.12.0.2");
    let by_kernel = |port: u16| {
        let query = format!(
            "ip route get 20.0.0.1 from 10.2.0.1 iif wan1 ipproto udp sport {port} dport 9"
        );
        Some(if node.sh(&query).contains("dev wan2") { TO_WAN2[0] } else { TO_HOST[0] })
    };
    let expected: Vec<_> = (1..=24).map(by_kernel).collect();
    assert!(expected.contains(&Some(TO_WAN2[0])) && expected.contains(&Some(TO_HOST[0])));
    let ours = || (1..=24).map(|port| next_hop(&rig, "20.0.0.1", port)).collect::<Vec<_>>();
    wait("each flow is cached with the kernel's next hop", || {
        let (first, before) = (ours(), rig.router.full_path_packets());
        first == expected && ours() == expected && rig.router.full_path_packets() == before
    });

    node.sh("ip route replace 20.0.0.0/16 via 10.1.0.1");
    wait("one entry serves the host again", || serves_new_flows(&rig, &["20.0.0.1".into()]));
}

#[test]
#[ignore = "needs root"]
fn with_no_agent_an_entry_expires() {
    let _machine = shared();
    let mut rig = cache_rig();
    wait("the host is cached", || serves_new_flows(&rig, &["20.0.0.1".into()]));
    rig.router.stop(Signal::SIGKILL);
    rig.router.node.sh("ip route add 20.0.0.1 via 10.12.0.2");
    wait("the new route is taken", || next_hop(&rig, "20.0.0.1", 1) == Some(TO_WAN2[0]));
}
