//! Reading and writing label stacks.

use mpls_te_common::MAX_LABELS;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::{Entry, Exp, Kind, Label};
use mpls_te_common::tables::{NextHop, Settings, Stack};

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS};
use crate::maps::{self, setting};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::verifier::{bounded_offset, rarely};
use crate::{encap, link};

/// The deepest stack that we look under. A deeper one is still switched by its top label.
pub const MAX_DEPTH: usize = 16;

/// The part of a stack that this router removes.
#[derive(Clone, Copy)]
pub struct Removed {
    /// Where what remains begins.
    pub end: usize,
    /// The entry that decided the way, with the TTL and the mark of those above it.
    pub entry: Entry,
}

impl Removed {
    #[inline(always)]
    pub fn kind(self) -> Kind {
        setting!(exp).kind(self.entry.exp())
    }
}

#[inline(always)]
pub fn read(packet: impl Packet, at: usize) -> Result<Entry, DropReason> {
    packet.read(at).map(|entry| Entry(u32::from_be(entry))).ok_or(DropReason::Malformed)
}

#[inline(always)]
pub fn write(packet: impl Packet, at: usize, entry: Entry) -> Result<(), DropReason> {
    packet.write(at, entry.0.to_be())
}

/// Where the payload starts in a frame that we have made, below any labels.
#[inline(always)]
pub fn payload_at(packet: impl Packet) -> Option<usize> {
    payload_under(packet, encap::find_labels(packet))
}

/// The same, in a frame whose top label, if it has one, is at `top`.
#[inline(always)]
pub fn payload_under(packet: impl Packet, top: Option<usize>) -> Option<usize> {
    let Some(mut at) = top else { return Some(bounded_offset(link::len(packet))) };
    for _ in 0..MAX_DEPTH {
        let entry = read(packet, at).ok()?;
        at += Entry::LEN;
        if entry.is_bottom() {
            return Some(bounded_offset(at));
        }
    }
    None
}

/// The bytes that a stack takes.
#[inline(always)]
pub fn size(stack: Record<Stack>) -> usize {
    read!(stack.depth) as usize * Entry::LEN
}

/// How much a frame grows when [`frame`] replaces all before its payload, which is at `at`.
#[inline(always)]
pub fn growth(hop: Record<NextHop>, outer: usize, stack_size: usize, at: usize) -> isize {
    (link::len_to(hop) + outer + stack_size) as isize - at as isize
}

/// Writes the link's header and the labels in front of a payload, with `outer` bytes between them.
///
/// `payload` is the ethertype of what follows: [`ETH_MPLS`] if that is more labels. The stack is
/// read anew here, so it must not change while a packet can reach it.
#[inline(always)]
pub fn frame(
    packet: impl Packet,
    (hop, outer): (Record<NextHop>, usize),
    stack: Record<Stack>,
    payload: u16,
    exp: Exp,
    ttl: u8,
) -> Result<(), DropReason> {
    let depth = read!(stack.depth) as usize;
    let ethertype = encap::ethertype(outer, if depth == 0 { payload } else { ETH_MPLS });
    link::write_to(packet, hop, ethertype)?;
    let top = link::len_to(hop) + outer;
    let top = if maps::uses(Settings::UDP) { bounded_offset(top) } else { top };
    for index in 0..MAX_LABELS {
        if index >= depth {
            break;
        }
        let bottom = index + 1 == depth && payload != ETH_MPLS;
        let label = match field!(stack.labels).at(index).ok_or(DropReason::Malformed)? {
            label if rarely(bottom && label.is_explicit_null()) => explicit_null(payload),
            label => label,
        };
        write(packet, top + index * Entry::LEN, Entry::new(label, exp, bottom, ttl))?;
    }
    // An entropy label is the last of a stack of ours, and its TTL is 0 (RFC 6790).
    let depth = read!(stack.depth) as usize;
    if field!(stack.labels).element(depth.wrapping_sub(2)).load() == Label::ENTROPY_INDICATOR {
        packet.write(bounded_offset(top + depth * Entry::LEN - 1), 0u8)?;
    }
    Ok(())
}

/// The explicit null that may stand above a payload of this ethertype.
#[inline(always)]
pub fn explicit_null(payload: u16) -> Label {
    if payload == ETH_IPV6 { Label::IPV6_EXPLICIT_NULL } else { Label::IPV4_EXPLICIT_NULL }
}

#[inline(always)]
pub fn ip_ethertype(is_v6: bool) -> u16 {
    if is_v6 { ETH_IPV6 } else { ETH_IPV4 }
}
