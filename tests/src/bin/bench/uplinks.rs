//! Bulk TCP over ordinary uplinks: in a tunnel, and beside one.

use mpls_te_tests::internet::{Internet, Setup, uplink};
use mpls_te_tests::net::Node;
use mpls_te_tests::wait;

use crate::chain::vxlan;
use crate::figure::Goal::AtLeast;
use crate::figure::{Figure, interleave};

const FAR: &str = "10.2.0.1";
const GATEWAY: &str = "198.18.11.1";

fn gigabits(from: &Node, to: &str, options: &str) -> f64 {
    let report = from.json(&format!("iperf3 -c {to} -C cubic -t 1 -J {options}"));
    report["end"]["sum_received"]["bits_per_second"].as_f64().unwrap() / 1e9
}

pub(crate) fn bulk_tcp() -> Vec<Figure> {
    let nets @ [ours, kernel] = &[Internet::build(), Internet::build()];
    let _routers =
        ours.start(Setup { lsps: &[1], lsp: "peak_rate = \"400Gbit\"", ..Setup::default() });
    for (site, other) in [(1, 2), (2, 1)] {
        let (edge, [local, remote]) =
            (&kernel.edges[site - 1], [site, other].map(|it| uplink(it, 1, false)));
        edge.sysctl("ipv4/ip_forward", 1);
        vxlan(edge, &local, &remote, site as u8, &format!("10.{other}.0.0/24"));
    }
    let _servers = nets.each_ref().map(|net| {
        wait("the hosts reach each other", || net.hosts[0].can_ping(FAR));
        [&net.hosts[1], &net.providers[0]].map(|it| it.start("iperf3 -s --forceflush", "listening"))
    });
    let [tunnel, in_vxlan, up, bare_up, down, bare_down] = interleave(9, |case| {
        let net = &nets[case % 2];
        match case / 2 {
            0 => gigabits(&net.hosts[0], FAR, ""),
            1 => gigabits(&net.edges[0], GATEWAY, ""),
            _ => gigabits(&net.edges[0], GATEWAY, "-R"),
        }
    });
    vec![
        Figure::over("bulk TCP in UDP", "Gbit/s", &tunnel, "the kernel's VXLAN", &in_vxlan)
            .goal(AtLeast(1.0)),
        Figure::over(
            "the host's own TCP, out of its uplink",
            "Gbit/s",
            &up,
            "with no router",
            &bare_up,
        ),
        Figure::over("the host's own TCP, into it", "Gbit/s", &down, "with no router", &bare_down),
    ]
}
