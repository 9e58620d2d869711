//! The bytes of MPLS in UDP: what we send, and what we take.

use std::collections::BTreeSet;

use mpls_te_tests::frames::{Ip, checksum, frame, labelled, write_pcap};
use mpls_te_tests::internet::{Internet, Setup, uplink};
use mpls_te_tests::net::{Node, shared};
use mpls_te_tests::traffic::{frame_socket, receive, socket_address, udp, udp_to};
use mpls_te_tests::wait;

use super::{FAR, XDP};

/// What tshark makes of each frame: these fields, with a value for each layer that has them.
fn decode(node: &Node, frames: &[Vec<u8>], fields: &str) -> BTreeSet<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, write_pcap(frames)).unwrap();
    let fields: String = fields.split(' ').map(|field| format!(" -e {field}")).collect();
    let checks = "-o udp.check_checksum:TRUE -o ip.check_checksum:TRUE";
    let text = node.sh(&format!("tshark -r {} {checks} -T fields{fields}", file.path().display()));
    text.lines().map(|line| line.replace('\t', " ")).collect()
}

#[test]
#[ignore = "needs root"]
fn tshark_decodes_our_headers() {
    let _machine = shared();
    let net = Internet::build();
    let one = Setup { lsps: &[1], lsp: "source_port = 50000", ..Setup::default() };
    let routers = net.start(one);
    // The capture is to show checksums as a wire would have them.
    net.hosts[0].sh("ethtool -K eth0 tx off");
    let send = |fields: &str| {
        let capture = net.providers[0].capture("wan1", "-Q in udp dst port 6635");
        let sink = udp(&net.hosts[1], FAR[0]);
        let sender = udp_to(&net.hosts[0], &sink);
        socket2::SockRef::from(&sender).set_tos_v4(0x28 | 2).unwrap();
        sender.send(b"payload").unwrap();
        receive(&sink);
        let ours = || capture.frames().into_iter().find(|it| it.ends_with(b"payload"));
        let is_probe =
            |frame: &Vec<u8>| frame.len() < 300 && frame.windows(4).any(|it| it == b"MPTE");
        wait("both are captured", || ours().is_some() && capture.frames().iter().any(is_probe));
        let probes: Vec<_> = capture.frames().into_iter().filter(is_probe).collect();
        let strip =
            |line: String| line.replace(&format!(",{}", sender.local_addr().unwrap().port()), "");
        let data = decode(&net.hosts[0], &[ours().unwrap()], fields).into_iter().map(strip);
        (data.collect::<String>(), Vec::from_iter(decode(&net.hosts[0], &probes, fields)))
    };
    // A status of 1 is a good checksum, and 3 is none.
    let (data, probes) = send(
        "ip.src udp.srcport mpls.label ip.dsfield ip.flags.df ip.checksum.status udp.checksum.status",
    );
    assert_eq!(data, "198.18.11.2,10.1.0.1 50000 101 0x2a,0x2a 1,1 1,1 3,1");
    assert!(
        probes.iter().all(|it| it.contains(" 50000,8503 101 ") && it.ends_with("1,1 3,1")),
        "{probes:?}"
    );

    let setup = Setup { is_v6: true, lsp: "source_port = 50000\ndscp = 8", ..one };
    (1..).zip(&routers).for_each(|(site, it)| _ = it.apply(&setup.config(site)));
    routers.iter().for_each(|it| it.wait_for_states(&["up"]));
    let (data, probes) = send("ipv6.src ipv6.flow udp.checksum.status ipv6.tclass");
    let (path, class) = data.rsplit_once(' ').unwrap();
    assert!(path.starts_with("fd18:11::2 0x") && path.ends_with(" 1,1"), "{data}");
    assert_eq!(class, "0x00000022");
    assert_eq!(probes, [format!("{path} 0x00000020")]);
}

#[test]
#[ignore = "needs root"]
fn only_sound_packets_from_peers_come_in_and_bring_their_ecn() {
    let _machine = shared();
    let net = Internet::build();
    let ([_, far], provider) = (&net.hosts, &net.providers[1]);
    let routers = net.start(Setup::default());
    let (router, wire) = (&routers[1], frame_socket(provider, "wan1"));
    let macs = [net.edges[1].mac("wan1"), provider.mac("wan1")];
    let sink = udp(far, FAR[0]);
    let port = sink.local_addr().unwrap().port();
    let capture = far.capture("eth0", &format!("udp dst port {port}"));
    let mut delivered = 0;

    for (is_v6, hook) in [(false, ""), (true, ""), (false, XDP), (true, XDP)] {
        router.apply(&Setup { is_v6, core: hook, ..Setup::default() }.config(2));
        let wrap = |source: &str, label: u32, [outer, inner]: [u8; 2]| {
            let inner =
                Ip { traffic_class: inner, ..Ip::udp("10.1.0.1", FAR[0], [9, port], b"data") };
            let labels = &labelled(macs, &[(label, 0, 64)], &inner.bytes())[14..];
            let packet = Ip::udp(source, &uplink(2, 1, is_v6), [50_000, 6635], labels);
            frame(macs, &[], &Ip { traffic_class: outer, ..packet })
        };
        let peer = uplink(1, 1, is_v6);
        let (good, field) = (wrap(&peer, 101, [0, 0]), if is_v6 { 60 } else { 40 });
        let changed = |at: usize, bytes: &[u8]| {
            let mut frame = good.clone();
            frame[at..at + bytes.len()].copy_from_slice(bytes);
            frame
        };
        let mut arrives = |frame: &[u8]| {
            wire.send(frame).unwrap();
            assert_eq!(receive(&sink), b"data");
            delivered += 1;
            wait("it is captured", || capture.frames().len() == delivered);
            let header = capture.frames().pop().unwrap()[14..34].to_vec();
            assert_eq!(checksum(&header), [0; 2]);
            header[1]
        };
        let is_dropped = |frame: &[u8], reason: &str| {
            let before = router.drops(reason);
            wire.send(frame).unwrap();
            wait(&format!("it counts as {reason}"), || router.drops(reason) > before);
        };
        // Each is the outer ECN, the inner, and what RFC 6040 makes of the two.
        for [outer, inner, result] in
            [[0, 0, 0], [3, 2, 3], [3, 1, 3], [1, 2, 1], [2, 1, 1], [2, 0, 0], [0, 3, 3]]
        {
            assert_eq!(arrives(&wrap(&peer, 101, [outer | 0x80, inner | 0x28])), result | 0x28);
        }
        // Labels with no outer headers come in at the same hook.
        arrives(&frame(macs, &[(101, 0, 64)], &Ip::udp("10.1.0.1", FAR[0], [9, port], b"data")));
        if is_v6 {
            is_dropped(&changed(field, &[0, 0]), "bad_checksum");
        } else {
            arrives(&changed(field, &[0, 0]));
            is_dropped(&changed(22, &[9]), "malformed");
        }
        is_dropped(&wrap(&peer, 101, [3, 0]), "not_ect");
        is_dropped(&changed(field, &[good[field] ^ 0x10]), "bad_checksum");
        is_dropped(&changed(field - 2, &[1, 0]), "malformed");
        is_dropped(&good[..good.len() - 1], "malformed");
        is_dropped(&wrap(&peer, 999, [0, 0]), "unknown_label");
        is_dropped(
            &wrap(if is_v6 { "fd99::1" } else { "198.18.99.1" }, 101, [0, 0]),
            "unknown_peer",
        );
        arrives(&good);
    }

    // A plain socket on this machine leaves the outer checksum unfinished.
    let sender = udp(provider, "198.18.21.1");
    let inner = Ip::udp("10.1.0.1", FAR[0], [9, port], b"data");
    let send = || {
        sender
            .send_to(
                &labelled(macs, &[(101, 0, 64)], &inner.bytes())[14..],
                socket_address("198.18.21.2", 6635),
            )
            .unwrap()
    };
    for hook in ["", XDP] {
        let core = format!("udp_peers = [\"198.18.21.0/24\"]\n{hook}");
        router.apply(&Setup { core: &core, ..Setup::default() }.config(2));
        send();
        assert_eq!(receive(&sink), b"data");
        routers[0].wait_for_states(&["silent"; 2]);
    }
}
