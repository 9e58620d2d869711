//! The host's advertised routes, firewall and shapers hold, or what bypasses them is named.

use std::io::Read;
use std::net::{TcpListener, TcpStream};

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, frame};
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::*;
use mpls_te_tests::{patience, wait};
use nix::sys::signal::Signal;

/// Sends a router advertisement from `source`, a link-local address.
fn advertise(node: &Node, interface: &str, source: &str) {
    let mut message = vec![134, 0, 0, 0, 64, 0, 0x07, 0x08, 0, 0, 0, 0, 0, 0, 0, 0];
    let addresses =
        [source, "ff02::1"].map(|it| it.parse::<std::net::Ipv6Addr>().unwrap().octets());
    let summed = [addresses.as_flattened(), &[0, 16, 0, 58], &message].concat();
    message[2..4].copy_from_slice(&mpls_te_tests::frames::checksum(&summed));
    let ip = Ip::new(source, "ff02::1", 58, message).with_ttl(255);
    let macs = [[0x33, 0x33, 0, 0, 0, 1], node.mac(interface)];
    frame_socket(node, interface).send(&frame(macs, &[], &ip)).unwrap();
}

#[test]
#[ignore = "needs root"]
fn advertised_routes_stay_and_uplinks_go_on_learning() {
    let _machine = shared();
    let (node, provider) = (Node::new("site"), Node::new("provider"));
    let links = ["mgmt", "wan", "deaf"];
    links.iter().for_each(|name| cable((&node, name, ""), (&provider, name, "")));
    let knows = |name: &str, router: &str| {
        node.sh("ip -6 route show default").contains(&format!("via {router} dev {name}"))
    };
    let learn = |name: &str, router: &str| {
        wait("the route is learnt", || {
            advertise(&provider, name, router);
            knows(name, router)
        });
    };
    links.iter().for_each(|name| learn(name, "fe80::1"));
    node.sysctl("ipv6/conf/deaf/accept_ra", 0);
    let settings = || {
        node.sh("cd /proc/sys/net/ipv6/conf; grep . mgmt/accept_ra deaf/accept_ra wan/accept_ra")
    };
    let before = settings();
    let all_stay = |when: &str| assert!(links.iter().all(|name| knows(name, "fe80::1")), "{when}");

    let config = "version = 1\ninterface = [{ name = 'wan', role = 'core' }, { name = 'deaf', role = 'core' }]";
    let mut router = Router::start(&node, config);
    all_stay("at the start");
    assert_eq!(settings(), before.replace("wan/accept_ra:1", "wan/accept_ra:2"));
    learn("wan", "fe80::2");
    learn("mgmt", "fe80::2");

    node.sh(&format!(
        "echo 0 > /proc/sys/net/ipv6/conf/all/forwarding; ip link del {}",
        router.slow_path()
    ));
    wait("both are mended", || {
        !router.slow_path().is_empty() && router.try_run(&["doctor"]).status.success()
    });
    all_stay("after a repair");
    router.stop(Signal::SIGKILL);
    router.restart();
    router.run(&["detach"]);
    all_stay("after detach");
    assert_eq!(settings(), before);
}

#[test]
#[ignore = "needs root"]
fn one_key_puts_the_router_behind_its_firewall_and_nat() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    let (router, config) = (&net.ingress, net.ingress.config());
    let path = router.config_path().display().to_string();
    let whole = config.replace("version = 1", "version = 1\nforwarding = \"kernel\"");
    router.write_config(&whole);
    let report = text(&router.try_run(&["doctor", "--config", &path]).stdout);
    assert!(
        report.contains("net.ipv4.ip_forward=1") && report.contains("all.forwarding=1"),
        "{report}"
    );

    router.node.sysctl("ipv4/ip_forward", 1);
    router.node.sysctl("ipv6/conf/all/forwarding", 1);
    router.node.sh("nft 'add table inet wall
        add chain inet wall through { type filter hook forward priority 0; policy drop; }
        add rule inet wall through ct state established,related accept
        add rule inet wall through iifname lan ct state new accept
        add chain inet wall out { type nat hook postrouting priority 100; }
        add rule inet wall out ip saddr 10.1.0.1 snat ip to 10.1.0.254'");
    for role in ["role = \"edge\"", "role = \"core\""] {
        router.apply(&config.replace(role, &format!("{role}\nforwarding = \"kernel\"")));
        assert!(router.run(&["doctor"]).contains("only half of the traffic"));
        assert!(
            router.run(&["check", "--host", &path, "--json"]).contains("only half of the traffic")
        );
    }
    router.apply(&whole);
    let report = router.run(&["doctor"]);
    assert!(
        report.contains("all IP traffic meets netfilter") && !report.contains("bypass"),
        "{report}"
    );

    let before = router.counts("bytes")[0];
    for (far, near) in [(FAR, NEAR), (FAR6, "fd01::1")] {
        let sink = udp(&net.near, near);
        udp_to(&net.far, &sink).send(b"unsolicited").unwrap();
        transfer(&net.near, &net.far, far, 500_000);
        sink.set_nonblocking(true).unwrap();
        assert!(sink.recv(&mut [0; 16]).is_err(), "the firewall let it in");
    }
    assert!(router.counts("bytes")[0] > before + 1_000_000);
    let address = socket_address(FAR, fresh_port());
    let listener = net.far.run(|| TcpListener::bind(address).unwrap());
    drop(net.near.run(|| TcpStream::connect_timeout(&address, patience())).unwrap());
    let (mut accepted, peer) = listener.accept().unwrap();
    assert_eq!(
        (peer.ip().to_string().as_str(), accepted.read(&mut [0]).unwrap()),
        ("10.1.0.254", 0)
    );
    router.wait_for_probes(5);
    router.wait_for_states(&["up"]);
}

#[test]
#[ignore = "needs root"]
fn an_operators_shaper_is_obeyed_or_else_named() {
    const SENT: u64 = 50;
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    net.keep_order();
    let (egress, core) = (&net.egress, &net.cores[0]);
    let sink = udp(&net.far, FAR);
    let sender = udp_to(&net.near, &sink);
    let tbf = "root tbf rate 100mbit burst 100k limit 1m";
    for (router, link) in [(egress, "lan"), (core, "east")] {
        let transmits =
            |how: &str| wait("the agent follows", || router.interface(link)["transmit"] == how);
        transmits("xdp");
        router.node.sh(&format!("tc qdisc add dev {link} {tbf}"));
        transmits("kernel");
        for _ in 0..SENT {
            sender.send(b"shaped").unwrap();
            receive(&sink);
        }
        let qdisc = router.node.json(&format!("tc -j -s qdisc show dev {link} root"));
        assert!(number(&qdisc[0]["packets"]) >= SENT, "{qdisc}");
        router.node.sh(&format!("tc qdisc del dev {link} root"));
        transmits("xdp");
        router
            .node
            .sh(&format!("tc filter add dev {link} egress prio 9 u32 match u8 0 0 classid 1:1"));
        transmits("kernel");
        router.node.sh(&format!("tc filter del dev {link} egress prio 9"));
        transmits("xdp");
    }
    egress
        .apply(&egress.config().replace("role = \"edge\"", "role = \"edge\"\ntransmit = \"xdp\""));
    assert!(!egress.run(&["doctor"]).contains("another tool's"));
    egress.node.sh(&format!("tc qdisc add dev lan {tbf}; tc filter add dev lan ingress prio 9 u32 match u8 0 0 classid 1:1"));
    let report = egress.run(&["doctor"]);
    assert!(
        report.contains("bypasses another tool's qdisc")
            && report.contains("another tool's ingress filters"),
        "{report}"
    );
}

#[test]
#[ignore = "needs root"]
fn doctor_says_why_an_lsp_is_down_and_what_is_ambiguous() {
    let _machine = shared();
    let net = Diamond::new(Options::default());
    assert!(!net.ingress.run(&["doctor"]).contains("LSP across"));
    net.cores[0].apply(&net.cores[0].config().replace("in = 101", "in = 999"));
    net.cores[1].node.sh("ip link set west down");
    net.ingress.wait_for_states(&["silent", "no-next-hop"]);
    let report = net.ingress.run(&["doctor"]);
    for words in
        ["path1: it is down: its probes do not return", "path2: it is down: its next hop 10.12.0.2"]
    {
        assert!(report.contains(words), "{report}");
    }
    net.ingress.node.sh("ip addr add 10.11.0.9/24 dev wan2");
    let report = net.ingress.run(&["doctor"]);
    assert!(
        report.contains("subnets of wan1 and wan2") && report.contains("`interface = "),
        "{report}"
    );
}
