//! The fast path: established flows and plain labels, with headers at constant offsets.
//!
//! Each function here first only reads. If it meets anything unusual it declines, with the
//! frame and every counter untouched, and the full path starts afresh. Otherwise it does just what
//! the full path would have done, which a differential test requires.
//!
//! The two paths are separate functions, and only the port passes between them. So the verifier
//! walks the full path once, however many ways the fast path has to decline. A tail call would do the
//! same, but the kernel empties a program array when its last pin goes, and our programs must outlive
//! their pins.

mod guard;
mod pop;
mod push;
mod switch;

use mpls_te_common::tables::{Encap, Port, Settings};

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS};
use crate::maps;
use crate::outcome::Packed;
use crate::packet::Packet;
use crate::record::Record;

/// For an IP packet from a host, which the host's own policy has left to the tunnels.
#[inline(always)]
pub fn push(packet: impl Packet, port: Record<Port>, is_v6: bool) -> Packed {
    match is_v6 {
        _ if !maps::uses(Settings::FAST_PATH) || !maps::uses(Settings::TUNNELS) => Packed::DECLINED,
        _ if packet.segment_size() != 0 => Packed::DECLINED,
        true => push::stage::<_, true>(packet, port),
        false => push::stage::<_, false>(packet, port),
    }
}

/// For a frame that is addressed to `port`. `can_shrink` is false for a labelled frame at TC, unless
/// the kernel takes it for IP.
#[inline(always)]
pub fn switch(packet: impl Packet, port: Record<Port>, ethertype: u16, can_shrink: bool) -> Packed {
    const ETHERNET: u8 = Encap::ETHERNET.0;
    const UDP_IPV4: u8 = Encap::UDP_IPV4.0;
    const UDP_IPV6: u8 = Encap::UDP_IPV6.0;
    match ethertype {
        _ if !maps::uses(Settings::FAST_PATH) || packet.segment_size() != 0 => Packed::DECLINED,
        ETH_MPLS if can_shrink => {
            switch::switch::<_, ETHERNET>(packet, port).unwrap_or(Packed::DECLINED)
        }
        ETH_IPV4 if maps::uses(Settings::UDP) => switch::stage::<_, UDP_IPV4>(packet, port),
        ETH_IPV6 if maps::uses(Settings::UDP) => switch::stage::<_, UDP_IPV6>(packet, port),
        _ => Packed::DECLINED,
    }
}
