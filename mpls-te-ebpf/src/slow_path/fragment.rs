//! Fragmenting an IP packet under its labels (RFC 3032, sections 3.4 and 3.5).

use mpls_te_common::checksum;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;

use super::resize;
use crate::headers::{Ipv4, Ipv6};
use crate::ip::FRAGMENT;
use crate::packet::{Bytes, Packet, Skb};
use crate::scratch::{MAX_PAYLOAD, MAX_PIECE, Scratch};
use crate::verifier::{forget, opaque};
use crate::{kernel, outcome};

/// Enough to take the largest payload through a link of 576 bytes.
const MAX_FRAGMENTS: usize = 32;

const END: u8 = 0;
const NOP: u8 = 1;
/// The bit of an option's type that says that every fragment carries it.
const COPIED: u8 = 0x80;

/// Where the fragments go.
#[derive(Clone, Copy)]
pub struct Onward {
    pub ifindex: u32,
    pub kind: Kind,
    /// Each crosses the slow path again, to have its provisional outer headers completed.
    pub must_cross: bool,
}

/// Sends the packet at `at` as fragments of at most `room` bytes.
#[inline(always)]
pub fn send(packet: Skb, at: usize, room: usize, onward: Onward) -> Result<(), DropReason> {
    let header: Ipv4 = packet.read(at).ok_or(DropReason::Malformed)?;
    let header_len = header.header_len();
    let total = usize::from(u16::from_be(header.total_len));
    if header_len < Ipv4::LEN || total <= header_len || at + total > packet.len() {
        return Err(DropReason::Malformed);
    }
    let payload_len = total - header_len;
    let piece = room.saturating_sub(header_len).min(MAX_PIECE) & !7;
    if payload_len > piece * MAX_FRAGMENTS {
        return Err(DropReason::TooBig);
    }

    let mut scratch = Scratch::take()?;
    let (headers, payload) = scratch.datagram();
    let whole: &mut [u8; MAX_PAYLOAD] = payload.first_chunk_mut().ok_or(DropReason::NoRoom)?;
    packet.load(at + header_len, whole, payload_len)?;
    packet.load(at, &mut headers[0], header_len)?;
    packet.load(at, &mut headers[1], header_len)?;
    blank_uncopied_options(&mut headers[1]);

    let must_cross = forget(onward.must_cross.into());
    let mut send = #[inline(always)]
    |offset: usize, len: usize| {
        let more = if offset + len < payload_len { Ipv4::MORE_FRAGMENTS } else { 0 };
        let fragment =
            u16::from_be(header.fragment).wrapping_add((offset / 8) as u16).to_be() | more;
        let bytes = &mut headers[forget((offset != 0).into()) % 2];
        bytes[2..4].copy_from_slice(&((header_len + len) as u16).to_be_bytes());
        bytes[6..8].copy_from_slice(&fragment.to_ne_bytes());
        bytes[10..12].copy_from_slice(&[0; 2]);
        let sum = !checksum::fold(kernel::sum(bytes, header_len, 0).into());
        bytes[10..12].copy_from_slice(&sum.to_ne_bytes());

        let rest = &payload[opaque(offset) % MAX_PAYLOAD..];
        let rest: &[u8; MAX_PIECE] = rest.first_chunk().ok_or(DropReason::NoRoom)?;
        packet.store(at, bytes, header_len)?;
        packet.store(at + header_len, rest, len)?;
        outcome::send_copy(packet, onward.ifindex, onward.kind, must_cross != 0);
        Ok(())
    };

    // All but the last have one size, so the frame's changes only twice.
    resize::to(packet, at + header_len + piece.min(payload_len))?;
    let (mut offset, piece, payload_len) = (forget(0), forget(piece), forget(payload_len));
    for index in 1..MAX_FRAGMENTS {
        if offset + piece >= payload_len {
            break;
        }
        send(offset, forget(piece))?;
        offset = forget(offset + piece);
        // Linux 6.1 refuses a loop that falls through to its head, so this one ends in a branch.
        if opaque(index) == MAX_FRAGMENTS - 1 {
            break;
        }
    }
    let len = forget(payload_len.wrapping_sub(offset));
    resize::to(packet, at + header_len + len)?;
    send(offset, len)
}

/// Cuts in two an IPv6 fragment that its sender would never make smaller. Returns whether it did.
#[inline(always)]
pub fn send_v6(packet: Skb, at: usize, room: usize, onward: Onward) -> Result<bool, DropReason> {
    const HEADERS: usize = Ipv6::LEN + 8;
    const OFFSET_AT: usize = Ipv6::LEN + 2;
    const MORE: u16 = 1;
    let (Some(header), Some(offset)) =
        (packet.read::<Ipv6>(at), packet.read::<u16>(at + OFFSET_AT).map(u16::from_be))
    else {
        return Ok(false);
    };
    let total = Ipv6::LEN + usize::from(u16::from_be(header.payload_len));
    let (len, first) = (total.wrapping_sub(HEADERS), (total.wrapping_sub(HEADERS) / 2 + 7) & !7);
    if u32::from_be(header.version_class_and_flow) >> 28 != 6
        || header.next_header != FRAGMENT
        || total > Ipv6::MIN_MTU.into()
        || total <= room.max(HEADERS + 8)
        || HEADERS + first > room
    {
        return Ok(false);
    }
    let mut scratch = Scratch::take()?;
    let (headers, payload) = scratch.datagram();
    let rest: &mut [u8; MAX_PIECE] = payload.first_chunk_mut().ok_or(DropReason::NoRoom)?;
    packet.load(at, &mut headers[0], HEADERS)?;
    packet.load(at + HEADERS, rest, len)?;
    for (from, len, offset) in
        [(0, first, offset | MORE), (first, len - first, offset.wrapping_add(first as u16))]
    {
        let bytes = &mut headers[0];
        bytes[4..6].copy_from_slice(&(8 + len as u16).to_be_bytes());
        bytes[OFFSET_AT..OFFSET_AT + 2].copy_from_slice(&offset.to_be_bytes());
        let piece = &payload[opaque(from) % MAX_PAYLOAD..];
        let piece: &[u8; MAX_PIECE] = piece.first_chunk().ok_or(DropReason::NoRoom)?;
        resize::to(packet, at + HEADERS + len)?;
        packet.store(at, bytes, HEADERS)?;
        packet.store(at + HEADERS, piece, len)?;
        outcome::send_copy(packet, onward.ifindex, onward.kind, onward.must_cross);
    }
    Ok(true)
}

/// Overwrites with no-ops the options that only the first fragment carries.
#[inline(never)]
fn blank_uncopied_options(header: &mut [u8; 64]) {
    let (mut left, mut is_copied) = (0u8, true);
    for at in Ipv4::LEN..60 {
        if left == 0 {
            (left, is_copied) = match header[at] {
                END => return,
                NOP => (1, true),
                kind => (header[at + 1].max(1), kind & COPIED != 0),
            };
        }
        if !is_copied {
            header[at] = NOP;
        }
        left = forget(usize::from(left - 1)) as u8;
    }
}
