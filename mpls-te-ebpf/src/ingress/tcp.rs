//! What the ingress does for TCP.

use core::mem::offset_of;

use mpls_te_common::checksum;
use mpls_te_common::tables::{FlowKey, Tunnel};

use crate::headers::{Ipv4, Ipv6, Tcp};
use crate::ip::{self, Ip};
use crate::packet::Packet;
use crate::record::read;
use crate::verifier::{bounded_offset, forget, mask_if_equal, opaque};
use crate::{link, maps, offload};

/// IPv6 and TCP with every option come to 114 bytes. A longer frame has something hidden in it.
const MAX_ACK_FRAME: usize = 128;
/// As many as fit beside an MSS.
const MAX_OPTIONS: usize = 37;

const END: u8 = 0;
const NOP: u8 = 1;
const MSS: u8 = 2;
/// TCP-AO signs the options (RFC 5925). The older MD5 signature does not.
const AUTHENTICATION: u8 = 29;

#[inline(always)]
pub fn is_bare_ack(header: &Tcp, ip: &Ip, frame_len: usize) -> bool {
    header.is_bare_ack(ip.end.wrapping_sub(ip.transport_at)) && frame_len <= MAX_ACK_FRAME
}

/// Lowers a SYN's MSS to what every LSP of the tunnel carries, unless it is signed.
#[inline(always)]
pub fn clamp_mss(packet: impl Packet, ip: &Ip, key: &FlowKey) -> Option<()> {
    let at = bounded_offset(find_mss(packet, ip.transport_at));
    if at == 0 || ip::is_authenticated(packet, link::len(packet)) {
        return None;
    }
    let tunnel = maps::tunnel_to(key.destination, key.ip_version == 6)
        .filter(|tunnel| tunnel.has(Tunnel::CLAMP_MSS))?;
    let headers = Tcp::LEN + if key.ip_version == 6 { Ipv6::LEN } else { Ipv4::LEN };
    let limit = (read!(tunnel.mtu) as usize).checked_sub(headers)?.min(0xffff) as u16;
    let checksum_at = ip.transport_at + offset_of!(Tcp, checksum);
    let sum: u16 = packet.read(checksum_at)?;
    // A partial checksum does not cover the options yet.
    let is_complete = !offload::is_partial(sum, ip, key);

    let (old, new): (u16, u16) = (packet.read(at)?, limit.to_be());
    if u16::from_be(old) <= limit {
        return None;
    }
    packet.write(at, new).ok()?;
    if is_complete {
        let (old, new) =
            if at.is_multiple_of(2) { (old, new) } else { (old.swap_bytes(), new.swap_bytes()) };
        packet.write(checksum_at, checksum::replace(sum, old, new)).ok()?;
    }
    Some(())
}

/// Where the value of the MSS option lies, or 0 if there is none that may be changed.
#[inline(never)]
fn find_mss(packet: impl Packet, tcp_at: usize) -> usize {
    let Some(header) = packet.read::<Tcp>(bounded_offset(tcp_at)) else { return 0 };
    let end = tcp_at + header.header_len();
    let (mut at, mut found) = (tcp_at + Tcp::LEN, 0);
    for count in 1..=MAX_OPTIONS {
        at = bounded_offset(at);
        let Some([kind, len]) = packet.read::<[u8; 2]>(at).filter(|_| at + 4 <= end) else { break };
        let (kind, len) = (usize::from(kind), usize::from(len));
        if kind == AUTHENTICATION.into() {
            return 0;
        }
        // With one way round the loop, the verifier walks it once.
        let is_nop = mask_if_equal(kind, NOP.into());
        let step = forget(len ^ (len ^ 1) & is_nop);
        found ^= (found ^ (at + 2)) & mask_if_equal(kind << 8 | len, usize::from(MSS) << 8 | 4);
        (at, found) = (at + step, forget(found));
        // Linux 6.1 refuses a loop that falls through to its head, so this one ends in a branch.
        if kind == END.into() || step | is_nop < 2 || opaque(count) == MAX_OPTIONS {
            break;
        }
    }
    forget(found)
}
