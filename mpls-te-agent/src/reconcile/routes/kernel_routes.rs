//! The kernel's routes of last resort, which lead the tunnels' prefixes to the slow-path device.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;
use mpls_te_config::Config;

use crate::linux::inventory::{Inventory, Link};
use crate::linux::route::{Device, Route};
use crate::linux::sysctl;
use crate::reconcile::policy::scope::Scope;
use crate::rib::overlap::last_resort;

/// The inputs, apart from the prefixes, that decide which kernel routes we install.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct KernelRoutes {
    pub device: Device,
    is_wanted: bool,
    has_ipv6: bool,
    /// The address that the host is to prefer for the tunnels' prefixes.
    source: Option<IpAddr>,
    excluded: Vec<IpNet>,
    /// The prefixes of the host's own routes, if any prefix is excluded.
    pub routed: Arc<BTreeSet<IpNet>>,
}

impl KernelRoutes {
    pub(crate) fn of(
        config: &Config,
        inventory: &Inventory,
        scope: &Scope,
        near: &Link,
        routed: Arc<BTreeSet<IpNet>>,
    ) -> Self {
        let mut usable = inventory.addresses.iter().filter(|own| !own.is_tentative);
        Self {
            device: Device { ifindex: near.index, table: scope.vrf.table() },
            excluded: scope.excluded(config),
            routed,
            is_wanted: config.router.kernel_routes,
            has_ipv6: sysctl::get(&near.name, "ipv6/disable_ipv6") == Some(0),
            source: config.router.address.filter(|address| usable.any(|own| own.local == *address)),
        }
    }

    /// Whether both exclude the same prefixes, in which case a missing route is drift.
    pub(crate) fn has_same_exclusions(&self, other: &Self) -> bool {
        (&self.excluded, &self.routed) == (&other.excluded, &other.routed)
    }

    /// Returns the kernel routes for a prefix.
    pub(crate) fn to(&self, net: IpNet) -> impl Iterator<Item = Route> + use<> {
        let is_v4 = net.addr().is_ipv4();
        let source = self.source.filter(|source| source.is_ipv4() == is_v4);
        let is_wanted = self.is_wanted && (self.has_ipv6 || is_v4);
        let pieces = is_wanted.then(|| last_resort(net, &self.excluded, &self.routed));
        pieces.into_iter().flatten().map(move |piece| (piece, source))
    }
}
