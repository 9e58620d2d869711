//! One LSP on several CPUs.

use std::collections::BTreeMap;

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, frame, unstack};
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::rig::{FROM_WAN1, Rig};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::{frame_socket, transfer};
use mpls_te_tests::{pin_to_cpu, wait};

const FLOWS: u16 = 32;
const ROUNDS: u16 = 20;

/// The packets that each CPU has switched under the busiest label.
fn switched_by_cpu(router: &Router) -> Vec<u64> {
    let pins = format!("/sys/fs/bpf/mpls-te/{0} /run/mpls-te/{0}/bpf", router.node.name());
    let pin = format!("$(find {pins} -name '*-label_counters' 2>/dev/null)");
    let entries = router.node.json(&format!("bpftool -j map dump pinned {pin}"));
    let packets = |cpu: &serde_json::Value| {
        let bytes = cpu["value"].as_array().unwrap()[..8].iter().rev();
        bytes.fold(0, |sum, byte| {
            sum << 8 | u64::from_str_radix(&byte.as_str().unwrap()[2..], 16).unwrap()
        })
    };
    let by_cpu = |entry: &serde_json::Value| -> Vec<u64> {
        entry["values"].as_array().unwrap().iter().map(packets).collect()
    };
    entries.as_array().unwrap().iter().map(by_cpu).max_by_key(|it| it.iter().sum::<u64>()).unwrap()
}

#[test]
#[ignore = "needs root"]
fn one_lsp_uses_every_cpu_and_each_flow_stays_in_order() {
    let _machine = alone();
    let label = "[[label]]\nin = 301\nout = [401]\nvia = \"10.12.0.2\"\n\
        [[label]]\nin = 303\nout = [403]\nvia = \"10.11.0.2\"\n\
        [[label]]\nin = 302\nout = [402]\nvia = \"10.11.0.2\"\nencap = \"udp\"";
    let rig = Rig::new("", label);
    let spread = |cpus: &str| {
        let wan1 = "name = \"wan1\"";
        Rig::config("", label).replace(wan1, &format!("{wan1}\nspread_cpus = \"{cpus}\""))
    };
    rig.router.write_config(&spread("0,9999"));
    let refusal = rig.router.fails(&["apply", rig.router.config_path().to_str().unwrap()]);
    assert!(refusal.contains("names CPU 9999, which is not online"), "{refusal}");
    rig.router.apply(&spread("0-1"));
    // A veth takes XDP frames only if its peer uses NAPI.
    rig.void.sh("ethtool -K wan2 gro on");
    let (capture, wire) = (rig.void.capture("wan2", "mpls"), frame_socket(&rig.void, "wan1"));

    // All frames arrive on one CPU, as they do on one receive queue.
    pin_to_cpu(0);
    for round in 0..ROUNDS {
        for flow in 0..FLOWS {
            let packet = Ip::udp("10.2.0.1", "10.1.0.1", [flow, 9], &round.to_be_bytes());
            let labelled = frame(FROM_WAN1, &[(301, 0, 9)], &packet);
            let outer = Ip::udp("10.11.0.2", "10.11.0.1", [50_000, 6635], &labelled[14..]);
            wire.send(&if round % 2 == 0 { labelled } else { frame(FROM_WAN1, &[], &outer) })
                .unwrap();
        }
        if round % 5 == 4 {
            let sent = usize::from(FLOWS * (round + 1));
            wait("the frames are switched", || capture.frames().len() == sent);
        }
    }
    let mut rounds: BTreeMap<u8, Vec<u16>> = BTreeMap::new();
    for switched in capture.frames() {
        let (stack, packet) = unstack(&switched);
        assert_eq!(stack, [(401, 0, 8)]);
        rounds.entry(packet[21]).or_default().push(packet[29].into());
    }
    assert!(rounds.values().all(|seen| seen.iter().copied().eq(0..ROUNDS)), "{rounds:?}");
    let by_cpu = switched_by_cpu(&rig.router);
    assert!(by_cpu[..2].iter().all(|packets| *packets >= 100), "{by_cpu:?}");
    assert_eq!(rig.router.all_drops(), 0);
}

#[test]
#[ignore = "needs root"]
fn tcp_and_probes_cross_routers_that_spread() {
    let _machine = shared();
    let spread = "spread_cpus = \"all\"";
    let net = Diamond::new(Options {
        paths: 1,
        edge: "hook = \"xdp\"",
        first_link: spread,
        second_link: spread,
        ..Options::default()
    });
    net.ingress.wait_for_states(&["up"]);
    transfer(&net.near, &net.far, FAR6, 500_000);
    transfer(&net.far, &net.near, NEAR, 500_000);
    assert!(number(&net.cores[0].status()["transit"]["bytes"]) > 1_000_000);
    assert_eq!(net.far.counter("TcpInCsumErrors") + net.near.counter("TcpInCsumErrors"), 0);
}
