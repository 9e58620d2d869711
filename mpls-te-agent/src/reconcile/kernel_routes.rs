//! The kernel's routes of last resort, which lead the tunnels' prefixes to the slow-path device.

use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_config::Config;

use crate::linux::inventory::{Inventory, Link};
use crate::linux::route::Route;
use crate::linux::sysctl;

/// All that decides which routes the kernel is to have, but the prefixes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct KernelRoutes {
    pub device: u32,
    is_wanted: bool,
    has_ipv6: bool,
    /// The address that the host is to prefer for the tunnels' prefixes.
    source: Option<IpAddr>,
}

impl KernelRoutes {
    pub(super) fn of(config: &Config, inventory: &Inventory, near: &Link) -> Self {
        let mut usable = inventory.addresses.iter().filter(|own| !own.is_tentative);
        Self {
            device: near.index,
            is_wanted: config.router.kernel_routes,
            has_ipv6: sysctl::get(&near.name, "ipv6/disable_ipv6") == Some(0),
            source: config.router.address.filter(|address| usable.any(|own| own.local == *address)),
        }
    }

    /// The route that the kernel is to have for a prefix, if any.
    pub(super) fn to(self, net: IpNet) -> Option<Route> {
        let is_v4 = net.addr().is_ipv4();
        let source = self.source.filter(|source| source.is_ipv4() == is_v4);
        (self.is_wanted && (self.has_ipv6 || is_v4)).then_some((net, source))
    }
}
