//! Keeping the dataplane's local addresses, UDP peers and next hops equal to the host's.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};
use std::time::{Duration, Instant};

use anyhow::Result;
use ipnet::IpNet;
use mpls_te_common::tables::{Router, address_words};
use mpls_te_config::Role;

use super::next_hops;
use crate::dataplane::peers;
use crate::linux::bpf::field;
use crate::linux::inventory::{Address, Inventory};
use crate::reconcile::kernel::Kernel;
use crate::reconcile::running::Running;
use crate::view::{Attachment, View};

/// How long new routes wait for neighbour resolution before they are published.
const NEIGHBOUR_WAIT: Duration = Duration::from_millis(300);
/// The source of ICMP from a router with no IPv4 address (RFC 7600).
const DUMMY_ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 0, 8);

impl Running {
    pub(crate) fn publish_addresses(&mut self) -> Result<()> {
        let generation = &self.view.generation;
        let is_served = |own: &&Address| self.scope.vrf.has(&self.inventory, own.ifindex);
        let addresses = self.inventory.addresses.iter().filter(is_served);
        let nets = addresses.clone().flat_map(|own| {
            [
                IpNet::new(own.local, own.subnet.prefix_len()).ok(),
                Some(own.subnet).filter(|net| !net.contains(&own.local)),
            ]
        });
        self.routes.exempt(nets.flatten().collect())?;

        let global = addresses.filter(|own| own.is_global).map(|own| own.local);
        let sources: Vec<IpAddr> =
            self.view.config.router.address.into_iter().chain(global).collect();
        let v4 = sources
            .iter()
            .find_map(|source| if let IpAddr::V4(v4) = source { Some(*v4) } else { None });
        let v4 = v4.unwrap_or(DUMMY_ADDRESS);
        // A core with no IPv6 address answers from its IPv4 one, mapped, as 6PE routers do.
        let v6 =
            sources.iter().copied().find(IpAddr::is_ipv6).unwrap_or(v4.to_ipv6_mapped().into());
        let router = &generation.router;
        router.store(0, field(|router: &Router| &router.source4), u32::from_ne_bytes(v4.octets()));
        router.store(0, field(|router: &Router| &router.source6), address_words(v6));
        router.store(0, field(|router: &Router| &router.slow_path), self.slow_path.near.index);
        Ok(())
    }

    pub(crate) fn publish_peers(&mut self) -> Result<()> {
        let View { config, generation, interfaces, .. } = &self.view;
        if !self.view.uses_udp() {
            return Ok(());
        }
        let own = self.inventory.addresses.iter().map(|own| (peers::OWN, own.local.into()));
        let mut wanted: BTreeSet<(u32, IpNet)> = own.collect();
        let vias: BTreeSet<IpNet> =
            self.routes.next_hops.keys().map(|it| it.address.into()).collect();
        let vias = Vec::from_iter(vias);
        for (interface, state) in config.interfaces.iter().zip(interfaces) {
            if let (Role::Core, Ok(Attachment { link, .. })) = (interface.role, state) {
                let nets = interface.udp_peers.as_ref().unwrap_or(&vias);
                wanted.extend(nets.iter().map(|net| (link.index, *net)));
            }
        }
        self.peers.set(generation, wanted)
    }

    pub(crate) fn resolve(&mut self, kernel: &mut Kernel, retry: bool) -> Result<()> {
        self.view.hops =
            next_hops::resolve(kernel, &self.routes, &self.inventory, &self.view, retry)?.into();
        Ok(())
    }

    /// Reads only the links and neighbours again, which is fast.
    pub(crate) fn refresh_hops(&mut self, kernel: &mut Kernel, retry: bool) -> Result<()> {
        self.inventory = Inventory::read(&mut kernel.netlink)?;
        self.resolve(kernel, retry)
    }

    /// Whether a next hop on a link that is up is still unresolved.
    pub(crate) fn awaits_neighbours(&self) -> bool {
        self.view.hops.values().any(|hop| hop.is_link_up && hop.mac.is_none())
    }

    /// Waits briefly for new next hops to resolve, so that the first packets are not dropped.
    pub(crate) fn wait_for_neighbours(&mut self, kernel: &mut Kernel) -> Result<()> {
        let started = Instant::now();
        while self.awaits_neighbours() && started.elapsed() < NEIGHBOUR_WAIT {
            std::thread::sleep(Duration::from_millis(5));
            self.resolve(kernel, false)?;
        }
        Ok(())
    }
}
