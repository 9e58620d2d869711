//! What XDP cannot do. For that a frame crosses the slow-path device, a veth pair of our own.
//!
//! Its near end has an HTB class for each shaped LSP, and no offloads, so the kernel segments the
//! frame and finishes its checksum. The far end then has a plain frame to send on, to fragment,
//! or to turn into an ICMP message. None of this needs the agent.

mod fragment;
mod icmp;
mod resize;
pub mod round_trip;

use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::Settings;

use self::icmp::{Complaint, Way};
use crate::headers::Ipv4;
use crate::outcome::{Exit, Outcome, Stop, record_drop};
use crate::packet::{Packet, Skb};
use crate::record::read;
use crate::task::Task;
use crate::udp::{self, Draft};
use crate::verifier::forget;
use crate::{bypass, encap, labels, link, maps, probe, shaper};

#[inline(always)]
pub fn run(packet: Skb) -> Outcome {
    let (task, kind, ifindex) = Task::from_mark(packet.mark());
    let onward = Exit::out_of(ifindex, kind);
    let shaper = shaper::leave(packet);
    if task == Task::SEGMENT {
        return if ifindex == 0 {
            Ok(onward.by_slow_path(Task::RESEND, 0))
        } else {
            Err(round_trip::send_back(packet, ifindex, kind))
        };
    }
    if task != Task::SEND || maps::uses(Settings::UDP) {
        packet.pull_headers();
    }
    let has_returned = task != Task::SEND && resize::unmask(packet, ifindex)?;
    // A packet that has expired may have any TTL, and so only look like a draft.
    let draft = if task == Task::EXPIRED { Draft::default() } else { Draft::of(packet) };
    let is_fitted = task == Task::FIT_AT_INGRESS || task == Task::FIT_IN_CORE;
    let longest = if !is_fitted {
        0
    } else if draft.exists() {
        link::len(packet) + draft.outer + draft.mtu
    } else {
        let port = maps::port(ifindex).ok_or(DropReason::NoNextHop)?;
        link::len(packet) + read!(port.mtu) as usize
    };
    if task == Task::SEND || packet.len() <= longest {
        udp::finish(packet, draft)?;
        shaper::count(shaper);
        bypass::note_crossing(ifindex);
        return Ok(onward);
    }
    let is_draft = draft.exists();
    let top = encap::find_labels(packet).filter(|at| is_draft || *at == link::len(packet));
    let ip_at = labels::payload_under(packet, top);
    let top = forget(top.unwrap_or(0));
    let (complaint, way) = if task == Task::EXPIRED {
        if !has_returned && resize::mask(packet)? {
            return Ok(onward.by_slow_path(task, 0));
        }
        let mtu = ifindex as u16;
        (if mtu == 0 { Complaint::Expired } else { Complaint::TooBig(mtu) }, Way::Reenter)
    } else if is_fitted {
        if !has_returned && resize::mask(packet)? {
            return Ok(onward.by_slow_path(task, 0));
        }
        let at = ip_at.ok_or(DropReason::TooBig)?;
        let room = longest.saturating_sub(at);
        let header: Ipv4 = packet.read(at).ok_or(DropReason::TooBig)?;
        if header.version_and_len >> 4 == 4 && header.fragment & Ipv4::DONT_FRAGMENT == 0 {
            fragment::send(packet, at, room, onward.drafted(is_draft))?;
            return Err(Stop::Consumed);
        }
        if fragment::send_v6(packet, at, room, onward.drafted(is_draft))? {
            return Err(Stop::Consumed);
        }
        // A padded probe has found what it was sent to find.
        if probe::find(packet, at).is_some() {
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
    let exit = ip_at.and_then(|at| icmp::answer(packet, top, at, complaint, way));
    Ok(exit.ok_or(Stop::Consumed)?.drafted(is_draft && task == Task::FIT_IN_CORE))
}
