//! Which of the host's interfaces lead to a far router, and pairing them with its addresses.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;

use crate::linux::fib::{MAIN, Route, RouteKind};
use crate::linux::inventory::{Inventory, Link};

/// One uplink's way to one of the far router's addresses.
#[derive(Clone, Copy)]
pub(super) struct Way<'a> {
    pub uplink: &'a Link,
    pub peer: IpAddr,
    /// Present if only a rule leads to the route's table, since such a rule asks for the source.
    pub source: Option<IpAddr>,
}

/// Every way that some route gives, with the kernel's favourites first.
pub(super) fn ways<'a>(
    inventory: &Inventory,
    links: &[&'a Link],
    routes: &[Route],
    peers: &[IpAddr],
) -> Vec<Way<'a>> {
    let mut found = Vec::new();
    for (&uplink, &peer) in links.iter().flat_map(|link| peers.iter().map(move |it| (link, it))) {
        let own_table = inventory.vrf_of(uplink.index).and_then(|vrf| vrf.table).unwrap_or(MAIN);
        let leading = routes.iter().filter(|route| {
            route.kind == RouteKind::Unicast
                && route.net.contains(&peer)
                && route.hops.iter().any(|hop| hop.0 == uplink.index)
        });
        let rank = |it: &Route| (it.table != own_table, Reverse(it.net.prefix_len()), it.metric);
        let Some(rank @ (needs_rule, ..)) = leading.map(rank).min() else { continue };
        let source = inventory.addresses.iter().find(|own| {
            own.ifindex == uplink.index && own.is_global && own.local.is_ipv4() == peer.is_ipv4()
        });
        let source = source.filter(|_| needs_rule).map(|own| own.local);
        found.push((rank, Way { uplink, peer, source }));
    }
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().map(|(_, way)| way).collect()
}

/// Enough ways to use every uplink and every address, sharing as few of either as may be.
pub(super) fn pair<'a>(ways: &[Way<'a>]) -> Vec<Way<'a>> {
    let (mut by_uplink, mut to_peer) = (BTreeMap::new(), BTreeMap::new());
    let mut chosen = Vec::new();
    loop {
        let uses = |way: &Way<'_>| -> [usize; 2] {
            [by_uplink.get(&way.uplink.index), to_peer.get(&way.peer)].map(|n| *n.unwrap_or(&0))
        };
        let fresh = ways.iter().filter(|way| uses(way).contains(&0));
        let Some(way) = fresh.min_by_key(|way| uses(way).iter().sum::<usize>()) else {
            return chosen;
        };
        *by_uplink.entry(way.uplink.index).or_default() += 1;
        *to_peer.entry(way.peer).or_default() += 1;
        chosen.push(*way);
    }
}
