//! Files as engineers export them: each is read right, or refused with the flag that settles it.

use std::io::Write;

use mpls_te_common::units::{MILLISECOND, Rate};
use mpls_te_plan::read::{Field, Mark, Mirrors, Options, Repeats, decode};
use mpls_te_plan::topology::Network;

const TRIANGLE: &str = "from,to,rate\noslo,bergen,10G\nbergen,tromso,10G\ntromso,oslo,10G\n";

fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn read_with(name: &str, bytes: impl AsRef<[u8]>, options: &Options) -> Result<Network, String> {
    let network = decode(name, bytes.as_ref(), None).and_then(|it| Network::parse(&it, options));
    network.map_err(|error| error.to_string())
}

#[track_caller]
fn read(text: &str) -> Network {
    read_with("t", text, &Options::default()).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let result = read_with("t", text, &Options::default()).map(|network| cables(&network));
    assert!(result.as_ref().is_err_and(|error| error.contains(words)), "{text}\n{result:?}");
}

/// Like `a-b 10Gbit`, with the rate back where that differs.
fn cables(network: &Network) -> String {
    let cable = |(at, pair): (usize, &[mpls_te_plan::topology::Link])| {
        let back =
            if pair[0].rate == pair[1].rate { String::new() } else { format!("/{}", pair[1].rate) };
        format!("{} {}{back}", network.topology.ends(2 * at).join("-"), pair[0].rate)
    };
    network.topology.links.chunks(2).enumerate().map(cable).collect::<Vec<_>>().join(", ")
}

fn demands_with(text: &str, options: &Options) -> Result<String, String> {
    let mut network = read(TRIANGLE);
    let source = decode("d", text.as_bytes(), None).unwrap();
    network.read_demands(&source, options).map_err(|error| error.to_string())?;
    let name = |node: usize| &network.topology.nodes[node].name[..1];
    let all = network.topology.demands.iter();
    Ok(all
        .map(|it| format!("{}{} {}", name(it.from), name(it.to), it.rate))
        .collect::<Vec<_>>()
        .join(", "))
}

fn graphml(direction: &str, key: &str, edges: &[(&str, &str, &str)]) -> String {
    let edge = |(from, to, value): &(&str, &str, &str)| {
        format!(r#"<edge source="{from}" target="{to}"><data key="c">{value}</data></edge>"#)
    };
    format!(
        r#"<graphml><key id="c" for="edge" attr.name="{key}"/><graph edgedefault="{direction}">{}</graph></graphml>"#,
        edges.iter().map(edge).collect::<String>()
    )
}

#[test]
fn a_cable_listed_in_both_directions_is_one() {
    let edges = [("a", "b", "10G"), ("b", "a", "1G"), ("b", "c", "2G"), ("c", "b", "2G")];
    let rows = |row: fn(&(&str, &str, &str)) -> String| edges.iter().map(row).collect::<Vec<_>>();
    let csv =
        format!("from,to,rate\n{}", rows(|(a, b, rate)| format!("{a},{b},{rate}\n")).concat());
    let gml =
        rows(|(a, b, rate)| format!("edge [ source \"{a}\" target \"{b}\" rate \"{rate}\" ]"));
    let json = rows(|(a, b, rate)| format!(r#"{{"from": "{a}", "to": "{b}", "rate": "{rate}"}}"#));
    for text in [
        csv.clone(),
        graphml("directed", "capacity", &edges),
        graphml("undirected", "capacity", &edges),
        format!("graph [ directed 1 {} ]", gml.join(" ")),
        format!("[{}]", json.join(",")),
        ",a,b,c\na,,10G\nb,1G,,2G\nc,0,2G\n".into(),
    ] {
        let network = read(&text);
        assert_eq!(cables(&network), "a-b 10Gbit/1Gbit, b-c 2Gbit", "{text}");
        assert!(network.topology.warnings[0].contains("2 cables listed in both directions"));
        let parallel = read_with("t", &text, &with(|it| it.mirrors = Some(Mirrors::Parallel)));
        assert_eq!(parallel.unwrap().topology.links.len(), 8);
    }
    let partly = csv + "c,a,5G\n";
    assert_refused(&partly, "--both-directions");
    let joined = read_with("t", &partly, &with(|it| it.mirrors = Some(Mirrors::OneCable))).unwrap();
    assert_eq!(cables(&joined), "a-b 10Gbit/1Gbit, b-c 2Gbit, c-a 5Gbit");
    for (text, expected) in [
        ("from,to,rate\na,b,10G\na,b,1G\nb,a,1G\nb,a,10G", "a-b 10Gbit, a-b 1Gbit"),
        // Ports tell which rows are one cable.
        (
            "device,port,neighbor,neighbor port,speed\na,1,b,1,1G\nb,1,a,1,1G\nb,2,a,2,2G",
            "a-b 1Gbit, b-a 2Gbit",
        ),
        // In our own format, a link has always been a cable.
        (
            "version = 1\nlink = [{from = 'a', to = 'b'}, {from = 'b', to = 'a'}]",
            "a-b 1Gbit, b-a 1Gbit",
        ),
    ] {
        assert_eq!(cables(&read(text)), expected, "{text}");
    }
    assert_refused("time,from,to,rate\n09:00,a,b,1G\n10:00,a,b,1G", "another \"time\"");
}

#[test]
fn ports_are_not_routers() {
    for heading in [
        "Router A,Src,Router B,Dst,Speed",
        "A Device,A Port,Z Device,Z Port,Speed",
        "local_host,local_intf,remote_host,remote_intf,bandwidth",
        "sourceNode,sourcePort,targetNode,targetPort,capacity",
        "Device,Interface,Device,Interface,Speed",
        "Hostname,Local Interface,Neighbor,Neighbor Interface,Port Speed",
        "node1,if1,node2,if2,bw",
        "A-End,A-End Port,B-End,B-End Port,Rate",
        "Site A,From,Site B,To,Rate",
    ] {
        let network = read(&format!("{heading}\noslo,xe-0/0/0,bergen,Gi0/1,10G\n"));
        let ports: Vec<_> = network.topology.interfaces();
        assert_eq!(
            (cables(&network), ports),
            ("oslo-bergen 10Gbit".into(), vec!["xe-0/0/0".into(), "Gi0/1".into()]),
            "{heading}"
        );
    }
    let joined = read("from,to,rate\noslo:xe-0/0/0,bergen eth1,1G\noslo:xe-0/0/1,alta eth1,1G");
    assert_eq!(cables(&joined), "oslo-bergen 1Gbit, oslo-alta 1Gbit");
    let foreign = "Ruter,Src,Nabo,Dst,Fart\noslo,xe-0/0/0,bergen,xe-0/0/1,10G";
    assert_refused(foreign, "--link-column from=");
    let columns = [(Field::From, "ruter"), (Field::To, "3"), (Field::Rate, "Fart")];
    let chosen =
        with(|it| it.link_columns = columns.map(|(field, name)| (field, name.into())).into());
    assert_eq!(cables(&read_with("t", foreign, &chosen).unwrap()), "oslo-bergen 10Gbit");
}

#[test]
fn a_rate_has_the_unit_of_its_cell_or_its_heading() {
    for (heading, cell, expected) in [
        ("capacity (100G)", "4", "400Gbit"),
        ("capacity [x10 Gbit/s]", "4", "40Gbit"),
        ("capacity in 100 Mbps", "4", "400Mbit"),
        ("Capacity (2.5G)", "4", "10Gbit"),
        ("capacity_100g", "4", "400Gbit"),
        ("100G waves capacity", "4", "400Gbit"),
        ("capacity (thousands of Mbit/s)", "4", "4Gbit"),
        ("Capacity 2024 (Gbps)", "4", "4Gbit"),
        ("bandwidthKbps", "4", "4kbit"),
        ("Speed / Gb/s", "4", "4Gbit"),
        ("Mbps", "4", "4Mbit"),
        ("capacity (100G)", "10G", "10Gbit"),
        ("speed", "4 x 10GE", "40Gbit"),
        ("speed", "STM-1", "155.52Mbit"),
        ("rate (bit/s)", "1E+10", "10Gbit"),
        ("LinkSpeedRaw", "1e7", "10Mbit"),
        ("LinkLabel", "Leased 2.5 Gbps", "2.5Gbit"),
        ("LinkLabel", "OC-192c", "9.95Gbit"),
        ("LinkLabel", "45 Mbps DS-3", "45Mbit"),
        // Neither a range nor a year is a speed, so these have the default.
        ("LinkLabel", "2-10 Gbps", "1Gbit"),
        ("LinkLabel", "< 10 Gbps", "1Gbit"),
        ("LinkLabel", "Completion 2007", "1Gbit"),
    ] {
        for text in [
            format!("from,to,{heading}\na,b,{cell}"),
            graphml("undirected", heading, &[("a", "b", &cell.replace('<', "&lt;"))]),
        ] {
            assert_eq!(cables(&read(&text)), format!("a-b {expected}"), "{text}");
        }
    }
    for (text, expected) in [
        ("from,to,rate,unit\na,b,4,Gbps\nb,c,4,Mbit/s", "a-b 4Gbit, b-c 4Mbit"),
        ("from,to,rate\n,,Gbit/s\na,b,4\nTotal,,4", "a-b 4Gbit"),
        ("from,to,traffic,capacity,error rate\na,b,1G,4G,2", "a-b 4Gbit"),
        ("from,to,rate,reverse rate\na,b,4G,1G", "a-b 4Gbit/1Gbit"),
        ("a b 4G\nb   c 1G", "a-b 4Gbit, b-c 1Gbit"),
    ] {
        assert_eq!(cables(&read(text)), expected, "{text}");
    }
    for heading in [
        "rate",
        "rate (MB/s)",
        "rate (Gbit/day)",
        "rate (10^9 bit/s)",
        "rate 100 Gbit",
        "rate ('000 Mbps)",
    ] {
        assert_refused(&format!("from,to,{heading}\na,b,4"), "--rate-unit");
    }
    assert_refused("from,to,rate,delay\na,b,1G,4", "--delay-unit");
    assert_refused("from,to,speed,capacity\na,b,10G,40G", "--link-column rate=speed");
    assert_refused("from,to,traffic\na,b,4G", "--link-column rate=traffic");
    assert_refused("from,to,Kapasitet\na,b,4G", "--link-column rate=Kapasitet");
    assert_refused("from,to,speed,members\na,b,10G,4", "--link-column count=members");
    assert_eq!(read("from,to,RTT (ms)\na,b,8").topology.links[0].delay, 4 * MILLISECOND);
}

#[test]
fn a_bare_number_takes_its_unit_from_a_flag() {
    let json = r#"{"directed": false, "nodes": [{"id": 0, "name": "a"}, {"id": 1, "name": "b"}],
                   "edges": [{"source": 0, "target": 1, "capacity": 10000000000}]}"#;
    let d3 = r#"{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "bw": 1e10}]}"#;
    let arcs = graphml("directed", "capacity", &[("a", "b", "10000000000"), ("b", "a", "1.0E10")]);
    for text in [json, d3, &arcs, "from,to,rate\na,b,10000000000"] {
        assert_refused(text, "in bit/s, give --rate-unit bit");
        let network = read_with("t", text, &with(|it| it.rate_unit = Some(Rate(1)))).unwrap();
        assert_eq!(cables(&network), "a-b 10Gbit");
    }
}

#[test]
fn the_other_numbers_of_a_file_tell_its_decimal_mark() {
    let sheet = |delimiter: &str, rows: &str| {
        format!("from|to|rate (Mbit/s)|delay (ms)\n{rows}").replace('|', delimiter)
    };
    for (delimiter, rows, expected) in [
        ("\t", "a|b|1.000|2,5", "a-b 1Gbit"),
        ("\t", "a|b|1,000|2.5", "a-b 1Gbit"),
        ("\t", "a|b|1.500|2.5", "a-b 1.5Mbit"),
        (";", "a|b|1.000|2\nb|c|1.000.000|2", "a-b 1Gbit, b-c 1000Gbit"),
        (";", "a|b|2.500,5|2", "a-b 2.5Gbit"),
        (";", "a|b|10\u{a0}000|2\nb|c|1'000|2", "a-b 10Gbit, b-c 1Gbit"),
        (",", "a|b|1.544|2", "a-b 1.54Mbit"),
    ] {
        assert_eq!(cables(&read(&sheet(delimiter, rows))), expected, "{rows}");
    }
    for (delimiter, rows) in [
        ("\t", "a|b|1.000|2"),
        (";", "a|b|1,000|2"),
        (",", "a|b|2.500|2\nb|c|400|2"),
        (",", "a|b|\"1,000\"|2"),
    ] {
        assert_refused(&sheet(delimiter, rows), "--decimal-mark");
    }
    let stated =
        read_with("t", sheet("\t", "a|b|1.000|2"), &with(|it| it.decimal_mark = Some(Mark::Comma)));
    assert_eq!(cables(&stated.unwrap()), "a-b 1Gbit");
}

#[test]
fn metrics_and_shared_risks_are_read_from_every_format() {
    let repetita = "NODES 2\nlabel x y\na 0 0\nb 1 0\nEDGES 2\nlabel src dest weight bw delay\ne 0 1 7 1000 1\nf 1 0 9 1000 1\n";
    for (text, metrics, groups) in [
        ("from,to,IGP Metric,SRLGs\na,b,7,duct 1;x", [7, 7], &["duct 1", "x"][..]),
        ("from,to,ospf_cost,TE metric,srlg\na,b,7,3,12 13", [7, 7], &["12", "13"]),
        ("from,to,metric A,metric Z,srlg1,srlg2\na,b,7,9,x,y", [7, 9], &["x", "y"]),
        ("from,to,cost\na,b,7\nb,a,9", [7, 9], &[]),
        (
            "version = 1\nlink = [{from = 'a', to = 'b', metric = 7, srlg = ['x', 12]}]",
            [7, 7],
            &["x", "12"],
        ),
        ("version = 1\nmetric = 7\nlink = [{from = 'a', to = 'b', srlg = 'x'}]", [7, 7], &["x"]),
        (
            "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 metric 7 srlg \"x\" srlg \"y\" ] ]",
            [7, 7],
            &["x", "y"],
        ),
        (
            r#"{"links": [{"source": "a", "target": "b", "weight": 7.0, "srlg": ["x", "y"]}]}"#,
            [7, 7],
            &["x", "y"],
        ),
        (&graphml("undirected", "metric", &[("a", "b", "7")]), [7, 7], &[]),
        (repetita, [7, 9], &[]),
    ] {
        let network = read(text);
        assert_eq!(network.metrics, metrics, "{text}");
        assert_eq!(network.groups.iter().map(|it| &it.name).collect::<Vec<_>>(), groups, "{text}");
    }
    for money in ["cost ($)", "Monthly cost", "cost (EUR)"] {
        assert!(read(&format!("from,to,{money}\na,b,700")).metrics.is_empty(), "{money}");
    }
    assert_refused("from,to,metric\na,b,0", "whole number from 1");
}

#[test]
fn demands_are_the_traffic_at_its_peak() {
    for (text, expected) in [
        ("from,to,capacity,traffic\noslo,bergen,10G,2G", "ob 2Gbit"),
        ("src,dst,bandwidth,Load (Mbps),load %\noslo,bergen,10G,2000,20%", "ob 2Gbit"),
        ("demand,from,to,rate\n1,oslo,bergen,2G", "ob 2Gbit"),
        (
            "from;to;traffic (100M);traffic class\noslo;bergen;2,5;1\noslo;bergen;1;2",
            "ob 250Mbit, ob 100Mbit",
        ),
        (
            "time,from,to,rate\n09:00,oslo,bergen,4G\n10:00,oslo,bergen,6G\n11:00,oslo,bergen,5G",
            "ob 6Gbit",
        ),
        (
            "Zeit,from,to,rate\n2024-01-01,oslo,bergen,4G\n2024-01-02,OSLO,bergen,6G\n2024-01-02,bergen,oslo,1G",
            "ob 6Gbit, bo 1Gbit",
        ),
        (
            ",oslo,bergen,tromso\noslo,,2G,1G\nbergen,3G,,1G\ntromso,1G,1G,",
            "ob 2Gbit, ot 1Gbit, bo 3Gbit, bt 1Gbit, to 1Gbit, tb 1Gbit",
        ),
        (
            "Traffic in Gbit/s\n\nfrom\\to;oslo;bergen;Total\noslo;-;2,5;2,5\nbergen;3;0;3\nTotal;3;2,5;5,5",
            "ob 2.5Gbit, bo 3Gbit",
        ),
        ("to \\ from (Mbps),oslo,bergen\noslo,x,2\nbergen,3,x", "bo 2Mbit, ob 3Mbit"),
        ("oslo\tbergen\noslo\t0\t2G\nbergen\t3G\t0", "ob 2Gbit, bo 3Gbit"),
        (",bergen,tromso\noslo,1G,2G", "ob 1Gbit, ot 2Gbit"),
        ("oslo,bergen,2G\nbergen,oslo,1G", "ob 2Gbit, bo 1Gbit"),
        (r#"[{"source": "oslo", "target": "bergen", "demand_mbps": 2}]"#, "ob 2Mbit"),
        (&graphml("directed", "traffic", &[("oslo", "bergen", "2G")]), "ob 2Gbit"),
    ] {
        assert_eq!(demands_with(text, &Options::default()).as_deref(), Ok(expected), "{text}");
    }
    let twice = "from,to,rate\noslo,bergen,4G\noslo,bergen,5G";
    for (text, words) in [
        (twice, "--repeated"),
        ("from,to,capacity\noslo,bergen,10G", "--demand-column rate=capacity"),
        (
            "from,to,mean traffic,peak traffic\noslo,bergen,1G,2G",
            "--demand-column 'rate=mean traffic'",
        ),
        (",oslo,bergen\noslo,,2\nbergen,3,", "--demand-unit"),
        (",oslo,bergen\noslo,,2G\nbergen,3G,\noslo,,1G", "d:4"),
    ] {
        let result = demands_with(text, &Options::default());
        assert!(result.as_ref().is_err_and(|error| error.contains(words)), "{text}\n{result:?}");
    }
    let repeated = |how| demands_with(twice, &with(|it| it.repeats = Some(how))).unwrap();
    assert_eq!(
        [repeated(Repeats::Peak), repeated(Repeats::Sum)],
        ["ob 5Gbit", "ob 4Gbit, ob 5Gbit"]
    );
}

#[test]
fn an_address_has_one_use() {
    let toml = "version = 1\nnode = [{name = 'a', address = '10.1.0.254'},\n{name = 'b', address = '10.1.0.254'}]\n\
                link = [{from = 'a', to = 'b', addresses = ['10.11.0.1', '10.11.0.1']}]";
    assert_refused(
        toml,
        "10.1.0.254 is the address of both the node a (line 2) and the node b (line 3)",
    );
    assert_refused(
        toml,
        "10.11.0.1 is the address of both a's end of the link a-b (line 4) and b's end",
    );
    let csv = "from,to,A IP,Z IP\na,b,10.0.0.1/30,10.0.0.2/30\nb,c,10.0.0.5,10.0.0.1";
    assert_refused(csv, "a's end of the link a-b (line 2) and c's end of the link b-c (line 3)");
    let local = "from,to,A IP,Z IP\na,b,fe80::1,fe80::2\nb,c,fe80::1,fe80::2";
    assert_eq!(read(local).topology.next_hop(2).to_string(), "fe80::2");
}

#[test]
fn code_pages_and_compression_are_read_or_named() {
    let latin = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    let xml = r#"<?xml version="1.0" encoding="ISO-8859-1"?>"#.to_owned()
        + &graphml("undirected", "rate", &[("Tromsø", "Bodø", "1G")]);
    let gml = "graph [ node [ id 0 label \"Tromsø\" ] node [ id 1 label \"Bodø\" ] edge [ source 0 target 1 ] ]";
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&latin(gml)).unwrap();
    let (packed, options) = (packed.finish().unwrap(), Options::default());
    for (name, bytes) in
        [("t.graphml", latin(&xml)), ("t.gml", latin(gml)), ("t.gml.gz", packed.clone())]
    {
        assert_eq!(
            cables(&read_with(name, bytes, &options).unwrap()),
            "Tromsø-Bodø 1Gbit",
            "{name}"
        );
    }
    let csv = latin("from,to\nTromsø,Bodø");
    assert!(decode("t.csv", &csv, Some("latin-1")).unwrap().text.ends_with("Bodø"));
    for (name, bytes, words) in [
        ("t.csv", &csv[..], "--encoding"),
        ("t.xlsx", b"PK\x03\x04", ".xlsx workbook"),
        ("t.gz", &packed[..20], "damaged gzip"),
    ] {
        assert!(read_with(name, bytes, &options).unwrap_err().contains(words), "{name}");
    }
}

#[test]
fn a_drawing_has_its_captions_as_names_and_no_distances() {
    let node = |id: u32, name: &str| {
        format!(
            r#"<node id="n{id}"><data key="d"><y:ShapeNode><y:Geometry x="{id}0" y="5"/>
               <y:NodeLabel hasText="false"/><y:NodeLabel>{name}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"#
        )
    };
    let network = read(&format!(
        r#"<graphml xmlns:y="y"><key id="d" for="all"/><graph edgedefault="directed">
           <node id="box"><graph>{}</graph></node>{}
           <edge source="n1" target="n2"><data key="d"><y:Line><y:EdgeLabel>10G</y:EdgeLabel></y:Line></data></edge>
           </graph></graphml>"#,
        node(1, "oslo"),
        node(2, "bergen")
    ));
    assert_eq!(
        (cables(&network).as_str(), network.topology.nodes.len()),
        ("oslo-bergen 10Gbit", 2)
    );
    assert_eq!(network.topology.nodes[1].drawn_at, Some((20.0, 5.0)));
    assert_eq!(network.topology.links[0].delay, MILLISECOND, "x and y are not degrees");
}

fn warnings(network: &Network) -> String {
    network.topology.warnings.join("\n")
}

#[test]
fn an_attribute_that_the_first_release_ignored_costs_only_a_warning() {
    let gml = |first: &str, second: &str| {
        format!(
            "graph [ node [ id 0 label \"a\" long \"name\" ] node [ id 1 label \"b\" ] node [ id 2 label \"c\" ]
             edge [ source 0 target 1 {first} ] edge [ source 0 target 2 {second} ] ]"
        )
    };
    for (first, second, rate, warning) in [
        (
            r#"LinkLabel "45 Mbps DS-3" LinkNote "45 Mbps ""#,
            "",
            "45Mbit",
            "\"LinkNote\" is not taken",
        ),
        (r#"LinkLabel "Fibre" LinkType "10G""#, "", "1Gbit", "\"LinkType\" is left out"),
        (r#"LinkLabel "<10 Gbps" LinkSpeed "<10""#, "", "1Gbit", "\"LinkSpeed\" is left out"),
        (r#"rate "2G" members 4"#, "", "2Gbit", "count=members"),
        (r#"rate "2G" metric 0"#, "", "2Gbit", "\"metric\" is left out"),
        (r#"rate "2G" traffic 7 rtt "low""#, "", "2Gbit", "no rate"),
        (r#"rate "2G" interface "eth0""#, r#"interface "eth0""#, "2Gbit", "already uses \"eth0\""),
        (r#"rate "2G" ip "10.0.0.1""#, r#"ip "dhcp""#, "2Gbit", "not the IP address"),
    ] {
        let network = read(&gml(first, second));
        assert_eq!(cables(&network), format!("a-b {rate}, a-c 1Gbit"), "{first}");
        assert!(warnings(&network).contains(warning), "{first}: {}", warnings(&network));
    }
    // The attributes that can be read still are.
    assert_eq!(read(&gml("members 4 metric 7", "metric 9")).metrics, [7, 7, 9, 9]);
    assert_refused(&gml("speed 100", ""), "--rate-unit");
    assert_refused(&gml("rate \"fast\" members 4", ""), "--link-column");
    let noted = read("from,to,comment\na,b,10G");
    assert!(cables(&noted) == "a-b 1Gbit" && warnings(&noted).contains("rate=comment"));
}

#[test]
fn a_cell_that_names_no_router_is_left_out_with_a_warning() {
    for cell in
        ["N/A", "#N/A", "-", "–", "n.a.", "NA", "nan", "(none)", "TBD", "?", "#REF!", "spare", ""]
    {
        let text = format!("from,to,rate\nOslo,Tromso,10G\nOslo,{cell},auto\nTromso,{cell},10G\n");
        let network = read(&text);
        assert_eq!(cables(&network), "Oslo-Tromso 10Gbit", "{cell}");
        assert!(warnings(&network).contains("2 rows with an end that names no router"), "{cell}");
    }
    assert_eq!(cables(&read("from,to,rate\nN/A,a,1G\na,b,1G")), "a-b 1Gbit");
    assert_eq!(cables(&read("from,to,rate\na:eth0,b:eth0,1G\na:eth1,unused,1G")), "a-b 1Gbit");
    assert_eq!(cables(&read("from,to,rate\nRM,NA,1G\nRM,Nan,1G")), "RM-NA 1Gbit, RM-Nan 1Gbit");
    assert_refused("from,to,rate\na,b,1G\n,c,1G", "both a `from` and a `to`");
    let demands = "from,to,rate\noslo,N/A,-\noslo,bergen,2G";
    assert_eq!(demands_with(demands, &Options::default()).as_deref(), Ok("ob 2Gbit"));
}

#[test]
fn of_several_traffic_columns_none_is_taken_in_silence() {
    let both_ways = "ob 2Mbit, bo 1Mbit";
    for (headings, rows, expected, flag) in [
        ("in (Mbps),out (Mbps)", "1,2", both_ways, "'rate=in (Mbps)'"),
        ("Rx Mbps,Tx Mbps", "1,2", both_ways, "'rate-back=Tx Mbps'"),
        ("inbound traffic,outbound traffic", "1M,2M", both_ways, "'rate=inbound traffic'"),
        ("ingress (Mbps),egress (Mbps)", "1,2", both_ways, "'rate=ingress (Mbps)'"),
        ("in (Mbps),out (Mbps)", "1,2\nbergen,oslo,2,1", both_ways, "'rate=in (Mbps)'"),
        ("avg traffic (Mbps),peak (Mbps)", "1,2", "ob 1Mbit", "'rate=peak (Mbps)'"),
        ("traffic,p95", "1M,2M", "ob 1Mbit", "rate=p95"),
        ("traffic,rate", "1M,2M", "ob 1Mbit", "rate=rate"),
    ] {
        let text = format!("from,to,{headings}\noslo,bergen,{rows}");
        assert_eq!(demands_with(&text, &Options::default()).as_deref(), Ok(expected), "{text}");
        let (mut network, source) = (read(TRIANGLE), decode("d", text.as_bytes(), None).unwrap());
        network.read_demands(&source, &Options::default()).unwrap();
        assert!(warnings(&network).contains(flag), "{text}\n{}", warnings(&network));
    }
    let dirty = "from,to,in (Mbps),out (Mbps)\noslo,bergen,1,#DIV/0!\noslo,tromso,1,2";
    assert!(demands_with(dirty, &Options::default()).unwrap_err().contains("is not a number"));
    let chosen = with(|it| it.demand_columns = vec![(Field::Rate, "in (Mbps)".into())]);
    let text = "from,to,in (Mbps),out (Mbps)\noslo,bergen,1,2";
    assert_eq!(demands_with(text, &chosen).as_deref(), Ok("ob 1Mbit"));
}
