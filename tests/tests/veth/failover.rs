//! Links and routers fail under running traffic.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

const QUICK: &str = "policy = \"weighted\"\nprobe_interval = \"20ms\"\nhold_down = \"1s\"";

fn network(paths: usize, tunnel: &str) -> (Diamond, Stream) {
    let net = Diamond::new(Options { paths, tunnel, ..Options::default() });
    net.keep_order();
    let stream = Stream::start(&net.near, &net.far, FAR, 30, 1500, 100);
    stream.advance(3);
    (net, stream)
}

/// Path 1 fails. Its flows move; all others keep their LSP and lose nothing.
fn only_its_flows_move(state: &str, fail: impl FnOnce(&Diamond)) {
    let (net, stream) = network(3, QUICK);
    let before = net.ingress.placements();
    fail(&net);
    net.ingress.wait_for_states(&[state, "up", "up"]);
    stream.advance(10);
    let (after, mut moved) = (net.ingress.placements(), 0);
    for tally in stream.finish() {
        let (old, new) = (&before[&tally.port.into()], &after[&tally.port.into()]);
        if old == "path1" {
            // Each flow sends 50 a second. `cargo xtask bench` gives the times.
            assert!(new != "path1" && tally.lost() < 25, "{new} {tally:?}");
            moved += 1;
        } else {
            assert!(
                (new, tally.lost(), tally.reordered) == (old, 0, 0),
                "{old} to {new}: {tally:?}"
            );
        }
    }
    assert!((1..30).contains(&moved));
    assert!(net.ingress.log().contains("LSP down tunnel=\"across\" lsp=\"path1\""));
}

#[test]
#[ignore = "needs root"]
fn a_local_link_goes_down() {
    let _machine = alone();
    only_its_flows_move("no-next-hop", |net| _ = net.ingress.node.sh("ip link set wan1 down"));
    only_its_flows_move("no-next-hop", |net| _ = net.cores[0].node.sh("ip link set west down"));
}

#[test]
#[ignore = "needs root"]
fn a_distant_link_goes_down_or_a_core_falls_silent() {
    let _machine = alone();
    only_its_flows_move("silent", |net| _ = net.egress.node.sh("ip link set wan1 down"));
    only_its_flows_move("silent", |net| {
        _ = net.cores[0].apply(&net.cores[0].config().replace("in = 101", "in = 999"))
    });
}

#[test]
#[ignore = "needs root"]
fn a_dead_way_back_or_a_stalled_agent_moves_nothing() {
    let _machine = alone();
    let (net, stream) = network(2, QUICK);
    let before = net.ingress.placements();
    let cut = |core: usize| {
        net.cores[core].apply(&net.cores[core].config().replace("in = 30", "in = 90"))
    };

    net.ingress.signal(Signal::SIGSTOP);
    stream.advance(40);
    net.ingress.signal(Signal::SIGCONT);
    cut(0);
    net.ingress.wait_for_probes(20);
    net.ingress.wait_for_states(&["up", "up"]);

    cut(1);
    net.ingress.wait_for_states(&["silent", "silent"]);
    stream.advance(20);
    for core in &net.cores {
        core.apply(&core.config().replace("in = 90", "in = 30"));
    }
    net.ingress.wait_for_states(&["up", "up"]);
    let after = net.ingress.placements();
    assert!(stream.ports().iter().all(|port| before[port] == after[port]));
    stream.assert_perfect();
}

#[test]
#[ignore = "needs root"]
fn a_recovered_primary_waits_longer_each_time_it_flaps() {
    let _machine = shared();
    let (net, stream) = network(2, "probe_interval = \"20ms\"\nhold_down = \"1s\"");
    let new_flow_takes = || {
        let source = udp_to(&net.near, &udp(&net.far, FAR));
        source.send(b"new").unwrap();
        net.ingress.placements()[&source.local_addr().unwrap().port().into()].clone()
    };
    assert_eq!(new_flow_takes(), "path1");
    for least in [1.0, 2.0, 4.0] {
        net.cores[0].node.sh("ip link set west down");
        net.ingress.wait_for_states(&["no-next-hop", "up"]);
        stream.advance(2);
        let started = std::time::Instant::now();
        net.cores[0].node.sh("ip link set west up");
        net.ingress.wait_for_states(&["hold-down", "up"]);
        assert_eq!(new_flow_takes(), "path2");
        net.ingress.wait_for_states(&["up", "up"]);
        assert!(started.elapsed().as_secs_f64() >= least);
        assert_eq!(new_flow_takes(), "path1");
    }
    let placements = net.ingress.placements();
    assert!(
        stream.ports().iter().all(|port| placements[port] == "path2"),
        "running flows do not move back"
    );
}

#[test]
#[ignore = "needs root"]
fn draining_empties_an_lsp_and_loses_nothing() {
    let _machine = shared();
    let (mut net, stream) = network(2, "");
    let mut drain = net.ingress.command(&["lsp", "drain", "across", "path1", "--grace", "3s"]);
    let mut drain = net.ingress.node.spawn(drain.stdout(std::process::Stdio::null()));
    net.ingress.wait_for_states(&["draining", "up"]);
    let late = Stream::start(&net.near, &net.far, FAR, 3, 100, 100);
    late.advance(1);
    let placements = net.ingress.placements();
    assert!(
        stream.ports().iter().all(|port| placements[port] == "path1")
            && late.ports().iter().all(|port| placements[port] == "path2")
    );
    assert!(drain.0.wait().unwrap().success());

    let carried = net.ingress.counts("packets")[0];
    assert!(net.ingress.fails(&["lsp", "drain", "across", "path2"]).contains("no other LSP"));
    assert!(
        net.ingress.fails(&["lsp", "drain", "across", "path9"]).contains("\"path1\", \"path2\"")
    );
    net.ingress.stop(Signal::SIGKILL);
    net.ingress.restart();
    net.ingress.wait_for_states(&["drained", "up"]);
    stream.advance(10);
    assert_eq!(net.ingress.counts("packets")[0], carried);
    assert!(stream.finish().iter().all(|tally| tally.lost() == 0));

    net.ingress.run(&["lsp", "restore", "across", "path1"]);
    wait("new flows return", || {
        udp_to(&net.near, &udp(&net.far, FAR)).send(b"new").unwrap();
        net.ingress.counts("packets")[0] > carried
    });
    late.assert_perfect();
}
