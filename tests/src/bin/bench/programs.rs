//! The programs alone, by `BPF_PROG_TEST_RUN`. Costs are what they add to an empty program.

use std::fmt::Write;
use std::time::Instant;

use aya::programs::ProgramFd;
use mpls_te_common::tables::flow_table::flow_lines;
use mpls_te_plan::random::Random;
use mpls_te_tests::frames::{Ip, frame};
use mpls_te_tests::pin_to_cpu;
use mpls_te_tests::program::{Program, Verdict};
use mpls_te_tests::rig::{FROM_HOST, FROM_WAN1, Rig};
use mpls_te_tests::router::number;

use crate::chain::ports;
use crate::figure::Goal::{AtLeast, AtMost};
use crate::figure::{Figure, interleave};
use crate::peers::Driver;

const ROUNDS: usize = 21;
const PACKETS: u32 = 200_000;
const MILLION: u32 = 1_000_000;
const ROUTER: &str = "an XDP router on bpf_fib_lookup";

/// Two adaptive LSPs, policed at a rate that the CPU cannot reach.
fn routes(prefixes: u32, labels: u32, rate: &str) -> String {
    let prefixes: Vec<String> =
        (0..prefixes).map(|n| format!("\"{}/24\"", destination(n, 0))).collect();
    let mut text = format!(
        "[[tunnel]]\nname = \"t\"\npolicy = \"adaptive\"\nprefixes = [\"fd02::/64\", {}]\n",
        prefixes.join(",")
    );
    for (name, via) in [("a", "10.11.0.2"), ("b", "10.12.0.2")] {
        writeln!(text, "[[tunnel.lsp]]\nname = \"{name}\"\nvia = \"{via}\"\nlabels = [101]\npeak_rate = \"{rate}\"").unwrap();
    }
    for label in 0..labels {
        writeln!(text, "[[label]]\nin = {}\nout = [77]\nvia = \"10.12.0.2\"", 1000 + label)
            .unwrap();
    }
    text
}

fn destination(prefix: u32, host: u32) -> std::net::Ipv4Addr {
    (20 << 24 | prefix << 8 | host).into()
}

fn flow(n: u32, to: &str, size: usize) -> Ip {
    let (from, headers) = if to.contains(':') { ("fd01::1", 62) } else { ("10.1.0.1", 42) };
    Ip::udp(from, to, ports(n), &vec![0; size - headers])
}

/// Frames of `size` bytes for these flows, which are spread evenly over `prefixes`.
fn flows(range: std::ops::Range<u32>, prefixes: u32, size: usize) -> Vec<Vec<u8>> {
    let to = |n: u32| destination(n.wrapping_mul(97) % prefixes, 1).to_string();
    range.map(|n| frame(FROM_HOST, &[], &flow(n, &to(n), size))).collect()
}

fn labelled(labels: u32) -> Vec<Vec<u8>> {
    (0..1000)
        .map(|n| frame(FROM_WAN1, &[(1000 + n * 97 % labels, 0, 64)], &flow(n, "20.0.0.1", 60)))
        .collect()
}

fn fd(program: &Program) -> ProgramFd {
    aya::programs::loaded_programs()
        .flatten()
        .find(|info| info.id() == program.id())
        .unwrap()
        .fd()
        .unwrap()
}

/// Runs `work`, and checks that the router sent on `packets` more, and dropped none.
fn carrying<T>(rig: &Rig, packets: u64, work: impl FnOnce() -> T) -> T {
    let carried = || {
        rig.router.counts("packets").iter().sum::<u64>()
            + number(&rig.router.status()["transit"]["packets"])
    };
    let before = carried();
    let result = work();
    assert_eq!((carried() - before, rig.router.all_drops()), (packets, 0));
    result
}

pub(crate) fn measure(object: &[u8]) -> Vec<Figure> {
    let mut figures = beside_a_router(object);
    figures.push(first_packets(object));
    figures.extend(large_tables(object));
    figures.extend(million_flows(object));
    figures.extend(two_cpus(object));
    figures
}

fn beside_a_router(object: &[u8]) -> Vec<Figure> {
    let rig = Rig::new("", &routes(10, 10, "400Gbit"));
    rig.router.node.sysctl("ipv4/conf/lan/forwarding", 1);
    rig.router.node.sh("for n in $(seq 0 9); do ip route add 20.0.$n.0/24 via 10.11.0.2; done");
    pin_to_cpu(1);
    let (edge, core, all) = (fd(&rig.edge), fd(&rig.core), ROUNDS as u64 * u64::from(PACKETS));
    let mut figures = Vec::new();
    let ipv6 = (0..1000).map(|n| frame(FROM_HOST, &[], &flow(n, "fd02::1", 64))).collect();
    let [mut small, mut large, mut ipv6] = [flows(0..1000, 10, 64), flows(0..1000, 10, 1500), ipv6]
        .map(|frames: Vec<_>| Driver::new(object, rig.edge.ifindex, &frames, 1));
    let mut swap = Driver::new(object, rig.core.ifindex, &labelled(10), 1);
    let router = small.peers.fd("ip_router");

    let [peer, ingress, swapped, of_1500, of_ipv6] = carrying(&rig, 4 * all, || {
        interleave(ROUNDS, |source| {
            let (driver, target) = match source {
                0 => (&mut small, &router),
                1 => (&mut small, &edge),
                2 => (&mut swap, &core),
                3 => (&mut large, &edge),
                _ => (&mut ipv6, &edge),
            };
            cost(driver, target, Verdict::Redirect, PACKETS)
        })
    });
    figures.push(
        Figure::faster("ingress program, 1,000 flows", "ns", &ingress, ROUTER, &peer)
            .goal(AtLeast(2.0)),
    );
    figures.push(Figure::faster("swap program", "ns", &swapped, ROUTER, &peer).goal(AtLeast(3.0)));
    figures.push(Figure::over("ingress program, 1500 B", "ns", &of_1500, "64 B", &ingress));
    figures.push(Figure::over("ingress program, IPv6", "ns", &of_ipv6, "IPv4", &ingress));
    figures
}

/// In a table with room for all that the rounds begin.
fn first_packets(object: &[u8]) -> Figure {
    const NEW: u32 = 50_000;
    let rig = Rig::new("flows = { max = 2000000 }", &routes(10, 10, "400Gbit"));
    let (edge, mut begun) = (fd(&rig.edge), 1000);
    let [mut known, mut fresh] =
        [1000, NEW].map(|count| Driver::new(object, rig.edge.ifindex, &flows(0..count, 10, 64), 1));
    let sample = |source| {
        if source == 1 {
            return cost(&mut known, &edge, Verdict::Redirect, PACKETS);
        }
        fresh.set_frames(&flows(begun..begun + NEW, 10, 64), false);
        begun += NEW;
        cost(&mut fresh, &edge, Verdict::Redirect, NEW)
    };
    let all = ROUNDS as u64 * u64::from(NEW + PACKETS);
    let [first, later] = carrying(&rig, all, || interleave(ROUNDS, sample));
    assert_eq!(rig.router.status()["flows"]["overflows"], 0);
    Figure::over("a flow's first packet", "ns", &first, "a later one", &later).goal(AtMost(3.0))
}

/// One sample of a target's cost above that of the empty program.
fn cost(driver: &mut Driver, target: &ProgramFd, verdict: Verdict, packets: u32) -> f64 {
    let empty = driver.peers.fd("empty");
    let [full, bare] = [(target, verdict), (&empty, Verdict::Drop)].map(|(program, verdict)| {
        driver.aim(program);
        let (cost, last) = driver.run(packets);
        assert_eq!(last, verdict);
        cost
    });
    full - bare
}

/// A known flow skips the lookup of its prefix, so every packet for the ingress is a flow's first.
fn large_tables(object: &[u8]) -> Vec<Figure> {
    const NEW: u32 = 50_000;
    let sizes = [10, 100_000];
    let rigs =
        sizes.map(|size| Rig::new("flows = { max = 1200000 }", &routes(size, size, "400Gbit")));
    let mut cases: Vec<_> = (rigs.iter().zip(sizes))
        .flat_map(|(rig, size)| {
            [(rig, &rig.edge, flows(0..NEW, size, 64)), (rig, &rig.core, labelled(size))]
        })
        .map(|(rig, program, frames)| {
            (rig, fd(program), Driver::new(object, program.ifindex, &frames, 1), 0)
        })
        .collect();
    let all = ROUNDS as u64 * u64::from(PACKETS + NEW);
    let sample = |source: usize| {
        let (rig, target, driver, sent) = &mut cases[source];
        rig.router.node.enter();
        if source % 2 == 1 {
            return cost(driver, target, Verdict::Redirect, PACKETS);
        }
        driver.set_frames(&flows(*sent..*sent + NEW, sizes[source / 2], 64), false);
        *sent += NEW;
        cost(driver, target, Verdict::Redirect, NEW)
    };
    let [few_prefixes, few_labels, prefixes, labels] =
        carrying(&rigs[0], all, || carrying(&rigs[1], all, || interleave(ROUNDS, sample)));
    vec![
        Figure::over(
            "a first packet, 100,000 prefixes",
            "ns",
            &prefixes,
            "10 prefixes",
            &few_prefixes,
        )
        .goal(AtMost(1.25)),
        Figure::over("swap, 1,000 of 100,000 labels", "ns", &labels, "10 labels", &few_labels)
            .goal(AtMost(1.25)),
    ]
}

fn million_flows(object: &[u8]) -> Vec<Figure> {
    // A few entries more, since an LRU map evicts before it is quite full.
    const SIZE: u32 = MILLION + 4096;
    let rig = Rig::new(
        &format!("flows = {{ max = {SIZE}, idle_timeout = \"1h\" }}"),
        &routes(10, 10, "400Gbit"),
    );
    let mut frames = flows(0..MILLION, 10, 64);
    let mut driver = Driver::new(object, rig.edge.ifindex, &frames, SIZE);
    let (edge, lru) = (fd(&rig.edge), driver.peers.fd("lru_lookup"));
    for target in [&edge, &lru] {
        driver.aim(target);
        driver.run(MILLION);
    }
    // In another order than they were added, or the prefetcher would know where each lies.
    let mut random = Random::new(1, 0);
    (1..frames.len()).for_each(|index| frames.swap(index, random.below(index + 1)));
    driver.set_frames(&frames, false);
    let targets = [(&edge, Verdict::Redirect), (&lru, Verdict::Drop)];
    let [ours, peer] = carrying(&rig, ROUNDS as u64 * u64::from(PACKETS), || {
        interleave(ROUNDS, |source| {
            cost(&mut driver, targets[source].0, targets[source].1, PACKETS)
        })
    });
    assert_eq!(
        (driver.peers.count(), number(&rig.router.status()["flows"]["overflows"])),
        (MILLION.into(), 0),
        "every lookup hit"
    );

    let is_table = |map: &aya::maps::MapInfo| {
        map.name_as_str() == Some("FLOWS") && map.max_entries() == flow_lines(SIZE)
    };
    let table = aya::maps::loaded_maps().flatten().find(is_table).unwrap().fd().unwrap();
    let info = std::fs::read_to_string(format!(
        "/proc/self/fdinfo/{}",
        std::os::fd::AsRawFd::as_raw_fd(&std::os::fd::AsFd::as_fd(&table))
    ));
    let bytes: f64 = info
        .unwrap()
        .lines()
        .find_map(|line| line.strip_prefix("memlock:")?.trim().parse().ok())
        .unwrap();
    vec![
        Figure::over("ingress, a million flows", "ns", &ours, "a bare LRU lookup", &peer)
            .goal(AtMost(1.1)),
        Figure::new("memory for each flow", "B", &[bytes / f64::from(SIZE)]).goal(AtMost(128.0)),
    ]
}

/// The packets that `cpus` offer in a microsecond.
fn throughput(driver: &Driver, cpus: usize, packets: u32) -> f64 {
    let run = |cpu| {
        pin_to_cpu(cpu);
        driver.run(packets);
    };
    let started = Instant::now();
    std::thread::scope(|scope| (0..cpus).for_each(|cpu| _ = scope.spawn(move || run(cpu))));
    cpus as f64 * f64::from(packets) / (started.elapsed().as_secs_f64() * 1e6)
}

fn two_cpus(object: &[u8]) -> Vec<Figure> {
    let single = |rate| routes(10, 10, rate).replace("adaptive", "single");
    let mut rig = Rig::new("", &single("100Gbit"));
    let frames = flows(0..1000, 10, 64);
    let mut driver = Driver::new(object, rig.edge.ifindex, &frames, 1);
    driver.set_frames(&frames, true);
    driver.aim(&fd(&rig.edge));
    let [one, two] = carrying(&rig, 3 * ROUNDS as u64 * u64::from(MILLION), || {
        interleave(ROUNDS, |source| throughput(&driver, source + 1, MILLION))
    });

    rig.apply("", &single("1Gbit"));
    driver.aim(&fd(&rig.edge));
    let error = |_| {
        mpls_te_tests::wait("the queue is empty", || {
            rig.router.lsps()[0]["queue_delay_seconds"] == 0.0
        });
        let (before, started) = (rig.router.counts("bytes")[0], Instant::now());
        throughput(&driver, 2, 8 * MILLION);
        // What fills the empty queue, 17 ms of the rate, passes beyond the rate.
        let allowed = 125e6 * (started.elapsed().as_secs_f64() + 0.017);
        100.0 * ((rig.router.counts("bytes")[0] - before) as f64 / allowed - 1.0).abs()
    };
    let errors: Vec<f64> = (0..5).map(error).collect();
    assert!(rig.router.drops("over_rate") > 0);
    vec![
        Figure::over("two CPUs on one LSP", "Mpps", &two, "one CPU", &one).goal(AtLeast(1.7)),
        Figure::new("error of a rate policed from two CPUs", "%", &errors).goal(AtMost(2.0)),
    ]
}
