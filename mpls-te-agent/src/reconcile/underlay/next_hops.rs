//! Next hops: from the address in the configuration to an interface and a MAC.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use mpls_te_common::tables::{Encap, Port};
use mpls_te_config::Neighbour;

use super::egress::interface_to;
use super::udp::Underlay;
use crate::dataplane::{Rewrite, Routes};
use crate::linux::inventory::Inventory;
use crate::linux::neighbour;
use crate::reconcile::diagnosis::drift::Drift;
use crate::reconcile::kernel::Kernel;
use crate::view::{Attachment, Hop, View};

/// Looks up every next hop, and writes it into the generation's table.
///
/// With `retry`, the kernel solicits unresolved neighbours again.
pub(crate) fn resolve(
    kernel: &mut Kernel,
    routes: &Routes,
    inventory: &Inventory,
    View { config, generation, interfaces, hops: before, .. }: &View,
    retry: bool,
) -> Result<BTreeMap<Neighbour, Hop>> {
    let mut hops = BTreeMap::new();
    let mut to_manage = BTreeSet::new();
    let mut underlay = Underlay::new(&kernel.instance, config, inventory);
    for (via, &id) in &routes.next_hops {
        let (index, path) = match via.udp {
            None => (interface_to(config, inventory, via), None),
            Some(udp) => {
                let path = underlay.find(&mut kernel.netlink, via, udp);
                let path = path.with_context(|| format!("cannot find the route to {via}"))?;
                if let (Err(finding), true) = (&path, before.contains_key(via)) {
                    tracing::warn!(%via, problem = finding.cause, "far router out of reach");
                }
                (path.as_ref().ok().map(|path| path.interface), path.ok())
            }
        };
        let address = path.as_ref().map_or(via.address, |path| path.neighbour);
        let attachment = index.and_then(|index| interfaces[index].as_ref().ok());
        let found = attachment
            .and_then(|attachment| Some((attachment, inventory.numbered(attachment.link.index)?)));
        let Some((Attachment { speed, flags, .. }, link)) = found else {
            generation.next_hops.set(id, None);
            continue;
        };
        let entry = neighbour::on(&mut kernel.netlink, link, address)
            .with_context(|| format!("cannot read the neighbour {via}"))?;
        if link.is_up && !entry.is_static && (!entry.is_managed || retry && entry.mac.is_none()) {
            to_manage.insert((link.index, address));
            let had_it = before.get(via).is_some_and(|it| {
                (it.ifindex, it.address) == (link.index, address) && it.mac.is_some()
            });
            if had_it && !entry.is_managed {
                let what = format!("the entry of the next hop {address} is gone");
                Drift { interface: link.name.clone(), what }.log_repaired();
            }
        }
        let hop = Hop {
            interface: link.name.clone(),
            ifindex: link.index,
            is_link_up: link.is_up,
            is_bare: link.is_bare,
            source: link.mac,
            mac: entry.mac.filter(|_| link.is_up),
            mtu: path.as_ref().map_or(link.mtu, |path| path.mtu),
            address,
            outer: path.map(|path| path.outer),
            speed: *speed,
        };
        generation.next_hops.set(id, rewrite(&hop, *flags).as_ref());
        hops.insert(via.clone(), hop);
    }
    kernel.undo_log.record(|state| state.neighbours.extend(&to_manage))?;
    for (ifindex, address) in to_manage {
        // It then has no MAC, as `status` shows, and is tried again. The others do not suffer.
        if let Err(error) = neighbour::manage(&mut kernel.netlink, ifindex, address) {
            tracing::debug!(%error, %address, "the kernel would not resolve a next hop");
        }
    }
    Ok(hops)
}

/// `None` while the next hop has no MAC. `flags` are those of its interface's port.
fn rewrite(hop: &Hop, flags: u32) -> Option<Rewrite> {
    Some(Rewrite {
        ifindex: hop.ifindex,
        flags: if hop.outer.is_some() { flags & !Port::REPARSED | Port::IN_UDP } else { flags },
        macs: [hop.mac?, hop.source],
        mtu: hop.mtu,
        encap: hop.outer.map_or(Encap::ETHERNET, |outer| outer.encap()),
        outer_headers: hop.outer.map(|outer| outer.before(&[])).unwrap_or_default(),
        has_fixed_dscp: hop.outer.is_some_and(|outer| outer.dscp.is_some()),
    })
}
