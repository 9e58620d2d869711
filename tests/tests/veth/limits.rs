//! Large configurations, large requests, and bad clients.

use std::fmt::Write as _;
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use mpls_te_tests::diamond::*;
use mpls_te_tests::frames::{Ip, frame, unstack};
use mpls_te_tests::net::{alone, shared};
use mpls_te_tests::rig::*;

#[test]
#[ignore = "needs root"]
fn the_stated_sizes_load_and_forward() {
    let _machine = alone();
    let mut text = String::new();
    for tunnel in 0..4096 {
        let prefixes: Vec<String> = (0..25)
            .map(|n| format!("\"{}.{}.{n}.0/24\"", 20 + tunnel / 256, tunnel % 256))
            .collect();
        writeln!(
            text,
            "[[tunnel]]\nname = \"t{tunnel}\"\nprefixes = [{}]\nprobe_interval = \"10s\"",
            prefixes.join(",")
        )
        .unwrap();
        writeln!(
            text,
            "lsp = [{{ name = \"a\", via = \"10.11.0.2\", labels = [{}] }}]",
            1000 + tunnel
        )
        .unwrap();
    }
    for label in 16..100_016 {
        writeln!(text, "[[label]]\nin = {}\nout = [{label}]\nvia = \"10.12.0.2\"", label * 10)
            .unwrap();
    }
    let rig = Rig::new("flows = { max = 1000000 }", &text);
    let last =
        rig.edge.run(&frame(FROM_HOST, &[], &Ip::udp("10.1.0.1", "35.255.24.9", [1, 2], &[]))).1;
    assert_eq!(unstack(&last).0[0].0, 1000 + 4095);
    let swapped = rig
        .core
        .run(&frame(FROM_WAN1, &[(1_000_150, 0, 9)], &Ip::udp("10.1.0.1", "10.2.0.1", [1, 2], &[])))
        .1;
    assert_eq!(unstack(&swapped).0[0].0, 100_015);
    let status = rig.router.status();
    assert_eq!(
        (
            status["tunnels"].as_array().unwrap().len(),
            &status["transit"]["labels"],
            &status["flows"]["max"]
        ),
        (4096, &100_000.into(), &1_000_000.into())
    );
}

#[test]
#[ignore = "needs root"]
fn bad_clients_get_errors_and_stall_nothing() {
    let _machine = shared();
    let net = Diamond::new(Options {
        paths: 1,
        tunnel: "probe_interval = \"20ms\"",
        ..Options::default()
    });
    let socket = net.ingress.runtime().join("control.sock");
    assert_eq!(std::fs::metadata(&socket).unwrap().permissions().mode() & 0o777, 0o600);
    let open = |start: &str| {
        let mut stream = UnixStream::connect(&socket).unwrap();
        stream.write_all(start.as_bytes()).unwrap();
        stream
    };
    let starts =
        ["", "GET /v1/sta", "POST /v1/apply HTTP/1.1\r\nContent-Length: 999\r\n\r\nversion"];
    let _hanging: Vec<UnixStream> =
        starts.iter().cycle().take(150).map(|start| open(start)).collect();
    let ask = |request: &str| {
        let mut answer = String::new();
        let _ = open(request).read_to_string(&mut answer);
        answer
    };
    let post = |route: &str, body: &str| {
        ask(&format!("POST {route} HTTP/1.0\r\nContent-Length: {}\r\n\r\n{body}", body.len()))
    };
    for (answer, status, words) in [
        (ask("\u{1}\u{2}\u{3}\r\n\r\n"), "400", ""),
        (ask("GET /nowhere HTTP/1.0\r\n\r\n"), "404", "no such route"),
        (ask("GET /v1/flows?limit=many HTTP/1.0\r\n\r\n"), "400", "invalid digit"),
        (
            ask("POST /v1/apply HTTP/1.0\r\nContent-Length: 999999999\r\n\r\n"),
            "413",
            "limit of 32 MiB",
        ),
        (post("/v1/apply", "version = 1\nwat = 1"), "422", "unknown key `wat`"),
        (post("/v1/lsp/drain", "{\"tunnel\": 7}"), "400", "expected a string"),
        (
            post("/v1/lsp/drain", r#"{"tunnel": "a", "lsp": "b", "grace_seconds": -1}"#),
            "400",
            "grace_seconds",
        ),
    ] {
        assert!(answer.split(' ').nth(1) == Some(status) && answer.contains(words), "{answer}");
    }
    net.ingress.wait_for_probes(20);
    let status = net
        .ingress
        .node
        .json(&format!("curl -s --unix-socket {} http://router/v1/status", socket.display()));
    assert_eq!(status["tunnels"][0]["lsps"][0]["up"], true);
}
