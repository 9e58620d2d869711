//! The one way out of every program: where a frame goes, and where drops are counted.

use aya_ebpf::bindings::xdp_action;
use aya_ebpf::bindings::{TC_ACT_REDIRECT, TC_ACT_SHOT, TC_ACT_STOLEN, TC_ACT_UNSPEC};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Port, Settings};

use crate::bypass::{self, Turn};
use crate::outcome::{Exit, Outcome, Stop, record_drop};
use crate::packet::{Packet, Skb, Xdp};
use crate::record::Record;
use crate::task::Task;
use crate::{kernel, link, maps, offload, routing, shaper};

pub const XDP_PASS: u32 = xdp_action::XDP_PASS;

#[inline(always)]
pub fn xdp(packet: Xdp, from: Record<Port>, outcome: Outcome) -> u32 {
    let stop = match outcome {
        Ok(exit) => match send(packet, from, exit) {
            Ok(action) => return action,
            Err(reason) => Stop::Drop(reason),
        },
        Err(stop) => stop,
    };
    match stop {
        Stop::Pass => XDP_PASS,
        Stop::Consumed | Stop::Redirected => xdp_action::XDP_DROP,
        Stop::Drop(reason) => {
            record_drop(packet.ifindex(), reason);
            xdp_action::XDP_DROP
        }
    }
}

#[inline(always)]
fn send(packet: Xdp, from: Record<Port>, exit: Exit) -> Result<u32, DropReason> {
    let is_in_udp = maps::uses(Settings::UDP) && exit.flags & Port::IN_UDP != 0;
    let may_be_unfinished = from.has(exit.flags & Port::UNFINISHED);
    // An uplink keeps its offloads, and its NIC would finish the outer checksum instead.
    let mut must_cross = is_in_udp && may_be_unfinished;
    if exit.flags & Port::DIRECT != 0 && !from.has(Port::GENERIC) {
        let is_rated = maps::uses(Settings::QUEUES) && exit.flags & Port::RATED != 0;
        let turn = if is_rated { bypass::ask(packet, exit.ifindex, exit.kind) } else { Turn::PAID };
        if turn.is_direct() && (!may_be_unfinished || offload::finish(packet, from, is_in_udp)) {
            if is_rated {
                bypass::charge(packet, exit.ifindex, exit.kind, turn)?;
            }
            return Ok(kernel::redirect(exit.ifindex) as u32);
        }
        must_cross |= turn == Turn::CROSSING;
    }
    link::leave_note(
        packet,
        if must_cross { exit.by_slow_path(Task::SEND, 0) } else { exit }.note(),
    )?;
    Ok(XDP_PASS)
}

/// Takes up at TC a frame that XDP has handed over.
#[inline(always)]
pub fn take_over(packet: Skb, header: link::Header, note: u64) -> Outcome {
    let exit = Exit::from_note(note);
    if exit.task == Task::ROUTE {
        return Err(routing::hand_on(packet, exit));
    }
    if exit.task != Task::EXPIRED {
        header.erase_note(packet, maps::port(exit.ifindex).ok_or(DropReason::NoNextHop)?)?;
    }
    Ok(exit)
}

/// Sends on a packet whose last label TC has popped. Any other outcome stays as it is.
#[inline(always)]
pub fn route(packet: Skb, outcome: Outcome) -> Outcome {
    match outcome {
        // It has its MACs, and the agent keeps that interface's neighbours fresh.
        Ok(exit) if exit.task == Task::ROUTE && exit.flags & !Port::UNFINISHED != 0 => {
            packet.set_priority(0);
            kernel::redirect(exit.ifindex);
            Err(Stop::Redirected)
        }
        Ok(exit) if exit.task == Task::ROUTE => Err(routing::hand_on(packet, exit)),
        outcome => outcome,
    }
}

#[inline(always)]
pub fn tc(packet: Skb, outcome: Outcome) -> i32 {
    match outcome {
        Ok(exit) if exit.task == Task::NONE => {
            packet.set_priority(Port::switched_priority(exit.kind));
            packet.set_mark(0);
            kernel::redirect(exit.ifindex) as i32
        }
        Ok(Exit { ifindex, task, kind, shaper, .. }) => {
            let is_switched = shaper == 0 && task != Task::RESEND;
            packet.set_priority(if is_switched { Port::switched_priority(kind) } else { shaper });
            packet.set_mark(task.mark(kind, ifindex));
            shaper::enter(packet, shaper);
            kernel::redirect(maps::slow_path()) as i32
        }
        // Unlike TC_ACT_OK, this lets other tools' filters run.
        Err(Stop::Pass) => TC_ACT_UNSPEC,
        Err(Stop::Consumed) => TC_ACT_STOLEN,
        Err(Stop::Redirected) => TC_ACT_REDIRECT,
        Err(Stop::Drop(reason)) => {
            record_drop(packet.ifindex(), reason);
            TC_ACT_SHOT
        }
    }
}
