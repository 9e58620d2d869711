//! The fast path against the full path: two routers get the same frames, and only one has both.

use mpls_te_plan::random::Random;
use serde_json::{Value, json};

use super::*;

const MORE_ROUTES: &str = r#"
[[tunnel]]
name = "adaptive"
prefixes = ["10.8.0.0/24", "fd08::/64"]
policy = "adaptive"
enforce = "off"
lsp = [{ name = "a", via = "10.11.0.2", labels = [108] }]
[[tunnel]]
name = "udp"
prefixes = ["10.9.0.0/24", "fd09::/64"]
policy = "single"
lsp = [{ name = "a", via = "10.11.0.2", encap = "udp", labels = [109, 110] }]
[[tunnel]]
name = "udp6"
prefixes = ["10.10.0.0/24", "fd0a::/64"]
policy = "single"
lsp = [{ name = "a", via = "fd11::2", encap = "udp", dscp = 10, labels = [111] }]
[[label]]
in = 305
out = [405]
via = "10.11.0.2"
encap = "udp"
[[label]]
in = 306
out = [406, 407]
via = "fd11::2"
encap = "udp"
[[label]]
in = 307
out = [0]
via = "10.12.0.2"
"#;

const TRUNK: &str = r#"
[[tunnel]]
name = "classes"
prefixes = ["10.13.0.0/24"]
policy = "split"
lsp = [{ name = "a", via = "10.12.0.2", labels = [113] }]
[[trunk]]
name = "udp"
tunnel = "classes"
rate = "1Gbit"
protocol = "udp"
"#;

const FRAMES: usize = 6000;
const FAR_HOSTS: [&str; 17] = [
    "10.2.0.1",
    "fd02::1",
    "10.3.0.1",
    "fd03::1",
    "10.3.4.1",
    "10.5.0.1",
    "fd05::1",
    "10.6.0.1",
    "10.7.0.1",
    "10.8.0.1",
    "fd08::1",
    "10.9.0.1",
    "fd09::1",
    "10.10.0.1",
    "fd0a::1",
    "10.13.0.1",
    "192.0.2.1",
];
const NEAR_HOSTS: [&str; 6] =
    ["10.1.0.1", "10.1.0.1", "fd01::1", "fd01::1", "10.1.0.254", "10.1.0.9"];
const LABELS: [u32; 14] = [301, 301, 302, 302, 302, 303, 304, 305, 306, 307, 0, 7, 999, 1_048_575];

/// Mostly ordinary frames of a few flows, with every kind of oddity now and then.
struct Frames(Random);

impl Frames {
    fn one_in(&mut self, count: usize) -> bool {
        self.0.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.0.below(items.len())]
    }

    fn packet(&mut self, destinations: &[&str]) -> Ip {
        let destination = self.pick(destinations);
        let is_v6 = destination.contains(':');
        let sources = if is_v6 {
            ["fd01::7", "fe80::1", "ff02::1"]
        } else {
            ["10.1.0.7", "127.0.0.1", "224.0.0.1"]
        };
        let source = if self.one_in(30) { self.pick(&sources) } else { sources[0] };
        let len =
            if self.one_in(6) { 1380 + self.0.below(110) } else { self.pick(&[0, 0, 1, 21, 200]) };
        let (data, port) = (vec![0xab; len], self.pick(&[1000, 1001]));
        let mut packet = match self.0.below(12) {
            0 => Ip::new(
                source,
                destination,
                self.pick(&[ICMP, 47, 50, 132]),
                [&[8; 8], &data[..]].concat(),
            ),
            1 => Ip::udp(source, destination, [port, self.pick(&[3503, 4789, 6635, 8503])], &data),
            2..7 => Ip::udp(source, destination, [port, 2000], &data),
            _ => {
                let flags = if self.one_in(8) { self.pick(&[SYN, ACK | 1, 4]) } else { ACK };
                Ip::tcp(
                    source,
                    destination,
                    port,
                    flags,
                    self.pick(&[&[][..], &[2, 4, 5, 180]]),
                    &data,
                )
            }
        };
        if self.one_in(8) {
            packet.ttl = self.pick(&[0, 1, 2, 255]);
        }
        if self.one_in(8) {
            packet.traffic_class = self.pick(&[1, 2, 3, 0x28, 0xc0]);
        }
        // Whether EF finds an adaptive LSP busy depends on the clock.
        if self.one_in(12) && !destination.starts_with(['f']) && !destination.starts_with("10.8.") {
            packet.traffic_class = 46 << 2;
        }
        if self.one_in(25) {
            packet.fragment = self.pick(&[0, 0x2000, 0x0010]);
        }
        if self.one_in(25) {
            packet.options = if is_v6 { vec![1, 4, 0, 0, 0, 0] } else { vec![1; 4] };
        }
        packet.is_unfinished = self.one_in(8);
        packet
    }

    fn damage(&mut self, mut frame: Vec<u8>) -> Vec<u8> {
        match self.0.below(30) {
            0 => frame.truncate(14 + self.0.below(frame.len() - 13)),
            1 => frame.extend([0; 9]),
            2 => {
                let at = self.0.below(frame.len().min(90));
                frame[at] ^= 1 << self.0.below(8);
            }
            _ => {}
        }
        frame
    }

    fn for_edge(&mut self) -> Vec<u8> {
        let packet = self.packet(&FAR_HOSTS);
        self.damage(frame(FROM_HOST, &[], &packet))
    }

    fn for_core(&mut self) -> Vec<u8> {
        let depth = self.pick(&[1, 1, 1, 1, 2, 3]);
        let entry = |_| {
            (self.pick(&LABELS), self.0.below(8) as u8, self.pick(&[1, 2, 9, 64, 64, 64, 64, 255]))
        };
        let stack: Vec<Entry> = (0..depth).map(entry).collect();
        let labelled = frame(FROM_WAN1, &stack, &self.packet(&NEAR_HOSTS));
        let [source, destination] = match self.0.below(16) {
            0..4 => ["10.11.0.2", "10.11.0.1"],
            4..7 => ["fd11::2", "fd11::1"],
            7 => self.pick(&[["10.11.0.9", "10.11.0.1"], ["10.11.0.2", "10.11.0.9"]]),
            _ => return self.damage(labelled),
        };
        let mut outer = Ip::udp(source, destination, [50_000, 6635], &labelled[14..]);
        if self.one_in(6) {
            outer.traffic_class = self.pick(&[1, 2, 3]);
        }
        outer.is_unfinished = self.one_in(12);
        let mut outer = frame(FROM_WAN1, &[], &outer);
        if source.contains('.') && !self.one_in(4) {
            outer[40..42].fill(0);
        }
        self.damage(outer)
    }
}

/// All that a router has counted of data packets.
fn counters(rig: &Rig) -> Value {
    let (router, fields) = (&rig.router, ["name", "in", "packets", "bytes", "dropped"]);
    let status = router.status();
    let rows = |list: &Value| -> Vec<_> {
        list.as_array().unwrap().iter().map(|row| fields.map(|field| row[field].clone())).collect()
    };
    let tunnels = status["tunnels"].as_array().unwrap();
    let lsps: Vec<_> = tunnels.iter().map(|tunnel| rows(&tunnel["lsps"])).collect();
    let flow_fields =
        ["source", "destination", "protocol", "source_port", "destination_port", "lsp", "bytes"];
    let flows = router.json(&["flows"])["flows"].as_array().unwrap().clone();
    let mut flows: Vec<_> =
        flows.iter().map(|flow| json!(flow_fields.map(|it| &flow[it])).to_string()).collect();
    flows.sort();
    let labels = rows(&router.json(&["labels"])["labels"]);
    json!([status["drops"], lsps, rows(&status["trunks"]), labels, flows])
}

/// Takes the note out of a frame that XDP hands to TC.
fn take_note((verdict, frame): &mut (Verdict, Vec<u8>)) -> Option<u64> {
    let source = &mut frame[6..12];
    (*verdict == Verdict::Pass && source[0] & 1 != 0).then(|| {
        source.iter_mut().fold(0, |note, byte| note << 8 | u64::from(std::mem::take(byte)))
    })
}

fn compare(top: &str, routes: &str, seed: u64) {
    let top = format!("{top}\necho_rate = 0\nflows = {{ idle_timeout = \"10min\" }}");
    let rigs =
        [&[][..], &["MPLS_TE_NO_FAST_PATH=1"]].map(|it| Rig::with_environment(&top, routes, it));
    let (mut frames, mut secrets) = (Frames(Random::new(seed, 0)), None);
    for number in 0..FRAMES {
        let is_edge = number % 2 == 0;
        let input = if is_edge { frames.for_edge() } else { frames.for_core() };
        let [mut fast, mut full] = rigs.each_ref().map(|rig| {
            rig.router.node.enter();
            if is_edge { &rig.edge } else { &rig.core }.run(&input)
        });
        let notes = [&mut fast, &mut full].map(take_note);
        assert_eq!(fast, full, "frame {number} of seed {seed}: {input:02x?}");
        assert_eq!(notes[0].is_some(), notes[1].is_some(), "frame {number} of seed {seed}");
        // Each router seals its notes with its own secret, so equal notes always differ alike.
        if let [Some(one), Some(other)] = notes {
            assert_eq!(
                *secrets.get_or_insert(one ^ other),
                one ^ other,
                "frame {number} of seed {seed}"
            );
        }
    }
    assert_eq!(counters(&rigs[0]), counters(&rigs[1]));
    let [some, all] = rigs.each_ref().map(|rig| rig.router.full_path_packets());
    assert!(
        all > FRAMES as u64 * 2 / 3 && some < all * 2 / 3,
        "the full path took {some} and {all}"
    );
}

#[test]
#[ignore = "needs root"]
fn both_paths_give_the_same_bytes_and_counts() {
    let _machine = shared();
    let seed = std::env::var("MPLS_TE_SEED").map_or(1, |seed| seed.parse().unwrap());
    compare("", &format!("{ROUTES}{MORE_ROUTES}"), seed);
    let top = "ttl = \"pipe\"\nexp = { primary_data = 4, marked_probe = 0, ack = 7, secondary_reply = 5 }";
    compare(top, &format!("{ROUTES}{MORE_ROUTES}{TRUNK}"), seed + 1);
}
