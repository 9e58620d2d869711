//! Chains of routers on veths. Over one hop the sender's cost hides the router's, so a hop's cost
//! is the difference between a long chain and a short one, with all of the work on one CPU.

use std::time::Instant;

use mpls_te_tests::diamond::{Diamond, FAR, Options};
use mpls_te_tests::frames::{Ip, frame};
use mpls_te_tests::net::{Node, cable};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::frame_socket;
use mpls_te_tests::{patience, pin_to_cpu, wait};
use socket2::Socket;

use crate::figure::Goal::{AtLeast, AtMost};
use crate::figure::{Figure, difference, interleave};
use crate::peers::Peers;

/// What one router of a chain does.
#[derive(Clone, Copy, PartialEq)]
enum Hop {
    Bare,
    Ip,
    IpQueued,
    Push,
    Swap,
    SwapQueued,
    Pop,
    /// In UDP, with every hook on XDP or with those that `auto` takes on veths.
    UdpPush(Hooks),
    UdpPop(Hooks),
    VxlanIn,
    VxlanOut,
    KernelPush,
    KernelSwap,
    KernelPop,
}

#[derive(Clone, Copy, PartialEq)]
enum Hooks {
    Xdp,
    Auto,
}

/// The classes that the agent makes for `rate = "100Gbit"`.
const HTB: &str = "tc qdisc add dev out root handle 1: htb default 11
    tc class add dev out parent 1: classid 1:1 htb rate 100gbit burst 125m cburst 125m quantum 1600
    for n in 0 1 2; do
        tc class add dev out parent 1:1 classid 1:1$n htb rate 8bit burst 1 ceil 100gbit cburst 125m prio $n quantum 1600
        tc qdisc add dev out parent 1:1$n bfifo limit 100m
    done";

struct Chain {
    wire: Socket,
    frame: Vec<u8>,
    sink: Peers,
    _parts: (Vec<Router>, Vec<Peers>, Vec<Node>),
}

fn config(hop: Hop, next: &str) -> String {
    let is_auto = matches!(hop, Hop::UdpPush(Hooks::Auto) | Hop::UdpPop(Hooks::Auto));
    let hook = if is_auto { "auto" } else { "xdp" };
    let role = |is_edge| {
        format!("role = \"{}\"\nhook = \"{hook}\"", if is_edge { "edge" } else { "core" })
    };
    let (encap, peers) = match hop {
        Hop::UdpPush(_) => ("udp", ""),
        Hop::UdpPop(_) => ("udp", "udp_peers = [\"10.0.0.0/8\"]"),
        _ => ("ethernet", ""),
    };
    let rate = if hop == Hop::SwapQueued { "rate = \"100Gbit\"" } else { "" };
    let routes = match hop {
        Hop::Push | Hop::UdpPush(_) => format!(
            "[[tunnel]]\nname = \"t\"\nprefixes = [\"20.0.0.0/24\"]\nlsp = [{{ name = \"a\", via = \"{next}\", encap = \"{encap}\", labels = [100] }}]"
        ),
        Hop::Pop | Hop::UdpPop(_) => "[[label]]\nin = 100".into(),
        _ => format!("[[label]]\nin = 100\nout = [100]\nvia = \"{next}\""),
    };
    format!(
        "version = 1\naddress = \"10.99.0.1\"\n[[interface]]\nname = \"in\"\n{}\n{peers}\n[[interface]]\nname = \"out\"\n{}\n{rate}\n{routes}",
        role(matches!(hop, Hop::Push | Hop::UdpPush(_))),
        role(matches!(hop, Hop::Pop | Hop::UdpPop(_)))
    )
}

/// Makes one end of the kernel's VXLAN, and routes `prefix` to the other. The ends are 1 and 2.
pub(crate) fn vxlan(node: &Node, local: &str, remote: &str, end: u8, prefix: &str) {
    let other = 3 - end;
    node.sh(&format!(
        "ip link add vx address 02:00:00:00:00:0{end} mtu 1450 up type vxlan id 1 dstport 4789 \
             local {local} remote {remote} noudpcsum nolearning
         ip addr add 192.168.0.{end}/24 dev vx
         ip neigh add 192.168.0.{other} lladdr 02:00:00:00:00:0{other} dev vx nud permanent
         ip route replace {prefix} via 192.168.0.{other}"
    ));
}

impl Chain {
    fn new(object: &[u8], hops: &[Hop]) -> Self {
        let nodes: Vec<Node> = (0..hops.len() + 2).map(|_| Node::new("chain")).collect();
        for (n, pair) in nodes.windows(2).enumerate() {
            pair.iter().for_each(|node| node.sysctl("ipv6/conf/default/disable_ipv6", 1));
            cable(
                (&pair[0], "out", &format!("10.{n}.0.1/24")),
                (&pair[1], "in", &format!("10.{n}.0.2/24")),
            );
            let mac = pair[1].mac("in").map(|byte| format!("{byte:02x}")).join(":");
            pair[0].sh(&format!("ip neigh replace 10.{n}.0.2 lladdr {mac} dev out nud permanent"));
        }
        let sink = Peers::attach(object, "sink", &nodes[hops.len() + 1], "in", 0);
        let (mut routers, mut peers) = (Vec::new(), Vec::new());
        for (n, (node, hop)) in nodes[1..].iter().zip(hops).enumerate().rev() {
            let next = format!("10.{}.0.2", n + 1);
            node.sysctl("ipv4/ip_forward", 1);
            let label = if *hop == Hop::KernelPush { "encap mpls 100" } else { "" };
            node.sh(&format!("ip route add 20.0.0.0/24 {label} via {next}"));
            match hop {
                Hop::Bare => peers.push(Peers::attach(
                    object,
                    "bare_redirect",
                    node,
                    "in",
                    node.ifindex("out"),
                )),
                Hop::Ip => {}
                Hop::VxlanIn => vxlan(node, &format!("10.{}.0.1", n + 1), &next, 1, "20.0.0.0/24"),
                Hop::VxlanOut => {
                    vxlan(node, &format!("10.{n}.0.2"), &format!("10.{n}.0.1"), 2, "10.0.0.1/32")
                }
                Hop::IpQueued => _ = node.sh(HTB),
                Hop::KernelPush | Hop::KernelSwap | Hop::KernelPop => {
                    node.sysctl("mpls/platform_labels", 1000);
                    node.sysctl("mpls/conf/in/input", 1);
                    let swap = if *hop == Hop::KernelSwap { "as 100" } else { "" };
                    node.sh(&format!("ip -f mpls route add 100 {swap} via inet {next}"));
                }
                _ => routers.push(Router::start(node, &config(*hop, &next))),
            }
        }
        let is_labelled = matches!(hops[0], Hop::Swap | Hop::SwapQueued);
        let (stack, data): (&[_], &[u8]) =
            if is_labelled { (&[(100, 0, 64)], &[0; 18]) } else { (&[], &[0; 22]) };
        let frame = frame(
            [nodes[1].mac("in"), nodes[0].mac("out")],
            stack,
            &Ip::udp("10.0.0.1", "20.0.0.1", [1, 2], data),
        );
        Self { wire: frame_socket(&nodes[0], "out"), frame, sink, _parts: (routers, peers, nodes) }
    }

    /// The nanoseconds from one frame to the next.
    fn time(&self, frames: u64) -> f64 {
        let (before, started) = (self.sink.count(), Instant::now());
        for _ in 0..frames {
            self.wire.send(&self.frame).unwrap();
        }
        // The last frames may still be in a queue, and the time counts until they are out.
        while self.sink.count() - before < frames {
            assert!(
                started.elapsed() < patience(),
                "only {} of {frames} arrived",
                self.sink.count() - before
            );
            std::thread::yield_now();
        }
        started.elapsed().as_nanos() as f64 / frames as f64
    }
}

/// What one more of each unit costs: chains of it repeated `short` and `long` times.
fn unit_costs<const N: usize, const CHAINS: usize>(
    object: &[u8],
    units: [&[Hop]; N],
    long: usize,
    rounds: usize,
    frames: u64,
) -> [Vec<f64>; N] {
    let lengths = |unit: &[Hop]| [1, 1 + (long - 1) / unit.len()];
    let chains: Vec<Chain> = units
        .iter()
        .flat_map(|unit| lengths(unit).map(|count| Chain::new(object, &unit.repeat(count))))
        .collect();
    pin_to_cpu(1);
    let times: [_; CHAINS] = interleave(rounds, |chain| chains[chain].time(frames));
    std::array::from_fn(|unit| {
        difference(&times[2 * unit + 1], &times[2 * unit], (lengths(units[unit])[1] - 1) as f64)
    })
}

pub(crate) fn measure(object: &[u8]) -> Vec<Figure> {
    use Hop::*;
    const KERNEL: &str = "the kernel's IP forwarding";
    let units: [&[Hop]; 6] = [&[Bare], &[Ip], &[Swap], &[Push, Pop], &[IpQueued], &[SwapQueued]];
    let [bare, ip, swap, edges, ip_queued, queued] =
        unit_costs::<6, 12>(object, units, 9, 61, 5000);
    let two_hops: Vec<f64> = ip.iter().map(|cost| 2.0 * cost).collect();
    vec![
        Figure::over("one more transit hop, 64 B", "ns", &swap, "a bare XDP redirect", &bare)
            .goal(AtMost(1.15)),
        Figure::faster("one more transit hop, 64 B", "ns", &swap, KERNEL, &ip).goal(AtLeast(1.8)),
        Figure::faster("ingress and egress", "ns", &edges, "two hops of the kernel's", &two_hops)
            .goal(AtLeast(1.5)),
        Figure::faster(
            "a hop with priority queues",
            "ns",
            &queued,
            "the kernel's, through HTB",
            &ip_queued,
        )
        .goal(AtLeast(1.0)),
    ]
}

pub(crate) fn in_udp(object: &[u8]) -> Vec<Figure> {
    use Hop::*;
    const VXLAN: &str = "the kernel's VXLAN";
    let [by_xdp, by_tc] = [Hooks::Xdp, Hooks::Auto].map(|hooks| [UdpPush(hooks), UdpPop(hooks)]);
    let units: [&[Hop]; 4] = [&[Push, Pop], &by_xdp, &by_tc, &[VxlanIn, VxlanOut]];
    let [ethernet, xdp, tc, vxlan] = unit_costs::<4, 8>(object, units, 7, 61, 5000);
    let figures = |(hooks, ours): (&str, &Vec<f64>)| {
        let name = format!("ingress and egress in UDP, on {hooks}");
        [
            Figure::over(&name, "ns", ours, "over Ethernet", &ethernet).goal(AtMost(1.25)),
            Figure::faster(&name, "ns", ours, VXLAN, &vxlan).goal(AtLeast(1.5)),
        ]
    };
    [("TC (the default)", &tc), ("XDP", &xdp)].into_iter().flat_map(figures).collect()
}

pub(crate) fn beside_kernel_mpls(object: &[u8]) -> Vec<Figure> {
    use Hop::*;
    let [ours, kernel] = unit_costs::<2, 4>(
        object,
        [&[Push, Swap, Pop], &[KernelPush, KernelSwap, KernelPop]],
        7,
        31,
        300,
    );
    vec![
        Figure::faster("push, swap and pop (emulated)", "ns", &ours, "the kernel's MPLS", &kernel)
            .goal(AtLeast(1.5)),
    ]
}

/// One TCP flow across three routers, from a host with its offloads on.
pub(crate) fn bulk_tcp() -> Vec<Figure> {
    let options = Options { paths: 1, lsp: "peak_rate = \"400Gbit\"", ..Options::default() };
    let nets = [
        Diamond::new(options),
        Diamond::new(Options { edge: "hook = \"xdp\"", ..options }),
        Diamond::unstarted(options),
    ];
    let plain = &nets[2];
    let routes = [
        (&plain.ingress, "10.2.0.0/24 via 10.11.0.2"),
        (&plain.cores[0], "10.2.0.0/24 via 10.21.0.1"),
        (&plain.cores[0], "10.1.0.0/24 via 10.11.0.1"),
        (&plain.egress, "10.1.0.0/24 via 10.21.0.2"),
    ];
    for (router, route) in routes {
        router.node.sysctl("ipv4/ip_forward", 1);
        router.node.sh(&format!("ip route add {route}"));
    }
    wait("the kernel forwards", || plain.near.can_ping(FAR));
    let _servers = nets.each_ref().map(|net| net.far.start("iperf3 -s --forceflush", "listening"));
    let [tc, xdp, kernel] = interleave(5, |net| {
        let report = nets[net].near.json(&format!("iperf3 -c {FAR} -C cubic -t 1 -J"));
        report["end"]["sum_received"]["bits_per_second"].as_f64().unwrap() / 1e9
    });
    vec![
        Figure::over(
            "bulk TCP, edge on TC (the default)",
            "Gbit/s",
            &tc,
            "the kernel's IP forwarding",
            &kernel,
        ),
        Figure::over("bulk TCP, edge on XDP", "Gbit/s", &xdp, "edge on TC", &tc),
    ]
}
