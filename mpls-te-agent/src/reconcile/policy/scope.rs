//! Which of the host's traffic the tunnels may take at all.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_config::{Config, Role};

use super::vrf::Vrf;
use crate::linux::far_ends;
use crate::linux::inventory::{Inventory, Link};
use crate::linux::netlink::Netlink;

/// A limit is needed because a VXLAN device learns remote endpoints from any sender.
const MAX_FAR_ENDS: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub vrf: Vrf,
    /// The remote endpoints of the tunnel devices under the core interfaces. Their outer packets
    /// must not enter our tunnels, which would be a routing loop.
    far_ends: BTreeSet<IpAddr>,
}

impl Scope {
    pub(crate) fn read(netlink: &mut Netlink, config: &Config, inventory: &Inventory) -> Self {
        let cores = config.interfaces.iter().filter(|it| it.role == Role::Core);
        let links = with_lower_devices(inventory, cores.filter_map(|it| inventory.named(&it.name)));
        let ends = links.into_iter().flat_map(|link| {
            // A device that cannot be read is being deleted, which netlink reports.
            let ends = far_ends::of(netlink, link).inspect_err(|error| {
                tracing::debug!(%error, interface = link.name, "cannot read a device's far ends");
            });
            ends.into_iter().flatten().take(MAX_FAR_ENDS)
        });
        Self { vrf: Vrf::served(config, inventory), far_ends: ends.collect() }
    }

    /// Whether [`Self::excluded`] has anything.
    pub(crate) fn excludes(&self, config: &Config) -> bool {
        !self.far_ends.is_empty() || !config.router.excluded.is_empty()
    }

    /// What is left to the kernel's routes, in order.
    pub(crate) fn excluded(&self, config: &Config) -> Vec<IpNet> {
        let far_ends = self.far_ends.iter().map(|end| IpNet::from(*end));
        let all: BTreeSet<_> = config.router.excluded.iter().copied().chain(far_ends).collect();
        all.into_iter().collect()
    }
}

/// Returns these links and, recursively, their ports and lower devices.
fn with_lower_devices<'a>(
    inventory: &'a Inventory,
    links: impl Iterator<Item = &'a Link>,
) -> Vec<&'a Link> {
    let (mut found, mut next): (Vec<&Link>, _) = (links.collect(), 0);
    while let Some(upper) = found.get(next).copied() {
        for link in &inventory.links {
            let is_port = link.controller == Some(upper.index) && upper.table.is_none();
            if (is_port || upper.lower == Some(link.index)) && !found.contains(&link) {
                found.push(link);
            }
        }
        next += 1;
    }
    found
}
