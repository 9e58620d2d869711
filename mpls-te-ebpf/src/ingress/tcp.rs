//! What the ingress does for TCP.

use core::mem::offset_of;

use mpls_te_common::checksum;
use mpls_te_common::tables::{FlowKey, Lsp, Tunnel};

use crate::headers::{Ipv4, Ipv6, Tcp};
use crate::ip::Ip;
use crate::packet::Packet;
use crate::record::{Record, read};
use crate::verifier::bounded_offset;
use crate::{maps, offload};

/// IPv6 and TCP with every option come to 114 bytes. A longer frame has something hidden in it.
const MAX_ACK_FRAME: usize = 128;
/// The MSS is among the first few options of any real SYN.
const MAX_OPTIONS: usize = 10;

const END: u8 = 0;
const NOP: u8 = 1;
const MSS: u8 = 2;

#[inline(always)]
pub fn is_bare_ack(header: &Tcp, ip: &Ip, frame_len: usize) -> bool {
    header.flags & (Tcp::ACK | Tcp::SYN | Tcp::FIN | Tcp::RST) == Tcp::ACK
        && ip.end == ip.transport_at + header.header_len()
        && frame_len <= MAX_ACK_FRAME
}

/// Lowers a SYN's MSS to what every LSP of the tunnel carries.
#[inline(always)]
pub fn clamp_mss(packet: impl Packet, ip: &Ip, key: &FlowKey, lsp: Record<Lsp>) -> Option<()> {
    let tunnel = maps::tunnel(read!(lsp.tunnel)).filter(|tunnel| tunnel.has(Tunnel::CLAMP_MSS))?;
    let headers = Tcp::LEN + if key.ip_version == 6 { Ipv6::LEN } else { Ipv4::LEN };
    let limit = (read!(tunnel.mtu) as usize).checked_sub(headers)?.min(0xffff) as u16;
    let checksum_at = ip.transport_at + offset_of!(Tcp, checksum);
    let sum: u16 = packet.read(checksum_at)?;
    // An unfinished checksum does not cover the options yet.
    let is_finished = !offload::is_unfinished(sum, ip, key);

    let at = bounded_offset(find_mss(packet, ip.transport_at));
    if at == 0 {
        return None;
    }
    let (old, new): (u16, u16) = (packet.read(at)?, limit.to_be());
    if u16::from_be(old) <= limit {
        return None;
    }
    packet.write(at, new).ok()?;
    if is_finished {
        let (old, new) =
            if at.is_multiple_of(2) { (old, new) } else { (old.swap_bytes(), new.swap_bytes()) };
        packet.write(checksum_at, checksum::replace(sum, old, new)).ok()?;
    }
    Some(())
}

/// Where the value of the MSS option lies, or 0.
#[inline(never)]
fn find_mss(packet: impl Packet, tcp_at: usize) -> usize {
    let Some(header) = packet.read::<Tcp>(bounded_offset(tcp_at)) else { return 0 };
    let end = tcp_at + header.header_len();
    let mut at = tcp_at + Tcp::LEN;
    for _ in 0..MAX_OPTIONS {
        at = bounded_offset(at);
        match packet.read::<[u8; 2]>(at) {
            _ if at + 4 > end => break,
            Some([MSS, 4]) => return at + 2,
            Some([NOP, _]) => at += 1,
            None | Some([END, _] | [_, 0..2]) => break,
            Some([_, len]) => at += usize::from(len),
        }
    }
    0
}
