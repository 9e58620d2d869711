//! The dataplane. A packet's way reads from the top of this file down.
//!
//! Each module imports only from the rows below its own, and from those after it in its row:
//!
//! | Modules | Know |
//! |---|---|
//! | `exit` | how a frame is sent, handed on or dropped |
//! | `ingress`, `transit`, `egress`, `reply`, `slow_path` | what a router does with a packet |
//! | `host`, `recent_routes`, `routing` | what the host's own policy says of it |
//! | `bypass`, `echo`, `multipath`, `queue`, `shaper`, `udp`, `probe`, `bundles`, `offload`, `outcome`, `task` | the steps that those share |
//! | `labels`, `encap`, `link`, `ip`, `headers` | each one layer of a frame |
//! | `flow_table`, `maps`, `scratch`, `kernel`, `record`, `packet`, `verifier` | the kernel, and all `unsafe` |
//!
//! Every function that touches a packet is inlined: BPF functions take five arguments at most,
//! and share 512 bytes of stack with their callers.
//!
//! For any target but BPF this crate is empty. `cargo xtask build-ebpf` builds it.
#![cfg(target_arch = "bpf")]
#![no_std]
#![expect(internal_features, reason = "`core` has no stable compare-and-swap for this target")]
#![feature(asm_experimental_arch, core_intrinsics, stmt_expr_attributes)]

mod bundles;
mod bypass;
mod echo;
mod egress;
mod encap;
mod exit;
mod flow_table;
mod headers;
mod host;
mod ingress;
mod ip;
mod kernel;
mod labels;
mod link;
mod maps;
mod multipath;
mod offload;
mod outcome;
mod packet;
mod probe;
mod queue;
mod recent_routes;
mod record;
mod reply;
mod routing;
mod scratch;
mod shaper;
mod slow_path;
mod task;
mod transit;
mod udp;
mod verifier;

use aya_ebpf::macros::{classifier, xdp};
use aya_ebpf::programs::{TcContext, XdpContext};
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Port, Settings};

use crate::headers::{ETH_IPV4, ETH_IPV6};
use crate::host::{callers, reverse_path, selectors};
use crate::ingress::Origin;
use crate::outcome::{Exit, Outcome, Stop};
use crate::packet::{Packet, Skb, Xdp};
use crate::record::Record;
use crate::slow_path::round_trip;
use crate::udp::Arrival;
use crate::verifier::forget;

/// Frames that arrive on an edge interface.
#[xdp(frags)]
#[inline(always)]
fn mplste_edge(ctx: XdpContext) -> u32 {
    let packet = Xdp::new(&ctx);
    let Some(port) = maps::port(packet.ifindex()) else { return exit::XDP_PASS };
    exit::xdp(packet, port, from_edge(packet, port))
}

/// Frames that arrive on a core interface.
#[xdp(frags)]
#[inline(always)]
fn mplste_core(ctx: XdpContext) -> u32 {
    let packet = Xdp::new(&ctx);
    let Some(port) = maps::port(packet.ifindex()) else { return exit::XDP_PASS };
    exit::xdp(packet, port, from_core(packet, port, false))
}

/// Frames that XDP handed on, probes to turn round, and all frames of an edge without XDP.
#[classifier]
#[inline(always)]
fn mplste_in(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc(packet, arriving(packet))
}

/// Frames that arrive on a core interface without XDP.
#[classifier]
#[inline(always)]
fn mplste_pop(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc(packet, arriving_from_core(packet))
}

/// Frames about to leave: the host's own enter the tunnels, and all meet the link's queues.
#[classifier]
#[inline(always)]
fn mplste_out(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc(packet, leaving(packet))
}

/// The same, on a link with no header.
#[classifier]
#[inline(always)]
fn mplste_bare(ctx: TcContext) -> i32 {
    let packet = Skb::<true>::new(&ctx);
    exit::tc(packet.framed(), leaving(packet))
}

/// Frames that have crossed the slow-path device.
#[classifier]
#[inline(always)]
fn mplste_slow(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc(packet, slow_path::run(packet))
}

#[inline(always)]
fn from_edge(packet: impl Packet, port: Record<Port>) -> Outcome {
    let header = link::Header::read(packet).ok_or(Stop::Pass)?;
    match header.ethertype {
        _ if header.note().is_some() => Err(DropReason::Malformed.into()),
        // A frame for another station is a bridge's copy, or belongs to a macvlan above.
        _ if !header.is_for(port) && !link::is_multicast(packet) => Err(Stop::Pass),
        ethertype if encap::has_any_labels(ethertype) => Err(DropReason::LabelFromEdge.into()),
        ETH_IPV4 | ETH_IPV6 if header.is_for(port) => {
            let is_filtered = port.has(Port::KERNEL)
                || selectors::claim_from_edge(packet)
                || !reverse_path::admits(packet, port, header.ethertype)?;
            let origin = if is_filtered { Origin::FilteredEdge } else { Origin::Edge };
            ingress::enter(packet, header.ethertype, origin)
        }
        // A tagged frame belongs to its VLAN's device, which has hooks of its own.
        _ => Err(Stop::Pass),
    }
}

/// `is_fresh` says that the frame is at TC, and has made no round trip.
#[inline(always)]
fn from_core<P: Packet>(packet: P, port: Record<Port>, is_fresh: bool) -> Outcome {
    let header = link::Header::read(packet).ok_or(Stop::Pass)?;
    if header.note().is_some() {
        return Err(DropReason::Malformed.into());
    }
    if !header.is_for(port) {
        return Err(Stop::Pass);
    }
    let arrival = match encap::outer_in(packet, header.ethertype) {
        0 if encap::labels_at(packet, header.ethertype).is_none() => Arrival::Foreign,
        0 if is_fresh => return round_trip::begin(packet, true),
        0 => Arrival::Labelled,
        outer => udp::unwrap(packet, port, outer, is_fresh, |top| {
            !selectors::claim_from_core(packet, top + Entry::LEN)
                && egress::takes_whole(packet, port, top)
        })?,
    };
    if arrival == Arrival::Unfinished {
        return round_trip::begin(packet, false);
    }
    if arrival == Arrival::Labelled {
        let outcome = transit::switch(packet, port, link::len(packet));
        if matches!(outcome, Err(Stop::Pass)) {
            let has_labels = link::ethertype(packet).is_some_and(encap::has_any_labels);
            // The kernel's own MPLS would never see it.
            if !P::IS_XDP && has_labels {
                return Err(DropReason::UnknownLabel.into());
            }
            callers::note_tunnelled(packet, port);
            if port.has(Port::OUTSIDE) && !has_labels {
                return Ok(Exit::routed(Exit::INWARD, 0));
            }
        }
        return outcome;
    }
    if matches!(header.ethertype, ETH_IPV4 | ETH_IPV6) {
        match probe::find(packet, link::len(packet)) {
            Some(probe) => {
                callers::note_popping(port);
                probe.take_if_home(packet)?;
            }
            None => {
                echo::take_plain(packet, header.ethertype)?;
                callers::note_plain(packet, port);
            }
        }
    }
    Err(Stop::Pass)
}

#[inline(always)]
fn arriving_from_core(packet: Skb) -> Outcome {
    if !maps::uses(Settings::CORE_AT_TC) || link::is_tagged(packet) {
        return Err(Stop::Pass);
    }
    let port = maps::port(packet.ifindex()).filter(|port| link::complete(packet, *port));
    let port = port.ok_or(Stop::Pass)?;
    let is_fresh = forget((!round_trip::end(packet)?).into()) != 0;
    if !ip::is_tcp(packet, link::len(packet)) {
        packet.pull_headers();
    }
    match exit::route(packet, from_core(packet, port, is_fresh)) {
        Err(Stop::Pass) => reply::turn_round(packet, port),
        outcome => outcome,
    }
}

#[inline(always)]
fn arriving(packet: Skb) -> Outcome {
    let port = maps::port(packet.ifindex()).filter(|port| link::complete(packet, *port));
    let port = port.ok_or(Stop::Pass)?;
    let header = link::Header::read(packet).ok_or(Stop::Pass)?;
    if port.has(Port::XDP)
        && let Some(note) = header.note()
    {
        // A veth keeps a tag beside the frame, where XDP cannot see it.
        return if link::is_tagged(packet) {
            Err(DropReason::HiddenVlan.into())
        } else {
            exit::take_over(packet, header, note)
        };
    }
    if link::is_tagged(packet) {
        Err(Stop::Pass)
    } else if !port.has(Port::EDGE) {
        reply::turn_round(packet, port)
    } else if port.has(Port::XDP) {
        Err(Stop::Pass)
    } else {
        packet.pull_headers();
        from_edge(packet, port)
    }
}

#[inline(always)]
fn leaving<const IS_BARE: bool>(packet: Skb<IS_BARE>) -> Outcome {
    let port = maps::port(packet.ifindex()).ok_or(Stop::Pass)?;
    let ethertype = link::ethertype(packet).ok_or(Stop::Pass)?;
    let is_plain_ip = matches!(ethertype, ETH_IPV4 | ETH_IPV6) && !packet.is_ours();
    if is_plain_ip && !port.has(Port::EDGE) && !link::is_tagged(packet) {
        packet.pull_headers();
        // Behind NAT, a host's own labels would reach a peer as if they were ours.
        if !packet.is_local()
            && let outer @ 1.. = encap::outer_in(packet, ethertype)
            && udp::is_from_own_address(packet, outer)
        {
            return Err(DropReason::LabelFromEdge.into());
        }
        let is_routed = port.has(Port::OUTSIDE)
            || !port.has(Port::SLOW_PATH) && selectors::claim_leaving(packet);
        if !is_routed && !callers::keeps_out(packet, port)? {
            let outcome = if IS_BARE {
                Err(ingress::divert(packet))
            } else {
                ingress::enter(packet, ethertype, Origin::Kernel)
            };
            match outcome {
                Err(Stop::Pass) if port.has(Port::SLOW_PATH) => return Err(ingress::stray(packet)),
                Err(Stop::Pass) => {}
                outcome => return outcome,
            }
        }
    }
    if maps::uses(Settings::QUEUES) && port.has(Port::RATED) {
        queue::classify(packet, port, ethertype)?;
    }
    Err(Stop::Pass)
}

#[unsafe(link_section = "license")]
#[unsafe(no_mangle)]
static LICENSE: [u8; 13] = *b"Dual MIT/GPL\0";

/// The verifier refuses an endless loop, so a program that could panic does not load.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
