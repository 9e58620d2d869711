//! Which of the host's interfaces lead to a far router, and pairing them with its addresses.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;

use anyhow::{Context, Result, ensure};
use mpls_te_common::tables::Encap;

use crate::linux::fib::{self, Action, MAIN, Route, Rule};
use crate::linux::inventory::{Inventory, Link};
use crate::linux::netlink::Netlink;
use crate::linux::route_query::Query;

/// One uplink's path to one of the far router's addresses.
#[derive(Clone)]
pub(super) struct Path<'a> {
    pub uplink: &'a Link,
    pub peer: IpAddr,
    /// The addresses that it could send from, the likeliest first.
    pub sources: Vec<IpAddr>,
}

/// The host's routes and rules, as far as they concern the peers.
pub(super) struct Routing<'a> {
    inventory: &'a Inventory,
    netlink: Netlink,
    routes: Vec<Route>,
    rules: Vec<Rule>,
}

/// Also either half of one, with which VPN clients override it.
fn is_default(route: &Route) -> bool {
    route.net.prefix_len() <= 1
}

/// Whether the Internet has no route to an address.
fn is_private(address: IpAddr) -> bool {
    match address {
        // The second is 100.64.0.0/10 (RFC 6598).
        IpAddr::V4(it) => it.is_private() || it.is_link_local() || it.to_bits() >> 22 == 0x191,
        IpAddr::V6(it) => it.is_unique_local(),
    }
}

impl<'a> Routing<'a> {
    pub(super) fn read(
        mut netlink: Netlink,
        inventory: &'a Inventory,
        peers: &[IpAddr],
    ) -> Result<Self> {
        let matters = |it: &Route| is_default(it) || peers.iter().any(|peer| it.net.contains(peer));
        let routes = fib::routes(&mut netlink, matters).context("cannot read the routes")?;
        let rules = fib::rules(&mut netlink).context("cannot read the routing rules")?;
        Ok(Self { inventory, netlink, routes, rules })
    }

    /// The indices of the interfaces that have a default route, in any table.
    pub(super) fn uplinks(&self) -> Vec<u32> {
        let defaults = self.routes.iter().filter(|route| is_default(route));
        defaults.flat_map(|route| &route.hops).map(|hop| hop.0).collect()
    }

    /// Every path by which a peer is really reached, with the kernel's favourites first.
    pub(super) fn paths(&mut self, links: &[&'a Link], peers: &[IpAddr]) -> Result<Vec<Path<'a>>> {
        let mut found = Vec::new();
        for &peer in peers {
            let mut routes: Vec<(&Link, Route)> = links
                .iter()
                .filter_map(|link| Some((*link, self.best_route(link, peer)?.clone())))
                .collect();
            // Any other route would take the VPN's traffic out in clear text.
            if let Some(vpn) = self.vpn_to(peer, &routes)? {
                routes.retain(|(link, _)| link.is_vpn());
                ensure!(
                    !routes.is_empty(),
                    "the peer {peer} is behind {vpn}, which is down: bring it up"
                );
            }
            if is_private(peer) && routes.iter().any(|(_, route)| !is_default(route)) {
                routes.retain(|(_, route)| !is_default(route));
            }
            ensure!(
                !routes.is_empty(),
                "this host has no route to the peer {peer}: bring up an uplink that has one"
            );
            for (uplink, route) in routes {
                let sources = self.sources(uplink, peer, route.table)?;
                found.push((
                    (self.rank(uplink, &route), uplink.index),
                    Path { uplink, peer, sources },
                ));
            }
        }
        found.sort_by_key(|(rank, _)| *rank);
        Ok(found.into_iter().map(|(_, path)| path).collect())
    }

    fn own_table(&self, link: &Link) -> u32 {
        self.inventory.vrf_of(link.index).and_then(|vrf| vrf.table).unwrap_or(MAIN)
    }

    fn rank(&self, link: &Link, route: &Route) -> (bool, Reverse<u8>, u32) {
        (route.table != self.own_table(link), Reverse(route.net.prefix_len()), route.metric)
    }

    /// A table that no rule looks up is not in use.
    fn best_route(&self, link: &Link, peer: IpAddr) -> Option<&Route> {
        let tables = fib::policy_tables(&self.rules, peer);
        let routes = self.routes.iter().filter(|route| {
            route.leads_to(peer, link.index)
                && (route.table == self.own_table(link) || tables.contains(&route.table))
        });
        routes.min_by_key(|route| self.rank(link, route))
    }

    /// The name of the VPN that a peer is behind: the one that the kernel sends by, or whose subnet
    /// or most specific route holds the peer.
    fn vpn_to(&mut self, peer: IpAddr, routes: &[(&'a Link, Route)]) -> Result<Option<&'a str>> {
        let inventory = self.inventory;
        let chosen = query(peer, None).ask(&mut self.netlink)?.map(|answer| answer.ifindex);
        let subnets = inventory.addresses.iter().filter(|own| own.subnet.contains(&peer));
        let specific = routes.iter().filter(|(_, route)| !is_default(route));
        let longest = specific.max_by_key(|(_, route)| route.net.prefix_len()).map(|it| it.0.index);
        let all = chosen.into_iter().chain(longest).chain(subnets.map(|own| own.ifindex));
        let mut links = all.filter_map(|index| inventory.numbered(index));
        Ok(links.find(|link| link.is_vpn()).map(|link| link.name.as_str()))
    }

    /// First comes an address by which a rule picks the route's table, and then the kernel's choice.
    fn sources(&mut self, uplink: &Link, peer: IpAddr, table: u32) -> Result<Vec<IpAddr>> {
        let preferred = query(peer, Some(uplink.index)).ask(&mut self.netlink)?;
        let preferred =
            preferred.and_then(|it| it.source).map(|it| self.inventory.stable_source(it));
        let has_rule = |source: &IpAddr| {
            self.rules
                .iter()
                .any(|it| it.action == Action::Lookup(table) && it.source.contains(source))
        };
        let stable = self.inventory.stable_addresses(uplink.index, peer);
        let mut sources: Vec<IpAddr> = stable.map(|own| own.local).collect();
        sources.sort_by_key(|source| (!has_rule(source), Some(*source) != preferred));
        Ok(sources)
    }
}

fn query(destination: IpAddr, ifindex: Option<u32>) -> Query {
    Query { destination, source: None, ifindex, ports: [Encap::UDP_PORT; 2] }
}

/// Enough paths to use every uplink and every address, sharing as few of either as may be.
pub(super) fn pair<'a>(paths: &[Path<'a>]) -> Vec<Path<'a>> {
    let (mut by_uplink, mut to_peer) = (BTreeMap::new(), BTreeMap::new());
    let mut chosen = Vec::new();
    loop {
        let uses = |path: &Path<'_>| -> [usize; 2] {
            [by_uplink.get(&path.uplink.index), to_peer.get(&path.peer)].map(|n| *n.unwrap_or(&0))
        };
        let fresh = paths.iter().filter(|path| uses(path).contains(&0));
        let Some(path) = fresh.min_by_key(|path| uses(path).iter().sum::<usize>()) else {
            return chosen;
        };
        *by_uplink.entry(path.uplink.index).or_default() += 1;
        *to_peer.entry(path.peer).or_default() += 1;
        chosen.push(path.clone());
    }
}
