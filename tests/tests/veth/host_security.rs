//! The host's IPsec policies, reverse-path filters and refusing rules hold for tunnelled traffic.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::shared;
use mpls_te_tests::reach::Flow;
use mpls_te_tests::wait;

const ESP: &str = "tmpl src 10.11.0.1 dst 10.21.0.1 proto esp mode tunnel";

fn network(edge: &str) -> Diamond {
    let net = Diamond::new(Options { paths: 1, edge, ..Options::default() });
    net.near.sh("ip addr add 10.1.0.2/24 dev eth0; ip addr add fd01::2/64 dev eth0");
    net
}

#[test]
#[ignore = "needs root"]
fn what_an_ipsec_policy_matches_never_crosses_in_the_clear() {
    let _machine = shared();
    for edge in ["", "hook = \"xdp\""] {
        let mut net = network(edge);
        let flow = |source, port| {
            let far = if str::contains(source, ':') { FAR6 } else { FAR };
            Flow::to_port(&net.near, source, &net.far, far, port)
        };
        let (v4, v6, other) = (flow(NEAR, 4000), flow("fd01::1", 4000), flow("10.1.0.2", 5000));
        let (v6_other, by_port) = (flow("fd01::2", 5000), flow(NEAR, 4001));
        let (ingress, egress) = (net.ingress.node.clone(), net.egress.node.clone());
        // The kernel forwards nothing here, so what arrives has kept to the fast path.
        for (node, policy, flow, beside) in [
            (&ingress, format!("src {NEAR} dst 10.2.0.0/24 dir out {ESP}"), &v4, &other),
            (&ingress, format!("src fd01::1 dst fd02::/64 dir out {ESP}"), &v6, &v6_other),
            (
                &ingress,
                "dst 10.0.0.0/8 proto udp dport 4000 dir fwd action block".into(),
                &v4,
                &by_port,
            ),
            (&egress, format!("src {NEAR} dst 10.2.0.0/24 dir fwd {ESP}"), &v4, &other),
        ] {
            flow.wait_until_open();
            node.sh(&format!("ip xfrm policy add {policy}"));
            flow.wait_until_shut(beside);
            node.sh("ip xfrm policy flush");
            flow.wait_until_open();
        }
        ingress.sh("ip xfrm policy setdefault fwd block");
        wait("the default holds", || !other.arrives());
        ingress.sh("ip xfrm policy setdefault fwd accept");
        other.wait_until_open();

        // More policies than the programs have bits for, all there before the agent is.
        net.ingress.run(&["detach"]);
        let policy = |n| format!("xfrm policy add src 10.1.0.{n} dst 10.2.0.{n} dir out {ESP}\n");
        ingress.sh(&format!(
            "ip -batch - <<E\n{}E",
            (1..100).step_by(2).map(policy).collect::<String>()
        ));
        net.ingress.restart();
        other.wait_until_open();
        assert!(!v4.arrives());
        let report = net.ingress.run(&["doctor"]);
        assert!(report.contains("xfrm policy") && report.contains("ip_forward=1"), "{report}");
        assert!(net.ingress.run(&["explain", NEAR, FAR]).contains("an IPsec policy"));

        // A kernel that forwards asks for a key, and lets by what a better policy exempts.
        ingress.sysctl("ipv4/ip_forward", 1);
        ingress.sh(&format!(
            "ip xfrm policy update src {NEAR} dst {FAR} dir out priority 9 {ESP}
             ip xfrm policy add src {NEAR} dst {FAR} proto udp dport 4001 dir out priority 1"
        ));
        by_port.wait_until_open();
        v4.wait_until_shut(&by_port);
        assert!(!ingress.sh("grep XfrmOutNoStates /proc/net/xfrm_stat").ends_with("\t0\n"));
    }
}

#[test]
#[ignore = "needs root"]
fn an_edge_drops_and_counts_what_its_rp_filter_refuses() {
    let _machine = shared();
    for edge in ["", "hook = \"xdp\""] {
        let net = network(edge);
        let router = &net.ingress.node;
        net.far.sysctl("ipv4/conf/all/rp_filter", 0);
        let [honest, stranger, elsewhere, routed, shared, within] =
            ["10.1.0.2", "10.66.0.1", "10.11.0.9", "10.7.0.1", "10.8.0.1", "10.8.1.1"].map(
                |source| {
                    net.near.sh(&format!("ip addr replace {source}/32 dev lo"));
                    Flow::new(&net.near, source, &net.far, FAR)
                },
            );
        router.sh("ip route add 10.7.0.0/24 via 10.1.0.1; ip route add 10.8.1.0/24 via 10.11.0.2
             ip route add 10.8.0.0/16 nexthop via 10.1.0.1 nexthop via 10.11.0.2 weight 250");
        stranger.wait_until_open();

        router.sysctl("ipv4/conf/all/rp_filter", 2);
        stranger.wait_until_shut(&honest);
        elsewhere.wait_until_open();
        router.sysctl("ipv4/conf/all/rp_filter", 0);
        router.sysctl("ipv4/conf/lan/rp_filter", 1);
        elsewhere.wait_until_shut(&honest);
        routed.wait_until_open();
        shared.wait_until_open();
        let before = net.ingress.drops("reverse_path");
        for flow in [&stranger, &elsewhere, &within] {
            flow.send();
        }
        wait("each is counted", || net.ingress.drops("reverse_path") == before + 3);
        assert_eq!(stranger.take() + elsewhere.take() + within.take(), 0);

        router.sh("ip route del 10.7.0.0/24");
        routed.wait_until_shut(&honest);
        router.sh(
            "ip route add 10.7.0.0/24 via 10.1.0.1 table 7; ip rule add from 10.2.0.0/24 lookup 7",
        );
        routed.wait_until_open();
    }
}

#[test]
#[ignore = "needs root"]
fn a_rule_that_refuses_a_packet_keeps_it_out_of_the_tunnel() {
    let _machine = shared();
    let net = network("");
    let flow = |source, far, port| Flow::to_port(&net.near, source, &net.far, far, port);
    let (v4, v6, other) =
        (flow(NEAR, FAR, 4000), flow("fd01::1", FAR6, 4000), flow("10.1.0.2", FAR, 5000));
    for (family, rule, flow) in [
        ("-4", "from 10.1.0.1 prohibit", &v4),
        ("-4", "not from 10.1.0.2 blackhole", &v4),
        ("-4", "iif lan ipproto udp dport 3000-4500 unreachable", &v4),
        ("-6", "to fd02::/64 blackhole", &v6),
    ] {
        net.ingress.node.sh(&format!("ip {family} rule add pref 9 {rule}"));
        flow.wait_until_shut(&other);
        net.ingress.node.sh(&format!("ip {family} rule del pref 9"));
        flow.wait_until_open();
    }
}
