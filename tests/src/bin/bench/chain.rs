//! A chain of routers on veths, from a raw socket to a program that counts.

use std::time::{Duration, Instant};

use mpls_te_tests::frames::{Ip, Macs, frame};
use mpls_te_tests::net::{Node, cable};
use mpls_te_tests::patience;
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::frame_socket;
use nix::time::{ClockId, clock_gettime};
use socket2::Socket;

use crate::peers::Peers;

/// What one router of a chain does.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hop {
    Bare,
    Ip,
    IpQueued,
    Push,
    PushQueued,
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
pub(crate) enum Hooks {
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

pub(crate) struct Chain {
    wire: Socket,
    macs: Macs,
    is_labelled: bool,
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
    let is_queued = matches!(hop, Hop::PushQueued | Hop::SwapQueued);
    let rate = if is_queued { "rate = \"100Gbit\"" } else { "" };
    let routes = match hop {
        Hop::Push | Hop::PushQueued | Hop::UdpPush(_) => format!(
            "[[tunnel]]\nname = \"t\"\npolicy = \"adaptive\"\nprefixes = [\"20.0.0.0/24\"]\nlsp = [{{ name = \"a\", via = \"{next}\", encap = \"{encap}\", labels = [100] }}]"
        ),
        Hop::Pop | Hop::UdpPop(_) => "[[label]]\nin = 100".into(),
        _ => format!("[[label]]\nin = 100\nout = [100]\nvia = \"{next}\""),
    };
    format!(
        "version = 1\naddress = \"10.99.0.1\"\n[[interface]]\nname = \"in\"\n{}\n{peers}\n[[interface]]\nname = \"out\"\n{}\n{rate}\n{routes}",
        role(matches!(hop, Hop::Push | Hop::PushQueued | Hop::UdpPush(_))),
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
    pub(crate) fn new(object: &[u8], hops: &[Hop]) -> Self {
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
        Self {
            wire: frame_socket(&nodes[0], "out"),
            macs: [nodes[1].mac("in"), nodes[0].mac("out")],
            is_labelled: matches!(hops[0], Hop::Swap | Hop::SwapQueued),
            sink,
            _parts: (routers, peers, nodes),
        }
    }

    /// A frame of the flow with this number. The sink counts sizes of 64, 576 and 1500.
    pub(crate) fn frame(&self, flow: u32, size: usize) -> Vec<u8> {
        let stack: &[_] = if self.is_labelled { &[(100, 0, 64)] } else { &[] };
        let data = vec![0; size - 42 - 4 * stack.len()];
        frame(self.macs, stack, &Ip::udp("10.0.0.1", "20.0.0.1", ports(flow), &data))
    }

    /// The nanoseconds from one frame to the next.
    pub(crate) fn time<'a>(&self, frames: impl ExactSizeIterator<Item = &'a Vec<u8>>) -> f64 {
        let (count, before, started) = (frames.len() as u64, self.sink.count(), Instant::now());
        for frame in frames {
            self.wire.send(frame).unwrap();
        }
        // The last frames may still be in a queue, and the time counts until they are out.
        while self.sink.count() - before < count {
            let arrived = self.sink.count() - before;
            assert!(started.elapsed() < patience(), "only {arrived} of {count} arrived");
            std::thread::yield_now();
        }
        started.elapsed().as_nanos() as f64 / count as f64
    }

    /// The nanoseconds that a frame takes through the idle chain.
    pub(crate) fn delay(&self, frame: &[u8]) -> f64 {
        let sent_at = Duration::from(clock_gettime(ClockId::CLOCK_MONOTONIC).unwrap());
        self.wire.send(frame).unwrap();
        let started = Instant::now();
        loop {
            if let Some(delay) = self.sink.last_arrival().checked_sub(sent_at) {
                return delay.as_nanos() as f64;
            }
            assert!(started.elapsed() < patience(), "a frame did not arrive");
        }
    }
}

/// The ports of the flow with this number. None is an overlay's or a probe's.
pub(crate) fn ports(flow: u32) -> [u16; 2] {
    [1 + (flow % 60_000) as u16, 10_000 + (flow / 60_000) as u16]
}
