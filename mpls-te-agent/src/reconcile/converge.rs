//! Converging the host on the running configuration. Every step is idempotent, so the same code
//! starts a router, changes it, rolls it back, and reacts to the host's own changes.

use std::collections::HashSet;

use anyhow::{Context, Result};
use mpls_te_common::BUNDLE_OVERHEAD;
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Port, Router};
use mpls_te_config::{Finding, Forwarding, Interface, Neighbour, Role};

use super::diagnosis::drift::{self, Drift};
use super::diagnosis::survey::survey;
use super::interfaces::slow_path::{SlowPath, lacks_shapers};
use super::kernel::Kernel;
use super::policy::scope::Scope;
use super::running::Running;
use crate::dataplane::ports;
use crate::linux::bpf::field;
use crate::linux::inventory::Inventory;
use crate::linux::tc::{self, Qdisc};
use crate::rib::Rib;
use crate::view::{Attachment, Hop, Tap, View};

/// The kernel's limit on the depth of stacked devices (`MAX_NEST_DEV`).
const MAX_STACKED: usize = 8;

/// The interfaces whose failure aborts a change. Any other interface that fails is skipped.
pub(super) type Required = HashSet<String>;

impl Running {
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
            if let Some(problem) = state.as_ref().ok().and_then(|it| self.backoff.pending(&it.link))
            {
                *state = Err(problem.clone());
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
        self.for_each_interface(required, |attachment, interface, qdiscs| {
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
        self.sync_host_policy(kernel)?;
        self.resolve(kernel, false)
    }

    fn sync_host_policy(&mut self, kernel: &mut Kernel) -> Result<()> {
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

    /// Handles a change to the host's rules or IPsec policies, or with `has_routes` to its routes.
    pub(super) fn refresh_policy(
        &mut self,
        kernel: &mut Kernel,
        rib: &Rib,
        has_routes: bool,
    ) -> Result<()> {
        if has_routes {
            self.host.forget_routes();
        }
        self.sync_host_policy(kernel)?;
        if self.scope.excludes(&self.view.config) { self.sync_routes(kernel, rib) } else { Ok(()) }
    }

    fn for_each_interface(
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
                    let finding = Finding::from(error);
                    self.backoff.record(&attachment.link, finding.clone());
                    *state = Err(finding);
                }
                Ok(()) => {}
            }
        }
        Ok(())
    }

    /// Returns the ifindexes of the usable interfaces. Any other interface is released completely,
    /// so that its LSPs go down at both ends.
    fn used(&self) -> Vec<u32> {
        self.view.interfaces.iter().flatten().map(|attachment| attachment.link.index).collect()
    }

    fn withdraw_ports(&self) {
        let mut used = self.used();
        used.push(self.slow_path.near.index);
        used.extend(self.view.tap.iter().map(|tap| tap.link.index));
        ports::withdraw(&self.view.generation, &used);
    }

    /// Attaches the programs to every hook, and then releases what is unused. An error on the
    /// slow-path device or in the routes is returned only after all interfaces are handled.
    pub(super) fn attach(
        &mut self,
        kernel: &mut Kernel,
        rib: &Rib,
        required: &Required,
    ) -> Result<()> {
        let (generation, planned) = (self.view.generation.clone(), self.used());
        let mut result = Ok(());
        if self.synced_routes.is_none()
            || lacks_shapers(
                &self.slow_path.near,
                self.view.tunnels.iter().map(|it| it.tunnel()),
                &self.qdiscs,
            )
        {
            result = self.put_shapers(kernel, &self.view.tunnels);
        }
        result = result.and(self.slow_path.attach(kernel, &generation));
        kernel.lifted.clear();
        // Each round reattaches the XDP programs that the previous one took off upper devices.
        for _ in 0..=MAX_STACKED {
            self.for_each_interface(required, |attachment, interface, qdiscs| {
                attachment.attach(kernel, &generation, interface, qdiscs)
            })?;
            let released = kernel.release_interfaces(&self.inventory, &self.used());
            self.release_error = released.err().map(|error| format!("{error:#}"));
            if !self.used().iter().any(|index| kernel.lifted.contains(index)) {
                break;
            }
        }
        let used = self.used();
        self.backoff.prune(&self.inventory, &used);
        if used != planned {
            self.withdraw_ports();
            result = result.and(self.resolve(kernel, false));
        }
        result = result.and(self.set_slow_path_mtu(kernel)).and(self.sync_routes(kernel, rib));
        let used = |(via, hop): (&Neighbour, &Hop)| {
            self.routes.next_hops.contains_key(via).then_some((hop.ifindex, hop.address))
        };
        let neighbours: HashSet<_> = self.view.hops.iter().filter_map(used).collect();
        result.and(kernel.release_neighbours(|entry| neighbours.contains(entry)))
    }

    /// Handles any change to the host, and repairs and logs drift. If netlink reported nothing and
    /// no drift is found, it changes nothing.
    pub(super) fn repair(
        &mut self,
        kernel: &mut Kernel,
        rib: &Rib,
        is_announced: bool,
    ) -> Result<()> {
        let (inventory, qdiscs) =
            (Inventory::read(&mut kernel.netlink)?, tc::qdiscs(&mut kernel.netlink)?);
        let found = drift::find(
            kernel,
            &self.view.config,
            &self.view.frr_routes.tunnels,
            &inventory,
            &qdiscs,
        );
        let is_whole =
            self.view.interfaces.iter().all(Result::is_ok) && self.release_error.is_none();
        // Netlink does not report that a WireGuard peer has roamed.
        let has_moved =
            Scope::read(&mut kernel.netlink, &self.view.config, &inventory) != self.scope;
        if is_whole && found.is_empty() && !is_announced && !has_moved {
            self.inventory = inventory;
            return self.sync_routes(kernel, rib);
        }
        self.prepare(kernel, &Required::new())?;
        self.attach(kernel, rib, &Required::new())?;
        let states = self.view.config.interfaces.iter().zip(&self.view.interfaces);
        let lost: Vec<_> =
            states.filter(|(_, state)| state.is_err()).map(|(it, _)| &it.name).collect();
        found.iter().filter(|it| !lost.contains(&&it.interface)).for_each(Drift::log_repaired);
        Ok(())
    }

    fn set_slow_path_mtu(&self, kernel: &mut Kernel) -> Result<()> {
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
}
