//! The interfaces that a first configuration may name.

use crate::linux::inventory::{Inventory, Link};

pub(super) const HEADING: &str = "# Check this with `mpls-te doctor --config FILE`. `mpls-te schema` lists every key.\nversion = 1\n\n";
pub(super) const PRECEDENCE: &str = "\n# A route of the kernel's wins against a tunnel that has a shorter prefix.\nprecedence = \"longest-prefix\"\n";

pub(super) fn usable(inventory: &Inventory) -> Vec<&Link> {
    let is_usable = |link: &&Link| {
        let is_ours = link.name.starts_with("mpls-te") || link.name.starts_with("mte-");
        // Each tunnel module makes a device of its own, which stays down.
        (link.is_ethernet || link.is_bare && link.is_enabled)
            && link.table.is_none()
            && inventory.master_of(link).is_none()
            && !is_ours
    };
    inventory.links.iter().filter(is_usable).collect()
}

/// As a TOML string.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The start of an interface's table, with its addresses in a comment.
pub(super) fn table(inventory: &Inventory, link: &Link) -> String {
    let own = inventory.addresses.iter().filter(|own| own.is_global && own.ifindex == link.index);
    let own: String =
        own.map(|own| format!("{}/{}, ", own.local, own.subnet.prefix_len())).collect();
    format!("\n[[interface]]    # {own}MTU {}\nname = {}\n", link.mtu, quoted(&link.name))
}
