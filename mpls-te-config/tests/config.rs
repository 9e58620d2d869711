//! Configurations: good ones as people save them, and bad ones with what is said of them.

use mpls_te_config::Config;
use mpls_te_config::source::Source;
use proptest::prelude::*;

const GOOD: &str = include_str!("../../examples/edge.toml");

fn parse(bytes: &[u8]) -> Result<Config, String> {
    Source::decode("r.toml", bytes).and_then(Config::parse).map_err(|error| error.to_string())
}

/// All that the file means, without where it says it.
fn meaning(bytes: &[u8]) -> String {
    let text = format!("{:?}", parse(bytes).unwrap());
    let (before, after) =
        text[text.rfind("router: RouterConfig").unwrap()..].split_once("interface_spans").unwrap();
    format!("{before}{}", &after[after.find(']').unwrap()..])
}

#[test]
fn each_mistake_gets_its_line_and_a_remedy() {
    for (good, bad, words) in [
        ("version = 1", "version = 2", "reads only `version = 1`"),
        (
            "policy = \"adaptive\"",
            "polciy = \"rer\"",
            "unknown key `polciy`, expected one of `name`, `prefixes`, `policy`",
        ),
        (
            "policy = \"adaptive\"",
            "policy = \"ecmp\"",
            "unknown value `ecmp`, expected one of `rer`",
        ),
        ("policy = \"adaptive\"", "policy = “rer”", "straight quotes"),
        ("probe_interval = \"100ms\"", "max_loss = 0", "write 0.0001 or more"),
        ("policy = \"adaptive\"", "max_latency = \"1s\"", "set policy = \"adaptive\""),
        ("name = \"to-paris\"", "name = \"a\"\ngranularity = \"packet\"", "steers whole flows"),
        ("labels = [101]", "labels = [7]", "label 7 is reserved: write one from 16 up"),
        ("labels = [101]", "labels = [3]", "[3] becomes []"),
        ("labels = [101]", "labels = [1048576]", "write one from 16 to 1048575"),
        ("labels = [101]", "labels = [-1]", "write one from 16 to 1048575"),
        ("labels = [101]", "labels = [16, 17, 18, 19, 20, 21, 22, 23, 24]", "limit of 8 labels"),
        ("labels = [101]", "labels = [16, 17, 18, 19, 20, 21, 22]\nentropy = true", "at most 6"),
        ("in = 301", "in = 301\nbranch = [{ out = [], via = '10.11.0.2' }]", "move its own next"),
        (
            "in = 302",
            "branch = [{ out = [], via = '10.11.0.2' }, { out = [], via = '10.11.0.2' }]\nin = 302",
            "this branch is a duplicate of line",
        ),
        ("in = 302", "in = 0", "label 0 is reserved"),
        ("in = 302", "in = 301", "label 301 is a duplicate of line"),
        ("name = \"detour\"", "name = \"direct\"", "LSP \"direct\" is a duplicate of line"),
        ("name = \"wan2\"", "name = \"wan1\"", "interface \"wan1\" is a duplicate of line"),
        ("\"fd02::/64\"", "\"10.2.0.0/24\"", "prefix 10.2.0.0/24 is a duplicate"),
        ("\"fd02::/64\"", "\"fd02::1/64\"", "write \"fd02::/64\""),
        ("rate = \"50Mbit\"", "rate = 50", "has no unit: write it like \"50Mbit\""),
        ("rate = \"50Mbit\"", "rate = \"50\"", "has no unit"),
        ("rate = \"50Mbit\"", "rate = \"50 MB/s\"", "may mean bytes"),
        ("rate = \"50Mbit\"", "rate = \"1,5G\"", "write decimals with a point"),
        ("rate = \"50Mbit\"", "rate = \"1e30G\"", "over the limit"),
        ("rate = \"50Mbit\"", "rate = \"0bit\"", "at least \"1kbit\""),
        ("probe_interval = \"100ms\"", "probe_interval = 100", "has no unit"),
        ("probe_interval = \"100ms\"", "probe_interval = \"1us\"", "write from 1ms to 60s"),
        ("probe_interval = \"100ms\"", "rer = { gain = 1.5 }", "not from 0 to 1"),
        ("probe_interval = \"100ms\"", "rer = { min_threshold = \"20ms\" }", "above max_threshold"),
        ("via = \"10.12.0.2\"", "via = \"fe80::1\"", "add `interface"),
        ("via = \"10.12.0.2\"", "interface = \"wan9\"\nvia = \"10.12.0.2\"", "\"wan9\" is missing"),
        ("address = ", "exp = { ack = 0 }\naddress = ", "each of 0 to 7 once"),
        ("address = ", "flows = { max = 99000000 }\naddress = ", "write from 1 to 16000000"),
    ] {
        let line = GOOD[..GOOD.find(good).unwrap()].lines().count()
            + usize::from(GOOD[..GOOD.find(good).unwrap()].ends_with('\n'));
        let said = parse(GOOD.replacen(good, bad, 1).as_bytes()).unwrap_err();
        assert!(
            said.starts_with(&format!("r.toml:{}: ", line.max(1))) && said.contains(words),
            "{bad}:\n{said}"
        );
    }
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{GOOD}").encode_utf16().flat_map(unit).collect()
    };
    let spelled = |rate: &str| GOOD.replace("50Mbit", rate).into_bytes();
    for saved in [
        format!("\u{feff}{GOOD}").into_bytes(),
        GOOD.replace('\n', "\r\n").into_bytes(),
        GOOD.replace('\n', "\r").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        spelled("50 Mbps"),
        spelled("0.05G"),
        spelled("50000 kb/s"),
        spelled("5e7bit"),
        GOOD.replace("100ms", "0.1 s").into_bytes(),
    ] {
        assert_eq!(meaning(&saved), meaning(GOOD.as_bytes()));
    }
    assert_ne!(meaning(&spelled("1.5G")), meaning(GOOD.as_bytes()));
    assert!(
        parse(b"version = 1\n# Z\xfcrich\n")
            .unwrap_err()
            .contains("r.toml:2: byte 0xFC is not UTF-8")
    );
}

#[test]
fn limits_are_named() {
    let lsps: String = (0..15)
        .map(|n| format!("[[tunnel.lsp]]\nname = \"n{n}\"\nvia = \"10.11.0.2\"\nlabels = []\n"))
        .collect();
    assert!(
        parse((GOOD.to_owned() + &lsps).as_bytes())
            .unwrap_err()
            .contains("limit of 16 LSPs in a tunnel")
    );
    assert!(parse(&vec![b' '; 33 << 20]).unwrap_err().contains("limit of 32 MiB"));
    assert!(
        Source::read("/dev/zero".as_ref()).unwrap_err().to_string().contains("limit of 32 MiB")
    );
    assert!(parse(format!("version = 1\nx = {}", "[".repeat(100_000)).as_bytes()).is_err());
}

proptest! {
    #[test]
    fn no_damage_to_a_file_panics(edits in proptest::collection::vec((0..GOOD.len(), "[\\PC\n]{0,3}", 0..4usize), 1..4)) {
        let mut bytes = GOOD.as_bytes().to_vec();
        for (at, inserted, removed) in edits {
            bytes.splice(at.min(bytes.len())..(at + removed).min(bytes.len()), inserted.bytes());
        }
        prop_assert!(parse(&bytes).err().is_none_or(|said| said.starts_with("r.toml")));
    }
}

#[test]
fn a_tunnel_names_its_far_end_only_with_frr() {
    const FRR: &str = "version = 1\naddress = '10.0.0.1'\nfrr = { protocol = 'isis' }\n\
        [[interface]]\nname = 'a'\nrole = 'core'\n\
        [[tunnel]]\nname = 't'\nprefixes = ['10.2.0.0/24']\nto = '10.255.0.4'\n";
    let changed = |good: &str, bad: &str| parse(FRR.replace(good, bad).as_bytes());
    let (before, after) =
        (parse(FRR.as_bytes()).unwrap(), changed(".4'", ".4'\npaths = 3").unwrap());
    assert_eq!(before.changes_to(&after), ["~ tunnel t: paths 2 -> 3"]);
    for (good, bad, words) in [
        ("frr = { protocol = 'isis' }", "", ":10: only FRR can find a path"),
        ("'isis'", "'rip'", ":3: unknown value `rip`"),
        ("'isis'", "'ldp', sockets = 'frr'", ":3: write a folder's whole path"),
        ("'core'", "'edge'", ":3: no interface leads to FRR's neighbours"),
        ("10.255.0.4", "fd00::4", ":10: a router's id is IPv4"),
        (".4'", ".4'\npaths = 9", ":11: 9 is past the limit: write from 1 to 8"),
        ("to = '10.255.0.4'", "paths = 2", ":10: this counts the LSPs"),
        (
            ".4'",
            ".4'\nlsp = [{ name = 'a', via = '10.0.0.2', labels = [] }]",
            ":11: a tunnel with `to`",
        ),
    ] {
        let said = changed(good, bad).unwrap_err();
        assert!(said.contains(words), "{said}");
    }
}
