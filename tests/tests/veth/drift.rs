//! Other tools disturb what the router has put into the kernel, and neighbours change unannounced.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

const SHAPED: Options<'_> = Options {
    paths: 1,
    top: "",
    edge: "",
    first_link: "rate = \"100Mbit\"",
    second_link: "",
    tunnel: "hold_down = 0\nenforce = \"shape\"",
    lsp: "",
};
const PLAIN: Options<'_> = Options { first_link: "", tunnel: "hold_down = 0", ..SHAPED };

/// Each is a command, in which `$near` and `$far` are our own devices, and what is then said.
const DISTURBANCES: [(&str, &str); 19] = [
    ("ip route flush proto static", "lost 1 of our routes"),
    ("ip -6 route flush proto static", "lost 1 of our routes"),
    (
        "printf 'addr del 10.1.0.254/24 dev lan\\naddr add 10.1.0.254/24 dev lan\\n' | ip -batch -",
        "of our routes",
    ),
    ("printf 'link set %s down\\nlink set %s up\\n' $near $near | ip -batch -", "of our routes"),
    ("ip link set $far down", "it is down"),
    (
        "printf 'link set %s down\\nlink set %s name stolen\\n' $near $near | ip -batch -",
        "it is gone",
    ),
    ("ip addr flush dev $near", "its address is gone"),
    ("ip link set $near arp on", "ARP is on"),
    ("ethtool -K $near tx on", "its offloads are on"),
    ("echo 0 > /proc/sys/net/ipv4/conf/$near/accept_local", "ipv4/accept_local is 0"),
    ("tc qdisc replace dev $near root pfifo", "the shapers of our LSPs are gone"),
    ("tc qdisc del dev $far clsact", "our ingress filter is gone"),
    ("echo 0 > /proc/sys/net/ipv6/conf/all/forwarding", "ipv6/forwarding is 0"),
    ("echo 0 > /proc/sys/net/ipv4/conf/wan1/forwarding", "ipv4/forwarding is 0"),
    ("echo 1 | tee /proc/sys/net/ipv4/conf/*/rp_filter", "ipv4/rp_filter is 1"),
    ("ethtool -K wan1 tx on", "offloads that corrupt labelled frames"),
    ("ip link set wan1 xdp off", "our XDP program is gone"),
    ("tc filter del dev wan1 egress", "our egress filter is gone"),
    (
        "tc class change dev wan1 classid 4d54:1 htb rate 8kbit",
        "our queues are gone, or have been changed",
    ),
];

fn disturb(router: &Router, command: &str) {
    let near = router.slow_path();
    router.node.sh(&format!("near={near}; far={near}f; {command}"));
}

#[track_caller]
fn recovers(net: &Diamond) {
    wait("doctor finds no fault", || net.ingress.try_run(&["doctor"]).status.success());
    wait("the hosts, and the router itself, reach the far one", || {
        net.near.can_ping(FAR) && net.near.can_ping(FAR6) && net.ingress.node.can_ping(FAR)
    });
}

#[test]
#[ignore = "needs root"]
fn each_disturbance_is_mended_and_logged() {
    let _machine = shared();
    let net = Diamond::new(SHAPED);
    net.ingress.apply(&net.ingress.config().replace("[101]", "[101, 0]"));
    assert!(!net.ingress.log().contains("mended"), "our own changes are no drift");
    let neighbour = ("ip neigh del 10.11.0.2 dev wan1", "next hop 10.11.0.2 is gone");
    for (command, words) in DISTURBANCES.into_iter().chain([neighbour]) {
        let seen = net.ingress.log().len();
        disturb(&net.ingress, command);
        wait(&format!("`{command}` is mended"), || {
            let log = net.ingress.log();
            log[seen..].lines().any(|line| line.contains("drift mended") && line.contains(words))
        });
        recovers(&net);
    }
    assert!(!net.ingress.node.sh("ip link").contains("stolen"));
    assert!(net.ingress.node.sh("ip route").contains("src 10.1.0.254 metric"));
    transfer(&net.near, &net.far, FAR, 300_000);

    let places = [
        format!("/sys/fs/bpf/mpls-te/{}", net.ingress.node.name()).into(),
        net.ingress.runtime().join("bpf"),
    ];
    let pin = places.map(|it| it.join("drops")).into_iter().find(|it| it.exists()).unwrap();
    std::fs::remove_file(&pin).unwrap();
    wait("the map is pinned again", || pin.exists());
}

#[test]
#[ignore = "needs root"]
fn doctor_names_each_disturbance_while_no_agent_mends_it() {
    let _machine = shared();
    let mut net = Diamond::new(SHAPED);
    net.ingress.stop(Signal::SIGKILL);
    assert!(net.ingress.run(&["doctor"]).contains("agent: none is running"));
    // They add up, so our own device goes last.
    let (fatal, rest): (Vec<_>, Vec<_>) = DISTURBANCES.iter().partition(|it| it.1 == "it is gone");
    for (command, words) in rest.into_iter().chain(fatal) {
        disturb(&net.ingress, command);
        let output = net.ingress.try_run(&["doctor"]);
        let report = text(&output.stdout);
        let words = words.trim_start_matches("lost 1 ");
        let is_named = report.lines().any(|line| line.starts_with("error") && line.contains(words));
        assert!(is_named && !output.status.success(), "after `{command}`:\n{report}");
    }
    net.ingress.restart();
    recovers(&net);
}

/// Has a node that runs no agent take another MAC, and tell nobody.
fn change_mac(node: &Node, interface: &str) {
    node.sh(&format!("ip link set {interface} address 02:00:00:00:77:01"));
}

#[test]
#[ignore = "needs root"]
fn a_next_hop_with_a_new_mac_is_found_again() {
    let _machine = shared();
    let node = Node::new("asker");
    let peers = [
        ("lsp", "10.11.0.1/24", "10.11.0.2/24"),
        ("transit", "10.12.0.1/24", "10.12.0.2/24"),
        ("six", "fd13::1/64", "fd13::2/64"),
    ];
    let peers = peers.map(|(name, own, theirs)| {
        let peer = Node::new(name);
        cable((&node, name, own), (&peer, "eth0", theirs));
        // By itself the kernel would now not ask again for the length of this test.
        for family in ["ipv4", "ipv6"] {
            node.sysctl(&format!("{family}/neigh/{name}/base_reachable_time_ms"), 3_600_000);
        }
        (name, peer)
    });
    let interfaces: String =
        peers.iter().map(|(name, _)| format!("{{ name = '{name}', role = 'core' }},")).collect();
    let _router = Router::start(
        &node,
        &format!(
            "version = 1\naddress = '10.11.0.1'\ninterface = [{interfaces}]\n\
         label = [{{ in = 16, out = [17], via = '10.12.0.2' }}]\n\
         [[tunnel]]\nname = 't'\nprefixes = ['10.2.0.0/24']\n\
         lsp = [{{ name = 'a', via = '10.11.0.2', labels = [18] }}, {{ name = 'b', via = 'fd13::2', labels = [19] }}]"
        ),
    );
    let entries = || node.sh("ip neigh | grep managed");
    wait("all three are known", || entries().matches("REACHABLE").count() == 3);
    let captures =
        [0, 2].map(|at| peers[at].1.capture("eth0", "'ether dst 02:00:00:00:77:01 and mpls'"));
    peers.iter().for_each(|(_, peer)| change_mac(peer, "eth0"));
    wait("all three are known again", || entries().matches("02:00:00:00:77:01").count() == 3);
    wait("the probes follow", || captures.iter().all(|capture| !capture.frames().is_empty()));
}

#[test]
#[ignore = "needs root"]
fn a_quiet_host_with_a_new_mac_is_asked_again_and_an_idle_one_is_not() {
    let _machine = shared();
    let net = Diamond::new(PLAIN);
    net.keep_order();
    let egress = &net.egress.node;
    for family in ["ipv4", "ipv6"] {
        egress.sysctl(&format!("{family}/neigh/lan/delay_first_probe_time"), 1);
        egress.sysctl(&format!("{family}/neigh/lan/retrans_time_ms"), 100);
    }
    let streams = [FAR, FAR6].map(|to| Stream::start(&net.near, &net.far, to, 1, 100, 100));
    streams.iter().for_each(|stream| stream.advance(2));
    change_mac(&net.far, "eth0");
    // As it is when its entry has aged.
    for host in [FAR, FAR6, "10.2.0.9"] {
        let last = if host == "10.2.0.9" { 9 } else { 1 };
        egress.sh(&format!(
            "ip neigh replace {host} dev lan lladdr 02:00:00:00:66:0{last} nud stale"
        ));
    }
    streams.iter().for_each(|stream| stream.advance(20));
    assert!(egress.sh("ip neigh show 10.2.0.9").contains("STALE"));
}

#[test]
#[ignore = "needs root"]
fn a_running_flow_stays_here_once_the_router_has_its_address() {
    let _machine = shared();
    let net = Diamond::new(PLAIN);
    for (address, any) in [(FAR, "0.0.0.0"), (FAR6, "::")] {
        let there = udp(&net.far, address);
        let port = there.local_addr().unwrap().port();
        let here =
            net.ingress.node.run(|| std::net::UdpSocket::bind(socket_address(any, port)).unwrap());
        let sender = udp_to(&net.near, &there);
        for (change, sink) in [("", &there), ("add", &here), ("del", &there)] {
            if !change.is_empty() {
                net.ingress.node.sh(&format!("ip addr {change} {address} dev lo"));
            }
            sink.set_read_timeout(Some(std::time::Duration::from_millis(50))).unwrap();
            let (word, mut buffer) = (format!("{change}!"), [0; 8]);
            wait("the flow follows", || {
                let _ = sender.send(word.as_bytes());
                std::iter::from_fn(|| sink.recv(&mut buffer).ok().map(|len| text(&buffer[..len])))
                    .any(|it| it == word)
            });
        }
    }
}

#[test]
#[ignore = "needs root"]
fn more_next_hops_than_the_kernel_keeps_neighbours_are_resolved() {
    let _machine = shared();
    let limit = std::fs::read_to_string("/proc/sys/net/ipv4/neigh/default/gc_thresh3").unwrap();
    let count = (limit.trim().parse::<u32>().unwrap() + 200).min(4096);
    let (node, peer) = (Node::new("many"), Node::new("all"));
    cable((&node, "wan", "11.0.0.1/16"), (&peer, "eth0", "11.0.0.2/16"));
    peer.sh("ip route add local 11.0.128.0/17 dev lo");
    let route = |n: u32| {
        format!(
            "[[label]]\nin = {}\nout = []\nvia = '11.0.{}.{}'\n",
            16 + n,
            128 + n / 256,
            n % 256
        )
    };
    let labels: String = (0..count).map(route).collect();
    let router = Router::start(
        &node,
        &format!("version = 1\n[[interface]]\nname = 'wan'\nrole = 'core'\n{labels}"),
    );
    wait("every next hop is known", || {
        router.json(&["labels"])["labels"]
            .as_array()
            .unwrap()
            .iter()
            .all(|label| label["up"] == true)
    });
    assert!(node.can_ping("11.0.0.2"), "the host has room for its own");
}
