//! Changing the length of a frame that a host's own tunnel has made.
//!
//! The kernel will not move the end of such a frame, but it will make or take room at the front of
//! one that it takes for IP. So a labelled one crosses the slow path again with IP's ethertype.

use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Entry;

use crate::headers::{ETH_IPV4, ETH_MPLS};
use crate::labels::MAX_DEPTH;
use crate::packet::{Packet, Skb};
use crate::verifier::apart;
use crate::{link, maps};

/// The note on a frame whose ethertype is false. XDP never leaves this one.
const MASKED: u64 = (1 << 47) - 1;
const MAX_STEP: i32 = 0xfff;
/// Enough for the largest frame that can be fragmented.
const MAX_STEPS: usize = 5;

/// Returns whether the frame must cross again before [`to`] can work, and readies it for that.
#[inline(always)]
pub fn mask(packet: Skb) -> Result<bool, DropReason> {
    if link::ethertype(packet) != Some(ETH_MPLS) || packet.resize(packet.len()).is_ok() {
        return Ok(false);
    }
    link::set_ethertype(packet, ETH_IPV4)?;
    link::leave_note(packet, MASKED)?;
    Ok(true)
}

/// Undoes [`mask`] for a frame that is to leave by `ifindex`, and returns whether there was anything to undo.
#[inline(always)]
pub fn unmask(packet: Skb, ifindex: u32) -> Result<bool, DropReason> {
    let Some(header) = link::Header::read(packet).filter(|it| it.note() == Some(MASKED)) else {
        return Ok(false);
    };
    if let Some(port) = maps::port(ifindex) {
        header.erase_note(packet, port)?;
    }
    link::set_ethertype(packet, ETH_MPLS).map(|()| true)
}

/// Gives the frame this length. Its header and labels stay, and the rest may be lost.
#[inline(always)]
pub fn to(packet: Skb, len: usize) -> Result<(), DropReason> {
    packet.resize(len).or_else(|reason| from_front(packet, len).then_some(()).ok_or(reason))
}

#[inline(never)]
fn from_front(packet: Skb, len: usize) -> bool {
    // Room for the deepest stack, and for outer headers before it.
    let mut stack: [u8; 2 * MAX_DEPTH * Entry::LEN] = bytemuck::cast([0; 16].map(apart));
    let at = link::len(packet);
    let kept = len.min(packet.len()).wrapping_sub(at).min(stack.len());
    if packet.load(at, &mut stack, kept).is_err() {
        return false;
    }
    for _ in 0..MAX_STEPS {
        let step = (len as i32).wrapping_sub(packet.len() as i32).clamp(-MAX_STEP, MAX_STEP);
        if step == 0 || packet.adjust_room(step).is_err() {
            break;
        }
    }
    packet.len() == len && packet.store(at, &stack, kept).is_ok()
}
