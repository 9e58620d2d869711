//! `init --peer`, and the commands of docs/getting-started.md just as they stand there.

use std::collections::BTreeMap;
use std::process::Command;

use mpls_te_tests::net::{Node, Process, cable, shared, text};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::{binary, patience, root};
use nix::sys::signal::Signal;

/// The page's network. Each provider is one kernel router, and the two do not meet.
pub(crate) struct Cities {
    /// London's and Paris's.
    pub routers: [Router; 2],
    pub pcs: [Node; 2],
    pub providers: [Node; 2],
}

impl Cities {
    pub(crate) fn new() -> Self {
        let [nodes, pcs, providers] =
            [["london", "paris"], ["pc", "pc"], ["a", "b"]].map(|it| it.map(Node::new));
        for (site, (node, pc)) in (1..).zip(nodes.iter().zip(&pcs)) {
            cable(
                (pc, "eth0", &format!("10.{site}.0.1/24")),
                (node, "lan", &format!("10.{site}.0.254/24")),
            );
            pc.sh(&format!("ip route add default via 10.{site}.0.254"));
            for (n, (provider, net)) in (1..).zip(providers.iter().zip(["192.0.2", "198.51.100"])) {
                let [own, gateway] = [30, 31].map(|less| format!("{net}.{}", 40 * site - less));
                cable(
                    (node, &format!("wan{n}"), &format!("{own}/30")),
                    (provider, &format!("site{site}"), &format!("{gateway}/30")),
                );
                node.sh(&format!("ip route add default via {gateway} metric {n}00"));
                provider.sysctl("ipv4/ip_forward", 1);
            }
        }
        Self { routers: nodes.each_ref().map(|it| Router::new(it, "")), pcs, providers }
    }
}

/// The host, the command and the output of each step in the page's `console` blocks.
fn steps(page: &str) -> Vec<(&str, &str, Vec<&str>)> {
    let mut steps: Vec<(&str, &str, Vec<&str>)> = Vec::new();
    let blocks = page.split("```").filter_map(|block| block.strip_prefix("console\n"));
    for line in blocks.flat_map(str::lines) {
        let is_host = |host: &str| ["london", "paris"].contains(&host.trim_end_matches("-pc"));
        match line.split_once("# ").filter(|(host, _)| is_host(host)) {
            Some((host, command)) => steps.push((host, command, Vec::new())),
            None => steps.last_mut().unwrap().2.push(line),
        }
    }
    steps
}

/// A line's words, but for what is measured, and for what the policy makes of a flow.
fn words(line: &str) -> Vec<&str> {
    let is_measured = |word: &str| {
        word.starts_with(char::is_numeric) && word.matches('.').count() < 3
            || word.starts_with("time=")
    };
    let words = line.split([' ', ':']).filter(|word| !word.is_empty() && !is_measured(word));
    words.take(if line.contains(" tcp ") { 4 } else { usize::MAX }).collect()
}

/// Whether the output has each line that is shown, or a longer one.
fn shows(output: &str, shown: &[&str]) -> bool {
    shown.iter().filter(|line| **line != "...").all(|line| {
        output.lines().map(words).any(|real| {
            let mut real = real.into_iter();
            words(line).into_iter().all(|word| real.any(|it| it == word))
        })
    })
}

#[test]
#[ignore = "needs root"]
fn the_pages_commands_give_the_pages_output() {
    let _machine = shared();
    let mut net = Cities::new();
    net.routers.iter().for_each(|router| std::fs::remove_file(router.config_path()).unwrap());
    net.routers[0].node.wait_for_carriers();
    let before = net.routers[0].node.fingerprint();
    let page = std::fs::read_to_string(root().join("docs/getting-started.md")).unwrap();
    let (steps, mut background) = (steps(&page), Vec::<Process>::new());
    assert!(steps.len() > 15 && steps.iter().filter(|step| !step.2.is_empty()).count() > 5);
    for (host, command, shown) in steps {
        let site = usize::from(host.starts_with("paris"));
        let router = &mut net.routers[site];
        let node = if host.ends_with("-pc") { net.pcs[site].clone() } else { router.node.clone() };
        let path = router.config_path().display().to_string();
        // `cargo xtask test-systemd` runs the unit itself. These are the commands that it holds.
        match command {
            "systemctl enable --now mpls-te" => router.restart(),
            "systemctl reload mpls-te" => assert!(router.run(&["apply", &path]).contains("rate")),
            "systemctl stop mpls-te" => assert!(router.stop(Signal::SIGTERM).success()),
            _ if command.ends_with(" &") => {
                background.push(node.start(&command.replace(" &", " --forceflush"), "listening"));
            }
            _ => {
                let folder = binary().parent().unwrap().display().to_string();
                let variables = BTreeMap::from([
                    ("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap())),
                    ("MPLS_TE_INSTANCE", router.node.name().into()),
                ]);
                let script = command.replace("/etc/mpls-te/router.toml", &path);
                let started = std::time::Instant::now();
                // What only looks may be repeated until the routers have seen a change.
                loop {
                    let mut shell = Command::new("sh");
                    let output =
                        node.run(|| shell.envs(&variables).args(["-c", &script]).output().unwrap());
                    let said = text(&output.stdout) + &text(&output.stderr);
                    if output.status.success() && shows(&said, &shown) {
                        break println!("{host}# {command}\n{said}");
                    }
                    let may_change = command.contains("status") || command.contains("ping");
                    assert!(
                        may_change && started.elapsed() < patience(),
                        "{host}# {command}\n{said}"
                    );
                }
            }
        }
    }
    assert_eq!(net.routers[0].node.fingerprint(), before);
}

#[test]
#[ignore = "needs root"]
fn init_serves_a_host_with_one_uplink_and_one_with_a_table_for_each() {
    let _machine = shared();
    let mut net = Cities::new();
    let [london, paris] = net.routers.each_ref().map(|router| router.node.clone());
    // Paris has lost its second uplink, and provider B reaches it through provider A.
    paris.sh("ip link del wan2");
    let [a, b] = &net.providers;
    cable((a, "peering", "203.0.113.1/30"), (b, "peering", "203.0.113.2/30"));
    a.sh("ip route add default via 203.0.113.2");
    b.sh("ip route add default via 203.0.113.1");
    london
        .sh("ip route del default via 198.51.100.9; ip route add default via 198.51.100.9 table 2
        ip rule add from 198.51.100.10 table 2");

    for (arguments, complaint) in [
        ("--peer 192.0.2.10 --prefix 10.2.0.0/24", "the peer 192.0.2.10 is this host"),
        ("--peer 2001:db8::1 --prefix 10.2.0.0/24", "no route to the peer 2001:db8::1"),
        ("--peer 224.0.0.1 --prefix 10.2.0.0/24", "no route can lead to the peer"),
        ("--peer 192.0.2.50,192.0.2.50 --prefix 10.2.0.0/24", "given twice"),
        ("--peer 192.0.2.50 --prefix 10.2.0.1/24", "give 10.2.0.0/24"),
        ("--peer 192.0.2.50 --prefix 10.1.0.0/24", "is a network of this host"),
        ("--peer 192.0.2.50 --prefix 10.2.0.0/24 --address 10.9.9.9", "not have the address"),
    ] {
        let said =
            net.routers[0].fails(&Vec::from_iter(["init"].into_iter().chain(arguments.split(' '))));
        assert!(said.contains(complaint), "{arguments}: {said}");
    }
    assert_eq!(net.routers[0].try_run(&["init", "--peer", "192.0.2.50"]).status.code(), Some(2));

    // Paris has no LAN either, and so needs an address for the tunnel to carry.
    paris.sh("ip link del lan");
    let from_paris = ["init", "--peer", "192.0.2.10,198.51.100.10", "--prefix", "10.1.0.0/24"];
    assert!(net.routers[1].fails(&from_paris).contains("no address but its uplinks'"));
    paris.sh("ip address add 10.2.0.254/32 dev lo");
    let from_london = ["init", "--peer", "192.0.2.50", "--prefix", "0.0.0.0/0"];
    for (router, arguments) in net.routers.iter_mut().zip([from_london, from_paris]) {
        router.write_config(&router.run(&arguments));
        router.spawn();
    }
    net.routers.iter_mut().for_each(Router::wait_until_ready);
    for (router, names) in net.routers.iter().zip([["wan1", "wan2"], ["wan1", "wan1/2"]]) {
        router.wait_for_states(&["up", "up"]);
        assert_eq!(Vec::from_iter(router.lsps().iter().map(|lsp| lsp["name"].clone())), names);
    }
    transfer(&net.pcs[0], &paris, "10.2.0.254", 100_000);
    assert!(net.routers[0].counts("bytes").iter().sum::<u64>() > 100_000);
}
