//! Fuzzing the parsers that we wrote. Each input that ends in a new way is mutated further.
//!
//! `MPLS_TE_FUZZ=SEED,ROUNDS` asks for another run than the short one.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mpls_te_common::units::{Fraction, MILLISECOND, Rate, SECOND};
use mpls_te_frr::ldp::Bindings;
use mpls_te_frr::{isis, ospf};
use mpls_te_plan::bundle::{Header, MAX_BYTES, Packer, Reorderer, decode};
use mpls_te_plan::frr::{PathRequest, ProtocolState, RouteTable};
use mpls_te_plan::random::Random;
use mpls_te_plan::source::Source;
use mpls_te_plan::topology::{Defaults, Topology};
use mpls_te_plan::{address, quantity};

const LONGEST: usize = 2000;
const NUMBERS: &str = "0|-0|-1|1e308|1e-320|1e999|NaN|inf|.5|1,5|1.000,5|1 000|4294967296|18446744073709551616|\
    é|İ|ß|µ|東|\u{feff}|\u{a0}|\u{202e}|\0|\r|\n|\t| |\"|%|/|e|E|+";

fn mutate(random: &mut Random, input: &mut Vec<u8>, other: &[u8], words: &[&str]) {
    let span = |random: &mut Random, len: usize| {
        let (start, longest) = (random.below(len + 1), [1, 4, 40][random.below(3)]);
        start..len.min(start + random.below(longest + 1))
    };
    let place = span(random, input.len());
    let new = match random.below(8) {
        0 => Vec::new(),
        1 => vec![random.bits() as u8],
        2 => input[place.clone()].repeat(2 + random.below(70)),
        3 | 4 => other[span(random, other.len())].to_vec(),
        _ => words[random.below(words.len())].into(),
    };
    input.splice(place, new);
    input.truncate(LONGEST);
}

/// `target` checks one input, and says how it ended. Both ways must be common, and `kinds` seen.
fn fuzz(
    seeds: &[&[u8]],
    words: &str,
    kinds: usize,
    target: impl Fn(&[u8]) -> Result<String, String>,
) {
    let asked = std::env::var("MPLS_TE_FUZZ").unwrap_or("1,4000".into());
    let (seed, rounds) = asked.split_once(',').expect("MPLS_TE_FUZZ is SEED,ROUNDS");
    let (mut random, rounds) = (Random::new(seed.parse().unwrap(), 0), rounds.parse().unwrap());
    let words: Vec<&str> = words.split('|').chain(NUMBERS.split('|')).collect();
    let mut pool: Vec<Vec<u8>> = seeds.iter().map(|seed| seed.to_vec()).collect();
    let (mut endings, mut accepted) = (HashSet::new(), 0);
    for round in 0..rounds {
        let among = if round % 2 == 0 { seeds.len() } else { pool.len() };
        let mut input = pool[random.below(among)].clone();
        for _ in 0..=random.below(3) {
            let other = &pool[random.below(pool.len())];
            mutate(&mut random, &mut input, other, &words);
        }
        let ending = catch_unwind(AssertUnwindSafe(|| target(&input)));
        let ending =
            ending.unwrap_or_else(|_| panic!("the input was \"{}\"", input.escape_ascii()));
        accepted += usize::from(ending.is_ok());
        // The user's text is quoted or has digits, so what is left names the branch.
        let gist = |text: String| -> String {
            let first = text.lines().next().unwrap_or_default().split('"').step_by(2);
            first.flat_map(str::chars).filter(char::is_ascii_lowercase).take(40).collect()
        };
        if endings.insert(ending.map_err(gist)) {
            pool.push(input);
        }
    }
    let refusals = endings.iter().filter(|ending| ending.is_err()).count();
    println!("{accepted} of {rounds} accepted, {refusals} kinds of refusal");
    assert!((rounds / 20..rounds * 19 / 20).contains(&accepted) && refusals >= kinds);
}

/// A refusal names the file, and lets none of its control characters reach a terminal.
fn refusal(name: &str, error: impl ToString) -> String {
    let text = error.to_string();
    assert!(
        text.contains(name) && !text.contains(|c: char| c.is_control() && c != '\n'),
        "{text:?}"
    );
    text
}

fn sound(topology: &Topology) -> String {
    let Topology { nodes, links, demands, warnings, .. } = topology;
    let names: HashSet<&str> = nodes.iter().map(|node| node.name.as_str()).collect();
    assert!(names.len() == nodes.len() && !names.contains(""), "{nodes:?}");
    let mut places = nodes.iter().flat_map(|node| node.position.into_iter().chain(node.drawn_at));
    assert!(places.all(|(a, b)| a.is_finite() && b.is_finite()), "{nodes:?}");
    for pair in links.chunks(2) {
        let (there, back) = (&pair[0], &pair[1]);
        assert!((there.from, there.to) == (back.to, back.from) && there.from != there.to);
        assert!(there.from.max(there.to) < nodes.len());
        assert!((Rate(1)..=Rate::MAX).contains(&there.rate.max(back.rate)), "{pair:?}");
        assert!(there.delay.max(back.delay) <= 86_400 * SECOND, "{pair:?}");
    }
    for demand in demands {
        assert!(demand.from != demand.to && demand.from.max(demand.to) < nodes.len());
        assert!(demand.rate <= Rate::MAX, "{demand:?}");
    }
    format!("{:?}", [nodes.len(), links.len(), demands.len(), warnings.len()].map(|n| n.min(4)))
}

fn topology(name: &str, bytes: &[u8]) -> Result<Topology, String> {
    let source = Source::decode(name, bytes).map_err(|error| refusal(name, error))?;
    Topology::parse(&source, Defaults::default()).map_err(|error| refusal(name, error))
}

#[test]
fn gml() {
    let seeds: [&[u8]; 2] = [
        b"graph [\n node [ id 0 label \"A &amp; B\" Latitude 1.5 Longitude -3 ]\n node [ id 1 label \"C\" Latitude 0 Longitude 9 ]\n\
          edge [ source 0 target 1 LinkSpeedRaw 1e7 ]\n edge [ source 1 target 0 LinkLabel \"10 Gbps\" ]\n]\n",
        b"# drawn\ngraph [ directed 1 node [ id \"a\" graphics [ x 1 y 2 ] ] node [ id \"b\" ]\n\
          edge [ source \"a\" target \"b\" rate \"5Mbit\" delay \"2ms\" ] ]",
    ];
    let words = "[|]|#|graph [|node [ id 7 ]|edge [ source 0 target 7 ]|label|id|source|target|Latitude|LinkSpeed|\
        LinkSpeedUnits \"G\"|&#0;|&#x110000;|&#27;|&|;|\"\"";
    fuzz(&seeds, words, 10, |bytes| topology("t.gml", bytes).map(|it| sound(&it)));
}

const SHEET_WORDS: &str =
    ",|;|\"\"|from|to|rate|delay|class|capacity|(Gbit/s)|[ms]|(|)|sep=;\n|Mbit|ms|A|B|A,B,1G\n|#";
const LINKS: &[u8] = b"from,to,rate,delay\nA,B,1.5Gbit,2ms\nB,C,10Mbit,1ms\n";

#[test]
fn sheets_of_links() {
    let seeds: [&[u8]; 3] = [
        LINKS,
        "Our network;;;\r\nFROM;To;Rate (Mbit/s);Delay (ms)\r\nZürich;\"Genève\";1500,0;2\r\n"
            .as_bytes(),
        b"\xff\xfeA\0\t\0B\0\t\x001\0G\0\n\0",
    ];
    fuzz(&seeds, SHEET_WORDS, 10, |bytes| topology("t.csv", bytes).map(|it| sound(&it)));
}

#[test]
fn sheets_of_demands() {
    let network = topology("t.csv", LINKS).unwrap();
    let seeds: [&[u8]; 2] = [
        b"from,to,rate,class\nA,C,8Mbit,gold\nC,B,1Mbit,\n",
        b"Source;Target;Rate (Mbit/s)\nA;B;0,5\nB;B;2\n",
    ];
    fuzz(&seeds, SHEET_WORDS, 10, |bytes| {
        let mut changed = network.clone();
        let read = Source::decode("d.csv", bytes).and_then(|source| changed.read_demands(&source));
        assert!(read.is_ok() || changed == network, "a refused sheet was half read");
        read.map(|()| sound(&changed)).map_err(|error| refusal("d.csv", error))
    });
}

#[test]
fn quantities() {
    let seeds = [
        "1.5 Gbit/s",
        "100ms",
        "1h 30min",
        "104kB",
        "25%",
        "1/4",
        "10.2.0.0/24",
        "fd02::1",
        "5000-5099",
    ];
    let words = "k|M|G|T|bit|bps|B|KiB|ns|us|s|min|h|days|years|-|:|.|::ffff:|udp";
    fuzz(&seeds.map(str::as_bytes), words, 8, |bytes| {
        let text = &*String::from_utf8_lossy(bytes);
        // What is accepted is within its limit, and is read back the same when written out.
        let results = [
            quantity::rate(text).map(|rate| {
                assert!(rate <= Rate::MAX);
                assert_eq!(quantity::rate(&format!("{}bit", rate.0)), Ok(rate));
            }),
            quantity::time(text).map(|time| {
                assert_eq!(quantity::time(&format!("{time}ns")), Ok(time));
                let shown = quantity::time(&quantity::show_time(time)).unwrap();
                assert!(shown.abs_diff(time) <= time / 100 + 10);
            }),
            quantity::size(text)
                .map(|size| assert_eq!(quantity::size(&size.to_string()), Ok(size))),
            quantity::fraction(text).map(|fraction| assert!(fraction <= Fraction::ONE)),
            address::prefix(text)
                .map(|net| assert_eq!(address::prefix(&net.to_string()), Ok(net.trunc()))),
            address::address(text).map(|it| assert_eq!(address::address(&it.to_string()), Ok(it))),
            address::ports(text).map(|ports| assert!(ports.0 <= ports.1)),
            address::protocol(text)
                .map(|it| assert_eq!(address::protocol(&address::protocol_name(it)), Ok(it))),
        ];
        match results.iter().position(Result::is_ok) {
            Some(kind) => Ok(kind.to_string()),
            None => Err(results[bytes.len() % results.len()].clone().unwrap_err()),
        }
    });
}

#[test]
fn bundles() {
    let pack = |header, packets: &[(u16, &[u8])]| {
        let mut packer = Packer::default();
        packets.iter().for_each(|(sequence, packet)| packer.add(header, *sequence, packet, 0));
        packer.take().unwrap()
    };
    let header = Header { stream: 7, hold: 5 * MILLISECOND };
    let seeds = [
        pack(header, &[(65_535, b"abc"), (0, b"de"), (2, b"f")]),
        pack(header, &[(32_768, &[9; 30])]),
    ];
    // One receiver takes them all, as from a hostile core, and must lose count of no packet.
    let state = std::cell::RefCell::new((Reorderer::default(), 0, 0, 0));
    fuzz(&[&seeds[0], &seeds[1]], "\0\0|\0\x01|\x0b\x01|\x7f\x7f", 1, |bytes| {
        let bundle = decode(bytes).ok_or("refused")?;
        assert!(
            bundle.header.hold <= SECOND
                && bytes.starts_with(&pack(bundle.header, &bundle.packets)[..2])
        );
        assert!(bytes[4..].starts_with(&pack(bundle.header, &bundle.packets)[4..]));
        let (reorderer, now, added, delivered) = &mut *state.borrow_mut();
        *now += 7 * MILLISECOND;
        for (sequence, packet) in &bundle.packets {
            reorderer.add(bundle.header, *sequence, packet, *now);
            *added += 1;
        }
        assert!(
            reorderer.expire(*now).is_none_or(|due| due <= *now + SECOND)
                && reorderer.backlog() <= MAX_BYTES
        );
        *delivered += reorderer.ready.drain(..).count() as u64;
        Ok(bundle.packets.len().min(8).to_string())
    });
    let (mut reorderer, now, added, delivered) = state.into_inner();
    assert_eq!((reorderer.expire(now + 2 * SECOND), reorderer.backlog()), (None, 0));
    assert_eq!(delivered + reorderer.ready.len() as u64 + reorderer.late, added);
}

const TED: &[u8] = br#"{"ted":{"name":"ISIS","vertices":[
{"vertex-id":1,"name":"a","router-id":"10.0.0.1","segment-routing":{"srgb-size":9,"srgb-lower":100,"msd":2}},
{"vertex-id":2,"router-id":"10.0.0.2","segment-routing":{"srgb-size":9,"srgb-lower":200}},
{"vertex-id":3,"router-id":"10.0.0.3","segment-routing":{"srgb-size":9,"srgb-lower":300}}],"edges":[
{"local-vertex-id":1,"remote-vertex-id":2,"metric":1,"edge-attributes":{"local-address":"10.1.0.1","max-link-bandwidth":1e6}},
{"local-vertex-id":2,"remote-vertex-id":1,"metric":1,"edge-attributes":{"local-address":"10.1.0.2","delay":5}},
{"local-vertex-id":2,"metric":0,"edge-attributes":{"remote-address":"10.2.0.3"},"segment-routing":[{"adj-sid":50,"flags":"0x30"}]},
{"local-vertex-id":3,"remote-vertex-id":2,"metric":3,"edge-attributes":{"local-address":"10.2.0.3"}}],"subnets":[
{"subnet-id":"10.0.0.2/32","vertex-id":2,"segment-routing":{"pref-sid":2,"flags":"0x70"}},
{"subnet-id":"10.0.0.3/32","vertex-id":3,"segment-routing":{"pref-sid":3,"flags":"0x60"}}]}}"#;
const FRR_WORDS: &str =
    "1|2|3|0|9|1048575|4294967295|255|10.0.0.1|0.0.0.0|::1|/0|null|[]|{}|,|:|\"0xff\"";

/// Whether two values have the same marks between their letters and digits.
fn is_alike(new: &str, old: &str) -> bool {
    let marks = |text: &str| text.replace(|c: char| c.is_ascii_alphanumeric(), "");
    marks(new) == marks(old)
}

/// Few mutations leave JSON whole. So this also mutates its values alone, one to a line, and puts
/// back those that have kept their form.
fn fuzz_json(seed: &[u8], words: &str, target: impl Fn(&str) -> Result<String, String>) {
    let parts = str::from_utf8(seed).unwrap().split_inclusive("\":");
    let parts = parts.enumerate().map(|(n, part)| match part.find([',', '}']) {
        Some(end) if n > 0 && !part.starts_with(['{', '[']) => part.split_at(end),
        _ => ("", part),
    });
    let parts: Vec<(&str, &str)> = parts.collect();
    let values = parts.iter().filter(|it| !it.0.is_empty()).map(|it| it.0.trim_matches('"'));
    let values = Vec::from_iter(values).join("\n");
    fuzz(&[seed, values.as_bytes()], words, 8, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let mut values = text.lines();
        let filled = parts.iter().map(|(old, rest)| {
            let new = (!old.is_empty()).then(|| values.next()).flatten();
            match new.filter(|new| is_alike(new, old.trim_matches('"'))) {
                Some(new) if old.starts_with('"') => format!("\"{new}\"{rest}"),
                new => format!("{}{rest}", new.unwrap_or(old)),
            }
        });
        if text.contains('{') { target(&text) } else { target(&filled.collect::<String>()) }
    });
}

/// Whatever was read, every label is one, and every stack fits.
fn follow(state: &ProtocolState) -> String {
    let mut table = RouteTable::default();
    let requests =
        [1, 2, 3].map(|n| PathRequest::new(&n.to_string(), [10, 0, 0, n].into(), n.into()));
    for now in 0..2 {
        let problems = table.update(state, &requests, &|_| true, now);
        assert!(
            problems.iter().all(|it| !it.to_string().contains(char::is_control)),
            "{problems:?}"
        );
    }
    let is_label = |label: &u32| *label == 0 || (16..1 << 20).contains(label);
    for entry in table.labels() {
        let mut out = entry.hops.iter().filter_map(|hop| hop.out);
        assert!(
            entry.label != 0 && is_label(&entry.label) && out.all(|it| is_label(&it)),
            "{entry:?}"
        );
    }
    for route in
        requests.iter().flat_map(|request| table.lsps(&request.tunnel)).map(|lsp| &lsp.route)
    {
        assert!(route.labels.len() <= 8 && route.labels.iter().all(is_label), "{route:?}");
    }
    format!("{:?}", [state.links(), table.labels().count(), table.lsps("3").len()])
}

#[test]
fn te_databases() {
    fuzz_json(TED, FRR_WORDS, |text| topology("t.json", text.as_bytes()).map(|it| sound(&it)));
}

/// Fuzzes the outputs of an IGP's commands, which `~` separates. A parser skips what it cannot
/// read, so an input counts as refused if a link is lost.
fn fuzz_igp(seed: &str, words: &str, is_ospf: bool) {
    assert!(seed.len() < LONGEST, "{}", seed.len());
    let target = |bytes: &[u8]| {
        let text = String::from_utf8_lossy(bytes);
        let mut outputs = text.split('~');
        let show = &mut |_: &str| Ok(outputs.next().unwrap_or_default().to_owned());
        let read = if is_ospf { ospf::read } else { isis::read };
        let (database, own) = read(show, &[]).map_err(|finding| finding.cause)?;
        let state = ProtocolState::Segments(database, own);
        let ending = follow(&state);
        if state.links() == 2 { Ok(ending) } else { Err(ending) }
    };
    assert_eq!(target(seed.as_bytes()), Ok("[2, 2, 1]".into()));
    fuzz(&[seed.as_bytes()], &format!("{FRR_WORDS}|{words}"), 1, target);
}

#[test]
fn link_state_pdus_of_isis() {
    let seed = "* 0000.0000.0001 a\n2 0000.0000.0003 c\n~IS-IS Level-2 link-state database:
a.00-00 * 290 0x3 0x7e2e 1139 0/0/0
  Router Capability: 10.0.0.1 , D:0
    Segment Routing: I:1 V:1, Global Block Base: 100 Range: 9
    Node Maximum SID Depth: 6
a.00-01 90 0x1 0x2 9 0/0/0
  Extended Reachability: 0000.0000.0003.00 (Metric: 7)
    Maximum Bandwidth: 1.25e+07 (Bytes/sec)
    Adjacency-SID: 51, Weight: 0, Flags: F:0 B:0
  Extended Reachability: 0000.0000.0001.02 (Metric: 9)
    Lan-Adjacency-SID: 52, Weight: 0, Flags: F:0 B:0
    Neighbor-ID: 0000.0000.0003
a.02-00 * 60 0x1 0x2 9 0/0/0
  Extended Reachability: 0000.0000.0001.00 (Metric: 0)
  Extended Reachability: 0000.0000.0003.00 (Metric: 0)
c.00-00 290 0x3 0x7e2e 1139 0/0/0
  Hostname: c
  TE Router ID: 10.0.0.3
  Extended Reachability: 0000.0000.0001.00 (Metric: 7)
  Extended Reachability: 0000.0000.0001.02 (Metric: 7)
  Extended IP Reachability: 10.0.0.3/32 (Metric: 10)
      SR Prefix-SID Index: 3, Algorithm: 0, Flags: NODE PHP
~  Interface: e, State: Up\n      Metric: 7\n~ c\n    Interface: e, State: Up\n      10.1.0.3\n";
    fuzz_igp(seed, ".00-00|.01|0/0/1|\n  |NO-PHP|B:1|16777215", false);
}

#[test]
fn lsas_of_ospf() {
    let head = |kind: &str, id: &str, n: u8| {
        format!("LS age: 1\nLS Type: {kind}\nLink State ID: {id}\nAdvertising Router: 10.0.0.{n}\n")
    };
    let link = |id: &str, data: &str| {
        format!(
            "Link connected to: x\n(Link ID) {id}\n(Link Data) Router Interface address: {data}\nTOS 0 Metric: 7\n"
        )
    };
    let seed = [
        "OSPF Router with ID (10.0.0.1)\n",
        &head("router-LSA", "10.0.0.1", 1),
        &link("Neighboring Router ID: 10.0.0.3", "10.1.0.1"),
        &link("Designated Router address: 10.2.0.3", "10.2.0.1"),
        &head("router-LSA", "10.0.0.3", 3),
        &link("Neighboring Router ID: 10.0.0.1", "0.0.0.5"),
        &link("Designated Router address: 10.2.0.3", "10.2.0.3"),
        "~",
        &head("network-LSA", "10.2.0.3", 3),
        "Attached Router: 10.0.0.1\nAttached Router: 10.0.0.3\n~",
        &head("Opaque", "4.0.0.0", 1),
        "Segment Routing Global Range TLV:\nRange Size = 9\nSID Label = 100\n",
        &head("Opaque", "7.0.0.1", 3),
        "Extended Prefix TLV:\nAddress: 10.0.0.3/32\nPrefix SID Sub-TLV:\nAlgorithm: 0\nFlags: 0x0\nIndex: 3\n",
        &head("Opaque", "8.0.0.1", 1),
        "Link ID: 10.2.0.3\nLink data: 10.2.0.1\nWrong Adjacency SID TLV size: 7(8)\n~",
        r#"{"areaLocalOpaqueLsa":{"areas":{"0":[{"linkStateId":"8.0.0.1","advertisingRouter":"10.0.0.1","#,
        r#""opaqueData":"00010018020000000a0200030a0200010002000760000000003a9900"}]}}}"#,
        "~10.0.0.3 1 Full/DR 1s 3s 10.2.0.3 e:10.2.0.1 0 0 0\n",
    ];
    fuzz_igp(&seed.concat(), "3600|65535|0x50|ff|\nLS age: 1\n", true);
}

#[test]
fn bindings_of_ldp() {
    let seed = br#"{"bindings":[{"prefix":"10.0.0.3/32","neighborId":"10.0.0.2","localLabel":"17","remoteLabel":"18","inUse":1},
{"prefix":"10.0.0.2/32","neighborId":"10.0.0.2","localLabel":"16","remoteLabel":"imp-null","inUse":1}]}~
{"interfaces":{"a":{"adjacencies":[{"lsrId":"10.0.0.2","sourceAddress":"10.1.0.2"}]},
"b":{"adjacencies":[{"lsrId":"10.0.0.2","sourceAddress":"10.2.0.2"}]}}}~
{"10.0.0.3/32":[{"selected":true,"nexthops":[{"ip":"10.2.0.2"}]}]}"#;
    fuzz_json(seed, &format!("{FRR_WORDS}|exp-null|-"), |text| {
        let mut answers = text.split('~');
        let [bindings, discovery, routes] = [(); 3].map(|()| answers.next().unwrap_or("{}"));
        let mut bindings =
            Bindings::parse(bindings, discovery, &[]).map_err(|error| error.to_string())?;
        bindings.retain_routed(routes).map_err(|error| error.to_string())?;
        Ok(follow(&ProtocolState::Ldp(bindings)))
    });
}
