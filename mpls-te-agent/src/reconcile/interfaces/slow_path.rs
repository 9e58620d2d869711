//! The slow-path device: a veth pair of the instance's own.
//!
//! The kernel's routes to the tunnels lead to its near end, and frames cross it to be shaped,
//! fragmented or answered with ICMP.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use mpls_te_common::clock::MAX_BUFFER;
use mpls_te_common::link::default_buffer;
use mpls_te_common::tables::{Lsp, QUEUE_MAJOR};
use mpls_te_config::{Config, Enforce, Tunnel};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::address::AddressScope;
use rtnetlink::packet_route::link::LinkAttribute;
use rtnetlink::{AddressMessageBuilder, LinkUnspec, LinkVeth};

use super::advertisements;
use super::settings::astray;
use crate::dataplane::{Generation, Installed, ProgramName};
use crate::instance::Instance;
use crate::linux::ethtool;
use crate::linux::inventory::{Inventory, Link, XdpMode};
use crate::linux::netlink::{Netlink, allow};
use crate::linux::{htb, tc, xdp};
use crate::reconcile::kernel::Kernel;
use crate::reconcile::policy::vrf::Vrf;

/// The far end takes a frame of any link's size.
const FAR_MTU: u32 = 65_000;
/// Below this the kernel takes IPv6 off an interface.
const MIN_MTU: u32 = 1280;
/// Reverse-path filtering refuses all that arrives on an interface with no address.
const ADDRESS: Ipv4Addr = Ipv4Addr::new(127, 77, 84, 1);

/// Our ICMP comes from one of the host's own addresses, and is routed from the near end.
const NEAR_SETTINGS: [(&str, i32); 5] = [
    ("ipv4/forwarding", 1),
    ("ipv4/accept_local", 1),
    ("ipv4/rp_filter", 2),
    ("ipv6/forwarding", 1),
    ("ipv6/addr_gen_mode", 1),
];
const FAR_SETTINGS: [(&str, i32); 1] = [("ipv6/disable_ipv6", 1)];
/// It gives the far end one ring, which keeps the order when two CPUs drain a shaper. With a size
/// of 0 it merges nothing.
const GRO: &str = "rx-gro";

pub(crate) struct SlowPath {
    pub near: Link,
    pub far: Link,
}

impl SlowPath {
    /// Creates or repairs the veth pair as needed, and then reads `inventory` again.
    pub(crate) fn ensure(
        kernel: &mut Kernel,
        config: &Config,
        inventory: &mut Inventory,
    ) -> Result<Self> {
        let [near, far] = kernel.instance.slow_path_names();
        if !differences(&kernel.instance, config, inventory).is_empty() {
            let ends: Vec<&Link> =
                [&near, &far].iter().filter_map(|it| inventory.named(it)).collect();
            ensure!(
                ends.iter().all(|link| link.kind == "veth"),
                "an interface named {near} or {far} is in the way: rename it, or choose another --instance"
            );
            // The other end has been renamed, or moved to another namespace.
            if let [end] = ends[..] {
                let removal = Message::DelLink(LinkUnspec::new_with_index(end.index).build());
                allow(kernel.netlink.change(removal), &[libc::ENODEV])?;
            }
            create(kernel, &near, &far, Vrf::served(config, inventory))
                .with_context(|| format!("cannot make the veth pair {near}"))?;
            *inventory = Inventory::read(&mut kernel.netlink)?;
        }
        let end = |name: &str| {
            inventory.named(name).cloned().with_context(|| format!("{name} has vanished"))
        };
        Ok(Self { near: end(&near)?, far: end(&far)? })
    }

    pub(crate) fn attach(&self, kernel: &mut Kernel, generation: &Generation) -> Result<()> {
        for end in [&self.near, &self.far] {
            tc::add_hooks(&mut kernel.netlink, end.index)?;
        }
        kernel.set_filters(&self.far, Some(generation), [Some(ProgramName::Slow), None])?;
        kernel.set_filters(
            &self.near,
            Some(generation),
            [Some(ProgramName::In), Some(ProgramName::Out)],
        )?;
        if self.near.xdp.is_none_or(|(_, id)| id != generation.program_id(ProgramName::Core)) {
            xdp::attach(
                &mut kernel.netlink,
                &self.near,
                generation.program(ProgramName::Core),
                XdpMode::Native,
            )
            .with_context(|| format!("cannot attach XDP to {}", self.near.name))?;
        }
        Ok(())
    }

    /// Tells the kernel the largest packet that any LSP carries, so its own packets mostly fit.
    pub(crate) fn set_mtu(&self, netlink: &mut Netlink, mtu: u32) -> Result<()> {
        let mtu = mtu.clamp(MIN_MTU, FAR_MTU);
        if mtu != self.near.mtu {
            netlink.change(Message::SetLink(
                LinkUnspec::new_with_index(self.near.index).mtu(mtu).build(),
            ))?;
        }
        Ok(())
    }

    /// Gives each shaped LSP of these tunnels its class, at the rate that it has now.
    pub(crate) fn put_shapers(
        &self,
        netlink: &mut Netlink,
        generation: &Generation,
        tunnels: &[Arc<Installed>],
    ) -> Result<()> {
        if tunnels.iter().all(|it| it.tunnel().settings.enforce != Enforce::Shape) {
            return Ok(());
        }
        let (index, qdiscs) = (self.near.index, tc::qdiscs(netlink)?);
        let root = tc::find(&qdiscs, index, tc::ROOT).map_or(0, |root| root.handle);
        if ![0, QUEUE_MAJOR].contains(&root) {
            htb::remove_root(netlink, index, root)?;
        }
        for installed in tunnels {
            let tunnel = installed.tunnel();
            for (slot, lsp) in installed.own.lsps.clone().zip(&tunnel.lsps) {
                let Lsp { shaper: handle @ 1.., allowed, peak, flags, .. } =
                    generation.lsps.get(slot)
                else {
                    continue;
                };
                let buffer = if flags & Lsp::ADAPTIVE == 0 {
                    tunnel.settings.buffer.unwrap_or_else(|| default_buffer(peak))
                } else {
                    // The programs know its backlog, and decide every drop.
                    MAX_BUFFER
                };
                htb::put_shaper(netlink, self.near.index, handle, allowed, buffer)
                    .with_context(|| format!("cannot make the shaper of LSP {:?}", lsp.name))?;
            }
        }
        Ok(())
    }

    /// Sets each class that does not have its LSP's rate.
    pub(crate) fn repair_rates(
        &self,
        netlink: &mut Netlink,
        generation: &Generation,
        tunnels: &[Arc<Installed>],
    ) -> Result<()> {
        let ceilings = htb::Ceilings::read(netlink, self.near.index)?;
        let shaped = tunnels.iter().filter(|it| it.tunnel().settings.enforce == Enforce::Shape);
        for slot in shaped.flat_map(|tunnel| tunnel.own.lsps.clone()) {
            let Lsp { shaper, allowed, flags, .. } = generation.lsps.get(slot);
            // The controller keeps rewriting the rate of an adaptive LSP.
            if shaper != 0 && flags & Lsp::ADAPTIVE == 0 && !ceilings.has(shaper, allowed) {
                htb::set_shaper_rate(netlink, self.near.index, shaper, allowed, false)?;
            }
        }
        Ok(())
    }

    /// Removes the classes of all other tunnels.
    pub(crate) fn prune_shapers(
        &self,
        netlink: &mut Netlink,
        generation: &Generation,
        tunnels: &[Arc<Installed>],
    ) -> Result<()> {
        let slots = tunnels.iter().flat_map(|tunnel| tunnel.own.lsps.clone());
        let used: BTreeSet<u32> = slots.map(|slot| generation.lsps.get(slot).shaper).collect();
        for fifo in tc::qdiscs(netlink)?.iter().filter(|qdisc| qdisc.ifindex == self.near.index) {
            if fifo.parent & !0xffff == QUEUE_MAJOR && !used.contains(&fifo.parent) {
                htb::remove_shaper(netlink, self.near.index, fifo.parent)?;
            }
        }
        Ok(())
    }
}

/// Whether some shaped LSP has lost its queue.
pub(crate) fn lacks_shapers<'a>(
    near: &Link,
    tunnels: impl Iterator<Item = &'a Tunnel>,
    qdiscs: &[tc::Qdisc],
) -> bool {
    let shaped = tunnels.filter(|tunnel| tunnel.settings.enforce == Enforce::Shape);
    htb::leaves(qdiscs, near.index, QUEUE_MAJOR).count() < shaped.map(|it| it.lsps.len()).sum()
}

/// Returns the near end's enabled transmit offloads. Packets must cross the pair segmented and with
/// complete checksums.
fn offloads(near: &str) -> std::io::Result<Vec<String>> {
    let on = ethtool::features(near)?.into_iter().filter(|it| it.is_changeable && it.is_requested);
    let finishes = |name: &String| {
        name.starts_with("tx-") && !name.contains("vlan") && !name.contains("generic-seg")
    };
    Ok(on.map(|feature| feature.name).filter(finishes).collect())
}

/// How the pair differs from what `create` makes, in words.
pub(crate) fn differences(
    instance: &Instance,
    config: &Config,
    inventory: &Inventory,
) -> Vec<String> {
    let ends =
        instance.slow_path_names().map(|it| inventory.named(&it).filter(|it| it.kind == "veth"));
    let [Some(near), Some(far)] = ends else { return vec!["it is gone".into()] };
    let has_address =
        inventory.addresses.iter().any(|it| it.ifindex == near.index && it.local == ADDRESS);
    let far_features = ethtool::features(&far.name).unwrap_or_default();
    let faults = [
        (!near.is_enabled || !far.is_enabled, "it is down"),
        (
            inventory.master_of(near).is_some() || far.controller.is_some(),
            "it is a port of another device",
        ),
        (!Vrf::served(config, inventory).has(inventory, near.index), "it is not in the edges' VRF"),
        (near.uses_arp, "ARP is on"),
        (far.mtu != FAR_MTU, "its far end's MTU has changed"),
        (!has_address, "its address is gone"),
        (offloads(&near.name).is_ok_and(|on| !on.is_empty()), "its offloads are on"),
        (far_features.iter().any(|it| it.name == GRO && !it.is_requested), "GRO is off"),
    ];
    let settings =
        astray(&near.name, &NEAR_SETTINGS).into_iter().chain(astray(&far.name, &FAR_SETTINGS));
    let faults = faults.into_iter().filter(|(is, _)| *is).map(|(_, words)| words.into());
    faults.chain(settings.map(|(key, now)| format!("{key} is {now}"))).collect()
}

/// Every step is idempotent.
fn create(kernel: &mut Kernel, near: &str, far: &str, vrf: Vrf) -> Result<()> {
    let Kernel { netlink, undo_log, .. } = kernel;
    allow(netlink.create(Message::NewLink(LinkVeth::new(near, far).build())), &[libc::EEXIST])?;
    ethtool::set_features(near, &offloads(near)?, false)?;
    ethtool::set_features(far, &[GRO.into()], true)?;
    for (end, settings) in [(far, &FAR_SETTINGS[..]), (near, &NEAR_SETTINGS)] {
        for (key, value) in settings {
            advertisements::set(netlink, undo_log, end, key, *value)?;
        }
    }
    let index = nix::net::if_::if_nametoindex(near)?;
    let mut address =
        AddressMessageBuilder::<Ipv4Addr>::new().index(index).address(ADDRESS, 32).build();
    address.header.scope = AddressScope::Host;
    netlink.put(Message::NewAddress(address))?;
    let far = LinkUnspec::new_with_name(far)
        .mtu(FAR_MTU)
        .append_extra_attribute(LinkAttribute::GroMaxSize(0));
    netlink
        .change(Message::SetLink(far.nocontroller().arp(false).multicast(false).up().build()))?;
    let near = LinkUnspec::new_with_index(index).controller(vrf.index().unwrap_or(0));
    Ok(netlink.change(Message::SetLink(near.arp(false).multicast(false).up().build()))?)
}
