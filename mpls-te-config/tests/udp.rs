//! The keys of MPLS in UDP.

use std::collections::BTreeSet;

use mpls_te_config::Config;
use mpls_te_config::source::Source;

const TOP: &str = r#"version = 1
address = "10.1.0.254"
interface = [{ name = "lan", role = "edge" }, { name = "wan", role = "core" }]
"#;

fn parse(text: &str) -> Result<Config, String> {
    Source::decode("r.toml", text.as_bytes()).and_then(Config::parse).map_err(|it| it.to_string())
}

fn tunnel(number: usize, keys: &str) -> String {
    format!(
        "[[tunnel]]\nname = 't{number}'\nprefixes = ['20.{}.{}.0/24']\n\
         lsp = [{{ name = 'a', via = '192.0.2.1', labels = [], {keys} }}]\n",
        number / 256,
        number % 256
    )
}

fn ports(text: &str) -> Vec<u16> {
    let config = parse(&format!("{TOP}{text}")).unwrap();
    config.lsps().map(|(_, lsp)| lsp.via.udp.unwrap().source_port).collect()
}

#[test]
fn each_mistake_gets_its_line_and_a_remedy() {
    let lsp = |keys| (TOP.to_owned() + &tunnel(0, keys), 7);
    let label = |keys: &str| (format!("{TOP}label = [{{ in = 100, {keys} }}]"), 4);
    for ((text, line), words) in [
        (lsp("encap = 'gre'"), "expected `ethernet` or `udp`"),
        (lsp("source_port = 50000"), "add encap = \"udp\""),
        (lsp("encap = 'ethernet', dscp = 8"), "add encap = \"udp\""),
        (lsp("encap = 'udp', source_port = 0"), "write from 1 to 65535"),
        (lsp("encap = 'udp', source_port = 65536"), "write from 1 to 65535"),
        (lsp("encap = 'udp', dscp = 64"), "write from 0 to 63"),
        (lsp("encap = 'udp', source = 'fd00::1'"), "same IP version as 192.0.2.1"),
        (lsp("encap = 'udp', interface = 'lan'"), "leaves by a core interface"),
        (label("encap = 'udp'"), "add `via`"),
        (label("source = '10.0.0.1'"), "add encap = \"udp\""),
        (label("encap = 'udp', branch = [{ out = [], via = '192.0.2.1' }]"), "[[label.branch]]"),
        ((TOP.replace("\"edge\"", "'edge', udp_peers = []"), 3), "no labels come in at an edge"),
        (
            (TOP.replace("\"core\"", "'core', udp_peers = ['10.0.0.1/8']"), 3),
            "write \"10.0.0.0/8\"",
        ),
    ] {
        let said = parse(&text).unwrap_err();
        assert!(said.starts_with(&format!("r.toml:{line}: ")) && said.contains(words), "{said}");
    }
}

#[test]
fn each_lsp_has_a_port_of_its_own_and_keeps_it() {
    let tunnels = |numbers: std::ops::Range<usize>| -> String {
        numbers.map(|it| tunnel(it, "encap = 'udp'")).collect()
    };
    let all = ports(&tunnels(0..4096));
    assert_eq!(BTreeSet::from_iter(&all).len(), 4096);
    assert!(all.iter().all(|port| *port >= 49_152));
    assert_eq!(ports(&tunnels(3..5)), all[3..5]);
    // A fixed port is left to the LSP that names it, even by one that comes first.
    let fixed = tunnel(1, &format!("encap = 'udp', source_port = {}", all[0]));
    assert_eq!(ports(&(tunnels(0..1) + &fixed)), [all[0] + 1, all[0]]);
    assert!(parse(&(TOP.to_owned() + &tunnels(0..4097))).unwrap_err().contains("limit of 4096"));
}

#[test]
fn no_bare_ip_goes_to_the_port_and_many_labels_share_next_hops() {
    let entry =
        |label| format!("[[label]]\nin = {label}\nout = []\nencap = 'udp'\nvia = '192.0.2.1'\n");
    let labels: String = (16..10_016).map(entry).collect();
    let config = parse(&format!("{TOP}{}{labels}", tunnel(0, "encap = 'udp'"))).unwrap();
    assert!(config.tunnels[0].lsps[0].labels[0].is_explicit_null());
    assert!(config.labels[0].branches[0].out[0].is_explicit_null());
    assert_eq!(config.neighbours.len(), 1 + 16);
}
