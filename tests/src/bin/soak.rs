//! The soak: `cargo xtask soak`. It mixes faults at random under numbered traffic.
//!
//! A restart, a stall or a change must lose and reorder nothing. A failure may touch only the
//! flows of the path that failed, and only until they move. After another tool has disturbed the
//! host, every flow must soon return.

use std::time::{Duration, Instant};

use clap::Parser;
use mpls_te_plan::random::Random;
use mpls_te_tests::diamond::{Diamond, FAR, Options};
use mpls_te_tests::differential;
use mpls_te_tests::disturbance::{self, LONGEST_OUTAGE};
use mpls_te_tests::traffic::{Stream, Tally};
use nix::sys::signal::Signal;

const PATHS: usize = 3;
const FLOWS: usize = 24;
/// Each flow's packets in a second.
const RATE: u64 = 50;

#[derive(Parser)]
struct Soak {
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How long to go on starting faults
    #[arg(long, default_value_t = 600)]
    seconds: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    KillIngress,
    StopCore,
    StallIngress,
    ChangeIngress,
    ChangeEgress,
    RefusedChange,
    LoseNeighbourAndReturnPath,
    Drain,
    LocalLinkDown,
    DistantLinkDown,
    RemakeLink,
    Blackhole,
}
use Fault::*;

const FAULTS: [Fault; 12] = [
    KillIngress,
    StopCore,
    StallIngress,
    ChangeIngress,
    ChangeEgress,
    RefusedChange,
    LoseNeighbourAndReturnPath,
    Drain,
    LocalLinkDown,
    DistantLinkDown,
    RemakeLink,
    Blackhole,
];

/// Causes a fault on a path, lets the traffic feel it, and mends it.
fn inflict(net: &mut Diamond, stream: &Stream, fault: Fault, path: usize, serial: u64) {
    let (core, link, lsp) = (path - 1, format!("wan{path}"), format!("path{path}"));
    let toggled = |config: String| match config.split_once("# extra\n") {
        Some((base, _)) => base.to_owned(),
        None => format!("{config}# extra\n[[label]]\nin = {}\n", 1000 + serial),
    };
    let without = |net: &Diamond, label: String| {
        let config = net.cores[core].config();
        net.cores[core].apply(&config.replace(&label, "in = 999"));
        stream.advance(RATE / 2);
        net.cores[core].apply(&config);
    };
    match fault {
        KillIngress | StopCore => {
            let (router, signal) = if fault == StopCore {
                (&mut net.cores[core], Signal::SIGTERM)
            } else {
                (&mut net.ingress, Signal::SIGKILL)
            };
            router.stop(signal);
            stream.advance(5);
            router.restart();
        }
        StallIngress => {
            net.ingress.signal(Signal::SIGSTOP);
            stream.advance(RATE / 2);
            net.ingress.signal(Signal::SIGCONT);
        }
        ChangeIngress => _ = net.ingress.apply(&toggled(net.ingress.config())),
        ChangeEgress => _ = net.egress.apply(&toggled(net.egress.config())),
        RefusedChange => _ = net.egress.fails(&["apply", "/dev/null"]),
        LoseNeighbourAndReturnPath => {
            net.egress.node.sh(&format!("ip neigh del 10.2{path}.0.2 dev {link}"));
            without(net, format!("in = 30{path}"));
        }
        Drain => {
            net.ingress.run(&["lsp", "drain", "across", &lsp, "--grace", "0s"]);
            stream.advance(5);
            net.ingress.run(&["lsp", "restore", "across", &lsp]);
        }
        LocalLinkDown | DistantLinkDown => {
            let node = if fault == LocalLinkDown { &net.ingress.node } else { &net.egress.node };
            node.sh(&format!("ip link set {link} down"));
            stream.advance(RATE / 2);
            node.sh(&format!("ip link set {link} up"));
        }
        RemakeLink => {
            net.ingress.node.sh(&format!("ip link del {link}"));
            stream.advance(RATE / 2);
            net.lay_cable(1, path);
        }
        Blackhole => without(net, format!("in = 10{path}")),
    }
    for edge in [&net.ingress, &net.egress] {
        edge.wait_for_states(&["up"; PATHS]);
    }
}

/// Checks that what each flow suffered is explained by the fault.
fn judge(fault: Fault, is_on_path: impl Fn(&Tally) -> bool, tallies: &[Tally], counted: u64) {
    let is_failure = matches!(fault, LocalLinkDown | DistantLinkDown | RemakeLink | Blackhole);
    for tally in tallies {
        let (may_lose, may_reorder) =
            (is_failure && is_on_path(tally), (is_failure || fault == Drain) && is_on_path(tally));
        assert!(
            tally.lost() <= if may_lose { RATE / 2 } else { 0 },
            "{fault:?} lost packets: {tally:?}"
        );
        assert!(
            tally.reordered <= if may_reorder { 2 } else { 0 },
            "{fault:?} reordered packets: {tally:?}"
        );
    }
    // A dead link counts nothing, but a core that drops must say so.
    let lost: u64 = tallies.iter().map(Tally::lost).sum();
    assert!(
        fault != Blackhole || lost <= counted,
        "{lost} packets were lost, and {counted} counted"
    );
}

fn main() {
    let Soak { seed, seconds } = Soak::parse();
    // The tests have a short run of their own.
    for setup in differential::Setup::ALL.into_iter().filter(|_| seconds >= 60) {
        let summary = differential::run(setup, seed, seconds as usize);
        println!("The kernel agrees under {setup:?}: {summary:?}");
    }
    let tunnel = "policy = \"weighted\"\nprobe_interval = \"20ms\"\nhold_down = \"10ms\"";
    let mut net = Diamond::unstarted(Options { paths: PATHS, tunnel, ..Options::default() });
    net.egress.write_config(
        &net.egress.config().replace("name = \"across\"", "name = \"across\"\nhold_down = 0"),
    );
    net.start();
    net.keep_order();
    let usage = |net: &Diamond| {
        [&net.ingress, &net.egress].map(|router| (router.descriptors(), router.memory()))
    };
    let (mut random, started) = (Random::new(seed, 0), Instant::now());
    let (mut deck, mut baseline, mut sent, mut lost, mut faults) = (Vec::new(), None, 0, 0, 0);
    let (mut disturbances, mut worst) = (Vec::new(), Duration::ZERO);
    while faults < 2 * FAULTS.len() as u64 || started.elapsed() < Duration::from_secs(seconds) {
        if deck.is_empty() {
            // Each fault comes once in every round, and the first round is the warm-up.
            deck = FAULTS.to_vec();
            baseline = baseline.or((faults > 0).then(|| usage(&net)));
        }
        let (fault, path) = (deck.swap_remove(random.below(deck.len())), 1 + random.below(PATHS));
        eprintln!("{:5.0} s  {fault:?}, path {path}", started.elapsed().as_secs_f64());
        let stream = Stream::start(&net.near, &net.far, FAR, FLOWS, FLOWS as u64 * RATE, 200);
        stream.advance(2);
        let (placements, drops) = (net.ingress.placements(), net.cores[path - 1].all_drops());
        inflict(&mut net, &stream, fault, path, faults);
        stream.advance(2);
        let tallies = stream.finish();
        let is_on_path = |tally: &Tally| placements[&tally.port.into()] == format!("path{path}");
        judge(fault, is_on_path, &tallies, net.cores[path - 1].all_drops() - drops);
        sent += tallies.iter().map(|tally| tally.sent).sum::<u64>();
        lost += tallies.iter().map(Tally::lost).sum::<u64>();
        faults += 1;

        if disturbances.is_empty() {
            let at_both = disturbance::ALL.into_iter().flat_map(|it| [(it, 1), (it, 2)]);
            disturbances.extend(at_both);
        }
        let ((name, script), site) = disturbances.swap_remove(random.below(disturbances.len()));
        let outage = disturbance::inflict(&net, script, site, path);
        eprintln!("{:9}{name} at site {site}: silent for {outage:.0?}", "");
        assert!(outage <= LONGEST_OUTAGE, "traffic was slow to return");
        worst = worst.max(outage);
    }
    let (before, after) = (baseline.unwrap(), usage(&net));
    for ((descriptors, memory), (descriptors_now, memory_now)) in before.into_iter().zip(after) {
        // A request may be open, and the allocator keeps some slack.
        assert!(
            descriptors_now <= descriptors + 3 && memory_now <= memory + (4 << 20),
            "descriptors and bytes grew from {before:?} to {after:?}"
        );
    }
    println!(
        "{faults} faults, {sent} packets, {lost} lost on failed paths; {faults} disturbances, with silences up to {worst:.0?}; descriptors and bytes {before:?}, then {after:?}."
    );
}
