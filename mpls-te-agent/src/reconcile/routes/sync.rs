//! Keeping the kernel's routes to the tunnels, and the LSPs' shapers, equal to the RIB.

use std::sync::Arc;

use anyhow::Result;
use ipnet::IpNet;

use super::kernel_routes::KernelRoutes;
use crate::dataplane::Installed;
use crate::linux::route;
use crate::reconcile::diagnosis::drift::Drift;
use crate::reconcile::kernel::Kernel;
use crate::reconcile::running::Running;
use crate::rib::Rib;

impl Running {
    /// Compares the kernel's routes and shapers with ours, if their inputs changed or a check is
    /// due.
    pub(crate) fn sync_routes(&mut self, kernel: &mut Kernel, rib: &Rib) -> Result<()> {
        let routes = self.kernel_routes();
        if self.synced_routes.as_ref() == Some(&routes) && !self.needs_route_sync {
            return Ok(());
        }
        let wanted = rib.prefixes().flat_map(|net| routes.to(net));
        let missing = route::sync(&mut kernel.netlink, routes.device, wanted)?;
        if let Some(before) = &self.synced_routes {
            let missing = if before.has_same_exclusions(&routes) { missing } else { 0 };
            Drift::of_routes(&self.slow_path.near, missing).inspect(Drift::log_repaired);
            self.slow_path.repair_rates(
                &mut kernel.netlink,
                &self.view.generation,
                &self.view.tunnels,
            )?;
        }
        self.prune_shapers(kernel)?;
        (self.synced_routes, self.needs_route_sync) = (Some(routes), false);
        Ok(())
    }

    /// Adds the kernel routes of each prefix that is paired with true, and removes those of the
    /// rest.
    pub(crate) fn change_kernel_routes(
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

    pub(crate) fn put_shapers(
        &self,
        kernel: &mut Kernel,
        tunnels: &[Arc<Installed>],
    ) -> Result<()> {
        self.slow_path.put_shapers(&mut kernel.netlink, &self.view.generation, tunnels)
    }

    pub(crate) fn prune_shapers(&self, kernel: &mut Kernel) -> Result<()> {
        self.slow_path.prune_shapers(&mut kernel.netlink, &self.view.generation, &self.view.tunnels)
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
