//! Making probes, and knowing our own when they return.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;
use mpls_te_common::mpls::Kind;
use mpls_te_common::probe::{
    COUNTED, Counts, MAGIC, MARKED, MEASURING, MEASURING_VERSION, PORT, Probe, TURNED, UNBUNDLES,
    VERSION,
};
use mpls_te_common::tables::{Event, Port};
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};

use mpls_te_config::Lsp;
use mpls_te_control::{Answer, Bottleneck, LspIndex, Turn};

use crate::datagram::{Datagram, HeaderOptions};
use crate::linux::socket::{Frame, FrameSocket};
use crate::trace::label_ttl;
use crate::view::{ETHERNET, View};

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

/// Turns a probe into a measuring probe, which the egress answers over its own LSP in `position`.
pub(super) fn measuring(probe: Probe, position: usize) -> Probe {
    Probe { version: MEASURING_VERSION, flags: MEASURING, reserved: position as u8, ..probe }
}

/// The whole frame of a probe down an LSP, if its next hop can be reached.
pub(super) fn wrap(view: &View, lsp: &Lsp, probe: &Probe, counts: Option<Counts>) -> Option<Frame> {
    let bytes = labelled(view, lsp, probe, counts, u8::MAX, &[])?;
    view.hops.get(&lsp.via)?.frame(bytes)
}

/// The same, with zeroes after the probe's end until labels and all come to `size` bytes.
pub(super) fn pad(view: &View, lsp: &Lsp, probe: &Probe, size: u32) -> Option<Frame> {
    let mut bytes = labelled(view, lsp, probe, None, u8::MAX, &[])?;
    bytes.resize(bytes.len().max(ETHERNET + size as usize), 0);
    view.hops.get(&lsp.via)?.frame(bytes)
}

/// The frame of a measuring probe for a ping or a traceroute, which expires at `hop`.
/// See [`label_ttl`] for `depths`.
pub(super) fn expiring(
    view: &View,
    lsp: &Lsp,
    probe: &Probe,
    hop: u8,
    depths: &[u8],
) -> Option<Frame> {
    view.hops.get(&lsp.via)?.frame(labelled(
        view,
        lsp,
        probe,
        Some(Counts::default()),
        hop,
        depths,
    )?)
}

fn labelled(
    view: &View,
    lsp: &Lsp,
    probe: &Probe,
    counts: Option<Counts>,
    ttl: u8,
    depths: &[u8],
) -> Option<Vec<u8>> {
    let router = &view.config.router;
    let (address, hop) = (router.address?, view.hops.get(&lsp.via)?);
    let counts = counts.as_ref().map_or(&[][..], bytemuck::bytes_of);
    let payload = [bytemuck::bytes_of(probe), counts].concat();
    // The far end routes a probe back to its sender, so both addresses are ours.
    let own = SocketAddr::new(address, PORT);
    let datagram = Datagram { source: own, destination: own, payload: &payload };
    let packet = datagram.packet(HeaderOptions::with_ttl(ttl))?;
    let count = lsp.labels.len();
    let ttls = |position: usize| label_ttl(ttl, depths, count - position, count);
    hop.push_labels(&lsp.labels, router.exp.exp(probe.kind), ttls, &packet)
}
