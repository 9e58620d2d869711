//! Each limit that docs/configuration.md states is loaded, and carries packets.

use std::net::Ipv4Addr;
use std::ops::Range;
use std::time::Duration;

use mpls_te_tests::frames::{Ip, frame, unstack};
use mpls_te_tests::net::{Node, alone, shared};
use mpls_te_tests::program::Verdict;
use mpls_te_tests::rig::{FROM_HOST, Rig};
use mpls_te_tests::router::Router;
use mpls_te_tests::traffic::frame_socket;
use mpls_te_tests::{root, wait};

/// The rows of the page's table. A new one needs a test here.
const ROWS: [&str; 7] = [
    "The file",
    "Interfaces; next hops",
    "Tunnels; prefixes; labels",
    "Excluded prefixes",
    "LSPs",
    "Trunks",
    "Flows",
];
const FIRST_LABEL: usize = 16;
const TOP: &str = "version = 1\naddress = \"10.1.0.254\"\n";
/// Nothing answers probes here, and no LSP may go down for that.
const SELDOM: &str = "probe_interval = \"60s\"";
/// A build without optimisation takes this long, on a busy machine, to read the largest file.
const LOADING: Duration = Duration::from_secs(300);

/// The numbers in one row of the table.
fn stated<const N: usize>(of: &str) -> [usize; N] {
    let page = std::fs::read_to_string(root().join("docs/configuration.md")).unwrap();
    let table =
        page.split_once("## Limits").unwrap().1.lines().skip_while(|it| !it.starts_with('|'));
    let rows: Vec<(&str, &str)> =
        table.skip(2).map_while(|line| line.strip_prefix("| ")?.split_once(" | ")).collect();
    assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), ROWS);
    let text = rows.iter().find(|row| row.0 == of).unwrap().1.replace(',', "");
    let text = text.replace(" million", "000000");
    let numbers: Vec<usize> =
        text.split([' ', ';', '.']).filter_map(|word| word.parse().ok()).collect();
    numbers.try_into().unwrap_or_else(|numbers| panic!("{of}: the page states {numbers:?}"))
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// Next hop `hop` on the interface `wan`.
fn via(wan: usize, hop: usize) -> String {
    format!("11.{wan}.0.{}", 2 + hop)
}

fn mac_of(wan: usize, hop: usize) -> [u8; 6] {
    [2, 0, 0, 1, wan as u8, hop as u8]
}

/// A router with an edge and core interfaces, whose cables all end in one other node.
struct Stand {
    router: Router,
    outside: Node,
    wans: usize,
}

impl Stand {
    fn new(wans: usize, hops_on_each: usize) -> Self {
        let (node, outside) = (Node::new("large"), Node::new("outside"));
        let cable = |name: &str, address: &str| {
            format!(
                "link add {name} up type veth peer name {name} netns {}\naddr add {address}/24 dev {name}\n",
                outside.name()
            )
        };
        // Permanent entries do not count against the host's gc_thresh3.
        let wan = |wan| {
            let hops = lines(hops_on_each, |hop| {
                let mac = mac_of(wan, hop).map(|byte| format!("{byte:02x}")).join(":");
                format!("neigh add {} lladdr {mac} dev wan{wan} nud permanent", via(wan, hop))
            });
            cable(&format!("wan{wan}"), &format!("11.{wan}.0.1")) + &hops
        };
        let up = lines(wans, |wan| format!("link set wan{wan} up")) + "link set lan up\n";
        for (node, batch) in
            [(&node, cable("lan", "10.1.0.254") + &lines(wans, wan)), (&outside, up)]
        {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, batch).unwrap();
            node.sh(&format!("ip -batch {}", file.path().display()));
        }
        Self { router: Router::new(&node, ""), outside, wans }
    }

    fn config(&self, rest: &str) -> String {
        let wans =
            lines(self.wans, |wan| format!("[[interface]]\nname = \"wan{wan}\"\nrole = \"core\""));
        format!("{TOP}[[interface]]\nname = \"lan\"\nrole = \"edge\"\n{wans}{rest}")
    }

    fn start(&mut self, config: &str) {
        self.router.write_config(config);
        self.router.spawn();
        self.router.wait_until_ready_for(LOADING);
    }

    /// Sends a datagram to a prefix, in at the edge or under a label. Returns the next hop's MAC
    /// and the label with which it leaves by the last interface.
    #[track_caller]
    fn pass(&self, label: Option<usize>, prefix: usize, port: u16) -> ([u8; 6], usize) {
        const MARK: &[u8] = b"through the last entry";
        let capture = self.outside.capture(&format!("wan{}", self.wans - 1), "-Q in mpls");
        let way_in = if label.is_some() { "wan0" } else { "lan" };
        let macs = [self.router.node.mac(way_in), self.outside.mac(way_in)];
        let stack: Vec<_> = label.iter().map(|label| (*label as u32, 0, 9)).collect();
        let ip = Ip::udp("10.1.0.1", &address(prefix).to_string(), [1, port], MARK);
        frame_socket(&self.outside, way_in).send(&frame(macs, &stack, &ip)).unwrap();
        let left = || capture.frames().into_iter().find(|frame| frame.ends_with(MARK));
        wait("the packet leaves", || left().is_some());
        let left = left().unwrap();
        (left[..6].try_into().unwrap(), unstack(&left).0[0].0 as usize)
    }
}

/// The address of the prefix with this number.
fn address(prefix: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits((20 << 24) + 256 * prefix as u32)
}

/// A tunnel whose LSPs have these labels. All of its flows take the last.
fn tunnel(name: usize, prefixes: Range<usize>, labels: Range<usize>, more: &str) -> String {
    let prefixes: String = prefixes.map(|prefix| format!("\"{}/24\",", address(prefix))).collect();
    let lsp = |label: usize| {
        let (via, weight) = (via(0, 0), u8::from(label + 1 == labels.end));
        format!("{{name=\"{label}\",via=\"{via}\",labels=[{label}],weight={weight}}},")
    };
    let lsps: String = labels.clone().map(lsp).collect();
    format!("[[tunnel]]\nname=\"t{name}\"\nprefixes=[{prefixes}]\n{SELDOM}\n{more}\nlsp=[{lsps}]")
}

/// The part with this number, when `all` are dealt out to `parts` in order.
fn part(index: usize, parts: usize, all: usize) -> Range<usize> {
    index * all / parts..(index + 1) * all / parts
}

fn labels(lsps: Range<usize>) -> Range<usize> {
    FIRST_LABEL + lsps.start..FIRST_LABEL + lsps.end
}

#[test]
#[ignore = "needs root"]
fn the_largest_file_with_the_most_tunnels_prefixes_labels_and_lsps() {
    let _machine = alone();
    let ([mebibytes], [widest, lsps, _]) = (stated("The file"), stated("LSPs"));
    let [tunnels, prefixes, routes] = stated("Tunnels; prefixes; labels");
    let mut text = lines(tunnels, |index| {
        let is_last = index + 1 == tunnels;
        let own =
            if is_last { lsps - widest..lsps } else { part(index, tunnels - 1, lsps - widest) };
        tunnel(index, part(index, tunnels, prefixes), labels(own), "policy=\"weighted\"")
    });
    let last_in = FIRST_LABEL + 4 * (routes - 1);
    text += &lines(routes, |index| {
        let (label, out) = (FIRST_LABEL + 4 * index, FIRST_LABEL + index);
        format!("[[label]]\nin={label}\nout=[{out}]\nvia=\"{}\"", via(0, 0))
    });
    let mut stand = Stand::new(1, 1);
    let text = stand.config(&text);
    let text = format!("#{}\n{text}", " ".repeat((mebibytes << 20) - text.len() - 2));
    stand.start(&text);

    assert_eq!(stand.pass(None, prefixes - 1, 9).1, FIRST_LABEL + lsps - 1);
    assert_eq!(stand.pass(Some(last_in), 0, 9).1, FIRST_LABEL + routes - 1);
    let status = stand.router.status();
    let loaded = status["tunnels"].as_array().unwrap();
    let widths: Vec<usize> = loaded.iter().map(|it| it["lsps"].as_array().unwrap().len()).collect();
    assert_eq!((widths.len(), widths.iter().sum(), widths[tunnels - 1]), (tunnels, lsps, widest));
    assert_eq!(status["transit"]["labels"], routes);
    assert!(stand.router.run(&["config"]).trim_end() == text.trim_end());
}

#[test]
#[ignore = "needs root"]
fn the_most_interfaces_and_next_hops() {
    let _machine = alone();
    let [interfaces, hops] = stated("Interfaces; next hops");
    let wans = interfaces - 1;
    let mut stand = Stand::new(wans, hops.div_ceil(wans));
    let route = |wan, (hop, label)| {
        format!("[[label]]\nin = {label}\nout = [{label}]\nvia = \"{}\"\n", via(wan, hop))
    };
    let text = lines(wans, |wan| {
        labels(part(wan, wans, hops)).enumerate().map(|hop| route(wan, hop)).collect()
    });
    stand.start(&stand.config(&text));
    let (label, hop) = (FIRST_LABEL + hops - 1, part(wans - 1, wans, hops).len() - 1);
    assert_eq!(stand.pass(Some(label), 0, 9), (mac_of(wans - 1, hop), label));
    let status = stand.router.status();
    let attached = status["interfaces"].as_array().unwrap().iter().filter(|it| it["up"] == true);
    assert_eq!(attached.count(), interfaces);
}

#[test]
#[ignore = "needs root"]
fn the_most_excluded_prefixes() {
    let _machine = alone();
    let [excluded] = stated("Excluded prefixes");
    let holes: String = (0..excluded).map(|it| format!("\"{}/25\",", address(it))).collect();
    let mut stand = Stand::new(1, 1);
    let text = tunnel(0, 0..excluded + 1, labels(0..1), &format!("exclude=[{holes}]"));
    stand.start(&stand.config(&text));
    assert_eq!(stand.pass(None, excluded, 9).1, FIRST_LABEL);
    let tunnel_to = |host: u32| {
        let to = Ipv4Addr::from_bits(address(excluded - 1).to_bits() + host).to_string();
        stand.router.json(&["explain", "10.1.0.1", &to])["tunnel"].clone()
    };
    assert!(tunnel_to(1).is_null() && tunnel_to(129) == "t0");
}

#[test]
#[ignore = "needs root"]
fn the_most_shaped_lsps() {
    let _machine = alone();
    let [widest, _, shaped] = stated("LSPs");
    let tunnels = shaped.div_ceil(widest);
    let more = "policy = \"weighted\"\nenforce = \"shape\"";
    let text = lines(tunnels, |at| tunnel(at, at..at + 1, labels(part(at, tunnels, shaped)), more));
    let mut stand = Stand::new(1, 1);
    stand.start(&stand.config(&text));
    assert_eq!(stand.pass(None, tunnels - 1, 9).1, FIRST_LABEL + shaped - 1);
    let classes = stand.router.node.sh(
        "for link in $(ip -br link | cut -d' ' -f1 | cut -d@ -f1); do tc -s class show dev $link; done",
    );
    assert_eq!(
        (classes.matches("class htb").count(), classes.matches(" bytes 1 pkt").count()),
        (shaped, 1)
    );
}

#[test]
#[ignore = "needs root"]
fn the_most_trunks_and_rules() {
    let _machine = alone();
    let [trunks, rules] = stated("Trunks");
    let tunnels = trunks.div_ceil(rules);
    let mut text =
        lines(tunnels, |at| tunnel(at, at..at + 1, labels(at..at + 1), "policy = \"distribute\""));
    // Each has one rule, and the last tunnel has its fill of them.
    text += &lines(trunks, |index| {
        format!(
            "[[trunk]]\nname = \"k{index}\"\ntunnel = \"t{}\"\nrate = \"1Mbit\"\nprotocol = \"udp\"\ndestination_ports = [{}]",
            tunnels - 1 - (trunks - 1 - index) / rules,
            1 + index
        )
    });
    let mut stand = Stand::new(1, 1);
    stand.start(&stand.config(&text));
    assert_eq!(stand.pass(None, tunnels - 1, trunks as u16).1, FIRST_LABEL + tunnels - 1);
    let listed = stand.router.json(&["trunk", "list"])["trunks"].as_array().unwrap().clone();
    assert_eq!(listed.iter().filter(|trunk| trunk["admitted"] == true).count(), trunks);
    let used: Vec<_> =
        listed.iter().filter(|it| it["packets"] != 0).map(|it| &it["name"]).collect();
    assert_eq!(used, [&format!("k{}", trunks - 1)]);
}

#[test]
#[ignore = "needs root"]
fn a_trunk_of_ten_sources_and_ten_destinations() {
    let _machine = shared();
    let hosts = |net: &str| lines(10, |host| format!("'{net}.{}/32',", 1 + host));
    let tunnel =
        tunnel(0, 0..1, labels(0..1), "policy = 'distribute'").replace(&via(0, 0), "10.11.0.2");
    let (sources, destinations) = (hosts("10.1.0"), hosts("20.0.0"));
    let rig = Rig::new(
        "",
        &format!(
            "{tunnel}\n[[trunk]]\nname = 'k'\ntunnel = 't0'\nrate = '1Gbit'\nsources = [{sources}]\ndestinations = [{destinations}]"
        ),
    );
    let trunk = || rig.router.json(&["trunk", "list"])["trunks"][0].clone();
    wait("it is admitted", || trunk()["admitted"] == true);
    // The eleventh of each is outside its class.
    for (from, to) in (1..=11).flat_map(|from| (1..=11).map(move |to| (from, to))) {
        let ip = Ip::udp(&format!("10.1.0.{from}"), &format!("20.0.0.{to}"), [1, 2], &[]);
        assert_eq!(rig.edge.run(&frame(FROM_HOST, &[], &ip)).0, Verdict::Redirect);
    }
    assert_eq!(trunk()["packets"], 100);
}

#[test]
#[ignore = "needs root"]
fn the_most_flows() {
    /// Where an IPv4 frame has its UDP ports.
    const PORTS: Range<usize> = 34..38;
    /// More than a table of the default size holds. The kernel sets aside room for all at once.
    const BEGUN: u32 = 200_000;
    let _machine = alone();
    let [flows] = stated("Flows");
    let rig = Rig::new(
        &format!("flows = {{ max = {flows}, idle_timeout = \"1h\" }}"),
        &tunnel(0, 0..1, labels(0..1), "enforce = \"off\"").replace(&via(0, 0), "10.11.0.2"),
    );
    let mut frame = frame(FROM_HOST, &[], &Ip::udp("10.1.0.1", "20.0.0.1", [0, 0], &[]));
    for number in 0..BEGUN {
        // The destination ports stay below those of overlays, which XDP hands to the kernel.
        frame[PORTS].copy_from_slice(&number.rotate_left(16).to_be_bytes());
        assert_eq!(rig.edge.run(&frame).0, Verdict::Redirect);
    }
    assert_eq!(rig.router.json(&["flows", "--limit", "1"])["count"], BEGUN);
    let node = &rig.router.node;
    let maps = node.json(&format!("bpftool -j prog show id {}", rig.edge.id()))["map_ids"].clone();
    let maps = maps
        .as_array()
        .unwrap()
        .iter()
        .map(|id| node.json(&format!("bpftool -j map show id {id}")));
    let sizes: Vec<_> =
        maps.filter(|map| map["name"] == "FLOWS").map(|map| map["max_entries"].clone()).collect();
    assert_eq!(sizes, [mpls_te_common::tables::flow_table::flow_lines(flows as u32)]);
}
