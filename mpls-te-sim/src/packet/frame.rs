//! A packet on its way.

use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{Nanos, Rate};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cargo {
    Segment,
    Ack,
    Datagram,
    /// A datagram of the call, and its echo.
    Call,
    Echo,
    Probe,
    Reply,
    /// A measuring probe, and its answer.
    Measurement,
    Measured,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Packet {
    pub cargo: Cargo,
    pub kind: Kind,
    /// How many of its LSP's links it has crossed.
    pub hops: u16,
    pub bytes: u16,
    pub lsp: u32,
    /// Its flow's slot; or of a probe, the LSP that it asks about.
    pub owner: u32,
    /// Tells the flows of one slot apart. Of a reply, 1 if the probe was marked.
    pub serial: u32,
    pub sequence: u32,
    /// Of an acknowledgement: the first segment that is missing. Of an answer to a measuring
    /// probe: the packets that had arrived before it.
    pub expected: u32,
    /// When it, or the packet that it answers, was sent.
    pub sent_at: Nanos,
    /// Of an answer to a probe.
    pub turned_at: Nanos,
    /// Of a probe: the rate and the load of its tightest hop so far.
    pub hop: (Rate, Rate),
}

impl Packet {
    pub(super) fn new(cargo: Cargo, bytes: u16, owner: u32, sent_at: Nanos) -> Self {
        Self {
            cargo,
            kind: Kind::ACK,
            hops: 0,
            bytes,
            lsp: 0,
            owner,
            serial: 0,
            sequence: 0,
            expected: 0,
            sent_at,
            turned_at: 0,
            hop: Default::default(),
        }
    }
}
