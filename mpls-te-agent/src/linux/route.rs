//! Routes of last resort to the slow-path device.
//!
//! With them the router's own sockets can reach a tunnel's prefixes, the kernel can forward into
//! a tunnel, and a loose reverse-path filter accepts what comes out of one.

use std::collections::{HashMap, HashSet};
use std::io;
use std::net::IpAddr;

use ipnet::IpNet;
use rtnetlink::packet_route::route::{RouteAttribute, RouteMessage, RouteProtocol, RouteType};
use rtnetlink::packet_route::{AddressFamily, RouteNetlinkMessage as Message};

use super::neighbour::family;
use super::netlink::{Netlink, allow, attributes, number};

/// Any other route to the same prefix wins. FRR reads the top byte as a distance of 255.
pub(super) const METRIC: u32 = 0xff00_2000;

/// The size of a `struct rtmsg`.
const HEADER: usize = 12;

/// A prefix, and the source address that the host prefers for it.
pub(crate) type Route = (IpNet, Option<IpAddr>);

/// An interface, and the table of its VRF.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Device {
    pub ifindex: u32,
    pub table: u32,
}

fn base(family: AddressFamily, Device { ifindex, table }: Device) -> RouteMessage {
    let mut message = RouteMessage::default();
    message.header.address_family = family;
    message.header.protocol = RouteProtocol::Static;
    message.header.kind = RouteType::Unicast;
    message.attributes.extend([RouteAttribute::Table(table), RouteAttribute::Oif(ifindex)]);
    message
}

fn message(device: Device, (net, source): Route) -> RouteMessage {
    let mut message = base(family(net.addr()), device);
    message.header.destination_prefix_length = net.prefix_len();
    message.attributes.push(RouteAttribute::Destination(net.addr().into()));
    message.attributes.push(RouteAttribute::Priority(METRIC));
    message.attributes.extend(source.map(|source| RouteAttribute::PrefSource(source.into())));
    message
}

fn fields(payload: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    attributes(payload.get(HEADER..).unwrap_or_default())
}

/// The route in a message, if it has our metric.
pub(crate) fn ours(payload: &[u8]) -> Option<Route> {
    let [family, length] = number(payload, 0);
    let address = |bytes: &[u8]| match family.into() {
        libc::AF_INET => IpAddr::from(number::<4>(bytes, 0)),
        _ => IpAddr::from(number::<16>(bytes, 0)),
    };
    let (mut destination, mut source, mut metric) = (address(&[]), None, 0);
    for (kind, value) in fields(payload) {
        match kind {
            libc::RTA_DST => destination = address(value),
            libc::RTA_PREFSRC => source = Some(address(value)),
            libc::RTA_PRIORITY => metric = u32::from_ne_bytes(number(value, 0)),
            _ => {}
        }
    }
    Some((IpNet::new(destination, length).ok().filter(|_| metric == METRIC)?, source))
}

/// Our routes to an interface, each with its source.
pub(crate) fn installed(
    netlink: &mut Netlink,
    device: Device,
) -> io::Result<HashMap<IpNet, Option<IpAddr>>> {
    let mut routes = HashMap::new();
    for family in [AddressFamily::Inet, AddressFamily::Inet6] {
        let request = Message::GetRoute(base(family, device));
        // The table does not exist until it has a route.
        allow(netlink.scan(request, |route| routes.extend(ours(route))), &[libc::ENOENT])?;
    }
    Ok(routes)
}

/// The interfaces on which router advertisements have made routes.
pub(crate) fn advertised(netlink: &mut Netlink) -> io::Result<HashSet<u32>> {
    let mut request = RouteMessage::default();
    request.header.address_family = AddressFamily::Inet6;
    request.header.protocol = RouteProtocol::Ra;
    let mut interfaces = HashSet::new();
    netlink.scan(Message::GetRoute(request), |route| {
        let ways_out = fields(route).filter(|(kind, _)| *kind == libc::RTA_OIF);
        interfaces.extend(ways_out.map(|(_, value)| u32::from_ne_bytes(number(value, 0))));
    })?;
    Ok(interfaces)
}

/// Makes our routes to an interface exactly `wanted`, and returns how many were missing. One that
/// is refused does not stop the rest.
pub(crate) fn sync(
    netlink: &mut Netlink,
    device: Device,
    wanted: impl Iterator<Item = Route>,
) -> io::Result<usize> {
    let (mut installed, mut missing, mut result) = (installed(netlink, device)?, 0, Ok(()));
    for route @ (net, source) in wanted {
        match installed.remove(&net) {
            Some(found) if found == source => {}
            // In place, so that no packet finds it absent. A source that is refused is left out.
            Some(_) => _ = netlink.put(Message::NewRoute(message(device, route))),
            None => {
                missing += 1;
                result = result.and(add(netlink, device, route));
            }
        }
    }
    installed.into_iter().try_for_each(|route| remove(netlink, device, route))?;
    result.map(|()| missing)
}

/// Removes our route to the prefix, whatever source it has.
pub(crate) fn remove(netlink: &mut Netlink, device: Device, (net, _): Route) -> io::Result<()> {
    allow(netlink.change(Message::DelRoute(message(device, (net, None)))), &[libc::ESRCH])
}

pub(crate) fn add(netlink: &mut Netlink, device: Device, route: Route) -> io::Result<()> {
    let mut add =
        |route| allow(netlink.add(Message::NewRoute(message(device, route))), &[libc::EEXIST]);
    // The source may have gone, or be in another VRF.
    add(route).or_else(|_| add((route.0, None))).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot add a route to {}: {error}", route.0))
    })
}
