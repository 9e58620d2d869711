//! The ingress, for a packet of an established flow.

use mpls_te_common::probe;
use mpls_te_common::tables::{Lsp, Port};

use super::{commit, require};
use crate::headers::{TCP, Tcp};
use crate::ingress::flows::{self, Signs};
use crate::ingress::policing::{self, Route};
use crate::ingress::push::{self as headers, Payload};
use crate::ingress::{adaptive, classes, may_forward, tcp};
use crate::outcome::{Exit, Outcome, Packed};
use crate::packet::{Bytes, Packet};
use crate::record::{Record, field, read};
use crate::udp::Inner;
use crate::{encap, flow_table, ip, kernel, labels, link, maps, offload};

#[inline(never)]
pub(super) fn stage<P: Packet, const IS_V6: bool>(packet: P, port: Record<Port>) -> Packed {
    push::<P, IS_V6>(packet, port).map_or(Packed::DECLINED, Packed::opaque)
}

#[inline(always)]
fn push<P: Packet, const IS_V6: bool>(packet: P, port: Record<Port>) -> Option<Outcome> {
    let (len, now) = (packet.len(), kernel::coarse_now());
    let frame = packet.checked(link::LEN + ip::plain_len(IS_V6))?;
    let (ip, mut key) = ip::parse_plain(frame, link::LEN, IS_V6)?;
    require(ip.ttl > 1 && key.destination_port != probe::PORT.to_be())?;
    require(may_forward(frame, &ip, &key, (IS_V6, false), len))?;
    let (is_tcp, mut is_ack) = (key.protocol == u16::from(TCP), false);
    if is_tcp {
        let header: Tcp = frame.read(ip.transport_at)?;
        require(header.flags & (Tcp::SYN | Tcp::FIN | Tcp::RST) == 0)?;
        is_ack = tcp::is_bare_ack(&header, &ip, len);
    }
    // A NIC delivers no partial checksum.
    let is_complete = P::IS_XDP && !port.has(Port::PARTIAL_CHECKSUMS)
        || offload::is_complete(frame, &ip, &key) && !offload::is_overlay(frame, &ip, &key);

    let router = maps::router()?;
    let (epoch, lease) = (read!(router.epoch) as u16, read!(router.lease));
    classes::add_dscp(frame, &mut key);
    let entry = flow_table::find(&key)?;
    let flow = flow_table::record(entry);
    let pause = flows::pause(flow, now);
    let placed = flows::current_lsp(entry, epoch, pause)?;
    let lsp = classes::carrier(placed)?;
    let counters = maps::lsp_counters(entry.placement.index().into())?;
    let hop = maps::next_hop(read!(lsp.next_hop)).ok()?;
    let (encap, stack_size) = (encap::to(hop), labels::size(field!(lsp.stack)));
    require(len - link::LEN + stack_size <= encap::mtu(hop) && !lsp.has(Lsp::BUNDLED))?;
    if adaptive::is_in_force(placed, lease, now) {
        require(adaptive::keep(flow, placed, len as u64, pause, now))?;
    }

    commit();
    flows::count(flow, len, now);
    flows::advance_state(entry, Signs(0));
    let (route, bytes) = (
        Route { flow: Some(flow), placed, lsp, hop, counters },
        len + encap.overhead() + stack_size,
    );
    let send = #[inline(always)]
    || -> Outcome {
        let (kind, shaper) = policing::police(frame, route, (bytes, is_ack), (lease, now))?;
        let (ethertype, ttl) = (labels::ip_ethertype(IS_V6), ip.ttl - 1);
        ip::lower_ttl(frame, link::LEN, IS_V6, ttl)?;
        let payload = Payload { ethertype, ttl, is_tcp, is_complete, len };
        let inner = || Inner::read(frame, link::LEN, len);
        let is_provisional = headers::push(packet, (lsp, kind), (hop, encap), payload, inner)?;
        field!(counters.packets).count(1);
        field!(counters.bytes).count(bytes as u64);
        let exit = Exit::to(hop, kind).with_checksum(is_complete);
        if shaper == 0 {
            return Ok(exit.provisional_if(is_provisional));
        }
        adaptive::delay(lsp, 1);
        Ok(exit.via_slow_path(shaper))
    };
    Some(send())
}
