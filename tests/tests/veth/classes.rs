//! What a packet's DSCP earns it.

use std::net::UdpSocket;

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip};
use mpls_te_tests::net::{Node, alone, shared};
use mpls_te_tests::program::Verdict;
use mpls_te_tests::rig::{FROM_HOST, Rig};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;

const EF: u8 = 46 << 2;
const CS6: u8 = 48 << 2;

fn marked(from: &Node, sink: &UdpSocket, class: u8) -> UdpSocket {
    let socket = udp_to(from, sink);
    let options = socket2::SockRef::from(&socket);
    let is_v4 = sink.local_addr().unwrap().is_ipv4();
    if is_v4 { options.set_tos_v4(class.into()) } else { options.set_tclass_v6(class.into()) }
        .unwrap();
    socket
}

#[test]
#[ignore = "needs root"]
fn routing_and_voice_lose_nothing_on_an_lsp_that_is_offered_twice_its_rate() {
    let _machine = alone();
    let mut net = Diamond::unstarted(Options {
        paths: 1,
        lsp: "peak_rate = \"4Mbit\"",
        ..Options::default()
    });
    // So that the router's own IPv6 comes from an address to which a tunnel leads.
    net.ingress.node.sh("ip addr del fd11::1/64 dev wan1");
    net.start();
    let config = net.ingress.config();
    let flood = Stream::start(&net.near, &net.far, FAR, 1, 1000, 1000);
    for settings in
        ["policy = \"rer\"", "policy = \"split\"\nenforce = \"shape\"", "policy = \"adaptive\""]
    {
        net.ingress
            .apply(&config.replace("name = \"across\"", &format!("name = \"across\"\n{settings}")));
        let lost = flood.tallies()[0].lost();
        wait("the LSP overflows", || flood.tallies()[0].lost() > lost + 300);
        for (from, class) in [(&net.ingress.node, CS6), (&net.near, EF)] {
            for far in [FAR, FAR6] {
                let sink = udp(&net.far, far);
                let source = marked(from, &sink, class);
                for _ in 0..40 {
                    std::thread::sleep(std::time::Duration::from_millis(7));
                    source.send(&[7; 500]).unwrap();
                    receive(&sink);
                }
            }
        }
    }
}

#[test]
#[ignore = "needs root"]
fn a_host_gets_no_more_than_a_share_of_priority() {
    let _machine = shared();
    let lsp = "{ name = \"a\", via = \"10.11.0.2\", labels = [101], peak_rate = \"1Mbit\" }";
    let rig = Rig::new(
        "",
        &format!(
            "[[tunnel]]\nname = \"t\"\nprefixes = [\"10.2.0.0/24\"]\ndown_after = 10000\nlsp = [{lsp}]"
        ),
    );
    let send = |traffic_class| {
        let ip = Ip { traffic_class, ..Ip::udp(NEAR, FAR, [1, 2], &[0; 954]) };
        let (verdict, output) = rig.edge.run(&frames::frame(FROM_HOST, &[], &ip));
        (verdict == Verdict::Redirect).then(|| frames::unstack(&output).0[0].1)
    };
    wait("the queue is full", || (0..100).any(|_| send(0).is_none()));
    let started = std::time::Instant::now();
    let gold = (0..2000).filter(|_| send(EF) == Some(5)).count() as f64;
    // A quarter of 1 Mbit/s is 31 of these in a second, and the burst is a tenth of a second.
    assert!((3.0..=5.0 + 32.0 * started.elapsed().as_secs_f64()).contains(&gold), "{gold}");
    assert!(
        (0..2000).all(|_| send(CS6).is_none_or(|exp| exp == 0)),
        "only the router's own CS6 counts"
    );
    assert!(rig.router.drops("over_rate") > 2000);
}

#[test]
#[ignore = "needs root"]
fn each_class_of_one_flow_joins_its_own_trunk() {
    let _machine = shared();
    let trunk = |name, dscp| {
        format!(
            "[[trunk]]\nname = \"{name}\"\ntunnel = \"across\"\nrate = \"9Mbit\"\ndscps = [{dscp}]\n"
        )
    };
    let mut net = Diamond::unstarted(Options {
        paths: 1,
        tunnel: "policy = \"split\"",
        ..Options::default()
    });
    net.ingress.write_config(&(net.ingress.config() + &trunk("voice", 46) + &trunk("video", 34)));
    net.start();
    let trunks = || net.ingress.json(&["trunk", "list"])["trunks"].as_array().unwrap().clone();
    wait("both are admitted", || trunks().iter().all(|trunk| trunk["admitted"] == true));
    let (wire, macs) =
        (frame_socket(&net.near, "eth0"), [net.ingress.node.mac("lan"), net.near.mac("eth0")]);
    let gre = |source, destination| Ip::new(source, destination, 47, vec![0, 0, 8, 0]);
    for flow in [gre(NEAR, FAR), gre("fd01::1", FAR6), Ip::udp(NEAR, FAR, [4500; 2], &[1; 8])] {
        for dscp in [46, 0, 34, 46, 10, 46, 34] {
            wire.send(&frames::frame(macs, &[], &Ip { traffic_class: dscp << 2, ..flow.clone() }))
                .unwrap();
        }
    }
    wait("each trunk has its own", || {
        trunks()
            .iter()
            .all(|trunk| number(&trunk["packets"]) == if trunk["name"] == "voice" { 9 } else { 6 })
    });
    let said = net.ingress.json(&["explain", NEAR, FAR, "--protocol", "47", "--dscp", "34"]);
    assert!(
        said["trunk"] == "video" && said["reason"].as_str().unwrap().contains("running"),
        "{said}"
    );
}
