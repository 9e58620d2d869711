//! What a program decides about a frame. `exit` carries it out.

use aya_log_ebpf::debug;
use mpls_te_common::drop::{DropReason, Refusal};
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{NextHop, Port, QUEUE_MAJOR};

use crate::maps;
use crate::packet::{Packet, Skb};
use crate::record::{Record, read};
use crate::task::Task;

/// The end of a frame that we do not send.
#[derive(Clone, Copy)]
pub enum Stop {
    /// It goes on its way through the kernel.
    Pass,
    /// It has served its purpose.
    Consumed,
    /// TC has told the kernel the neighbour that is to have it.
    Redirected,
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
    pub ifindex: u32,
    /// The port's flags, or 0 to send through the kernel. Here [`Port::UNFINISHED`] is said of the
    /// frame: its checksum may be.
    pub flags: u32,
    pub task: Task,
    pub kind: Kind,
    /// The handle of the HTB class in which it waits on the slow path, or 0.
    pub shaper: u32,
}

impl Exit {
    /// The way out of a routed frame that is for the kernel itself, in the edges' VRF.
    pub const INWARD: u32 = 0;

    /// To a neighbour, with the frame's headers written.
    #[inline(always)]
    pub fn to(hop: Record<NextHop>, kind: Kind) -> Self {
        let flags = read!(hop.flags);
        Self {
            flags: flags | Port::UNFINISHED,
            task: Task::send_if(flags & Port::REPARSED != 0),
            ..Self::out_of(read!(hop.ifindex), kind)
        }
    }

    /// Out of an interface, through the kernel's transmit path.
    #[inline(always)]
    pub fn out_of(ifindex: u32, kind: Kind) -> Self {
        Self { ifindex, flags: 0, task: Task::NONE, kind, shaper: 0 }
    }

    /// Out of an interface, as IP. With `flags` of 0, the frame's MACs need not be written.
    #[inline(always)]
    pub fn routed(ifindex: u32, flags: u32) -> Self {
        Self { flags, task: Task::ROUTE, ..Self::out_of(ifindex, Kind::PRIMARY_DATA) }
    }

    /// The same, from a caller that has parsed the packet and seen whether its checksum is done.
    #[inline(always)]
    pub fn finished(self, is_finished: bool) -> Self {
        Self {
            flags: self.flags & !Port::UNFINISHED | if is_finished { 0 } else { Port::UNFINISHED },
            ..self
        }
    }

    /// The same frame, sent by way of the slow-path device.
    #[inline(always)]
    pub fn by_slow_path(self, task: Task, shaper: u32) -> Self {
        Self { flags: 0, task, shaper, ..self }
    }

    /// The same, for a frame that may be a draft of MPLS in UDP, which the slow path must finish.
    #[inline(always)]
    pub fn drafted(self, is_draft: bool) -> Self {
        if is_draft { self.by_slow_path(Task::SEND, 0) } else { self }
    }

    /// What XDP tells TC of a frame that it hands over: the task's mark, and the shaper's 15 bits.
    /// It names nothing of one generation.
    #[inline(always)]
    pub fn note(self) -> u64 {
        u64::from(self.task.mark(self.kind, self.ifindex)) << 15 | u64::from(self.shaper & 0x7fff)
    }

    #[inline(always)]
    pub fn from_note(note: u64) -> Self {
        let (task, kind, ifindex) = Task::from_mark((note >> 15) as u32);
        let minor = note as u32 & 0x7fff;
        let shaper = if minor == 0 { 0 } else { QUEUE_MAJOR | minor };
        Self { ifindex, flags: 0, task, kind, shaper }
    }
}

/// Counts a packet whose TTL has run out, and sends it to be answered.
#[inline(always)]
pub fn expire(packet: impl Packet) -> Outcome {
    record_drop(packet.ifindex(), DropReason::TtlExpired);
    Ok(Exit::out_of(0, Kind::PRIMARY_DATA).by_slow_path(Task::EXPIRED, 0))
}

/// Counts a packet that is too big for the egress's way out, and sends it to be answered.
#[inline(always)]
pub fn too_big(packet: impl Packet, mtu: u16) -> Outcome {
    record_drop(packet.ifindex(), DropReason::TooBig);
    Ok(Exit::out_of(mtu.into(), Kind::PRIMARY_DATA).by_slow_path(Task::EXPIRED, 0))
}

/// Counts a packet that the host's own settings refuse.
#[inline(always)]
pub fn refuse(packet: impl Packet, reason: Refusal) -> Stop {
    record(packet.ifindex(), reason as u32);
    Stop::Consumed
}

#[inline(always)]
pub fn record_drop(ifindex: u32, reason: DropReason) {
    record(ifindex, reason as u32);
}

#[cold]
#[inline(never)]
fn record(ifindex: u32, reason: u32) {
    maps::count_drop(reason);
    // The log level is fixed at load, so the verifier removes this while it is off.
    debug!((), "drop {} {}", ifindex, reason);
}

/// Sends a copy of the frame as it is now. A draft of MPLS in UDP goes by way of the slow path.
#[inline(always)]
pub fn send_copy(packet: Skb, ifindex: u32, kind: Kind, is_draft: bool) {
    packet.set_priority(Port::switched_priority(kind));
    packet.set_mark(if is_draft { Task::SEND.mark(kind, ifindex) } else { 0 });
    packet.send_copy(if is_draft { maps::slow_path() } else { ifindex });
}
