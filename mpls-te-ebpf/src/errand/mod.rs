//! Errands: the work for which a frame crosses the helper device, a veth pair of our own.
//!
//! Its near end has an HTB class for each shaped LSP, and no offloads, so the kernel segments the
//! frame and finishes its checksum. The far end then has a plain frame to send on, to fragment,
//! or to turn into an ICMP message. None of this needs the agent.

mod fragment;
mod icmp;

use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;

use self::icmp::{Complaint, Way};
use crate::exit::{self, Exit, Outcome, Stop};
use crate::headers::{Ethernet, Ipv4};
use crate::labels;
use crate::maps::{self, live};
use crate::packet::{Packet, Skb};

/// What is left to do to a frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Errand(u32);

const IFINDEX_BITS: u32 = 26;

impl Errand {
    // These two do not cross the helper.
    pub const NONE: Self = Self(0);
    /// The frame is plain IP, and the kernel finds its neighbour.
    pub const ROUTE: Self = Self(1);

    /// Send the frame; it came only to wait in its shaper.
    pub const SEND: Self = Self(2);
    /// The frame may be too big for its link.
    pub const FIT_AT_INGRESS: Self = Self(3);
    pub const FIT_IN_CORE: Self = Self(4);
    /// The frame is as it arrived, and its TTL has run out.
    pub const EXPIRED: Self = Self(5);
    /// The packet has no labels yet, and came to be cut into segments first.
    pub const SEGMENT: Self = Self(6);
    /// What follows that: each segment goes back to the near end, as if the kernel had sent it.
    pub const RESEND: Self = Self(7);

    /// An errand rides in `skb->mark`: three bits of this, three of the kind, and the way out.
    #[inline(always)]
    pub fn mark(self, kind: Kind, ifindex: u32) -> u32 {
        ((self.0 << 3 | kind.bits()) << IFINDEX_BITS) | (ifindex % (1 << IFINDEX_BITS))
    }

    #[inline(always)]
    pub fn from_mark(mark: u32) -> (Self, Kind, u32) {
        (
            Self(mark >> (IFINDEX_BITS + 3)),
            Kind::from_bits(mark >> IFINDEX_BITS),
            mark % (1 << IFINDEX_BITS),
        )
    }
}

/// Counts a packet whose TTL has run out, and sends it to be answered.
#[inline(always)]
pub fn expire(packet: impl Packet) -> Outcome {
    exit::record_drop(packet.ifindex(), DropReason::TtlExpired);
    Ok(Exit::out_of(0, Kind::PRIMARY_DATA).on_errand(Errand::EXPIRED, 0))
}

#[inline(always)]
pub fn run(packet: Skb) -> Outcome {
    let (errand, kind, ifindex) = Errand::from_mark(packet.mark());
    let onward = Exit::out_of(ifindex, kind);
    if errand == Errand::SEND {
        return Ok(onward);
    }
    if errand == Errand::SEGMENT {
        return Ok(onward.on_errand(Errand::RESEND, 0));
    }
    packet.pull_headers();
    let ip_at = labels::payload_at(packet);
    let (complaint, way) = if errand == Errand::EXPIRED {
        (Complaint::Expired, Way::Reenter)
    } else if errand == Errand::FIT_AT_INGRESS || errand == Errand::FIT_IN_CORE {
        let mtu = live(&maps::port(ifindex).ok_or(DropReason::NoNextHop)?.mtu) as usize;
        if packet.len() <= Ethernet::LEN + mtu {
            return Ok(onward);
        }
        let at = ip_at.ok_or(DropReason::TooBig)?;
        let room = (Ethernet::LEN + mtu).saturating_sub(at);
        let header: Ipv4 = packet.read(at).ok_or(DropReason::TooBig)?;
        if header.version_and_len >> 4 == 4 && header.fragment & Ipv4::DONT_FRAGMENT == 0 {
            fragment::send(packet, at, room, ifindex, kind)?;
            return Err(Stop::Consumed);
        }
        exit::record_drop(ifindex, DropReason::TooBig);
        let is_in_core = errand == Errand::FIT_IN_CORE;
        (
            Complaint::TooBig(room as u16),
            if is_in_core { Way::Onward(ifindex) } else { Way::Routed },
        )
    } else {
        return Err(Stop::Consumed);
    };
    // The packet has been counted, whether or not it gets an answer.
    ip_at.and_then(|at| icmp::answer(packet, at, complaint, way)).ok_or(Stop::Consumed)
}
