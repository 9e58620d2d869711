//! Following packets through an LSP's shaper, so that its real backlog is known.

use mpls_te_common::clock::Word;
use mpls_te_common::tables::{Settings, Shaper};

use crate::maps;
use crate::packet::{Packet, Skb};
use crate::record::{Record, field, read};

/// The bytes in a shaper, if the handle is one's.
#[inline(always)]
pub fn backlog(handle: u32) -> u32 {
    maps::shaper(handle).map_or(0, |it| Shaper::backlog(read!(it.entered), read!(it.left)))
}

/// Notes that a frame enters the slow path, to wait in the class `handle` or in none.
#[inline(always)]
pub fn enter(packet: Skb, handle: u32) {
    if let Some(shaper) = maps::shaper(handle) {
        field!(shaper.entered).add(packet.len() as u64);
        packet.set_ticket(Shaper::slot(handle), read!(shaper.entered) as u32);
    } else if maps::uses(Settings::ADAPTIVE) {
        packet.set_ticket(0, 0);
    }
}

/// Notes that it has come out, and returns its shaper.
#[inline(always)]
pub fn leave(packet: Skb) -> Option<Record<Shaper>> {
    let (slot, position) = packet.ticket();
    let shaper = maps::shaper(slot)?;
    field!(shaper.left).store(position.into());
    packet.drop_ticket();
    Some(shaper)
}

/// Counts a frame that goes on from its shaper as it is.
#[inline(always)]
pub fn count(shaper: Option<Record<Shaper>>) {
    if let Some(shaper) = shaper {
        field!(shaper.packets).add(1);
    }
}
