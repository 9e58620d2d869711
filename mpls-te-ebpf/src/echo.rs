//! Taking LSP ping requests (RFC 8029) for the agent to answer, at a limited rate.

use core::mem::offset_of;

use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::drop::Refusal;
use mpls_te_common::tables::Echo;

use crate::headers::{ETH_IPV4, Ipv4, Ipv6};
use crate::maps::{self, setting};
use crate::outcome::{self, Stop};
use crate::packet::Packet;
use crate::record::field;
use crate::verifier::forget;
use crate::{encap, ip, kernel, link};

/// The requests that may come at once.
const BURST: u32 = 32;
/// The room for a request: for most, and for one that is padded to a jumbo frame.
const USUAL: usize = 2048;
const LARGEST: usize = 16_384;

/// Ends the frame's way if it is a request. It must be as it arrived.
#[inline(always)]
pub fn take(packet: impl Packet) -> Result<(), Stop> {
    if setting!(echo_rate).0 != 0 && hand_over(packet) { Err(Stop::Consumed) } else { Ok(()) }
}

/// The same for a frame with no label left. The host's own traffic is spared the parsing.
#[inline(always)]
pub fn take_plain(packet: impl Packet, ethertype: u16) -> Result<(), Stop> {
    let (at, first) = if ethertype == ETH_IPV4 {
        (offset_of!(Ipv4, destination), 127)
    } else {
        (offset_of!(Ipv6, destination), 0)
    };
    if packet.read::<u8>(link::len(packet) + at) == Some(first) { take(packet) } else { Ok(()) }
}

/// Returns whether it is a request.
#[inline(never)]
fn hand_over(packet: impl Packet) -> bool {
    let Some(at) = encap::payload_at(packet) else { return false };
    let mut key = ip::blank_key();
    if ip::parse(packet, at, &mut key).is_none() || !Echo::is_request(&key) {
        return false;
    }
    if !send(packet, forget(at)) {
        outcome::refuse(packet, Refusal::EchoUnanswered);
    }
    true
}

#[inline(always)]
fn send(packet: impl Packet, at: usize) -> bool {
    let Some(router) = maps::router() else { return false };
    let (now, rate) = (kernel::now(), setting!(echo_rate));
    let budget = field!(router.echo_clock);
    if Clock(&budget).admit(now, 1, rate, time_to_send(BURST - 1, rate)).is_none() {
        return false;
    }
    let start = encap::find_labels(packet).unwrap_or(at);
    let len = packet.len().wrapping_sub(start);
    let echo = Echo {
        arrived_at: now,
        ifindex: packet.ifindex(),
        labels_len: at.wrapping_sub(start) as u16,
        len: len as u16,
    };
    if len <= USUAL {
        maps::send_echo::<USUAL>(echo, |bytes| packet.load(start, bytes, len).is_ok())
    } else {
        maps::send_echo::<LARGEST>(echo, |bytes| packet.load(start, bytes, len).is_ok())
    }
}
