//! The one way out of every program: where a frame goes, and where drops are counted.

use aya_ebpf::bindings::xdp_action;
use aya_ebpf::bindings::{TC_ACT_SHOT, TC_ACT_STOLEN, TC_ACT_UNSPEC};
use aya_log_ebpf::debug;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{NextHop, Port};
use mpls_te_common::mpls::Kind;

use crate::errand::Errand;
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

/// Where a finished frame goes. It names nothing of one generation, so that XDP of one can hand
/// it to TC of the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Exit {
    ifindex: u32,
    /// The port's flags, and [`Exit::ROUTED`].
    flags: u32,
    priority: u32,
    mark: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Handover {
    magic: u32,
    exit: Exit,
}

const HANDOVER_MAGIC: u32 = u32::from_be_bytes(*b"MPH1");

impl Exit {
    /// The frame is plain IP, and TC should leave its Ethernet header to the kernel.
    const ROUTED: u32 = 1 << 31;

    /// To a neighbour, with the frame's headers written.
    #[inline(always)]
    pub fn to(hop: &NextHop, kind: Kind) -> Self {
        Self { flags: live(&hop.flags), ..Self::out_of(live(&hop.ifindex), kind) }
    }

    /// Out of an interface, through the kernel's transmit path.
    #[inline(always)]
    pub fn out_of(ifindex: u32, kind: Kind) -> Self {
        Self { ifindex, flags: 0, priority: Port::switched_priority(kind), mark: 0 }
    }

    /// Out of an interface, as IP. With `flags` of 0, the frame's header need not be written.
    #[inline(always)]
    pub fn routed(ifindex: u32, flags: u32) -> Self {
        Self { ifindex, flags: flags | Self::ROUTED, priority: 0, mark: 0 }
    }

    /// The same frame, sent by way of the helper device. `shaper` is its HTB class there, or 0.
    #[inline(always)]
    pub fn on_errand(self, errand: Errand, shaper: u32) -> Outcome {
        let helper = maps::router().map_or(0, |router| live(&router.helper));
        if helper == 0 {
            return Err(DropReason::NoNextHop.into());
        }
        let priority = if shaper == 0 { self.priority } else { shaper };
        let mark = errand.mark(self.kind(), self.ifindex);
        Ok(Self { ifindex: helper, flags: 0, priority, mark })
    }

    #[inline(always)]
    fn kind(self) -> Kind {
        Kind::from_bits(self.priority)
    }

    /// What XDP decided for this frame, if it did.
    #[inline(always)]
    pub fn handed_over(packet: Skb) -> Option<Self> {
        packet.attached::<Handover>().filter(|note| note.magic == HANDOVER_MAGIC).map(|n| n.exit)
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
        && (!from.has(Port::UNFINISHED) || offload::finish(packet));
    if !is_direct {
        packet.attach(Handover { magic: HANDOVER_MAGIC, exit })?;
        return Ok(XDP_PASS);
    }
    if exit.flags & Port::RATED != 0 {
        let port = maps::port(exit.ifindex).ok_or(DropReason::NoNextHop)?;
        queue::join(packet, port, exit.kind(), packet.len() as u32)?;
    }
    Ok(kernel::redirect(exit.ifindex) as u32)
}

#[inline(always)]
pub fn tc(packet: Skb, outcome: Outcome) -> i32 {
    match outcome {
        Ok(exit) => {
            packet.set_priority(exit.priority);
            packet.set_mark(exit.mark);
            if exit.flags & Exit::ROUTED == 0 {
                kernel::redirect(exit.ifindex) as i32
            } else {
                kernel::redirect_to_neighbour(exit.ifindex) as i32
            }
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
