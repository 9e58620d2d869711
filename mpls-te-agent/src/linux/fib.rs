//! The host's own routes and routing rules.
//!
//! They are read from the kernel's bytes: a table may hold a million routes, and an attribute that
//! we do not know must not make us miss a rule.

use std::io;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use ipnet::IpNet;
use rtnetlink::packet_core::NLM_F_DUMP;

use super::netlink::{Netlink, attributes, number};
use super::route::METRIC;

pub(crate) const MAIN: u32 = 254;
pub(crate) const LOCAL: u32 = 255;
/// The size of the header of a route, and of a rule.
const HEADER: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RouteKind {
    Unicast,
    /// The host takes the packet in.
    Local,
    /// Blackhole, unreachable or prohibit.
    Refusal,
    /// The search goes on with the next rule.
    Throw,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub net: IpNet,
    pub table: u32,
    pub kind: RouteKind,
    pub metric: u32,
    /// Each next hop's interface and gateway.
    pub hops: Vec<(u32, Option<IpAddr>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Lookup(u32),
    Refuse,
    Goto,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub priority: u32,
    pub action: Action,
    pub is_inverted: bool,
    pub source: IpNet,
    pub destination: IpNet,
    pub arrival: Option<String>,
    pub protocol: Option<u8>,
    pub source_ports: RangeInclusive<u16>,
    pub destination_ports: RangeInclusive<u16>,
    /// Whether it selects packets that the firewall has marked.
    pub needs_mark: bool,
    /// Whether it selects by anything more, such as the DSCP or the user.
    pub has_more: bool,
    /// Routes with a shorter prefix than this are passed over.
    pub shortest: u8,
}

pub(super) fn word(value: &[u8]) -> u32 {
    u32::from_ne_bytes(number(value, 0))
}

/// With no bytes, it is the family's zero.
pub(super) fn address(family: u8, bytes: &[u8]) -> Option<IpAddr> {
    match family.into() {
        libc::AF_INET => Some(number::<4>(bytes, 0).into()),
        libc::AF_INET6 => Some(number::<16>(bytes, 0).into()),
        _ => None,
    }
}

fn dump<T>(
    netlink: &mut Netlink,
    kind: u16,
    mut read: impl FnMut(&[u8]) -> Option<T>,
) -> io::Result<Vec<T>> {
    netlink.collect(kind, NLM_F_DUMP, &[0; HEADER], &mut read)
}

/// The routes of all tables that `keep` accepts, less any instance's routes of last resort.
pub(crate) fn routes(
    netlink: &mut Netlink,
    keep: impl Fn(&Route) -> bool,
) -> io::Result<Vec<Route>> {
    routes_as(netlink, |route| Some(route).filter(&keep))
}

/// The same, with what `take` makes of each.
pub(crate) fn routes_as(
    netlink: &mut Netlink,
    take: impl Fn(Route) -> Option<Route>,
) -> io::Result<Vec<Route>> {
    dump(netlink, libc::RTM_GETROUTE, |message| take(route(message)?))
}

/// The gateway among a route's attributes.
pub(super) fn gateway(family: u8, bytes: &[u8]) -> Option<IpAddr> {
    const RTA_VIA: u16 = 18;
    attributes(bytes).find_map(|(kind, value)| match kind {
        libc::RTA_GATEWAY => address(family, value),
        RTA_VIA => address(u16::from_ne_bytes(number(value, 0)) as u8, value.get(2..)?),
        _ => None,
    })
}

/// The interface and the attributes of each next hop in an `RTA_MULTIPATH`.
pub(super) fn paths(mut bytes: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let len = usize::from(u16::from_ne_bytes(number(bytes, 0)));
        let (path, rest) = bytes.split_at_checked(len).filter(|_| len >= 8)?;
        bytes = rest;
        Some((word(&path[4..]), &path[8..]))
    })
}

fn route(message: &[u8]) -> Option<Route> {
    let (header, rest) = message.split_at_checked(HEADER)?;
    let [family, len, _, _, table, _, _, kind] = number(header, 0);
    let kind = match kind {
        _ if word(&header[8..]) & libc::RTM_F_CLONED != 0 => return None,
        libc::RTN_UNICAST => RouteKind::Unicast,
        libc::RTN_LOCAL | libc::RTN_BROADCAST | libc::RTN_ANYCAST => RouteKind::Local,
        libc::RTN_BLACKHOLE | libc::RTN_UNREACHABLE | libc::RTN_PROHIBIT => RouteKind::Refusal,
        libc::RTN_THROW => RouteKind::Throw,
        _ => return None,
    };
    let find = |wanted| attributes(rest).find(|(kind, _)| *kind == wanted).map(|(_, value)| value);
    let metric = find(libc::RTA_PRIORITY).map_or(0, word);
    if metric == METRIC {
        return None;
    }
    let gateway = |bytes| gateway(family, bytes);
    let mut hops: Vec<_> =
        find(libc::RTA_OIF).map(|it| (word(it), gateway(rest))).into_iter().collect();
    let multipath = paths(find(libc::RTA_MULTIPATH).unwrap_or_default());
    hops.extend(multipath.map(|(ifindex, attributes)| (ifindex, gateway(attributes))));
    Some(Route {
        net: IpNet::new(address(family, find(libc::RTA_DST).unwrap_or_default())?, len).ok()?,
        table: find(libc::RTA_TABLE).map_or(table.into(), word),
        kind,
        metric,
        hops,
    })
}

/// The rules of both families, each family's in the order in which they are tried.
pub(crate) fn rules(netlink: &mut Netlink) -> io::Result<Vec<Rule>> {
    dump(netlink, libc::RTM_GETRULE, rule)
}

fn rule(message: &[u8]) -> Option<Rule> {
    const DESTINATION: u16 = 1;
    const SOURCE: u16 = 2;
    const ARRIVAL: u16 = 3;
    const PRIORITY: u16 = 6;
    const MARK: u16 = 10;
    const SUPPRESS_LENGTH: u16 = 14;
    const TABLE: u16 = 15;
    const MARK_MASK: u16 = 16;
    const VRF: u16 = 19;
    const PROTOCOL: u16 = 22;
    const SOURCE_PORTS: [u16; 2] = [23, 28];
    const DESTINATION_PORTS: [u16; 2] = [24, 29];
    /// The target of a goto, realms, padding, and who made the rule.
    const SELECT_NOTHING: [u16; 4] = [4, 11, 18, 21];
    const INVERTED: u32 = 2;

    let (header, rest) = message.split_at_checked(HEADER)?;
    let [family, destination_len, source_len, tos, table, _, _, action] = number(header, 0);
    let mut unread: Vec<_> = attributes(rest).collect();
    let mut take =
        |wanted| Some(unread.swap_remove(unread.iter().position(|it| it.0 == wanted)?).1);
    let table = take(TABLE).map_or(table.into(), word);
    let action = match action {
        _ if take(VRF).is_some() => return None,
        1 => Action::Lookup(table),
        2 => Action::Goto,
        6..=8 => Action::Refuse,
        _ => return None,
    };
    let mut net = |kind, len| {
        Some(IpNet::new(address(family, take(kind).unwrap_or_default())?, len).ok()?.trunc())
    };
    let (source, destination) = (net(SOURCE, source_len)?, net(DESTINATION, destination_len)?);
    let mut has_mask = false;
    let [source_ports, destination_ports] =
        [SOURCE_PORTS, DESTINATION_PORTS].map(|[ports, mask]| {
            let is_masked = take(mask).is_some_and(|mask| mask != [0xff; 2]);
            has_mask |= is_masked;
            let port = |range, at| u16::from_ne_bytes(number(range, at));
            take(ports).filter(|_| !is_masked).map_or(0..=u16::MAX, |it| port(it, 0)..=port(it, 2))
        });
    let name = |bytes| String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned();
    Some(Rule {
        priority: take(PRIORITY).map_or(0, word),
        action,
        is_inverted: word(&header[8..]) & INVERTED != 0,
        source,
        destination,
        arrival: take(ARRIVAL).map(name),
        protocol: take(PROTOCOL).and_then(|value| value.first().copied()),
        source_ports,
        destination_ports,
        needs_mark: take(MARK).map_or(0, word) & take(MARK_MASK).map_or(u32::MAX, word) != 0,
        shortest: take(SUPPRESS_LENGTH).map_or(0, |len| word(len).wrapping_add(1).min(255) as u8),
        has_more: tos != 0 || has_mask || unread.iter().any(|it| !SELECT_NOTHING.contains(&it.0)),
    })
}
