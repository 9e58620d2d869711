//! The router's own replies leave by the path on which their connection arrived.
//!
//! Otherwise a tunnel for a wide prefix would take the replies to whoever logs in over an uplink.

use mpls_te_common::tables::{Connection, FlowKey, Port, Settings};
use mpls_te_common::units::{Nanos, SECOND};

use crate::headers::{ETH_IPV4, ETH_IPV6, ICMP, ICMPV6, TCP, Tcp, UDP};
use crate::ip::{self, Ip, Part};
use crate::outcome::Stop;
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::verifier::forget;
use crate::{kernel, link, maps};

/// Twice the longest time between probes.
const PHP_LIFETIME: Nanos = 120 * SECOND;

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
pub fn note_php(port: Record<Port>) {
    field!(port.popped_until).store(kernel::coarse_now() + PHP_LIFETIME);
}

/// For a frame that came by an LSP, and now goes to the kernel.
#[inline(always)]
pub fn note_tunnelled(packet: impl Packet, port: Record<Port>) {
    if maps::uses(Settings::TUNNELS) {
        note(packet, port, Connection::TUNNELLED);
    }
}

#[inline(always)]
pub fn note_plain(packet: impl Packet, port: Record<Port>) {
    if maps::uses(Settings::TUNNELS) {
        note(packet, port, Connection::PLAIN);
    }
}

#[inline(never)]
fn note(packet: impl Packet, port: Record<Port>, mut path: u32) -> Option<()> {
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
    if path == Connection::PLAIN && kernel::coarse_now() < read!(port.popped_until) {
        path =
            if read!(own.ifindex) == ifindex { Connection::EITHER } else { Connection::TUNNELLED };
    }
    core::mem::swap(&mut key.source, &mut key.destination);
    core::mem::swap(&mut key.source_port, &mut key.destination_port);
    let connection =
        Connection { path: forget(path as usize) as u32, ifindex, mac: header.sender() };
    if let Some(known) = maps::connection(&key) {
        // A connection that the router made by a tunnel stays there, however its answers come.
        let is_settled = if read!(known.path) == Connection::TUNNELLED {
            role != Role::Opens
        } else {
            read!(known.path) == connection.path && read!(known.mac) == connection.mac
        };
        (!is_settled).then_some(())?;
    }
    maps::set_connection(&key, &connection);
    if key.protocol == u16::from(UDP) {
        // For replies in fragments, which have no ports.
        (key.source_port, key.destination_port) = (0, 0);
        maps::set_connection(&key, &connection);
    }
    Some(())
}

#[derive(Clone, Copy)]
enum ReplyRoute {
    Tunnel,
    /// Out of the interface that the kernel has chosen.
    Kernel,
    Redirected,
}

/// Whether a packet that is about to leave by `port` is a reply that no tunnel may take.
#[inline(always)]
pub fn bypasses_tunnels(packet: impl Packet, port: Record<Port>) -> Result<bool, Stop> {
    if !maps::uses(Settings::TUNNELS) || !packet.is_local() {
        return Ok(false);
    }
    match reply_route(packet, port).unwrap_or(ReplyRoute::Tunnel) {
        ReplyRoute::Tunnel => Ok(false),
        ReplyRoute::Kernel => Ok(true),
        ReplyRoute::Redirected => Err(Stop::Redirected),
    }
}

#[inline(never)]
fn reply_route(packet: impl Packet, port: Record<Port>) -> Option<ReplyRoute> {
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
    // On any other interface, the kernel has a route of its own to the remote host.
    let has_route = !port.has(Port::SLOW_PATH);
    let Some(connection) = maps::connection(&key).filter(|_| role != Role::Opens) else {
        if role != Role::Follows {
            if ip.part == Part::WHOLE {
                maps::set_connection(
                    &key,
                    &Connection { path: Connection::TUNNELLED, ifindex: 0, mac: 0 },
                );
            }
            return None;
        }
        // It began before the tunnel did, or came by an interface that is not a core interface.
        if has_route {
            return Some(ReplyRoute::Kernel);
        }
        let family = Some(read!(own.family)).filter(|family| *family != 0)?;
        kernel::redirect_to_neighbour(read!(own.ifindex), family, field!(own.gateway).snapshot());
        return Some(ReplyRoute::Redirected);
    };
    match read!(connection.path) {
        Connection::PLAIN | Connection::EITHER if has_route => Some(ReplyRoute::Kernel),
        Connection::PLAIN => {
            let (ifindex, header) = (read!(connection.ifindex), link::Header::read(packet)?);
            header.turn_to(packet, maps::port(ifindex)?, read!(connection.mac)).ok()?;
            kernel::redirect(ifindex);
            Some(ReplyRoute::Redirected)
        }
        _ => None,
    }
}
