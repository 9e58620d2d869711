//! Seeing into a router: ping, trace, explain, doctor, init and top.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::Stream;
use mpls_te_tests::{binary, root, wait};
use serde_json::{Value, json};

#[test]
#[ignore = "needs root"]
fn ping_and_trace_follow_one_lsp() {
    let _machine = shared();
    let net = Diamond::new(Options::default());
    assert_eq!(
        net.ingress.json(&[
            "ping",
            "across",
            "path2",
            "-c",
            "3",
            "--interval",
            "1ms",
            "--timeout",
            "10s"
        ])["answered"],
        3
    );
    let trace = net.ingress.json(&["trace", "across", "path2", "--timeout", "10s"]);
    let hops: Vec<_> = trace["hops"]
        .as_array()
        .unwrap()
        .iter()
        .map(|hop| json!([hop["address"], hop["labels"]]))
        .collect();
    assert_eq!(hops, [json!(["10.12.0.2", [102]]), json!(["10.2.0.254", [202]])]);
    assert!(net.ingress.fails(&["ping", "across", "path9"]).contains("path1"));

    net.cores[1].apply(&net.cores[1].config().replace("in = 102", "in = 999"));
    assert!(
        net.ingress
            .fails(&["ping", "across", "path2", "-c", "1", "--timeout", "100ms"])
            .contains("no probe returned")
    );
    assert!(
        net.ingress
            .fails(&["trace", "across", "path2", "--timeout", "50ms"])
            .contains("never returned")
    );
    net.ingress.run(&["ping", "across", "path1", "-c", "1", "--timeout", "10s"]);
}

#[test]
#[ignore = "needs root"]
fn ping_and_trace_work_over_ipv6() {
    let _machine = shared();
    let mut net = Diamond::unstarted(Options::default());
    let config = net.ingress.config().replace("\"10.1.0.254\"", "\"fd01::fe\"");
    net.ingress.write_config(&config.replace("\"10.12.0.2\"", "\"fd12::2\""));
    // The first core has no IPv6 address, and answers from its IPv4 one.
    net.cores[0].node.sh("ip addr del fd11::2/64 dev west; ip addr del fd21::2/64 dev east");
    net.start();
    for (lsp, core, labels) in
        [("path1", "10.11.0.2", [101, 201]), ("path2", "fd12::2", [102, 202])]
    {
        net.ingress.run(&["ping", "across", lsp, "-c", "1", "--timeout", "10s"]);
        let trace = net.ingress.json(&["trace", "across", lsp, "--timeout", "10s"]);
        let hops = trace["hops"].as_array().unwrap().iter();
        let hops: Vec<_> = hops.map(|hop| json!([hop["address"], hop["labels"]])).collect();
        assert_eq!(hops, [json!([core, [labels[0]]]), json!(["fd02::fe", [labels[1]]])]);
    }
}

#[test]
#[ignore = "needs root"]
fn explain_foretells_what_the_programs_do_and_changes_nothing() {
    let _machine = shared();
    let net =
        Diamond::new(Options { paths: 3, tunnel: "policy = \"weighted\"", ..Options::default() });
    let sink = mpls_te_tests::traffic::udp(&net.far, FAR);
    let sockets: Vec<_> =
        (0..12).map(|_| mpls_te_tests::traffic::udp_to(&net.near, &sink)).collect();
    let explain = |socket: &std::net::UdpSocket| {
        net.ingress.json(&[
            "explain",
            &socket.local_addr().unwrap().to_string(),
            &sink.local_addr().unwrap().to_string(),
            "--protocol",
            "udp",
        ])
    };
    let flows = net.ingress.placements();
    let foretold: Vec<Value> = sockets.iter().map(explain).collect();
    assert_eq!(flows, net.ingress.placements());
    for (socket, foretold) in sockets.iter().zip(foretold) {
        socket.send(b"x").unwrap();
        mpls_te_tests::traffic::receive(&sink);
        let (lsp, real) = (
            &foretold["lsps"][0],
            &net.ingress.placements()[&socket.local_addr().unwrap().port().into()],
        );
        assert!(
            lsp["name"] == **real
                && lsp["chance"] == 1.0
                && (lsp["queue"] == "silver") == (real == "path1"),
            "{foretold}"
        );
    }
    assert!(explain(&sockets[0])["reason"].as_str().unwrap().contains("running"));
    assert!(net.ingress.run(&["explain", NEAR, "192.0.2.1"]).contains("no tunnel"));
}

#[test]
#[ignore = "needs root"]
fn init_doctor_and_every_example_work_on_a_new_host() {
    let _machine = shared();
    let (node, other) = (Node::new("new"), Node::new("other"));
    for (name, net) in
        [("lan", "10.1.0.254/24"), ("wan1", "10.11.0.1/24"), ("wan2", "10.12.0.1/24")]
    {
        cable(
            (&node, name, net),
            (&other, name, &net.replace(".1/", ".2/").replace(".254/", ".1/")),
        );
    }
    let mut router = Router::new(&node, "");
    let path = router.config_path().display().to_string();
    assert!(router.fails(&["init", &path]).contains("exists"));
    router.write_config(&router.run(&["init"]));
    let before = node.fingerprint();
    assert!(
        router.run(&["doctor", "--config", &path]).contains("interface wan2: hook xdp")
            && node.fingerprint() == before
    );
    router.restart();
    let examples =
        std::fs::read_dir(root().join("examples")).unwrap().map(|entry| entry.unwrap().path());
    for example in examples.filter(|path| path.is_file()) {
        router.apply(&std::fs::read_to_string(example).unwrap());
        let report = router.run(&["doctor"]);
        assert!(
            report.contains("bypasses netfilter")
                && report.contains("ip link set wan1 mtu 1504")
                && report.contains("it answers on wan1"),
            "{report}"
        );
    }
    router.write_config(
        &router.config().replace("10.12.0.2", "10.99.0.2").replace("\"lan\"", "\"lan9\""),
    );
    let output = router.try_run(&["doctor", "--config", &path]);
    let report = text(&output.stdout);
    assert!(
        output.status.code() == Some(1)
            && report.contains("no core interface's subnet")
            && report.contains("no interface named lan9"),
        "{report}"
    );
}

#[test]
#[ignore = "needs root"]
fn top_fits_a_real_terminal_of_80_columns() {
    let _machine = shared();
    let net = Diamond::new(Options {
        lsp: "peak_rate = \"1Mbit\"",
        tunnel: "policy = \"single\"",
        ..Options::default()
    });
    net.ingress
        .apply(&net.ingress.config().replace("across", "a-very-long-name-of-a-tunnel-to-東京"));
    let _stream = Stream::start(&net.near, &net.far, FAR, 30, 400, 1000);
    let folder = tempfile::tempdir().unwrap();
    let tmux = |words: &str| {
        net.ingress
            .node
            .sh(&format!("tmux -u -f /dev/null -S {}/socket {words}", folder.path().display()))
    };
    tmux(&format!(
        "new-session -d -x 80 -y 24 'timeout --foreground 60 {} --instance {} top --interval 300ms; echo left $?; sleep 5'",
        binary().display(),
        net.ingress.node.name()
    ));
    wait("top shows the traffic", || {
        let screen = tmux("capture-pane -p");
        let has_whole_row =
            screen.lines().any(|line| line.contains("~/path1  #######") && line.ends_with('%'));
        has_whole_row && screen.contains("over_rate") && screen.contains("> 10.2.0.1:")
    });
    println!("{}", tmux("capture-pane -p"));
    tmux("send-keys q");
    wait("it leaves", || tmux("capture-pane -p").trim() == "left 0");
    tmux("kill-server");
}
