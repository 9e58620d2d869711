//! One generation of the dataplane, and how far the host has been configured for it.

use std::sync::Arc;

use anyhow::Result;
use mpls_te_config::Config;

use super::interfaces::backoff::Backoff;
use super::interfaces::slow_path::SlowPath;
use super::kernel::Kernel;
use super::policy::host_policy::HostPolicy;
use super::policy::scope::Scope;
use super::routes::kernel_routes::KernelRoutes;
use crate::dataplane::Routes;
use crate::dataplane::peers::Peers;
use crate::linux::inventory::Inventory;
use crate::linux::tc::Qdisc;
use crate::rib::FrrRoutes;
use crate::view::View;

/// Routes in a generation's tables, and how far the host matches them.
pub(crate) struct Running {
    pub view: View,
    pub routes: Routes,
    pub inventory: Inventory,
    pub scope: Scope,
    pub host: HostPolicy,
    pub peers: Peers,
    pub qdiscs: Vec<Qdisc>,
    pub slow_path: SlowPath,
    /// The inputs of the last comparison of the kernel's routes and shapers with ours.
    pub synced_routes: Option<KernelRoutes>,
    /// Whether to compare them again although the inputs are unchanged.
    pub needs_route_sync: bool,
    pub backoff: Backoff,
    /// Why an interface that is no longer used could not be restored.
    pub release_error: Option<String>,
}

impl Running {
    /// `routes` has every tunnel of `config`, staged or published.
    pub(super) fn new(
        kernel: &mut Kernel,
        config: Arc<Config>,
        frr_routes: Arc<FrrRoutes>,
        routes: Routes,
    ) -> Result<Self> {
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
            frr_routes,
        };
        let (qdiscs, synced_routes, needs_route_sync, backoff, release_error) = Default::default();
        let mut running = Self {
            view,
            routes,
            inventory,
            scope: Scope::default(),
            host: HostPolicy::default(),
            peers: Peers::default(),
            qdiscs,
            slow_path,
            synced_routes,
            needs_route_sync,
            backoff,
            release_error,
        };
        running.set_config(config);
        Ok(running)
    }

    /// Puts a configuration into the view. Its tunnels must already be in the tables.
    pub(super) fn set_config(&mut self, config: Arc<Config>) {
        let installed =
            config.tunnels.iter().map(|it| self.routes.tunnels[it.name.as_str()].clone());
        self.view.tunnels = installed.collect();
        let mut groups: Vec<_> = self.view.tunnels.iter().map(|it| it.groups().skip(1)).collect();
        self.view.trunks = config.trunks.iter().filter_map(|it| groups[it.tunnel].next()).collect();
        self.view.config = config;
    }
}
