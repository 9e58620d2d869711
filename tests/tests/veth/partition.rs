//! Bins, and the partition policy, under real packets.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::{Stream, Tally, socket_address, udp};
use mpls_te_tests::wait;

#[test]
#[ignore = "needs root"]
fn ten_thousand_flows_follow_the_weights_and_stay_when_they_change() {
    let _machine = shared();
    let net =
        Diamond::new(Options { paths: 3, tunnel: "policy = \"weighted\"", ..Options::default() });
    let weighted = |config: &str, weights: [u32; 2]| {
        config
            .replace("[101]", &format!("[101]\nweight = {}", weights[0]))
            .replace("[102]", &format!("[102]\nweight = {}", weights[1]))
    };
    let (config, socket) = (net.ingress.config(), udp(&net.near, NEAR));
    let shares = || {
        let before = net.ingress.counts("packets");
        (20_000..30_000)
            .for_each(|port| _ = socket.send_to(b"x", socket_address(FAR, port)).unwrap());
        let sent = || {
            net.ingress
                .counts("packets")
                .iter()
                .zip(&before)
                .map(|(now, then)| now - then)
                .collect::<Vec<_>>()
        };
        wait("all have left", || sent().iter().sum::<u64>() >= 10_000);
        sent()
    };
    let is_near = |counts: Vec<u64>, targets: [u64; 3]| {
        counts.iter().zip(targets).all(|(count, target)| count.abs_diff(target) <= 200)
    };
    net.ingress.apply(&weighted(&config, [6, 3]));
    assert!(is_near(shares(), [6000, 3000, 1000]));
    net.ingress.apply(&weighted(&config, [1, 8]));
    assert!(is_near(shares(), [6000, 3000, 1000]), "running flows stay");
    net.ingress
        .apply(&weighted(&config, [1, 8]).replace("policy =", "granularity = \"bin\"\npolicy ="));
    assert!(is_near(shares(), [1000, 8000, 1000]), "until the operator asks for them to move");
}

#[test]
#[ignore = "needs root"]
fn partition_leaves_a_path_as_other_traffic_grows_and_loses_less() {
    let _machine = alone();
    let tunnel = "policy = \"partition\"\ngranularity = \"bin\"\nenforce = \"off\"";
    let second_link = "rate = \"8Mbit\"\nqueuing = \"fifo\"\nbuffer = \"20kB\"";
    let net = Diamond::new(Options { tunnel, second_link, ..Options::default() });
    let share = || net.ingress.lsps()[0]["share"].as_f64().unwrap();
    let ours = Stream::start(&net.near, &net.far, FAR, 200, 750, 1000);
    let loss = || {
        let sum = |tallies: Vec<Tally>| {
            tallies.iter().fold((0, 0), |sum, tally| (sum.0 + tally.sent, sum.1 + tally.received))
        };
        let before = sum(ours.tallies());
        wait("more is sent", || sum(ours.tallies()).0 > before.0 + 3000);
        let after = sum(ours.tallies());
        1.0 - (after.1 - before.1) as f64 / (after.0 - before.0) as f64
    };
    ours.advance(3);
    wait("it shares evenly", || (0.4..0.6).contains(&share()));

    // The first core's own plain IP crosses the same link.
    let other = |per_second| {
        Stream::start(&net.cores[0].node, &net.egress.node, "10.21.0.1", 1, per_second, 1000)
    };
    let _some = other(300);
    wait("it shifts", || share() < 0.38);
    let _more = other(450);
    wait("it shifts further", || {
        share() < 0.15 && number(&net.ingress.lsps()[0]["other_traffic_bps"]) > 5_500_000
    });
    let (partitioned, settled) = (loss(), share());
    net.ingress.apply(&net.ingress.config().replace("partition", "weighted"));
    let equal = loss();
    println!(
        "with a share of {settled:.2}, {partitioned:.4} is lost, and {equal:.4} with an equal split"
    );
    assert!(equal > 0.03 && partitioned < equal / 2.0, "{partitioned} and {equal}");
}
