//! Making probes, and knowing our own when they return.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::IpAddr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;
use mpls_te_common::checksum::{self, fold};
use mpls_te_common::mpls::{Kind, Label};
use mpls_te_common::probe::{
    COUNTED, Counts, MAGIC, MARKED, PORT, Probe, TURNED, UNBUNDLES, VERSION,
};
use mpls_te_common::tables::{Event, Port};
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};

use mpls_te_config::Lsp;
use mpls_te_control::{Answer, Bottleneck, LspIndex, Turn};

use crate::linux::socket::{Frame, FrameSocket};
use crate::view::{ETHERNET, View};

const UDP: u8 = 17;
/// The least time between two requests that the host be looked at again.
const NUDGE_GAP: Nanos = 200 * MILLISECOND;

pub(crate) struct Prober {
    socket: FrameSocket,
    /// SipHash under a key that never leaves this process.
    key: RandomState,
    nudge: Box<dyn Fn() + Send + Sync>,
    nudged_at: AtomicU64,
}

impl Prober {
    pub(super) fn open(nudge: Box<dyn Fn() + Send + Sync>) -> io::Result<Self> {
        let socket = FrameSocket::open(Port::AGENT_PRIORITY)?;
        Ok(Self { socket, key: RandomState::new(), nudge, nudged_at: AtomicU64::new(0) })
    }

    fn token(&self, probe: &Probe) -> u64 {
        self.key.hash_one((probe.lsp, probe.sequence, probe.sent_at))
    }

    pub(crate) fn is_ours(&self, probe: &Probe) -> bool {
        probe.token == self.token(probe)
    }

    pub(crate) fn probe(&self, lsp: u64, sequence: u32, kind: Kind, now: Nanos) -> Probe {
        let (lsp, sequence, sent_at) = (lsp.to_be(), sequence.to_be(), now.to_be());
        let probe = Probe {
            magic: MAGIC,
            version: VERSION,
            kind,
            lsp,
            sequence,
            sent_at,
            ..Probe::zeroed()
        };
        Probe { token: self.token(&probe), ..probe }
    }

    pub(crate) fn send(&self, frames: &[Frame], now: Nanos) {
        // The kernel may announce a lost carrier a second late, but it refuses frames at once.
        if self.socket.send(frames).is_err() && now > self.nudged_at.load(Relaxed) + NUDGE_GAP {
            self.nudged_at.store(now, Relaxed);
            (self.nudge)();
        }
    }
}

/// What a probe that came home says.
pub(super) fn answer(lsp: LspIndex, &Event { arrived_at, probe, counts }: &Event) -> Answer {
    let has = |flag: u8| probe.flags & flag != 0;
    Answer {
        lsp,
        sequence: u32::from_be(probe.sequence),
        sent_at: u64::from_be(probe.sent_at),
        arrived_at,
        is_marked: has(MARKED),
        turn: has(TURNED).then(|| Turn {
            at: u64::from_be(probe.turned_at),
            previous: u32::from_be(probe.previous),
            unbundles: has(UNBUNDLES),
            arrived: has(COUNTED).then(|| u32::from_be(counts.arrived)),
        }),
        bottleneck: (probe.hop_rate != 0).then(|| Bottleneck {
            rate: Rate(u64::from_be(probe.hop_rate)).min(Rate::MAX),
            load: Rate(u64::from_be(probe.hop_load)).min(Rate::MAX),
            buffer: u32::from_be(probe.hop_buffer),
            id: probe.hop_id,
        }),
    }
}

/// The whole frame of a probe down an LSP, if its next hop can be reached.
pub(super) fn wrap(
    view: &View,
    lsp: &Lsp,
    probe: &Probe,
    counts: Option<Counts>,
    ttl: u8,
) -> Option<Frame> {
    let bytes = labelled(view, lsp, probe, counts, ttl)?;
    Some(view.hops.get(&lsp.via)?.frame(bytes))
}

/// The same, with zeroes after the probe's end until labels and all come to `size` bytes.
pub(super) fn pad(view: &View, lsp: &Lsp, probe: &Probe, size: u32) -> Option<Frame> {
    let mut bytes = labelled(view, lsp, probe, None, u8::MAX)?;
    bytes.resize(bytes.len().max(ETHERNET + size as usize), 0);
    Some(view.hops.get(&lsp.via)?.frame(bytes))
}

fn labelled(
    view: &View,
    lsp: &Lsp,
    probe: &Probe,
    counts: Option<Counts>,
    ttl: u8,
) -> Option<Vec<u8>> {
    let router = &view.config.router;
    let (address, hop) = (router.address?, view.hops.get(&lsp.via)?);
    let is_v6 = address.is_ipv6();
    let ethertype: u16 = match lsp.labels[..] {
        [] if is_v6 => 0x86dd,
        [] => 0x0800,
        _ => 0x8847,
    };
    let labels = lsp.labels.iter().enumerate().map(|(index, label)| match *label {
        label if !(index + 1 == lsp.labels.len() && label.is_explicit_null()) => label,
        _ if is_v6 => Label::IPV6_EXPLICIT_NULL,
        _ => Label::IPV4_EXPLICIT_NULL,
    });
    let mut bytes = hop.header(ethertype, labels, router.exp.exp(probe.kind), ttl)?;

    let counts = counts.as_ref().map_or(&[][..], bytemuck::bytes_of);
    let udp_len = (8 + Probe::LEN + counts.len()) as u16;
    let ip_at = bytes.len();
    let address_sum = match address {
        IpAddr::V4(address) => {
            let [high, low] = (20 + udp_len).to_be_bytes();
            bytes.extend([0x45, 0, high, low, 0, 0, 0x40, 0, ttl, UDP, 0, 0]);
            bytes.extend([address.octets(); 2].as_flattened());
            let sum = !fold(checksum::sum(&bytes[ip_at..]));
            bytes[ip_at + 10..ip_at + 12].copy_from_slice(&sum.to_ne_bytes());
            checksum::sum(&address.octets())
        }
        IpAddr::V6(address) => {
            let [high, low] = udp_len.to_be_bytes();
            bytes.extend([0x60, 0, 0, 0, high, low, UDP, ttl]);
            bytes.extend([address.octets(); 2].as_flattened());
            checksum::sum(&address.octets())
        }
    };
    let udp_at = bytes.len();
    bytes.extend([PORT, PORT, udp_len, 0].map(u16::to_be_bytes).as_flattened());
    bytes.extend(bytemuck::bytes_of(probe));
    bytes.extend(counts);
    let pseudo = 2 * address_sum + u64::from(u16::from(UDP).to_be()) + u64::from(udp_len.to_be());
    let sum = checksum::for_udp(!fold(pseudo + checksum::sum(&bytes[udp_at..])));
    bytes[udp_at + 6..udp_at + 8].copy_from_slice(&sum.to_ne_bytes());
    Some(bytes)
}
