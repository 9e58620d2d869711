//! The VRF whose traffic the tunnels carry. For the router, its table is the main one.

use std::io;

use mpls_te_config::{Config, Role};

use crate::linux::fib::{self, LOCAL, MAIN, Route, RouteKind};
use crate::linux::inventory::{Inventory, Link};
use crate::linux::netlink::Netlink;
use crate::reconcile::diagnosis::checks::{Checks, Verdict};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Vrf {
    #[default]
    Default,
    Device {
        index: u32,
        table: u32,
    },
}

impl Vrf {
    /// Returns the VRF of an interface.
    pub(crate) fn of(inventory: &Inventory, ifindex: u32) -> Self {
        let device = |vrf: &Link| Some(Self::Device { index: vrf.index, table: vrf.table? });
        inventory.vrf_of(ifindex).and_then(device).unwrap_or_default()
    }

    /// Returns the VRF of the edge interfaces, or else of the router's address, or else of the core
    /// interfaces.
    pub(crate) fn served(config: &Config, inventory: &Inventory) -> Self {
        let shared = |role: Role| {
            let links = config.interfaces.iter().filter(|it| it.role == role);
            let mut vrfs =
                links.filter_map(|it| Some(Self::of(inventory, inventory.named(&it.name)?.index)));
            vrfs.next().filter(|first| vrfs.all(|other| other == *first))
        };
        let of_address = || {
            let address = config.router.address.filter(|_| !config.tunnels.is_empty())?;
            let own = inventory.addresses.iter().find(|own| own.local == address)?;
            Some(Self::of(inventory, own.ifindex))
        };
        shared(Role::Edge).or_else(of_address).or_else(|| shared(Role::Core)).unwrap_or_default()
    }

    pub(crate) fn index(self) -> Option<u32> {
        if let Self::Device { index, .. } = self { Some(index) } else { None }
    }

    pub(crate) fn table(self) -> u32 {
        if let Self::Device { table, .. } = self { table } else { MAIN }
    }

    pub(crate) fn has(self, inventory: &Inventory, ifindex: u32) -> bool {
        Self::of(inventory, ifindex) == self
    }

    /// As [`fib::routes`], with this VRF's table in the places of the main and the local one.
    pub(crate) fn routes(
        self,
        netlink: &mut Netlink,
        keep: impl Fn(&Route) -> bool,
    ) -> io::Result<Vec<Route>> {
        fib::routes_as(netlink, |route| {
            let table = match (self, route.table) {
                (Self::Default, table) => table,
                (_, table) if table == self.table() && route.kind == RouteKind::Local => LOCAL,
                (_, table) if table == self.table() => MAIN,
                (_, MAIN | LOCAL) => return None,
                (_, table) => table,
            };
            Some(Route { table, ..route }).filter(&keep)
        })
    }

    fn name(self, inventory: &Inventory) -> String {
        let link = self.index().and_then(|index| inventory.numbered(index));
        link.map_or("the default VRF".into(), |link| format!("the VRF {}", link.name))
    }
}

/// Reports the interfaces and addresses that should be in the served VRF and are not.
pub(crate) fn examine(checks: &mut Checks, config: &Config, inventory: &Inventory) {
    let served = Vrf::served(config, inventory);
    let name = served.name(inventory);
    if served != Vrf::Default {
        checks.ok("VRF", format!("the tunnels carry the traffic of {name}"));
    }
    for interface in &config.interfaces {
        let Some(link) = inventory.named(&interface.name) else { continue };
        let subject = format!("interface {}", link.name);
        let own = Vrf::of(inventory, link.index).name(inventory);
        match interface.role {
            _ if link.table.is_some() => checks.flag(
                Verdict::Warning,
                &subject,
                "it is a VRF, on which no packet arrives",
                "name its interfaces instead",
            ),
            _ if served.has(inventory, link.index) => {}
            Role::Edge => checks.flag(
                Verdict::Warning,
                &subject,
                format!("it is in {own}, but what leaves the tunnels is routed in {name}"),
                "run one --instance for each VRF",
            ),
            Role::Core => {
                checks.ok(&subject, format!("it is in {own}, whose traffic no tunnel takes"));
            }
        }
    }
    let mut holders =
        inventory.addresses.iter().filter(|it| Some(it.local) == config.router.address);
    if let Some(own) = holders.clone().next()
        && !holders.any(|it| served.has(inventory, it.ifindex))
    {
        let finding = format!("{} is not in {name}, so `trace` hears no answer", own.local);
        checks.flag(Verdict::Warning, "address", finding, "write the address of an edge");
    }
}
