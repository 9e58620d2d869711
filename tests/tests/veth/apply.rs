//! Changing a running router.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{Node, alone, cable, shared};
use mpls_te_tests::traffic::*;
use mpls_te_tests::wait;
use nix::sys::signal::Signal;

#[test]
#[ignore = "needs root"]
fn untouched_flows_lose_nothing_and_keep_their_lsps() {
    let _machine = alone();
    let net = Diamond::new(Options {
        first_link: "rate = \"100Mbit\"",
        tunnel: "policy = \"weighted\"",
        ..Options::default()
    });
    net.keep_order();
    cable((&net.ingress.node, "spare", "10.40.0.1/24"), (&net.near, "spare", "10.40.0.2/24"));
    let stream = Stream::start(&net.near, &net.far, FAR, 20, 2000, 100);
    stream.advance(1);
    let (before, config) = (net.ingress.placements(), net.ingress.config());

    // Each of these would send the flows astray if they went by an old slot or a new hash.
    let ahead = "[[tunnel]]\nname = \"ahead\"\nprefixes = [\"10.9.0.0/16\"]\nlsp = [{ name = \"x\", via = \"10.11.0.2\", labels = [666] }]\n[[tunnel]]";
    let (head, second) = config.rsplit_once("[[tunnel.lsp]]").unwrap();
    let (head, first) = head.rsplit_once("[[tunnel.lsp]]").unwrap();
    let changes = [
        config.replacen("[[tunnel]]", ahead, 1),
        format!("{head}[[tunnel.lsp]]{second}[[tunnel.lsp]]{first}weight = 9\n"),
        config.replace("100Mbit", "60Mbit").replace("\"weighted\"", "\"single\""),
        config
            .replace("address", "flows = { max = 999 }\naddress")
            .replace("\"10.2.0.0/24\"", "\"10.2.0.0/16\", \"10.8.0.0/24\""),
        config.clone() + "[[interface]]\nname = \"spare\"\nrole = \"core\"\n",
        config.clone(),
    ];
    for changed in &changes {
        assert!(net.ingress.apply(changed).ends_with("Applied.\n"));
        stream.advance(3);
        let after = net.ingress.placements();
        assert!(stream.ports().iter().all(|port| before[port] == after[port]));
    }
    assert!(!net.ingress.node.sh("ip link show spare; tc qdisc show dev spare").contains("xdp"));

    let unknown = net.cores[0].drops("unknown_label");
    // Make before break: new labels from the egress backward, and only then do the old ones go.
    net.egress.apply(&(net.egress.config() + "[[label]]\nin = 701\n"));
    net.cores[0].apply(
        &(net.cores[0].config() + "[[label]]\nin = 601\nout = [701]\nvia = \"10.21.0.1\"\n"),
    );
    net.ingress.write_config(&config.replace("[101]", "[601]"));
    net.ingress.signal(Signal::SIGHUP);
    wait("SIGHUP has been obeyed", || {
        net.ingress.log().matches("configuration applied").count() > changes.len()
    });
    net.cores[0].apply(&net.cores[0].config().replace("in = 101", "in = 111"));
    stream.assert_perfect();
    assert_eq!(net.cores[0].drops("unknown_label"), unknown);
}

#[test]
#[ignore = "needs root"]
fn the_flows_of_a_removed_lsp_or_prefix_follow_the_new_file() {
    let _machine = shared();
    let net = Diamond::new(Options::default());
    let stream = Stream::start(&net.near, &net.far, FAR, 5, 500, 100);
    stream.advance(1);
    let config = net.ingress.config();
    let without = config
        .replace("[[tunnel.lsp]]\nname = \"path1\"\nvia = \"10.11.0.2\"\nlabels = [101]\n", "");
    net.ingress.apply(&without);
    stream.advance(5);
    assert!(net.ingress.placements().values().all(|lsp| lsp == "path2"));
    assert!(stream.finish().iter().all(|tally| tally.lost() == 0));

    assert!(net.near.can_ping(FAR));
    net.ingress.apply(&without.replace("10.2.0.0/24", "10.3.0.0/24"));
    assert!(!net.near.can_ping(FAR) && net.near.can_ping(FAR6));
    assert!(!net.ingress.node.sh("ip route").contains("10.2.0.0/24"));
}

#[test]
#[ignore = "needs root"]
fn a_dry_run_a_refusal_and_a_failure_all_change_nothing() {
    let _machine = shared();
    let net = Diamond::new(Options::default());
    net.keep_order();
    // An ifb has no native XDP, which the agent learns only by trying.
    net.ingress.node.sh("ip link add noxdp type ifb; ip link set noxdp up");
    let stream = Stream::start(&net.near, &net.far, FAR, 5, 500, 100);
    let (config, path) = (net.ingress.config(), net.ingress.config_path());
    let (path, before) =
        (path.to_str().unwrap(), net.ingress.node.sh("tc qdisc; ip route; ethtool -k noxdp"));
    let changed = config.replace("[102]", "[102, 0]").replace("fd02::/64", "fd09::/64");

    net.ingress.write_config(&changed);
    let report = net.ingress.json(&["apply", "--dry-run", path]);
    let expected = [
        "- prefix fd02::/64",
        "~ lsp \"path2\" of tunnel \"across\": labels [102] -> [102, 0]",
        "+ prefix fd09::/64",
    ];
    assert_eq!(report, serde_json::json!({ "applied": false, "changes": expected }));

    net.ingress.write_config(&changed.replace("in = 401", "in = 4"));
    assert!(net.ingress.fails(&["apply", path]).contains("router.toml:13: label 4 is reserved"));
    net.ingress.signal(Signal::SIGHUP);
    wait("SIGHUP is refused too", || {
        net.ingress.log().matches("configuration refused").count() == 2
    });

    net.ingress.write_config(&(changed + "[[interface]]\nname = \"noxdp\"\nrole = \"core\"\nhook = \"xdp\"\nrate = \"1Mbit\"\n"));
    let said = net.ingress.fails(&["apply", path]);
    assert!(
        said.contains("old configuration is still running") && said.contains("noxdp"),
        "{said}"
    );

    assert_eq!(net.ingress.run(&["config"]), config);
    assert_eq!(net.ingress.node.sh("tc qdisc; ip route; ethtool -k noxdp"), before);
    assert!(net.near.can_ping(FAR6));
    stream.assert_perfect();
}

#[test]
#[ignore = "needs root"]
fn an_interface_with_no_native_xdp_falls_back_and_says_why() {
    let _machine = shared();
    let node = Node::new("plain");
    node.sh("for name in one two; do ip link add $name type ifb; ip link set $name up; done");
    let config = "version = 1\ninterface = [{ name = \"one\", role = \"edge\" }, { name = \"two\", role = \"core\" }]";
    let router = mpls_te_tests::router::Router::start(&node, config);
    for (name, hook) in [("one", "tc"), ("two", "xdp-generic")] {
        assert_eq!(router.interface(name)["hook"], hook);
        assert!(router.interface(name)["hook_reason"].as_str().unwrap().contains("native XDP"));
    }
}
