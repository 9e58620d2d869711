//! Routes change under packets, by deltas to the running tables.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, Macs, frame, unstack};
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::program::{Program, Verdict};
use mpls_te_tests::rig::*;
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::Stream;
use mpls_te_tests::{patience, wait};

/// The ids of the programs on every hook of a router.
fn programs(router: &Router) -> BTreeSet<u64> {
    let hooks = &router.node.json("bpftool -j net show")[0];
    let attached = ["xdp", "tc"].into_iter().flat_map(|kind| hooks[kind].as_array().unwrap());
    let ids: BTreeSet<u64> = attached.map(|program| number(&program["id"])).collect();
    assert!(ids.len() >= 4, "{hooks}");
    ids
}

/// The MACs and the labels with which a frame leaves.
type Way = (Macs, Vec<u32>);

fn way(program: &Program, frame: &[u8]) -> Option<Way> {
    let (verdict, out) = program.run(frame);
    let mac = |at: usize| out[at..at + 6].try_into().unwrap();
    let labels = || unstack(&out).0.iter().map(|entry| entry.0).collect();
    (verdict == Verdict::Redirect).then(|| ([mac(0), mac(6)], labels()))
}

fn datagram() -> Ip {
    Ip::udp("10.1.0.1", "10.2.0.1", [1, 2], b"data")
}

/// Nothing answers probes on a rig, and no rate may hold its packets back.
fn tunnel(name: &str, prefixes: &str, via: &str, labels: &str) -> String {
    format!(
        "[[tunnel]]\nname = \"{name}\"\nprefixes = {prefixes}\nprobe_interval = \"60s\"\nenforce = \"off\"\n\
         lsp = [{{ name = \"{name}\", via = \"{via}\", labels = {labels} }}]\n"
    )
}

#[test]
#[ignore = "needs root"]
fn a_label_a_prefix_or_an_lsp_changes_with_no_program_loaded_and_no_packet_lost() {
    let _machine = alone();
    let net = Diamond::new(Options { tunnel: "policy = \"weighted\"", ..Options::default() });
    net.keep_order();
    let routers = [&net.ingress, &net.cores[0], &net.egress];
    let (before, [ingress, core, egress]) = (routers.map(programs), routers.map(Router::config));
    let stream = Stream::start(&net.near, &net.far, FAR, 20, 2000, 100);
    stream.advance(2);
    let placements = net.ingress.placements();
    let third = "[[tunnel.lsp]]\nname = \"third\"\nvia = \"10.12.0.2\"\nlabels = [102]\n";
    let swap = "[[label]]\nin = 601\nout = [701]\nvia = \"10.21.0.1\"\n";
    for (router, config) in [
        (&net.egress, egress + "[[label]]\nin = 701\n"),
        (&net.cores[0], core.replace("out = [201]", "out = [701]")),
        (&net.cores[0], core.clone() + swap),
        (&net.ingress, ingress.replace("[101]", "[601]")),
        (&net.ingress, ingress.replace("10.2.0.0/24", "10.2.0.0/25")),
        (&net.ingress, ingress.replace("10.2.0.0/24", "10.2.0.0/16\", \"10.8.0.0/24")),
        (&net.ingress, ingress.clone() + third),
        (&net.ingress, ingress.clone()),
        (&net.cores[0], core.clone()),
    ] {
        let counted = || [net.ingress.counts("packets")[0], net.switched()[0]];
        let earlier = counted();
        assert!(router.apply(&config).ends_with("Applied.\n"));
        assert!(counted().iter().zip(earlier).all(|(now, then)| *now >= then), "counters go on");
        stream.advance(2);
        assert_eq!(routers.map(programs), before, "{config}");
    }
    let after = net.ingress.placements();
    assert!(stream.ports().iter().all(|port| placements[port] == after[port]));
    let new_label = &net.egress.json(&["labels"])["labels"][2];
    assert!(new_label["in"] == 701 && number(&new_label["packets"]) > 0, "{new_label}");
    stream.assert_perfect();
}

#[test]
#[ignore = "needs root"]
fn no_packet_meets_half_a_route_and_each_is_counted() {
    const CHANGES: usize = 40;
    let _machine = alone();
    let routes = [("10.11.0.2", "[111]"), ("10.12.0.2", "[221, 222, 223]")].map(|(via, out)| {
        tunnel("t", "['10.2.0.0/24']", via, out)
            + &format!("[[label]]\nin = 300\nout = {out}\nvia = \"{via}\"\n")
    });
    let whole = BTreeSet::from([Some((TO_WAN1, vec![111])), Some((TO_WAN2, vec![221, 222, 223]))]);
    let rig = Rig::new("", &routes[0]);
    let (is_done, rounds, started) = (AtomicBool::new(false), AtomicU64::new(0), Instant::now());
    let send = || {
        let (plain, labelled) =
            (frame(FROM_HOST, &[], &datagram()), frame(FROM_WAN1, &[(300, 0, 9)], &datagram()));
        let mut ways = [BTreeSet::new(), BTreeSet::new()];
        while !is_done.load(Relaxed) && started.elapsed() < 4 * patience() {
            ways[0].insert(way(&rig.edge, &plain));
            ways[1].insert(way(&rig.core, &labelled));
            rounds.fetch_add(1, Relaxed);
        }
        ways
    };
    let ways = std::thread::scope(|scope| {
        let sender = scope.spawn(send);
        for change in 1..=CHANGES {
            let seen = rounds.load(Relaxed);
            wait("packets pass", || rounds.load(Relaxed) > seen + 1);
            rig.router.apply(&Rig::config("", &routes[change % 2]));
        }
        is_done.store(true, Relaxed);
        sender.join().unwrap()
    });
    assert_eq!(ways, [whole.clone(), whole]);
    let sent = rounds.load(Relaxed);
    let switched = number(&rig.router.json(&["labels"])["labels"][0]["packets"]);
    // The one packet that is inside a program during a change may be counted on the old record.
    for counted in [rig.router.counts("packets")[0], switched] {
        assert!(counted <= sent && sent - counted <= CHANGES as u64, "{counted} of {sent}");
    }
}

#[test]
#[ignore = "needs root"]
fn a_change_that_outgrows_the_tables_applies_whole() {
    let _machine = shared();
    let label = |label| format!("[[label]]\nin = {label}\nout = [{label}]\nvia = \"10.11.0.2\"\n");
    let small = tunnel("t", "['10.2.0.0/24']", "10.11.0.2", "[111]") + &label(300);
    let mut rig = Rig::new("", &small);
    let switch =
        |rig: &Rig, label| way(&rig.core, &frame(FROM_WAN1, &[(label, 0, 9)], &datagram()));
    let enter = |rig: &Rig, to: &str| {
        way(&rig.edge, &frame(FROM_HOST, &[], &Ip::udp("10.1.0.1", to, [1, 2], b"data")))
    };
    let labels: String = (1000..6000).map(label).collect();
    let numbered = |n: u32| {
        let prefix = format!("['20.{}.{}.0/24']", n / 256, n % 256);
        tunnel(&format!("t{n}"), &prefix, "10.12.0.2", &format!("[{}]", 1000 + n))
    };
    let tunnels: String = (0..300).map(numbered).collect();
    let mut config = small;
    for (round, more) in (1..).zip([labels, tunnels]) {
        let before = programs(&rig.router);
        assert!(switch(&rig, 300).is_some() && enter(&rig, "10.2.0.1").is_some());
        config += &more;
        rig.apply("", &config);
        assert!(programs(&rig.router).is_disjoint(&before), "the tables had room after all");
        assert_eq!(rig.router.json(&["labels"])["labels"][0]["packets"], round);
        assert_eq!(rig.router.counts("packets"), [round]);
    }
    for label in 1000..6000 {
        assert_eq!(switch(&rig, label), Some((TO_WAN1, vec![label])));
    }
    for n in 0..300 {
        let to = format!("20.{}.{}.1", n / 256, n % 256);
        assert_eq!(enter(&rig, &to), Some((TO_WAN2, vec![1000 + n])));
    }
}
