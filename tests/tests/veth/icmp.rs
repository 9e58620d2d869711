//! No packet vanishes in silence: TTLs, traceroute, and packets that are too big.

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip};
use mpls_te_tests::net::{Node, shared, text};
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;

const ONE_PATH: Options<'_> =
    Options { paths: 1, top: "", edge: "", first_link: "", second_link: "", tunnel: "", lsp: "" };

/// Runs the LSPs through both cores: out by core 1, across to core 2, and on to the egress.
fn two_cores(top: &str) -> Diamond {
    let mut net =
        Diamond::unstarted(Options { top, tunnel: "policy = \"single\"", ..Options::default() });
    mpls_te_tests::net::cable(
        (&net.cores[0].node, "across", "10.30.0.1/24"),
        (&net.cores[1].node, "across", "10.30.0.2/24"),
    );
    let across = "[[interface]]\nname = \"across\"\nrole = \"core\"\n";
    let first = net.cores[0]
        .config()
        .replace("out = [201]\nvia = \"10.21.0.1\"", "out = [102]\nvia = \"10.30.0.2\"");
    net.cores[0].write_config(&(first + across));
    net.cores[1].write_config(&(net.cores[1].config() + across));
    net.start();
    net
}

#[test]
#[ignore = "needs root"]
fn ttl_follows_the_model() {
    let _machine = shared();
    for (top, ttl) in [("", 60), ("ttl = \"pipe\"", 62)] {
        let net = two_cores(top);
        let capture = net.far.capture("eth0", "-Q in icmp or icmp6");
        assert!(net.near.can_ping(FAR) && net.near.can_ping(FAR6));
        wait("both are captured", || capture.text("").matches("echo request").count() == 2);
        let text = capture.text("-v");
        assert!(
            text.contains(&format!("ttl {ttl},"))
                && text.contains(&format!("hlim {ttl},"))
                && !text.contains("bad cksum"),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs root"]
fn traceroute_shows_every_hop_and_its_labels() {
    let _machine = shared();
    let net = two_cores("");
    net.ingress.apply(&net.ingress.config().replace("labels = [101]", "labels = [101, 0]"));
    let capture = net.near.capture("eth0", "-Q in icmp");
    for (far, null, edge) in [(FAR, 0, "10.1.0.254"), (FAR6, 2, "fd01::fe")] {
        let trace = net.near.sh(&format!("traceroute -n -e -q 1 -N 1 -w 5 -m 6 {far}"));
        let hops: Vec<&str> = trace.lines().skip(1).collect();
        assert!(hops.len() == 5 && hops[0].contains(edge) && hops[4].contains(far), "{trace}");
        for (hop, label) in hops[1..4].iter().zip([101, 102, 202]) {
            assert!(
                hop.contains(&format!("<MPLS:L={label},E=0,S=0,T=1/L={null},E=0,S=1,")),
                "{trace}"
            );
        }
    }
    // Ethernet, IP and ICMP headers; exactly 128 bytes; the extension's headers; two labels.
    wait("the answers are captured", || {
        capture.frames().iter().filter(|frame| frame.len() == 42 + 128 + 8 + 8).count() == 3
    });
    assert_eq!(
        capture.text("-vv").matches("(correct), length 16").count(),
        3,
        "{}",
        capture.text("-vv")
    );
}

#[test]
#[ignore = "needs root"]
fn a_label_loop_dies_out_and_icmp_is_limited() {
    let _machine = shared();
    let net = Diamond::new(Options { top: "icmp_rate = 1", ..ONE_PATH });
    net.egress
        .apply(&(net.egress.config() + "[[label]]\nin = 900\nout = [900]\nvia = \"10.21.0.2\"\n"));
    net.cores[0].apply(
        &(net.cores[0].config() + "[[label]]\nin = 900\nout = [900]\nvia = \"10.21.0.1\"\n"),
    );
    let macs = [net.cores[0].node.mac("west"), [2, 0, 0, 0, 0, 9]];
    frame_socket(&net.ingress.node, "wan1")
        .send(&frames::frame(macs, &[(900, 0, 64)], &Ip::udp(NEAR, FAR, [1, 2], &[])))
        .unwrap();
    // The packet expires, then so does the answer, which is itself not answered.
    wait("both expire", || {
        net.egress.drops("ttl_expired") + net.cores[0].drops("ttl_expired") == 2
    });
    let laps = || net.cores[0].json(&["labels"])["labels"][2]["packets"].clone();
    let after = laps();
    net.ingress.wait_for_probes(3);
    assert_eq!(laps(), after);

    let source = udp_to(&net.near, &udp(&net.far, FAR));
    source.set_ttl(1).unwrap();
    let started = std::time::Instant::now();
    for _ in 0..400 {
        source.send(b"short-lived").unwrap();
    }
    wait("all expire", || net.ingress.drops("ttl_expired") == 400);
    let answers = net.near.counter("IcmpInTimeExcds");
    assert!((50..=51 + started.elapsed().as_secs()).contains(&answers), "{answers} answers");
}

/// Pings with an IP packet of `size`, and returns the MTU that it was told, if it did not arrive.
fn too_big(host: &Node, far: &str, size: usize, policy: &str) -> Option<usize> {
    host.sh("ip route flush cache; ip -6 route flush cache");
    let data = size - if far.contains(':') { 48 } else { 28 };
    let output = host.try_sh(&format!("ping -c 1 -W 5 -M {policy} -s {data} {far}"));
    let said = text(&output.stdout).replace(' ', "");
    let told = || {
        said.split("mtu=").nth(1).unwrap_or_else(|| panic!("{size} bytes vanished:\n{said}"))[..4]
            .parse()
            .unwrap()
    };
    (!output.status.success()).then(told)
}

#[test]
#[ignore = "needs root"]
fn big_packets_arrive_or_the_sender_learns_the_size() {
    let _machine = shared();
    for edge in ["", "hook = \"xdp\""] {
        let mut net = Diamond::unstarted(Options { edge, ..ONE_PATH });
        // The way back takes anything, so that only the way out is on trial.
        net.far.sh("ip route replace default via 10.2.0.254 mtu lock 1300; ip route replace default via fd02::fe mtu 1300");
        net.start();
        let config = net.ingress.config();
        for (depth, labels) in (1..).zip(["[101]", "[101, 0]", "[101, 201, 0]"]) {
            net.ingress.apply(&config.replace("[101]", labels));
            let room = 1500 - 4 * depth;
            for size in [1488, room, room + 1, 1500] {
                for far in [FAR, FAR6] {
                    assert_eq!(
                        too_big(&net.near, far, size, "do"),
                        (size > room).then_some(room),
                        "{size} bytes, {labels}"
                    );
                }
                assert_eq!(
                    too_big(&net.near, FAR, size, "dont"),
                    None,
                    "{size} bytes without DF, {labels}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs root"]
fn a_narrow_link_in_the_middle_answers_or_fragments() {
    let _machine = shared();
    let net = Diamond::new(Options { tunnel: "clamp_mss = false", ..ONE_PATH });
    net.ingress.apply(&net.ingress.config().replace("[101]", "[101, 0]"));
    net.cores[0].node.sh("ip link set east mtu 1400");
    net.egress.node.sh("ip link set wan1 mtu 1400");
    net.far.sh("ip route replace default via 10.2.0.254 mtu lock 1300 advmss 1460; ip route replace default via fd02::fe mtu 1300 advmss 1440");
    wait("the core has noticed", || {
        net.cores[0].interface("east")["mtu"] == 1400
            && !net.near.try_sh(&format!("ping -c 1 -W 1 -M do -s 1366 {FAR}")).status.success()
    });
    for far in [FAR, FAR6] {
        assert_eq!(too_big(&net.near, far, 1392, "do"), None);
        assert_eq!(too_big(&net.near, far, 1393, "do"), Some(1392));
        net.near.sh("ip route flush cache; ip -6 route flush cache");
        transfer(&net.near, &net.far, far, 1_000_000);
    }
    assert_eq!(
        too_big(&net.near, FAR, 1500, "dont"),
        None,
        "cut at the ingress, and again in the core"
    );
    transfer(&net.ingress.node, &net.far, FAR, 1_000_000);

    // With an unfinished checksum, and an option that only the first fragment may carry.
    net.near.sh("ip route flush cache");
    net.near.sysctl("ipv4/ip_no_pmtu_disc", 1);
    let capture = net.far.capture("eth0", "-Q in udp");
    let sink = udp(&net.far, FAR);
    udp_to(&net.near, &sink).send(&pattern(1450)).unwrap();
    assert_eq!(receive(&sink), pattern(1450));
    let ip = Ip {
        fragment: 0,
        options: vec![0x1e, 4, 9, 9, 0x9e, 4, 8, 8],
        ..Ip::udp(NEAR, FAR, [9, sink.local_addr().unwrap().port()], &pattern(1440))
    };
    frame_socket(&net.near, "eth0")
        .send(&frames::frame([net.ingress.node.mac("lan"), net.near.mac("eth0")], &[], &ip))
        .unwrap();
    assert_eq!(receive(&sink), pattern(1440));
    wait("four fragments are captured", || capture.frames().len() == 4);
    assert_eq!(
        capture.frames()[2..].iter().map(|frame| &frame[34..42]).collect::<Vec<_>>(),
        [&ip.options[..], &[1, 1, 1, 1, 0x9e, 4, 8, 8]]
    );
}
