//! How long traffic stops when something fails, and how long changes take.

use std::time::Instant;

use mpls_te_tests::diamond::{Diamond, FAR, Options};
use mpls_te_tests::traffic::Stream;
use nix::sys::signal::Signal;

use crate::figure::Figure;
use crate::figure::Goal::AtMost;

const ROUNDS: usize = 7;

/// The longest silence, in ms, of a flow on the primary while a link is set down.
fn outage(
    tunnel: &str,
    pick: fn(&Diamond) -> (&mpls_te_tests::net::Node, &'static str),
) -> Vec<f64> {
    let net = Diamond::new(Options { tunnel, ..Options::default() });
    let (node, link) = pick(&net);
    let round = |_| {
        net.ingress.wait_for_states(&["up", "up"]);
        let stream = Stream::start(&net.near, &net.far, FAR, 1, 2000, 100);
        stream.advance(50);
        assert_eq!(net.ingress.placements()[stream.ports().first().unwrap()], "path1");
        node.sh(&format!("ip link set {link} down"));
        stream.advance(200);
        let gap = stream.finish()[0].longest_gap;
        node.sh(&format!("ip link set {link} up"));
        gap.as_secs_f64() * 1e3
    };
    (0..ROUNDS).map(round).collect()
}

pub(crate) fn measure() -> Vec<Figure> {
    let local = outage("hold_down = 0", |net| (&net.cores[0].node, "west"));
    let distant =
        outage("hold_down = 0\nprobe_interval = \"10ms\"", |net| (&net.egress.node, "wan1"));

    let mut net = Diamond::new(Options::default());
    net.keep_order();
    let (stream, config) =
        (Stream::start(&net.near, &net.far, FAR, 10, 2000, 100), net.ingress.config());
    let (mut restarts, mut changes) = (Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        let started = Instant::now();
        net.ingress.stop(Signal::SIGKILL);
        net.ingress.restart();
        restarts.push(started.elapsed().as_secs_f64() * 1e3);
        let started = Instant::now();
        net.ingress.apply(&format!("{config}[[label]]\nin = {}\n", 900 + round));
        changes.push(started.elapsed().as_secs_f64() * 1e3);
    }
    let lost: u64 = stream.finish().iter().map(|tally| tally.lost()).sum();
    vec![
        Figure::new("outage, local link down", "ms", &local).goal(AtMost(50.0)),
        Figure::new("outage, distant link down, 10 ms probes", "ms", &distant).goal(AtMost(50.0)),
        Figure::new("restart after SIGKILL", "ms", &restarts),
        Figure::new("apply", "ms", &changes),
        Figure::new("lost in those restarts and changes", "packets", &[lost as f64])
            .goal(AtMost(0.0)),
    ]
}
