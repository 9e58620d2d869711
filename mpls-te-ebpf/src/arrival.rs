//! A frame from the core on the full path, before its labels are switched and after.

use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::Task;
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::Port;

use crate::headers::{ETH_IPV4, ETH_IPV6, ETH_MPLS};
use crate::host::{connections, selectors};
use crate::outcome::{Exit, Outcome, Packed, Stop};
use crate::packet::Packet;
use crate::record::Record;
use crate::slow_path::round_trip;
use crate::udp::{self, Arrival};
use crate::{echo, egress, encap, link, probe};

/// Removes any outer headers, and declines the frame if labels then follow its link-layer header.
///
/// `is_fresh` is 1 if the frame is at TC, and has made no round trip.
#[inline(never)]
pub fn uncover_labels<P: Packet>(packet: P, port: Record<Port>, is_fresh: u32) -> Packed {
    let (is_fresh, ethertype) = (!P::IS_XDP && is_fresh != 0, link::ethertype(packet).unwrap_or(0));
    let takes_gso = #[inline(always)]
    |top| {
        !selectors::claim_from_core(packet, top + Entry::LEN)
            && egress::takes_gso(packet, port, top)
    };
    let arrival = match encap::udp_in(packet, ethertype) {
        None if ethertype != ETH_MPLS => Ok(Arrival::Foreign),
        None if is_fresh => return Packed::opaque(round_trip::begin(packet, true)),
        None => Ok(Arrival::Labelled),
        Some(encap) => udp::decapsulate(packet, port, encap, is_fresh, takes_gso),
    };
    Packed::opaque(match arrival {
        Ok(Arrival::Labelled) => return Packed::DECLINED,
        Ok(Arrival::Offloaded) => round_trip::begin(packet, false),
        Ok(Arrival::Foreign) => unlabelled(packet, port),
        Err(stop) => Err(stop),
    })
}

/// A frame with no label is the kernel's, unless it is a probe or an LSP ping.
#[inline(always)]
fn unlabelled(packet: impl Packet, port: Record<Port>) -> Outcome {
    let Some(ethertype @ (ETH_IPV4 | ETH_IPV6)) = link::ethertype(packet) else {
        return Err(Stop::Pass);
    };
    if let Some(probe) = probe::find(packet, link::LEN) {
        connections::note_php(port);
        probe.take_if_home(packet)?;
    } else {
        echo::take_plain(packet, ethertype)?;
        connections::note_plain(packet, port);
    }
    Err(Stop::Pass)
}

/// For a frame that came with labels, and that the kernel is to have.
#[inline(always)]
pub fn pass_to_kernel<P: Packet>(packet: P, port: Record<Port>) -> Packed {
    if link::ethertype(packet).is_some_and(encap::has_any_labels) {
        // After TC, the kernel's own MPLS would never see it.
        return if P::IS_XDP {
            Packed::PASS
        } else {
            Packed::new(Err(DropReason::UnknownLabel.into()))
        };
    }
    connections::note_tunnelled(packet, port);
    if port.has(Port::OUTSIDE) { Packed::new(Ok(Exit::new(Task::Deliver))) } else { Packed::PASS }
}
