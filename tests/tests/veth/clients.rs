//! Large requests, and bad clients.

use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::shared;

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
