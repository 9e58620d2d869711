//! The single exit of every program: where a frame goes, and where drops are counted.

use aya_ebpf::bindings::xdp_action;
use aya_ebpf::bindings::{TC_ACT_REDIRECT, TC_ACT_SHOT, TC_ACT_STOLEN, TC_ACT_UNSPEC};
use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::{Handoff, Note, Task};
use mpls_te_common::tables::{Port, QUEUE_MAJOR, Settings};

use crate::bypass::{self, Turn};
use crate::outcome::{Exit, Outcome, Packed, record_drop};
use crate::packet::{Packet, Skb, Xdp};
use crate::record::{Record, read};
use crate::verifier::{forget_u32, rarely};
use crate::{kernel, link, maps, offload, routing, shaper};

pub const XDP_PASS: u32 = xdp_action::XDP_PASS;

#[inline(always)]
pub fn xdp(packet: Xdp, from: Record<Port>, outcome: Packed) -> u32 {
    let Some(Exit { handoff, flags, .. }) = outcome.exit() else {
        return match outcome {
            Packed::PASS => XDP_PASS,
            Packed::REDIRECTED => xdp_action::XDP_REDIRECT,
            Packed::CONSUMED => xdp_action::XDP_DROP,
            _ => {
                outcome.record_drop(packet.ifindex());
                xdp_action::XDP_DROP
            }
        };
    };
    let obstacles = (flags ^ Port::DIRECT) & (Port::DIRECT | Port::RATED)
        | read!(from.flags) & (Port::GENERIC | flags & Port::PARTIAL_CHECKSUMS);
    if rarely(obstacles != 0) {
        return send(packet, from, outcome);
    }
    kernel::redirect(handoff.ifindex()) as u32
}

#[inline(always)]
fn discard(packet: Xdp, reason: DropReason) -> u32 {
    record_drop(packet.ifindex(), reason);
    xdp_action::XDP_DROP
}

/// Sends a frame that needs more than a redirect: a rate check, a checksum, or the help of TC.
#[inline(never)]
fn send(packet: Xdp, from: Record<Port>, outcome: Packed) -> u32 {
    let Some(mut exit @ Exit { flags, .. }) = outcome.exit() else { return XDP_PASS };
    let (ifindex, kind) = (exit.handoff.ifindex(), exit.handoff.kind());
    let is_in_udp = maps::uses(Settings::UDP) && flags & Port::IN_UDP != 0;
    let may_be_partial = from.has(flags & Port::PARTIAL_CHECKSUMS);
    // An uplink keeps its offloads, and its NIC would complete the outer checksum instead.
    let mut must_cross = is_in_udp && may_be_partial;
    if flags & Port::DIRECT != 0 && !from.has(Port::GENERIC) {
        let is_rated = maps::uses(Settings::QUEUES) && flags & Port::RATED != 0;
        let turn = if is_rated { bypass::ask(packet, ifindex, kind) } else { Turn::PAID };
        if turn.is_direct() && (!may_be_partial || offload::complete(packet, from, is_in_udp)) {
            return match bypass::charge(packet, ifindex, kind, turn) {
                Ok(()) => kernel::redirect(ifindex) as u32,
                Err(reason) => discard(packet, reason),
            };
        }
        must_cross |= turn == Turn::CROSSING;
    }
    if must_cross {
        exit = exit.via_slow_path(0);
    }
    let secret = maps::router().map_or(0, |router| read!(router.handoff_secret));
    let note = Note { handoff: exit.handoff, shaper: exit.shaper };
    link::leave_note(packet, note.seal(secret)).map_or_else(|it| discard(packet, it), |()| XDP_PASS)
}

/// The note that XDP has sealed into these bits. An outside frame's source MAC is not one.
#[inline(always)]
fn open_note(bits: u64) -> Option<Note> {
    let router = maps::router()?;
    let is_port = |ifindex| maps::port(ifindex).is_some();
    let note = Note::unseal(bits, read!(router.handoff_secret));
    if note.is_valid(read!(router.last_shaper), is_port) {
        return Some(note);
    }
    // During an upgrade from kernel state 1 or 2, the old XDP programs still write unsealed notes.
    // They name the interface of a routed frame even if they have written no MACs.
    let mut note = Note::unseal(bits, 0);
    if let Task::Forward { .. } = note.handoff.task() {
        note.handoff = Handoff::new(Task::Route);
    }
    (read!(router.accepts_unsealed) != 0 && note.is_valid(u32::MAX, is_port)).then_some(note)
}

/// Takes up at TC a frame that XDP has handed over.
#[inline(always)]
pub fn take_over(packet: Skb, header: link::Header, bits: u64) -> Outcome {
    // A veth keeps a tag beside the frame, where XDP cannot see it.
    if link::is_tagged(packet) {
        return Err(DropReason::HiddenVlan.into());
    }
    let Note { handoff, shaper } = open_note(bits).ok_or(DropReason::Malformed)?;
    let (handoff, shaper) = (Handoff(forget_u32(handoff.0)), forget_u32(shaper));
    if let Task::Transmit { ifindex, .. }
    | Task::Forward { ifindex }
    | Task::Send { ifindex, .. }
    | Task::Fit { ifindex, .. } = handoff.task()
    {
        header.erase_note(packet, maps::port(ifindex).ok_or(DropReason::NoNextHop)?)?;
    }
    let shaper = if shaper == 0 { 0 } else { QUEUE_MAJOR | shaper };
    Ok(Exit { handoff, flags: 0, shaper })
}

#[inline(always)]
pub fn tc(packet: Skb, outcome: Packed) -> i32 {
    let Some(Exit { handoff, shaper, .. }) = outcome.exit() else {
        return match outcome {
            // Unlike TC_ACT_OK, this lets other tools' filters run.
            Packed::PASS => TC_ACT_UNSPEC,
            Packed::CONSUMED => TC_ACT_STOLEN,
            Packed::REDIRECTED => TC_ACT_REDIRECT,
            _ => {
                outcome.record_drop(packet.ifindex());
                TC_ACT_SHOT
            }
        };
    };
    let switched = Port::switched_priority(handoff.kind());
    if let Task::Transmit { ifindex, .. } = handoff.task() {
        packet.set_priority(switched);
        packet.set_mark(0);
        return kernel::redirect(ifindex) as i32;
    }
    let is_switched = shaper == 0 && handoff != Handoff::new(Task::Resend);
    packet.set_priority(if is_switched { switched } else { shaper });
    packet.set_mark(handoff.0);
    shaper::enter(packet, shaper);
    kernel::redirect(maps::slow_path()) as i32
}

/// As [`tc`], in a program that may have a packet whose LSP has ended.
#[inline(always)]
pub fn tc_or_route(packet: Skb, outcome: Packed) -> i32 {
    let stop = match outcome.exit().map(|exit| exit.handoff.task()) {
        // The agent keeps the neighbours of our interfaces fresh.
        Some(Task::Forward { ifindex }) => {
            packet.set_priority(0);
            return kernel::redirect(ifindex) as i32;
        }
        Some(Task::Route) => routing::send_to_neighbour(packet),
        Some(Task::Deliver) => routing::deliver_to_host(packet),
        _ => return tc(packet, outcome),
    };
    tc(packet, Packed::new(Err(stop)))
}
