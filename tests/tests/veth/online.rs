//! Plans on real routers, and the optimiser changing them under traffic.

use std::process::{Command, Stdio};

use mpls_te_tests::net::{Node, Process, alone, text};
use mpls_te_tests::router::number;
use mpls_te_tests::sshd::Sshd;
use mpls_te_tests::traffic::Stream;
use mpls_te_tests::{binary, optimizer, root, wait};
use serde_json::Value;

use crate::lab::Lab;

fn example(name: &str) -> String {
    root().join("examples/topologies").join(name).display().to_string()
}

#[test]
#[ignore = "needs root"]
fn a_mesh_of_twelve_sites_carries_traffic_between_all_pairs() {
    let _machine = alone();
    let (lab, nodes) = Lab::up(&[&example("us12.toml")]);
    let run = &lab.json(&["run", "--duration", "4s", "--load", "0.4"])["runs"][0];
    assert!(
        number(&run["flows"]) > 500 && number(&run["unfinished_flows"]) < number(&run["flows"]) / 5,
        "{run}"
    );
    for router in nodes["nodes"].as_array().unwrap().iter().filter(|node| node["kind"] == "router")
    {
        let name = router["name"].as_str().unwrap();
        lab.run(&[
            "exec",
            &format!("host-{name}"),
            "sh",
            "-c",
            "for site in $(seq 0 11); do ping -q -c 1 -w 10 10.64.$site.1 || exit 1; done",
        ]);
        let tunnels =
            lab.json(&["exec", name, "mpls-te", "status"])["tunnels"].as_array().unwrap().clone();
        assert!(
            tunnels.len() == 11
                && tunnels.iter().all(|tunnel| number(&tunnel["lsps"][0]["packets"])
                    + number(&tunnel["lsps"][1]["packets"])
                    > 0)
        );
    }
}

/// The square under CSPF, with 4 Mbit/s from north to south.
fn square() -> (Lab, Stream) {
    let (lab, _) =
        Lab::up(&[&example("square.csv"), "--algorithm", "cspf", "--policy", "weighted"]);
    let [north, south] =
        ["north", "south"].map(|site| Node::borrow(&format!("{}.host-{site}", lab.0)));
    let stream = Stream::start(&north, &south, "10.64.2.1", 100, 500, 1000);
    (lab, stream)
}

fn online(topology: &str, more: &[&str]) -> Command {
    let mut command = Command::new(optimizer());
    command
        .args([
            "online",
            topology,
            "--objective",
            "max-utilization",
            "--move-flows",
            "--measure",
            "1s",
            "--json",
        ])
        .args(more);
    command
}

#[track_caller]
fn report(command: &mut Command) -> Value {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The larger share of the north's packets that one of its links carries from now on.
fn busiest(lab: &Lab, stream: &Stream) -> f64 {
    let sent = || {
        ["wan1", "wan2"].map(|link| {
            number(
                &serde_json::from_str::<Value>(
                    &lab.run(&["exec", "north", "ip", "-j", "-s", "link", "show", link]),
                )
                .unwrap()[0]["stats64"]["tx"]["bytes"],
            )
        })
    };
    let before = sent();
    stream.advance(5);
    let [a, b] = std::array::from_fn(|link| sent()[link] - before[link]);
    a.max(b) as f64 / (a + b) as f64
}

#[track_caller]
fn assert_none_lost(stream: Stream) {
    let tallies = stream.finish();
    assert!(tallies.iter().all(|tally| tally.received == tally.sent), "{tallies:?}");
}

#[test]
#[ignore = "needs root"]
fn the_coordinator_beats_cspf_and_may_be_killed_half_way() {
    let _machine = alone();
    let (lab, stream) = square();
    let central = || online(&example("square.csv"), &["--lab", &lab.0]);
    let labels = |node: &str| {
        lab.json(&["exec", node, "mpls-te", "labels"])["labels"].as_array().unwrap().len()
    };
    let (before, at_south) = (labels("west"), labels("south"));
    assert!(busiest(&lab, &stream) > 0.9);
    let killed = Process(central().stderr(Stdio::null()).spawn().unwrap());
    wait("the egress has its new label", || labels("south") > at_south);
    drop(killed);
    stream.advance(2);

    let plan = report(&mut central());
    assert!(
        plan["max_utilization"].as_f64().unwrap()
            < 0.6 * plan["measured_max_utilization"].as_f64().unwrap(),
        "{plan}"
    );
    assert!(busiest(&lab, &stream) < 0.7);
    assert_eq!(
        (labels("west"), labels("south")),
        (before + 1, at_south + 1),
        "what the killed run left has gone"
    );
    // With one LSP for each pair, the other's labels go again.
    report(central().args(["--max-lsps", "1"]));
    assert_eq!(labels("south"), at_south);
    assert_none_lost(stream);
}

#[test]
#[ignore = "needs root, and MPLS_TE_SSHD"]
fn one_ingress_optimises_over_ssh_and_an_unreachable_router_changes_nothing() {
    let _machine = alone();
    let (lab, stream) = square();
    let folder = tempfile::tempdir().unwrap();
    let sites = ["north", "east", "south", "west"];
    let (theirs, mpls_te) = (folder.path().join("theirs.toml"), binary().display().to_string());
    // If there is such a file, an operator applies it just ahead of the optimiser.
    let script = format!(
        "export MPLS_TE_INSTANCE={0}.$USER
        if [ \"$USER $1\" = 'south apply' ] && [ -e {1} ]; then {mpls_te} apply {1}; rm {1}; fi
        exec {mpls_te} \"$@\"",
        lab.0,
        theirs.display()
    );
    let sshd = Sshd::start(&sites, &script);
    let nodes: String = sites
        .iter()
        .map(|site| format!("[[node]]\nname = \"{site}\"\nssh = \"{site}\"\n"))
        .collect();
    let links: String = (0..4)
        .map(|at| format!("[[link]]\nfrom = \"{}\"\nto = \"{}\"\n", sites[at], sites[(at + 1) % 4]))
        .collect();
    let distributed = |nodes: &str| {
        let path = folder.path().join("square.toml");
        std::fs::write(&path, format!("version = 1\nrate = \"10Mbit\"\n{nodes}{links}")).unwrap();
        let mut command = online(path.to_str().unwrap(), &["--ingress", "north"]);
        sshd.node.run(|| command.env("PATH", sshd.client_path()).output().unwrap())
    };
    let config = || lab.run(&["exec", "south", "mpls-te", "config"]);
    let before = config();
    let refusal = distributed(&nodes.replace("ssh = \"west\"", "ssh = \"gone\""));
    assert!(
        refusal.status.code() == Some(1)
            && text(&refusal.stderr).contains("cannot reach the router west")
            && config() == before
    );
    let edited = format!("{before}\n[[label]]\nin = 77\n");
    std::fs::write(&theirs, &edited).unwrap();
    let said = text(&distributed(&nodes).stderr);
    assert!(said.contains("has changed meanwhile") && config() == edited, "{said}");

    let output = distributed(&nodes);
    assert!(output.status.success(), "{}", text(&output.stderr));
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["applied"], true);
    assert!(config().contains("in = 77"));
    assert!(busiest(&lab, &stream) < 0.7);
    assert_none_lost(stream);
}
