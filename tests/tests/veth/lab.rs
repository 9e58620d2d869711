//! The lab and the demo, as a user runs them.

use std::path::Path;
use std::process::{Command, Stdio};

use mpls_te_tests::igp::Release;
use mpls_te_tests::net::{Node, Process, alone, text};
use mpls_te_tests::router::number;
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::{binary, wait};
use nix::sys::signal::Signal;
use serde_json::Value;

/// A lab that is taken down when dropped.
pub(crate) struct Lab(pub String);

impl Lab {
    pub(crate) fn up(args: &[&str]) -> (Self, Value) {
        let lab = Self(format!("test{}", std::process::id()));
        let nodes = lab.json(&[&["up"], args].concat());
        (lab, nodes)
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(binary());
        command.args(["lab", "--name", &self.0]).args(args);
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, args: &[&str]) -> String {
        let output = self.command(args).output().unwrap();
        assert!(
            output.status.success(),
            "lab {args:?}: {}{}",
            text(&output.stdout),
            text(&output.stderr)
        );
        text(&output.stdout)
    }

    #[track_caller]
    pub(crate) fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.run(&[args, &["--json"]].concat())).unwrap()
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        let _ = self.command(&["down"]).output();
    }
}

/// The namespaces, instances and processes that a lab has left.
fn traces(name: &str) -> Vec<String> {
    let entries = ["/run/netns", "/run/mpls-te", "/run/mpls-te-lab"]
        .into_iter()
        .flat_map(std::fs::read_dir)
        .flatten()
        .flatten();
    let files = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let commands = std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|entry| std::fs::read(entry.path().join("cmdline")).ok());
    files
        .chain(commands.map(|command| text(&command)))
        .filter(|trace| trace == name || trace.contains(&format!("{name}.")))
        .collect()
}

#[test]
#[ignore = "needs root"]
fn a_lab_has_its_delays_and_leaves_nothing() {
    let _machine = alone();
    let host = || {
        text(
            &Command::new("sh")
                .args(["-c", "ip -br link; ip route; tc qdisc"])
                .output()
                .unwrap()
                .stdout,
        )
    };
    let before = host();
    let (lab, nodes) = Lab::up(&["--congestion", "delay"]);
    assert_eq!((nodes["nodes"].as_array().unwrap().len(), host()), (9, before));
    assert!(text(&lab.command(&["up"]).output().unwrap().stderr).contains("is up already"));
    assert!(
        text(&lab.command(&["exec", "nobody", "true"]).output().unwrap().stderr).contains("host-a")
    );

    let ping = lab.run(&["exec", "host-a", "ping", "-c", "5", "-i", "0.2", "10.2.0.1"]);
    let least: f64 = ping.split("= ").last().unwrap().split('/').next().unwrap().parse().unwrap();
    assert!((19.5..30.0).contains(&least), "{ping}");
    let status = lab.json(&["exec", "edge-a", "mpls-te", "status"]);
    assert!(
        status["interfaces"].as_array().unwrap().iter().all(|interface| interface["hook"] == "xdp")
    );
    let detour = &status["tunnels"][0]["lsps"][1];
    assert!(
        detour["round_trip_seconds"].as_f64().unwrap() > 0.029
            && detour["probes_marked"].as_u64() <= Some(2),
        "a longer path is not congested: {detour}"
    );
    let run = &lab.json(&["run", "--duration", "2s", "--load", "0.2"])["runs"][0];
    assert!(
        run["flows"].as_u64() > Some(100) && run["labelled_packets"].as_u64() > Some(1000),
        "{run}"
    );

    lab.run(&["down"]);
    assert_eq!(traces(&lab.0), [""; 0]);
}

fn example(name: &str) -> String {
    mpls_te_tests::root().join("examples/topologies").join(name).to_str().unwrap().into()
}

#[test]
#[ignore = "needs root"]
fn a_lab_takes_its_labels_from_frr_8() {
    lab_with_frr(Release::V8);
}

#[test]
#[ignore = "needs root"]
fn a_lab_takes_its_labels_from_frr_10() {
    lab_with_frr(Release::V10);
}

fn lab_with_frr(release: Release) {
    let _machine = alone();
    let lab = Lab(format!("test{}", std::process::id()));
    let mut up = lab.command(&["up", "--frr", &example("two-sites.toml"), "--json"]);
    let output = up.env("MPLS_TE_FRR", release.package()).output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    let nodes: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(nodes["nodes"][1]["addresses"][3], "10.255.0.2");
    let config = lab.run(&["exec", "london", "mpls-te", "config"]);
    assert!(config.contains("to = \"10.255.0.2\"") && !config.contains("label"), "{config}");
    lab.run(&["exec", "host-london", "ping", "-c", "3", "-i", "0.1", "-w", "20", "10.64.1.1"]);
    let status = lab.json(&["exec", "london", "mpls-te", "status"]);
    let each = |key: &str| -> Vec<u64> {
        status["tunnels"][0]["lsps"].as_array().unwrap().iter().map(|it| number(&it[key])).collect()
    };
    assert_eq!(each("peak_rate_bps"), [50_000_000, 20_000_000], "{status}");
    assert!(each("packets").iter().sum::<u64>() >= 3, "{status}");
    let capture = Node::borrow(&format!("{}.london", lab.0)).capture("wan1", "udp port 3503");
    let name = status["tunnels"][0]["lsps"][0]["name"].as_str().unwrap();
    let ping = ["ping", "to-paris", name, "--rfc8029", "--count", "1", "--timeout", "20s"];
    lab.run(&[&["exec", "london", "mpls-te"], &ping[..]].concat());
    wait("the request is captured", || !capture.frames().is_empty());
    assert_eq!(
        capture.fields("mpls_echo.msg_type == 1", "mpls_echo.tlv.fec.igp_ipv4"),
        ["10.255.0.2"]
    );
    drop(capture);

    let daemons = ["zebra", "ospfd"].map(|daemon| {
        let file = format!("/run/mpls-te-lab/{}/paris.frr/{daemon}.pid", lab.0);
        Path::new("/proc").join(std::fs::read_to_string(file).unwrap().trim())
    });
    assert!(daemons.iter().all(|process| process.exists()));
    lab.run(&["down"]);
    assert!(!daemons.iter().any(|process| process.exists()));
    assert_eq!(traces(&lab.0), [""; 0]);
}

#[test]
#[ignore = "needs root"]
fn a_lab_carries_its_labels_over_ip_networks() {
    let _machine = alone();
    let (lab, nodes) = Lab::up(&[&example("internet.toml")]);
    assert_eq!(
        (&nodes["nodes"][7]["name"], &nodes["nodes"][7]["kind"]),
        (&"net-2".into(), &"network".into())
    );
    let [near, far, middle] = ["host-london", "host-paris", "net-3"]
        .map(|node| Node::borrow(&format!("{}.{node}", lab.0)));
    // What is left goes by way of Rome.
    lab.run(&["exec", "london", "mpls-te", "lsp", "drain", "to-paris", "primary"]);
    transfer(&near, &far, "10.64.1.1", 300_000);
    let labels = lab.json(&["exec", "rome", "mpls-te", "labels"]);
    let bytes = labels["labels"].as_array().unwrap().iter().map(|it| number(&it["bytes"]));
    assert!(bytes.max() > Some(300_000) && middle.counter("IpForwDatagrams") > 200, "{labels}");
    let trace = "exec london mpls-te trace to-paris secondary --rfc8029 --timeout 20s";
    let hops = lab.json(&trace.split(' ').collect::<Vec<_>>())["hops"].clone();
    let brief = |hop: usize| format!("{} {}", hops[hop]["address"], hops[hop]["return_code"]);
    assert_eq!([0, 1].map(brief), ["\"10.64.2.254\" 8", "\"10.64.1.254\" 3"], "{hops}");
}

#[test]
#[ignore = "needs root"]
fn the_demo_cleans_up_after_ctrl_c_and_after_a_crash() {
    let _machine = alone();
    for signal in [Signal::SIGINT, Signal::SIGKILL] {
        let mut demo =
            Process(Command::new(binary()).arg("demo").stderr(Stdio::null()).spawn().unwrap());
        let name = format!("demo{}", demo.0.id());
        wait("its routers start", || traces(&name).len() > 20);
        demo.signal(signal);
        assert!(!demo.0.wait().unwrap().success());
        assert!(signal == Signal::SIGKILL || traces(&name).is_empty(), "{:?}", traces(&name));
        wait("nothing is left", || traces(&name).is_empty());
    }
}

#[test]
#[ignore = "needs root"]
fn the_demo_compares_schemes_and_draws_them() {
    let _machine = alone();
    let folder = tempfile::tempdir().unwrap();
    let mut demo = Command::new(binary());
    let output = demo
        .args([
            "demo",
            "--scheme",
            "plain,rer,adaptive",
            "--duration",
            "4s",
            "--rate",
            "10Mbit",
            "--json",
        ])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    let runs = serde_json::from_slice::<Value>(&output.stdout).unwrap()["runs"].clone();
    assert_eq!(
        (&runs[0]["scheme"], &runs[1]["scheme"], &runs[0]["flows"]),
        (&"plain".into(), &"rer".into(), &runs[1]["flows"])
    );
    for run in runs.as_array().unwrap() {
        assert!(
            run["normalized_goodput"].as_f64() > Some(0.0)
                && run["mean_goodput"].as_f64() > Some(0.0)
                && run["labelled_packets"].as_u64() > Some(5000),
            "{run}"
        );
    }
    let [plain, rer] = [0, 1].map(|run| runs[run]["normalized_goodput"].as_f64().unwrap());
    assert!(rer > 1.1 * plain, "rer has no lead: {runs}");
    assert!(
        runs[2]["story"]["full"]["goodput_bps"].as_f64()
            > runs[0]["story"]["full"]["goodput_bps"].as_f64().map(|it| 1.3 * it),
        "adaptive has no lead: {runs}"
    );
    let svg = std::fs::read_to_string(folder.path().join("demo.svg")).unwrap();
    assert!(svg.contains("allowed rates") && svg.contains("detour") && svg.contains("<polyline"));
    assert!(svg.contains("mends") && svg.contains("adaptive") && svg.contains("plain"));
}
