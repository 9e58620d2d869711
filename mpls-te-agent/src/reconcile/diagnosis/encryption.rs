//! Whether a tunnel that runs over a VPN can also send its traffic in clear text.

use std::io;

use mpls_te_config::{Config, Lsp};

use super::checks::{Checks, Verdict};
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::reconcile::underlay::egress;
use crate::reconcile::underlay::udp::Underlay;

pub(crate) fn examine(
    checks: &mut Checks,
    netlink: &mut Netlink,
    underlay: &mut Underlay<'_>,
    config: &Config,
    inventory: &Inventory,
) -> io::Result<()> {
    if !config.interfaces.iter().any(|it| inventory.named(&it.name).is_some_and(|it| it.is_vpn())) {
        return Ok(());
    }
    for tunnel in &config.tunnels {
        let (mut protected, mut bare) = (None, None);
        for Lsp { name, via, .. } in &tunnel.lsps {
            let routed = match via.udp {
                Some(udp) => underlay.find(netlink, via, udp)?.ok().map(|path| path.interface),
                None => egress::interface_to(config, inventory, via),
            };
            let interface = via.interface.as_ref().or(routed.map(|it| &config.interfaces[it].name));
            if let Some(link) = interface.and_then(|name| inventory.named(name)) {
                let kind = if link.is_vpn() { &mut protected } else { &mut bare };
                kind.get_or_insert((name, &link.name));
            }
        }
        if let Some(((_, vpn), (lsp, link))) = protected.zip(bare) {
            checks.flag(
                Verdict::Warning,
                &format!("tunnel {}", tunnel.name),
                format!(
                    "it runs over the VPN {vpn}, but its LSP {lsp} sends in clear text by {link}"
                ),
                "remove that LSP, unless you trust its path",
            );
        }
    }
    Ok(())
}
