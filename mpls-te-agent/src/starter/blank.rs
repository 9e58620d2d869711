//! A configuration with the host's interfaces, and no tunnel yet.

use anyhow::{Result, ensure};

use super::lans::has_guests;
use super::links::{self, HEADING, PRECEDENCE};
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;

const EXAMPLES: &str = r#"
# A tunnel carries traffic for its prefixes over one LSP or more. The first is the primary.
#
# [[tunnel]]
# name = "to-paris"
# prefixes = ["10.2.0.0/24"]
# policy = "adaptive"    # fills every LSP, spares calls, and leaves a bad path
#
# [[tunnel.lsp]]
# name = "direct"
# via = "10.11.0.2"    # the next hop
# labels = [101]       # outermost first

# A label that arrives here is swapped for the next hop,
#
# [[label]]
# in = 301
# out = [401]
# via = "10.11.0.2"
#
# or, with no `via`, ends its LSP.
#
# [[label]]
# in = 302

# On a router that runs FRR, labels and LSPs can come from there instead.
#
# [frr]
# protocol = "ospf"    # or "isis", or "ldp"
# entropy = false      # LDP does not signal whether an egress can pop entropy labels
"#;

/// Every interface is a core one, which changes nothing for plain IP, until its owner says more.
pub fn starter() -> Result<String> {
    let inventory = Inventory::read(&mut Netlink::open()?)?;
    let mut links = links::usable(&inventory);
    links.retain(|link| !has_guests(&inventory, link));
    ensure!(!links.is_empty(), "this host has no interface for a router to use");
    let mut text = String::from(HEADING);
    text += "# Probes return to this address, so the far end's tunnel back must carry it.\n";
    let is_guests =
        |ifindex| inventory.numbered(ifindex).is_some_and(|it| has_guests(&inventory, it));
    let mut addresses = inventory.addresses.iter();
    text += &match addresses
        .find(|own| own.is_global && !own.is_transient && !is_guests(own.ifindex))
    {
        Some(own) => format!("address = \"{}\"\n", own.local),
        None => "# address = \"10.1.0.254\"\n".into(),
    };
    text += PRECEDENCE;
    text += "\n# Remove the interfaces that the router should leave alone, such as one for management.\n";
    for link in links {
        text += &links::table(&inventory, link);
        text += "role = \"core\"    # \"edge\" if it faces hosts\n";
        text += "# rate = \"50Mbit\"    # if the link is a bottleneck\n";
    }
    Ok(text + EXAMPLES)
}
