//! Turning another router's probe round.

use core::mem::offset_of;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::clock::Word;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::mix;
use mpls_te_common::probe::{Probe, TURNED};
use mpls_te_common::tables::{Lsp, LspState, Port};

use crate::headers::{ETH_IPV4, ETH_IPV6, Ipv6};
use crate::labels::{self, Fields};
use crate::maps::{self, setting};
use crate::outcome::{self, Outcome, Packed, Stop};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, field, read};
use crate::scratch::Scratch;
use crate::verifier::forget;
use crate::{encap, kernel, link, probe, udp};

/// The largest probe that is turned round.
const MAX_DATAGRAM: usize = 128;

/// Sends another router's probe home over every LSP of the tunnel that leads there; or a
/// measuring probe over one.
#[inline(never)]
pub fn turn_round(packet: Skb, port: Record<Port>) -> Packed {
    Packed::opaque(answer(packet, port))
}

#[inline(always)]
fn answer(packet: Skb, port: Record<Port>) -> Outcome {
    let header = link::Header::read(packet).ok_or(Stop::Pass)?;
    let at = link::len(packet);
    // A probe that tries the path's MTU has padding after its end.
    let size = match (header.ethertype, packet.read::<[u16; 3]>(at)) {
        (ETH_IPV4, Some([_, total, _])) => usize::from(u16::from_be(total)),
        (ETH_IPV6, Some([_, _, payload])) => Ipv6::LEN + usize::from(u16::from_be(payload)),
        // Its header is not in the linear part.
        (ETH_IPV4 | ETH_IPV6, None) => packet.len().wrapping_sub(at),
        _ => return Err(Stop::Pass),
    };
    let size = forget(size);
    if !header.is_for(port) || size > MAX_DATAGRAM {
        return Err(Stop::Pass);
    }
    packet.pull_headers();
    let probe = probe::find(packet, at).filter(|probe| probe.needs_turning(packet));
    let probe = probe.ok_or(Stop::Pass)?;

    let lsp = probe.word(packet, offset_of!(Probe, lsp));
    let sequence = probe.word(packet, offset_of!(Probe, sequence)) as u32;
    let previous = maps::swap_sequence(mix(mix(lsp ^ probe.sender[0]) ^ probe.sender[1]), sequence);
    let numbers = u64::from(sequence) | u64::from(previous) << 32;
    probe.set_word(packet, offset_of!(Probe, sequence), numbers);
    probe.set_word(packet, offset_of!(Probe, turned_at), kernel::now().to_be());
    probe.set(packet, TURNED);

    // With no tunnel back, the kernel routes it home.
    let tunnel = maps::tunnel_to(probe.sender, probe.is_v6).ok_or(Stop::Pass)?;
    let (first, count) = (read!(tunnel.first_lsp), read!(tunnel.lsp_count));
    let (first, count) = match probe.measures(packet) {
        Some(position) => (first + first_usable(first, count, position), 1),
        None => (first, count),
    };
    let (first, count) = (forget(first as usize) as u32, forget(count as usize) as u32);
    let mut scratch = Scratch::take()?;
    let datagram = scratch.chunk().first_chunk_mut().ok_or(DropReason::NoRoom)?;
    packet.load::<MAX_DATAGRAM>(at, datagram, size)?;
    for offset in 0..MAX_LSPS as u32 {
        if offset >= count {
            break;
        }
        // An LSP that looks dead is tried too: that may only be our own probes' way back.
        if let Some(lsp) = maps::lsp(first + offset) {
            let _ = reply(packet, lsp, datagram, size, header.ethertype);
        }
    }
    Err(Stop::Consumed)
}

/// The position of the first LSP from `position` on that can carry an answer, wrapping round. One
/// that is closed only for its RTT or its loss can, or its RTT would seem to have recovered.
#[inline(never)]
fn first_usable(first: u32, count: u32, position: u32) -> u32 {
    for step in 0..MAX_LSPS as u32 {
        let position = (position + step) % count.max(1);
        let is_usable = |lsp: Record<Lsp>| {
            read!(lsp.state) == LspState::OPEN || read!(lsp.left_as) != 0 && read!(lsp.silent) == 0
        };
        if maps::lsp(first + position).is_some_and(is_usable) {
            return position;
        }
    }
    0
}

/// Each copy is written anew.
#[inline(always)]
fn reply(
    packet: Skb,
    lsp: Record<Lsp>,
    datagram: &[u8; MAX_DATAGRAM],
    size: usize,
    ethertype: u16,
) -> Result<(), DropReason> {
    let hop = maps::next_hop(read!(lsp.next_hop))?;
    // The verifier walks this for every LSP, so it must learn nothing here that it could keep.
    let kind = Kind::from_bits(forget(Kind::reply(lsp.has(Lsp::SECONDARY)).bits() as usize) as u32);
    let (size, ethertype) = (forget(size), forget(ethertype.into()) as u16);
    let at = link::LEN + encap::to(hop).overhead() + labels::size(field!(lsp.stack));
    if encap::to(hop).is_udp() {
        packet.reframe(0, encap::ethertype(encap::to(hop), 0))?;
    }
    let at = forget(at);
    packet.resize(at + size)?;
    packet.store(at, datagram, size)?;
    let (stack, fields) =
        (field!(lsp.stack), Fields::new(ethertype, setting!(exp).exp(kind), u8::MAX));
    let is_provisional = if encap::to(hop).is_udp() {
        udp::encapsulate::<false>(packet, hop, stack, fields, (at + size, false))?
    } else {
        encap::write_ethernet(packet, hop, stack, fields).map(|()| false)?
    };
    field!(lsp.adaptive.replies).add(1);
    let must_cross = is_provisional || read!(hop.flags) & Port::REPARSED != 0;
    outcome::send_copy(packet, read!(hop.ifindex), kind, must_cross);
    Ok(())
}
