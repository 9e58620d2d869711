//! The router's own replies leave the way that their connection came.
//!
//! Otherwise a tunnel for a wide prefix would take the replies to whoever logs in over an uplink.

use mpls_te_common::tables::{Caller, FlowKey, Port, Settings};
use mpls_te_common::units::{Nanos, SECOND};

use crate::headers::{ETH_IPV4, ETH_IPV6, ICMP, ICMPV6, TCP, Tcp, UDP};
use crate::ip::{self, Ip, Part};
use crate::outcome::Stop;
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::verifier::forget;
use crate::{kernel, link, maps};

/// Twice the longest time between probes.
const POPPING_LASTS: Nanos = 120 * SECOND;

/// What a packet is to its connection.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A SYN, or an echo request.
    Opens,
    /// It cannot be the first: any other TCP segment, or an echo reply.
    Follows,
    /// It may be either.
    Datagram,
    /// Any other ICMP, which belongs to no connection.
    Report,
}

#[inline(always)]
fn role(packet: impl Packet, ip: &Ip, key: &FlowKey) -> Role {
    match key.protocol as u8 {
        _ if ip.part == Part::LATER_FRAGMENT => Role::Datagram,
        TCP => match packet.read::<Tcp>(ip.transport_at) {
            Some(header) if header.flags & (Tcp::SYN | Tcp::ACK) == Tcp::SYN => Role::Opens,
            _ => Role::Follows,
        },
        protocol @ (ICMP | ICMPV6) => match (protocol, packet.read::<u8>(ip.transport_at)) {
            (ICMP, Some(8)) | (ICMPV6, Some(128)) => Role::Opens,
            (ICMP, Some(0)) | (ICMPV6, Some(129)) => Role::Follows,
            _ => Role::Report,
        },
        _ => Role::Datagram,
    }
}

/// A probe has come with no label, so what an LSP carries may come here with none.
#[inline(always)]
pub fn note_popping(port: Record<Port>) {
    field!(port.popped_until).store(kernel::coarse_now() + POPPING_LASTS);
}

/// For a frame that came by an LSP, and now goes to the kernel.
#[inline(always)]
pub fn note_tunnelled(packet: impl Packet, port: Record<Port>) {
    if maps::uses(Settings::TUNNELS) {
        note(packet, port, Caller::TUNNELLED);
    }
}

#[inline(always)]
pub fn note_plain(packet: impl Packet, port: Record<Port>) {
    if maps::uses(Settings::TUNNELS) {
        note(packet, port, Caller::PLAIN);
    }
}

#[inline(never)]
fn note(packet: impl Packet, port: Record<Port>, mut way: u32) -> Option<()> {
    let header = link::Header::read(packet)?;
    matches!(header.ethertype, ETH_IPV4 | ETH_IPV6).then_some(())?;
    let mut key = ip::blank_key();
    let mut ip = ip::parse(packet, link::len(packet), &mut key)?;
    ip::forget_all(&mut ip, &mut key);
    let is_v6 = key.ip_version == 6;
    let own = maps::own(key.destination, is_v6)?;
    maps::tunnel_to(key.source, is_v6)?;
    let role = role(packet, &ip, &key);
    let is_icmp = matches!(key.protocol as u8, ICMP | ICMPV6);
    (ip.part == Part::WHOLE && !is_icmp || role == Role::Opens).then_some(())?;

    let ifindex = packet.ifindex();
    if way == Caller::PLAIN && kernel::coarse_now() < read!(port.popped_until) {
        way = if read!(own.ifindex) == ifindex { Caller::EITHER } else { Caller::TUNNELLED };
    }
    core::mem::swap(&mut key.source, &mut key.destination);
    core::mem::swap(&mut key.source_port, &mut key.destination_port);
    let caller = Caller { way: forget(way as usize) as u32, ifindex, mac: header.sender() };
    if let Some(known) = maps::caller(&key) {
        // A connection that the router made by a tunnel stays there, however its answers come.
        let is_settled = if read!(known.way) == Caller::TUNNELLED {
            role != Role::Opens
        } else {
            read!(known.way) == caller.way && read!(known.mac) == caller.mac
        };
        (!is_settled).then_some(())?;
    }
    maps::set_caller(&key, &caller);
    if key.protocol == u16::from(UDP) {
        // For replies in fragments, which have no ports.
        (key.source_port, key.destination_port) = (0, 0);
        maps::set_caller(&key, &caller);
    }
    Some(())
}

#[derive(Clone, Copy)]
enum Way {
    Tunnel,
    /// Out of the interface that the kernel has chosen.
    Onward,
    Redirected,
}

/// Whether a packet that is about to leave by `port` is a reply that no tunnel may take.
#[inline(always)]
pub fn keeps_out(packet: impl Packet, port: Record<Port>) -> Result<bool, Stop> {
    if !maps::uses(Settings::TUNNELS) || !packet.is_local() {
        return Ok(false);
    }
    match way_back(packet, port).unwrap_or(Way::Tunnel) {
        Way::Tunnel => Ok(false),
        Way::Onward => Ok(true),
        Way::Redirected => Err(Stop::Redirected),
    }
}

#[inline(never)]
fn way_back(packet: impl Packet, port: Record<Port>) -> Option<Way> {
    let mut key = ip::blank_key();
    let mut ip = ip::parse(packet, link::len(packet), &mut key)?;
    ip::forget_all(&mut ip, &mut key);
    let is_v6 = key.ip_version == 6;
    maps::tunnel_to(key.destination, is_v6)?;
    let own = maps::own(key.source, is_v6)?;
    let role = role(packet, &ip, &key);
    let is_icmp = matches!(key.protocol as u8, ICMP | ICMPV6);
    if role == Role::Report || role == Role::Opens && is_icmp {
        return None;
    }
    // On any other interface, the kernel has a route of its own to the caller.
    let has_route = !port.has(Port::SLOW_PATH);
    let Some(caller) = maps::caller(&key).filter(|_| role != Role::Opens) else {
        if role != Role::Follows {
            if ip.part == Part::WHOLE {
                maps::set_caller(&key, &Caller { way: Caller::TUNNELLED, ifindex: 0, mac: 0 });
            }
            return None;
        }
        // It began before the tunnel did, or came by an interface that is no core one.
        if has_route {
            return Some(Way::Onward);
        }
        let family = Some(read!(own.family)).filter(|family| *family != 0)?;
        kernel::redirect_to_neighbour(read!(own.ifindex), family, field!(own.gateway).snapshot());
        return Some(Way::Redirected);
    };
    match read!(caller.way) {
        Caller::PLAIN | Caller::EITHER if has_route => Some(Way::Onward),
        Caller::PLAIN => {
            let (ifindex, header) = (read!(caller.ifindex), link::Header::read(packet)?);
            header.turn_to(packet, maps::port(ifindex)?, read!(caller.mac)).ok()?;
            kernel::redirect(ifindex);
            Some(Way::Redirected)
        }
        _ => None,
    }
}
