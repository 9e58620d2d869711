//! Beside the kernel's own MPLS. `cargo xtask test-vm` boots kernels that have it.

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, frame, unstack};
use mpls_te_tests::net::{Node, alone};
use mpls_te_tests::rig::{FROM_HOST, Rig};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::wait;

/// An emulated machine is too slow for the usual deadlines.
const SLOW: Options<'_> = Options {
    paths: 1,
    top: "",
    edge: "",
    first_link: "",
    second_link: "",
    tunnel: "down_after = 100",
    lsp: "",
};

fn use_kernel_mpls(node: &Node, inputs: &[&str], routes: &str) {
    node.sysctl("mpls/platform_labels", 1000);
    node.sysctl("ipv4/ip_forward", 1);
    node.sysctl("ipv6/conf/all/forwarding", 1);
    inputs.iter().for_each(|input| node.sysctl(&format!("mpls/conf/{input}/input"), 1));
    node.sh(routes);
}

fn use_kernel_edge(node: &Node, site: u32, push: u32, pop: u32) {
    let (other, via) = (3 - site, format!("10.{site}1.0.2"));
    let routes = format!(
        "ip route add 10.{other}.0.0/24 encap mpls {push} via {via}
         ip route add fd0{other}::/64 encap mpls {push} via fd{site}1::2
         ip -f mpls route add {pop} dev lo"
    );
    use_kernel_mpls(node, &["wan1"], &routes);
}

fn carries_traffic_and_probes(net: &Diamond) {
    for far in [FAR, FAR6] {
        wait("a ping is answered", || net.near.can_ping(far));
        transfer(&net.near, &net.far, far, 300_000);
    }
    transfer(&net.far, &net.near, NEAR, 300_000);
    for edge in [&net.ingress, &net.egress].into_iter().filter(|edge| edge.agent.is_some()) {
        wait("probes return", || edge.counts("probes_answered")[0] > 3);
        assert!(edge.counts("bytes")[0] > 300_000);
    }
    for core in net.cores.iter().filter(|core| core.agent.is_some()) {
        assert!(core.status()["transit"]["bytes"].as_u64() > Some(900_000));
    }
    assert_eq!(net.far.counter("TcpInCsumErrors") + net.near.counter("TcpInCsumErrors"), 0);
}

fn start<'a>(routers: impl IntoIterator<Item = &'a mut Router>) {
    let mut routers: Vec<_> = routers.into_iter().collect();
    routers.iter_mut().for_each(|router| router.spawn());
    routers.into_iter().for_each(Router::wait_until_ready);
}

#[test]
#[ignore = "needs a kernel with MPLS: run `cargo xtask test-vm`"]
fn the_kernel_as_ingress() {
    let _machine = alone();
    let mut net = Diamond::unstarted(SLOW);
    use_kernel_edge(&net.ingress.node, 1, 101, 401);
    start([&mut net.cores[0], &mut net.egress]);
    carries_traffic_and_probes(&net);
}

#[test]
#[ignore = "needs a kernel with MPLS: run `cargo xtask test-vm`"]
fn the_kernel_as_core_by_hand_and_under_frr() {
    let _machine = alone();
    let mut net = Diamond::unstarted(Options {
        edge: "hook = \"xdp\"",
        tunnel: "down_after = 100\nenforce = \"shape\"",
        ..SLOW
    });
    let swaps = "ip -f mpls route add 101 as 201 via inet 10.21.0.1; ip -f mpls route add 301 as 401 via inet 10.11.0.1";
    use_kernel_mpls(&net.cores[0].node, &["west", "east"], swaps);
    start([&mut net.ingress, &mut net.egress]);
    carries_traffic_and_probes(&net);
    // The same routers go on, since loading the programs takes long here.
    crate::kernel_frr::follow(&net);
}

#[test]
#[ignore = "needs a kernel with MPLS: run `cargo xtask test-vm`"]
fn the_kernel_as_egress() {
    let _machine = alone();
    let mut net = Diamond::unstarted(Options { second_link: "rate = \"100Mbit\"", ..SLOW });
    use_kernel_edge(&net.egress.node, 2, 301, 201);
    start([&mut net.ingress, &mut net.cores[0]]);
    carries_traffic_and_probes(&net);
    let trace = net.near.sh(&format!("traceroute -n -e -q 1 -N 1 -w 20 -f 2 -m 2 {FAR}"));
    assert!(trace.contains("<MPLS:L=101,"), "{trace}");
    net.near.sh(&format!("ping -c 1 -W 20 -M dont -s 1472 {FAR}"));
    let before = net.ingress.node.sh("ip link | grep -c xdp");
    net.ingress.run(&["detach"]);
    assert_eq!(
        (before.trim(), net.ingress.node.sh("ip link; tc qdisc").contains("xdp")),
        ("4", false)
    );
}

#[test]
#[ignore = "needs an older kernel's verifier: run `cargo xtask test-vm`"]
fn the_programs_load_with_every_feature_at_once() {
    let _machine = alone();
    let tunnel = |(n, settings): (usize, &str)| {
        let encap = if n == 0 { "ethernet" } else { "udp" };
        let lsp =
            format!("{{ name = \"a\", via = \"10.11.0.2\", encap = \"{encap}\", labels = [101] }}");
        format!(
            "[[tunnel]]\nname = \"t{n}\"\nprefixes = [\"10.2.{n}.0/24\"]\n{settings}\nlsp = [{lsp}]\n"
        )
    };
    let features = ["policy = \"adaptive\"", "policy = \"split\"", "bundle = {}"];
    let tunnels: String = features.into_iter().enumerate().map(tunnel).collect();
    let rig = Rig::new(
        "",
        &format!("rate = \"1Gbit\"\nqueuing = \"virtual\"\nspread_cpus = \"all\"\n{tunnels}"),
    );
    let (_, sent) = rig.edge.run(&frame(FROM_HOST, &[], &Ip::udp(NEAR, FAR, [1, 2], &[])));
    assert_eq!(unstack(&sent).0, [(101, 0, 63)]);
    assert_counts_have_not_jumped(&rig.router.log());
}

/// Current kernels take far fewer steps, so only an old one can tell that the limit is near.
fn assert_counts_have_not_jumped(log: &str) {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap();
    let (column, limit) = if release.starts_with("6.1.") { (2, 300_000) } else { (3, 1_000_000) };
    let page = include_str!("../../../docs/performance.md");
    let (_, rest) = log.split_once("verified_instructions=\"").unwrap();
    let (counts, _) = rest.split_once('"').unwrap();
    assert_eq!(counts.split(' ').count(), 9);
    for (program, count) in counts.split(' ').map(|pair| pair.split_once('=').unwrap()) {
        let row = page.lines().find(|line| line.starts_with(&format!("| `{program}` "))).unwrap();
        let recorded: u64 =
            row.split('|').nth(column).unwrap().trim().replace(',', "").parse().unwrap();
        assert!(
            count.parse::<u64>().unwrap() <= (recorded + recorded / 4).min(limit),
            "docs/performance.md gives {program} {recorded} steps, but the counts are {counts}"
        );
    }
}
