//! The one way out of every program: where a frame goes, and where drops are counted.

use aya_ebpf::bindings::xdp_action;
use aya_ebpf::bindings::{TC_ACT_SHOT, TC_ACT_STOLEN, TC_ACT_UNSPEC};
use aya_log_ebpf::debug;
use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{NextHop, Port, QUEUE_MAJOR, Settings};
use mpls_te_common::mpls::Kind;

use crate::errand::Errand;
use crate::headers::Ethernet;
use crate::maps::{self, live};
use crate::packet::{Packet, Skb, Xdp};
use crate::{kernel, offload, queue};

pub const XDP_PASS: u32 = xdp_action::XDP_PASS;

/// The end of a frame that we do not send.
#[derive(Clone, Copy)]
pub enum Stop {
    /// It goes on its way through the kernel.
    Pass,
    /// It has served its purpose.
    Consumed,
    Drop(DropReason),
}

impl From<DropReason> for Stop {
    #[inline(always)]
    fn from(reason: DropReason) -> Self {
        Self::Drop(reason)
    }
}

pub type Outcome = Result<Exit, Stop>;

/// Where a finished frame goes.
#[derive(Clone, Copy)]
pub struct Exit {
    ifindex: u32,
    /// The port's flags, or 0 to send through the kernel. Here [`Port::UNFINISHED`] is said of the
    /// frame: its checksum may be.
    flags: u32,
    errand: Errand,
    kind: Kind,
    /// The handle of the HTB class in which it waits on its errand, or 0.
    shaper: u32,
}

impl Exit {
    /// To a neighbour, with the frame's headers written.
    #[inline(always)]
    pub fn to(hop: &NextHop, kind: Kind) -> Self {
        Self {
            flags: live(&hop.flags) | Port::UNFINISHED,
            ..Self::out_of(live(&hop.ifindex), kind)
        }
    }

    /// Out of an interface, through the kernel's transmit path.
    #[inline(always)]
    pub fn out_of(ifindex: u32, kind: Kind) -> Self {
        Self { ifindex, flags: 0, errand: Errand::NONE, kind, shaper: 0 }
    }

    /// Out of an interface, as IP. With `flags` of 0, the frame's MACs need not be written.
    #[inline(always)]
    pub fn routed(ifindex: u32, flags: u32) -> Self {
        Self { flags, errand: Errand::ROUTE, ..Self::out_of(ifindex, Kind::PRIMARY_DATA) }
    }

    /// The same, from a caller that has parsed the packet and seen whether its checksum is done.
    #[inline(always)]
    pub fn finished(self, is_finished: bool) -> Self {
        Self {
            flags: self.flags & !Port::UNFINISHED | if is_finished { 0 } else { Port::UNFINISHED },
            ..self
        }
    }

    /// The same frame, sent by way of the helper device.
    #[inline(always)]
    pub fn on_errand(self, errand: Errand, shaper: u32) -> Self {
        Self { flags: 0, errand, shaper, ..self }
    }

    /// XDP hands a frame to TC with this in place of its source MAC: the group bit, which no real
    /// source has; then the shaper's 15 bits and the errand's mark. It names nothing of one
    /// generation, and needs no metadata, which some drivers and kernels do not offer.
    #[inline(always)]
    fn note(self) -> u64 {
        let mark = self.errand.mark(self.kind, self.ifindex);
        u64::from(mark) << 16 | u64::from(self.shaper & 0x7fff) << 1 | 1
    }

    /// Reads the note in a frame that XDP has handed over, and gives the frame its real source.
    #[inline(always)]
    pub fn take_over(packet: Skb, header: Ethernet) -> Outcome {
        let (errand, kind, ifindex) = Errand::from_mark((header.source >> 16) as u32);
        let minor = (header.source as u32 & 0xffff) >> 1;
        if errand != Errand::ROUTE && errand != Errand::EXPIRED {
            let source = live(&maps::port(ifindex).ok_or(DropReason::NoNextHop)?.mac);
            Ethernet { source, ..header }.write(packet)?;
        }
        Ok(Self {
            ifindex,
            flags: 0,
            errand,
            kind,
            shaper: if minor == 0 { 0 } else { QUEUE_MAJOR | minor },
        })
    }
}

#[inline(always)]
pub fn xdp(packet: Xdp, from: &Port, outcome: Outcome) -> u32 {
    let stop = match outcome {
        Ok(exit) => match send(packet, from, exit) {
            Ok(action) => return action,
            Err(reason) => Stop::Drop(reason),
        },
        Err(stop) => stop,
    };
    match stop {
        Stop::Pass => XDP_PASS,
        Stop::Consumed => xdp_action::XDP_DROP,
        Stop::Drop(reason) => {
            record_drop(packet.ifindex(), reason);
            xdp_action::XDP_DROP
        }
    }
}

#[inline(always)]
fn send(packet: Xdp, from: &Port, exit: Exit) -> Result<u32, DropReason> {
    let is_direct = exit.flags & Port::DIRECT != 0
        && !from.has(Port::GENERIC)
        && (!from.has(exit.flags & Port::UNFINISHED) || offload::finish(packet));
    if !is_direct {
        let header = Ethernet::read(packet).ok_or(DropReason::Malformed)?;
        Ethernet { source: exit.note(), ..header }.write(packet)?;
        return Ok(XDP_PASS);
    }
    if maps::uses(Settings::QUEUES) && exit.flags & Port::RATED != 0 {
        let port = maps::port(exit.ifindex).ok_or(DropReason::NoNextHop)?;
        queue::join(packet, port, exit.kind, packet.len() as u32)?;
    }
    Ok(kernel::redirect(exit.ifindex) as u32)
}

#[inline(always)]
pub fn tc(packet: Skb, outcome: Outcome) -> i32 {
    match outcome {
        Ok(exit) if exit.errand == Errand::ROUTE => {
            packet.set_priority(0);
            kernel::redirect_to_neighbour(exit.ifindex) as i32
        }
        Ok(exit) if exit.errand == Errand::NONE => {
            packet.set_priority(Port::switched_priority(exit.kind));
            packet.set_mark(0);
            kernel::redirect(exit.ifindex) as i32
        }
        Ok(Exit { ifindex, errand, kind, shaper, .. }) => {
            let is_switched = shaper == 0 && errand != Errand::RESEND;
            packet.set_priority(if is_switched { Port::switched_priority(kind) } else { shaper });
            packet.set_mark(errand.mark(kind, ifindex));
            kernel::redirect(maps::router().map_or(0, |router| live(&router.helper))) as i32
        }
        // Unlike TC_ACT_OK, this lets other tools' filters run.
        Err(Stop::Pass) => TC_ACT_UNSPEC,
        Err(Stop::Consumed) => TC_ACT_STOLEN,
        Err(Stop::Drop(reason)) => {
            record_drop(packet.ifindex(), reason);
            TC_ACT_SHOT
        }
    }
}

#[inline(never)]
pub fn record_drop(ifindex: u32, reason: DropReason) {
    maps::count_drop(reason);
    // The log level is fixed at load, so the verifier removes this while it is off.
    debug!((), "drop {} {}", ifindex, reason as u32);
}
