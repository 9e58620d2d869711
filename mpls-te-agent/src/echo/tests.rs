//! Requests written out byte by byte, and mutations of them.

use std::collections::BTreeSet;

use ipnet::IpNet;
use mpls_te_common::mpls::Entry;
use mpls_te_config::Config;
use mpls_te_config::source::Source;
use mpls_te_plan::random::Random;

use super::answer::{Arrival, Local, Reply, answer};
use super::datagram::Datagram;
use super::fec::Fec;
use super::sender::read_reply;
use super::wire::{Message, Tlv, ntp};
use crate::linux::inventory::Address;

const ROUTER: &str =
    "version = 1\naddress = '10.0.0.9'\ninterface = [{ name = 'a', role = 'core' }]
label = [
    { in = 100 },
    { in = 101, out = [201], via = '10.2.0.2' },
    { in = 102, out = [], via = '10.2.0.2' },
    { in = 103, out = [203], via = '10.2.0.77' },
    { in = 104, branch = [{ out = [204], via = '10.2.0.2' }, { out = [], via = '10.2.0.3' }] },
]";
const HEADER: &str = "0001 0000 01 02 0000 0000abcd 00000007 1111111122222222 0000000000000000";
const NIL: &str = "0001 0008 0010 0004 00000000";
const LDP: &str = "0001 000c 0001 0005 0a000009 20 000000";
/// We are expected as 10.1.0.1, with the label 101.
const MAPPING: &str = "0014 0018 05dc 01 00 0a010001 0a010001 0000 0008 0002 0004 00065100";
const OLD_MAPPING: &str = "0002 0018 05dc 02 02 e0000002 00000000 08 00 0008 7f000000 ffffffff";
const ADJACENCY: &str = "0001 0018 0024 0014 04 01 0000 0a010002 0a010001 0a000008 0a000009";

fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u32> = text.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect()
}

fn request(tlvs: &[&str]) -> Vec<u8> {
    hex(&[&[HEADER], tlvs].concat().concat())
}

fn datagram<'a>(source: &str, payload: &'a [u8]) -> Datagram<'a> {
    let destination = if source.starts_with('[') { "[::1]:3503" } else { "127.0.0.1:3503" };
    Datagram { source: source.parse().unwrap(), destination: destination.parse().unwrap(), payload }
}

fn router(top: &str) -> Config {
    Config::parse(Source::decode("test", format!("{top}\n{ROUTER}").as_bytes()).unwrap()).unwrap()
}

fn ask(config: &Config, labels: &[u32], ttl: u32, datagram: Datagram<'_>) -> Option<Reply> {
    let address = |(net, ifindex): (&str, u32)| {
        let net: IpNet = net.parse().unwrap();
        let (local, subnet) = (net.addr(), net.trunc());
        Address { ifindex, local, subnet, is_global: true, is_tentative: false }
    };
    let local = Local {
        router: &config.router,
        labels: [&config.labels, &[]],
        addresses: &[("10.1.0.1/24", 2), ("10.2.0.1/24", 3), ("10.0.0.9/32", 1)].map(address),
        cores: &[2, 3],
        mtu: &|via| (via.to_string() != "10.2.0.77").then_some(1500),
    };
    let entry = |(depth, label): (usize, &u32)| {
        Entry(label << 12 | u32::from(depth == labels.len()) << 8 | ttl)
    };
    let stack: Vec<Entry> = (1..).zip(labels).map(entry).collect();
    answer(&local, &Arrival { ifindex: 2, stack: &stack, datagram, time: 0x3333 })
}

fn reply(labels: &[u32], payload: &[u8]) -> Option<Reply> {
    ask(&router(""), labels, 1, datagram("10.0.0.1:5000", payload))
}

#[test]
fn each_case_gets_its_return_code() {
    let (other_link, other_router) =
        (MAPPING.replace("0a010001", "0a020001"), MAPPING.replacen("0a010001", "0a010007", 1));
    let cases: [(_, &[u32], &[&str], _); 26] = [
        ("no label left", &[], &[NIL], (3, 1)),
        ("our own prefix", &[100], &[LDP], (3, 1)),
        ("under null and entropy", &[0, 100, 7, 101], &[LDP], (3, 1)),
        ("a subnet of ours", &[100], &["0001 000c 000e 0005 0a020000 18 000000"], (3, 1)),
        ("our segment", &[], &["0001 000c 0022 0008 0a000009 20 01 0000"], (3, 1)),
        ("another's prefix", &[100], &[&LDP.replace("0a000009", "0a000008")], (4, 1)),
        ("RSVP", &[100], &["0001 0008 0003 0004 0a000009"], (4, 1)),
        ("hidden by Nil", &[100], &["0001 0010 0010 0004 00000000 0003 0004 0a000009"], (3, 1)),
        ("the link that it came by", &[], &[ADJACENCY], (3, 1)),
        ("another link", &[], &[&ADJACENCY.replace("0a010001", "0a020001")], (35, 1)),
        ("a swap", &[101], &[LDP, MAPPING], (8, 1)),
        ("a swap below our own label", &[1, 100, 101, 55], &[NIL], (8, 2)),
        ("another label than expected", &[102], &[NIL, MAPPING], (5, 1)),
        ("the same at the egress", &[100], &[NIL, MAPPING], (5, 1)),
        ("another link than expected", &[101], &[NIL, &other_link], (5, 1)),
        ("another router than expected", &[101], &[NIL, &other_router], (5, 1)),
        ("an unknown neighbour", &[101], &[NIL, &MAPPING.replace("0a010001", "7f000001")], (6, 1)),
        ("a silent next hop", &[103], &[NIL], (9, 1)),
        ("an unknown label", &[100, 999, 55, 56], &[NIL], (11, 3)),
        ("no FEC", &[100], &[], (1, 0)),
        ("a TLV cut short", &[100], &[NIL, "0003 0009 01"], (1, 0)),
        ("a prefix of 33 bits", &[100], &[&LDP.replace(" 20 ", " 21 ")], (1, 0)),
        ("two mappings", &[101], &[NIL, MAPPING, MAPPING], (1, 0)),
        ("an unknown TLV", &[100], &[NIL, "0063 0001 05 000000"], (2, 0)),
        ("an optional one", &[100], &[NIL, "8063 0001 05 000000"], (3, 1)),
        ("padding left off the end", &[100], &[NIL, "0003 0001 01"], (3, 1)),
    ];
    for (name, labels, tlvs, codes) in cases {
        let Message { code, subcode, .. } = reply(labels, &request(tlvs)).unwrap().message;
        assert_eq!((code, subcode), codes, "{name}");
    }
}

#[test]
fn replies_are_laid_out_as_the_rfc_says() {
    let start = |codes| {
        format!("0001 0000 02 02 {codes} 0000abcd 00000007 1111111122222222 0000000000003333")
    };
    let bytes =
        |labels: &[u32], tlvs: &[&str]| reply(labels, &request(tlvs)).unwrap().message.bytes();
    let swapped = "0014 001c 05dc 01 00 0a020002 0a020002 0000 000c 0002 0008 000c9000 00037100";
    assert_eq!(bytes(&[101, 55], &[NIL, MAPPING]), hex(&(start("0802") + swapped)));
    let popped = "0002 001c 05dc 01 00 0a020002 0a020002 08 00 0008 7f000000 ffffffff 00003100";
    let arrival = "0007 0010 01 000000 0a000009 0a010001 00066101";
    assert_eq!(bytes(&[102], &[NIL, OLD_MAPPING]), hex(&(start("0801") + popped + arrival)));
    let (pad, unknown) = ("0003 0002 0277 0000", "0063 0001 05 000000");
    assert_eq!(bytes(&[], &[NIL, pad, "0003 0002 0177 0000"]), hex(&(start("0301") + pad)));
    assert_eq!(bytes(&[], &[NIL, unknown]), hex(&(start("0200") + "0009 0008" + unknown)));
    assert_eq!(reply(&[], &request(&[NIL, "000a 0004 b8000000"])).unwrap().tos, 0xb8);
    let time = std::time::UNIX_EPOCH + std::time::Duration::from_millis(1500);
    assert_eq!(ntp(time), 0x83aa_7e81_8000_0000);
}

#[test]
fn some_requests_get_no_reply() {
    let (config, good) = (router(""), request(&[NIL]));
    let with = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    let (version, expiry_only, a_reply, no_reply) =
        (with(1, 2), with(3, 2), with(4, 2), with(5, 1));
    for payload in [&version, &expiry_only, &a_reply, &no_reply, &good[..31]] {
        assert!(
            ask(&config, &[100], 9, datagram("10.0.0.1:5000", payload)).is_none(),
            "{payload:?}"
        );
    }
    assert!(reply(&[100], &expiry_only).is_some());
    for source in ["127.0.0.1:53", "224.0.0.1:9", "10.0.0.1:0", "[::1]:9", "[::ffff:127.0.0.1]:9"] {
        assert!(ask(&config, &[100], 1, datagram(source, &good)).is_none(), "{source}");
    }
    let sharing = router("unknown_labels = 'kernel'");
    assert!(ask(&sharing, &[999], 1, datagram("10.0.0.1:5000", &good)).is_none());
}

#[test]
fn a_fec_is_written_as_it_is_typed() {
    let stack = |text| Fec::parse(text).unwrap().stack();
    assert_eq!([stack("nil"), stack("ldp:10.0.0.9")], [NIL, LDP].map(|it| hex(it)[4..].to_vec()));
    assert_eq!(stack("sr:fd00::/64"), hex("0023 0014 fd000000 00000000 0000000000000000 40000000"));
    for (text, words) in [("rsvp:10.0.0.9", "is not a FEC"), ("ldp:10.0.0.9/24", "10.0.0.0/24")] {
        assert!(Fec::parse(text).unwrap_err().to_string().contains(words));
    }
}

/// `MPLS_TE_FUZZ=SEED,ROUNDS` asks for another run than the short one.
#[test]
fn fuzz_requests_and_replies() {
    let asked = std::env::var("MPLS_TE_FUZZ").unwrap_or("1,20000".into());
    let (seed, rounds) = asked.split_once(',').expect("MPLS_TE_FUZZ is SEED,ROUNDS");
    let (random, config) = (&mut Random::new(seed.parse().unwrap(), 0), router(""));
    let parts = [MAPPING, OLD_MAPPING, "0003 0005 0201020304 000000", "000a 0004 b8000000", ""];
    let mutate = |random: &mut Random, bytes: &mut Vec<u8>| {
        for _ in 0..random.below(4) {
            let at = random.below(bytes.len() + 1);
            let new = [0, 1, 2, 3, 4, 8, 20, 0x7f, 0xff, random.bits() as u8][random.below(10)];
            let (removed, added) =
                [(1, 1), (1, 1), (1, 1), (4, 0), (0, 4), (99, 0)][random.below(6)];
            bytes.splice(at..bytes.len().min(at + removed), vec![new; added]);
        }
    };
    let mut codes = BTreeSet::new();
    for _ in 0..rounds.parse::<u64>().unwrap() {
        let fec = [NIL, LDP, ADJACENCY][random.below(3)];
        let mut payload = request(&[fec, parts[random.below(5)], parts[2 + random.below(3)]]);
        mutate(random, &mut payload);
        let sent = datagram(["10.0.0.1:5000", "[fd00::1]:5000"][random.below(2)], &payload);
        let mut packet = sent.bytes(1, 0);
        assert_eq!(Datagram::read(&packet), Some(sent));
        mutate(random, &mut packet);
        assert!(Datagram::read(&packet).is_none_or(|it| it.payload.len() < packet.len()));

        let label = |_| [0, 1, 3, 7, 100, 101, 102, 103, 104, 999][random.below(10)];
        let labels: Vec<u32> = (0..payload.len() / 4 % 4).map(label).collect();
        let Some(Reply { message, .. }) = ask(&config, &labels, 1, sent) else { continue };
        let mut bytes = message.bytes();
        assert!(Tlv::read_all(&message.tlvs).is_some() && bytes.len() <= payload.len() + 256);
        let answer = read_reply(&bytes, sent.source.ip(), &message).unwrap();
        codes.insert(answer.return_code.unwrap());
        mutate(random, &mut bytes);
        read_reply(&bytes, sent.source.ip(), &message).inspect(|answer| drop(answer.meaning()));
    }
    assert!(codes.is_superset(&[1, 2, 3, 4, 5, 8, 9, 11, 35].into()), "{codes:?}");
}
