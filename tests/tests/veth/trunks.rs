//! Trunks on live routers.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::Stream;
use mpls_te_tests::{root, wait};
use nix::sys::signal::Signal;
use serde_json::Value;

fn network(policy: &str, second_link: &str) -> Diamond {
    let tunnel = format!("policy = \"{policy}\"\nhold_down = \"10ms\"");
    Diamond::new(Options {
        tunnel: &tunnel,
        lsp: "peak_rate = \"4Mbit\"",
        second_link,
        ..Options::default()
    })
}

fn add<'a>(name: &'a str, rate: &'a str, class: &[&'a str]) -> Vec<&'a str> {
    [&["trunk", "add", name, "--tunnel", "across", "--rate", rate], class].concat()
}

fn trunks(router: &Router) -> Vec<Value> {
    router.json(&["trunk", "list"])["trunks"].as_array().unwrap().clone()
}

#[test]
#[ignore = "needs root"]
fn a_trunk_that_fits_no_single_lsp_is_refused_whole_and_carried_split() {
    let _machine = alone();
    let mut net = network("distribute", "");
    net.keep_order();
    let big = add("big", "6Mbit", &["--protocol", "udp", "--destination", "10.2.0.1/32"]);
    let refusal = net.ingress.fails(&big);
    assert!(
        refusal.contains("no single LSP")
            && refusal.contains("path2 4Mbit")
            && net.ingress.log().contains("trunk refused"),
        "{refusal}"
    );
    assert_eq!(net.ingress.lsps()[0]["free_source"], "configuration");

    net.ingress.apply(&net.ingress.config().replace("distribute", "split"));
    assert_eq!(net.ingress.json(&big)["parts"][1]["rate_bps"], 3_000_000);
    let stream = Stream::start(&net.near, &net.far, FAR, 40, 600, 1000);
    stream.advance(20);
    let placements = net.ingress.placements();
    net.ingress.run(&add("small", "1Mbit", &["--dscp", "46"]));
    net.ingress.stop(Signal::SIGKILL);
    net.ingress.restart();
    assert!(net.ingress.fails(&["apply", "/dev/null"]).contains("version"));
    net.ingress.write_config(&net.ingress.config().replace("split", "rer"));
    assert!(
        net.ingress
            .fails(&["apply", net.ingress.config_path().to_str().unwrap()])
            .contains("Remove the trunk")
    );
    stream.advance(5);
    assert_eq!(placements, net.ingress.placements());
    stream.assert_perfect();
    let listed = trunks(&net.ingress);
    assert!(
        number(&listed[0]["packets"]) > 1000
            && listed[1]["packets"] == 0
            && listed[1]["admitted"] == true,
        "{listed:?}"
    );
    assert!(
        net.ingress.counts("packets").iter().all(|packets| *packets > 200)
            && net.ingress.counts("reserved_bps") == [3_500_000; 2]
    );

    let before = net.ingress.counts("packets");
    net.ingress.run(&["trunk", "remove", "big"]);
    assert!(
        net.ingress.counts("packets") >= before && net.ingress.counts("free_bps") == [3_500_000; 2]
    );
}

#[test]
#[ignore = "needs root"]
fn a_trunk_is_held_to_its_rate_and_placed_again_when_its_lsp_fails() {
    let _machine = shared();
    let net = network("distribute", "");
    assert_eq!(
        net.ingress.json(&add("t", "1Mbit", &["--source", "fd01::/64"]))["parts"][0]["lsp"],
        "path1"
    );
    net.ingress.run(&add("wide", "3.5Mbit", &["--protocol", "gre"]));
    let on_second = net.ingress.counts("packets")[1];
    let (started, stream) =
        (std::time::Instant::now(), Stream::start(&net.near, &net.far, FAR6, 4, 400, 1000));
    wait("the trunk is policed", || net.ingress.drops("over_trunk") > 300);
    let sent = number(&trunks(&net.ingress)[0]["bytes"]) as f64;
    assert!(
        sent < 125_000.0 * (started.elapsed().as_secs_f64() + 0.4)
            && sent > 100_000.0
            && net.ingress.counts("packets")[1] == on_second,
        "{sent}"
    );

    net.cores[0].node.sh("ip link set east down");
    wait("it waits for room", || trunks(&net.ingress)[0]["admitted"] == false);
    stream.advance(10);
    net.ingress.run(&["trunk", "remove", "wide"]);
    wait("it is placed again", || trunks(&net.ingress)[0]["parts"][0]["lsp"] == "path2");
    stream.advance(10);
}

#[test]
#[ignore = "needs root"]
fn a_packet_matches_the_last_of_128_rules() {
    let _machine = shared();
    let net = network("distribute", "");
    let elsewhere: Vec<_> = (100..227).map(|host| format!("10.2.0.{host}/32")).collect();
    let class: Vec<_> = elsewhere.iter().flat_map(|prefix| ["--destination", prefix]).collect();
    net.ingress.run(&add("others", "1Mbit", &class));
    net.ingress.run(&add("last", "1Mbit", &["--destination", "10.2.0.1/32"]));
    let refusal = net.ingress.fails(&add("beyond", "100kbit", &["--dscp", "46"]));
    assert!(refusal.contains("128"), "{refusal}");

    let stream = Stream::start(&net.near, &net.far, FAR, 4, 100, 200);
    stream.advance(10);
    stream.assert_perfect();
    let listed = trunks(&net.ingress);
    assert!(
        listed[1]["name"] == "last"
            && number(&listed[1]["packets"]) >= 40
            && listed[0]["packets"] == 0,
        "{listed:?}"
    );
}

#[test]
#[ignore = "needs root"]
fn concurrent_requests_never_exceed_a_shared_link() {
    let _machine = shared();
    let net = network("integrated", "rate = \"3Mbit\"");
    let is_told = |lsp: &Value| {
        lsp["free_source"] == "probes"
            && (2_800_000..=3_000_000).contains(&number(&lsp["free_bps"]))
    };
    wait("probes tell of the cores' links", || net.ingress.lsps().iter().all(is_told));
    net.ingress.apply(
        &(net.ingress.config().replace("peak_rate", "links = [\"both\"]\npeak_rate")
            + "[[link]]\nname = \"both\"\nrate = \"3.5Mbit\"\n"),
    );
    let granted = std::thread::scope(|scope| {
        let asks = ["a", "b", "c", "d", "e", "f"].map(|name| {
            scope.spawn(|| net.ingress.try_run(&add(name, "1Mbit", &[])).status.success())
        });
        asks.into_iter().map(|ask| usize::from(ask.join().unwrap())).sum::<usize>()
    });
    assert_eq!(
        (granted, trunks(&net.ingress).len(), net.ingress.counts("reserved_bps").iter().sum()),
        (3, 3, 3_000_000u64)
    );
}

#[test]
#[ignore = "needs root"]
fn saved_trunks_open_after_a_crash_in_mid_write_and_a_bad_file_is_left_alone() {
    let _machine = shared();
    let mut net =
        Diamond::unstarted(Options { tunnel: "policy = \"split\"", ..Options::default() });
    let folder = std::path::Path::new("/var/lib/mpls-te").join(net.ingress.node.name());
    let stored = std::fs::read_to_string(root().join("tests/stored/1/trunks.json")).unwrap();
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("trunks.json"), stored.replace("\"version\": 1", "\"version\": 2"))
        .unwrap();
    assert!(net.ingress.refusal().contains("version 2") && folder.join("trunks.json").exists());
    std::fs::write(folder.join("trunks.json"), &stored).unwrap();
    std::fs::write(folder.join("trunks.json.new"), &stored[..40]).unwrap();
    net.start();
    let (listed, stored) =
        (&trunks(&net.ingress)[0], &serde_json::from_str::<Value>(&stored).unwrap()["trunks"][0]);
    assert!(
        listed["admitted"] == true
            && stored.as_object().unwrap().iter().all(|(key, value)| listed[key] == *value),
        "{listed}"
    );
    let trunk = |to: &str, dscp| {
        net.ingress.json(&["explain", "10.1.0.1:1", to, "--dscp", dscp])["trunk"].clone()
    };
    assert_eq!(
        [trunk("10.2.0.1:8099", "8"), trunk("10.2.0.1:8100", "8"), trunk("10.2.0.1:873", "0")],
        ["backup".into(), Value::Null, Value::Null]
    );
    net.ingress.run(&["detach"]);
    assert!(!folder.exists());
}
