//! The real queues of a link that has a rate.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip};
use mpls_te_tests::load::Connection;
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;
use nix::sys::socket::{setsockopt, sockopt};

/// Offers the core `per_second` frames of 1000 bytes with this EXP, while `work` runs. With the EXP
/// of acknowledgements they are such, with padding.
fn beside_flood<T>(net: &Diamond, exp: u8, per_second: u32, work: impl FnOnce() -> T) -> T {
    let macs = [net.cores[0].node.mac("west"), [2, 0, 0, 0, 0, 9]];
    let sink = udp(&net.far, FAR);
    let ip = match exp {
        5 => Ip::tcp(NEAR, "10.2.0.99", 9, frames::ACK, &[], &[]),
        _ => Ip::udp(NEAR, FAR, [9, sink.local_addr().unwrap().port()], &[0; 954]),
    };
    let mut frame = frames::frame(macs, &[(101, exp, 64)], &ip);
    frame.resize(1000, 0);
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

#[test]
#[ignore = "needs root"]
fn plain_and_labelled_tcp_share_a_link() {
    let _machine = alone();
    let net =
        Diamond::new(Options { paths: 1, first_link: "rate = \"20Mbit\"", ..Options::default() });
    let core = &net.cores[0].node;
    net.ingress.node.sysctl("ipv4/ip_forward", 1);
    core.sh("ip route add 10.1.0.0/24 via 10.11.0.1");
    // BBR's window grows with the least RTT that it has seen. A flow that first measured it behind
    // another's queue would get more of any FIFO, so all measure it while the link is idle.
    let pairs = ["bbr", "cubic"].map(|control| {
        let open = |(to, address)| Connection::open(&net.near, to, address, control);
        let flows = [(core, "10.11.0.2"), (&net.far, FAR)].map(open);
        flows.iter().for_each(Connection::measure_rtt);
        (control, flows)
    });
    for (control, flows) in pairs {
        flows.iter().for_each(Connection::start);
        let delivered = || flows.each_ref().map(Connection::received);
        let after = |total: u64| {
            wait("the link has carried enough", || delivered().iter().sum::<u64>() >= total);
            delivered()
        };
        let early = after(delivered().iter().sum::<u64>() + 1_000_000);
        let late = after(early.iter().sum::<u64>() + 7_500_000);
        let [plain, labelled] = [0, 1].map(|flow| late[flow] - early[flow]);
        assert!(
            plain < 2 * labelled && labelled < 2 * plain,
            "{control}: {plain} plain and {labelled} labelled"
        );
    }
}

#[test]
#[ignore = "needs root"]
fn frames_bypass_the_queues_of_an_idle_link_and_keep_their_order_at_each_change() {
    const BURST: usize = 60;
    let _machine = shared();
    let net =
        Diamond::new(Options { paths: 1, second_link: "rate = \"200Mbit\"", ..Options::default() });
    net.keep_order();
    let queued = || {
        let root = net.cores[0].node.json("tc -j -s qdisc show dev east root");
        root[0]["packets"].as_u64().unwrap()
    };
    let sink = udp(&net.far, FAR);
    let source = udp_to(&net.near, &sink);
    // The core gets the segments of one burst in one poll.
    setsockopt(&source, sockopt::UdpGsoSegment, &1000).unwrap();
    let queued_of = |count: usize| {
        let (before, data) = (queued(), pattern(1000 * count));
        source.send(&data).unwrap();
        assert!((0..count).flat_map(|_| receive(&sink)).eq(data), "they came in another order");
        queued() - before
    };
    let mut mixed = 0;
    wait("bursts have begun on an idle link, and ended in its queues", || {
        wait("a frame bypasses the queues", || queued_of(1) == 0);
        let count = queued_of(BURST);
        assert!(count > 0, "a burst of 2 ms passed the queues by");
        mixed += usize::from(count < BURST as u64);
        mixed == 5
    });
    assert_eq!(net.cores[0].all_drops(), 0);
}
