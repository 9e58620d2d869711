//! What a program decides about a frame. `exit` carries it out.

use aya_log_ebpf::debug;
use mpls_te_common::drop::{DROP_SLOTS, DropReason, Refusal};
use mpls_te_common::handoff::{Handoff, Task};
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Adjacency, Port, QUEUE_MAJOR, Shaper};

use crate::maps;
use crate::packet::{Packet, Skb};
use crate::record::{Record, read};
use crate::verifier::{forget, usually};

/// The end of a frame that we do not send.
#[derive(Clone, Copy)]
pub enum Stop {
    /// It goes on through the kernel.
    Pass,
    /// It has served its purpose.
    Consumed,
    /// The program has already called a redirect helper.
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

/// Where a frame goes next.
#[derive(Clone, Copy)]
pub struct Exit {
    pub handoff: Handoff,
    /// The egress port's flags, or 0 to send through the kernel. Here [`Port::PARTIAL_CHECKSUMS`]
    /// describes the frame: its checksum may be partial.
    pub flags: u32,
    /// The handle of the HTB class in which it waits on the slow path, or 0.
    pub shaper: u32,
}

impl Exit {
    /// Through the kernel, with no shaper.
    #[inline(always)]
    pub fn new(task: Task) -> Self {
        Self { handoff: Handoff::new(task), flags: 0, shaper: 0 }
    }

    /// To a next hop, with the frame's headers written.
    #[inline(always)]
    pub fn to(hop: Record<Adjacency>, kind: Kind) -> Self {
        let flags = read!(hop.flags);
        Self {
            handoff: Handoff::send_if(flags & Port::REPARSED != 0, read!(hop.ifindex), kind),
            flags: flags | Port::PARTIAL_CHECKSUMS,
            shaper: 0,
        }
    }

    /// To a neighbour on a port with these flags, as IP.
    #[inline(always)]
    pub fn forward(ifindex: u32, flags: u32) -> Self {
        Self { flags, ..Self::new(Task::Forward { ifindex }) }
    }

    /// The same exit, from a caller that has parsed the packet and examined its checksum.
    #[inline(always)]
    pub fn with_checksum(self, is_complete: bool) -> Self {
        let partial = u32::from(!is_complete) * Port::PARTIAL_CHECKSUMS;
        Self { flags: self.flags & !Port::PARTIAL_CHECKSUMS | partial, ..self }
    }

    /// To the same interface by way of the slow path, where it waits in `shaper` unless that is 0.
    #[inline(always)]
    pub fn via_slow_path(self, shaper: u32) -> Self {
        let (ifindex, kind) = (self.handoff.ifindex(), self.handoff.kind());
        Self { shaper, ..Self::new(Task::Send { ifindex, kind }) }
    }

    /// The same, for a frame that may exceed the MTU.
    #[inline(always)]
    pub fn oversized(self, is_transit: bool, shaper: u32) -> Self {
        let (ifindex, kind) = (self.handoff.ifindex(), self.handoff.kind());
        Self { shaper, ..Self::new(Task::Fit { ifindex, kind, is_transit }) }
    }

    /// By way of the slow path if the frame's outer headers are provisional, and else as it is.
    #[inline(always)]
    pub fn provisional_if(self, is_provisional: bool) -> Self {
        if is_provisional { self.via_slow_path(0) } else { self }
    }
}

/// An [`Outcome`] in one register, as a stage with a stack frame of its own returns it.
///
/// ```text
///  63           48   47   46        32 31                            0
/// +---------------+------+------------+-------------------------------+
/// |     flags     | stop |   shaper   |  hand-off, or why it stopped  |
/// +---------------+------+------------+-------------------------------+
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Packed(u64);

impl Packed {
    const STOP: u64 = 1 << 47;
    pub const PASS: Self = Self(Self::STOP | DROP_SLOTS as u64);
    pub const CONSUMED: Self = Self(Self::PASS.0 + 1);
    pub const REDIRECTED: Self = Self(Self::PASS.0 + 2);
    /// The stage has done nothing, and the next one is to take the frame.
    pub const DECLINED: Self = Self(Self::PASS.0 + 3);

    #[inline(always)]
    pub fn new(outcome: Outcome) -> Self {
        match outcome {
            Ok(Exit { handoff, flags, shaper }) => Self(
                u64::from(flags) << 48
                    | u64::from(Shaper::slot(shaper)) << 32
                    | u64::from(handoff.0),
            ),
            Err(Stop::Pass) => Self::PASS,
            Err(Stop::Consumed) => Self::CONSUMED,
            Err(Stop::Redirected) => Self::REDIRECTED,
            Err(Stop::Drop(reason)) => Self(Self::STOP | reason as u64),
        }
    }

    /// The same, of which the verifier knows nothing. All paths through a stage then join.
    #[inline(always)]
    pub fn forgotten(self) -> Self {
        Self(forget(self.0 as usize) as u64)
    }

    #[inline(always)]
    pub fn opaque(outcome: Outcome) -> Self {
        Self::new(outcome).forgotten()
    }

    #[inline(always)]
    pub fn exit(self) -> Option<Exit> {
        let minor = Shaper::slot((self.0 >> 32) as u32);
        usually(self.0 & Self::STOP == 0).then_some(Exit {
            handoff: Handoff(self.0 as u32),
            flags: (self.0 >> 48) as u32,
            shaper: if minor == 0 { 0 } else { QUEUE_MAJOR | minor },
        })
    }

    /// Counts it as a drop on this interface. It is no exit, and none of the constants.
    #[inline(always)]
    pub fn record_drop(self, ifindex: u32) {
        record(ifindex, self.0 as u32);
    }
}

impl From<Stop> for Packed {
    #[inline(always)]
    fn from(stop: Stop) -> Self {
        Self::new(Err(stop))
    }
}

/// Counts a packet whose TTL has expired, and sends it to be answered.
#[inline(always)]
pub fn expire(packet: impl Packet) -> Outcome {
    record_drop(packet.ifindex(), DropReason::TtlExpired);
    Ok(Exit::new(Task::TtlExpired))
}

/// Counts a packet that exceeds the MTU of its route at the egress, and sends it to be answered.
#[inline(always)]
pub fn too_big(packet: impl Packet, mtu: u16) -> Outcome {
    record_drop(packet.ifindex(), DropReason::TooBig);
    Ok(Exit::new(Task::TooBig { mtu }))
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

/// Sends a copy of the frame as it is now, directly or by way of the slow path.
#[inline(always)]
pub fn send_copy(packet: Skb, ifindex: u32, kind: Kind, must_cross: bool) {
    packet.set_priority(Port::switched_priority(kind));
    packet.set_mark(if must_cross { Handoff::new(Task::Send { ifindex, kind }).0 } else { 0 });
    packet.send_copy(if must_cross { maps::slow_path() } else { ifindex });
}
