//! Turning a packet into the ICMP message that reports its end (RFC 3032, 4884 and 4950).

use bytemuck::Zeroable;
use mpls_te_common::checksum::fold;
use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::handoff::Task;
use mpls_te_common::mpls::{Entry, Kind};
use mpls_te_common::tables::FlowKey;

use super::resize;
use crate::headers::{ICMP, ICMPV6, Ipv4, Ipv6};
use crate::ip::{self, Part};
use crate::maps::{self, setting};
use crate::outcome::Exit;
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{field, read};
use crate::scratch::Scratch;
use crate::verifier::{apart, bounded_offset};
use crate::{encap, kernel, labels, link};

/// RFC 4950 finds the labels after exactly this much of the packet.
const QUOTE: usize = 128;
const HEADER: usize = 8;
/// Where the extension's own header, its one object's header, and the labels stand.
const EXTENSION_AT: usize = HEADER + QUOTE;
const STACK_AT: usize = EXTENSION_AT + 8;
/// The messages that may go at once, as in the kernel.
const BURST: u32 = 50;
/// High enough to go to the end of an LSP and all the way back.
const TTL: u8 = 255;
const NETWORK_CONTROL: u8 = 0xc0;

#[derive(Clone, Copy)]
pub enum Message {
    Expired,
    /// With the largest IP packet that would fit.
    TooBig(u16),
}

/// How a message gets to the sender, to whom a core may have no route.
#[derive(Clone, Copy)]
pub enum ReturnPath {
    /// The frame's labels are those that arrived. Switch it again, so it goes to the LSP's end.
    Reenter,
    /// The frame is ready for this interface. Send it there, and so to the LSP's end.
    Onward(u32),
    /// This router is the ingress, and has a route.
    Routed,
}

/// Rewrites the frame, whose IP packet is at `at`, and whose top label is at `top` unless that is 0.
/// `None` if it gets no answer.
#[inline(always)]
pub fn answer(
    packet: Skb,
    top: usize,
    at: usize,
    message_type: Message,
    path: ReturnPath,
) -> Option<Exit> {
    let mut key = FlowKey::zeroed();
    let ip = ip::parse(packet, at, &mut key)?;
    let is_v6 = key.ip_version == 6;
    let router = maps::router()?;
    let rate = setting!(icmp_rate);
    if ip.part == Part::LATER_FRAGMENT
        || !deserves_answer(packet, &key, ip.transport_at)
        || rate.0 == 0
    {
        return None;
    }
    // A sender can do without a traceroute, but not without the path's MTU.
    let budget = match message_type {
        Message::Expired => field!(router.icmp_clock),
        Message::TooBig(_) => field!(router.too_big_clock),
    };
    Clock(&budget).admit(kernel::now(), 1, rate, time_to_send(BURST - 1, rate))?;

    let top_at = (top != 0).then_some(top);
    let mut scratch = Scratch::take().ok()?;
    let message = scratch.chunk();
    let quoted = ip.end.min(packet.len()).wrapping_sub(at).min(QUOTE);
    let len = compose(packet, message, top_at, at, quoted, message_type, is_v6)?;
    let source6 = field!(router.source6).snapshot();
    let pseudo = if is_v6 { ip::pseudo_header(source6, key.source, ICMPV6, len) } else { 0 };
    let sum = kernel::sum(message, len.next_multiple_of(4), 0);
    message[2..4].copy_from_slice(&(!fold(pseudo + u64::from(sum))).to_ne_bytes());

    let kept_at = top_at.filter(|_| !matches!(path, ReturnPath::Routed));
    let ip_at = bounded_offset(match path {
        ReturnPath::Onward(_) => at,
        _ if kept_at.is_some() => at,
        _ => link::len(packet) + Entry::LEN,
    });
    let message_at = ip_at + if is_v6 { Ipv6::LEN } else { Ipv4::LEN };
    resize::to(packet, message_at + len).ok()?;
    packet.store(message_at, message, len).ok()?;
    if is_v6 {
        packet.write(ip_at, header6(source6, key.source, len)).ok()?;
    } else {
        packet.write(ip_at, header4(read!(router.source4), key.source[0] as u32, len)).ok()?;
    }

    let exp = setting!(exp).exp(Kind::PRIMARY_DATA);
    if kept_at.is_some() {
        let top_at = bounded_offset(top);
        let top = labels::read(packet, top_at).ok()?;
        labels::write(packet, top_at, top.with_ttl(TTL).with_exp(exp)).ok()?;
    }
    if let ReturnPath::Onward(ifindex) = path {
        return Some(Exit::new(Task::Transmit { ifindex, kind: Kind::PRIMARY_DATA }));
    }
    // The device's near end runs the core program, which routes what is under an explicit null.
    if kept_at.is_none() {
        let null = labels::explicit_null(labels::ip_ethertype(is_v6));
        labels::write(packet, link::len(packet), Entry::new(null, exp, true, TTL)).ok()?;
    }
    encap::write_to_self(packet, maps::port(read!(router.slow_path))?).ok()?;
    Some(Exit::new(Task::Transmit { ifindex: packet.ifindex(), kind: Kind::PRIMARY_DATA }))
}

/// No error answers an error, or a source that is not one host.
#[inline(always)]
fn deserves_answer(packet: Skb, key: &FlowKey, transport_at: usize) -> bool {
    let [first, ..] = key.source[0].to_ne_bytes();
    let [kind] = packet.read::<[u8; 1]>(transport_at).unwrap_or([0]);
    if key.ip_version == 6 {
        let is_error = key.protocol == u16::from(ICMPV6) && kind < 128;
        !is_error && first != 0xff && key.source[0] | key.source[1] != 0
    } else {
        let is_error = key.protocol == u16::from(ICMP) && matches!(kind, 3..=5 | 11 | 12);
        !is_error && !matches!(first, 0 | 127 | 224..)
    }
}

/// Writes the message, all but its checksum, and returns its length.
#[inline(always)]
fn compose(
    packet: Skb,
    message: &mut [u8; 512],
    top_at: Option<usize>,
    at: usize,
    quoted: usize,
    message_type: Message,
    is_v6: bool,
) -> Option<usize> {
    for word in message[..STACK_AT].as_chunks_mut::<8>().0 {
        *word = apart(0).to_ne_bytes();
    }
    packet.load(at, message[HEADER..].first_chunk_mut::<QUOTE>()?, quoted).ok()?;
    if let Message::TooBig(mtu) = message_type {
        message[..2].copy_from_slice(if is_v6 { &[2, 0] } else { &[3, 4] });
        let mtu = if is_v6 { mtu.max(Ipv6::MIN_MTU) } else { mtu };
        message[6..8].copy_from_slice(&mtu.to_be_bytes());
        return Some(HEADER + quoted);
    }
    message[0] = if is_v6 { 3 } else { 11 };
    let Some(top_at) = top_at else { return Some(HEADER + quoted) };
    let stack_len = at.wrapping_sub(top_at);
    // The quote's length, in units of eight or four bytes.
    message[4..6].copy_from_slice(&if is_v6 { [QUOTE as u8 / 8, 0] } else { [0, QUOTE as u8 / 4] });
    let extension = message[EXTENSION_AT..].first_chunk_mut::<128>()?;
    // Version 2; then an object of class 1 and type 1, the incoming label stack.
    extension[..8].copy_from_slice(&[0x20, 0, 0, 0, 0, 4 + stack_len as u8, 1, 1]);
    packet.load(top_at, extension[8..].first_chunk_mut::<64>()?, stack_len).ok()?;
    let sum = !fold(kernel::sum(extension, 8 + stack_len, 0).into());
    extension[2..4].copy_from_slice(&sum.to_ne_bytes());
    Some(STACK_AT + stack_len)
}

#[inline(always)]
fn header4(source: u32, destination: u32, len: usize) -> Ipv4 {
    Ipv4 {
        version_and_len: Ipv4::PLAIN,
        traffic_class: NETWORK_CONTROL,
        total_len: ((Ipv4::LEN + len) as u16).to_be(),
        ttl: TTL,
        protocol: ICMP,
        source,
        destination,
        ..Ipv4::zeroed()
    }
    .summed()
}

#[inline(always)]
fn header6(source: [u64; 2], destination: [u64; 2], len: usize) -> Ipv6 {
    Ipv6 {
        version_class_and_flow: (6u32 << 28).to_be(),
        payload_len: (len as u16).to_be(),
        next_header: ICMPV6,
        hop_limit: TTL,
        source,
        destination,
    }
}
