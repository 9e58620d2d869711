//! Making the programs obey the host's routes, rules, IPsec policies and reverse-path filters.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Context, Result};
use ipnet::IpNet;
use mpls_te_common::tables::{Own, Port, address_words};
use mpls_te_config::{Config, Precedence, Role};

use super::claims::Claims;
use super::scope::Scope;
use crate::dataplane::{HostTables, Routes, ports};
use crate::linux::bpf::field;
use crate::linux::fib::{self, LOCAL, MAIN, Route, RouteKind};
use crate::linux::inventory::{Address, Inventory};
use crate::linux::netlink::Netlink;
use crate::linux::{sysctl, xfrm};
use crate::rib::overlap::widening;
use crate::rib::selectors::{self, Bits};

const STRICT: i32 = 1;

/// The cached routes are valid while this is unchanged. Netlink does not report the routes that are
/// removed together with their interface.
#[derive(PartialEq)]
struct RouteCacheKey {
    live_links: Vec<u32>,
    addresses: Vec<Address>,
    needs_main_table: bool,
    scope: Scope,
}

#[derive(Default)]
pub(crate) struct HostPolicy {
    tables: HostTables,
    routes: Vec<Route>,
    cache_key: Option<RouteCacheKey>,
    /// The prefixes of the main table, if a tunnel excludes any.
    pub routed: Arc<BTreeSet<IpNet>>,
}

/// The `rp_filter` that the kernel applies to an interface.
pub(crate) fn rp_filter(interface: &str) -> i32 {
    let values = ["all", interface].map(|whose| sysctl::get(whose, "ipv4/rp_filter"));
    values.into_iter().flatten().max().unwrap_or(0)
}

/// Whether a route takes part in the longest-prefix match against the tunnels.
pub(crate) fn competes(route: &Route) -> bool {
    route.table == MAIN || route.table == LOCAL
}

impl HostPolicy {
    /// Invalidates the cached routes, of which there may be a million.
    pub(crate) fn forget_routes(&mut self) {
        self.cache_key = None;
    }

    /// Updates the dataplane's tables from the host.
    pub(crate) fn follow(
        &mut self,
        netlink: &mut Netlink,
        config: &Config,
        inventory: &Inventory,
        scope: &Scope,
        slow_path: u32,
        routes: &mut Routes,
    ) -> Result<()> {
        let generation = routes.generation.clone();
        let mut strict = Vec::new();
        for edge in config.interfaces.iter().filter(|it| it.role == Role::Edge) {
            let Some(link) = inventory.named(&edge.name) else { continue };
            let filter = rp_filter(&link.name);
            strict.extend((filter == STRICT).then_some(link.index));
            if let Some(slot) = ports::slot(&generation, link.index) {
                let check = field(|port: &Port| &port.source_check);
                generation.ports.store(slot, check, filter.unsigned_abs().into());
            }
        }

        let (router, has_tunnels) = (&config.router, !config.tunnels.is_empty());
        let yields = router.precedence == Precedence::LongestPrefix;
        let now = RouteCacheKey {
            live_links: inventory.links.iter().filter(|it| it.is_up).map(|it| it.index).collect(),
            addresses: inventory.addresses.clone(),
            needs_main_table: yields || scope.excludes(config) || !strict.is_empty(),
            scope: scope.clone(),
        };
        if has_tunnels && self.cache_key.as_ref() != Some(&now) {
            let is_needed = |route: &Route| {
                route.table != MAIN
                    || (route.net.prefix_len() == 0 || now.needs_main_table)
                        && route.hops.iter().all(|hop| hop.0 != slow_path)
            };
            self.routes = scope.vrf.routes(netlink, is_needed).context("cannot read the routes")?;
            self.tables.set_own(&generation.host, own_addresses(&self.routes, inventory))?;
            let winners = self.routes.iter().filter(|route| yields && competes(route));
            routes.leave_out(winners.map(|route| route.net).chain(scope.excluded(config)))?;
            self.routed = routed(config, scope, &self.routes, slow_path);
            self.cache_key = Some(now);
        }

        let policies = xfrm::policies().context("cannot read the IPsec policies")?;
        let mut rules = fib::rules(netlink).context("cannot read the routing rules")?;
        rules.retain(|_| has_tunnels);
        let claims = Claims::new(config, inventory, &policies, &rules, &self.routes);
        let mut entries = selectors::tables(&claims.selectors);
        entries.extend(strict.into_iter().flat_map(|edge| multipath(&self.routes, edge)));
        if self.tables.select(&generation.host, &generation.router, entries, claims.in_main)? {
            let (policies, rules) = (policies.len(), claims.selectors.len() - policies.len());
            tracing::info!(policies, rules, "following the host's IPsec policies and rules");
        }
        Ok(())
    }
}

/// Returns the host's prefixes that decide how our routes are split around excluded prefixes.
pub(crate) fn routed(
    config: &Config,
    scope: &Scope,
    routes: &[Route],
    slow_path: u32,
) -> Arc<BTreeSet<IpNet>> {
    let counts = |route: &&Route| {
        route.table == MAIN
            && scope.excludes(config)
            && route.hops.iter().all(|hop| hop.0 != slow_path)
    };
    Arc::new(routes.iter().filter(counts).map(|route| route.net).collect())
}

/// Returns the local addresses, each with the default gateway of its interface.
fn own_addresses(routes: &[Route], inventory: &Inventory) -> BTreeMap<IpNet, Own> {
    let mut defaults: Vec<_> =
        routes.iter().filter(|it| it.table == MAIN && it.net.prefix_len() == 0).collect();
    defaults.sort_by_key(|route| route.metric);
    let own = |route: &Route| {
        let (ifindex, _) = *route.hops.first()?;
        let defaults = defaults.iter().filter(|it| it.net.contains(&route.net));
        let mut hops = defaults.flat_map(|it| &it.hops).filter(|hop| hop.0 == ifindex);
        // A layer-3 device has one neighbour, so any address will do as its gateway.
        let anyone = inventory.numbered(ifindex).filter(|it| it.is_bare).map(|_| route.net.addr());
        let (family, gateway) =
            hops.find_map(|hop| hop.1.or(anyone)).map_or((0, [0; 2]), |gateway| {
                (
                    if gateway.is_ipv4() { libc::AF_INET } else { libc::AF_INET6 },
                    address_words(gateway),
                )
            });
        Some((route.net, Own { ifindex, family: family.unsigned_abs(), gateway }))
    };
    let local = routes.iter().filter(|route| route.kind == RouteKind::Local && competes(route));
    local.filter_map(own).collect()
}

/// Returns the source prefixes whose ECMP routes include an edge interface, for the RPF check.
fn multipath(routes: &[Route], edge: u32) -> BTreeMap<Bits, u64> {
    let mut main: Vec<_> = routes.iter().filter(|route| competes(route)).collect();
    let is_shared =
        |route: &Route| route.hops.len() > 1 && route.hops.iter().any(|it| it.0 == edge);
    let shared: BTreeSet<IpNet> = main.iter().filter(|it| is_shared(it)).map(|it| it.net).collect();
    main.retain(|route| !shared.is_empty() && widening(route.net).any(|it| shared.contains(&it)));
    // Of two routes to one prefix, the one with the lower metric comes last and wins.
    main.sort_by_key(|route| std::cmp::Reverse(route.metric));
    let entry = |route: &Route| match route.net {
        IpNet::V4(net) => Some((Bits::of_multipath(edge, net), is_shared(route).into())),
        IpNet::V6(_) => None,
    };
    main.into_iter().filter_map(entry).collect()
}
