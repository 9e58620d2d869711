//! Labels with several next hops, and the stacks of segment routing.

use std::collections::BTreeSet;

use mpls_te_tests::diamond::{Diamond, FAR, FAR6, Options};
use mpls_te_tests::frames::*;
use mpls_te_tests::net::{cable, shared};
use mpls_te_tests::program::Verdict;
use mpls_te_tests::rig::*;
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::wait;

const FLOWS: u16 = 600;
const BRANCHES: [&str; 3] = [
    "{ out = [401], via = '10.11.0.2' }",
    "{ out = [402, 403], via = '10.12.0.2' }",
    "{ out = [], via = 'fd11::2' }",
];
const SILENT: &str = "{ out = [404], via = '10.12.0.77' }";

fn label(branches: &[&str]) -> String {
    format!("[[label]]\nin = 302\n[[label]]\nin = 301\nbranch = [{}]\n", branches.join(", "))
}

fn flow(port: u16) -> Ip {
    let [from, to] = [["10.9.0.1", "10.8.0.1"], ["fd09::1", "fd08::1"]][usize::from(port % 2)];
    Ip::udp(from, to, [1000 + port, 53], b"data")
}

/// Which of [`BRANCHES`] a frame takes.
fn branch(rig: &Rig, input: &[u8]) -> usize {
    let (verdict, output) = rig.core.run(input);
    assert_eq!(verdict, Verdict::Redirect);
    let top = unstack(&output).0.first().map(|entry| entry.0);
    let branch = [Some(401), Some(402)].iter().position(|it| *it == top).unwrap_or(2);
    assert_eq!(output[..12], *[TO_WAN1, TO_WAN2, TO_WAN1][branch].as_flattened());
    branch
}

fn branches(rig: &Rig, input: impl Fn(u16) -> Vec<u8>) -> Vec<usize> {
    (0..FLOWS).map(|port| branch(rig, &input(port))).collect()
}

fn shares(taken: &[usize]) -> [u64; 3] {
    [0, 1, 2].map(|branch| taken.iter().filter(|it| **it == branch).count() as u64)
}

fn counted(router: &Router, label: u64) -> Vec<u64> {
    let labels = router.json(&["labels"]);
    let row = labels["labels"].as_array().unwrap().iter().find(|it| it["in"] == label).unwrap();
    row["branches"].as_array().unwrap().iter().map(|it| number(&it["packets"])).collect()
}

#[test]
#[ignore = "needs root"]
fn flows_share_a_labels_branches_and_keep_to_them() {
    let _machine = shared();
    let mut rig = Rig::new("", &label(&[&BRANCHES[..], &[SILENT]].concat()));
    let plain = |port| frame(FROM_WAN1, &[(301, 1, 9)], &flow(port));
    let first = branches(&rig, plain);
    assert_eq!(counted(&rig.router, 301), [&shares(&first)[..], &[0]].concat());
    let table = rig.router.run(&["labels"]);
    assert!(table.contains("402/403") && table.contains("no-next-hop"), "{table}");
    for port in 0..20 {
        let expected = match first[usize::from(port)] {
            0 => frame(TO_WAN1, &[(401, 1, 8)], &flow(port)),
            1 => frame(TO_WAN2, &[(402, 1, 8), (403, 1, 8)], &flow(port)),
            _ => frame(TO_WAN1, &[], &flow(port).with_ttl(8)),
        };
        assert_eq!(rig.core.run(&plain(port)).1, expected);
    }

    let under = |stack: &[Entry], port| frame(FROM_WAN1, stack, &flow(port));
    let top = (301, 0, 9);
    let own = |port| (1000 + u32::from(port), 0, 0);
    for (name, taken) in [
        ("flows", first.clone()),
        ("flows below labels", branches(&rig, |port| under(&[top, (77, 0, 9), (78, 0, 9)], port))),
        ("entropy labels", branches(&rig, |port| under(&[top, (7, 0, 9), own(port)], 0))),
        ("pseudowires", branches(&rig, |port| labelled(FROM_WAN1, &[top, own(port)], &[0; 30]))),
    ] {
        let shares = shares(&taken);
        assert!(shares.iter().all(|it| (150..250).contains(it)), "{name}: {shares:?}");
    }
    let other = |port| Ip { traffic_class: 0xb8, ..flow(port).with_ttl(7) };
    let later = |port| frame(FROM_WAN1, &[(302, 0, 50), (301, 5, 3)], &other(port));
    assert_eq!(branches(&rig, later), first, "neither EXP, TTL nor our own label above counts");
    let pinned = [top, (77, 0, 9), (7, 0, 9), own(0)];
    let mut taken = BTreeSet::from_iter(branches(&rig, |port| under(&pinned, port)));
    taken.insert(branch(&rig, &frame(FROM_WAN1, &pinned, &probe("10.9.0.1", 0))));
    assert_eq!(taken.len(), 1, "an entropy label decides alone");

    let (program, before) = (rig.core.id(), counted(&rig.router, 301));
    rig.apply("", &label(&[BRANCHES[2], BRANCHES[0]]));
    assert_eq!((rig.core.id(), counted(&rig.router, 301)), (program, vec![before[2], before[0]]));
    for (old, new) in first.iter().zip(branches(&rig, plain)) {
        assert!(new != 1 && (*old == 1 || *old == new), "a flow moved from {old} to {new}");
    }
    rig.apply("", &label(&[SILENT, &SILENT.replace("77", "78")]));
    assert_eq!(rig.core.run(&plain(0)).0, Verdict::Drop);
    assert_eq!(rig.router.drops("no_next_hop"), 1);
}

#[test]
#[ignore = "needs root"]
fn entropy_labels_are_pushed_and_popped_and_segments_end_in_turn() {
    let _machine = shared();
    let routes = "[[label]]\nin = 302\n[[label]]\nin = 303\nout = []\nvia = '10.12.0.2'\n\
        [[tunnel]]\nname = 't'\nprefixes = ['10.2.0.0/24']\n\
        lsp = [{ name = 'a', via = '10.11.0.2', labels = [21, 22, 23, 24, 25, 26], entropy = true }]";
    let rig = Rig::new("", routes);
    let ip = Ip::udp("10.1.0.1", FAR, [1, 2], b"data");
    let pushed = unstack(&rig.edge.run(&frame(FROM_HOST, &[], &ip)).1).0;
    assert_eq!(pushed[..7], [21, 22, 23, 24, 25, 26, 7].map(|label| (label, 0, 63)));
    assert!(matches!(pushed[7..], [(16.., 0, 0)]), "{pushed:?}");

    let sent = |stack: &[Entry]| rig.core.run(&frame(FROM_WAN1, stack, &ip)).1;
    let (pop, indicator, entropy, next) = ((303, 0, 9), (7, 0, 9), (555, 0, 0), (77, 0, 9));
    assert_eq!(sent(&[pop, indicator, entropy]), frame(TO_WAN2, &[], &ip.with_ttl(8)));
    assert_eq!(
        sent(&[pop, indicator, entropy, next]),
        frame(TO_WAN2, &[(7, 0, 8), entropy, next], &ip)
    );
    // Explicit null and our own node SID, then an adjacency SID, above many more.
    let deep = [&[(0, 0, 9), (302, 0, 64), (303, 0, 64)][..], &[(77, 0, 64); 20]].concat();
    assert_eq!(sent(&deep), frame(TO_WAN2, &[&[(77, 0, 8)][..], &[(77, 0, 64); 19]].concat(), &ip));
}

/// The diamond's one core has a second link to the egress, and pops the label for both.
#[test]
#[ignore = "needs root"]
fn an_lsp_with_entropy_keeps_its_probes_and_data_on_one_branch() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options { paths: 1, ..Options::default() });
    let (core, egress) = (&net.cores[0], &net.egress);
    cable((&core.node, "east2", "10.22.0.2/24"), (&egress.node, "wan2", "10.22.0.1/24"));
    let interface = |name| format!("[[interface]]\nname = '{name}'\nrole = 'core'\n");
    egress.write_config(&(egress.config() + &interface("wan2")));
    let both = "branch = [{ out = [], via = '10.21.0.1' }, { out = [], via = '10.22.0.1' }]";
    let config = core.config().replace("out = [201]\nvia = \"10.21.0.1\"", both);
    core.write_config(&(config + &interface("east2")));
    // The packets reach the egress as plain IP.
    egress.node.sysctl("ipv6/conf/all/forwarding", 1);
    net.start();

    let (core, ingress) = (&net.cores[0], &net.ingress);
    let send = || {
        let before = counted(core, 101);
        (0..12).for_each(|n| transfer(&net.near, &net.far, [FAR, FAR6][n % 2], 20_000));
        ingress.wait_for_probes(2);
        counted(core, 101).iter().zip(before).map(|(now, before)| now - before).collect::<Vec<_>>()
    };
    wait("flows take both branches", || send().iter().all(|packets| *packets > 12));

    ingress.apply(&ingress.config().replace("labels = [101]", "labels = [101]\nentropy = true"));
    ingress.wait_for_probes(2);
    let answered = ingress.counts("probes_answered")[0];
    let sent = send();
    let idle = sent.iter().position(|packets| *packets == 0).expect("one branch has all");
    assert!(sent[1 - idle] > 150 && ingress.counts("probes_answered")[0] > answered, "{sent:?}");

    // The way back may be cut with it, so only the way out is watched.
    let before = counted(core, 101)[idle];
    core.node.sh(&format!("ip link set {} down", ["east2", "east"][idle]));
    wait("the other branch takes over", || counted(core, 101)[idle] > before);
}
