//! The end of an LSP: pop the last label, and deliver what it carried as IP.

use aya_ebpf::bindings::{
    BPF_FIB_LKUP_RET_BLACKHOLE, BPF_FIB_LKUP_RET_FRAG_NEEDED, BPF_FIB_LKUP_RET_NO_NEIGH,
    BPF_FIB_LKUP_RET_NOT_FWDED, BPF_FIB_LKUP_RET_SUCCESS,
};
use mpls_te_common::BUNDLE_MARK;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::probe::{PORT, UNBUNDLES};
use mpls_te_common::tables::{Echo, Port, Settings};

use crate::headers::ETH_IPV6;
use crate::host::selectors;
use crate::labels::Removed;
use crate::maps::{self, setting};
use crate::outcome::{self, Exit, Outcome, Stop};
use crate::packet::Packet;
use crate::record::{Record, read};
use crate::verifier::forget;
use crate::{bundles, echo, ip, kernel, link, offload, probe, routing};

/// `label` is the slot of the last label of ours that it had, or `u32::MAX` if none was.
#[inline(always)]
pub fn deliver(packet: impl Packet, port: Record<Port>, removed: Removed, label: u32) -> Outcome {
    let at = removed.end;
    if maps::uses(Settings::UNBUNDLING) && packet.read(at) == Some([BUNDLE_MARK]) {
        let tap = bundles::unpacker().ok_or(DropReason::BundleUnread)?;
        return Ok(Exit::out_of(tap, removed.kind()));
    }
    // The verifier walks the selectors once for each state that reaches them, and here are few.
    let is_claimed =
        forget((port.has(Port::KERNEL) || selectors::claim_from_core(packet, at)).into());
    let ethertype = ip::ethertype(packet, at)?;
    let is_v6 = ethertype == ETH_IPV6;
    let mut key = ip::blank_key();
    let ip = ip::parse(packet, at, &mut key).ok_or(DropReason::Malformed)?;
    if ip.end < ip.transport_at || ip.end > packet.len() {
        return Err(DropReason::Malformed.into());
    }
    if key.destination_port == Echo::PORT.to_be() {
        echo::take(packet)?;
    }
    let label_ttl = removed.entry.ttl();
    let ttl = if setting!(uniform_ttl) != 0 { ip.ttl.min(label_ttl) } else { ip.ttl };
    let has_expired = ttl <= 1 || label_ttl <= 1;

    let mut is_for_kernel = is_claimed != 0;
    if key.destination_port == PORT.to_be()
        && let Some(probe) = probe::find(packet, at)
    {
        if removed.kind() == Kind::MARKED_PROBE && !has_expired {
            probe.mark(packet);
        }
        probe.take_if_home(packet)?;
        if bundles::unpacker().is_some() && probe.needs_turning(packet) && !has_expired {
            probe.set(packet, UNBUNDLES);
        }
        probe.count(packet, label);
        // Only TC can make the copies.
        is_for_kernel |= probe.needs_turning(packet) && !has_expired;
    }

    let mut route = routing::blank();
    let found = if is_for_kernel && !has_expired {
        BPF_FIB_LKUP_RET_NOT_FWDED
    } else {
        routing::describe(packet, at, &ip, &key, &mut route);
        route.ifindex = routing::arrival(port);
        kernel::look_up(packet, &mut route)
    };
    // A packet for this router itself may arrive with a TTL of 1.
    if has_expired && found != BPF_FIB_LKUP_RET_NOT_FWDED {
        return outcome::expire(packet);
    }
    let mut header = link::Header::read(packet).ok_or(DropReason::Malformed)?;
    let outcome = match found {
        BPF_FIB_LKUP_RET_SUCCESS => {
            header = header.along(&route);
            maps::note_delivery(header.destination);
            let flags = maps::port(route.ifindex).map_or(0, |port| read!(port.flags));
            Ok(Exit::routed(route.ifindex, flags).finished(offload::is_finished(packet, &ip, &key)))
        }
        BPF_FIB_LKUP_RET_NO_NEIGH => Ok(Exit::routed(route.ifindex, 0)),
        BPF_FIB_LKUP_RET_BLACKHOLE => return Err(DropReason::NoRoute.into()),
        // The kernel would answer only if it forwarded IPv6 on all its interfaces.
        BPF_FIB_LKUP_RET_FRAG_NEEDED if is_v6 => return outcome::too_big(packet, route.len),
        // The kernel takes it in, fragments it, or answers that it cannot be delivered.
        _ => Err(Stop::Pass),
    };
    ip::lower_ttl(packet, at, is_v6, ttl.wrapping_sub(outcome.is_ok().into()))?;
    if is_v6 && outcome.is_err() {
        packet.note_change(u16::from(ip.ttl).to_be(), u16::from(ttl).to_be());
    }
    header.replace_front(packet, at, ethertype)?;
    outcome
}
