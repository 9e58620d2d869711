//! What the edge program makes of a frame.

use super::*;

#[test]
#[ignore = "needs root"]
fn ingress_pushes_labels() {
    let _machine = shared();
    let rig = Rig::new("", ROUTES);
    let case = |name, ip: Ip, macs, labels: &[u32], exp| {
        let stack: Vec<Entry> = labels.iter().map(|label| (*label, exp, 63)).collect();
        (
            name,
            frame(FROM_HOST, &[], &ip),
            Sent(frame(macs, &stack, &Ip { is_unfinished: false, ..ip.with_ttl(63) })),
        )
    };
    let eight = [21, 22, 23, 24, 25, 26, 27, 28];
    let large = Ip::udp("10.1.0.1", "10.2.0.1", [1, 2], &mpls_te_tests::traffic::pattern(1467));
    check(
        &rig,
        &rig.edge,
        vec![
            case("IPv4", udp("10.2.0.1"), TO_WAN1, &[101], 0),
            case("IPv6", udp("fd02::1"), TO_WAN1, &[101], 0),
            case("a longer prefix, eight labels", udp("10.3.0.1"), TO_WAN1, &eight, 0),
            case("a longer IPv6 prefix", udp("fd03::1"), TO_WAN1, &eight, 0),
            case("the longest prefix, a secondary", udp("10.3.4.1"), TO_WAN2, &[102], 1),
            case("explicit null", udp("10.5.0.1"), TO_WAN2, &[0], 0),
            case("explicit null over IPv6", udp("fd05::1"), TO_WAN2, &[2], 0),
            case("implicit null", udp("10.6.0.1"), TO_WAN2, &[], 0),
            case(
                "DSCP stays, and picks no EXP",
                Ip { traffic_class: 0xb9, ..udp("10.2.0.1") },
                TO_WAN1,
                &[101],
                0,
            ),
            case(
                "ICMP",
                Ip::new("10.1.0.1", "10.2.0.1", ICMP, vec![8, 0, 0xf7, 0xff, 0, 0, 0, 0]),
                TO_WAN1,
                &[101],
                0,
            ),
            case(
                "an unknown protocol",
                Ip::new("10.1.0.1", "10.2.0.1", 253, Vec::new()),
                TO_WAN1,
                &[101],
                0,
            ),
            case("a bare acknowledgement", tcp(ACK, &[], &[]), TO_WAN1, &[101], 5),
            case(
                "one behind IPv4 options",
                Ip { options: vec![1; 8], ..tcp(ACK, &[1; 12], &[]) },
                TO_WAN1,
                &[101],
                5,
            ),
            case(
                "one behind an extension header",
                Ip {
                    options: vec![1, 4, 0, 0, 0, 0],
                    ..Ip::tcp("fd01::1", "fd02::1", 9, ACK, &[], &[])
                },
                TO_WAN1,
                &[101],
                5,
            ),
            case("one with data", tcp(ACK, &[], b"x"), TO_WAN1, &[101], 0),
            case("a FIN", tcp(ACK | 1, &[], &[]), TO_WAN1, &[101], 0),
            case("a reset", tcp(ACK | 4, &[], &[]), TO_WAN1, &[101], 0),
            case("a SYN with a small MSS", tcp(SYN, &[2, 4, 2, 0], &[]), TO_WAN1, &[101], 0),
            case(
                "an unfinished checksum",
                Ip { is_unfinished: true, ..udp("10.2.0.1") },
                TO_WAN1,
                &[101],
                0,
            ),
            case("one over IPv6", Ip { is_unfinished: true, ..udp("fd02::1") }, TO_WAN1, &[101], 0),
            case("one of a large packet", Ip { is_unfinished: true, ..large }, TO_WAN1, &[101], 0),
        ],
    );

    let before = rig.router.lsps()[0].clone();
    let sent = rig.edge.run(&frame(FROM_HOST, &[], &udp("10.2.0.1"))).1;
    let after = &rig.router.lsps()[0];
    assert_eq!(number(&after["packets"]), number(&before["packets"]) + 1);
    assert_eq!(number(&after["bytes"]), number(&before["bytes"]) + sent.len() as u64);
    let flows = rig.router.json(&["flows"]);
    let behind_extension =
        |flow: &&serde_json::Value| flow["source_port"] == 9 && flow["destination_port"] == 80;
    assert_eq!(
        flows["flows"].as_array().unwrap().iter().find(behind_extension).unwrap()["destination"],
        "fd02::1"
    );
}

#[test]
#[ignore = "needs root"]
fn ingress_clamps_the_mss_unless_told_not_to() {
    let _machine = shared();
    let mut rig = Rig::new("", ROUTES);
    let case = |name, before: Ip, after: Ip| {
        (
            name,
            frame(FROM_HOST, &[], &before),
            Sent(frame(TO_WAN1, &[(101, 0, 63)], &after.with_ttl(63))),
        )
    };
    let syn = |options: &[u8]| tcp(SYN, options, &[]);
    let syn6 = |options: &[u8]| Ip::tcp("fd01::1", "fd02::1", 7, SYN | ACK, options, &[]);
    let (mss, ao) = ([2, 4, 5, 0xb4], [29, 16, 1, 1, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9]);
    let unchanged = |name, ip: Ip| case(name, ip.clone(), ip);
    let authenticated = |options: Vec<u8>| {
        let header = [TCP, 4, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9];
        let payload = [&header[..], &syn6(&mss).bytes()[40..]].concat();
        Ip { options, ..Ip::new("fd01::1", "fd02::1", 51, payload) }
    };
    let last = |mss: [u8; 4]| syn(&[&[1; 36][..], &mss].concat());
    check(
        &rig,
        &rig.edge,
        vec![
            unchanged("TCP-AO after it", syn(&[&mss[..], &[1; 20], &ao].concat())),
            unchanged("TCP-AO before it", syn6(&[&ao[..], &mss].concat())),
            unchanged("an authentication header", authenticated(Vec::new())),
            unchanged("one behind another header", authenticated(vec![1, 4, 0, 0, 0, 0])),
            case("the last of all options", last(mss), last([2, 4, 5, 0xb0])),
            case("1460 to 1456", syn(&[2, 4, 5, 0xb4]), syn(&[2, 4, 5, 0xb0])),
            case(
                "at an odd offset",
                syn(&[3, 3, 7, 2, 4, 5, 0xb4, 0]),
                syn(&[3, 3, 7, 2, 4, 5, 0xb0, 0]),
            ),
            case("IPv6, 1440 to 1436", syn6(&[2, 4, 5, 0xa0]), syn6(&[2, 4, 5, 0x9c])),
            case(
                "unfinished",
                Ip { is_unfinished: true, ..syn(&[2, 4, 5, 0xb4]) },
                syn(&[2, 4, 5, 0xb0]),
            ),
            case(
                "an option of no length",
                syn(&[9, 0, 2, 4, 5, 0xb4, 0, 0]),
                syn(&[9, 0, 2, 4, 5, 0xb4, 0, 0]),
            ),
        ],
    );
    rig.apply("", &ROUTES.replace("name = \"one\"", "name = \"one\"\nclamp_mss = false"));
    check(&rig, &rig.edge, vec![case("turned off", syn(&[2, 4, 5, 0xb4]), syn(&[2, 4, 5, 0xb4]))]);
}

#[test]
#[ignore = "needs root"]
fn ingress_leaves_or_refuses_the_rest() {
    let _machine = shared();
    let rig = Rig::new("", ROUTES);
    let plain = |ip: &Ip| frame(FROM_HOST, &[], ip);
    let good = plain(&udp("10.2.0.1"));
    let mut bad_checksum = good.clone();
    bad_checksum[24] ^= 1;
    let mut smuggler = plain(&tcp(ACK, &[], &[]));
    smuggler.resize(1400, 7);
    let mut smuggled = frame(TO_WAN1, &[(101, 0, 63)], &tcp(ACK, &[], &[]).with_ttl(63));
    smuggled.resize(1404, 7);
    check(
        &rig,
        &rig.edge,
        vec![
            ("ARP", ethernet(FROM_HOST, 0x0806, &[0; 28]), Untouched),
            ("no tunnel", plain(&udp("192.168.9.9")), Untouched),
            ("the router itself, inside a tunnel's prefix", plain(&udp("10.1.0.254")), Untouched),
            ("the same by IPv6", plain(&udp("fd11::1")), Untouched),
            ("a connected subnet", plain(&udp("10.11.0.2")), Untouched),
            ("multicast", plain(&udp("224.0.0.5")), Untouched),
            ("a link-local source", plain(&Ip::udp("fe80::1", "fd02::1", [1, 2], &[])), Untouched),
            (
                "another station's frame",
                frame([[2, 9, 9, 9, 9, 9], FROM_HOST[1]], &[], &udp("10.2.0.1")),
                Untouched,
            ),
            (
                "a VLAN tag",
                ethernet(FROM_HOST, 0x8100, &[&[0, 7, 8, 0], &good[14..]].concat()),
                Untouched,
            ),
            ("a bad header checksum", bad_checksum, Untouched),
            ("cut short", good[..good.len() - 1].to_vec(), Untouched),
            ("data behind an acknowledgement is not gold", smuggler, Sent(smuggled)),
            (
                "a label",
                frame(FROM_HOST, &[(301, 5, 64)], &udp("10.2.0.1")),
                Dropped("label_from_edge"),
            ),
            ("a probe for us", plain(&probe("10.1.0.254", 1)), Dropped("probe_from_edge")),
            ("a probe for another", plain(&probe("fd02::fe", 0)), Dropped("probe_from_edge")),
            (
                "a forged handover",
                frame([FROM_HOST[0], [1, 0, 3, 0, 0, 0]], &[], &udp("192.168.9.9")),
                Dropped("malformed"),
            ),
            ("a silent next hop", plain(&udp("10.7.0.1")), Dropped("no_next_hop")),
            ("TTL 1", plain(&udp("10.2.0.1").with_ttl(1)), Expired),
        ],
    );
}
