//! Reading and writing label stacks.

use mpls_te_common::MAX_LABELS;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::{Entry, Exp, Kind, Label};
use mpls_te_common::tables::LabelTemplate;

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS};
use crate::maps::setting;
use crate::packet::{Bytes, Packet};
use crate::record::{Record, field, read};
use crate::verifier::{bounded_offset, opaque, rarely};
use crate::{encap, link};

/// The deepest stack that we look under. A deeper one is still switched by its top label.
pub const MAX_DEPTH: usize = 16;

/// The part of a stack that this router removes.
#[derive(Clone, Copy)]
pub struct Removed {
    /// Where what remains begins.
    pub end: usize,
    /// The entry that decided the next hop, with the TTL and the mark of those above it.
    pub entry: Entry,
}

impl Removed {
    #[inline(always)]
    pub fn kind(self) -> Kind {
        setting!(exp).kind(self.entry.exp())
    }
}

#[inline(always)]
pub fn read(packet: impl Bytes, at: usize) -> Result<Entry, DropReason> {
    packet.read(at).map(|entry| Entry(u32::from_be(entry))).ok_or(DropReason::Malformed)
}

#[inline(always)]
pub fn write(packet: impl Bytes, at: usize, entry: Entry) -> Result<(), DropReason> {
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
pub fn size(stack: Record<LabelTemplate>) -> usize {
    usize::from(read!(stack.depth)) * Entry::LEN
}

/// Writes a stack from `top` on, above a payload of this ethertype.
///
/// The template is read anew here, so it must not change while a packet can reach it.
#[inline(always)]
pub fn write_stack(
    frame: impl Bytes,
    top: usize,
    stack: Record<LabelTemplate>,
    payload: u16,
    exp: Exp,
    ttl: u8,
) -> Result<(), DropReason> {
    let depth = usize::from(read!(stack.depth));
    if depth == 0 {
        return Ok(());
    }
    let fields = Entry::new(Label::IPV4_EXPLICIT_NULL, exp, false, ttl).0.to_be();
    let kept = !(u32::from(payload == ETH_MPLS) * LabelTemplate::BOTTOM);
    let entry = |index: usize| field!(stack.entries).element(index).load() & kept | fields;
    frame.write(top, entry(0))?;
    if depth > 1 {
        write_rest(frame, top, depth, entry)?;
    }
    if rarely(read!(stack.last) != 0) {
        let at = bounded_offset(top + (depth - 1) * Entry::LEN);
        if read!(stack.last) == LabelTemplate::ENTROPY {
            frame.write(at + Entry::LEN - 1, 0u8)?;
        } else if payload != ETH_MPLS {
            write(frame, at, Entry::new(explicit_null(payload), exp, true, ttl))?;
        }
    }
    Ok(())
}

#[inline(always)]
fn write_rest(
    frame: impl Bytes,
    top: usize,
    depth: usize,
    entry: impl Fn(usize) -> u32,
) -> Result<(), DropReason> {
    for index in 1..MAX_LABELS {
        frame.write(top + index * Entry::LEN, entry(index))?;
        // Linux 6.1 refuses a loop that falls through to its head, so this one ends in a branch.
        if opaque(depth) == index + 1 {
            break;
        }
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
