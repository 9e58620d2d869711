//! Bringing the host into line with one generation. Every step may be repeated, so the same code
//! starts a router, changes it, rolls it back, and follows the host's own changes.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use ipnet::IpNet;
use mpls_te_common::BUNDLE_OVERHEAD;
use mpls_te_common::maps::{Port, Router};
use mpls_te_common::mpls::Entry;

use super::helper::Helper;
use super::hooks::Survey;
use super::kernel::Kernel;
use super::next_hops::{self, Hop};
use super::port::{self, Attachment};
use super::tap::Tap;
use super::{Interfaces, View};
use crate::config::Config;
use crate::dataplane::{Generation, address_words};
use crate::net::inventory::Inventory;
use crate::net::tc::{self, Qdisc};
use crate::net::{route, sysctl};
use crate::sys::map::field;

/// How long a new generation waits for its next hops to answer before it takes over.
const NEIGHBOUR_WAIT: Duration = Duration::from_millis(300);
/// The source of ICMP from a router with no IPv4 address (RFC 7600).
const DUMMY_ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 0, 8);

/// A generation, and how far the host matches it.
pub(super) struct Running {
    pub view: View,
    inventory: Inventory,
    qdiscs: Vec<Qdisc>,
    helper: Helper,
    /// The helper's index and the preferred source, when shapers and routes were last made.
    furnished: Option<(u32, Option<IpAddr>)>,
}

/// Decides what to do with each interface, and changes nothing.
pub(super) fn survey(
    kernel: &mut Kernel,
    config: &Config,
    inventory: &Inventory,
    qdiscs: &[Qdisc],
    before: Option<&View>,
) -> Result<Interfaces> {
    let mut interfaces = Vec::new();
    for interface in &config.interfaces {
        let Some(link) = inventory.named(&interface.name) else {
            interfaces.push(Err(format!("there is no interface named {}", interface.name)));
            continue;
        };
        let mut earlier = before.iter().flat_map(|view| view.interfaces.iter().flatten());
        let attachment = Attachment::plan(
            kernel,
            interface,
            link,
            earlier.find(|old| old.link.index == link.index),
        );
        let survey =
            Survey { instance: &kernel.instance, inventory, qdiscs, ours: &kernel.ledger.programs };
        let obstacle = survey.obstacle(&mut kernel.netlink, interface, link, attachment.hook)?;
        interfaces.push(obstacle.map_or(Ok(attachment), Err));
    }
    Ok(interfaces)
}

impl Running {
    /// Makes every change that must come before the programs, and fills in the generation's
    /// interfaces and next hops. An interface that fails is left out, or with `strict` fails all.
    pub(super) fn prepare(
        kernel: &mut Kernel,
        generation: Arc<Generation>,
        before: Option<&Self>,
        strict: bool,
    ) -> Result<Self> {
        let mut inventory = Inventory::read(&mut kernel.netlink)?;
        let helper = Helper::ensure(kernel, &mut inventory)?;
        let needs_tap = generation.config.bundles() || generation.config.router.unbundle;
        let tap = needs_tap.then(|| Tap::ensure(kernel, &mut inventory, &helper)).transpose()?;
        kernel.tap.take_if(|_| !needs_tap);
        let qdiscs = tc::qdiscs(&mut kernel.netlink)?;
        let interfaces = survey(
            kernel,
            &generation.config,
            &inventory,
            &qdiscs,
            before.map(|before| &before.view),
        )?;
        let furnished = before
            .filter(|before| Arc::ptr_eq(&before.view.generation, &generation))
            .and_then(|b| b.furnished);
        let view = View { generation: generation.clone(), interfaces, hops: Vec::new(), tap };
        let mut running = Self { view, inventory, qdiscs, helper, furnished };

        let mut used = running.used();
        used.push(running.helper.near.index);
        used.extend(running.view.tap.iter().map(|tap| tap.link.index));
        port::withdraw(&generation, &used);
        if let Some(Tap { link, .. }) = &running.view.tap {
            port::publish(&generation, link, 0, None)?;
            generation.router.store(0, field(|router: &Router| &router.tap), link.index);
        }
        port::publish(&generation, &running.helper.near, Port::HELPER | Port::XDP, None)?;
        running.each_interface(kernel, strict, Attachment::prepare)?;
        running.publish_addresses()?;
        running.resolve(kernel, false)?;
        Ok(running)
    }

    fn each_interface(
        &mut self,
        kernel: &mut Kernel,
        strict: bool,
        step: impl Fn(
            &mut Attachment,
            &mut Kernel,
            &Generation,
            &crate::config::Interface,
            &[Qdisc],
        ) -> Result<()>,
    ) -> Result<()> {
        let View { generation, interfaces, .. } = &mut self.view;
        for (interface, state) in generation.config.interfaces.iter().zip(interfaces) {
            let Ok(attachment) = state else { continue };
            match step(attachment, kernel, generation, interface, &self.qdiscs) {
                Err(error) if strict => return Err(error),
                Err(error) => *state = Err(format!("{error:#}")),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    /// The interfaces that the configuration names and the host has.
    fn used(&self) -> Vec<u32> {
        let interfaces = &self.view.generation.config.interfaces;
        interfaces
            .iter()
            .filter_map(|interface| Some(self.inventory.named(&interface.name)?.index))
            .collect()
    }

    fn publish_addresses(&self) -> Result<()> {
        let generation = &self.view.generation;
        let addresses = &self.inventory.addresses;
        let nets = addresses.iter().flat_map(|own| {
            [
                IpNet::new(own.local, own.subnet.prefix_len()).ok(),
                Some(own.subnet).filter(|net| !net.contains(&own.local)),
            ]
        });
        generation.prefixes.exempt(nets.flatten())?;

        let global = addresses.iter().filter(|own| own.is_global).map(|own| own.local);
        let sources: Vec<IpAddr> =
            generation.config.router.address.into_iter().chain(global).collect();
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
        router.store(0, field(|router: &Router| &router.helper), self.helper.near.index);
        Ok(())
    }

    fn resolve(&mut self, kernel: &mut Kernel, retry: bool) -> Result<()> {
        let View { generation, interfaces, hops, .. } = &mut self.view;
        *hops = next_hops::resolve(kernel, generation, &self.inventory, interfaces, retry)?;
        Ok(())
    }

    /// Looks again at links and neighbours, and at nothing slower.
    pub(super) fn refresh_hops(&mut self, kernel: &mut Kernel, retry: bool) -> Result<()> {
        self.inventory = Inventory::read(&mut kernel.netlink)?;
        self.resolve(kernel, retry)
    }

    /// Whether a next hop on a live link has yet to answer.
    pub(super) fn awaits_neighbours(&self) -> bool {
        self.view.hops.iter().flatten().any(|hop| hop.is_link_up && hop.mac.is_none())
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

    /// Puts the programs on every hook, then takes away what the generation does not use.
    pub(super) fn attach(&mut self, kernel: &mut Kernel, strict: bool) -> Result<()> {
        let generation = self.view.generation.clone();
        let config = &generation.config;
        let source = config.router.address.filter(|address| self.inventory.has_address(*address));
        let furnishing = Some((self.helper.near.index, source));
        if self.furnished != furnishing {
            self.helper.put_shapers(&mut kernel.netlink, &generation)?;
        }
        self.helper.attach(kernel, &generation)?;
        self.each_interface(kernel, strict, Attachment::attach)?;

        let bundle = if config.bundles() { BUNDLE_OVERHEAD } else { 0 };
        let room =
            |hop: &Hop, depth: usize| hop.mtu.saturating_sub((depth * Entry::LEN + bundle) as u32);
        let hop_of = |via| self.view.hops[config.next_hop(via)].as_ref();
        if let Some(mtu) = config
            .lsps()
            .filter_map(|(_, lsp)| Some(room(hop_of(&lsp.via)?, lsp.labels.len())))
            .max()
        {
            self.helper
                .set_mtu(&mut kernel.netlink, mtu)
                .context("cannot set the helper device's MTU")?;
        }
        if self.furnished != furnishing {
            route::sync(&mut kernel.netlink, self.helper.near.index, &self.routes(source))?;
            self.helper.prune_shapers(&mut kernel.netlink, &generation)?;
            self.furnished = furnishing;
        }
        kernel.release_interfaces(&self.inventory, &self.used())?;
        let neighbours = next_hops::entries(config, &self.view.hops);
        kernel.release_neighbours(|entry| neighbours.contains(entry))
    }

    fn routes(&self, source: Option<IpAddr>) -> HashSet<route::Route> {
        let config = &self.view.generation.config;
        let has_ipv6 = sysctl::get(&self.helper.near.name, "ipv6/disable_ipv6") == Some(0);
        let nets = config.prefixes().map(|(net, _)| net);
        nets.filter(|net| config.router.kernel_routes && (has_ipv6 || net.addr().is_ipv4()))
            .map(|net| (net, source.filter(|source| source.is_ipv4() == net.addr().is_ipv4())))
            .collect()
    }
}

/// Refuses a configuration that this host cannot run, before anything is changed.
///
/// An interface may be absent if it is optional, or if `running` was doing without it already.
pub(super) fn preflight(
    kernel: &mut Kernel,
    config: &Config,
    running: Option<&Config>,
) -> Result<()> {
    let inventory = Inventory::read(&mut kernel.netlink)?;
    let qdiscs = tc::qdiscs(&mut kernel.netlink)?;
    let interfaces = survey(kernel, config, &inventory, &qdiscs, None)?;
    for (index, state) in interfaces.into_iter().enumerate() {
        let (interface, Err(obstacle)) = (&config.interfaces[index], state) else { continue };
        let is_known =
            running.is_some_and(|old| old.interfaces.iter().any(|old| old.name == interface.name));
        match config.missing_interface(index, &inventory) {
            Some(_) if is_known => {}
            Some(error) => return Err(error.into()),
            None if inventory.named(&interface.name).is_none() => {}
            None => {
                return Err(anyhow!(
                    config.source.error(config.interface_spans[index].clone(), obstacle)
                ));
            }
        }
    }
    Ok(())
}

impl Config {
    /// The error for an interface that is neither on the host nor optional.
    pub(crate) fn missing_interface(
        &self,
        index: usize,
        inventory: &Inventory,
    ) -> Option<mpls_te_plan::source::Error> {
        /// A host may have thousands.
        const LISTED: usize = 12;
        let interface = &self.interfaces[index];
        if interface.optional || inventory.named(&interface.name).is_some() {
            return None;
        }
        let names =
            inventory.links.iter().filter(|link| link.is_ethernet).map(|link| link.name.as_str());
        let message = format!(
            "this host has no interface named {:?}: write one of [{}], or add `optional = true` if it appears later",
            interface.name,
            names.take(LISTED).collect::<Vec<_>>().join(", ")
        );
        Some(self.source.error(self.interface_spans[index].clone(), message))
    }
}
