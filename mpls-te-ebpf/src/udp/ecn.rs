//! How a traffic class passes between the inner header and the outer one (RFC 6040).

use core::mem::offset_of;

use mpls_te_common::checksum;

use crate::headers::Ipv4;
use crate::packet::{Bytes, Packet};

pub const MASK: u8 = 3;
pub const ECT_1: u8 = 1;
const ECT_0: u8 = 2;
const CONGESTED: u8 = 3;

/// How far up in its first 16 bits a packet has its traffic class, if it is IP.
#[inline(always)]
fn shift(front: u16) -> Option<u32> {
    match front >> 12 {
        4 => Some(0),
        6 => Some(4),
        _ => None,
    }
}

/// The DSCP and the ECN of the packet at `at`, or 0 if it is not IP.
#[inline(always)]
pub fn class(packet: impl Bytes, at: usize) -> u8 {
    let front = u16::from_be(packet.read(at).unwrap_or(0));
    shift(front).map_or(0, |shift| (front >> shift) as u8)
}

/// Gives the packet at `at` what the network wrote outside it. Returns false if it must be dropped.
#[inline(always)]
pub fn pass_in(packet: impl Packet, at: usize, outer: u8) -> bool {
    let inner = class(packet, at) & MASK;
    if inner == 0 {
        return outer != CONGESTED;
    }
    if outer != CONGESTED && inner != ECT_0 {
        return true;
    }
    let old: u16 = packet.read(at).unwrap_or(0);
    let shift = shift(u16::from_be(old)).unwrap_or(0);
    let new = old ^ (u16::from(inner ^ outer) << shift).to_be();
    let checksum_at = at + offset_of!(Ipv4, checksum);
    if shift != 0 {
        packet.note_change(old, new);
    } else if let Some(sum) = packet.read(checksum_at) {
        let _ = packet.write(checksum_at, checksum::replace(sum, old, new));
    }
    packet.write(at, new).is_ok()
}
