//! Frame in; frame, verdict and counters out. These run the loaded programs themselves.

use mpls_te_tests::frames::*;
use mpls_te_tests::net::shared;
use mpls_te_tests::program::{Program, Verdict};
use mpls_te_tests::rig::*;
use mpls_te_tests::router::number;

pub(crate) const ROUTES: &str = r#"
[[tunnel]]
name = "one"
prefixes = ["10.0.0.0/8", "fd00::/8"]
policy = "single"
lsp = [{ name = "a", via = "10.11.0.2", labels = [101] }]
[[tunnel]]
name = "deep"
prefixes = ["10.3.0.0/16", "fd03::/64"]
policy = "single"
lsp = [{ name = "a", via = "fd11::2", labels = [21, 22, 23, 24, 25, 26, 27, 28] }]
[[tunnel]]
name = "secondary"
prefixes = ["10.3.4.0/24"]
policy = "weighted"
lsp = [{ name = "a", via = "10.11.0.2", labels = [101], weight = 0 }, { name = "b", via = "10.12.0.2", labels = [102] }]
[[tunnel]]
name = "null"
prefixes = ["10.5.0.0/24", "fd05::/64"]
lsp = [{ name = "a", via = "10.12.0.2", labels = [0] }]
[[tunnel]]
name = "bare"
prefixes = ["10.6.0.0/24"]
lsp = [{ name = "a", via = "10.12.0.2", labels = [] }]
[[tunnel]]
name = "lost"
prefixes = ["10.7.0.0/24"]
lsp = [{ name = "a", via = "10.12.0.77", labels = [107] }]
[[label]]
in = 301
out = [401]
via = "10.12.0.2"
[[label]]
in = 302
[[label]]
in = 303
out = []
via = "10.12.0.2"
[[label]]
in = 304
out = [501, 502, 503]
via = "10.12.0.2"
[[label]]
in = 1048575
out = [305]
via = "10.12.0.77"
"#;

enum Expect {
    Sent(Vec<u8>),
    /// To the kernel, as it came.
    Untouched,
    /// To the kernel, like this.
    Passed(Vec<u8>),
    Dropped(&'static str),
    /// Counted, and handed on whole to be answered.
    Expired,
}
use Expect::*;

#[track_caller]
fn check(rig: &Rig, program: &Program, cases: Vec<(&str, Vec<u8>, Expect)>) {
    let mut drops = rig.router.status()["drops"].clone();
    for (name, input, expected) in cases {
        let (verdict, output) = program.run(&input);
        let mut count = |reason: &str| drops[reason] = (number(&drops[reason]) + 1).into();
        match expected {
            Sent(frame) => assert_eq!((verdict, output), (Verdict::Redirect, frame), "{name}"),
            Untouched => assert_eq!((verdict, output), (Verdict::Pass, input), "{name}"),
            Passed(frame) => assert_eq!((verdict, output), (Verdict::Pass, frame), "{name}"),
            Dropped(reason) => {
                assert_eq!(verdict, Verdict::Drop, "{name}");
                count(reason);
            }
            Expired => {
                assert_eq!(
                    (verdict, output[6] & 1, &output[12..]),
                    (Verdict::Pass, 1, &input[12..]),
                    "{name}"
                );
                count("ttl_expired");
            }
        }
        assert_eq!(rig.router.status()["drops"], drops, "{name}");
    }
}

fn udp(destination: &str) -> Ip {
    Ip::udp(
        if destination.contains(':') { "fd01::1" } else { "10.1.0.1" },
        destination,
        [1000, 2000],
        b"an odd length",
    )
}

fn tcp(flags: u8, options: &[u8], data: &[u8]) -> Ip {
    Ip::tcp("10.1.0.1", "10.2.0.1", 1000, flags, options, data)
}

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

#[test]
#[ignore = "needs root"]
fn core_swaps_and_pops() {
    let _machine = shared();
    let rig = Rig::new("", ROUTES);
    let (v4, v6) = (
        Ip::udp("10.2.0.1", "10.1.0.1", [1, 2], b"data"),
        Ip::udp("fd02::1", "fd01::1", [1, 2], b"data"),
    );
    let from = |stack: &[Entry], ip: &Ip| frame(FROM_WAN1, stack, ip);
    let on = |stack: &[Entry], ip: &Ip| Sent(frame(TO_WAN2, stack, ip));
    let home = |ip: &Ip| Sent(frame(TO_HOST, &[], ip));
    let own = Ip::udp("10.2.0.1", "10.1.0.254", [1, 2], b"data");
    check(
        &rig,
        &rig.core,
        vec![
            ("swap", from(&[(301, 1, 9)], &v4), on(&[(401, 1, 8)], &v4)),
            (
                "swap above another",
                from(&[(301, 0, 9), (77, 3, 5)], &v4),
                on(&[(401, 0, 8), (77, 3, 5)], &v4),
            ),
            ("swap keeps a mark", from(&[(301, 4, 9)], &v4), on(&[(401, 4, 8)], &v4)),
            (
                "swap and push",
                from(&[(304, 5, 9)], &v6),
                on(&[(501, 5, 8), (502, 5, 8), (503, 5, 8)], &v6),
            ),
            (
                "swap of what is not IP",
                labelled(FROM_WAN1, &[(301, 0, 9)], &[0; 30]),
                Sent(labelled(TO_WAN2, &[(401, 0, 8)], &[0; 30])),
            ),
            (
                "swap finishes a checksum",
                from(&[(301, 0, 9)], &Ip { is_unfinished: true, ..v4.clone() }),
                on(&[(401, 0, 8)], &v4),
            ),
            ("penultimate pop", from(&[(303, 0, 9)], &v4), on(&[], &v4.with_ttl(8))),
            ("penultimate pop of IPv6", from(&[(303, 0, 9)], &v6), on(&[], &v6.with_ttl(8))),
            ("a pop never raises the TTL", from(&[(303, 0, 255)], &v4), on(&[], &v4)),
            (
                "pop to another label",
                from(&[(303, 1, 9), (77, 0, 64)], &v4),
                on(&[(77, 0, 8)], &v4),
            ),
            (
                "a mark goes down the stack",
                from(&[(303, 4, 9), (77, 2, 64)], &v4),
                on(&[(77, 4, 8)], &v4),
            ),
            (
                "a mark goes into the probe",
                from(&[(303, 4, 9)], &probe("10.9.0.1", 0)),
                on(&[], &probe("10.9.0.1", 1).with_ttl(8)),
            ),
            (
                "the same by IPv6",
                from(&[(303, 4, 9)], &probe("fd09::1", 0)),
                on(&[], &probe("fd09::1", 1).with_ttl(8)),
            ),
            (
                "entropy is carried",
                from(&[(301, 0, 9), (7, 0, 9), (555, 0, 0)], &v4),
                on(&[(401, 0, 8), (7, 0, 9), (555, 0, 0)], &v4),
            ),
            ("end, then swap", from(&[(302, 0, 9), (301, 0, 64)], &v4), on(&[(401, 0, 8)], &v4)),
            (
                "explicit null above a label",
                from(&[(0, 0, 9), (301, 0, 64)], &v4),
                on(&[(401, 0, 8)], &v4),
            ),
            ("egress", from(&[(302, 0, 61)], &v4), home(&v4.with_ttl(60))),
            ("egress of IPv6", from(&[(302, 0, 61)], &v6), home(&v6.with_ttl(60))),
            ("explicit null", from(&[(0, 0, 61)], &v4), home(&v4.with_ttl(60))),
            ("IPv6 explicit null", from(&[(2, 0, 61)], &v6), home(&v6.with_ttl(60))),
            (
                "both nulls above ours",
                from(&[(2, 0, 61), (0, 0, 9), (302, 0, 9)], &v4),
                home(&v4.with_ttl(60)),
            ),
            (
                "entropy is popped",
                from(&[(302, 0, 61), (7, 0, 61), (555, 0, 0)], &v4),
                home(&v4.with_ttl(60)),
            ),
            (
                "entropy after a penultimate pop",
                from(&[(7, 0, 61), (555, 0, 0)], &v4),
                home(&v4.with_ttl(60)),
            ),
            (
                "for the router, with TTL 1",
                from(&[(302, 0, 1)], &own),
                Passed(from(&[], &own.with_ttl(1))),
            ),
            ("plain IP", from(&[], &v4), Untouched),
            (
                "a VLAN tag",
                ethernet(FROM_WAN1, 0x8100, &[&[0, 7], &from(&[(301, 0, 9)], &v4)[12..]].concat()),
                Untouched,
            ),
            ("an unknown label", from(&[(999, 0, 9)], &v4), Dropped("unknown_label")),
            ("one below the first", from(&[(300, 0, 9)], &v4), Dropped("unknown_label")),
            (
                "an unknown label under ours",
                from(&[(302, 0, 9), (999, 0, 9)], &v4),
                Dropped("unknown_label"),
            ),
            ("router alert", from(&[(1, 0, 9), (301, 0, 9)], &v4), Dropped("reserved_label")),
            ("implicit null on the wire", from(&[(3, 0, 9)], &v4), Dropped("reserved_label")),
            (
                "an indicator with no entropy label",
                from(&[(7, 0, 9)], &v4),
                Dropped("reserved_label"),
            ),
            ("endless nulls", from(&[(0, 0, 9); 12], &v4), Dropped("stack_too_deep")),
            ("not IP at the end", labelled(FROM_WAN1, &[(302, 0, 9)], &[0; 30]), Dropped("not_ip")),
            ("half a label", from(&[(301, 0, 9)], &v4)[..16].to_vec(), Dropped("malformed")),
            ("a silent next hop", from(&[(1_048_575, 0, 9)], &v4), Dropped("no_next_hop")),
            ("TTL 1", from(&[(301, 0, 1)], &v4), Expired),
            ("TTL 0", from(&[(303, 0, 0)], &v4), Expired),
            ("TTL 1 at the egress", from(&[(302, 0, 1)], &v4), Expired),
        ],
    );
    let swapped = &rig.router.json(&["labels"])["labels"][3];
    assert_eq!(
        (&swapped["in"], &swapped["packets"], number(&swapped["bytes"])),
        (&304.into(), &1.into(), 14 + 4 + 52)
    );
}

#[test]
#[ignore = "needs root"]
fn pipe_ttl_remapped_exp_and_shared_labels() {
    let _machine = shared();
    let top = "ttl = \"pipe\"\nunknown_labels = \"kernel\"\nexp = { primary_data = 4, marked_probe = 0, ack = 7, secondary_reply = 5 }";
    let rig = Rig::new(top, ROUTES);
    let (out, ack) = (udp("10.2.0.1"), tcp(ACK, &[], &[]));
    check(
        &rig,
        &rig.edge,
        vec![
            (
                "data",
                frame(FROM_HOST, &[], &out),
                Sent(frame(TO_WAN1, &[(101, 4, 255)], &out.with_ttl(63))),
            ),
            (
                "acknowledgement",
                frame(FROM_HOST, &[], &ack),
                Sent(frame(TO_WAN1, &[(101, 7, 255)], &ack.with_ttl(63))),
            ),
        ],
    );
    let back = Ip::udp("10.2.0.1", "10.1.0.1", [1, 2], b"data");
    let probes = [0, 1].map(|flags| probe("10.9.0.1", flags));
    check(
        &rig,
        &rig.core,
        vec![
            (
                "egress",
                frame(FROM_WAN1, &[(302, 4, 9)], &back),
                Sent(frame(TO_HOST, &[], &back.with_ttl(63))),
            ),
            (
                "penultimate pop",
                frame(FROM_WAN1, &[(303, 4, 9)], &back),
                Sent(frame(TO_WAN2, &[], &back)),
            ),
            (
                "0 is the mark",
                frame(FROM_WAN1, &[(303, 0, 9)], &probes[0]),
                Sent(frame(TO_WAN2, &[], &probes[1])),
            ),
            (
                "4 is not",
                frame(FROM_WAN1, &[(303, 4, 9)], &probes[0]),
                Sent(frame(TO_WAN2, &[], &probes[0])),
            ),
            ("the kernel's label", frame(FROM_WAN1, &[(999, 0, 9)], &back), Untouched),
        ],
    );
}

#[test]
#[ignore = "needs root"]
fn a_probe_is_marked_by_its_own_queue() {
    let _machine = shared();
    // At this rate the queues hold for minutes what is put into them.
    let rig = Rig::new(
        "",
        &format!("rate = \"1kbit\"\nqueuing = \"virtual\"\nbuffer = \"20kB\"\n{ROUTES}"),
    );
    let data = Ip::udp("10.2.0.1", "10.3.0.1", [1, 2], &[0; 954]);
    let send = |exp: u8, ip: &Ip| {
        let (verdict, output) = rig.core.run(&frame(FROM_WAN1, &[(301, exp, 9)], ip));
        (verdict == Verdict::Redirect).then(|| unstack(&output).0[0].1)
    };
    let marks = || [2, 3, 6].map(|exp| send(exp, &probe("10.9.0.1", 0)).unwrap());
    assert_eq!(marks(), [2, 3, 6]);
    (0..12).for_each(|_| assert_eq!(send(1, &data), Some(1)));
    assert_eq!(marks(), [2, 4, 6], "bronze is over half full, and silver is not");
    (0..12).for_each(|_| assert_eq!(send(0, &data), Some(0)));
    assert_eq!(marks(), [4, 4, 6]);

    let admitted = (0..20).filter_map(|_| send(0, &data)).count() as u64;
    assert!((4..=9).contains(&admitted), "{admitted} more fitted a buffer of twenty");
    assert_eq!(rig.router.drops("queue_full"), 20 - admitted);
    assert_eq!(
        (marks(), send(1, &data)),
        ([4, 4, 6], Some(1)),
        "a full silver queue takes no other's room"
    );
}

#[test]
#[ignore = "needs root"]
fn the_rate_check_is_right_on_two_cpus() {
    let _machine = mpls_te_tests::net::alone();
    for (rate, bytes_per_second) in [("8Mbit", 1e6), ("400Mbit", 50e6)] {
        let rig = Rig::new(
            "",
            &ROUTES.replacen(
                "labels = [101]",
                &format!("labels = [101], peak_rate = \"{rate}\""),
                1,
            ),
        );
        let input = frame(FROM_HOST, &[], &Ip::udp("10.1.0.1", "10.2.0.1", [1, 2], &[0; 954]));
        let started = std::time::Instant::now();
        let send = |cpu| {
            mpls_te_tests::pin_to_cpu(cpu);
            let verdicts = (0..100_000).map(|_| rig.edge.run(&input).0);
            verdicts.filter(|verdict| *verdict == Verdict::Redirect).count() as u64
        };
        let passed: u64 = std::thread::scope(|scope| {
            [0, 1].map(|cpu| scope.spawn(move || send(cpu))).map(|t| t.join().unwrap())
        })
        .iter()
        .sum();
        // A stall can only lower what passes, so this bound needs no allowance for one.
        let most = started.elapsed().as_secs_f64() * bytes_per_second
            + (bytes_per_second * 0.0172).max(106_000.0);
        assert!(
            passed as f64 * 1000.0 <= most && passed as f64 * 1000.0 > most / 2.0,
            "{passed} packets against {most} bytes"
        );
        assert_eq!(
            (rig.router.counts("packets")[0], rig.router.drops("over_rate")),
            (passed, 200_000 - passed)
        );
        let ack = frame(FROM_HOST, &[], &tcp(ACK, &[], &[]));
        assert!(
            (0..5000).all(|_| rig.edge.run(&ack).0 == Verdict::Redirect),
            "acknowledgements bypass the check"
        );
    }
}

#[test]
#[ignore = "needs root"]
fn voice_with_the_exp_of_acknowledgements_is_no_worse_off_than_data() {
    let _machine = shared();
    let admitted = |exp: u8, ip: &Ip| {
        let link = "rate = \"1kbit\"\nqueuing = \"virtual\"\nbuffer = \"20kB\"";
        let rig = Rig::new("", &format!("{link}\n{ROUTES}"));
        let input = frame(FROM_WAN1, &[(301, exp, 9)], ip);
        let count = (0..600).filter(|_| rig.core.run(&input).0 == Verdict::Redirect).count();
        (count, rig.router.drops("ack_flood") > 0)
    };
    // A small frame of voice is as long as an acknowledgement.
    let voice = Ip::udp("10.2.0.1", "10.3.0.1", [1, 2], &[0; 12]);
    let (data, voice, acks) =
        (admitted(0, &voice), admitted(5, &voice), admitted(5, &tcp(ACK, &[], &[])));
    // The router's own chatter on the link takes a few places.
    assert!(
        voice.0 + 20 >= data.0 && !voice.1 && acks.0 < data.0 / 2 && acks.1,
        "{data:?} {voice:?} {acks:?}"
    );
}
