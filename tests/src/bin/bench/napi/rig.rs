//! One router that is loaded as a busy NIC would load it.
//!
//! ```text
//! sender --> feeder --> router --> sink
//! ```
//!
//! The feeder is a bare XDP redirect, so the router receives XDP frames, as from a driver. The
//! router and the sink use threaded NAPI on the sender's CPU. The sender has real-time priority, so
//! it fills the ring before the router polls it.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use mpls_te_tests::frames::{Entry, Ip, Macs, frame};
use mpls_te_tests::net::{Node, cable};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::frame_socket;
use mpls_te_tests::{pin_thread_to_cpu, wait};
use socket2::Socket;

use crate::chain::ports;
use crate::peers::Peers;

/// The CPU of the sender and of the NAPI threads.
pub(super) const CPU: usize = 1;
/// A burst fits a veth's ring of 256 frames.
const BURST: usize = 192;
const PAUSE: Duration = Duration::from_micros(1500);
const HOSTS: u32 = 100;
const MPLS_IN_UDP: u16 = 6635;

/// What the router does with each frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Forwarder {
    BareRedirect,
    Kernel,
    Push,
    Swap,
    Pop,
}

#[derive(Clone, Copy)]
pub(super) struct Encapsulation {
    pub labels: u32,
    pub is_udp: bool,
}

pub(super) struct Rig {
    forwarder: Forwarder,
    encapsulation: Encapsulation,
    socket: Socket,
    macs: Macs,
    sink: Peers,
    /// The router's NAPI thread.
    thread: i32,
    router: Option<Router>,
    _parts: (Vec<Peers>, [Node; 4]),
}

fn config(
    forwarder: Forwarder,
    Encapsulation { labels, is_udp }: Encapsulation,
    input: &str,
) -> String {
    let role = |edge_at| if forwarder == edge_at { "edge" } else { "core" };
    let (input_role, output_role) = (role(Forwarder::Push), role(Forwarder::Pop));
    let encap = if is_udp { "udp" } else { "ethernet" };
    let peers =
        if is_udp && forwarder != Forwarder::Push { "udp_peers = [\"10.1.0.1/32\"]" } else { "" };
    let stack: Vec<u32> = (100..100 + labels).collect();
    let routes = match forwarder {
        Forwarder::Push => format!(
            "[[tunnel]]\nname = \"t\"\npolicy = \"adaptive\"\nprefixes = [\"20.0.0.0/24\", \"fd20::/64\"]\n\
             lsp = [{{ name = \"a\", via = \"10.2.0.2\", encap = \"{encap}\", labels = {stack:?} }}]"
        ),
        Forwarder::Swap => {
            format!("[[label]]\nin = 100\nout = [200]\nvia = \"10.2.0.2\"\nencap = \"{encap}\"")
        }
        _ => stack.iter().map(|label| format!("[[label]]\nin = {label}\n")).collect(),
    };
    format!(
        "version = 1\naddress = \"10.2.0.1\"\n\
         [[interface]]\nname = \"{input}\"\nrole = \"{input_role}\"\nhook = \"xdp\"\n{peers}\n\
         [[interface]]\nname = \"out\"\nrole = \"{output_role}\"\nhook = \"xdp\"\n{routes}"
    )
}

/// Gives an interface's NAPI a thread on [`CPU`], and returns the thread's id.
fn use_threaded_napi(node: &Node, interface: &str) -> i32 {
    let file = format!("/sys/class/net/{interface}/threaded");
    node.sh(&format!("ip netns exec {} sh -c 'echo 1 > {file}'", node.name()));
    let name = format!("napi/{interface}-");
    let id = |entry: std::fs::DirEntry| {
        let command = std::fs::read_to_string(entry.path().join("comm")).ok()?;
        entry.file_name().to_str()?.parse().ok().filter(|_| command.starts_with(&name))
    };
    let thread =
        std::fs::read_dir("/proc").unwrap().flatten().find_map(id).expect("no NAPI thread");
    pin_thread_to_cpu(thread, CPU);
    thread
}

/// An interface name that no other NAPI thread has in its own.
fn unique_name() -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    format!("i{:x}n{}", std::process::id() % 0x1000, COUNT.fetch_add(1, Relaxed))
}

fn host(flow: u32, is_v6: bool) -> String {
    let host = 1 + flow % HOSTS;
    if is_v6 { format!("fd20::{host:x}") } else { format!("20.0.0.{host}") }
}

impl Rig {
    pub(super) fn new(object: &[u8], forwarder: Forwarder, encapsulation: Encapsulation) -> Self {
        let nodes = ["sender", "feeder", "router", "sink"].map(Node::new);
        let [sender, feeder, node, far] = &nodes;
        [sender, feeder, far].iter().for_each(|it| it.sysctl("ipv6/conf/default/disable_ipv6", 1));
        let [input, sink_input] = [(); 2].map(|()| unique_name());
        cable((sender, "out", ""), (feeder, "in", ""));
        cable((feeder, "out", ""), (node, &input, "10.1.0.2/24 fd01::2/64"));
        let has_hosts = forwarder != Forwarder::Push;
        let hosts = if has_hosts { "20.0.0.254/24 fd20::fffe/64" } else { "" };
        cable((node, "out", &format!("10.2.0.1/24 {hosts}")), (far, &sink_input, ""));
        // The largest frames fit with their labels and outer headers.
        for (node, interface) in [
            (sender, "out"),
            (feeder, "in"),
            (feeder, "out"),
            (node, &input),
            (node, "out"),
            (far, &sink_input),
        ] {
            node.sh(&format!("ip link set dev {interface} mtu 1600"));
        }
        let mac = far.mac(&sink_input).map(|byte| format!("{byte:02x}")).join(":");
        let neighbours =
            (0..HOSTS).filter(|_| has_hosts).flat_map(|n| [host(n, false), host(n, true)]);
        let commands: String = neighbours
            .chain(["10.2.0.2".into()])
            .map(|address| format!("neigh replace {address} lladdr {mac} dev out nud permanent\n"))
            .collect();
        node.sh(&format!("ip -batch - <<END\n{commands}END"));
        node.sysctl("ipv4/ip_forward", 1);
        node.sysctl("ipv6/conf/all/forwarding", 1);

        let sink = Peers::attach(object, "count_all", far, &sink_input, 0);
        let redirect = |node: &Node, input: &str| {
            Peers::attach(object, "bare_redirect", node, input, node.ifindex("out"))
        };
        let (mut peers, mut router) = (vec![redirect(feeder, "in")], None);
        match forwarder {
            Forwarder::BareRedirect => peers.push(redirect(node, &input)),
            // A veth uses NAPI only with XDP or GRO.
            Forwarder::Kernel => _ = node.sh(&format!("ethtool -K {input} gro on")),
            _ => router = Some(Router::start(node, &config(forwarder, encapsulation, &input))),
        }
        use_threaded_napi(far, &sink_input);
        Self {
            forwarder,
            encapsulation,
            socket: frame_socket(sender, "out"),
            macs: [node.mac(&input), feeder.mac("out")],
            sink,
            thread: use_threaded_napi(node, &input),
            router,
            _parts: (peers, nodes),
        }
    }

    /// A frame of the flow with this number. `size` is that of the frame without labels.
    pub(super) fn frame(&self, flow: u32, size: usize, is_v6: bool) -> Vec<u8> {
        let (source, headers) = if is_v6 { ("fd01::1", 62) } else { ("10.1.0.1", 42) };
        let packet = Ip::udp(source, &host(flow, is_v6), ports(flow), &vec![0; size - headers]);
        if !matches!(self.forwarder, Forwarder::Swap | Forwarder::Pop) {
            return frame(self.macs, &[], &packet);
        }
        let stack: Vec<Entry> = (0..self.encapsulation.labels).map(|n| (100 + n, 0, 64)).collect();
        let labelled = frame(self.macs, &stack, &packet);
        if !self.encapsulation.is_udp {
            return labelled;
        }
        let outer = Ip::udp("10.1.0.1", "10.1.0.2", [50_000, MPLS_IN_UDP], &labelled[14..]);
        let mut bytes = frame(self.macs, &[], &outer);
        // Our routers send no UDP checksum over IPv4.
        bytes[40..42].fill(0);
        bytes
    }

    /// The CPU time of the router's NAPI thread for each of these frames, in nanoseconds.
    pub(super) fn cost(&self, frames: &[Vec<u8>]) -> f64 {
        let (before, started) = (self.sink.count(), self.cpu_time());
        let mut sent = 0;
        for burst in frames.chunks(BURST) {
            burst.iter().for_each(|frame| _ = self.socket.send(frame).unwrap());
            sent += burst.len() as u64;
            std::thread::sleep(PAUSE);
            wait("the burst has reached the sink", || self.sink.count() - before >= sent);
        }
        (self.cpu_time() - started) as f64 / sent as f64
    }

    fn cpu_time(&self) -> u64 {
        let figures = std::fs::read_to_string(format!("/proc/{}/schedstat", self.thread)).unwrap();
        figures.split(' ').next().unwrap().parse().unwrap()
    }

    /// Fails unless our programs have counted at least so many frames, and dropped none.
    pub(super) fn assert_carried(&self, frames: u64) {
        let Some(router) = &self.router else { return };
        let counted = match self.forwarder {
            Forwarder::Push => router.counts("packets")[0],
            _ => number(&router.status()["transit"]["packets"]),
        };
        assert!(counted >= frames, "the router counted {counted} of {frames} frames");
        assert_eq!(router.all_drops(), 0);
    }
}
