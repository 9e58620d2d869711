//! The dataplane. A packet's path reads from the top of this file down.
//!
//! Each module imports only from the rows below its own, and from those after it in its row:
//!
//! | Modules | Know |
//! |---|---|
//! | `exit` | how a frame is sent, handed to TC or dropped |
//! | `fast`, `spread` | the frames that need no more than a few lookups |
//! | `arrival`, `ingress`, `transit`, `egress`, `reply`, `slow_path` | all that a router does with a packet |
//! | `host`, `fib_cache`, `routing` | what the host's own policy says of it |
//! | `bypass`, `echo`, `multipath`, `queue`, `shaper`, `udp`, `probe`, `bundles`, `offload`, `outcome` | the steps that those share |
//! | `encap`, `labels`, `link`, `ip`, `headers` | each one layer of a frame |
//! | `flow_table`, `maps`, `scratch`, `kernel`, `record`, `packet`, `verifier` | the kernel, and all `unsafe` |
//!
//! A program is a few *stages*, each a function with a stack frame of its own. They are called one
//! after the other and not from within each other, since a call chain has 512 bytes of stack. Within
//! a stage, what most packets run is inlined.
//!
//! For any target but BPF this crate is empty. `cargo xtask build-ebpf` builds it.
#![cfg(target_arch = "bpf")]
#![no_std]
#![expect(internal_features, reason = "`core` has no stable compare-and-swap for this target")]
#![feature(asm_experimental_arch, core_intrinsics, stmt_expr_attributes)]

mod arrival;
mod bundles;
mod bypass;
mod echo;
mod egress;
mod encap;
mod exit;
mod fast;
mod fib_cache;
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
mod record;
mod reply;
mod routing;
mod scratch;
mod shaper;
mod slow_path;
mod spread;
mod transit;
mod udp;
mod verifier;

use aya_ebpf::macros::{classifier, xdp};
use aya_ebpf::programs::{TcContext, XdpContext};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Port, Settings};

use crate::headers::{ETH_IPV4, ETH_IPV6};
use crate::host::{connections, reverse_path, selectors};
use crate::outcome::{Packed, Stop};
use crate::packet::{Packet, Skb, Xdp};
use crate::record::Record;
use crate::slow_path::round_trip;
use crate::verifier::{forget_flag, rarely, usually};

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
    let is_queued = spread::redirect(packet, port);
    exit::xdp(
        packet,
        port,
        if is_queued { Packed::REDIRECTED } else { from_core(packet, port, false) },
    )
}

/// The same frames, on the CPU that they were spread to.
#[xdp(frags, map = "cpumap")]
#[inline(always)]
fn mplste_spread(ctx: XdpContext) -> u32 {
    let packet = Xdp::new(&ctx);
    spread::note_dequeued();
    let Some(port) = maps::port(packet.ifindex()) else { return exit::XDP_PASS };
    exit::xdp(packet, port, from_core(packet, port, false))
}

/// On an edge interface: frames that XDP handed on, or else all frames if it has no XDP.
#[classifier]
#[inline(always)]
fn mplste_push(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc(packet, arriving::<true>(packet))
}

/// On a core interface with XDP: frames that XDP handed on, and probes to turn round.
#[classifier]
#[inline(always)]
fn mplste_in(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc_or_route(packet, arriving::<false>(packet))
}

/// Frames that arrive on a core interface without XDP.
#[classifier]
#[inline(always)]
fn mplste_pop(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc_or_route(packet, arriving_from_core(packet))
}

/// Frames about to leave: the host's own enter the tunnels, and all meet the link's queues.
#[classifier]
#[inline(always)]
fn mplste_out(ctx: TcContext) -> i32 {
    let packet = Skb::new(&ctx);
    exit::tc(packet, leaving(packet))
}

/// The same, on a layer-3 device.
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
    exit::tc(packet, Packed::opaque(slow_path::run(packet)))
}

#[inline(always)]
fn stop(stop: impl Into<Stop>) -> Packed {
    stop.into().into()
}

#[inline(always)]
fn from_edge(packet: impl Packet, port: Record<Port>) -> Packed {
    let Some(header) = link::Header::read(packet) else { return Packed::PASS };
    if rarely(header.note().is_some()) {
        return stop(DropReason::Malformed);
    }
    let ethertype = header.ethertype;
    if rarely(!header.is_for(port) || !matches!(ethertype, ETH_IPV4 | ETH_IPV6)) {
        // A frame for another station is a bridge's copy, or belongs to a macvlan above. A tagged
        // frame belongs to its VLAN's device, which has hooks of its own.
        let is_ours = header.is_for(port) || link::is_multicast(packet);
        let is_refused = is_ours && encap::has_any_labels(ethertype);
        return if is_refused { stop(DropReason::LabelFromEdge) } else { Packed::PASS };
    }
    let mut is_filtered = port.has(Port::KERNEL) || selectors::claim_from_edge(packet);
    if !is_filtered {
        match reverse_path::admits(packet, port, ethertype) {
            Ok(is_admitted) => is_filtered = !is_admitted,
            Err(refusal) => return stop(refusal),
        }
    }
    if !rarely(is_filtered) {
        let outcome = fast::push(packet, port, ethertype == ETH_IPV6);
        if usually(outcome != Packed::DECLINED) {
            return outcome;
        }
    }
    ingress::from_host(packet, forget_flag(is_filtered))
}

/// `is_fresh` says that the frame is at TC, and has made no round trip.
#[inline(always)]
fn from_core<P: Packet>(packet: P, port: Record<Port>, is_fresh: bool) -> Packed {
    let Some(header) = link::Header::read(packet) else { return Packed::PASS };
    if rarely(header.note().is_some()) {
        return stop(DropReason::Malformed);
    }
    if rarely(!header.is_for(port)) {
        return Packed::PASS;
    }
    let outcome = fast::switch(packet, port, header.ethertype, !is_fresh);
    if usually(outcome != Packed::DECLINED) {
        return outcome;
    }
    let outcome = arrival::uncover_labels(packet, port, forget_flag(is_fresh));
    if outcome != Packed::DECLINED {
        return outcome;
    }
    let outcome = transit::from_core(packet, port);
    if outcome == Packed::PASS { arrival::pass_to_kernel(packet, port) } else { outcome }
}

#[inline(always)]
fn arriving_from_core(packet: Skb) -> Packed {
    if !maps::uses(Settings::CORE_AT_TC) || link::is_tagged(packet) {
        return Packed::PASS;
    }
    let port = maps::port(packet.ifindex()).filter(|port| link::complete(packet, *port));
    let Some(port) = port else { return Packed::PASS };
    let is_fresh = match round_trip::end(packet) {
        Ok(has_returned) => forget_flag(!has_returned) != 0,
        Err(reason) => return stop(reason),
    };
    if !ip::is_tcp(packet, link::LEN) {
        packet.pull_headers();
    }
    match from_core(packet, port, is_fresh) {
        Packed::PASS => reply::turn_round(packet, port),
        outcome => outcome,
    }
}

#[inline(always)]
fn arriving<const IS_EDGE: bool>(packet: Skb) -> Packed {
    let port = maps::port(packet.ifindex()).filter(|port| link::complete(packet, *port));
    let Some((port, header)) = port.zip(link::Header::read(packet)) else { return Packed::PASS };
    if port.has(Port::XDP)
        && let Some(note) = header.note()
    {
        return Packed::opaque(exit::take_over(packet, header, note));
    }
    if link::is_tagged(packet) || port.has(Port::EDGE) != IS_EDGE {
        Packed::PASS
    } else if !IS_EDGE {
        reply::turn_round(packet, port)
    } else if port.has(Port::XDP) {
        Packed::PASS
    } else {
        packet.pull_headers();
        from_edge(packet, port)
    }
}

#[inline(always)]
fn leaving<const IS_BARE: bool>(packet: Skb<IS_BARE>) -> Packed {
    let Some((port, ethertype)) = maps::port(packet.ifindex()).zip(link::ethertype(packet)) else {
        return Packed::PASS;
    };
    let is_plain_ip = matches!(ethertype, ETH_IPV4 | ETH_IPV6) && !packet.is_ours();
    if is_plain_ip && !port.has(Port::EDGE) && !link::is_tagged(packet) {
        let outcome = match is_for_tunnels(packet, port, ethertype) {
            Err(reason) => stop(reason),
            Ok(false) => Packed::PASS,
            Ok(true) => {
                let outcome = if IS_BARE {
                    ingress::divert(packet)
                } else {
                    ingress::from_kernel(packet.framed())
                };
                let is_stray = outcome == Packed::PASS && port.has(Port::SLOW_PATH);
                if is_stray { stop(ingress::stray(packet)) } else { outcome }
            }
        };
        if outcome != Packed::PASS {
            return outcome;
        }
    }
    if maps::uses(Settings::QUEUES) && port.has(Port::RATED) {
        queue::classify(packet, port)
    } else {
        Packed::PASS
    }
}

/// Whether a tunnel may take an IP packet that the kernel has routed to `port`.
#[inline(always)]
fn is_for_tunnels<const IS_BARE: bool>(
    packet: Skb<IS_BARE>,
    port: Record<Port>,
    ethertype: u16,
) -> Result<bool, Stop> {
    packet.pull_headers();
    // Behind NAT, a host's own labels would reach a peer as if they were ours.
    if !packet.is_local()
        && let Some(encap) = encap::udp_in(packet, ethertype)
        && udp::is_from_own_address(packet, encap)
    {
        return Err(DropReason::LabelFromEdge.into());
    }
    let is_routed =
        port.has(Port::OUTSIDE) || !port.has(Port::SLOW_PATH) && selectors::claim_leaving(packet);
    Ok(!is_routed && !connections::bypasses_tunnels(packet, port)?)
}

#[unsafe(link_section = "license")]
#[unsafe(no_mangle)]
static LICENSE: [u8; 13] = *b"Dual MIT/GPL\0";

/// The verifier refuses an endless loop, so a program that could panic does not load.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
