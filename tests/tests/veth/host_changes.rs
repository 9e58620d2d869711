//! The host changes under a running router.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::shared;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

const ONE: Options<'_> = Options {
    paths: 1,
    top: "",
    edge: "",
    first_link: "rate = \"100Mbit\"",
    second_link: "",
    tunnel: "hold_down = 0",
    lsp: "",
};

#[track_caller]
fn recovers(net: &Diamond) {
    wait("the hosts reach each other", || net.near.can_ping(FAR));
    net.ingress.wait_for_states(&["up"]);
    transfer(&net.near, &net.far, FAR, 300_000);
}

#[test]
#[ignore = "needs root"]
fn an_interface_appears_late_is_made_again_and_is_renamed() {
    let _machine = shared();
    let mut net =
        Diamond::unstarted(Options { first_link: "rate = \"100Mbit\"\noptional = true", ..ONE });
    net.cores[0].restart();
    net.ingress.node.sh("ip link del wan1");
    net.ingress.restart();
    net.egress.restart();
    assert!(net.ingress.interface("wan1")["hook"].is_null());
    for _ in 0..2 {
        net.lay_cable(1, 1);
        recovers(&net);
        assert!(net.ingress.node.sh("tc qdisc show dev wan1").contains("htb"));
        net.ingress.node.sh("ip link del wan1");
        net.ingress.wait_for_states(&["no-next-hop"]);
    }
    // A restart does not insist on an interface that the running router was doing without.
    net.cores[0].stop(Signal::SIGKILL);
    net.cores[0].restart();

    net.lay_cable(1, 1);
    recovers(&net);
    net.ingress.node.sh("ip link set wan1 down; ip link set wan1 name other; ip link set other up");
    wait("it is released under its new name", || {
        let state =
            net.ingress.node.sh("ip link show other; tc qdisc show dev other; ethtool -k other");
        !state.contains("xdp") && !state.contains("htb") && state.contains("tx-checksumming: on")
    });
    net.ingress.node.sh("ip link set other down; ip link set other name wan1; ip link set wan1 up");
    recovers(&net);
}

#[test]
#[ignore = "needs root"]
fn macs_neighbours_mtus_and_addresses_change() {
    let _machine = shared();
    let net = Diamond::new(ONE);
    net.cores[0].node.sysctl("ipv4/conf/west/arp_notify", 1);
    net.cores[0].node.sh("ip link set west address 02:00:00:00:77:01");
    recovers(&net);
    net.ingress.node.sh("ip neigh del 10.11.0.2 dev wan1");
    recovers(&net);
    assert!(net.ingress.node.sh("ip neigh show 10.11.0.2").contains("managed"));

    net.ingress.node.sh("ip link set wan1 mtu 1400");
    wait("the sender learns of it", || {
        let output = net.near.try_sh(&format!("ping -c 1 -W 1 -M do -s 1400 {FAR}"));
        String::from_utf8_lossy(&output.stdout).contains("mtu = 1396")
    });
    // An address of the router's own, inside the tunnel's prefix, is no longer tunnelled.
    net.ingress.node.sh("ip addr add 10.2.0.77/32 dev lo");
    wait("the router answers for it", || {
        let sink = udp(&net.ingress.node, "10.2.0.77");
        sink.set_read_timeout(Some(std::time::Duration::from_millis(200))).unwrap();
        udp_to(&net.near, &sink).send(b"hello").is_ok() && sink.recv(&mut [0; 8]).is_ok()
    });
}

#[test]
#[ignore = "needs root"]
fn an_overrun_of_notices_hides_no_change() {
    let _machine = shared();
    let net = Diamond::new(ONE);
    net.ingress.signal(Signal::SIGSTOP);
    net.ingress.node.sh("for n in $(seq 1500); do echo \"link set lo txqueuelen $n\"; done | ip -batch -; ip link del wan1");
    net.lay_cable(1, 1);
    net.ingress.signal(Signal::SIGCONT);
    recovers(&net);
    assert!(net.ingress.log().contains("missed some of the kernel's notices"));
}

#[test]
#[ignore = "needs root"]
fn what_another_tool_removes_is_put_back() {
    let _machine = shared();
    let net = Diamond::new(ONE);
    let slow_path = "$(ip -br link | grep -o '^mte-[0-9a-f]\\{8\\}f' | head -1)";
    for removal in [
        "tc qdisc del dev lan clsact",
        "ip link set wan1 xdp off",
        "tc qdisc del dev wan1 root",
        &format!("ip link del {slow_path}"),
    ] {
        net.ingress.node.sh(removal);
        recovers(&net);
        wait("all is back", || {
            net.ingress.node.can_ping(FAR)
                && net.ingress.node.sh("tc class show dev wan1").lines().count() == 4
        });
    }
}

#[test]
#[ignore = "needs root"]
fn other_tools_are_left_alone_and_conflicts_are_named() {
    let _machine = shared();
    let mut net = Diamond::unstarted(ONE);
    let node = net.ingress.node.clone();
    node.sh("tc qdisc add dev wan1 root handle 7: tbf rate 1gbit burst 1m limit 1m");
    assert!(net.ingress.refusal().contains("wan1 has another tool's root qdisc (tbf 7:)"));
    node.sh("tc qdisc del dev wan1 root; tc qdisc add dev lan ingress");
    assert!(net.ingress.refusal().contains("lan has an `ingress` qdisc"));
    node.sh("tc qdisc del dev lan ingress");

    // Any program will do as the stranger's, so long as this instance did not load it.
    net.cores[0].restart();
    let stranger = mpls_te_tests::program::Program::attached(&net.cores[0].node, "west");
    node.sh(&format!("bpftool net attach xdp id {} dev wan1", stranger.id()));
    assert!(
        net.ingress.refusal().contains("wan1 has another tool's XDP program (mplste_core, id ")
    );
    node.sh("ip link set wan1 xdp off");
    net.cores[0].stop(Signal::SIGTERM);

    node.sh("tc qdisc add dev lan root handle 7: tbf rate 1gbit burst 1m limit 1m
        tc qdisc add dev lan clsact; tc filter add dev lan ingress prio 1 protocol ip u32 match ip dst 10.99.0.0/16 classid 1:1");
    let theirs = || node.sh("tc qdisc show dev lan; tc filter show dev lan ingress prio 1");
    let before = theirs();
    net.start();
    assert_eq!(theirs(), before);
    net.ingress.run(&["detach"]);
    assert_eq!(theirs(), before);
    assert!(!node.sh("tc filter show dev lan ingress").contains("mpls-te"));
}
