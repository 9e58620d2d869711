//! Reading and writing label stacks.

use mpls_te_common::MAX_LABELS;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::{Entry, Exp, Kind, Label};
use mpls_te_common::tables::LabelTemplate;

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS};
use crate::link;
use crate::maps::setting;
use crate::packet::{Bytes, Packet};
use crate::record::{Record, field, read};
use crate::verifier::{bounded_offset, forget, forget_u32, usually};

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

/// Where the payload starts, in a frame whose top label, if it has one, is at `top`.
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

/// Whether a stack is one label, whose entry needs no special care.
#[inline(always)]
pub fn is_one_ordinary(stack: Record<LabelTemplate>) -> bool {
    u32::from(read!(stack.depth)) | u32::from(read!(stack.last)) << 16 == 1
}

/// What a packet adds to a stack's template, in one register: the EXP and the TTL as an entry has
/// them, above the ethertype of what follows the stack. That is [`ETH_MPLS`] if it is more labels.
#[derive(Clone, Copy)]
pub struct Fields(u32);

impl Fields {
    #[inline(always)]
    pub fn new(payload: u16, exp: Exp, ttl: u8) -> Self {
        Self(Entry::new(Label::IPV4_EXPLICIT_NULL, exp, false, ttl).0.to_be() | u32::from(payload))
    }

    #[inline(always)]
    pub fn payload(self) -> u16 {
        self.0 as u16
    }

    /// The same, of which the verifier knows nothing.
    #[inline(always)]
    pub fn forgotten(self) -> Self {
        Self(forget_u32(self.0))
    }

    /// An entry of a template, completed.
    #[inline(always)]
    fn complete(self, entry: u32) -> u32 {
        let bottom = if self.payload() == ETH_MPLS { LabelTemplate::BOTTOM } else { 0 };
        entry & !bottom | self.0 & !0xffff
    }
}

/// Writes a stack from `top` on, which is a constant that `frame` covers with one entry more.
///
/// The template is read anew here, so it must not change while a packet can reach it.
#[inline(always)]
pub fn write_stack(
    frame: impl Packet,
    top: usize,
    stack: Record<LabelTemplate>,
    fields: Fields,
) -> Result<(), DropReason> {
    if usually(is_one_ordinary(stack)) {
        return frame.write(top, fields.complete(field!(stack.entries).element(0).load()));
    }
    let is_written = write_entries(frame.unchecked(), top, stack, fields.forgotten());
    if is_written { Ok(()) } else { Err(DropReason::Malformed) }
}

#[inline(never)]
fn write_entries(
    packet: impl Packet,
    top: usize,
    stack: Record<LabelTemplate>,
    fields: Fields,
) -> bool {
    let depth = usize::from(read!(stack.depth));
    if depth == 0 {
        return true;
    }
    let (top, kept, set) =
        (bounded_offset(top), forget_u32(fields.complete(u32::MAX)), fields.complete(0));
    let mut at = top;
    for index in 0..MAX_LABELS {
        at = top + index * Entry::LEN;
        if packet.write(at, field!(stack.entries).element(index).load() & kept | set).is_err() {
            return false;
        }
        // Linux 6.1 refuses a loop that falls through to its head, so this one ends in a branch.
        if forget(depth) == index + 1 {
            break;
        }
    }
    let at = bounded_offset(at);
    match read!(stack.last) {
        LabelTemplate::ENTROPY => packet.write(at + Entry::LEN - 1, 0u8).is_ok(),
        LabelTemplate::EXPLICIT_NULL if fields.payload() != ETH_MPLS => {
            let label = (explicit_null(fields.payload()).get() << 12).to_be();
            packet.write(at, label | LabelTemplate::BOTTOM | set).is_ok()
        }
        _ => true,
    }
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
