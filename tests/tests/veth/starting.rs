//! Starting on a host that is not ready, and which configuration a start brings.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::transfer;
use mpls_te_tests::{binary, wait};
use nix::sys::signal::Signal;

/// A router's file with one label, by which the tests tell it from others.
fn with_label(label: u32) -> String {
    format!("version = 1\n[[interface]]\nname = 'wan'\nrole = 'core'\n[[label]]\nin = {label}\n")
}

fn lone_router() -> (Router, Node) {
    let (node, peer) = (Node::new("lone"), Node::new("peer"));
    cable((&node, "wan", "10.11.0.1/24"), (&peer, "wan", "10.11.0.2/24"));
    (Router::new(&node, &with_label(100)), peer)
}

fn in_force(router: &Router) -> serde_json::Value {
    router.json(&["labels"])["labels"][0]["in"].clone()
}

/// Applies a configuration that is not the agent's own file.
fn apply_other(router: &Router, config: &str, more: &[&str]) -> std::process::Output {
    let other = router.config_path().with_file_name("other.toml");
    std::fs::write(&other, config).unwrap();
    router.try_run(&[&["apply", other.to_str().unwrap()], more].concat())
}

#[test]
#[ignore = "needs root"]
fn what_was_applied_outlives_a_crash_and_an_upgrade_but_not_a_restart() {
    let _machine = shared();
    let (mut router, _peer) = lone_router();
    router.restart();
    let apply = |router: &Router, label| {
        assert!(apply_other(router, &with_label(label), &[]).status.success())
    };
    let restart = |router: &mut Router, signal| {
        router.stop(signal);
        router.restart();
        in_force(router)
    };
    let differs = |router: &Router| {
        let differs = router.status()["configuration"]["differs_from_file"].as_bool().unwrap();
        for command in ["status", "doctor"] {
            assert_eq!(router.run(&[command]).contains("apply --save"), differs, "{command}");
        }
        differs
    };
    assert!(!differs(&router));
    apply(&router, 200);
    assert_eq!(
        [restart(&mut router, Signal::SIGKILL), restart(&mut router, Signal::SIGKILL)],
        [200; 2]
    );
    assert!(differs(&router));

    let folder = tempfile::tempdir().unwrap();
    let upgraded = folder.path().join("mpls-te");
    router.node.sh(&format!("cp {} {}", binary().display(), upgraded.display()));
    router.launcher = vec![upgraded.into()];
    assert_eq!(restart(&mut router, Signal::SIGTERM), 200);
    assert_eq!(restart(&mut router, Signal::SIGTERM), 100);
    let logged = |router: &Router, message: &str, label: u32| {
        router
            .log()
            .lines()
            .any(|it| it.contains(message) && it.contains(&format!("- label {label}; + label 100")))
    };
    assert!(logged(&router, "the file replaces", 200) && !differs(&router), "{}", router.log());

    apply(&router, 300);
    router.signal(Signal::SIGHUP);
    wait("a reload reads the file", || logged(&router, "configuration applied", 300));
    apply(&router, 400);
    router.write_config(&with_label(500));
    assert_eq!(restart(&mut router, Signal::SIGKILL), 500, "the file has changed since");
    router.write_config(&with_label(600));
    apply(&router, 500);
    assert_eq!(restart(&mut router, Signal::SIGKILL), 500, "that was applied after the edit");
    router.write_config("half an edit");
    assert!(restart(&mut router, Signal::SIGKILL) == 500 && differs(&router));
    router.stop(Signal::SIGTERM);
    assert!(router.refusal().contains("router.toml:1"));
}

#[test]
#[ignore = "needs root"]
fn apply_saves_what_it_is_given_and_replaces_only_what_it_has_seen() {
    let _machine = shared();
    let (mut router, _peer) = lone_router();
    let (link, real) = (router.config_path(), router.config_path().with_file_name("real.toml"));
    std::fs::rename(&link, &real).unwrap();
    std::os::unix::fs::symlink(&real, &link).unwrap();
    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o640)).unwrap();
    router.restart();

    assert!(!apply_other(&router, &with_label(4), &["--save"]).status.success());
    assert_eq!(router.config(), with_label(100));
    assert!(apply_other(&router, &with_label(200), &["--save"]).status.success());
    assert_eq!((router.config(), in_force(&router)), (with_label(200), 200.into()));
    assert!(link.is_symlink() && real.metadata().unwrap().permissions().mode() & 0o777 == 0o640);

    let seen = router.status()["configuration"]["digest"].as_str().unwrap().to_owned();
    assert!(apply_other(&router, &with_label(300), &["--replaces", &seen]).status.success());
    let late = apply_other(&router, &with_label(400), &["--replaces", &seen]);
    assert!(text(&late.stderr).contains("has changed meanwhile") && in_force(&router) == 300);
    router.run(&["apply", "--save"]);
    assert_eq!(router.config(), with_label(300));
}

#[test]
#[ignore = "needs root"]
fn a_start_forwards_what_it_can_and_waits_for_an_interface_and_an_address() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options { tunnel: "hold_down = 0", ..Options::default() });
    let config =
        net.ingress.config().replace("version = 1", "version = 1\nmetrics = \"10.77.0.1:9847\"");
    net.ingress.write_config(&config);
    net.ingress.node.sh("ip link del wan1");
    net.routers().for_each(Router::restart);
    net.ingress.wait_for_states(&["no-next-hop", "up"]);
    wait("the hosts reach each other", || net.near.can_ping(FAR));
    let status = net.ingress.run(&["status"]);
    assert!(
        status.contains("no interface named wan1") && status.contains("cannot serve metrics"),
        "{status}"
    );
    net.ingress.apply(&format!("{config}[[label]]\nin = 999\n"));

    net.lay_cable(1, 1);
    net.ingress.node.sh("ip addr add 10.77.0.1/32 dev lo");
    net.ingress.wait_for_states(&["up", "up"]);
    wait("the metrics are served", || {
        net.ingress
            .node
            .try_sh("curl -sf --noproxy '*' http://10.77.0.1:9847/metrics")
            .status
            .success()
    });
    assert_eq!(net.ingress.status()["problems"], serde_json::json!([]));
}

#[test]
#[ignore = "needs root"]
fn a_patient_start_waits_for_anything() {
    let _machine = shared();
    let (mut router, _peer) = lone_router();
    let node = router.node.clone();
    node.sh("tc qdisc add dev wan root pfifo; ip link add noxdp type ifb");
    let taken = node.run(|| std::net::TcpListener::bind("127.0.0.1:9847").unwrap());
    router.write_config(
        "version = 1\nmetrics = '127.0.0.1:9847'\ninterface = [{ name = 'wan', role = 'core', rate = '1Gbit' },
         { name = 'wna', role = 'core' }, { name = 'noxdp', role = 'core', hook = 'xdp' }]",
    );
    assert!(router.refusal().contains("cannot serve metrics"));
    router.options = vec!["--wait".into()];
    router.restart();
    for (name, why) in
        [("wan", "root qdisc"), ("wna", "no interface"), ("noxdp", "cannot attach XDP")]
    {
        assert!(router.interface(name)["hook_reason"].as_str().unwrap().contains(why), "{name}");
    }
    drop(taken);
    node.sh("tc qdisc del dev wan root");
    wait("it takes up both", || {
        router.interface("wan")["hook"] == "xdp"
            && router.status()["problems"] == serde_json::json!([])
    });
}

#[test]
#[ignore = "needs root"]
fn a_link_in_trouble_is_down_at_both_ends_and_stops_nothing_else() {
    let _machine = shared();
    let options =
        Options { first_link: "rate = \"100Mbit\"", tunnel: "hold_down = 0", ..Options::default() };
    let mut net = Diamond::new(options);
    net.ingress
        .node
        .sh("tc qdisc replace dev wan1 root handle 7: tbf rate 1gbit burst 1m limit 1m");
    let suffers_alone = |net: &Diamond| {
        net.ingress.wait_for_states(&["no-next-hop", "up"]);
        net.egress.wait_for_states(&["silent", "up"]);
        transfer(&net.near, &net.far, FAR, 100_000);
        assert!(net.ingress.node.sh("tc qdisc show dev wan1").contains("tbf 7:"));
    };
    suffers_alone(&net);
    net.ingress.stop(Signal::SIGTERM);
    net.ingress.restart();
    suffers_alone(&net);
    net.ingress.apply(&net.ingress.config().replace("version = 1", "version = 1\nicmp_rate = 5"));
    suffers_alone(&net);
    assert!(text(&net.ingress.try_run(&["doctor"]).stdout).contains("another tool's root qdisc"));

    net.ingress.node.sh("tc qdisc del dev wan1 root");
    net.ingress.wait_for_states(&["up", "up"]);
    wait("the far end hears of it", || net.egress.lsps()[0]["up"] == true);
}

#[test]
#[ignore = "needs root"]
fn a_link_and_a_macvlan_above_it_are_both_core() {
    let _machine = shared();
    let mut net =
        Diamond::unstarted(Options { paths: 1, tunnel: "hold_down = 0", ..Options::default() });
    let node = net.ingress.node.clone();
    node.sh("ip link add upper link wan1 up type macvlan; ip addr add 10.11.1.1/24 dev upper");
    net.cores[0].node.sh("ip addr add 10.11.1.2/24 dev west");
    net.cores[0].restart();
    wait("the links are up", || node.sh("ip -6 route").matches("fe80").count() == 3);
    let before = node.fingerprint();
    net.cores[0].stop(Signal::SIGTERM);
    // The way out is by the macvlan, and the way back by the link.
    let wan = "[[interface]]\nname = \"wan1\"\nrole = \"core\"\n";
    let upper = wan.replace("wan1", "upper");
    let config = net.ingress.config().replace("10.11.0.2", "10.11.1.2");
    let (upper_first, upper_last) =
        (config.replace(wan, &format!("{upper}{wan}")), config.clone() + &upper);
    net.ingress.write_config(&upper_first);
    net.start();
    for config in [&upper_last, &config.replace(wan, &upper), &upper_first] {
        net.ingress.apply(config);
        assert!(
            net.ingress.run(&["doctor"]).contains("all that it has put into the kernel is there")
        );
        assert_eq!(node.sh("ip link show wan1").contains("xdp"), config.contains(wan));
    }
    net.ingress.stop(Signal::SIGKILL);
    net.ingress.restart();
    transfer(&net.near, &net.far, FAR, 100_000);
    net.ingress.run(&["detach"]);
    assert_eq!(node.fingerprint(), before);
}

/// A small file system in place of an instance's folder.
struct SmallDisk<'a>(&'a Node, &'a Path);

impl Drop for SmallDisk<'_> {
    fn drop(&mut self) {
        self.0.try_sh(&format!("umount --lazy {}", self.1.display()));
    }
}

#[test]
#[ignore = "needs root"]
fn however_full_run_is_apply_tells_the_truth() {
    let _machine = shared();
    let (mut router, _peer) = lone_router();
    let (node, folder) = (router.node.clone(), router.runtime());
    let here = folder.display();
    node.sh(&format!("mkdir -p {here}; mount -t tmpfs -o size=128k tmpfs {here}"));
    let disk = SmallDisk(&node, &folder);
    router.restart();
    let (mut label, mut outcomes) = (100, std::collections::BTreeSet::new());
    // A delta with a new next hop, and a change that loads programs.
    for kind in ["out = []\nvia = '10.11.0.N'", "[flows]\nidle_timeout = 'Ns'"] {
        for free_pages in 0..4 {
            node.sh(&format!(
                "cat /dev/zero > {here}/filler || true; truncate -s -{}K {here}/filler",
                4 * free_pages
            ));
            let (old, new) = (router.run(&["config"]), label + 1);
            let config = with_label(new) + &kind.replace('N', &new.to_string());
            let output = apply_other(&router, &config, &[]);
            let (said, is_applied) = (text(&output.stderr), output.status.success());
            assert!(
                is_applied
                    || said.contains("old configuration is still running")
                        && said.contains("No space"),
                "{said}"
            );
            label += u32::from(is_applied);
            assert_eq!(
                (router.run(&["config"]), in_force(&router)),
                (if is_applied { config } else { old }, label.into())
            );
            outcomes.insert(is_applied);
        }
    }
    assert_eq!(outcomes.len(), 2);
    node.sh(&format!("cat /dev/zero >> {here}/filler || true"));
    node.sysctl("ipv4/conf/wan/rp_filter", 1);
    wait("a repair needs no room", || router.log().contains("ipv4/rp_filter is 1"));
    assert_eq!(router.interface("wan")["hook"], "xdp");
    router.stop(Signal::SIGTERM);
    node.sh(&format!("rm {here}/filler; cp {here}/state.json {}", router.config_path().display()));
    drop(disk);
    std::fs::copy(router.config_path(), folder.join("state.json")).unwrap();
}
