//! Partial checksums, which a sender has left to checksum offload (`CHECKSUM_PARTIAL`).
//!
//! A container or a VM sends TCP and UDP with only the pseudo-header's sum in the checksum field.
//! The kernel notes this beside the packet, and an XDP redirect loses the note.

use core::mem::offset_of;

use mpls_te_common::checksum;
use mpls_te_common::tables::{FlowKey, Port};

use crate::headers::{SCTP, TCP, Tcp, UDP, Udp};
use crate::ip::{self, Ip, Part};
use crate::packet::{Bytes, Packet, Xdp};
use crate::record::Record;
use crate::scratch::Scratch;
use crate::verifier::{bounded_offset, forget, opaque, rarely};
use crate::{encap, kernel, labels, link};

/// VXLAN, Linux's VXLAN, and Geneve.
const OVERLAY_PORTS: [u16; 3] = [4789u16.to_be(), 8472u16.to_be(), 6081u16.to_be()];
const IP_IN_IP: u8 = 4;
const IPV6_IN_IP: u8 = 41;
const GRE: u8 = 47;

const CHUNK: usize = 512;
/// Enough for the largest MTU on which the agent allows a direct redirect.
const MAX_CHUNKS: usize = 20;

/// Whether a checksum field holds just the pseudo-header's sum. One complete checksum in 65,536
/// also does, and completing that one again gives the same value.
#[inline(always)]
pub fn is_partial(field: u16, ip: &Ip, key: &FlowKey) -> bool {
    let len = ip.end.wrapping_sub(ip.transport_at);
    field == checksum::fold(ip::pseudo_header(key.source, key.destination, key.protocol as u8, len))
}

/// Where a TCP or UDP packet's checksum lies.
#[inline(always)]
fn field_at(ip: &Ip, key: &FlowKey) -> usize {
    ip.transport_at
        + if key.protocol as u8 == TCP {
            offset_of!(Tcp, checksum)
        } else {
            offset_of!(Udp, checksum)
        }
}

/// Whether the packet may carry another, whose checksum and segmentation are left to offload.
#[inline(always)]
pub fn is_overlay(packet: impl Bytes, ip: &Ip, key: &FlowKey) -> bool {
    match key.protocol as u8 {
        UDP => {
            let port = key.destination_port;
            // On any other port, VXLAN is known by its flags and Geneve by what it carries.
            let start = packet.read::<u32>(ip.transport_at + Udp::LEN).map_or(0, u32::from_be);
            port == OVERLAY_PORTS[0]
                || port == OVERLAY_PORTS[1]
                || port == OVERLAY_PORTS[2]
                || start == 0x0800_0000
                || start >> 16 == 0x8800
                || start & 0xc03f_ffff == 0x6558
        }
        protocol => matches!(protocol, IP_IN_IP | IPV6_IN_IP | GRE),
    }
}

#[inline(always)]
pub fn is_complete(packet: impl Bytes, ip: &Ip, key: &FlowKey) -> bool {
    match key.protocol as u8 {
        _ if ip.part != Part::WHOLE => true,
        TCP | UDP => {
            !packet.read(field_at(ip, key)).is_some_and(|field| is_partial(field, ip, key))
        }
        // Nothing in the packet tells whether its CRC has been computed.
        SCTP => false,
        _ => true,
    }
}

/// Completes the frame's checksum if it needs that. Returns false if only the kernel can.
#[inline(never)]
pub fn complete(packet: Xdp, from: Record<Port>, is_in_udp: bool) -> bool {
    let mut key = ip::blank_key();
    let top = encap::find_labels(packet).filter(|top| is_in_udp || *top == link::len(packet));
    let parsed = labels::payload_under(packet, top).and_then(|at| ip::parse(packet, at, &mut key));
    let Some(mut ip) = parsed else { return true };
    ip::forget_all(&mut ip, &mut key);
    if from.has(Port::EDGE) && ip.part == Part::WHOLE && is_overlay(packet, &ip, &key) {
        return false;
    }
    if !rarely(!is_complete(packet, &ip, &key)) {
        return true;
    }
    if key.protocol == u16::from(SCTP) {
        return false;
    }
    let field_at = bounded_offset(field_at(&ip, &key));
    let sum = sum_of(packet, forget(ip.transport_at), forget(ip.end));
    sum != 0 && packet.write(field_at, checksum::for_udp(!checksum::fold(sum))).is_ok()
}

/// The sum of the frame's bytes from `at` to `end`, or 0 if it does not have them all.
#[inline(never)]
pub fn sum_of(packet: impl Packet, mut at: usize, end: usize) -> u64 {
    let Ok(mut scratch) = Scratch::take() else { return 0 };
    let chunk = scratch.chunk();
    let mut sum = 0;
    for _ in 0..MAX_CHUNKS {
        let len = forget(end.wrapping_sub(at).min(CHUNK));
        // The kernel sums whole words, so the last is padded with zeroes.
        let last_word = opaque(len.wrapping_sub(1)) & (CHUNK - 4);
        chunk[last_word..last_word + 4].copy_from_slice(&[0; 4]);
        if packet.load(at, chunk, len).is_err() {
            return 0;
        }
        sum = kernel::sum(chunk, last_word + 4, sum);
        at = forget(at + len);
        if at >= end {
            return sum.into();
        }
    }
    0
}
