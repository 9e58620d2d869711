//! An uplink is the host's own too, and the kernel's routes decide what leaves by it.

use mpls_te_tests::internet::{Internet, Setup};
use mpls_te_tests::net::{shared, text};
use mpls_te_tests::reach::Flow;
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::{socket_address, transfer, udp};
use mpls_te_tests::wait;

use super::FAR;

/// The first LSP's interface and outer source, while it is up.
fn way(router: &Router) -> Option<[String; 2]> {
    let lsp = router.lsps().swap_remove(0);
    let text = |field: &str| lsp[field].as_str().unwrap_or_default().to_owned();
    (lsp["up"] == true).then(|| ["interface", "source"].map(text))
}

#[test]
#[ignore = "needs root"]
fn the_outer_packets_follow_the_kernels_routes() {
    let _machine = shared();
    let net = Internet::build();
    let (edge, near) = (&net.edges[0], &net.hosts[0]);
    let setup = Setup { lsps: &[1], core: "udp_peers = [\"198.18.0.0/16\"]", ..Setup::default() };
    let [router, _egress] = &net.start(setup);
    let leaves_by = |interface: &str, source: &str| {
        wait(&format!("it leaves by {interface} from {source}"), || {
            way(router).is_some_and(|way| way == [interface, source]) && near.can_ping(FAR[0])
        });
    };
    let is_refused = |finding: &str| {
        router.wait_for_states(&["no-next-hop"]);
        let said = text(&router.try_run(&["doctor"]).stdout);
        assert!(said.contains(finding), "{said}");
    };
    // The tunnel takes everything, and by a longer prefix than the far router's route has.
    let untied = setup.config(1).replace("interface = \"wan1\"", "");
    let untied = untied.replace("\"10.2.0.0/24\"", "\"0.0.0.0/0\", \"198.18.21.0/24\"");
    router.apply(&untied);
    leaves_by("wan1", "198.18.11.2");
    edge.sh("ip route del default metric 1");
    leaves_by("wan2", "198.18.12.2");
    edge.sh("ip addr add 198.18.12.7/24 dev wan2; ip route add 198.18.21.2 via 198.18.12.1 src 198.18.12.7");
    leaves_by("wan2", "198.18.12.7");

    router.apply(&untied.replace("encap", "source = \"198.18.11.2\"\nencap"));
    is_refused("the kernel has no route to it by wan1");
    edge.sh("ip rule add from 198.18.11.2 table 7; ip route add default via 198.18.11.1 table 7");
    leaves_by("wan1", "198.18.11.2");
    router.apply(&setup.config(1));
    leaves_by("wan1", "198.18.11.2");

    let policy = "src 198.18.11.2 dst 198.18.21.2 dir out";
    edge.sh(&format!("ip xfrm policy add {policy} tmpl proto esp mode transport"));
    router.wait_for_states(&["no-next-hop"]);
    edge.sh(&format!("ip xfrm policy del {policy}"));
    leaves_by("wan1", "198.18.11.2");
}

#[test]
#[ignore = "needs root"]
fn the_host_keeps_its_uplink_and_flows_leave_one_that_fails() {
    let _machine = shared();
    let net = Internet::build();
    let (edge, near, provider) = (&net.edges[0], &net.hosts[0], &net.providers[0]);
    edge.sysctl("ipv4/ip_forward", 1);
    edge.sh("nft -f - <<'END'
        table ip t {
            chain out { type nat hook postrouting priority 100; oifname wan1 masquerade; }
            chain in { type filter hook input priority 0; iifname wan1 udp dport 9 drop; }
        }\nEND");
    let offloads = || [edge, provider].map(|node| node.sh("ethtool -k wan1"));
    let before = offloads();
    let [router, egress] = &net.start(Setup::default());
    assert_eq!(offloads(), before);

    transfer(provider, edge, "198.18.11.2", 1 << 20);
    transfer(near, provider, "198.18.11.1", 1 << 20);
    transfer(near, &net.hosts[1], FAR[0], 1 << 20);
    let open = Flow::new(provider, "198.18.11.1", edge, "198.18.11.2");
    Flow::to_port(provider, "198.18.11.1", edge, "198.18.11.2", 9).wait_until_shut(&open);

    // Behind the masquerade, a host's own labels would seem to come from the router.
    udp(near, "10.1.0.1")
        .send_to(&[0, 0x3e, 0x71, 64], socket_address("198.18.21.2", 6635))
        .unwrap();
    wait("they are dropped here", || router.drops("label_from_edge") == 1);
    assert_eq!(egress.drops("unknown_label"), 0);

    let flow = Flow::new(near, "10.1.0.1", &net.hosts[1], FAR[0]);
    flow.wait_until_open();
    net.meddle("iifname wan1 drop");
    router.wait_for_states(&["silent", "up"]);
    flow.wait_until_open();
}
