//! The routes that the egress remembers for its fast flows.

use mpls_te_tests::wait;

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
