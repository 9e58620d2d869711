//! Agents end, and forwarding does not.

use std::process::Command;

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{Node, alone, shared};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::*;
use mpls_te_tests::{binary, wait};
use nix::sys::signal::Signal;

fn xdp_id(router: &Router) -> u64 {
    router.node.json("ip -j link show dev wan1")[0]["xdp"]["prog"]["id"].as_u64().unwrap()
}

fn is_loaded(id: u64) -> bool {
    aya::programs::loaded_programs().flatten().any(|program| u64::from(program.id()) == id)
}

#[test]
#[ignore = "needs root"]
fn restarts_lose_no_packet_and_move_no_flow() {
    let _machine = alone();
    let mut net = Diamond::new(Options { edge: "hook = \"xdp\"", ..Options::default() });
    net.keep_order();
    // Flows on the secondary would go back to the primary if the table were lost.
    net.ingress.run(&["lsp", "drain", "across", "path1", "--grace", "0s"]);
    let on_secondary = Stream::start(&net.near, &net.far, FAR, 10, 500, 100);
    on_secondary.advance(1);
    net.ingress.run(&["lsp", "restore", "across", "path1"]);
    let on_primary = Stream::start(&net.near, &net.far, FAR, 10, 500, 100);
    on_primary.advance(1);
    let before = net.ingress.placements();

    for signal in [Signal::SIGKILL, Signal::SIGKILL, Signal::SIGKILL, Signal::SIGTERM] {
        let (old_program, counted) = (xdp_id(&net.ingress), net.ingress.counts("packets"));
        for router in net.routers() {
            assert_eq!(router.stop(signal).success(), signal == Signal::SIGTERM);
        }
        on_primary.advance(10);
        net.routers().for_each(Router::restart);
        assert!(
            net.ingress.counts("packets").iter().zip(counted).all(|(now, then)| *now > then),
            "counters go on"
        );
        wait("the old program is gone", || !is_loaded(old_program));
    }
    let after = net.ingress.placements();
    assert!(
        on_secondary.ports().iter().all(|port| after[port] == "path2")
            && on_primary.ports().iter().all(|port| before[port] == after[port])
    );
    for direction in ["ingress", "egress"] {
        assert_eq!(
            net.ingress
                .node
                .sh(&format!("tc filter show dev wan1 {direction}"))
                .matches("direct-action")
                .count(),
            1
        );
    }
    on_primary.assert_perfect();
    on_secondary.assert_perfect();
}

#[test]
#[ignore = "needs root"]
fn an_agent_killed_while_it_starts_is_adopted_too() {
    let _machine = alone();
    let mut net = Diamond::new(Options {
        paths: 1,
        first_link: "rate = \"50Mbit\"",
        tunnel: "enforce = \"shape\"",
        ..Options::default()
    });
    let stream = Stream::start(&net.near, &net.far, FAR, 4, 400, 100);
    net.ingress.stop(Signal::SIGKILL);
    for _ in 0..3 {
        // The slow-path device is the first to get the new programs, and the interfaces follow.
        let programs = || {
            net.ingress.node.sh("tc filter show dev $(ip -br link | grep -o '^mte-[0-9a-f]\\{8\\}f' | head -1) ingress")
        };
        let old = programs();
        let mut command = net.ingress.command(&[
            "agent",
            "--config",
            net.ingress.config_path().to_str().unwrap(),
        ]);
        let _agent = net.ingress.node.spawn(command.stderr(std::process::Stdio::null()));
        wait("the swap has begun", || programs() != old);
    }
    net.ingress.restart();
    stream.advance(10);
    assert!(stream.finish().iter().all(|tally| tally.lost() == 0));
}

#[test]
#[ignore = "needs root"]
fn state_outlives_the_private_mounts_of_ip_netns_exec() {
    let _machine = shared();
    let mut net = Diamond::new(Options { tunnel: "policy = \"weighted\"", ..Options::default() });
    net.ingress.run(&["detach"]);
    let start = |router: &mut Router| {
        let mut command = Command::new("ip");
        command.args(["netns", "exec", router.node.name()]).arg(binary()).args([
            "--instance",
            router.node.name(),
            "agent",
            "--config",
        ]);
        router.agent = Some(
            router
                .node
                .spawn(command.arg(router.config_path()).stderr(std::process::Stdio::null())),
        );
        router.wait_until_ready();
    };
    start(&mut net.ingress);
    udp_to(&net.near, &udp(&net.far, FAR)).send(b"once").unwrap();
    let before = net.ingress.placements();
    net.ingress.stop(Signal::SIGKILL);
    transfer(&net.near, &net.far, FAR, 100_000);
    start(&mut net.ingress);
    let after = net.ingress.placements();
    assert!(!before.is_empty() && before.iter().all(|(port, lsp)| after.get(port) == Some(lsp)));
}

#[test]
#[ignore = "needs root"]
fn with_no_agent_a_low_rate_returns_to_the_peak() {
    let _machine = shared();
    for enforce in ["police", "shape"] {
        let tunnel = format!(
            "enforce = \"{enforce}\"\nprobe_interval = \"10ms\"\naimd = {{ decrease = 0.5, increase = 0.0001 }}"
        );
        let options = Options {
            paths: 1,
            second_link: "rate = \"1Mbit\"",
            tunnel: &tunnel,
            lsp: "peak_rate = \"50Mbit\"",
            ..Options::default()
        };
        let mut net = Diamond::new(options);
        let stream = Stream::start(&net.near, &net.far, FAR, 1, 500, 1000);
        wait("the rate is low", || net.ingress.counts("allowed_rate_bps")[0] < 500_000);
        net.ingress.stop(Signal::SIGKILL);
        net.cores[0].apply(&net.cores[0].config().replace("rate = \"1Mbit\"", ""));
        wait("4 Mbit/s pass without loss", || {
            let before = stream.tallies()[0].clone();
            wait("more are sent", || stream.tallies()[0].sent > before.sent + 300);
            stream.tallies()[0].received - before.received >= 295
        });
    }
}

#[test]
#[ignore = "needs root"]
fn a_second_agent_or_another_version_is_refused_with_forwarding_intact() {
    let _machine = shared();
    let mut net = Diamond::new(Options { paths: 1, ..Options::default() });
    net.keep_order();
    let stream = Stream::start(&net.near, &net.far, FAR, 4, 400, 100);
    assert!(net.ingress.refusal().contains("already running"));
    let rival = |node: &Node, instance: &str| {
        let mut command = Command::new(binary());
        let output = node.run(|| {
            command
                .args(["--instance", instance, "agent", "--config"])
                .arg(net.ingress.config_path())
                .output()
                .unwrap()
        });
        String::from_utf8(output.stderr).unwrap()
    };
    let said = rival(&net.ingress.node, &format!("{}-rival", net.ingress.node.name()));
    assert!(
        said.contains(&format!("belongs to the instance {}", net.ingress.node.name())),
        "{said}"
    );
    let (config, name) = (net.ingress.config_path(), net.ingress.node.name().to_owned());

    net.ingress.stop(Signal::SIGTERM);
    let elsewhere = net.egress.node.run(|| {
        Command::new(binary())
            .args(["--instance", &name, "agent", "--config"])
            .arg(config)
            .output()
            .unwrap()
    });
    assert!(String::from_utf8_lossy(&elsewhere.stderr).contains("another network namespace"));
    let path = net.ingress.runtime().join("state.json");
    let state = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, state.replace("\"version\": 3", "\"version\": 99")).unwrap();
    let said = net.ingress.refusal();
    std::fs::write(&path, state).unwrap();
    assert!(said.contains("version 99") && said.contains("version 1"), "{said}");
    stream.assert_perfect();
}

#[test]
#[ignore = "needs root"]
fn detach_leaves_no_trace_with_or_without_an_agent() {
    let _machine = shared();
    let options = Options {
        paths: 1,
        edge: "hook = \"xdp\"",
        first_link: "rate = \"10Mbit\"",
        tunnel: "enforce = \"shape\"",
        ..Options::default()
    };
    let mut net = Diamond::unstarted(options);
    net.ingress.node.sh("ethtool -K wan1 tx-udp-segmentation off");
    net.ingress.node.sysctl("ipv4/conf/all/rp_filter", 1);
    wait("the links are up", || {
        net.ingress.node.sh("ip -br link").matches(" UP ").count() == 2
            && net.ingress.node.sh("ip -6 route").matches("fe80").count() == 2
    });
    // XDP on a veth changes its peer's offloads, which is the core's doing.
    net.cores[0].restart();
    let before = net.ingress.node.fingerprint();
    net.cores[0].stop(Signal::SIGTERM);
    net.start();
    for has_agent in [true, false] {
        assert_ne!(net.ingress.node.fingerprint(), before);
        transfer(&net.far, &net.ingress.node, "10.1.0.254", 10_000);
        let program = xdp_id(&net.ingress);
        if !has_agent {
            net.ingress.stop(Signal::SIGKILL);
        }
        // From outside its namespace.
        assert!(net.ingress.command(&["detach"]).output().unwrap().status.success());
        assert!(net.ingress.agent.take().is_none_or(|mut agent| agent.0.wait().unwrap().success()));
        assert_eq!(net.ingress.node.fingerprint(), before);
        assert!(
            !net.ingress.runtime().exists()
                && !std::fs::read_to_string("/proc/mounts")
                    .unwrap()
                    .contains(&format!("mpls-te/{}", net.ingress.node.name()))
        );
        wait("the programs are unloaded", || !is_loaded(program));
        assert_eq!(net.ingress.json(&["detach"])["detached"], false);
        net.ingress.restart();
    }
}

#[test]
#[ignore = "needs root"]
fn a_refused_start_touches_nothing_and_says_why() {
    let _machine = shared();
    let net = Diamond::unstarted(Options { paths: 1, ..Options::default() });
    let config = net.ingress.config();
    net.ingress.write_config(&config.replace("\"wan1\"", "\"wna1\""));
    let said = net.ingress.refusal();
    assert!(
        said.contains(
            "router.toml:9: this host has no interface named \"wna1\": write one of [lan, wan1]"
        ),
        "{said}"
    );
    assert!(
        !net.ingress.runtime().exists()
            && !net.ingress.node.sh("tc qdisc; ip link").contains("clsact")
    );

    net.ingress.write_config(&config);
    let script = format!(
        "setpriv --bounding-set=-all --inh-caps=-all {} agent --config {}",
        binary().display(),
        net.ingress.config_path().display()
    );
    let said = String::from_utf8(net.ingress.node.try_sh(&script).stderr).unwrap();
    assert!(
        said.lines().count() == 1 && said.contains("needs root") && said.contains("sudo"),
        "{said}"
    );
}
