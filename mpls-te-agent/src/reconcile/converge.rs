//! Bringing the host into line with what is in force. Every step may be repeated, so the same code
//! starts a router, changes it, rolls it back, and follows the host's own changes.

use std::collections::{BTreeSet, HashSet};
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ipnet::IpNet;
use mpls_te_common::BUNDLE_OVERHEAD;
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Port, Router, address_words};
use mpls_te_config::{Config, Forwarding, Interface, Neighbour, Role};

use super::diagnosis::drift::{self, Drift};
use super::diagnosis::survey::survey;
use super::interfaces::backoff::Setbacks;
use super::interfaces::slow_path::{SlowPath, lacks_shapers};
use super::kernel::Kernel;
use super::policy::host_policy::HostPolicy;
use super::policy::scope::Scope;
use super::routes::kernel_routes::KernelRoutes;
use super::underlay::next_hops;
use crate::dataplane::peers::{self, Peers};
use crate::dataplane::{Installed, Routes, ports};
use crate::linux::bpf::field;
use crate::linux::inventory::{Address, Inventory};
use crate::linux::route;
use crate::linux::tc::{self, Qdisc};
use crate::rib::Rib;
use crate::view::{Attachment, Hop, Tap, View};

/// How long new routes wait for their next hops to answer before they take over.
const NEIGHBOUR_WAIT: Duration = Duration::from_millis(300);
/// The kernel stacks no more devices than this on one another.
const MAX_STACKED: usize = 8;
/// The source of ICMP from a router with no IPv4 address (RFC 7600).
const DUMMY_ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 0, 8);

/// Routes in a generation's tables, and how far the host matches them.
pub(super) struct Running {
    pub view: View,
    pub routes: Routes,
    pub inventory: Inventory,
    scope: Scope,
    host: HostPolicy,
    peers: Peers,
    qdiscs: Vec<Qdisc>,
    slow_path: SlowPath,
    /// As they were when the kernel's routes and shapers were last compared with ours.
    furnished: Option<KernelRoutes>,
    /// Whether to compare them again.
    pub doubts_routes: bool,
    setbacks: Setbacks,
    /// Why an interface that is out of use could not be left as we found it.
    pub leftover: Option<String>,
}

/// The names of the interfaces whose failure fails a whole change. Any other is only left out.
pub(super) type Required = HashSet<String>;

impl Running {
    /// `routes` has every tunnel of `config`, staged or published.
    pub(super) fn new(kernel: &mut Kernel, config: Arc<Config>, routes: Routes) -> Result<Self> {
        let mut inventory = Inventory::read(&mut kernel.netlink)?;
        let slow_path = SlowPath::ensure(kernel, &config, &mut inventory)?;
        let (tunnels, trunks, interfaces, hops, tap, frr) = Default::default();
        let generation = routes.generation.clone();
        let view = View {
            config: config.clone(),
            generation,
            tunnels,
            trunks,
            interfaces,
            hops,
            tap,
            frr,
        };
        let (qdiscs, furnished, doubts_routes, setbacks, leftover) = Default::default();
        let mut running = Self {
            view,
            routes,
            inventory,
            scope: Scope::default(),
            host: HostPolicy::default(),
            peers: Peers::default(),
            qdiscs,
            slow_path,
            furnished,
            doubts_routes,
            setbacks,
            leftover,
        };
        running.show(config);
        Ok(running)
    }

    /// Has the view show a configuration whose tunnels are in the tables.
    pub(super) fn show(&mut self, config: Arc<Config>) {
        let installed =
            config.tunnels.iter().map(|it| self.routes.tunnels[it.name.as_str()].clone());
        self.view.tunnels = installed.collect();
        let mut groups: Vec<_> = self.view.tunnels.iter().map(|it| it.groups().skip(1)).collect();
        self.view.trunks = config.trunks.iter().filter_map(|it| groups[it.tunnel].next()).collect();
        self.view.config = config;
    }

    /// Makes every change that must come before the programs, and fills in the tables of
    /// interfaces and next hops.
    pub(super) fn prepare(&mut self, kernel: &mut Kernel, required: &Required) -> Result<()> {
        let View { config, generation, .. } = self.view.clone();
        self.inventory = Inventory::read(&mut kernel.netlink)?;
        self.slow_path = SlowPath::ensure(kernel, &config, &mut self.inventory)?;
        self.scope = Scope::read(&mut kernel.netlink, &config, &self.inventory);
        let needs_tap = config.bundles() || config.router.unbundle;
        self.view.tap = needs_tap
            .then(|| Tap::ensure(kernel, &mut self.inventory, &self.slow_path))
            .transpose()?;
        kernel.tap.take_if(|_| !needs_tap);
        self.qdiscs = tc::qdiscs(&mut kernel.netlink)?;
        self.view.interfaces =
            survey(kernel, &config, &self.inventory, &self.qdiscs, Some(&self.view));
        for state in &mut self.view.interfaces {
            if let Some(problem) = state.as_ref().ok().and_then(|it| self.setbacks.of(&it.link)) {
                *state = Err(problem.into());
            }
        }

        self.withdraw_ports();
        if let Some(Tap { link, .. }) = &self.view.tap {
            ports::publish(&generation, link, 0, None)?;
            generation.router.store(0, field(|router: &Router| &router.tap), link.index);
        }
        // The packets of a bundle come in by this device, and must meet the firewall like any other.
        let is_filtered = config.router.unbundle
            && config
                .interfaces
                .iter()
                .any(|it| it.role == Role::Core && it.forwarding == Forwarding::Kernel);
        let flags = Port::SLOW_PATH | Port::XDP | if is_filtered { Port::KERNEL } else { 0 };
        ports::publish(&generation, &self.slow_path.near, flags, None)?;
        let named: HashSet<String> = self
            .routes
            .next_hops
            .keys()
            .filter(|via| via.udp.is_none())
            .filter_map(|via| via.interface.clone())
            .collect();
        self.each_interface(required, |attachment, interface, qdiscs| {
            attachment.prepare(
                kernel,
                &generation,
                interface,
                qdiscs,
                named.contains(&interface.name),
            )
        })?;
        self.publish_addresses()?;
        self.publish_peers()?;
        self.obey_host(kernel)?;
        self.resolve(kernel, false)
    }

    fn obey_host(&mut self, kernel: &mut Kernel) -> Result<()> {
        let Self { host, view, inventory, scope, slow_path, routes, .. } = self;
        host.follow(
            &mut kernel.netlink,
            &view.config,
            inventory,
            scope,
            slow_path.near.index,
            routes,
        )
    }

    /// Follows a change to the host's rules or IPsec policies, or with `has_routes` to its routes.
    pub(super) fn follow_policy(
        &mut self,
        kernel: &mut Kernel,
        rib: &Rib,
        has_routes: bool,
    ) -> Result<()> {
        if has_routes {
            self.host.forget_routes();
        }
        self.obey_host(kernel)?;
        if self.scope.excludes(&self.view.config) { self.furnish(kernel, rib) } else { Ok(()) }
    }

    fn each_interface(
        &mut self,
        required: &Required,
        mut step: impl FnMut(&mut Attachment, &Interface, &[Qdisc]) -> Result<()>,
    ) -> Result<()> {
        let View { config, interfaces, .. } = &mut self.view;
        for (interface, state) in config.interfaces.iter().zip(interfaces) {
            let Ok(attachment) = state else { continue };
            match step(attachment, interface, &self.qdiscs) {
                Err(error) if required.contains(&interface.name) => return Err(error),
                Err(error) => {
                    self.setbacks.note(&attachment.link, format!("{error:#}"));
                    *state = Err(format!("{error:#}"));
                }
                Ok(()) => {}
            }
        }
        Ok(())
    }

    /// The interfaces on which nothing stands in our way. Any other is given up wholly, so that its
    /// LSPs are down at both ends.
    fn used(&self) -> Vec<u32> {
        self.view.interfaces.iter().flatten().map(|attachment| attachment.link.index).collect()
    }

    fn withdraw_ports(&self) {
        let mut used = self.used();
        used.push(self.slow_path.near.index);
        used.extend(self.view.tap.iter().map(|tap| tap.link.index));
        ports::withdraw(&self.view.generation, &used);
    }

    fn publish_addresses(&mut self) -> Result<()> {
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

    fn publish_peers(&mut self) -> Result<()> {
        let View { config, generation, interfaces, .. } = &self.view;
        if !config.uses_udp() {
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
        self.peers.set(&generation.peers, wanted)
    }

    fn resolve(&mut self, kernel: &mut Kernel, retry: bool) -> Result<()> {
        self.view.hops =
            next_hops::resolve(kernel, &self.routes, &self.inventory, &self.view, retry)?.into();
        Ok(())
    }

    /// Looks again at links and neighbours, and at nothing slower.
    pub(super) fn refresh_hops(&mut self, kernel: &mut Kernel, retry: bool) -> Result<()> {
        self.inventory = Inventory::read(&mut kernel.netlink)?;
        self.resolve(kernel, retry)
    }

    /// Whether a next hop on a live link has yet to answer.
    pub(super) fn awaits_neighbours(&self) -> bool {
        self.view.hops.values().any(|hop| hop.is_link_up && hop.mac.is_none())
    }

    /// Gives new next hops a moment, so that the first packets do not find them unknown.
    pub(super) fn wait_for_neighbours(&mut self, kernel: &mut Kernel) -> Result<()> {
        let started = Instant::now();
        while self.awaits_neighbours() && started.elapsed() < NEIGHBOUR_WAIT {
            std::thread::sleep(Duration::from_millis(5));
            self.resolve(kernel, false)?;
        }
        Ok(())
    }

    pub(super) fn put_shapers(
        &self,
        kernel: &mut Kernel,
        tunnels: &[Arc<Installed>],
    ) -> Result<()> {
        self.slow_path.put_shapers(&mut kernel.netlink, &self.view.generation, tunnels)
    }

    pub(super) fn prune_shapers(&self, kernel: &mut Kernel) -> Result<()> {
        self.slow_path.prune_shapers(&mut kernel.netlink, &self.view.generation, &self.view.tunnels)
    }

    /// Puts the programs on every hook, then takes away what is not used. Trouble with our own
    /// device or routes is returned only after the interfaces are seen to.
    pub(super) fn attach(
        &mut self,
        kernel: &mut Kernel,
        rib: &Rib,
        required: &Required,
    ) -> Result<()> {
        let (generation, planned) = (self.view.generation.clone(), self.used());
        let mut result = Ok(());
        if self.furnished.is_none()
            || lacks_shapers(&self.slow_path.near, &self.view.config, &self.qdiscs)
        {
            result = self.put_shapers(kernel, &self.view.tunnels);
        }
        result = result.and(self.slow_path.attach(kernel, &generation));
        kernel.lifted.clear();
        // Each round puts back the programs that the one before has lifted.
        for _ in 0..=MAX_STACKED {
            self.each_interface(required, |attachment, interface, qdiscs| {
                attachment.attach(kernel, &generation, interface, qdiscs)
            })?;
            let released = kernel.release_interfaces(&self.inventory, &self.used());
            self.leftover = released.err().map(|error| format!("{error:#}"));
            if !self.used().iter().any(|index| kernel.lifted.contains(index)) {
                break;
            }
        }
        let used = self.used();
        self.setbacks.prune(&self.inventory, &used);
        if used != planned {
            self.withdraw_ports();
            result = result.and(self.resolve(kernel, false));
        }
        result = result.and(self.fit_slow_path(kernel)).and(self.furnish(kernel, rib));
        let used = |(via, hop): (&Neighbour, &Hop)| {
            self.routes.next_hops.contains_key(via).then_some((hop.ifindex, hop.address))
        };
        let neighbours: HashSet<_> = self.view.hops.iter().filter_map(used).collect();
        result.and(kernel.release_neighbours(|entry| neighbours.contains(entry)))
    }

    /// Compares the kernel's routes and shapers with ours, if there is cause to.
    fn furnish(&mut self, kernel: &mut Kernel, rib: &Rib) -> Result<()> {
        let routes = self.kernel_routes();
        if self.furnished.as_ref() == Some(&routes) && !self.doubts_routes {
            return Ok(());
        }
        let wanted = rib.prefixes().flat_map(|net| routes.to(net));
        let missing = route::sync(&mut kernel.netlink, routes.device, wanted)?;
        if let Some(before) = &self.furnished {
            let missing = if before.goes_round_the_same(&routes) { missing } else { 0 };
            Drift::of_routes(&self.slow_path.near, missing).inspect(Drift::log_as_mended);
            self.slow_path.mend_rates(
                &mut kernel.netlink,
                &self.view.generation,
                &self.view.tunnels,
            )?;
        }
        self.prune_shapers(kernel)?;
        (self.furnished, self.doubts_routes) = (Some(routes), false);
        Ok(())
    }

    /// Follows any change to the host, and mends and logs what another tool has disturbed. With
    /// no change announced and none found, it only looks.
    pub(super) fn mend(
        &mut self,
        kernel: &mut Kernel,
        rib: &Rib,
        is_announced: bool,
    ) -> Result<()> {
        let (inventory, qdiscs) =
            (Inventory::read(&mut kernel.netlink)?, tc::qdiscs(&mut kernel.netlink)?);
        let found = drift::find(kernel, &self.view.config, &inventory, &qdiscs);
        let is_whole = self.view.interfaces.iter().all(Result::is_ok) && self.leftover.is_none();
        // Nothing announces that a WireGuard peer has moved.
        let has_moved =
            Scope::read(&mut kernel.netlink, &self.view.config, &inventory) != self.scope;
        if is_whole && found.is_empty() && !is_announced && !has_moved {
            self.inventory = inventory;
            return self.furnish(kernel, rib);
        }
        self.prepare(kernel, &Required::new())?;
        self.attach(kernel, rib, &Required::new())?;
        let states = self.view.config.interfaces.iter().zip(&self.view.interfaces);
        let lost: Vec<_> =
            states.filter(|(_, state)| state.is_err()).map(|(it, _)| &it.name).collect();
        found.iter().filter(|it| !lost.contains(&&it.interface)).for_each(Drift::log_as_mended);
        Ok(())
    }

    fn fit_slow_path(&self, kernel: &mut Kernel) -> Result<()> {
        let bundle = if self.view.config.bundles() { BUNDLE_OVERHEAD } else { 0 };
        let lsps = self.view.tunnels.iter().flat_map(|installed| &installed.tunnel().lsps);
        let rooms = lsps.filter_map(|lsp| {
            let overhead = lsp.labels.len() * Entry::LEN + bundle;
            Some(self.view.hops.get(&lsp.via)?.mtu.saturating_sub(overhead as u32))
        });
        let Some(mtu) = rooms.max() else { return Ok(()) };
        let fitted = self.slow_path.set_mtu(&mut kernel.netlink, mtu);
        fitted.context("cannot set the slow-path device's MTU")
    }

    /// Gives the kernel its routes to these prefixes, or with `is_wanted` false takes them away.
    pub(super) fn change_kernel_routes(
        &self,
        kernel: &mut Kernel,
        prefixes: impl Iterator<Item = (IpNet, bool)>,
    ) -> Result<()> {
        let routes = self.kernel_routes();
        for (route, is_wanted) in
            prefixes.flat_map(|(net, is)| routes.to(net).map(move |it| (it, is)))
        {
            let change = if is_wanted { route::add } else { route::remove };
            change(&mut kernel.netlink, routes.device, route)?;
        }
        Ok(())
    }

    fn kernel_routes(&self) -> KernelRoutes {
        KernelRoutes::of(
            &self.view.config,
            &self.inventory,
            &self.scope,
            &self.slow_path.near,
            self.host.routed.clone(),
        )
    }
}
