//! Whether a tunnel that runs over a VPN can also send its traffic in clear text.

use std::io;
use std::sync::Arc;

use mpls_te_config::{Config, Lsp, Tunnel};

use super::checks::{Checks, Verdict};
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::reconcile::underlay::egress;
use crate::reconcile::underlay::udp::Underlay;

pub(crate) fn has_vpn(config: &Config, inventory: &Inventory) -> bool {
    config.interfaces.iter().any(|it| inventory.named(&it.name).is_some_and(|it| it.is_vpn()))
}

/// Checks `tunnels`, which are the file's or FRR's.
pub(crate) fn examine(
    checks: &mut Checks,
    netlink: &mut Netlink,
    underlay: &mut Underlay<'_>,
    config: &Config,
    inventory: &Inventory,
    tunnels: &[Arc<Tunnel>],
) -> io::Result<()> {
    if !has_vpn(config, inventory) {
        return Ok(());
    }
    for tunnel in tunnels {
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
            let remedy = match tunnel.settings.far_end {
                Some(_) => format!("take {link} out of FRR's routing, unless you trust its path"),
                None => "remove that LSP, unless you trust its path".into(),
            };
            checks.flag(
                Verdict::Warning,
                &format!("tunnel {}", tunnel.name),
                format!(
                    "it runs over the VPN {vpn}, but its LSP {lsp} sends in clear text by {link}"
                ),
                remedy,
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use mpls_te_config::Neighbour;
    use mpls_te_config::source::Source;

    use super::*;
    use crate::linux::inventory::Link;

    #[test]
    fn a_computed_lsp_beside_a_vpn_is_reported() {
        let text = r#"
            version = 1
            address = "10.1.0.254"
            frr = { protocol = "ospf" }
            interface = [
                { name = "lan", role = "edge" },
                { name = "wg0", role = "core" },
                { name = "wan", role = "core" },
            ]
            tunnel = [{ name = "t", prefixes = ["10.2.0.0/24"], to = "10.255.0.2" }]
        "#;
        let config = Config::parse(Source::decode("test", text.as_bytes()).unwrap()).unwrap();
        let links = [("wg0", "wireguard"), ("wan", "")].map(|(name, kind)| Link {
            name: name.into(),
            kind: kind.into(),
            ..Link::default()
        });
        let inventory = Inventory { links: links.into(), addresses: Vec::new() };
        let lsps = ["wg0", "wan"].map(|name| {
            Lsp::new("t", name, Neighbour { interface: Some(name.into()), ..Neighbour::NOWHERE })
        });
        let computed =
            [Arc::new(Tunnel { lsps: lsps.into(), ..Tunnel::clone(&config.tunnels[0]) })];
        let mut underlay = Underlay::new(&"test".parse().unwrap(), &config, &inventory);
        let (mut checks, mut netlink) = (Checks::default(), Netlink::open().unwrap());
        examine(&mut checks, &mut netlink, &mut underlay, &config, &inventory, &computed).unwrap();
        let remedies: Vec<_> = checks.0.iter().filter_map(|it| it.remedy.as_deref()).collect();
        assert_eq!(remedies, ["take wan out of FRR's routing, unless you trust its path"]);
    }
}
