//! `init --peer` on ordinary hosts. On each, every LSP must come up, the tunnel must fail over,
//! and the host's other traffic must go on as before.

use mpls_te_tests::devices::Relay;
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::reach::Flow;
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::{socket_address, transfer, udp};
use mpls_te_tests::wait;

use crate::getting_started::Cities;

/// London's arguments, and Paris's.
const PEERS: [&str; 2] = ["--peer 192.0.2.50,198.51.100.50", "--peer 192.0.2.10,198.51.100.10"];

fn nft(node: &Node, chains: &str) {
    node.sh(&format!("nft -f - <<'END'\ntable inet t {{\n{chains}\n}}\nEND"));
}

fn init(router: &Router, arguments: &str) -> std::process::Output {
    router.try_run(&Vec::from_iter(["init"].into_iter().chain(arguments.split(' '))))
}

/// Starts both routers from `init`'s files. Their LSPs must leave by `interfaces`.
#[track_caller]
fn start(net: &mut Cities, arguments: [&str; 2], interfaces: [&str; 2]) {
    for ((router, arguments), other) in net.routers.iter_mut().zip(arguments).zip([2, 1]) {
        router.node.wait_for_carriers();
        let written = init(router, &format!("{arguments} --prefix 10.{other}.0.0/24"));
        assert!(written.status.success(), "{}", text(&written.stderr));
        router.write_config(&text(&written.stdout));
        router.spawn();
    }
    net.routers.iter_mut().for_each(Router::wait_until_ready);
    for router in &net.routers {
        router.wait_for_states(&["up", "up"]);
        assert_eq!(
            Vec::from_iter(router.lsps().iter().map(|it| it["interface"].clone())),
            interfaces
        );
        assert_eq!(router.config().matches("role = \"edge\"").count(), 1, "{}", router.config());
    }
    transfer(&net.pcs[0], &net.pcs[1], "10.2.0.1", 100_000);
    transfer(&net.routers[0].node, &net.providers[0], "192.0.2.9", 100_000);
}

#[track_caller]
fn assert_fails_over(net: &Cities, fail_first_path: impl FnOnce()) {
    fail_first_path();
    for router in &net.routers {
        wait("only the second LSP is up", || {
            router.lsps().iter().map(|it| it["up"] == true).eq([false, true])
        });
    }
    transfer(&net.pcs[0], &net.pcs[1], "10.2.0.1", 100_000);
}

#[track_caller]
fn assert_survives_provider_a(net: &Cities) {
    assert_fails_over(net, || _ = net.providers[0].sh("ip link set site2 down"));
}

#[test]
#[ignore = "needs root"]
fn docker_and_libvirt_work_as_before() {
    let _machine = shared();
    let (mut net, container) = (Cities::new(), Node::new("container"));
    let (london, provider) = (net.routers[0].node.clone(), net.providers[0].clone());
    london.sh("ip link del lan");
    for (bridge, address) in
        [("docker0", "172.17.0.1/16"), ("virbr0", "192.168.122.1/24"), ("apps", "172.18.0.1/16")]
    {
        london.sh(&format!(
            "ip link add {bridge} up type bridge; ip address add {address} dev {bridge}"
        ));
    }
    cable((&london, "veth1a2b", ""), (&container, "eth0", "172.17.0.2/16"));
    london.sh("ip link set veth1a2b master docker0");
    container.sh("ip route add default via 172.17.0.1");
    london.sysctl("ipv4/ip_forward", 1);
    nft(
        &london,
        "chain out { type nat hook postrouting priority 100; ip saddr 172.17.0.0/16 oifname != docker0 masquerade; }
         chain in { type nat hook prerouting priority -100; fib daddr type local udp dport 8080 dnat ip to 172.17.0.2:80; }
         chain through { type filter hook forward priority 0; policy drop
            iifname docker0 accept; ct state established accept; ct status dnat accept; }",
    );
    let asked = text(&init(&net.routers[0], &format!("{} --prefix 10.2.0.0/24", PEERS[0])).stderr);
    assert!(asked.contains("172.17.0.1 (docker0)") && asked.contains("--address"), "{asked}");

    // The LAN's device is now the youngest.
    cable((&net.pcs[0], "eth0", "10.1.0.1/24"), (&london, "lan", "10.1.0.254/24"));
    net.pcs[0].sh("ip route add default via 10.1.0.254");
    london.sh("ip link add vnet0 up master virbr0 type veth peer guest; ip link set guest up
        ip link add veth3c4d up master apps type veth peer app; ip link set app up");
    start(&mut net, PEERS, ["wan1", "wan2"]);
    transfer(&container, &provider, "192.0.2.9", 100_000);
    provider.sh("ip route add 172.17.0.0/16 via 192.0.2.10");
    let open = Flow::new(&provider, "192.0.2.9", &london, "192.0.2.10");
    Flow::new(&provider, "192.0.2.9", &container, "172.17.0.2").wait_until_shut(&open);
    // The published port answers the Internet and the far LAN, each from the address that it called.
    let server = Flow::to_port(&container, "172.17.0.2", &container, "172.17.0.2", 80).sink;
    server.set_read_timeout(Some(mpls_te_tests::patience())).unwrap();
    for (caller, own, called) in
        [(&provider, "192.0.2.9", "192.0.2.10"), (&net.pcs[1], "10.2.0.1", "10.1.0.254")]
    {
        let client = udp(caller, own);
        client.connect(socket_address(called, 8080)).unwrap();
        client.send(b"request").unwrap();
        server.send_to(b"reply", server.recv_from(&mut [0; 16]).unwrap().1).unwrap();
        assert_eq!(client.recv(&mut [0; 16]).unwrap(), 5);
    }
    assert_survives_provider_a(&net);
}

#[test]
#[ignore = "needs root"]
fn nothing_for_a_peer_behind_a_vpn_leaves_in_clear_text() {
    let _machine = shared();
    let mut net = Cities::new();
    let nodes = net.routers.each_ref().map(|router| router.node.clone());
    let _relays = ["vpn1", "vpn2"].map(|name| Relay::between(nodes.each_ref(), name));
    // The second VPN's addresses are not private ones.
    let set_up = |state: &str| {
        for (end, node) in (1..).zip(&nodes) {
            node.sh(&format!(
                "ip address replace 10.99.1.{end}/24 dev vpn1; ip address replace 203.0.113.{end}/24 dev vpn2
                 ip link set vpn1 {state}; ip link set vpn2 {state}"
            ));
        }
    };
    let peers = ["--peer 10.99.1.2,203.0.113.2", "--peer 10.99.1.1,203.0.113.1"];
    set_up("down");
    let refused = init(&net.routers[0], &format!("{} --prefix 10.2.0.0/24", peers[0]));
    assert!(text(&refused.stderr).contains("is behind vpn1, which is down"));
    set_up("up");
    let captures = net.providers.each_ref().map(|it| it.capture("site1", "udp or icmp"));
    start(&mut net, peers, ["vpn1", "vpn2"]);
    let london = &net.routers[0];
    assert!(!london.run(&["doctor"]).contains("clear text"));
    assert_fails_over(&net, || nodes.iter().for_each(|it| _ = it.sh("ip link set vpn1 down")));
    set_up("down");
    london.wait_for_states(&["no-next-hop", "no-next-hop"]);
    assert!(!net.pcs[0].can_ping("10.2.0.1"));
    assert_eq!(captures.map(|capture| capture.text("")), ["", ""]);

    let bare = "[[interface]]\nname = 'wan1'\nrole = 'core'\n\
        [[tunnel.lsp]]\nname = 'bare'\nencap = 'udp'\nvia = '192.0.2.50'\nlabels = [103]\n";
    london.write_config(&(london.config() + bare));
    let said = london.try_run(&["doctor", "--config", london.config_path().to_str().unwrap()]);
    assert!(text(&said.stdout).contains("its LSP bare sends in clear text by wan1"));
}

#[test]
#[ignore = "needs root"]
fn policy_routing_and_second_addresses_are_followed() {
    let _machine = shared();
    let mut net = Cities::new();
    let [london, paris] = net.routers.each_ref().map(|router| router.node.clone());
    // London picks its second uplink by a firewall mark, and Paris by the LAN's address.
    london
        .sh("ip route del default via 198.51.100.9; ip route add default via 198.51.100.9 table 2
        ip rule add fwmark 2 table 2; ip address add 192.0.2.99/32 dev wan1");
    paris.sh(
        "ip route del default via 198.51.100.49; ip route add default via 198.51.100.49 table 2
        ip rule add from 10.2.0.128/25 table 2",
    );
    net.providers[0].sh("ip route add 192.0.2.99 via 192.0.2.10");
    let arguments = format!("{} --prefix 10.2.0.0/24", PEERS[0]);
    let warned = text(&init(&net.routers[0], &arguments).stderr);
    assert!(warned.contains("such as 192.0.2.99, give that as --source"), "{warned}");
    assert!(!init(&net.routers[0], &format!("{arguments} --source 10.1.0.254")).status.success());
    let from_second = format!("{} --source 192.0.2.99", PEERS[0]);
    start(&mut net, [&from_second, "--peer 192.0.2.99,198.51.100.10"], ["wan1", "wan2"]);
    assert_survives_provider_a(&net);
}

#[test]
#[ignore = "needs root"]
fn outer_packets_never_leave_from_a_privacy_address() {
    let _machine = shared();
    let mut net = Cities::new();
    for (site, Router { node, .. }) in (1..).zip(&net.routers) {
        for (n, provider) in (1..).zip(&net.providers) {
            provider.sysctl("ipv6/conf/all/forwarding", 1);
            provider.sh(&format!("ip address add 2001:db8:{n}:{site}::1/64 dev site{site}"));
            node.sysctl(&format!("ipv6/conf/wan{n}/use_tempaddr"), 2);
            node.sh(&format!(
                "ip address add 2001:db8:{n}:{site}::2/64 dev wan{n} mngtmpaddr
                 ip route add default via 2001:db8:{n}:{site}::1 metric {n}"
            ));
        }
        wait("the kernel prefers a temporary address", || {
            let source = node.json("ip -j route get 2001:db8::9")[0]["prefsrc"].clone();
            source.as_str().is_some_and(|it| node.sh("ip -6 address show temporary").contains(it))
        });
    }
    let peers =
        ["--peer 2001:db8:1:2::2,2001:db8:2:2::2", "--peer 2001:db8:1:1::2,2001:db8:2:1::2"];
    start(&mut net, peers, ["wan1", "wan2"]);
    // The same holds for an LSP that is not tied to an interface.
    let london = &net.routers[0];
    london.apply(&london.config().replace("interface = \"wan1\"\n", ""));
    assert_eq!(london.lsps()[0]["source"], "2001:db8:1:1::2");
    assert_survives_provider_a(&net);
}

#[test]
#[ignore = "needs root"]
fn providers_that_admit_only_replies_and_drop_af21_carry_everything() {
    let _machine = shared();
    let mut net = Cities::new();
    for provider in &net.providers {
        // It stands for London's firewall.
        nft(
            provider,
            "chain through { type filter hook forward priority 0
                ip dscp af21 drop; oifname site1 ct state != established drop; }",
        );
    }
    start(&mut net, PEERS, ["wan1", "wan2"]);
    net.pcs[0].sh("ping -c 1 -w 20 -Q 0x48 10.2.0.1");
    assert_survives_provider_a(&net);
}
