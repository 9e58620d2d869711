//! Seeded mutations of probes, to the router that turns them round and to the one that sent them.

use mpls_te_plan::random::Random;
use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip, unstack};
use mpls_te_tests::net::shared;
use mpls_te_tests::program::Verdict;
use mpls_te_tests::rig::{FROM_WAN1, Rig};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;

/// Where a probe's payload starts in its IPv4 packet.
const PAYLOAD: usize = 28;

/// Fills some bytes with what arithmetic is least ready for.
fn spoil(random: &mut Random, field: &mut [u8]) {
    match random.below(5) {
        0 => field.fill(0),
        1 => field.fill(0xff),
        2 => field.fill_with(|| random.bits() as u8),
        3 => {
            field.fill(0);
            field[random.below(field.len())] = 1 << random.below(8);
        }
        _ => {}
    }
}

#[test]
#[ignore = "needs root"]
fn whatever_the_path_writes_into_our_probes_rates_stay_in_bounds() {
    let _machine = shared();
    let policies = ["rer", "shortest-delay", "partition", "integrated", "split"];
    let tunnel = |(n, policy): (usize, &str)| {
        let lsp = |name| {
            format!(
                "{{ name = \"{name}\", via = \"10.11.0.2\", labels = [101], peak_rate = \"16Mbit\" }}"
            )
        };
        let congestion = ["mark", "delay"][n % 2];
        format!(
            "[[tunnel]]\nname = \"{policy}\"\nprefixes = [\"10.2.{n}.0/24\"]\npolicy = \"{policy}\"\n\
             congestion = \"{congestion}\"\nprobe_interval = \"20ms\"\nlsp = [{}, {}]\n",
            lsp("a"),
            lsp("b")
        )
    };
    let rig = Rig::new("", &policies.into_iter().enumerate().map(tunnel).collect::<String>());
    let (capture, mut random, mut seen) = (rig.void.capture("wan1", "mpls"), Random::new(1, 0), 0);
    wait("a thousand probes are answered", || {
        for frame in capture.frames().iter().skip(seen) {
            let mut ip = unstack(frame).1.to_vec();
            // The token covers none of these.
            for field in [5..6, 6..7, 7..8, 20..24, 40..48, 48..56, 56..64, 64..68, 68..72] {
                spoil(&mut random, &mut ip[PAYLOAD..][field]);
            }
            ip[PAYLOAD + 72..].chunks_mut(8).for_each(|field| spoil(&mut random, field));
            assert_eq!(rig.core.run(&frames::ethernet(FROM_WAN1, 0x0800, &ip)).0, Verdict::Drop);
            seen += 1;
        }
        let status = rig.router.status();
        let tunnels = status["tunnels"].as_array().unwrap().iter();
        let answered = tunnels.flat_map(|tunnel| tunnel["lsps"].as_array().unwrap()).map(|lsp| {
            assert!((1000..=16_000_000).contains(&number(&lsp["allowed_rate_bps"])), "{lsp}");
            assert!((0.0..=1.0).contains(&lsp["share"].as_f64().unwrap()), "{lsp}");
            number(&lsp["probes_answered"])
        });
        answered.sum::<u64>() >= 1000
    });
    rig.router.wait_for_probes(2);
    assert!(!rig.router.log().contains("panicked"));
}

#[test]
#[ignore = "needs root"]
fn a_mutated_probe_comes_back_whole_or_not_at_all() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    // They claim to be from a host's address, so that what is turned round arrives where we can read it.
    let sink = net.near.run(|| std::net::UdpSocket::bind((NEAR, 8503)).unwrap());
    net.near.sysctl("ipv4/conf/all/accept_local", 1);
    net.near.sh("echo 0 | tee /proc/sys/net/ipv4/conf/*/rp_filter");
    sink.set_read_timeout(Some(mpls_te_tests::patience())).unwrap();
    let (wire, macs) =
        (frame_socket(&net.cores[0].node, "east"), [net.egress.node.mac("wan1"), [2; 6]]);
    let (mut random, mut turned) = (Random::new(1, 1), 0);
    for _ in 0..1000 {
        let mut sent = frames::probe(NEAR, 0).payload[8..].to_vec();
        sent.resize([72, 72, 96, 4 + random.below(130)][random.below(4)], 0);
        sent[4..].chunks_mut(4).for_each(|field| spoil(&mut random, field));
        let stack = [(201, random.below(8) as u8, 64)];
        wire.send(&frames::frame(macs, &stack, &Ip::udp(NEAR, NEAR, [8503; 2], &sent))).unwrap();
        // One that is too long to turn is the kernel's, which takes its source for a martian or routes it.
        if sent.len() > 100 {
            continue;
        }
        // The socket takes nothing with a wrong checksum.
        let back = std::iter::repeat_with(|| receive(&sink)).find(|it| it.len() <= 100).unwrap();
        let is_kept = |at: &usize| !matches!(at, 6 | 20..24 | 40..48 | 72..);
        assert!(
            back.len() == sent.len()
                && (0..sent.len()).filter(is_kept).all(|at| back[at] == sent[at]),
            "{sent:02x?} became {back:02x?}"
        );
        turned += usize::from(sent.len() >= 72 && back[6] & !sent[6] & 2 != 0);
    }
    assert!(turned > 300 && net.near.counter("UdpInCsumErrors") == 0, "{turned}");
    net.ingress.wait_for_states(&["up"]);
}
