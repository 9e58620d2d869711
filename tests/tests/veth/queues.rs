//! The real queues of a link that has a rate.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip};
use mpls_te_tests::net::alone;
use mpls_te_tests::traffic::*;

/// Offers the core `per_second` frames of 1000 bytes with this EXP, while `work` runs.
fn beside_flood<T>(net: &Diamond, exp: u8, per_second: u32, work: impl FnOnce() -> T) -> T {
    let macs = [net.cores[0].node.mac("west"), [2, 0, 0, 0, 0, 9]];
    let sink = udp(&net.far, FAR);
    let frame = frames::frame(
        macs,
        &[(101, exp, 64)],
        &Ip::udp(NEAR, FAR, [9, sink.local_addr().unwrap().port()], &[0; 954]),
    );
    let (wire, is_done, started) =
        (frame_socket(&net.ingress.node, "wan1"), AtomicBool::new(false), Instant::now());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for n in (0..30 * per_second).take_while(|_| !is_done.load(Relaxed)) {
                std::thread::sleep(
                    (Duration::from_secs(1) * n / per_second).saturating_sub(started.elapsed()),
                );
                let _ = wire.send(&frame);
            }
        });
        let result = work();
        is_done.store(true, Relaxed);
        result
    })
}

/// The share of 2.4 Mbit/s of primary data that arrives.
fn delivered(net: &Diamond) -> f64 {
    net.ingress.wait_for_probes(5);
    let stream = Stream::start(&net.near, &net.far, FAR, 1, 300, 954);
    stream.advance(400);
    let tally = &stream.finish()[0];
    tally.received as f64 / tally.sent as f64
}

fn network(queuing: &str) -> Diamond {
    let second_link = format!("rate = \"4Mbit\"\nbuffer = \"30kB\"\nqueuing = \"{queuing}\"");
    Diamond::new(Options {
        paths: 1,
        second_link: &second_link,
        tunnel: "enforce = \"off\"",
        ..Options::default()
    })
}

#[test]
#[ignore = "needs root"]
fn silver_goes_before_bronze_unless_the_queue_is_a_fifo() {
    let _machine = alone();
    let net = network("priority");
    assert_eq!(beside_flood(&net, 1, 1530, || delivered(&net)), 1.0);
    assert!(net.cores[0].drops("queue_full") > 500);
    assert_eq!(net.cores[0].drops("qdisc"), 0, "the virtual clocks make every drop");
    let classes = net.cores[0].node.sh("tc -s class show dev east");
    assert_eq!(classes.matches("class htb").count(), 4, "{classes}");
    assert!(!classes.contains("Sent 0 bytes"), "every queue was used:\n{classes}");

    let net = network("fifo");
    let share = beside_flood(&net, 1, 1530, || delivered(&net));
    assert!(share < 0.8, "{share}");
}

#[test]
#[ignore = "needs root"]
fn a_flood_of_acknowledgements_starves_neither_data_nor_probes() {
    let _machine = alone();
    let net = network("priority");
    let share = beside_flood(&net, 5, 1530, || delivered(&net));
    assert!(share > 0.97, "{share}");
    assert!(net.cores[0].drops("ack_flood") > 500);
    assert!(!net.ingress.log().contains("probes go unanswered"));
}
