//! Reading and writing label stacks.

use mpls_te_common::MAX_LABELS;
use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{NextHop, Stack};
use mpls_te_common::mpls::{Entry, Exp, Label};

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS, Ethernet};
use crate::maps::live;
use crate::packet::{Packet, blur};

/// The deepest stack that we look under. A deeper one is still switched by its top label.
pub const MAX_DEPTH: usize = 16;

#[inline(always)]
pub fn read(packet: impl Packet, at: usize) -> Result<Entry, DropReason> {
    packet.read(at).map(|entry| Entry(u32::from_be(entry))).ok_or(DropReason::Malformed)
}

#[inline(always)]
pub fn write(packet: impl Packet, at: usize, entry: Entry) -> Result<(), DropReason> {
    packet.write(at, entry.0.to_be())
}

/// Where the frame's payload starts, below any labels.
#[inline(always)]
pub fn payload_at(packet: impl Packet) -> Option<usize> {
    let mut at = Ethernet::LEN;
    if Ethernet::ethertype(packet)? != ETH_MPLS {
        return Some(blur(at));
    }
    for _ in 0..MAX_DEPTH {
        let entry = read(packet, at).ok()?;
        at += Entry::LEN;
        if entry.is_bottom() {
            return Some(blur(at));
        }
    }
    None
}

/// The bytes that a stack takes.
#[inline(always)]
pub fn size(stack: &Stack) -> usize {
    stack.depth as usize * Entry::LEN
}

/// Writes the Ethernet header and the labels into the room in front of a payload.
///
/// `payload` is the ethertype of what follows: [`ETH_MPLS`] if that is more labels.
#[inline(always)]
pub fn frame(
    packet: impl Packet,
    hop: &NextHop,
    stack: &Stack,
    payload: u16,
    exp: Exp,
    ttl: u8,
) -> Result<(), DropReason> {
    let depth = stack.depth as usize;
    let header = Ethernet {
        destination: live(&hop.destination),
        source: live(&hop.source),
        ethertype: if depth == 0 { payload } else { ETH_MPLS },
    };
    header.write(packet)?;
    for index in 0..MAX_LABELS {
        if index >= depth {
            break;
        }
        let bottom = index + 1 == depth && payload != ETH_MPLS;
        let label = match stack.labels[index] {
            label if bottom && label.is_explicit_null() => explicit_null(payload),
            label => label,
        };
        write(packet, Ethernet::LEN + index * Entry::LEN, Entry::new(label, exp, bottom, ttl))?;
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
