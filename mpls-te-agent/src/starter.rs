//! A first configuration, written from the host's interfaces.

use anyhow::{Result, ensure};

use crate::linux::inventory::{Inventory, Link};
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
"#;

/// Every interface is a core one, which changes nothing for plain IP, until its owner says more.
pub fn starter() -> Result<String> {
    let inventory = Inventory::read(&mut Netlink::open()?)?;
    let is_ours = |link: &Link| link.name.starts_with("mpls-te") || link.name.starts_with("mte-");
    let links: Vec<&Link> = inventory
        .links
        .iter()
        .filter(|link| link.is_ethernet && link.controller.is_none() && !is_ours(link))
        .collect();
    ensure!(!links.is_empty(), "this host has no Ethernet interface for a router to use");
    let global = inventory.addresses.iter().filter(|own| own.is_global);
    let mut text = String::from(
        "# Check this with `mpls-te doctor --config FILE`. `mpls-te schema` lists every key.\nversion = 1\n\n",
    );
    text += "# Probes return to this address, so the far end's tunnel back must carry it.\n";
    text += &global.clone().next().map_or("# address = \"10.1.0.254\"\n".into(), |own| {
        format!("address = \"{}\"\n", own.local)
    });
    text += "\n# A route of the kernel's wins against a tunnel that has a shorter prefix.\n";
    text += "precedence = \"longest-prefix\"\n";
    text += "\n# Remove the interfaces that the router should leave alone, such as one for management.\n";
    for link in links {
        let own = global.clone().filter(|own| own.ifindex == link.index);
        let own: String =
            own.map(|own| format!("{}/{}, ", own.local, own.subnet.prefix_len())).collect();
        text += &format!(
            "\n[[interface]]    # {own}MTU {}\nname = {}\nrole = \"core\"    # \"edge\" if it faces hosts\n# rate = \"50Mbit\"    # if the link is a bottleneck\n",
            link.mtu,
            serde_json::Value::from(link.name.as_str())
        );
    }
    Ok(text + EXAMPLES)
}
