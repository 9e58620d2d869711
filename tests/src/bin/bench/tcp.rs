//! One bulk TCP flow between two hosts that have their offloads on.

use mpls_te_tests::diamond::{Diamond, FAR, Options};
use mpls_te_tests::internet::{Internet, Setup, uplink};
use mpls_te_tests::net::Node;
use mpls_te_tests::wait;

use crate::chain::vxlan;
use crate::figure::Goal::AtLeast;
use crate::figure::{Figure, interleave};

const GATEWAY: &str = "198.18.11.1";
const ADAPTIVE: &str = "policy = \"adaptive\"";
/// A veth claims 10 Gbit/s, and carries more.
const UNLIMITED: &str = "peak_rate = \"400Gbit\"";
const SERVER: &str = "iperf3 -s --forceflush";

fn gigabits(from: &Node, to: &str, options: &str) -> f64 {
    let report = from.json(&format!("iperf3 -c {to} -C cubic -t 1 -J {options}"));
    report["end"]["sum_received"]["bits_per_second"].as_f64().unwrap() / 1e9
}

/// Has a link carry only whole, finished frames, as a wire does.
fn as_a_wire(node: &Node, interface: &str) {
    node.sh(&format!("ethtool -K {interface} tx off"));
}

fn kernel_diamond(options: Options<'_>) -> Diamond {
    let net = Diamond::unstarted(options);
    let routes = [
        (&net.ingress, "10.2.0.0/24 via 10.11.0.2"),
        (&net.cores[0], "10.2.0.0/24 via 10.21.0.1"),
        (&net.cores[0], "10.1.0.0/24 via 10.11.0.1"),
        (&net.egress, "10.1.0.0/24 via 10.21.0.2"),
    ];
    for (router, route) in routes {
        router.node.sysctl("ipv4/ip_forward", 1);
        router.node.sh(&format!("ip route add {route}"));
    }
    wait("the kernel forwards", || net.near.can_ping(FAR));
    net
}

/// Across an ingress, a core and an egress.
pub(crate) fn over_ethernet() -> Vec<Figure> {
    let options = Options { paths: 1, tunnel: ADAPTIVE, lsp: UNLIMITED, ..Options::default() };
    let nets @ [_, _, wired, joining, _] = &[
        Diamond::new(options),
        Diamond::new(Options { edge: "hook = \"xdp\"", ..options }),
        kernel_diamond(options),
        kernel_diamond(options),
        kernel_diamond(options),
    ];
    for net in [wired, joining] {
        let (ingress, core, egress) = (&net.ingress.node, &net.cores[0].node, &net.egress.node);
        for (node, link) in [(ingress, "wan1"), (core, "west"), (core, "east"), (egress, "wan1")] {
            as_a_wire(node, link);
            if std::ptr::eq(net, joining) {
                node.sh(&format!("ethtool -K {link} gro on"));
            }
        }
    }
    let _servers = nets.each_ref().map(|net| net.far.start(SERVER, "listening"));
    let [tc, xdp, wired, joining, offloaded] =
        interleave(9, |net| gigabits(&nets[net].near, FAR, ""));
    let beside = |peer, rates| Figure::over("bulk TCP", "Gbit/s", &tc, peer, rates);
    vec![
        beside("the kernel, core offloads off", &wired).goal(AtLeast(1.2)),
        beside("the same, with GRO", &joining),
        beside("the kernel, every offload on", &offloaded),
        Figure::over("bulk TCP, edge on XDP", "Gbit/s", &xdp, "edge on TC", &tc),
    ]
}

/// Over ordinary uplinks: in a tunnel, and beside one.
pub(crate) fn over_uplinks() -> Vec<Figure> {
    let nets = [(); 4].map(|()| Internet::build());
    for net in &nets[2..] {
        net.edges.iter().for_each(|edge| as_a_wire(edge, "wan1"));
    }
    let setup = Setup { lsps: &[1], tunnel: ADAPTIVE, lsp: UNLIMITED, ..Setup::default() };
    let _routers = [&nets[0], &nets[2]].map(|net| net.start(setup));
    for (net, (site, other)) in [1, 3].into_iter().flat_map(|net| [(net, (1, 2)), (net, (2, 1))]) {
        let (edge, [local, remote]) =
            (&nets[net].edges[site - 1], [site, other].map(|it| uplink(it, 1, false)));
        edge.sysctl("ipv4/ip_forward", 1);
        vxlan(edge, &local, &remote, site as u8, &format!("10.{other}.0.0/24"));
    }
    let _servers = nets.each_ref().map(|net| {
        wait("the hosts reach each other", || net.hosts[0].can_ping(FAR));
        [&net.hosts[1], &net.providers[0]].map(|it| it.start(SERVER, "listening"))
    });
    let [whole, whole_peer, cut, cut_peer, up, bare_up, down, bare_down] =
        interleave(9, |case| match case {
            0..4 => gigabits(&nets[case].hosts[0], FAR, ""),
            _ => gigabits(&nets[case % 2].edges[0], GATEWAY, if case < 6 { "" } else { "-R" }),
        });
    let figure = |name, ours, peer, rates| Figure::over(name, "Gbit/s", ours, peer, rates);
    vec![
        figure("bulk TCP in UDP", &whole, "the kernel's VXLAN", &whole_peer).goal(AtLeast(1.0)),
        figure("the same, uplinks' offloads off", &cut, "the kernel's VXLAN", &cut_peer),
        figure("the host's own TCP, out of its uplink", &up, "with no router", &bare_up),
        figure("the host's own TCP, into it", &down, "with no router", &bare_down),
    ]
}
