//! Comparing what we have put into the kernel with what is there. Nothing is changed.
//!
//! It needs only the configuration and the undo log, so `doctor` makes the same comparison as the
//! agent, even while there is no agent.

use std::sync::Arc;

use anyhow::Result;
use mpls_te_config::{Config, Interface, Tunnel};

use crate::linux::inventory::{Inventory, Link};
use crate::linux::tc::{self, Direction, Qdisc};
use crate::linux::{htb, route};
use crate::reconcile::interfaces::hooks;
use crate::reconcile::interfaces::port;
use crate::reconcile::interfaces::settings::{self, Use};
use crate::reconcile::interfaces::slow_path;
use crate::reconcile::kernel::Kernel;
use crate::reconcile::policy::host_policy;
use crate::reconcile::policy::scope::Scope;
use crate::reconcile::routes::kernel_routes::KernelRoutes;
use crate::reconcile::underlay::egress;

/// One difference between what we installed and what the kernel has.
pub(crate) struct Drift {
    /// The name of the interface that it is on.
    pub interface: String,
    pub what: String,
}

impl Drift {
    pub(crate) fn of_routes(near: &Link, missing: usize) -> Option<Self> {
        let what = format!("the kernel has lost {missing} of our routes");
        (missing > 0).then(|| Self { interface: near.name.clone(), what })
    }

    pub(crate) fn log_repaired(&self) {
        tracing::warn!(interface = self.interface, problem = self.what, "drift mended");
    }
}

/// Finds all drift except in the routes, which may be very many.
pub(crate) fn find(
    kernel: &mut Kernel,
    config: &Config,
    frr_tunnels: &[Arc<Tunnel>],
    inventory: &Inventory,
    qdiscs: &[Qdisc],
) -> Vec<Drift> {
    let mut found = Vec::new();
    // A link that cannot be read is being deleted, which netlink reports.
    let mut note = |interface: &str, all: Result<Vec<String>>| {
        let all = all.into_iter().flatten();
        found.extend(all.map(|what| Drift { interface: interface.into(), what }));
    };
    for (index, interface) in config.interfaces.iter().enumerate() {
        if let Some(link) = inventory.named(&interface.name) {
            let is_uplink = egress::is_uplink(config, inventory, index);
            note(&link.name, on_interface(kernel, config, interface, link, is_uplink, qdiscs));
        }
    }
    let [near, far] = kernel.instance.slow_path_names();
    note(&near, Ok(slow_path::differences(&kernel.instance, config, inventory)));
    if let (Some(near), Some(far)) = (inventory.named(&near), inventory.named(&far)) {
        note(&near.name, on_hooks(kernel, near, true, [true, true]));
        note(&far.name, on_hooks(kernel, far, false, [true, false]));
        let tunnels = config.tunnels.iter().chain(frr_tunnels).map(Arc::as_ref);
        if slow_path::lacks_shapers(near, tunnels, qdiscs) {
            note(&near.name, Ok(vec!["the shapers of our LSPs are gone".into()]));
        }
    }
    found
}

pub(crate) fn in_routes(
    kernel: &mut Kernel,
    config: &Config,
    inventory: &Inventory,
) -> Result<Option<Drift>> {
    let [near, _] = kernel.instance.slow_path_names();
    let Some(near) = inventory.named(&near) else { return Ok(None) };
    let scope = Scope::read(&mut kernel.netlink, config, inventory);
    let theirs = scope.vrf.routes(&mut kernel.netlink, |_| scope.excludes(config))?;
    let routed = host_policy::routed(config, &scope, &theirs, near.index);
    let routes = KernelRoutes::of(config, inventory, &scope, near, routed);
    let installed = route::installed(&mut kernel.netlink, routes.device)?;
    let wanted = config.prefixes.iter().flat_map(|(net, _)| routes.to(*net));
    Ok(Drift::of_routes(near, wanted.filter(|(net, _)| !installed.contains_key(net)).count()))
}

fn on_interface(
    kernel: &mut Kernel,
    config: &Config,
    interface: &Interface,
    link: &Link,
    is_uplink: bool,
    qdiscs: &[Qdisc],
) -> Result<Vec<String>> {
    let changes = kernel.undo_log.interfaces.get(&link.index).cloned().unwrap_or_default();
    let Some(hook) = changes.hook else { return Ok(Vec::new()) };
    let mut labelled = config.neighbours.iter().filter(|via| via.udp.is_none());
    let is_named = labelled.any(|via| via.interface.as_ref() == Some(&link.name));
    let usage = Use::of(interface, hook, is_named, is_uplink);
    let filters = port::filters(interface, link, hook).map(|program| program.is_some());
    let mut found = on_hooks(kernel, link, usage.has_xdp, filters)?;
    found.extend(settings::differences(&changes, link, usage)?);
    if let Some(rate) = interface.real_queues().map(|queues| queues.link.rate)
        && !htb::has_link(&mut kernel.netlink, qdiscs, link.index, port::leaves(), rate)?
    {
        found.push("our queues are gone, or have been changed".into());
    }
    Ok(found)
}

fn on_hooks(
    kernel: &mut Kernel,
    link: &Link,
    has_xdp: bool,
    has_filters: [bool; 2],
) -> Result<Vec<String>> {
    let mut found = Vec::new();
    if has_xdp && link.xdp.is_none_or(|(_, id)| !kernel.undo_log.programs.contains(&id)) {
        found.push("our XDP program is gone".into());
    }
    let name = hooks::filter_name(&kernel.instance);
    let hooks = [(Direction::Ingress, "ingress"), (Direction::Egress, "egress")];
    for ((direction, word), _) in hooks.into_iter().zip(has_filters).filter(|(_, has)| *has) {
        if tc::filters(&mut kernel.netlink, link.index, direction)?.iter().all(|it| it.name != name)
        {
            found.push(format!("our {word} filter is gone"));
        }
    }
    Ok(found)
}
