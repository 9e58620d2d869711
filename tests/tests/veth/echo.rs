//! LSP ping and trace by RFC 8029, with tshark as the witness.

use std::net::UdpSocket;
use std::time::Instant;

use mpls_te_tests::diamond::{Diamond, Options};
use mpls_te_tests::frames::*;
use mpls_te_tests::net::{Node, cable, shared, text};
use mpls_te_tests::program::Verdict;
use mpls_te_tests::rig::*;
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::receive;
use mpls_te_tests::{patience, wait};
use serde_json::{Value, json};

const PORT: u16 = 3503;
const NIL: [u8; 12] = [0, 1, 0, 8, 0, 16, 0, 4, 0, 0, 0, 0];

fn hops(trace: &Value) -> Value {
    let brief = |it: &Value| json!([it["address"], it["return_code"], it["labels"]]);
    trace["hops"].as_array().unwrap().iter().map(brief).collect()
}

#[test]
#[ignore = "needs root"]
fn ping_and_trace_are_answered_and_tshark_reads_both_ways() {
    let _machine = shared();
    let net = Diamond::new(Options { paths: 1, ..Options::default() });
    let (ingress, core) = (&net.ingress, &net.cores[0]);
    let capture = ingress.node.capture("wan1", "");
    let with = |more: &[&'static str]| {
        [more, &["across", "path1", "--rfc8029", "--timeout", "20s"]].concat()
    };

    // The core has no route to the ingress, so its reply goes round by the egress.
    let trace = ingress.json(&with(&["trace", "--fec", "generic:10.2.0.254"]));
    assert_eq!(hops(&trace), json!([["10.11.0.2", 8, [101]], ["10.2.0.254", 3, [201]]]));
    let said = ingress.run(&with(&["ping", "--count", "1"]));
    assert!(said.contains("10.2.0.254 is the egress") && said.contains("1 of 1"), "{said}");
    let has_port = |frame: &&Vec<u8>| {
        let ports = unstack(frame).1.get(20..24).unwrap_or_default();
        ports.chunks(2).any(|port| port == PORT.to_be_bytes())
    };
    wait("all six are captured", || capture.frames().iter().filter(has_port).count() == 6);
    let fields = "mpls_echo.msg_type ip.src ip.dst udp.checksum.status mpls_echo.return_code \
        mpls_echo.sequence mpls_echo.tlv.fec.type mpls_echo.tlv.fec.gen_ipv4 \
        mpls_echo.tlv.dd_map.ds_ip mpls_echo.subtlv.label mpls_echo.tlv.ilso_ipv4.label _ws.malformed";
    assert_eq!(
        capture.fields("mpls-echo", fields),
        [
            "1 10.1.0.254 127.0.0.1 1 0 1 14 10.2.0.254 10.11.0.2 101",
            "2 10.11.0.2 10.1.0.254 1 8 1 10.21.0.1 201 101",
            "1 10.1.0.254 127.0.0.1 1 0 2 14 10.2.0.254 10.21.0.1 201",
            "2 10.2.0.254 10.1.0.254 1 3 2 201",
            "1 10.1.0.254 127.0.0.1 1 0 1 16",
            "2 10.2.0.254 10.1.0.254 1 3 1",
        ]
    );

    let wrong = ingress.try_run(&with(&["ping", "--count", "1", "--fec", "sr:10.9.9.9"]));
    assert!(!wrong.status.success() && text(&wrong.stdout).contains("no mapping for the FEC"));
    let no_ldp = ingress.try_run(&with(&["ping", "--count", "1", "--fec", "ldp:10.2.0.254"]));
    assert!(text(&no_ldp.stdout).contains("does not run the FEC's protocol"));
    assert!(ingress.fails(&with(&["ping", "--fec", "10.9.9.9"])).contains("is not a FEC"));

    core.node.sh("ip route add 10.1.0.0/24 via 10.11.0.1");
    core.apply(&core.config().replace("out = [201]", "out = []"));
    let trace = ingress.json(&with(&["trace"]));
    assert_eq!(hops(&trace), json!([["10.11.0.2", 8, [101]], ["10.2.0.254", 3, []]]));
    assert_eq!(trace["hops"][0]["downstream"][0]["labels"], json!([3]));
    core.apply(&core.config().replace("in = 101", "in = 111"));
    let said = ingress.fails(&with(&["trace"]));
    assert!(said.contains("ends at 10.11.0.2, which has no such label"), "{said}");
}

#[test]
#[ignore = "needs root"]
fn both_traces_show_every_hop_of_a_label_stack_in_the_pipe_model() {
    let _machine = shared();
    let nodes = ["a", "b", "c", "d", "e"].map(Node::new);
    for (n, pair) in nodes.windows(2).enumerate() {
        let [near, far] = [1, 2].map(|end| format!("10.0.{n}.{end}/24"));
        cable((&pair[0], "east", &near), (&pair[1], "west", &far));
    }
    // Only the last router has a route back, so the others' replies must go on along the LSP.
    cable((&nodes[0], "back", "10.0.9.1/24"), (&nodes[4], "back", "10.0.9.2/24"));
    nodes[0].sh("ip address add 10.1.0.254 dev lo");
    nodes[4].sh("ip route add 10.1.0.254 via 10.0.9.1");
    // B pops the first label for C. The second ends at D, which then swaps the third.
    let routes = [
        "tunnel = [{ name = 't', prefixes = ['10.2.0.0/24'], \
            lsp = [{ name = 'l', via = '10.0.0.2', labels = [101, 201, 301] }] }]",
        "label = [{ in = 101, out = [], via = '10.0.1.2' }]",
        "label = [{ in = 201, out = [202], via = '10.0.2.2' }]",
        "label = [{ in = 202 }, { in = 301, out = [302], via = '10.0.3.2' }]",
        "label = [{ in = 302 }]",
    ];
    let addresses = ["10.1.0.254", "10.0.0.2", "10.0.1.2", "10.0.2.2", "10.0.3.2"];
    let config = |n: usize, model: &str| {
        let names = match n {
            0 => ["east", "back"],
            4 => ["west", "back"],
            _ => ["west", "east"],
        };
        let [first, second] = names.map(|name| format!("{{ name = '{name}', role = 'core' }}"));
        let (address, routes) = (addresses[n], routes[n]);
        format!(
            "version = 1\naddress = '{address}'\nttl = '{model}'\ninterface = [{first}, {second}]\n{routes}"
        )
    };
    let routers: Vec<_> = (0..5).map(|n| Router::start(&nodes[n], &config(n, "pipe"))).collect();
    let stacks = [&[101, 201, 301][..], &[201, 301], &[202, 301], &[302]];
    let expected: Value = addresses[1..].iter().zip(stacks).map(|hop| json!(hop)).collect();
    for model in ["pipe", "uniform"] {
        routers[1].apply(&config(1, model));
        routers[0].wait_for_states(&["up"]);
        for flags in [&[][..], &["--rfc8029"]] {
            let trace =
                routers[0].json(&[&["trace", "t", "l", "--timeout", "10s"], flags].concat());
            let hops = trace["hops"].as_array().unwrap().iter();
            let hops: Value = hops.map(|hop| json!([hop["address"], hop["labels"]])).collect();
            assert_eq!(hops, expected, "{flags:?} with B in the {model} model");
        }
    }
}

/// A router's neighbour on `wan1`, which sends requests of its own making.
struct Pinger(UdpSocket);

impl Pinger {
    fn new(rig: &Rig, address: &str) -> Self {
        let socket = rig.void.run(|| UdpSocket::bind((address, 0)).unwrap());
        socket.set_read_timeout(Some(patience())).unwrap();
        Self(socket)
    }

    fn request(&self, destination: &str, sequence: u8, tlvs: &[u8]) -> Ip {
        let header = [0, 1, 0, 0, 1, 2, 0, 0, 9, 9, 9, 9, 0, 0, 0, sequence];
        let (own, payload) = (self.0.local_addr().unwrap(), [&header[..], &[0; 16], tlvs].concat());
        Ip::udp(&own.ip().to_string(), destination, [own.port(), PORT], &payload).with_ttl(1)
    }

    #[track_caller]
    fn ask(&self, rig: &Rig, stack: &[Entry], request: &Ip) -> Vec<u8> {
        assert_eq!(rig.core.run(&frame(FROM_WAN1, stack, request)).0, Verdict::Drop);
        let reply = receive(&self.0);
        assert_eq!((reply[4], &reply[8..16]), (2, &request.payload[16..24]));
        reply
    }
}

#[test]
#[ignore = "needs root"]
fn other_routers_requests_are_answered_from_a_core_and_at_a_limited_rate() {
    let _machine = shared();
    let routes = "[[label]]\nin = 302\n[[label]]\nin = 301\n\
        branch = [{ out = [401], via = '10.11.0.2' }, { out = [402], via = '10.12.0.2' }]\n\
        [[tunnel]]\nname = 't'\nprefixes = ['0.0.0.0/0', '::/0']\n\
        lsp = [{ name = 'a', via = '10.12.0.2', labels = [101] }]";
    let mut rig = Rig::new("ttl = 'pipe'\necho_rate = 50", routes);
    rig.void.sh("ip link set wan1 address 02:00:00:00:00:12
         ip addr add 10.11.0.2/24 dev wan1; ip addr add fd11::2/64 dev wan1
         ip route add default via 10.11.0.1");
    let (v4, v6) = (Pinger::new(&rig, "10.11.0.2"), Pinger::new(&rig, "fd11::2"));
    let plain = v4.request("127.0.0.1", 1, &NIL);
    let alert = Ip { options: vec![148, 4, 0, 0], ..v4.request("127.1.2.3", 2, &NIL) };
    let pad = [&NIL[..], &[0, 3, 0x0a, 0], &[1; 0xa00]].concat();
    for (name, pinger, stack, request, code) in [
        ("the egress", &v4, &[(302, 0, 255)][..], &plain, [3, 1]),
        ("with Router Alert", &v4, &[(302, 0, 255)], &alert, [3, 1]),
        ("after a penultimate pop", &v4, &[], &alert, [3, 1]),
        ("under the alert label", &v4, &[(1, 0, 9), (301, 0, 9)], &plain, [8, 1]),
        ("an inner label expires", &v4, &[(302, 0, 9), (301, 0, 1), (77, 0, 9)], &plain, [8, 2]),
        ("an unknown label", &v4, &[(999, 0, 1)], &plain, [11, 1]),
        ("padded", &v4, &[(0, 0, 9)], &v4.request("127.0.0.1", 3, &pad), [3, 1]),
        ("IPv6", &v6, &[(2, 0, 9)], &v6.request("::ffff:127.0.0.1", 4, &NIL), [3, 1]),
        ("IPv6 with no label", &v6, &[], &v6.request("::1", 5, &NIL), [3, 1]),
    ] {
        assert_eq!(pinger.ask(&rig, stack, request)[6..8], code, "{name}");
    }

    // The reply says which of 32 addresses take each next hop, and the programs must agree.
    let mapping = [0, 2, 0, 24, 5, 220, 2, 0, 224, 0, 0, 2, 0, 0, 0, 0, 8, 0, 0, 8, 127, 0, 0, 0];
    let tlvs = [&NIL[..], &mapping, &[0xff; 4]].concat();
    let reply = v4.ask(&rig, &[(301, 0, 1)], &v4.request("127.0.0.0", 6, &tlvs));
    let word = |tlv: &[u8], at: usize| u32::from_be_bytes(tlv[at..at + 4].try_into().unwrap());
    let ways: Vec<_> =
        reply[32..].chunks(32).map(|it| (word(it, 24), word(it, 28) >> 12)).collect();
    assert!(ways.len() == 2 && ways[0].0 >> 31 == 1 && ways[0].0 == !ways[1].0, "{ways:x?}");
    for n in 0..32 {
        let request = v4.request(&format!("127.0.0.{n}"), 7, &NIL);
        let (verdict, sent) = rig.core.run(&frame(FROM_WAN1, &[(301, 0, 9)], &request));
        let told = ways.iter().find(|(mask, _)| mask << n >> 31 == 1).unwrap().1;
        assert_eq!((verdict, unstack(&sent).0[0].0), (Verdict::Redirect, told));
    }

    for (source, destination) in [("10.1.0.1", "127.0.0.1"), ("fd01::1", "::ffff:127.0.0.1")] {
        let request = Ip::udp(source, destination, [9, PORT], &plain.payload[8..]);
        let request = frame(FROM_HOST, &[], &request);
        assert_eq!(rig.edge.run(&request), (Verdict::Pass, request));
    }

    let (started, flood) = (Instant::now(), frame(FROM_WAN1, &[(302, 0, 9)], &plain));
    (0..500).for_each(|_| assert_eq!(rig.core.run(&flood).0, Verdict::Drop));
    let most = 33 + (50.0 * started.elapsed().as_secs_f64()) as u64;
    let taken = 500 - rig.router.drops("echo_unanswered");
    assert!((20..=most).contains(&taken), "{taken} were taken, and {most} allowed");
    (0..taken).for_each(|_| assert_eq!(receive(&v4.0)[6], 3));

    // Each of these loads the programs anew.
    rig.apply("echo_rate = 0", routes);
    assert_eq!(rig.core.run(&frame(FROM_WAN1, &[], &plain)).0, Verdict::Pass);
    rig.apply("", routes);
    v4.ask(&rig, &[], &v4.request("127.0.0.1", 8, &NIL));
}
