//! Hearing of changes to the host. A notice only says where to look again, so losing some, as in
//! an overrun, costs nothing but one more look.

use std::io;
use std::net::IpAddr;

use ipnet::IpNet;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::sys::protocols::{NETLINK_GENERIC, NETLINK_ROUTE, NETLINK_XFRM};
use rtnetlink::sys::{AsyncSocket, AsyncSocketExt, TokioSocket};

use super::netdev::Netdev;
use super::netlink::{decode, messages, number, payload};
use super::{neighbour, route, xfrm};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// An interface, an address, a setting, a qdisc or a filter.
    Anything,
    /// The same, and routes may have gone with it. IPv4 does not announce those.
    Routes,
    /// A route with our metric has gone.
    Route(IpNet),
    /// Any other route has come, gone or changed.
    HostRoute,
    /// A routing rule, or an IPsec policy.
    Policy,
    Neighbour(IpAddr),
}

fn subscribe(protocol: isize, groups: &[u32]) -> io::Result<TokioSocket> {
    let mut socket = TokioSocket::new(protocol)?;
    socket.socket_mut().bind_auto()?;
    groups.iter().try_for_each(|group| socket.socket_mut().add_membership(*group))?;
    Ok(socket)
}

/// Subscribes at once, and from then on calls `tell` from a task of its own.
pub(crate) fn watch(tell: impl Fn(Change) + Clone + Send + 'static) -> io::Result<()> {
    let groups = [
        libc::RTNLGRP_LINK,
        libc::RTNLGRP_NEIGH,
        libc::RTNLGRP_TC,
        libc::RTNLGRP_IPV4_IFADDR,
        libc::RTNLGRP_IPV6_IFADDR,
        libc::RTNLGRP_IPV4_NETCONF,
        libc::RTNLGRP_IPV6_NETCONF,
        libc::RTNLGRP_IPV4_RULE,
        libc::RTNLGRP_IPV6_RULE,
    ];
    // Apart, so that a routing protocol's flood crowds out no other notice.
    let routes = [libc::RTNLGRP_IPV4_ROUTE, libc::RTNLGRP_IPV6_ROUTE, libc::RTNLGRP_NEXTHOP];
    tokio::spawn(listen(subscribe(NETLINK_ROUTE, &routes)?, route_change, tell.clone()));
    match subscribe(NETLINK_XFRM, &[xfrm::GROUP]) {
        Err(error) if xfrm::is_absent(&error) => {}
        socket => _ = tokio::spawn(listen(socket?, |_, _| Some(Change::Policy), tell.clone())),
    }
    tokio::spawn(listen(subscribe(NETLINK_ROUTE, &groups)?, routing_change, tell.clone()));
    if let Some(netdev) = Netdev::open() {
        let socket = subscribe(NETLINK_GENERIC, &[netdev.group])?;
        tokio::spawn(listen(socket, |_, _| Some(Change::Anything), tell));
    }
    Ok(())
}

fn route_change(kind: u16, message: &[u8]) -> Option<Change> {
    match route::ours(payload(message)) {
        Some((net, _)) => (kind == libc::RTM_DELROUTE).then_some(Change::Route(net)),
        None => Some(Change::HostRoute),
    }
}

fn routing_change(kind: u16, message: &[u8]) -> Option<Change> {
    let link_flags = || i32::from_ne_bytes(number(payload(message), 8));
    match kind {
        libc::RTM_NEWRULE | libc::RTM_DELRULE => Some(Change::Policy),
        libc::RTM_DELADDR => Some(Change::Routes),
        libc::RTM_NEWLINK if link_flags() & libc::IFF_UP == 0 => Some(Change::Routes),
        libc::RTM_NEWNEIGH | libc::RTM_DELNEIGH => match decode(message)? {
            Message::NewNeighbour(entry) | Message::DelNeighbour(entry) => {
                neighbour::address(&entry).map(Change::Neighbour)
            }
            _ => None,
        },
        // These are our own shapers following their rates, or a request for a neighbour.
        libc::RTM_NEWTCLASS | libc::RTM_GETNEIGH => None,
        _ => Some(Change::Anything),
    }
}

async fn listen(
    socket: TokioSocket,
    read: fn(u16, &[u8]) -> Option<Change>,
    tell: impl Fn(Change),
) {
    let mut buffer = Vec::with_capacity(1 << 16);
    loop {
        buffer.clear();
        match socket.recv(&mut buffer).await {
            Ok(()) => {
                messages(&buffer).filter_map(|(kind, message)| read(kind, message)).for_each(&tell)
            }
            Err(error) => {
                tracing::info!(%error, "missed some of the kernel's notices; reading its state again");
                tell(Change::Routes);
                tokio::time::sleep(std::time::Duration::from_millis(5)).await;
            }
        }
    }
}
