//! What XDP cannot do. For that a frame crosses the slow-path device, a veth pair of our own.
//!
//! Its near end has an HTB class for each shaped LSP, and no offloads, so the kernel segments the
//! frame and completes its checksum. The far end then has a plain frame to send on, to fragment,
//! or to turn into an ICMP message. None of this needs the agent.

mod fragment;
mod icmp;
mod resize;
pub mod round_trip;

use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::{Handoff, Task};
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Settings, Shaper};

use self::fragment::Onward;
use self::icmp::{Message, ReturnPath};
use crate::headers::Ipv4;
use crate::outcome::{Exit, Outcome, Stop, record_drop};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, read};
use crate::udp::{self, Provisional};
use crate::verifier::forget;
use crate::{bypass, encap, labels, link, maps, probe, shaper};

#[inline(always)]
pub fn run(packet: Skb) -> Outcome {
    let (handoff, shaper) = (Handoff(packet.mark()), shaper::leave(packet));
    let (message, onward) = match handoff.task() {
        Task::Segment => return Ok(Exit::new(Task::Resend)),
        Task::RoundTrip { ifindex, is_labelled } => {
            return Err(round_trip::send_back(packet, ifindex, is_labelled));
        }
        Task::Send { ifindex, kind } => {
            if maps::uses(Settings::UDP) {
                packet.pull_headers();
            }
            return transmit(packet, Provisional::of(packet), ifindex, kind, shaper);
        }
        Task::Fit { ifindex, kind, is_transit } => {
            packet.pull_headers();
            let has_returned = resize::unmask(packet, ifindex)?;
            let outer = Provisional::of(packet);
            let longest = longest_frame(outer, ifindex)?;
            if packet.len() <= longest {
                return transmit(packet, outer, ifindex, kind, shaper);
            }
            if !has_returned && resize::mask(packet)? {
                return Ok(Exit::new(handoff.task()));
            }
            let onward = Onward { ifindex, kind, must_cross: outer.exists() };
            let mtu = fragment(packet, longest, onward)?;
            (Message::TooBig(mtu), Some((onward, is_transit)))
        }
        task @ (Task::TtlExpired | Task::TooBig { .. }) => {
            packet.pull_headers();
            if !resize::unmask(packet, 0)? && resize::mask(packet)? {
                return Ok(Exit::new(task));
            }
            (
                if let Task::TooBig { mtu } = task {
                    Message::TooBig(mtu)
                } else {
                    Message::Expired
                },
                None,
            )
        }
        _ => return Err(Stop::Consumed),
    };
    let path = match onward {
        Some((onward, true)) => ReturnPath::Onward(onward.ifindex),
        Some((_, false)) => ReturnPath::Routed,
        None => ReturnPath::Reenter,
    };
    let is_provisional = onward.is_some_and(|(onward, _)| onward.must_cross);
    let (top, at) = layout(packet, is_provisional);
    // The packet has been counted, whether or not it gets an answer.
    let exit =
        at.and_then(|at| icmp::answer(packet, top, at, message, path)).ok_or(Stop::Consumed)?;
    Ok(exit.provisional_if(is_provisional && matches!(path, ReturnPath::Onward(_))))
}

/// Sends on a frame that fits its link.
#[inline(always)]
fn transmit(
    packet: Skb,
    outer: Provisional,
    ifindex: u32,
    kind: Kind,
    shaper: Option<Record<Shaper>>,
) -> Outcome {
    udp::complete(packet, outer)?;
    shaper::count(shaper);
    bypass::note_crossing(ifindex);
    Ok(Exit::new(Task::Transmit { ifindex, kind }))
}

#[inline(always)]
fn longest_frame(outer: Provisional, ifindex: u32) -> Result<usize, DropReason> {
    if outer.exists() {
        return Ok(link::LEN + outer.encap.overhead() + outer.mtu);
    }
    let port = maps::port(ifindex).ok_or(DropReason::NoNextHop)?;
    Ok(link::LEN + read!(port.mtu) as usize)
}

/// The offsets of the top label, which is 0 if there is none, and of the IP packet.
///
/// A host's own MPLS in UDP looks like ours, unless ours has provisional headers.
#[inline(always)]
fn layout(packet: Skb, is_provisional: bool) -> (usize, Option<usize>) {
    let top = encap::find_labels(packet).filter(|at| is_provisional || *at == link::LEN);
    (forget(top.unwrap_or(0)), labels::payload_under(packet, top))
}

/// Sends an oversized packet as fragments. If it may not be fragmented, this counts it and returns
/// the MTU to report.
#[inline(always)]
fn fragment(packet: Skb, longest: usize, onward: Onward) -> Result<u16, Stop> {
    let at = layout(packet, onward.must_cross).1.ok_or(DropReason::TooBig)?;
    let room = longest.saturating_sub(at);
    let header: Ipv4 = packet.read(at).ok_or(DropReason::TooBig)?;
    if header.version_and_len >> 4 == 4 && header.fragment & Ipv4::DONT_FRAGMENT == 0 {
        fragment::send(packet, at, room, onward)?;
        return Err(Stop::Consumed);
    }
    // A padded probe has found what it was sent to find.
    if fragment::send_v6(packet, at, room, onward)? || probe::find(packet, at).is_some() {
        return Err(Stop::Consumed);
    }
    record_drop(onward.ifindex, DropReason::TooBig);
    Ok(room as u16)
}
