//! What one program tells the next about a frame that is not finished.
//!
//! **This module is internal.**
//!
//! Between TC programs, a [`Handoff`] travels in `skb->mark`:
//!
//! ```text
//!  31   29 28   26 25                                 0
//! +-------+-------+------------------------------------+
//! |  tag  | kind  |          interface, or MTU         |
//! +-------+-------+------------------------------------+
//! ```
//!
//! XDP has no mark, and not every driver offers metadata. So XDP writes a *note* in place of the
//! source MAC: the hand-off and the minor number of a shaper, sealed with a secret of the router's.
//! To anyone without the secret a note is 47 random bits, of which few values are valid.
//!
//! Frames are handed from one generation to the next, and so across an upgrade. The layout must
//! stay readable, and names nothing that belongs to a generation.

use crate::mpls::Kind;

const VALUE_BITS: u32 = 26;
const KIND_BITS: u32 = 3;
const SHAPER_BITS: u32 = 15;
const NOTE_BITS: u32 = u32::BITS + SHAPER_BITS;

/// The largest interface index that a hand-off can name.
pub const MAX_IFINDEX: u32 = (1 << VALUE_BITS) - 1;

/// What is left to do to a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Send it out of an interface.
    Transmit { ifindex: u32, kind: Kind },
    /// Its LSP has ended, and it is addressed to a neighbour on one of our interfaces.
    Forward { ifindex: u32 },
    /// Its LSP has ended, and the kernel must find or resolve its next hop.
    Route,
    /// Its LSP has ended, and it is for the host's own stack in the edges' VRF.
    Deliver,

    // The frame crosses the slow-path device for all the others.
    /// Send it once it has been shaped and segmented, and its checksums are complete.
    Send { ifindex: u32, kind: Kind },
    /// As `Send`, but it may exceed the MTU. It is then fragmented, or answered with ICMP.
    Fit { ifindex: u32, kind: Kind, is_transit: bool },
    /// It is as it arrived, and must be answered with ICMP Time Exceeded.
    TtlExpired,
    /// It is as it arrived, and must be answered with ICMPv6 Packet Too Big.
    TooBig { mtu: u16 },
    /// It has no labels yet, and must be segmented first.
    Segment,
    /// It is one of those segments, and enters the tunnel as if the kernel had sent it.
    Resend,
    /// It must be segmented, and arrive on this interface again. A labelled frame makes the trip
    /// under IPv4's ethertype.
    RoundTrip { ifindex: u32, is_labelled: bool },
}

/// A [`Task`] in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handoff(pub u32);

const TRANSMIT: u32 = 0;
const EGRESS: u32 = 1;
const SEND: u32 = 2;
const FIT_AT_INGRESS: u32 = 3;
const FIT_IN_TRANSIT: u32 = 4;
const ANSWER: u32 = 5;
const SEGMENT: u32 = 6;
const RESEND: u32 = 7;

impl Handoff {
    #[inline(always)]
    const fn pack(tag: u32, kind: u32, value: u32) -> Self {
        Self((tag << KIND_BITS | kind) << VALUE_BITS | value & MAX_IFINDEX)
    }

    #[inline(always)]
    const fn tag(self) -> u32 {
        self.0 >> (KIND_BITS + VALUE_BITS)
    }

    #[inline(always)]
    pub const fn new(task: Task) -> Self {
        match task {
            Task::Transmit { ifindex, kind } => Self::pack(TRANSMIT, kind.bits(), ifindex),
            Task::Forward { ifindex } => Self::pack(EGRESS, 0, ifindex),
            Task::Route => Self::pack(EGRESS, 1, 0),
            Task::Deliver => Self::pack(EGRESS, 0, 0),
            Task::Send { ifindex, kind } => Self::pack(SEND, kind.bits(), ifindex),
            Task::Fit { ifindex, kind, is_transit } => {
                Self::pack(FIT_AT_INGRESS + is_transit as u32, kind.bits(), ifindex)
            }
            Task::TtlExpired => Self::pack(ANSWER, 0, 0),
            Task::TooBig { mtu } => Self::pack(ANSWER, 0, mtu as u32),
            Task::Segment => Self::pack(SEGMENT, 0, 0),
            Task::Resend => Self::pack(RESEND, 0, 0),
            Task::RoundTrip { ifindex, is_labelled } => {
                Self::pack(SEGMENT, is_labelled as u32, ifindex)
            }
        }
    }

    #[inline(always)]
    pub const fn task(self) -> Task {
        let (ifindex, kind) = (self.ifindex(), self.kind());
        match self.tag() {
            TRANSMIT => Task::Transmit { ifindex, kind },
            EGRESS if ifindex != 0 => Task::Forward { ifindex },
            EGRESS if kind.bits() != 0 => Task::Route,
            EGRESS => Task::Deliver,
            SEND => Task::Send { ifindex, kind },
            tag @ (FIT_AT_INGRESS | FIT_IN_TRANSIT) => {
                Task::Fit { ifindex, kind, is_transit: tag == FIT_IN_TRANSIT }
            }
            ANSWER if ifindex == 0 => Task::TtlExpired,
            ANSWER => Task::TooBig { mtu: ifindex as u16 },
            SEGMENT if ifindex == 0 => Task::Segment,
            SEGMENT => Task::RoundTrip { ifindex, is_labelled: kind.bits() != 0 },
            _ => Task::Resend,
        }
    }

    /// The interface of a task that has one.
    #[inline(always)]
    pub const fn ifindex(self) -> u32 {
        self.0 & MAX_IFINDEX
    }

    /// The kind of a task that has one.
    #[inline(always)]
    pub const fn kind(self) -> Kind {
        Kind::from_bits(self.0 >> VALUE_BITS)
    }

    /// [`Task::Send`] or else [`Task::Transmit`], with no branch for the verifier to follow.
    #[inline(always)]
    pub const fn send_if(must_cross: bool, ifindex: u32, kind: Kind) -> Self {
        Self::pack(must_cross as u32 * SEND, kind.bits(), ifindex)
    }
}

/// What XDP tells TC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Note {
    pub handoff: Handoff,
    /// The minor number of the HTB class in which the frame is to wait, or 0.
    pub shaper: u32,
}

impl Note {
    #[inline(always)]
    pub const fn seal(self, secret: u64) -> u64 {
        let shaper = self.shaper as u64 % (1 << SHAPER_BITS);
        (((self.handoff.0 as u64) << SHAPER_BITS | shaper) ^ secret) % (1 << NOTE_BITS)
    }

    #[inline(always)]
    pub const fn unseal(bits: u64, secret: u64) -> Self {
        let bits = bits ^ secret;
        Self {
            handoff: Handoff((bits >> SHAPER_BITS) as u32),
            shaper: bits as u32 % (1 << SHAPER_BITS),
        }
    }

    /// Whether XDP could have written it, on a router with these ports and shapers.
    #[inline(always)]
    pub fn is_valid(self, last_shaper: u32, is_port: impl FnOnce(u32) -> bool) -> bool {
        let task = self.handoff.task();
        let (has_port, last_shaper) = match task {
            Task::Send { .. } | Task::Fit { .. } => (true, last_shaper),
            Task::Transmit { .. } | Task::Forward { .. } => (true, 0),
            Task::Route | Task::Deliver | Task::TtlExpired | Task::TooBig { .. } => (false, 0),
            Task::Segment | Task::Resend | Task::RoundTrip { .. } => return false,
        };
        Handoff::new(task) == self.handoff
            && self.shaper <= last_shaper
            && (!has_port || is_port(self.handoff.ifindex()))
    }
}
