//! Routes of last resort to the slow-path device.
//!
//! With them the router's own sockets can reach a tunnel's prefixes, the kernel can forward into
//! a tunnel, and a loose reverse-path filter accepts what comes out of one.

use std::collections::HashSet;
use std::io;
use std::net::IpAddr;

use ipnet::IpNet;
use rtnetlink::packet_route::route::{
    RouteAddress, RouteAttribute, RouteHeader, RouteMessage, RouteProtocol, RouteType,
};
use rtnetlink::packet_route::{AddressFamily, RouteNetlinkMessage as Message};

use super::neighbour::family;
use super::netlink::{Netlink, allow};

/// Any other route to the same prefix wins. FRR reads the top byte as a distance of 255.
const METRIC: u32 = 0xff00_2000;

/// A prefix, and the source address that the host prefers for it.
pub(crate) type Route = (IpNet, Option<IpAddr>);

fn base(family: AddressFamily, ifindex: u32) -> RouteMessage {
    let mut message = RouteMessage::default();
    message.header.address_family = family;
    message.header.table = RouteHeader::RT_TABLE_MAIN;
    message.header.protocol = RouteProtocol::Static;
    message.header.kind = RouteType::Unicast;
    message.attributes.push(RouteAttribute::Oif(ifindex));
    message
}

fn message(ifindex: u32, (net, source): Route) -> RouteMessage {
    let mut message = base(family(net.addr()), ifindex);
    message.header.destination_prefix_length = net.prefix_len();
    message.attributes.push(RouteAttribute::Destination(net.addr().into()));
    message.attributes.push(RouteAttribute::Priority(METRIC));
    message.attributes.extend(source.map(|source| RouteAttribute::PrefSource(source.into())));
    message
}

fn installed(netlink: &mut Netlink, ifindex: u32) -> io::Result<HashSet<Route>> {
    let address = |address| match address {
        RouteAddress::Inet(address) => Some(IpAddr::V4(address)),
        RouteAddress::Inet6(address) => Some(IpAddr::V6(address)),
        _ => None,
    };
    let mut routes = HashSet::new();
    for any in [IpAddr::from([0; 4]), IpAddr::from([0u8; 16])] {
        let answers = match netlink.dump(Message::GetRoute(base(family(any), ifindex))) {
            // The table does not exist until it has a route.
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            answers => answers?,
        };
        for answer in answers {
            let Message::NewRoute(RouteMessage { header, attributes, .. }) = answer else {
                continue;
            };
            let (mut destination, mut source, mut is_ours) = (Some(any), None, false);
            for attribute in attributes {
                match attribute {
                    RouteAttribute::Destination(found) => destination = address(found),
                    RouteAttribute::PrefSource(found) => source = address(found),
                    RouteAttribute::Priority(metric) => is_ours = metric == METRIC,
                    _ => {}
                }
            }
            let net =
                destination.and_then(|to| IpNet::new(to, header.destination_prefix_length).ok());
            routes.extend(net.filter(|_| is_ours).map(|net| (net, source)));
        }
    }
    Ok(routes)
}

/// Makes our routes to an interface exactly `wanted`.
pub(crate) fn sync(netlink: &mut Netlink, ifindex: u32, wanted: &HashSet<Route>) -> io::Result<()> {
    let installed = installed(netlink, ifindex)?;
    installed.difference(wanted).try_for_each(|route| remove(netlink, ifindex, *route))?;
    wanted.difference(&installed).try_for_each(|route| add(netlink, ifindex, *route))
}

/// Removes our route to the prefix, whatever source it has.
pub(crate) fn remove(netlink: &mut Netlink, ifindex: u32, (net, _): Route) -> io::Result<()> {
    allow(netlink.change(Message::DelRoute(message(ifindex, (net, None)))), &[libc::ESRCH])
}

pub(crate) fn add(netlink: &mut Netlink, ifindex: u32, route: Route) -> io::Result<()> {
    let mut add =
        |route| allow(netlink.add(Message::NewRoute(message(ifindex, route))), &[libc::EEXIST]);
    // An IPv6 address is no source until it has passed duplicate detection.
    add(route).or_else(|_| add((route.0, None))).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot add a route to {}: {error}", route.0))
    })
}
