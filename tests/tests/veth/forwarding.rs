//! Real hosts' traffic, from end to end.

use std::io::{Read, Write};

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip};
use mpls_te_tests::net::shared;
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;
use nix::sys::socket::{setsockopt, sockopt};

const MEGABYTES_20: usize = 20_000_000;

/// TCP and UDP by both versions of IP, with no checksum errors, and all of it through the cores.
fn carries_everything(net: &Diamond, from: &mpls_te_tests::net::Node) {
    for far in [FAR, FAR6] {
        let (switched, resent) =
            (net.switched().iter().sum::<u64>(), from.counter("TcpRetransSegs"));
        transfer(from, &net.far, far, MEGABYTES_20);
        assert!(net.switched().iter().sum::<u64>() - switched > MEGABYTES_20 as u64 / 1500);
        let resent = from.counter("TcpRetransSegs") - resent;
        assert!(resent < MEGABYTES_20 as u64 / 1500 / 4, "{resent} segments were sent again");

        let sink = udp(&net.far, far);
        let source = udp_to(from, &sink);
        setsockopt(&source, sockopt::UdpGsoSegment, &1200).unwrap();
        let data = pattern(1200 * 9 + 77);
        source.send(&data).unwrap();
        assert_eq!((0..10).flat_map(|_| receive(&sink)).collect::<Vec<_>>(), data);
    }
    for errors in ["TcpInCsumErrors", "UdpInCsumErrors", "Udp6InCsumErrors", "IpInHdrErrors"] {
        assert_eq!(net.far.counter(errors), 0, "{errors}");
    }
}

#[test]
#[ignore = "needs root"]
fn hosts_keep_their_offloads_on_every_hook() {
    let _machine = shared();
    let net = Diamond::new(Options::default());
    assert_eq!(
        (&net.ingress.interface("lan")["hook"], &net.ingress.interface("wan1")["hook"]),
        (&"tc".into(), &"xdp".into())
    );
    assert!(net.near.sh("ethtool -k eth0").contains("tcp-segmentation-offload: on"));
    assert_eq!(
        net.egress.interface("lan")["transmit"],
        "kernel",
        "the far host has neither XDP nor GRO"
    );
    carries_everything(&net, &net.near);

    let config = net.ingress.config();
    net.ingress.apply(&config.replace("role = \"edge\"", "role = \"edge\"\nhook = \"xdp\""));
    assert_eq!(net.ingress.interface("lan")["hook"], "xdp");
    assert!(net.near.sh("ethtool -k eth0").contains("tx-checksumming: on"));
    carries_everything(&net, &net.near);

    net.ingress.apply(&config);
    net.near.sh("ethtool -K eth0 tso off tx off");
    net.ingress.node.sh("ethtool -K lan gro on");
    net.keep_order();
    carries_everything(&net, &net.near);

    net.ingress.run(&["detach"]);
    assert!(!net.near.can_ping(FAR), "nothing but our programs carries this");
}

#[test]
#[ignore = "needs root"]
fn the_router_itself_sends_and_receives() {
    let _machine = shared();
    let net = Diamond::new(Options { first_link: "rate = \"1Gbit\"", ..Options::default() });
    // The kernel would otherwise answer from the address of a core link, which no tunnel leads to.
    net.ingress.node.sh("ip addr del fd11::1/64 dev wan1; ip addr del fd12::1/64 dev wan2");
    carries_everything(&net, &net.ingress.node);
    transfer(&net.far, &net.ingress.node, "10.1.0.254", 2_000_000);

    // A route of the operator's own, out of a core interface, leads into the tunnel too.
    net.ingress.node.sh("ip route add 10.2.0.0/24 via 10.12.0.2 src 10.1.0.254");
    transfer(&net.ingress.node, &net.far, FAR, 2_000_000);
    // What is not for a tunnel still reaches the router and its neighbours.
    transfer(&net.near, &net.ingress.node, "10.1.0.254", 100_000);
    transfer(&net.ingress.node, &net.cores[0].node, "10.11.0.2", 100_000);
}

#[test]
#[ignore = "needs root"]
fn next_hops_and_probes_by_ipv6_with_penultimate_hop_popping() {
    let _machine = shared();
    let mut net =
        Diamond::unstarted(Options { second_link: "rate = \"100Mbit\"", ..Options::default() });
    net.cores[0].node.sh("ip addr add fe80::2/64 dev west");
    let config = net
        .ingress
        .config()
        .replace("\"10.1.0.254\"", "\"fd01::fe\"")
        .replace("\"10.12.0.2\"", "\"fd12::2\"");
    net.ingress.write_config(&config.replace("\"10.11.0.2\"", "\"fe80::2\"\ninterface = \"wan1\""));
    for (path, core) in (1..).zip(&net.cores) {
        core.write_config(
            &core
                .config()
                .replace(&format!("out = [20{path}]"), "out = []")
                .replace(&format!("out = [40{path}]"), "out = [0]"),
        );
    }
    // After a penultimate pop it is the kernel that forwards.
    net.egress.node.sysctl("ipv6/conf/all/forwarding", 1);
    net.start();
    transfer(&net.near, &net.far, FAR, 1_000_000);
    transfer(&net.near, &net.far, FAR6, 1_000_000);
    assert_eq!(net.egress.status()["transit"]["packets"], 0);
}

#[test]
#[ignore = "needs root"]
fn jumbo_frames_cross_whole() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options { edge: "hook = \"xdp\"", ..Options::default() });
    for node in [&net.near, &net.far] {
        node.sh("ip link set eth0 mtu 9000");
    }
    for edge in [&net.ingress, &net.egress] {
        edge.node
            .sh("ip link set lan mtu 9000; ip link set wan1 mtu 9100; ip link set wan2 mtu 9100");
    }
    net.cores
        .iter()
        .for_each(|core| _ = core.node.sh("ip link set west mtu 9100; ip link set east mtu 9100"));
    net.start();
    net.near
        .sh(&format!("ping -c 1 -W 5 -M do -s 8972 {FAR}; ping -c 1 -W 5 -M do -s 8952 {FAR6}"));
    let before = net.ingress.lsps()[0].clone();
    transfer(&net.near, &net.far, FAR, 5_000_000);
    let after = &net.ingress.lsps()[0];
    let grown = |field: &str| number(&after[field]) - number(&before[field]);
    assert!(grown("bytes") / grown("packets") > 6000);
    assert_eq!(net.far.counter("TcpInCsumErrors"), 0);
}

#[test]
#[ignore = "needs root"]
fn fragments_take_one_lsp_in_any_order() {
    let _machine = shared();
    let net = Diamond::new(Options {
        tunnel: "policy = \"weighted\"\ngranularity = \"packet\"",
        ..Options::default()
    });
    let sink = udp(&net.far, FAR);
    let (wire, macs) =
        (frame_socket(&net.near, "eth0"), [net.ingress.node.mac("lan"), net.near.mac("eth0")]);
    let before = net.ingress.counts("packets");
    for port in 1..=20 {
        let data = pattern(4000);
        let whole = Ip::udp(NEAR, FAR, [port, sink.local_addr().unwrap().port()], &data).bytes();
        let pieces: Vec<&[u8]> = whole[20..].chunks(1400).collect();
        for index in if port % 2 == 0 { [0, 1, 2] } else { [2, 0, 1] } {
            let fragment = (index as u16 * 1400 / 8) | if index < 2 { 0x2000 } else { 0 };
            wire.send(&frames::frame(
                macs,
                &[],
                &Ip { fragment, ..Ip::new(NEAR, FAR, frames::UDP, pieces[index].to_vec()) },
            ))
            .unwrap();
        }
        assert_eq!(receive(&sink), data);
    }
    let mut grown: Vec<u64> =
        net.ingress.counts("packets").iter().zip(&before).map(|(now, then)| now - then).collect();
    grown.sort();
    assert_eq!(grown, [0, 60]);

    let sink = udp(&net.far, FAR6);
    let before = net.ingress.counts("packets");
    net.near.sh("ip route replace default via fd01::fe mtu 1400");
    for _ in 0..20 {
        udp_to(&net.near, &sink).send(&pattern(4000)).unwrap();
        assert_eq!(receive(&sink), pattern(4000));
    }
    assert!(net.ingress.counts("packets").iter().zip(&before).any(|(now, then)| now == then));
}

#[test]
#[ignore = "needs root"]
fn tagged_frames_are_neither_tunnelled_nor_leaked() {
    let _machine = shared();
    for edge in ["", "hook = \"xdp\""] {
        let net = Diamond::new(Options { edge, paths: 1, ..Options::default() });
        let sink = udp(&net.far, FAR);
        let (wire, macs) =
            (frame_socket(&net.near, "eth0"), [net.ingress.node.mac("lan"), net.near.mac("eth0")]);
        let packet =
            |data: &[u8]| Ip::udp(NEAR, FAR, [9, sink.local_addr().unwrap().port()], data).bytes();
        let before = net.ingress.counts("packets")[0];
        wire.send(&frames::ethernet(
            macs,
            0x8100,
            &[&[0, 100, 8, 0], &packet(b"tagged")[..]].concat(),
        ))
        .unwrap();
        wire.send(&frames::ethernet(macs, 0x0800, &packet(b"plain"))).unwrap();
        assert_eq!(receive(&sink), b"plain");
        assert_eq!(net.ingress.counts("packets")[0], before + 1);
    }
}

/// Opens the tap `vm0` with a virtio header on each frame, as a hypervisor does.
#[expect(unsafe_code, reason = "an ioctl")]
fn open_tap() -> std::fs::File {
    let tap = std::fs::OpenOptions::new().read(true).write(true).open("/dev/net/tun").unwrap();
    let mut request = [0u8; 40];
    request[..3].copy_from_slice(b"vm0");
    request[16..18].copy_from_slice(
        &((libc::IFF_TAP | libc::IFF_NO_PI | libc::IFF_VNET_HDR) as u16).to_ne_bytes(),
    );
    assert_eq!(
        // SAFETY: the request is as large as an `ifreq`.
        unsafe {
            libc::ioctl(
                std::os::fd::AsRawFd::as_raw_fd(&tap),
                libc::TUNSETIFF,
                request.as_mut_ptr(),
            )
        },
        0
    );
    tap
}

#[test]
#[ignore = "needs root"]
fn a_vm_behind_a_tap_sends_unfinished_paged_packets() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    let mut tap = net.ingress.node.run(open_tap);
    net.ingress.node.sh("ip addr add 10.1.0.129/25 dev vm0; ip link set vm0 up; ip neigh add 10.1.0.130 lladdr 02:00:00:00:00:99 dev vm0");
    net.ingress.apply(&(net.ingress.config() + "[[interface]]\nname = \"vm0\"\nrole = \"edge\"\n"));
    assert_eq!(net.ingress.interface("vm0")["hook"], "tc");

    let sink = udp(&net.far, FAR);
    let data = pattern(7000);
    let ip = Ip {
        is_unfinished: true,
        ..Ip::udp("10.1.0.130", FAR, [9, sink.local_addr().unwrap().port()], &data)
    };
    let frame = frames::frame([net.ingress.node.mac("vm0"), [2, 0, 0, 0, 0, 0x99]], &[], &ip);
    // It needs a checksum, and is UDP to cut into 1000s. Only 14 bytes are said to be headers.
    let header = [
        [1, 5],
        14u16.to_ne_bytes(),
        1000u16.to_ne_bytes(),
        34u16.to_ne_bytes(),
        6u16.to_ne_bytes(),
    ];
    tap.write_all(&[header.as_flattened(), &frame].concat()).unwrap();
    assert_eq!((0..7).flat_map(|_| receive(&sink)).collect::<Vec<_>>(), data);

    sink.send_to(b"for the guest", "10.1.0.130:9").unwrap();
    let mut buffer = [0; 2000];
    wait("the answer reaches the tap", || {
        let mut fds =
            [nix::poll::PollFd::new(std::os::fd::AsFd::as_fd(&tap), nix::poll::PollFlags::POLLIN)];
        nix::poll::poll(&mut fds, 0u8) == Ok(1)
            && tap.read(&mut buffer).is_ok_and(|len| buffer[..len].ends_with(b"for the guest"))
    });
}

#[test]
#[ignore = "needs root"]
fn netfilter_sees_only_what_takes_the_kernel_path() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    for (router, role) in [(&net.ingress, "role = \"edge\""), (&net.egress, "role = \"core\"")] {
        router.node.sysctl("ipv4/ip_forward", 1);
        router.node.sh("nft 'add table inet wall; add chain inet wall through { type filter hook forward priority 0; }; add rule inet wall through icmp type echo-request drop'");
        assert!(net.near.can_ping(FAR));
        let config = router.config();
        router.apply(&config.replace(role, &format!("{role}\nforwarding = \"kernel\"")));
        assert!(!net.near.can_ping(FAR));
        transfer(&net.near, &net.far, FAR, 2_000_000);
        router.apply(&config);
    }
}

#[test]
#[ignore = "needs root"]
fn tcpdump_decodes_data_and_probes_and_drops_are_logged_on_request() {
    let _machine = shared();
    let mut net =
        Diamond::unstarted(Options { first_link: "rate = \"100Mbit\"", ..Options::default() });
    net.cores[0].options = vec!["--log-level=debug".into()];
    net.start();
    let capture = net.ingress.node.capture("wan1", "-Q out mpls");
    net.near.sh(&format!("ping -c 1 {FAR}"));
    wait("both are captured", || {
        let text = capture.text("-vv").replace("\n\t", " ").replace("\n   ", "");
        let has =
            |parts: &[&str]| text.lines().any(|line| parts.iter().all(|part| line.contains(part)));
        has(&["label 101, tc 0, [S], ttl 63", "10.1.0.1 > 10.2.0.1: ICMP echo request"])
            && has(&[
                "label 101, tc 2, [S], ttl 255",
                "10.1.0.254.8503 > 10.1.0.254.8503: [udp sum ok] UDP, length 72",
            ])
    });

    for (path, core) in (1..).zip(&net.cores) {
        let macs = [core.node.mac("west"), [2, 0, 0, 0, 0, 9]];
        let stray = frames::frame(macs, &[(999, 0, 64)], &Ip::udp(NEAR, FAR, [1, 2], &[]));
        frame_socket(&net.ingress.node, &format!("wan{path}")).send(&stray).unwrap();
        wait("the drop is counted", || core.drops("unknown_label") == 1);
    }
    wait("the drop is logged", || net.cores[0].log().contains("reason=\"unknown_label\""));
    assert!(!net.cores[1].log().contains("unknown_label"));
}

#[test]
#[ignore = "needs root"]
fn the_egress_joins_segments_again() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    for (far, counter) in [(FAR, "IpInReceives"), (FAR6, "Ip6InReceives")] {
        let (switched, arrived) = (net.switched()[0], net.far.counter(counter));
        transfer(&net.near, &net.far, far, MEGABYTES_20);
        let (frames, packets) = (net.switched()[0] - switched, net.far.counter(counter) - arrived);
        assert!(frames > 13_000 && packets < frames / 2, "{frames} frames became {packets}");
    }
    assert_eq!(net.egress.drops("no_route"), 0);
}
