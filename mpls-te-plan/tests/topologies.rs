//! Topology files: every format, as people save them, and broken.

use std::sync::LazyLock;

use mpls_te_common::units::{MILLISECOND, Rate};
use mpls_te_plan::source::Source;
use mpls_te_plan::topology::{Defaults, Topology};
use proptest::prelude::*;

const CSV: &str = "from,to,rate,delay\nZürich,Genève,1.5Gbit,2ms\nGenève,Lyon,10Mbit,1ms\n";
const TOML: &str = "version = 1\n[[link]]\nfrom = \"Zürich\"\nto = \"Genève\"\nrate = \"1.5Gbit\"\ndelay = \"2ms\"\n\
                    [[link]]\nfrom = \"Genève\"\nto = \"Lyon\"\nrate = \"10Mbit\"\ndelay = \"1ms\"\n";
const REPETITA: &str = "NODES 3\nlabel x y\nZürich 0 0\nGenève 1 0\nLyon 2 0\n\nEDGES 4\nlabel src dest weight bw delay\n\
                        a 0 1 1 1500000 2000\nb 1 0 1 1500000 2000\nc 1 2 1 10000 1000\nd 2 1 1 10000 1000\n";
const GML: &str = "graph [\n node [ id 0 label \"A\" Latitude 0 Longitude 0 ]\n node [ id 1 label \"A\" Latitude 0 Longitude 9 ]\n\
                   node [ id 2 label \"Island\" ]\n edge [ source 0 target 1 LinkSpeedRaw 1e7 ]\n edge [ source 1 target 0 ]\n edge [ source 1 target 1 ]\n]\n";
const GRAPHML: &str = r#"<graphml><key id="l" for="node" attr.name="label"/><key id="s" for="edge" attr.name="LinkSpeedRaw"/>
<graph edgedefault="undirected"><node id="0"><data key="l">A &amp; B</data></node><node id="1"/>
<edge source="0" target="1"><data key="s">1e7</data></edge></graph></graphml>"#;
const JSON: &str = r#"{"directed": true, "nodes": [{"id": "a", "pos": [1, 2]}, {"id": 7}],
"links": [{"source": "a", "target": 7, "capacity (10G)": 1.5, "srlg": ["x"], "metric": 3}]}"#;
const MATRIX: &str = "Gbit/s;Lyon;Zürich\nLyon;-;1,5\nZürich;1.000;\n";
const PORTS: &str = "time,A Device,A Port,Z Device,Z Port,A IP,Z IP,Speed (x10 Mbps)\n\
                     09:00,Lyon,xe-0/0/0,Zürich,eth1,10.0.0.1/30,10.0.0.2,2x4\n";
const SAMPLES: [(&str, &str); 8] = [
    ("t.json", JSON),
    ("t.csv", MATRIX),
    ("t.csv", PORTS),
    ("t.csv", CSV),
    ("t.toml", TOML),
    ("t.graph", REPETITA),
    ("t.gml", GML),
    ("t.graphml", GRAPHML),
];

fn parse(name: &str, bytes: impl AsRef<[u8]>) -> Result<Topology, String> {
    Source::decode(name, bytes.as_ref())
        .and_then(|source| Topology::parse(&source, Defaults::default()))
        .map_err(|error| error.to_string())
}

fn links(topology: &Topology) -> Vec<(String, String, Rate, u64)> {
    let name = |node: usize| topology.nodes[node].name.clone();
    topology
        .links
        .iter()
        .map(|link| (name(link.from), name(link.to), link.rate, link.delay))
        .collect()
}

#[test]
fn formats_and_ways_of_saving_agree() {
    let clean = links(&parse("t.csv", CSV).unwrap());
    assert_eq!(clean[1], ("Genève".into(), "Zürich".into(), Rate::mbit(1500), 2 * MILLISECOND));
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(CSV.replace(',', "\t").encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let sheet = "Our network;;;\r\n;;;\r\nFROM;To;Rate (Mbit/s);Delay (ms)\r\nZürich;Genève;1500,0;2\r\n\r\nGENÈVE;Lyon;10;1,0\r\n;;;\r\n";
    for (name, bytes) in [
        ("t.toml", TOML.as_bytes()),
        ("t.graph", REPETITA.as_bytes()),
        ("t.csv", &utf16),
        ("t.csv", sheet.as_bytes()),
        ("unnamed", TOML.as_bytes()),
    ] {
        assert_eq!(links(&parse(name, bytes).unwrap()), clean, "{name}");
    }
}

#[test]
fn a_messy_graph_keeps_every_node_and_says_what_it_assumed() {
    let topology = parse("t.gml", GML).unwrap();
    assert_eq!(
        topology.nodes.iter().map(|node| &*node.name).collect::<Vec<_>>(),
        ["A", "A (2)", "Island"]
    );
    assert_eq!(
        topology.links.iter().map(|link| link.rate.0 / 1_000_000).collect::<Vec<_>>(),
        [10, 10, 1000, 1000]
    );
    assert_eq!(topology.links[0].delay / 100_000, 50, "9 degrees are 1,000 km");
    assert!(
        topology.warnings.iter().any(|warning| warning.contains("1 link with no rate")),
        "{:?}",
        topology.warnings
    );
    assert_eq!(parse("t.graphml", GRAPHML).unwrap().nodes[0].name, "A & B");
}

#[test]
fn mistakes_name_their_lines() {
    for (name, text, line) in [
        ("t.csv", CSV.replace("10Mbit", "fast"), 3),
        ("t.toml", TOML.replace("\"1ms\"", "1"), 11),
        ("t.graph", REPETITA.replace("c 1 2", "c 1 7"), 11),
        ("t.gml", GML.replace("source 1 target 0", "source 9 target 0"), 6),
        ("t.graphml", GRAPHML.replace("target=\"1\"", "target=\"9\""), 3),
    ] {
        let error = parse(name, text).unwrap_err();
        assert!(error.contains(&format!("{name}:{line}")), "{error}");
    }
    for (name, text) in [
        ("t.gml", "graph [ ".to_owned() + &"a [ ".repeat(100_000)),
        ("t.graphml", "<a>".repeat(100_000)),
    ] {
        assert!(parse(name, text).unwrap_err().contains("limit"));
    }
    let mut topology = parse("t.csv", CSV).unwrap();
    let mut demands = |text: &str| {
        topology
            .read_demands(&Source::decode("d.csv", text.as_bytes()).unwrap())
            .map(|()| topology.demands[0].clone())
    };
    assert!(
        demands("from,to,rate\nLyon,Paris,1Mbit\n")
            .unwrap_err()
            .to_string()
            .contains("no node named \"Paris\"")
    );
    assert_eq!(
        demands("from,to,rate\nlyon,Zürich,1Mbit\n").map(|demand| (demand.from, demand.to)),
        Ok((2, 0))
    );
}

#[test]
#[ignore = "needs MPLS_TE_CORPUS"]
fn corpus_graphml_and_gml_agree() {
    let zoo = std::path::PathBuf::from(std::env::var_os("MPLS_TE_CORPUS").unwrap()).join("zoo");
    for (name, nodes) in [
        ("Abilene", 11),
        ("Ai3", 10),
        ("Ans", 18),
        ("AttMpls", 25),
        ("Cogentco", 197),
        ("Geant2012", 40),
        ("Interoute", 110),
        ("Kdl", 754),
        ("Renater2010", 43),
    ] {
        let [first, second] = ["graphml", "gml"].map(|format| {
            let topology =
                parse(format, std::fs::read(zoo.join(format!("{name}.{format}"))).unwrap())
                    .unwrap();
            let mut links = links(&topology);
            links.sort();
            (topology.nodes.len(), links)
        });
        assert!(first.0 == nodes && first == second, "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_file_gives_an_error_or_a_sound_topology(
        (name, text) in prop::sample::select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..6usize, prop_oneof![
            prop::sample::select(&["", "[", "]", "\"", "\n", ",", ";", "<", "&#0;", "-1", "1e999", "NaN", "é", "99999999999999999999"][..]).prop_map(|text| text.as_bytes().to_vec()),
            prop::collection::vec(any::<u8>(), 0..3),
        ]), 1..4),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (at, len, new) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..(at + len).min(bytes.len()), new);
        }
        if let Ok(topology) = parse(name, &bytes) {
            for pair in topology.links.chunks(2) {
                prop_assert!((pair[0].from, pair[0].to) == (pair[1].to, pair[1].from) && pair[0].from.max(pair[0].to) < topology.nodes.len());
            }
        }
        if let Ok(source) = Source::decode(name, &bytes) {
            static CLEAN: LazyLock<Topology> = LazyLock::new(|| parse("t.csv", CSV).unwrap());
            let _ = CLEAN.clone().read_demands(&source);
        }
    }
}
