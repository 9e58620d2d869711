//! Choosing the egress interface for a next hop.

use std::collections::BTreeSet;

use mpls_te_config::{Config, Neighbour, Role, UnknownLabels};

use crate::linux::inventory::Inventory;

/// Returns the positions in the configuration of the interfaces whose connected routes match a next
/// hop with the longest prefix.
pub(crate) fn interfaces_to(
    config: &Config,
    inventory: &Inventory,
    via: &Neighbour,
) -> BTreeSet<usize> {
    let position =
        |name: &str| config.interfaces.iter().position(|interface| interface.name == name);
    if let Some(name) = &via.interface {
        return position(name).into_iter().collect();
    }
    let nearby = inventory
        .addresses
        .iter()
        .filter(|own| own.subnet.contains(&via.address) && own.local != via.address);
    let candidates = nearby.filter_map(|own| {
        let index = position(&inventory.numbered(own.ifindex)?.name)?;
        (config.interfaces[index].role == Role::Core).then_some((own.subnet.prefix_len(), index))
    });
    let candidates: Vec<_> = candidates.collect();
    let longest = candidates.iter().map(|(length, _)| *length).max();
    candidates.into_iter().filter(|(length, _)| Some(*length) == longest).map(|it| it.1).collect()
}

/// Returns the interface that is used among [`interfaces_to`].
pub(crate) fn interface_to(
    config: &Config,
    inventory: &Inventory,
    via: &Neighbour,
) -> Option<usize> {
    interfaces_to(config, inventory, via).pop_last()
}

/// Whether an interface is a core one by which only MPLS in UDP leaves. It keeps its offloads.
pub(crate) fn is_uplink(config: &Config, inventory: &Inventory, index: usize) -> bool {
    let mut labelled = config.neighbours.iter().filter(|via| via.udp.is_none());
    config.interfaces[index].role == Role::Core
        && config.uses_udp()
        // FRR's neighbours may send labels by any of them.
        && config.frr.is_none()
        // Only XDP can leave a label to the kernel's own MPLS.
        && config.router.unknown_labels != UnknownLabels::Kernel
        && labelled.all(|via| !interfaces_to(config, inventory, via).contains(&index))
}
