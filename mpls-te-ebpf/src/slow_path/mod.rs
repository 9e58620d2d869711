//! What XDP cannot do. For that a frame crosses the slow-path device, a veth pair of our own.
//!
//! Its near end has an HTB class for each shaped LSP, and no offloads, so the kernel segments the
//! frame and finishes its checksum. The far end then has a plain frame to send on, to fragment,
//! or to turn into an ICMP message. None of this needs the agent.

mod fragment;
mod icmp;
mod resize;

use mpls_te_common::drop::DropReason;

use self::icmp::{Complaint, Way};
use crate::headers::Ipv4;
use crate::outcome::{Exit, Outcome, Stop, record_drop};
use crate::packet::{Packet, Skb};
use crate::record::read;
use crate::task::Task;
use crate::{labels, link, maps, shaper};

#[inline(always)]
pub fn run(packet: Skb) -> Outcome {
    let (task, kind, ifindex) = Task::from_mark(packet.mark());
    let onward = Exit::out_of(ifindex, kind);
    let shaper = shaper::leave(packet);
    if task == Task::SEND {
        shaper::count(shaper);
        return Ok(onward);
    }
    if task == Task::SEGMENT {
        return Ok(onward.by_slow_path(Task::RESEND, 0));
    }
    packet.pull_headers();
    let has_returned = resize::unmask(packet, ifindex)?;
    let ip_at = labels::payload_at(packet);
    let (complaint, way) = if task == Task::EXPIRED {
        if !has_returned && resize::mask(packet)? {
            return Ok(onward.by_slow_path(task, 0));
        }
        let mtu = ifindex as u16;
        (if mtu == 0 { Complaint::Expired } else { Complaint::TooBig(mtu) }, Way::Reenter)
    } else if task == Task::FIT_AT_INGRESS || task == Task::FIT_IN_CORE {
        let port = maps::port(ifindex).ok_or(DropReason::NoNextHop)?;
        let longest = link::len(packet) + read!(port.mtu) as usize;
        if packet.len() <= longest {
            shaper::count(shaper);
            return Ok(onward);
        }
        if !has_returned && resize::mask(packet)? {
            return Ok(onward.by_slow_path(task, 0));
        }
        let at = ip_at.ok_or(DropReason::TooBig)?;
        let room = longest.saturating_sub(at);
        let header: Ipv4 = packet.read(at).ok_or(DropReason::TooBig)?;
        if header.version_and_len >> 4 == 4 && header.fragment & Ipv4::DONT_FRAGMENT == 0 {
            fragment::send(packet, at, room, ifindex, kind)?;
            return Err(Stop::Consumed);
        }
        if fragment::send_v6(packet, at, room, ifindex, kind)? {
            return Err(Stop::Consumed);
        }
        record_drop(ifindex, DropReason::TooBig);
        let is_in_core = task == Task::FIT_IN_CORE;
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
