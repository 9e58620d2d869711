//! Parsing an IP packet as far as its ports, and changing its TTL.

use core::mem::offset_of;

use mpls_te_common::checksum::{self, halves};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::FlowKey;

use crate::headers::{ETH_IPV4, ETH_IPV6, Ipv4, Ipv6, SCTP, TCP, Tcp, UDP, Udp};
use crate::packet::{Bytes, Packet};
use crate::verifier::{apart, bounded_offset, forget, rarely, usually};

/// Behind more IPv6 extension headers than this, or this far in, a flow has no ports.
const MAX_EXTENSIONS: usize = 6;
const MAX_TRANSPORT_AT: usize = 236;

/// The DSCP of voice (RFC 3246).
pub const EXPEDITED: u8 = 46;
/// Routing protocols mark their packets with this DSCP or a higher one.
pub const NETWORK_CONTROL: u8 = 48;

const HOP_BY_HOP: u8 = 0;
const DCCP: u8 = 33;
const ROUTING: u8 = 43;
pub const FRAGMENT: u8 = 44;
const AUTHENTICATION: u8 = 51;
const DESTINATION_OPTIONS: u8 = 60;
const UDP_LITE: u8 = 136;

/// A number, so that [`forget_all`] needs no branch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Part(u8);

impl Part {
    pub const WHOLE: Self = Self(0);
    pub const FIRST_FRAGMENT: Self = Self(1);
    pub const LATER_FRAGMENT: Self = Self(2);
}

/// What the headers say. Offsets are from the start of the frame.
pub struct Ip {
    pub transport_at: usize,
    /// Where the IP header says that the packet ends.
    pub end: usize,
    pub ttl: u8,
    pub part: Part,
}

/// Zeroes, stored word by word.
#[inline(always)]
pub fn blank_key() -> FlowKey {
    bytemuck::cast([0; 5].map(apart))
}

/// Parses the packet at `at`, and names its flow in `key`.
///
/// The key is the caller's, as it must lie on the stack for a lookup and all else need not.
#[inline(always)]
pub fn parse(packet: impl Packet, at: usize, key: &mut FlowKey) -> Option<Ip> {
    let header: Ipv4 = packet.read(at)?;
    let mut ip = match header.version_and_len >> 4 {
        4 => parse_v4(&header, at, key)?,
        6 => parse_v6(packet, at, key)?,
        _ => return None,
    };
    ip.transport_at = bounded_offset(ip.transport_at);
    let has_ports = has_ports(key.protocol as u8);
    let ports: u32 =
        if has_ports && ip.part == Part::WHOLE { packet.read(ip.transport_at)? } else { 0 };
    // As one word: the kernel's hash reads it at once, and would stall on four small stores.
    let last = last_word(ports, key.protocol, key.ip_version);
    bytemuck::cast_mut::<FlowKey, [u64; 5]>(key)[4] = apart(last);
    Some(ip)
}

/// The bytes that [`parse_plain`] needs: an IP header, and as much as a UDP header.
#[inline(always)]
pub const fn plain_len(is_v6: bool) -> usize {
    Udp::LEN + if is_v6 { Ipv6::LEN } else { Ipv4::LEN }
}

/// Parses a packet of one version that is no fragment, and has no options or extension headers.
#[inline(always)]
pub fn parse_plain(frame: impl Bytes, at: usize, is_v6: bool) -> Option<(Ip, FlowKey)> {
    let (source, destination, protocol, ttl, header_len, len) = if is_v6 {
        let header: Ipv6 = frame.read(at)?;
        let version = header.version_class_and_flow.to_ne_bytes()[0] >> 4;
        usually(version == 6 && !is_extension(header.next_header)).then_some(())?;
        let len = Ipv6::LEN + usize::from(u16::from_be(header.payload_len));
        (header.source, header.destination, header.next_header, header.hop_limit, Ipv6::LEN, len)
    } else {
        let header: Ipv4 = frame.read(at)?;
        let is_whole = header.fragment & (Ipv4::OFFSET | Ipv4::MORE_FRAGMENTS) == 0;
        usually(header.version_and_len == Ipv4::PLAIN && is_whole).then_some(())?;
        let (source, destination) = ([header.source.into(), 0], [header.destination.into(), 0]);
        let len = usize::from(u16::from_be(header.total_len));
        (source, destination, header.protocol, header.ttl, Ipv4::LEN, len)
    };
    let ports: u32 = if usually(has_ports(protocol)) { frame.read(at + header_len)? } else { 0 };
    let last = last_word(ports, protocol.into(), if is_v6 { 6 } else { 4 });
    let key = bytemuck::cast([source[0], source[1], destination[0], destination[1], last]);
    Some((Ip { transport_at: at + header_len, end: at + len, ttl, part: Part::WHOLE }, key))
}

/// The last word of a flow key.
#[inline(always)]
fn last_word(ports: u32, protocol: u16, version: u16) -> u64 {
    u64::from(ports) | u64::from(protocol) << 32 | u64::from(version) << 48
}

#[inline(always)]
fn parse_v4(header: &Ipv4, at: usize, key: &mut FlowKey) -> Option<Ip> {
    if rarely(header.header_len() < Ipv4::LEN) {
        return None;
    }
    key.source = [header.source.into(), 0].map(apart);
    key.destination = [header.destination.into(), 0].map(apart);
    key.protocol = header.protocol.into();
    key.ip_version = 4;
    let part = match header.fragment & (Ipv4::OFFSET | Ipv4::MORE_FRAGMENTS) {
        0 => Part::WHOLE,
        Ipv4::MORE_FRAGMENTS => Part::FIRST_FRAGMENT,
        _ => Part::LATER_FRAGMENT,
    };
    let end = at + usize::from(u16::from_be(header.total_len));
    Some(Ip { transport_at: at + header.header_len(), end, ttl: header.ttl, part })
}

#[inline(always)]
fn parse_v6(packet: impl Packet, at: usize, key: &mut FlowKey) -> Option<Ip> {
    let header: Ipv6 = packet.read(at)?;
    key.source = header.source.map(apart);
    key.destination = header.destination.map(apart);
    key.ip_version = 6;
    let end = at + Ipv6::LEN + usize::from(u16::from_be(header.payload_len));
    let mut ip = Ip { transport_at: at + Ipv6::LEN, end, ttl: header.hop_limit, part: Part::WHOLE };
    let mut protocol = header.next_header;
    for _ in 0..MAX_EXTENSIONS {
        if !rarely(is_extension(protocol)) {
            break;
        }
        let [next, size, offset_high, offset_low]: [u8; 4] =
            packet.read(bounded_offset(ip.transport_at))?;
        let len = match protocol {
            FRAGMENT => 8,
            AUTHENTICATION => usize::from(size) * 4 + 8,
            _ => usize::from(size) * 8 + 8,
        };
        if ip.transport_at + len > MAX_TRANSPORT_AT {
            break;
        }
        ip.transport_at += len;
        if core::mem::replace(&mut protocol, next) == FRAGMENT {
            // Only the first fragment has the headers that follow, so all of them stop here.
            let is_first = offset_high | offset_low & 0xf8 == 0;
            ip.part = if is_first { Part::FIRST_FRAGMENT } else { Part::LATER_FRAGMENT };
            break;
        }
    }
    key.protocol = protocol.into();
    Some(ip)
}

#[inline(always)]
pub fn has_ports(protocol: u8) -> bool {
    matches!(protocol, TCP | UDP | SCTP | DCCP | UDP_LITE)
}

#[inline(always)]
pub fn is_extension(protocol: u8) -> bool {
    matches!(protocol, HOP_BY_HOP | ROUTING | FRAGMENT | AUTHENTICATION | DESTINATION_OPTIONS)
}

/// Changes no value, but leaves the verifier in one state whichever way [`parse`] went.
#[inline(always)]
pub fn forget_all(ip: &mut Ip, key: &mut FlowKey) {
    for word in bytemuck::cast_mut::<FlowKey, [u64; 5]>(key) {
        *word = forget(*word as usize) as u64;
    }
    *ip = Ip {
        transport_at: bounded_offset(ip.transport_at),
        end: forget(ip.end),
        ttl: forget(ip.ttl.into()) as u8,
        part: Part(forget(ip.part.0.into()) as u8),
    };
}

/// Whether the packet at `at` is IPv6 with an authentication header, which signs all that follows.
#[inline(never)]
pub fn is_authenticated(packet: impl Packet, at: usize) -> bool {
    let mut at = bounded_offset(at);
    let Some(header) = packet.read::<Ipv6>(at) else { return false };
    if u32::from_be(header.version_class_and_flow) >> 28 != 6 {
        return false;
    }
    let mut protocol = header.next_header;
    at += Ipv6::LEN;
    for _ in 0..MAX_EXTENSIONS {
        if !matches!(protocol, HOP_BY_HOP | ROUTING | DESTINATION_OPTIONS) {
            break;
        }
        let Some([next, size]) = packet.read::<[u8; 2]>(bounded_offset(at)) else { break };
        (protocol, at) = (next, at + usize::from(size) * 8 + 8);
    }
    protocol == AUTHENTICATION
}

/// The DSCP of the IP packet at `at`. It has no branch for the verifier to follow.
#[inline(always)]
pub fn dscp(packet: impl Bytes, at: usize) -> u8 {
    let front = u16::from_be(packet.read(at).unwrap_or(0));
    // IPv6 has it four bits higher than IPv4, and its version has one more bit set.
    (front >> (2 + (front >> 11 & 4))) as u8 & 0x3f
}

/// Whether the packet at `at` is plain TCP, with its first header in the linear part.
#[inline(always)]
pub fn is_tcp(packet: impl Packet, at: usize) -> bool {
    packet.read::<[u8; Ipv4::LEN + Tcp::LEN]>(at).is_some_and(|bytes| match bytes[0] {
        Ipv4::PLAIN => bytes[offset_of!(Ipv4, protocol)] == TCP,
        first => {
            first >> 4 == 6
                && bytes[offset_of!(Ipv6, next_header)] == TCP
                && packet.locate::<Tcp>(at + Ipv6::LEN).is_some()
        }
    })
}

/// Where the headers end that each segment of the packet has.
#[inline(always)]
pub fn headers_end(packet: impl Bytes, ip: &Ip, key: &FlowKey) -> usize {
    let tcp = packet.read::<Tcp>(ip.transport_at).filter(|_| key.protocol as u8 == TCP);
    ip.transport_at + tcp.map_or(Udp::LEN, |header| header.header_len())
}

/// The ethertype of the IP packet at `at`.
#[inline(always)]
pub fn ethertype(packet: impl Bytes, at: usize) -> Result<u16, DropReason> {
    match packet.read::<Ipv4>(at).ok_or(DropReason::Malformed)?.version_and_len >> 4 {
        4 => Ok(ETH_IPV4),
        6 => Ok(ETH_IPV6),
        _ => Err(DropReason::NotIp),
    }
}

/// Whether the IPv4 header at `at` has the right checksum.
#[inline(always)]
pub fn has_valid_checksum(packet: impl Bytes, at: usize) -> bool {
    let Some(words) = packet.read::<[u32; 5]>(at) else { return false };
    let [a, b, c, d, e] = words.map(u64::from);
    let mut sum = a + b + c + d + e;
    // An IPv4 header has 15 words at most.
    for word in 5..15 {
        if !rarely(word < a as usize & 0xf) {
            break;
        }
        sum += packet.read::<u32>(at + 4 * word).map_or(0, u64::from);
    }
    checksum::fold(sum) == 0xffff
}

/// Lowers the TTL of the packet at `at` to `limit`, if it is higher.
#[inline(always)]
pub fn lower_ttl(packet: impl Bytes, at: usize, is_v6: bool, limit: u8) -> Result<(), DropReason> {
    if is_v6 {
        let at = at + offset_of!(Ipv6, hop_limit);
        let [ttl]: [u8; 1] = packet.read(at).ok_or(DropReason::Malformed)?;
        return packet.write(at, ttl.min(limit));
    }
    let at = at + offset_of!(Ipv4, ttl);
    let [old, sum]: [u16; 2] = packet.read(at).ok_or(DropReason::Malformed)?;
    let [ttl, protocol] = old.to_ne_bytes();
    let new = u16::from_ne_bytes([ttl.min(limit), protocol]);
    packet.write(at, [new, checksum::replace(sum, old, new)])
}

/// The unfolded sum of a TCP, UDP or ICMPv6 pseudo-header.
#[inline(always)]
pub fn pseudo_header(source: [u64; 2], destination: [u64; 2], protocol: u8, len: usize) -> u64 {
    let addresses =
        halves(source[0]) + halves(source[1]) + halves(destination[0]) + halves(destination[1]);
    addresses + u64::from(u16::from(protocol).to_be()) + u64::from((len as u16).to_be())
}
