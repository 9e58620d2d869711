//! Probes, rates and splits, under real load.

use std::collections::{BTreeMap, BTreeSet};
use std::process::{Command, Stdio};

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::unstack;
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;

#[test]
#[ignore = "needs root"]
fn a_dozen_flows_fill_two_paths_and_each_keeps_to_one() {
    let _machine = alone();
    let links = "rate = \"20Mbit\"";
    let net = Diamond::new(Options {
        first_link: links,
        second_link: links,
        lsp: "peak_rate = \"20Mbit\"",
        ..Options::default()
    });
    Stream::start(&net.near, &net.far, FAR, 50, 300, 500).assert_perfect();
    assert_eq!(net.ingress.counts("packets")[1], 0, "light load stays on the primary");

    let captures = ["wan1", "wan2"].map(|link| net.ingress.node.capture(link, "-Q out mpls"));
    let _servers: Vec<_> = (0..12)
        .map(|n| net.far.start(&format!("iperf3 -s -1 --forceflush -p {}", 5200 + n), "listening"))
        .collect();
    let client = |n: u64| {
        let mut iperf = Command::new("iperf3");
        iperf
            .args(["-c", FAR, "-C", "cubic", "-t", "90", "-p", &(5200 + n).to_string()])
            .stdout(Stdio::null());
        let client = net.near.spawn(&mut iperf);
        net.ingress.wait_for_probes(3);
        client
    };
    let _clients: Vec<_> = (0..12).map(client).collect();
    // Each has a control connection too, whose first exchanges may be lost and sent again.
    wait("all send", || net.far.sh("ss -Htn state established").lines().count() == 24);
    // What arrives, not what is sent: the sum of the far sockets' own counts.
    let delivered = || {
        let sockets = net.far.sh("ss -tin");
        let bytes = sockets
            .split_whitespace()
            .filter_map(|word| word.strip_prefix("bytes_received:")?.parse::<u64>().ok());
        (bytes.sum::<u64>(), std::time::Instant::now())
    };
    let before = delivered();
    net.ingress.wait_for_probes(40);
    let after = delivered();
    let rate = (after.0 - before.0) as f64 * 8.0 / (after.1 - before.1).as_secs_f64();
    assert!(rate > 30e6, "{rate} bit/s");

    let mut paths: BTreeMap<[u8; 4], BTreeSet<usize>> = BTreeMap::new();
    for (path, capture) in captures.iter().enumerate() {
        for frame in capture.frames() {
            let ([(label, exp, _)], ip) =
                (unstack(&frame).0.try_into().unwrap_or([(0, 0, 0)]), unstack(&frame).1);
            assert_eq!(label, 101 + path as u32);
            if ip[9] == 6 {
                let is_bare = usize::from(u16::from_be_bytes([ip[2], ip[3]]))
                    == 20 + usize::from(ip[32] >> 4) * 4
                    && ip[33] & 7 == 0;
                assert_eq!(exp, if is_bare { 5 } else { path as u8 });
                paths.entry([ip[20], ip[21], ip[22], ip[23]]).or_default().insert(path);
            }
        }
    }
    assert!(paths.len() >= 24 && paths.values().all(|paths| paths.len() == 1), "{paths:?}");
}

#[test]
#[ignore = "needs root"]
fn marks_lower_the_rate_and_it_recovers() {
    let _machine = shared();
    for (queuing, pop) in [("priority", false), ("fifo", true), ("virtual", false)] {
        let second_link = format!("rate = \"4Mbit\"\nqueuing = \"{queuing}\"");
        let tunnel = "policy = \"single\"\nprobe_interval = \"20ms\"";
        let net = Diamond::new(Options {
            second_link: &second_link,
            tunnel,
            lsp: "peak_rate = \"40Mbit\"",
            ..Options::default()
        });
        if pop {
            net.cores[0].apply(&net.cores[0].config().replace("out = [201]", "out = []"));
        }
        let stream = Stream::start(&net.near, &net.far, FAR, 1, 1000, 1200);
        wait("the rate falls", || {
            net.ingress.counts("allowed_rate_bps")[0] < 8_000_000
                && net.ingress.drops("over_rate") > 0
        });
        assert_eq!(
            (net.ingress.counts("allowed_rate_bps")[1], net.ingress.counts("probes_marked")[1]),
            (40_000_000, 0)
        );
        drop(stream);
        wait("the rate recovers", || net.ingress.counts("allowed_rate_bps")[0] == 40_000_000);
    }
}

#[test]
#[ignore = "needs root"]
fn four_paths_all_fill_and_the_primary_is_favoured() {
    let _machine = alone();
    let net =
        Diamond::new(Options { paths: 4, lsp: "peak_rate = \"2Mbit\"", ..Options::default() });
    Stream::start(&net.near, &net.far, FAR, 20, 100, 200).assert_perfect();
    assert_eq!(net.ingress.counts("packets")[1..], [0, 0, 0]);
    let mut streams = Vec::new();
    wait("every LSP has a backlog", || {
        if streams.len() < 40 {
            streams.push(Stream::start(&net.near, &net.far, FAR, 1, 70, 1200));
        }
        net.ingress.wait_for_probes(2);
        net.ingress.lsps().iter().all(|lsp| lsp["queue_delay_seconds"].as_f64().unwrap() > 0.05)
    });
    assert!(streams.len() < 30, "three such flows fill an LSP, and it took {}", streams.len());
}

#[test]
#[ignore = "needs root"]
fn weights_share_flows_and_packets() {
    let _machine = shared();
    let net = Diamond::new(Options { tunnel: "policy = \"weighted\"", ..Options::default() });
    let config = net.ingress.config().replace("labels = [101]", "labels = [101]\nweight = 3");
    net.ingress.apply(&config);
    let sink = udp(&net.far, FAR);
    let source = udp(&net.near, NEAR);
    let share = |send: &dyn Fn(u16)| {
        let before = net.ingress.counts("packets");
        (0..10_000).for_each(send);
        let grown: Vec<u64> = net
            .ingress
            .counts("packets")
            .iter()
            .zip(before)
            .map(|(now, then)| now - then)
            .collect();
        assert_eq!(grown[0] + grown[1], 10_000);
        grown[0] as f64 / 10_000.0
    };
    let of_flows = share(&|n| _ = source.send_to(b"one", socket_address(FAR, 40_000 + n)).unwrap());
    assert!((of_flows - 0.75).abs() < 0.02, "{of_flows}");
    let one_flow = |_| _ = source.send_to(b"many", sink.local_addr().unwrap()).unwrap();
    assert!([0.0, 1.0].contains(&share(&one_flow)));
    net.ingress.apply(&config.replace("policy =", "granularity = \"packet\"\npolicy ="));
    let of_packets = share(&|_| _ = source.send_to(b"many", socket_address(FAR, 9)).unwrap());
    assert!((of_packets - 0.75).abs() < 0.02, "{of_packets}");
}

#[test]
#[ignore = "needs root"]
fn shaping_holds_a_burst_that_policing_lets_through() {
    let _machine = shared();
    let net =
        Diamond::new(Options { paths: 1, lsp: "peak_rate = \"2Mbit\"", ..Options::default() });
    net.keep_order();
    let config = net.ingress.config();
    let sink = udp(&net.far, FAR);
    let burst = |enforce: &str, count: u8| {
        net.ingress.apply(
            &config.replace(
                "name = \"across\"",
                &format!("name = \"across\"\nenforce = \"{enforce}\""),
            ),
        );
        wait("the queue is empty", || net.ingress.lsps()[0]["queue_delay_seconds"] == 0.0);
        let (source, dropped, started) =
            (udp_to(&net.near, &sink), net.ingress.drops("over_rate"), std::time::Instant::now());
        (0..count).for_each(|n| _ = source.send(&[n; 1200]).unwrap());
        let passed = u64::from(count) - (net.ingress.drops("over_rate") - dropped);
        let numbers: Vec<u8> = (0..passed).map(|_| receive(&sink)[0]).collect();
        assert!(numbers.is_sorted(), "{numbers:?}");
        (passed, started.elapsed().as_secs_f64())
    };
    // 360 ms at this rate is 72 packets.
    assert!((72..200).contains(&burst("police", 250).0));
    assert_eq!(burst("off", 250).0, 250);
    let (passed, seconds) = burst("shape", 250);
    assert!((72..200).contains(&passed) && seconds > 0.3, "{passed} packets in {seconds} s");
    let classes = net
        .ingress
        .node
        .sh("tc -s class show dev $(ip -br link | grep -o '^mte-[0-9a-f]\\{8\\}@' | tr -d @)");
    assert!(
        classes.contains("rate 2Mbit") && classes.contains(&format!(" {passed} pkt")),
        "{classes}"
    );
    transfer(&net.near, &net.far, FAR, 200_000);
}

#[test]
#[ignore = "needs root"]
fn a_shaper_follows_the_allowed_rate() {
    let _machine = shared();
    let tunnel = "enforce = \"shape\"\nprobe_interval = \"20ms\"";
    let options = Options {
        paths: 1,
        edge: "hook = \"xdp\"",
        second_link: "rate = \"2Mbit\"",
        tunnel,
        lsp: "peak_rate = \"20Mbit\"",
        ..Options::default()
    };
    let net = Diamond::new(options);
    let _stream = Stream::start(&net.near, &net.far, FAR, 1, 600, 1200);
    wait("the class is slowed, and holds packets", || {
        let classes = net
            .ingress
            .node
            .sh("tc -s class show dev $(ip -br link | grep -o '^mte-[0-9a-f]\\{8\\}@' | tr -d @)");
        let kbit = classes
            .split("rate ")
            .nth(1)
            .and_then(|rest| rest.split_once("Kbit ")?.0.parse::<u32>().ok());
        kbit.is_some_and(|kbit| kbit < 4000) && !classes.contains("backlog 0b")
    });
}

#[test]
#[ignore = "needs root"]
fn delay_tells_of_congestion_on_the_way_out_only() {
    let _machine = alone();
    let mut net = Diamond::unstarted(Options {
        tunnel: "congestion = \"delay\"\nprobe_interval = \"20ms\"\ndown_after = 50\ndelay_threshold = \"40ms\"",
        lsp: "peak_rate = \"20Mbit\"",
        ..Options::default()
    });
    // A foreign core: a plain FIFO each way, which knows nothing of EXP.
    net.cores[0].write_config(
        &net.cores[0].config().replace("role = \"core\"", "role = \"core\"\ntransmit = \"kernel\""),
    );
    net.cores[0].node.sh("for link in west east; do tc qdisc add dev $link root tbf rate 3mbit burst 8k limit 60k; done");
    let config = net.egress.config();
    net.egress.write_config(
        &config[..config.rfind("[[tunnel.lsp]]").unwrap()]
            .replace("name = \"across\"", "name = \"across\"\nenforce = \"off\""),
    );
    net.start();

    let back = Stream::start(&net.far, &net.near, NEAR, 1, 420, 1000);
    wait("the way back is slow", || {
        net.ingress.lsps()[0]["round_trip_seconds"].as_f64().unwrap() > 0.1
    });
    let marked = net.ingress.counts("probes_marked")[0];
    net.ingress.wait_for_probes(100);
    // A stall of the machine may mark one or two.
    assert!(
        net.ingress.counts("probes_marked")[0] <= marked + 2,
        "the way back was taken for the way out"
    );
    drop(back);

    let _out = Stream::start(&net.near, &net.far, FAR, 1, 700, 1000);
    wait("new flows spill to the secondary", || {
        udp_to(&net.near, &udp(&net.far, FAR)).send(b"new").unwrap();
        let lsps = net.ingress.lsps();
        number(&lsps[0]["allowed_rate_bps"]) < 6_000_000 && number(&lsps[1]["packets"]) > 0
    });
}

#[test]
#[ignore = "needs root"]
fn idle_flows_are_forgotten() {
    let _machine = shared();
    let net = Diamond::new(Options {
        paths: 1,
        top: "flows = { max = 8, idle_timeout = \"1s\" }",
        ..Options::default()
    });
    let busy = Stream::start(&net.near, &net.far, FAR, 1, 100, 100);
    let sink = udp(&net.far, FAR);
    for _ in 0..3 {
        wait("only the busy flow is left", || {
            net.ingress.placements().into_keys().collect::<BTreeSet<_>>() == busy.ports()
        });
        // The entries are gone a sweep after they cease to be listed.
        net.ingress.wait_for_probes(12);
        (0..7).for_each(|_| _ = udp_to(&net.near, &sink).send(b"brief").unwrap());
    }
    assert_eq!(net.ingress.status()["flows"]["overflows"], 0, "their room is used again");
}
