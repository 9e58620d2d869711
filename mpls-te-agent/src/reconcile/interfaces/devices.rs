//! What each kind of device can carry.

use mpls_te_config::{Config, Finding, Interface, Role, Transmit};

use crate::linux::inventory::{Inventory, Link};
use crate::messages::Hook;
use crate::reconcile::underlay::egress;

/// Whether the link can carry MPLS, and not only IP.
fn carries_labels(link: &Link) -> bool {
    !link.is_bare
        || matches!(link.kind.as_str(), "gre" | "ip6gre" | "ipip" | "sit" | "ip6tnl" | "ppp")
}

/// Whether the programs must be able to pop at TC, whatever the configuration says of hooks.
pub(crate) fn has_bare_core(config: &Config, inventory: &Inventory) -> bool {
    let mut cores = config.interfaces.iter().filter(|it| it.role == Role::Core);
    cores.any(|core| inventory.named(&core.name).is_some_and(|link| link.is_bare))
}

/// Why the interface at `index` cannot be what the configuration makes it, and what to do about it.
pub(crate) fn obstacle(
    config: &Config,
    inventory: &Inventory,
    index: usize,
    link: &Link,
    hook: Hook,
) -> Option<Finding> {
    let Interface { name, transmit, .. } = &config.interfaces[index];
    if let Some(master) = inventory.master_of(link) {
        return Some(Finding::new(
            format!("{name} is a port of {}", master.name),
            format!("name {} instead", master.name),
        ));
    }
    if !link.is_ethernet && !link.is_bare {
        return Some(Finding::new(
            format!("{name} is neither Ethernet nor an IP link with one remote end"),
            "leave it out, and the kernel routes its traffic into the tunnels",
        ));
    }
    if link.is_bare && (hook != Hook::Tc || *transmit == Transmit::Xdp) {
        return Some(Finding::new(
            format!("{name} has no link header, which XDP needs"),
            "remove its `hook` and `transmit`",
        ));
    }
    if link.kind == "bond" && hook == Hook::Xdp {
        return Some(Finding::new(
            format!("{name} is a bond, whose frames native XDP sees as its ports'"),
            "remove its `hook`",
        ));
    }
    let mut labelled =
        config.neighbours.iter().filter(|via| !carries_labels(link) && via.udp.is_none());
    let via = labelled.find(|via| egress::interface_to(config, inventory, via) == Some(index))?;
    Some(Finding::new(
        format!("{name} carries only IP"),
        format!("write encap = \"udp\" beside via = \"{}\"", via.address),
    ))
}
