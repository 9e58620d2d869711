//! The tunnels beside the host's own routes and rules.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::reach::Flow;
use mpls_te_tests::traffic::*;
use mpls_te_tests::{patience, wait};

const LANS: &str = "[\"10.2.0.0/24\", \"fd02::/64\"]";
const EVERYTHING: &str = "[\"0.0.0.0/0\", \"::/0\"]";
const LONGEST: &str = "precedence = \"longest-prefix\"";
/// Two addresses beyond the uplink's subnet. The far host has them too.
const BEYOND: [&str; 2] = ["198.51.100.7", "fd99::7"];

/// A diamond whose ingress has default routes by an uplink, and what lies beyond that.
fn with_uplink(is_core: bool) -> (Diamond, Node) {
    let net = Diamond::unstarted(Options { paths: 1, ..Options::default() });
    let (world, router) = (Node::new("world"), &net.ingress.node);
    cable(
        (router, "uplink", "192.0.2.1/24 fd98::1/64"),
        (&world, "eth0", "192.0.2.2/24 fd98::2/64"),
    );
    router.sh("ip route add default via 192.0.2.2; ip route add default via fd98::2");
    world.sh("ip route add default via 192.0.2.1; ip route add default via fd98::1");
    for node in [&world, &net.far] {
        node.sh(&format!("ip addr add {} dev lo; ip addr add {} dev lo", BEYOND[0], BEYOND[1]));
    }
    net.egress.node.sh("ip route add default via 10.2.0.1; ip route add default via fd02::1");
    router.sysctl("ipv4/ip_forward", 1);
    router.sysctl("ipv6/conf/all/forwarding", 1);
    if is_core {
        let uplink = "[[interface]]\nname = \"uplink\"\nrole = \"core\"\n";
        net.ingress.write_config(&(net.ingress.config() + uplink));
    }
    (net, world)
}

/// Flows from the near host to one address: in the world, and at the tunnel's end.
fn either_way(net: &Diamond, world: &Node, address: &str) -> [Flow; 2] {
    let (source, port) = (if address.contains(':') { "fd01::1" } else { NEAR }, fresh_port());
    [world, &net.far].map(|to| Flow::to_port(&net.near, source, to, address, port))
}

#[test]
#[ignore = "needs root"]
fn the_longest_prefix_wins_by_a_key_and_doctor_names_what_is_hidden() {
    let _machine = shared();
    let (mut net, world) = with_uplink(true);
    net.ingress.write_config(&net.ingress.config().replace(LANS, EVERYTHING));
    net.start();
    let (router, config) = (&net.ingress.node, net.ingress.config());
    let flows = BEYOND.map(|address| either_way(&net, &world, address));
    let routes = |verb: &str, kind: &str, hops: [&str; 2]| {
        for (net, hop) in ["198.51.100.0/24", "fd99::/64"].into_iter().zip(hops) {
            router.sh(&format!("ip route {verb} {kind} {net} {hop}"));
        }
    };
    let uplink = ["via 192.0.2.2", "via fd98::2"];
    routes("add", "", uplink);
    let path = net.ingress.config_path().display().to_string();
    let warned = text(&net.ingress.try_run(&["check", "--host", &path]).stderr);
    for report in [net.ingress.run(&["doctor"]), warned] {
        let names = ["route to 198.51.100.0/24", "route to fd99::/64", LONGEST];
        assert!(names.iter().all(|it| report.contains(it)), "{report}");
    }
    flows.iter().for_each(|[_, tunnelled]| tunnelled.wait_until_open());

    assert!(net.ingress.run(&["init"]).contains(LONGEST));
    net.ingress.apply(&format!("{LONGEST}\n{config}"));
    flows.iter().for_each(|[plain, _]| plain.wait_until_open());
    assert!(!net.ingress.run(&["doctor"]).contains("198.51.100.0/24"));
    routes("del", "", uplink);
    flows.iter().for_each(|[_, tunnelled]| tunnelled.wait_until_open());

    let beside = Flow::new(&net.near, NEAR, &net.far, FAR);
    for (kind, hop) in [("blackhole", ""), ("prohibit", ""), ("local", "dev lo")] {
        routes("add", kind, [hop; 2]);
        flows.iter().for_each(|[_, tunnelled]| tunnelled.wait_until_shut(&beside));
        if kind == "local" {
            Flow::new(&net.near, NEAR, router, BEYOND[0]).wait_until_open();
        }
        routes("del", kind, [hop; 2]);
        flows.iter().for_each(|[_, tunnelled]| tunnelled.wait_until_open());
    }

    // The kernel announces nothing when an IPv4 route goes with its link.
    routes("add", "", uplink);
    flows[0][0].wait_until_open();
    router.sh("ip link set uplink down");
    flows[0][1].wait_until_open();
}

#[test]
#[ignore = "needs root"]
fn an_excluded_prefix_takes_the_route_that_it_had() {
    let _machine = shared();
    let (mut net, world) = with_uplink(false);
    net.start();
    let config = net.ingress.config();
    let flows = BEYOND.map(|address| either_way(&net, &world, address));
    let wide = "[\"10.2.0.0/24\", \"198.0.0.0/8\", \"fd00::/8\"]";
    for prefixes in [EVERYTHING, wide] {
        net.ingress.apply(&config.replace(LANS, prefixes));
        flows.iter().for_each(|[_, tunnelled]| tunnelled.wait_until_open());
        let excluding = format!("{prefixes}\nexclude = [\"198.51.100.0/25\", \"fd99::/64\"]");
        assert!(
            net.ingress.apply(&config.replace(LANS, &excluding)).contains("+ exclude fd99::/64")
        );
        flows.iter().for_each(|[plain, _]| plain.wait_until_open());
        assert!(net.near.can_ping(FAR) && net.near.can_ping(FAR6));
        transfer(&net.ingress.node, &world, BEYOND[0], 10_000);
    }
    net.ingress
        .write_config(&config.replace(LANS, &format!("{LANS}\nexclude = [\"10.3.0.0/25\"]")));
    let refusal = net.ingress.fails(&["check", net.ingress.config_path().to_str().unwrap()]);
    assert!(refusal.contains("10.3.0.0/25 is in none of the tunnel's prefixes"), "{refusal}");
}

#[test]
#[ignore = "needs root"]
fn a_rule_at_the_ingress_is_named_or_obeyed() {
    let _machine = shared();
    let (mut net, world) = with_uplink(true);
    net.ingress.write_config(&net.ingress.config().replace(LANS, EVERYTHING));
    net.start();
    let router = &net.ingress.node;
    let [[plain, tunnelled], [_, other]] = [(); 2].map(|()| either_way(&net, &world, BEYOND[0]));
    let port = plain.sink.local_addr().unwrap().port();
    router.sh(&format!(
        "ip route add default via 192.0.2.2 table 7; ip rule add pref 70 iif lan dport {port} lookup 7
         ip rule add pref 80 fwmark 5 lookup 7"
    ));
    let report = net.ingress.run(&["doctor"]);
    assert!(
        report.contains("rule 70: the tunnels bypass") && report.contains("fwmark"),
        "{report}"
    );
    tunnelled.wait_until_open();

    net.ingress.apply(&format!("{LONGEST}\n{}", net.ingress.config()));
    plain.wait_until_open();
    other.wait_until_open();
    assert!(!net.ingress.run(&["doctor"]).contains("rule 70"));
    for (verb, flow) in [("add", &tunnelled), ("del", &plain)] {
        router.sh(&format!("ip route {verb} throw 198.51.100.0/24 table 7"));
        flow.wait_until_open();
    }
    router.sh("ip rule add pref 60 from 10.1.0.1 lookup main");
    tunnelled.wait_until_open();
}

#[test]
#[ignore = "needs root"]
fn the_egress_sends_to_the_gateway_that_a_rule_selects() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options { paths: 1, ..Options::default() });
    let wider = "[\"10.2.0.0/24\", \"fd02::/64\", \"198.51.100.0/24\", \"fd99::/64\"]";
    net.ingress.write_config(&net.ingress.config().replace(LANS, wider));
    net.start();
    // It answers ARP only for the addresses of the interface, as a gateway would.
    net.far.sysctl("ipv4/conf/all/arp_ignore", 1);
    net.far.sh(&format!("ip addr add {} dev lo; ip addr add {} dev lo", BEYOND[0], BEYOND[1]));
    let egress = &net.egress.node;
    egress
        .sh("ip route add default via 10.2.0.1 table 7; ip route add default via fd02::1 table 7");
    for is_direct in [false, true] {
        if is_direct {
            net.keep_order();
        }
        for (family, source, address) in [("-4", NEAR, BEYOND[0]), ("-6", "fd01::1", BEYOND[1])] {
            let flow = Flow::new(&net.near, source, &net.far, address);
            let port = flow.sink.local_addr().unwrap().port();
            for selector in ["iif wan1".into(), format!("ipproto udp dport {port}")] {
                egress.sh(&format!("ip neigh flush dev lan; ip {family} rule add pref 9 {selector} to {address} lookup 7"));
                flow.wait_until_open();
                flow.send();
                wait("the next finds its neighbour known", || flow.take() > 0);
                egress.sh(&format!("ip {family} rule del pref 9"));
            }
        }
    }
    assert!(!egress.sh("ip neigh").contains(BEYOND[0]));
    // A host that is not there is still reported.
    egress.sysctl("ipv4/neigh/lan/retrans_time_ms", 20);
    let said = text(&net.near.try_sh("ping -c 1 -W 10 10.2.0.77").stdout);
    assert!(said.contains("Host Unreachable"), "{said}");
}

/// A connection to the router: the caller's end, and the router's.
fn call(from: &Node, source: &str, router: &Node, address: &str) -> [TcpStream; 2] {
    let address = socket_address(address, fresh_port());
    let listener = router.run(|| TcpListener::bind(address).unwrap());
    let caller = from.run(|| {
        let socket = socket2::Socket::new(
            socket2::Domain::for_address(address),
            socket2::Type::STREAM,
            None,
        );
        let socket = socket.unwrap();
        socket.bind(&socket_address(source, 0).into()).unwrap();
        let connected = socket.connect_timeout(&address.into(), patience());
        connected.unwrap_or_else(|error| panic!("{source} cannot call {address}: {error}"));
        TcpStream::from(socket)
    });
    [caller, listener.accept().unwrap().0]
}

/// The router speaks first, as it does to someone who has just started the agent.
#[track_caller]
fn converse([caller, router]: &[TcpStream; 2]) {
    for (mut from, mut to) in [(router, caller), (caller, router)] {
        let (sent, mut received) = (pattern(8000), vec![0; 8000]);
        to.set_read_timeout(Some(patience())).unwrap();
        from.write_all(&sent).unwrap();
        to.read_exact(&mut received).unwrap_or_else(|_| panic!("{to:?} heard nothing"));
        assert!(sent == received);
    }
}

#[test]
#[ignore = "needs root"]
fn the_routers_replies_leave_the_way_that_the_connection_came() {
    let _machine = shared();
    let halves = "[\"0.0.0.0/1\", \"128.0.0.0/1\", \"::/1\", \"8000::/1\"]";
    for (is_core, prefixes) in [(true, EVERYTHING), (true, halves), (false, halves)] {
        let (mut net, world) = with_uplink(is_core);
        let router = net.ingress.node.clone();
        let uplink = [(BEYOND[0], "192.0.2.1"), (BEYOND[1], "fd98::1")];
        let lan = [(BEYOND[0], "10.1.0.254"), (BEYOND[1], "fd01::fe")];
        let earlier = uplink.map(|(source, address)| call(&world, source, &router, address));
        net.ingress.write_config(&net.ingress.config().replace(LANS, prefixes));
        net.start();
        earlier.iter().for_each(converse);
        for (source, address) in uplink.into_iter().chain(lan.into_iter().filter(|_| is_core)) {
            converse(&call(&world, source, &router, address));
            world.sh(&format!("ping -c 1 -W 10 -I {source} {address}"));
            if is_core {
                let Flow { sender, sink } = Flow::new(&world, source, &router, address);
                sender.send_to(b"query", sink.local_addr().unwrap()).unwrap();
                receive(&sink);
                for len in [100, 3000] {
                    sink.send_to(&pattern(len), sender.local_addr().unwrap()).unwrap();
                    assert_eq!(receive(&sender), pattern(len));
                }
            }
        }
        // The same address is answered by the tunnel when it calls by the tunnel.
        for (source, address) in lan {
            converse(&call(&net.far, source, &router, address));
            net.far.sh(&format!("ping -c 1 -W 10 -I {source} {address}"));
            // And what the router itself begins is tunnelled.
            converse(&call(&router, address, &net.far, source));
        }
        net.ingress.apply(&format!("icmp_rate = 999\n{}", net.ingress.config()));
        earlier.iter().for_each(converse);
    }
}

#[test]
#[ignore = "needs root"]
fn a_call_that_lost_its_label_a_hop_before_is_answered_by_the_tunnel() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options { paths: 1, ..Options::default() });
    net.cores[0].write_config(&net.cores[0].config().replace("out = [401]", "out = []"));
    net.ingress.node.sysctl("ipv6/conf/all/forwarding", 1);
    net.ingress.node.sh("ip route add 10.2.0.0/24 via 10.11.0.2");
    net.start();
    for (source, address) in [(FAR, "10.1.0.254"), (FAR6, "fd01::fe")] {
        converse(&call(&net.far, source, &net.ingress.node, address));
    }
}
