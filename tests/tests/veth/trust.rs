//! What others send cannot move our rates or our flows.

use std::collections::BTreeMap;

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{self, Ip, unstack};
use mpls_te_tests::net::shared;
use mpls_te_tests::program::Verdict;
use mpls_te_tests::rig::{FROM_HOST, FROM_WAN1, Rig};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;

#[test]
#[ignore = "needs root"]
fn only_a_fresh_probe_of_our_own_changes_a_rate() {
    let _machine = shared();
    let tunnel = "[[tunnel]]\nname = \"t\"\nprefixes = [\"10.2.0.0/24\"]\ndown_after = 1000\n\
        lsp = [{ name = \"a\", via = \"10.11.0.2\", labels = [101], peak_rate = \"16Mbit\" }]";
    let rig = Rig::new("", tunnel);
    let capture = rig.void.capture("wan1", "mpls");
    // Brings a captured probe home with the mark set, and with one byte changed if asked.
    let bring_home = |frame: &[u8], changed: Option<usize>| {
        let mut ip = unstack(frame).1.to_vec();
        ip[28 + 6] = 1;
        changed.into_iter().for_each(|at| ip[28 + at] ^= 1);
        assert_eq!(rig.core.run(&frames::ethernet(FROM_WAN1, 0x0800, &ip)).0, Verdict::Drop);
    };
    let expect = |why: &str, count: u64, rate: u64| {
        wait(why, || rig.router.status()["ignored_probes"][why] == count);
        assert_eq!(rig.router.counts("allowed_rate_bps"), [rate]);
    };

    wait("probes are 2.5 s old", || capture.frames().len() > 26);
    let probes = capture.frames();
    bring_home(&probes[0], None);
    expect("late", 1, 16_000_000);
    let [.., older, newest] = &capture.frames()[..] else { unreachable!() };
    [15, 19, 31, 39].into_iter().for_each(|field| bring_home(newest, Some(field)));
    expect("forged", 4, 16_000_000);

    let [.., fresh] = &capture.frames()[..] else { unreachable!() };
    bring_home(fresh, None);
    wait("the true one counts", || rig.router.counts("allowed_rate_bps") == [15_000_000]);
    bring_home(fresh, None);
    bring_home(older, None);
    expect("duplicate", 2, 15_000_000);
}

#[test]
#[ignore = "needs root"]
fn labels_and_probes_from_a_host_go_nowhere() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    let (wire, macs) =
        (frame_socket(&net.near, "eth0"), [net.ingress.node.mac("lan"), net.near.mac("eth0")]);
    wire.send(&frames::frame(macs, &[(401, 5, 64)], &Ip::udp(NEAR, FAR, [1, 2], &[]))).unwrap();
    wire.send(&frames::frame(macs, &[], &frames::probe("10.1.0.254", 1))).unwrap();
    wire.send(&frames::frame(macs, &[], &frames::probe("10.2.0.254", 1))).unwrap();
    wait("all are refused", || {
        (net.ingress.drops("label_from_edge"), net.ingress.drops("probe_from_edge")) == (1, 2)
    });
    for router in [&net.ingress, &net.egress] {
        assert_eq!(router.status()["ignored_probes"]["forged"], 0);
    }
}

#[test]
#[ignore = "needs root"]
fn no_flow_moves_in_a_small_table_or_under_a_flood() {
    let _machine = shared();
    // These thresholds keep the split in between, so that any second draw would show.
    let tunnel = "[[tunnel]]\nname = \"t\"\nprefixes = [\"10.2.0.0/16\"]\nenforce = \"off\"\n\
        rer = { min_threshold = 0, max_threshold = \"600ms\" }\n\
        lsp = [{ name = \"a\", via = \"10.11.0.2\", labels = [101], peak_rate = \"10kbit\" },\n\
               { name = \"b\", via = \"10.12.0.2\", labels = [102] }]";
    let rig = Rig::new("flows = { max = 256 }", tunnel);
    let label = |port: u16| {
        let (verdict, output) = rig.edge.run(&frames::frame(
            FROM_HOST,
            &[],
            &Ip::udp("10.1.0.1", "10.2.0.1", [port, 9], &[]),
        ));
        assert_eq!(verdict, Verdict::Redirect);
        unstack(&output).0[0].0
    };
    wait("the split is in between", || {
        (0..20).for_each(|_| _ = label(60_000));
        (0.3..0.7).contains(&rig.router.lsps()[1]["share"].as_f64().unwrap())
    });
    let place = |ports: std::ops::Range<u16>| {
        ports.map(|port| (port, label(port))).collect::<BTreeMap<_, _>>()
    };
    let barrier = std::sync::Barrier::new(2);
    let [first, second] = std::thread::scope(|scope| {
        let on_cpu = |cpu| {
            mpls_te_tests::pin_to_cpu(cpu);
            barrier.wait();
            place(0..200)
        };
        [0, 1].map(|cpu| scope.spawn(move || on_cpu(cpu))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(first, second);
    assert!(
        (20..180).contains(&first.values().filter(|label| **label == 102).count()),
        "{first:?}"
    );

    let flood = place(1000..9000);
    assert!(number(&rig.router.status()["flows"]["overflows"]) > 7000);
    assert_eq!(place(0..200), first);
    assert_eq!(place(1000..9000), flood, "flows that found no room go by a stable hash");
}

#[test]
#[ignore = "needs root"]
fn an_outside_frame_is_never_taken_for_a_handoff_from_xdp() {
    let _machine = shared();
    let rig = Rig::new("", "[[label]]\nin = 301");
    let (node, wire) = (&rig.router.node, frame_socket(&rig.void, "lan"));
    let capture = rig.void.capture("wan2", "mpls");
    // The agent would put XDP back at once.
    rig.router.signal(nix::sys::signal::Signal::SIGSTOP);
    node.sh("ip link set dev lan xdp off");
    // It is what XDP of kernel state 2 wrote to have TC send a frame out of wan2.
    let note = (u64::from(node.ifindex("wan2")) << 16 | 1).to_le_bytes();
    let macs = [FROM_HOST[0], note[..6].try_into().unwrap()];
    wire.send(&frames::frame(macs, &[(666, 0, 9)], &Ip::udp("10.1.0.1", "10.2.0.1", [1, 2], &[])))
        .unwrap();
    rig.router.signal(nix::sys::signal::Signal::SIGCONT);
    wait("it is refused", || rig.router.drops("malformed") == 1);
    assert_eq!(capture.frames().len(), 0);
}
