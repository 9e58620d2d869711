//! Virtual flows on the wire.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::alone;
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::{Stream, pattern, receive, transfer, udp, udp_to};
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

fn is_bundling(router: &Router) -> bool {
    router.status()["tunnels"][0]["bundling"] == true
}

fn count(router: &Router, what: &str) -> u64 {
    number(&router.status()["bundles"][what])
}

fn network(second_link: &str) -> Diamond {
    let tunnel = "policy = \"weighted\"\nenforce = \"off\"\nbundle = { wait = \"5ms\", skew = \"400ms\" }\ndown_after = 30";
    let net = Diamond::new(Options { tunnel, second_link, ..Options::default() });
    net.keep_order();
    net.ingress.wait_for_probes(2);
    assert!(!is_bundling(&net.ingress), "the egress has not agreed");
    net.egress.apply(&net.egress.config().replace("version = 1", "version = 1\nunbundle = true"));
    wait("the ingress bundles", || is_bundling(&net.ingress));
    net
}

#[test]
#[ignore = "needs root"]
fn one_flow_takes_two_unequal_paths_and_arrives_exact_and_in_order() {
    let _machine = alone();
    let net = network("");
    // A slow link, on which each burst queues for about 100 ms.
    net.cores[1].apply(&net.cores[1].config().replace("\"east\"", "\"east\"\nrate = \"2Mbit\""));
    for far in [FAR, FAR6] {
        let receiver = udp(&net.far, far);
        let (sender, bytes) = (udp_to(&net.near, &receiver), pattern(2000));
        let datagram = |number: usize| &bytes[number..][..1 + number * 7 % 150];
        (0..400).for_each(|number| _ = sender.send(datagram(number)).unwrap());
        (0..400).for_each(|number| {
            assert_eq!(receive(&receiver), datagram(number), "datagram {number}")
        });
    }
    wait("the counts are in", || count(&net.egress, "unpacked_packets") >= 800);
    assert!(
        net.ingress.counts("packets").iter().all(|packets| *packets > 300),
        "both paths carried the one flow"
    );
    assert!(
        count(&net.ingress, "sent") * 3 < count(&net.ingress, "packed_packets")
            && count(&net.egress, "missing_packets") == 0
    );
    transfer(&net.near, &net.far, FAR, 200_000);
    assert_eq!(net.far.counter("TcpInCsumErrors"), 0);
}

#[test]
#[ignore = "needs root"]
fn lost_bundles_and_stopped_agents_are_got_over() {
    let _machine = alone();
    let mut net = network("");
    let stream = Stream::start(&net.near, &net.far, FAR, 2, 1000, 100);
    stream.advance(600);
    let config = net.cores[0].config();
    net.cores[0].apply(&config.replace("in = 101", "in = 999"));
    wait("packets are given up on", || count(&net.egress, "missing_packets") > 50);
    net.cores[0].apply(&config);
    stream.advance(1000);
    let tallies = stream.finish();
    assert!(tallies.iter().all(|tally| tally.reordered == 0 && tally.lost() > 0), "{tallies:?}");
    assert_eq!(
        tallies.iter().map(|tally| tally.lost()).sum::<u64>(),
        count(&net.egress, "missing_packets")
    );

    let stream = Stream::start(&net.near, &net.far, FAR, 2, 1000, 100);
    net.ingress.stop(Signal::SIGTERM);
    stream.advance(200);
    net.ingress.restart();
    wait("it bundles again", || count(&net.ingress, "sent") > 10);
    net.egress.stop(Signal::SIGKILL);
    wait("the ingress falls back to bins", || !is_bundling(&net.ingress));
    stream.advance(200);
}
