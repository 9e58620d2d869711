//! Sending from XDP on a link that has a rate: bypassing its qdiscs while it is idle.
//!
//! A driver holds back both the frames that XDP redirects and those that it passes, until its NAPI
//! poll ends. So either kind could overtake the other. A frame that crosses the slow path waits for that
//! end too, and is behind both. A CPU therefore changes between the two only by sending frames
//! through the slow path, until the first of them has come out.

use aya_ebpf::macros::map;
use aya_ebpf::maps::PerCpuArray;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::clock::Clock;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::{Port, Settings};
use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::maps::{self, Table};
use crate::packet::{Packet, Xdp};
use crate::record::{Record, field, read};
use crate::verifier::forget;
use crate::{kernel, queue};

/// By the slot of the port.
#[map]
static SENDERS: PerCpuArray<Sender> = PerCpuArray::with_max_entries(Port::SLOTS, 0);

/// The real queues drain before the virtual ones, unless the machine stalls for longer than this.
const HOLD: Nanos = 50 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
struct Mode(u32);

impl Mode {
    /// The last frames have gone, so the next may take either of the first two.
    const FREE: Self = Self(0);
    const DIRECT: Self = Self(1);
    const QUEUED: Self = Self(2);
    const CROSSING: Self = Self(3);
}

/// What one CPU does on one link.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sender {
    mode: Mode,
    /// Bytes of data that it has taken from the idle link's clocks, and not yet sent.
    credit: u32,
}

/// How a frame goes: one of these, or else directly, at this time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Turn(Nanos);

impl Turn {
    const QUEUED: Self = Self(0);
    pub const CROSSING: Self = Self(1);
    /// Directly, with nothing left to charge.
    pub const PAID: Self = Self(2);

    #[inline(always)]
    pub fn is_direct(self) -> bool {
        self.0 >= Self::PAID.0
    }
}

#[inline(always)]
fn records(ifindex: u32) -> Option<(Record<Port>, Record<Sender>)> {
    let port = maps::port(ifindex)?;
    Some((port, SENDERS.record(&read!(port.slot))?))
}

#[inline(always)]
fn wait(port: Record<Port>, now: Nanos) -> Nanos {
    Clock(&field!(port.all_clock)).delay(now)
}

#[inline(always)]
pub fn ask(packet: Xdp, ifindex: u32, kind: Kind) -> Turn {
    let Some((port, sender)) = records(ifindex) else { return Turn::QUEUED };
    if kind.is_data()
        && let Some(left) = read!(sender.credit).checked_sub(packet.len() as u32)
    {
        field!(sender.credit).store(left);
        return Turn::PAID;
    }
    let now = kernel::now();
    Turn(forget(if port.has(Port::QUEUED) { choose(port, sender, now).0 } else { now } as usize)
        as u64)
}

/// Charges a frame that goes directly. TC does that for the others.
#[inline(always)]
pub fn charge(packet: Xdp, ifindex: u32, kind: Kind, turn: Turn) -> Result<(), DropReason> {
    if turn == Turn::PAID {
        return Ok(());
    }
    let (port, sender) = records(ifindex).ok_or(DropReason::NoNextHop)?;
    let (now, bytes) = (turn.0, packet.len() as u32);
    let takes_batch = kind.is_data() && wait(port, now) <= read!(port.idle_wait);
    let taken =
        forget(if takes_batch { bytes.max(read!(port.batch)) } else { bytes } as usize) as u32;
    queue::join(packet, port, kind, taken, now)?;
    field!(sender.credit).store(read!(sender.credit).wrapping_add(taken).wrapping_sub(bytes));
    Ok(())
}

#[inline(never)]
fn choose(port: Record<Port>, sender: Record<Sender>, now: Nanos) -> Turn {
    let (wait, until) = (wait(port, now), read!(port.queued_until));
    let is_busy = wait > read!(port.idle_wait);
    // It moves in steps, so that CPUs share its line.
    if is_busy && now + wait + HOLD > until {
        field!(port.queued_until).store(now + wait + HOLD + MILLISECOND);
    }
    let wanted = if is_busy || now < until { Mode::QUEUED } else { Mode::DIRECT };
    let last = read!(sender.mode);
    let mode = if last == wanted || last == Mode::FREE { wanted } else { Mode::CROSSING };
    field!(sender.mode).store(mode);
    if mode == Mode::DIRECT {
        return Turn(now);
    }
    field!(sender.credit).store(0);
    if mode == Mode::QUEUED { Turn::QUEUED } else { Turn::CROSSING }
}

/// Notes that a frame for this interface has come out of the slow path.
#[inline(always)]
pub fn note_crossing(ifindex: u32) {
    if maps::uses(Settings::QUEUES)
        && let Some((_, sender)) = records(ifindex)
        && read!(sender.mode) == Mode::CROSSING
    {
        field!(sender.mode).store(Mode::FREE);
    }
}
