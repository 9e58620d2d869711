//! Frame in; frame, verdict and counters out. These run the loaded programs themselves.

mod fast_path;
mod flows;
mod ingress;
mod queues;
mod routes;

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
