//! The ingress, for a packet of an established flow.

use mpls_te_common::probe;
use mpls_te_common::tables::{FlowKey, Lsp, Port};

use super::guard::require;
use crate::headers::{TCP, Tcp};
use crate::ingress::flows::{self, Signs};
use crate::ingress::policing::{self, Offered};
use crate::ingress::push::{self as headers, Payload};
use crate::ingress::{adaptive, classes, has_unicast_source, tcp};
use crate::ip::Ip;
use crate::outcome::{Exit, Outcome, Packed};
use crate::packet::{Bytes, Packet};
use crate::record::{Record, field, read};
use crate::verifier::{forget, rarely};
use crate::{encap, flow_table, ip, kernel, labels, link, maps, offload};

/// Flags beside those of [`Offered`].
const IS_TCP: u64 = 1 << 40;
const MAY_BE_PARTIAL: u64 = 1 << 41;

#[inline(never)]
pub(super) fn stage<P: Packet, const IS_V6: bool>(packet: P, port: Record<Port>) -> Packed {
    push::<P, IS_V6>(packet, port).unwrap_or(Packed::DECLINED)
}

#[inline(always)]
fn push<P: Packet, const IS_V6: bool>(packet: P, port: Record<Port>) -> Option<Packed> {
    let len = packet.len();
    let frame = packet.checked(link::LEN + ip::plain_len(IS_V6))?;
    let (ip, key) = ip::parse_plain(frame, link::LEN, IS_V6)?;
    let entry = flow_table::find(&classes::with_dscp(frame, key))?;
    // These checks need nothing of the flow, so they run while its cache line is on its way.
    let flags = examine::<P, IS_V6>(frame, port, (&ip, &key), len)?;

    let (router, now, flow) = (maps::router()?, kernel::coarse_now(), flow_table::record(entry));
    let pause = flows::pause(flow, now);
    let placed = flows::current_lsp(entry, read!(router.epoch) as u16, pause)?;
    flows::advance_state(entry, Signs(0));
    let lsp = classes::carrier(placed).filter(|lsp| !rarely(lsp.has(Lsp::BUNDLED)))?;
    let counters = maps::lsp_counters(entry.placement.index().into())?;
    let hop = maps::next_hop(read!(lsp.next_hop)).ok()?;
    let stack_size = labels::size(field!(lsp.stack));
    require(len - link::LEN + stack_size <= encap::mtu(hop))?;
    let bytes = len + encap::to(hop).overhead() + stack_size;
    let offered = Offered(flags | bytes as u64);
    let verdict = if adaptive::is_in_force(placed, read!(router.lease), now) {
        policing::steer_and_police(packet, (flow, placed, counters), (offered, len), (pause, now))
    } else {
        policing::police(packet, Some(flow), placed, counters, offered)
    };
    require(verdict != Packed::DECLINED)?;

    flows::count(flow, len, now);
    let Some(Exit { handoff, shaper, .. }) = verdict.exit() else { return Some(verdict) };
    let send = #[inline(always)]
    || -> Outcome {
        let ttl = ip::decrement_ttl(packet, link::LEN, IS_V6)?;
        let (is_tcp, is_complete) = (flags & IS_TCP != 0, flags & MAY_BE_PARTIAL == 0);
        let payload =
            Payload { ethertype: labels::ip_ethertype(IS_V6), ttl, is_tcp, is_complete, len };
        let is_provisional =
            headers::push(packet, (lsp, handoff.kind()), (hop, encap::to(hop)), payload)?;
        field!(counters.packets).count(1);
        field!(counters.bytes).count(bytes as u64);
        let exit = Exit::to(hop, handoff.kind()).with_checksum(is_complete);
        if !rarely(shaper != 0) {
            return Ok(exit.provisional_if(is_provisional));
        }
        adaptive::delay(lsp, 1);
        Ok(exit.via_slow_path(shaper))
    };
    Some(Packed::opaque(send()))
}

/// Makes the checks of RFC 1812 and RFC 4291, and returns the packet's flags.
#[inline(always)]
fn examine<P: Packet, const IS_V6: bool>(
    frame: impl Bytes,
    port: Record<Port>,
    (ip, key): (&Ip, &FlowKey),
    len: usize,
) -> Option<u64> {
    require(ip.ttl > 1 && ip.end <= len && ip.end >= ip.transport_at)?;
    require(key.destination_port != probe::PORT.to_be() && has_unicast_source(key, IS_V6))?;
    require(IS_V6 || ip::is_summed(frame, link::LEN))?;
    let mut flags = 0;
    if rarely(ip::dscp_of(frame, link::LEN, IS_V6) >= ip::EXPEDITED) {
        flags |= Offered::PRIORITY;
    }
    if key.protocol == u16::from(TCP) {
        let header: Tcp = frame.read(ip.transport_at)?;
        require(header.flags & (Tcp::SYN | Tcp::FIN | Tcp::RST) == 0)?;
        flags |= IS_TCP | if tcp::is_bare_ack(&header, ip, len) { Offered::ACK } else { 0 };
    }
    // A NIC delivers no partial checksum.
    if (!P::IS_XDP || port.has(Port::PARTIAL_CHECKSUMS))
        && (!offload::is_complete(frame, ip, key) || offload::is_overlay(frame, ip, key))
    {
        flags |= MAY_BE_PARTIAL;
    }
    Some(forget(flags as usize) as u64)
}
