//! The slow-path device: a veth pair of the instance's own.
//!
//! The kernel's routes to the tunnels lead to its near end, and frames cross it to be shaped,
//! fragmented or answered with ICMP.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use mpls_te_common::link::default_buffer;
use mpls_te_common::tables::{Lsp, QUEUE_MAJOR};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::address::AddressScope;
use rtnetlink::packet_route::link::LinkAttribute;
use rtnetlink::{AddressMessageBuilder, LinkUnspec, LinkVeth};

use super::kernel::Kernel;
use crate::dataplane::{Generation, Installed, ProgramName};
use crate::linux::ethtool;
use crate::linux::inventory::{Inventory, Link, XdpMode};
use crate::linux::netlink::{Netlink, allow};
use crate::linux::{htb, sysctl, tc, xdp};

/// The far end takes a frame of any link's size.
const FAR_MTU: u32 = 65_000;
/// Below this the kernel takes IPv6 off an interface.
const MIN_MTU: u32 = 1280;
/// Reverse-path filtering refuses all that arrives on an interface with no address.
const ADDRESS: Ipv4Addr = Ipv4Addr::new(127, 77, 84, 1);

pub(super) struct SlowPath {
    pub near: Link,
    pub far: Link,
}

impl SlowPath {
    /// Finds the pair, or makes it. `inventory` is read again if that changes anything.
    pub(super) fn ensure(kernel: &mut Kernel, inventory: &mut Inventory) -> Result<Self> {
        let [near, far] = kernel.instance.slow_path_names();
        let is_ready = |name: &str| {
            inventory.named(name).is_some_and(|link| link.is_enabled && link.kind == "veth")
        };
        if !(is_ready(&near) && is_ready(&far)) {
            ensure!(
                [&near, &far]
                    .iter()
                    .all(|name| inventory.named(name).is_none_or(|link| link.kind == "veth")),
                "an interface named {near} or {far} is in the way: rename it, or choose another --instance"
            );
            create(&mut kernel.netlink, &near, &far)
                .with_context(|| format!("cannot make the veth pair {near}"))?;
            *inventory = Inventory::read(&mut kernel.netlink)?;
        }
        let end = |name: &str| {
            inventory.named(name).cloned().with_context(|| format!("{name} has vanished"))
        };
        Ok(Self { near: end(&near)?, far: end(&far)? })
    }

    pub(super) fn attach(&self, kernel: &mut Kernel, generation: &Generation) -> Result<()> {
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
    pub(super) fn set_mtu(&self, netlink: &mut Netlink, mtu: u32) -> Result<()> {
        let mtu = mtu.clamp(MIN_MTU, FAR_MTU);
        if mtu != self.near.mtu {
            netlink.change(Message::SetLink(
                LinkUnspec::new_with_index(self.near.index).mtu(mtu).build(),
            ))?;
        }
        Ok(())
    }

    /// Gives each shaped LSP of these tunnels its class, at the rate that it has now.
    pub(super) fn put_shapers(
        &self,
        netlink: &mut Netlink,
        generation: &Generation,
        tunnels: &[Arc<Installed>],
    ) -> Result<()> {
        for installed in tunnels {
            let tunnel = installed.tunnel();
            for (slot, lsp) in installed.own.lsps.clone().zip(&tunnel.lsps) {
                let Lsp { shaper: handle @ 1.., allowed, peak, .. } = generation.lsps.get(slot)
                else {
                    continue;
                };
                let buffer = tunnel.settings.buffer.unwrap_or_else(|| default_buffer(peak));
                htb::put_shaper(netlink, self.near.index, handle, allowed, buffer)
                    .with_context(|| format!("cannot make the shaper of LSP {:?}", lsp.name))?;
            }
        }
        Ok(())
    }

    /// Removes the classes of all other tunnels.
    pub(super) fn prune_shapers(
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

/// Each step may have been taken already. The pair comes up last, so one that is up is whole.
fn create(netlink: &mut Netlink, near: &str, far: &str) -> Result<()> {
    allow(netlink.create(Message::NewLink(LinkVeth::new(near, far).build())), &[libc::EEXIST])?;
    let offloads = ethtool::features(near)?
        .into_iter()
        .filter(|feature| feature.is_changeable)
        .map(|feature| feature.name);
    let offloads: Vec<String> = offloads
        .filter(|name| {
            name.starts_with("tx-") && !name.contains("vlan") && !name.contains("generic-seg")
        })
        .collect();
    ethtool::set_features(near, &offloads, false)?;
    // GRO gives the far end one ring, which keeps the order when two CPUs drain a shaper.
    // With a size of 0 it merges nothing.
    ethtool::set_features(far, &["rx-gro".into()], true)?;
    sysctl::set(far, "ipv6/disable_ipv6", 1)?;
    // Our ICMP comes from one of the host's own addresses, and is routed from here.
    let settings = [("ipv4/forwarding", 1), ("ipv4/accept_local", 1), ("ipv4/rp_filter", 2)];
    for (key, value) in
        settings.into_iter().chain([("ipv6/forwarding", 1), ("ipv6/addr_gen_mode", 1)])
    {
        sysctl::set(near, key, value)?;
    }
    let index = nix::net::if_::if_nametoindex(near)?;
    let mut address =
        AddressMessageBuilder::<Ipv4Addr>::new().index(index).address(ADDRESS, 32).build();
    address.header.scope = AddressScope::Host;
    netlink.put(Message::NewAddress(address))?;
    let far = LinkUnspec::new_with_name(far)
        .mtu(FAR_MTU)
        .append_extra_attribute(LinkAttribute::GroMaxSize(0));
    netlink.change(Message::SetLink(far.arp(false).multicast(false).up().build()))?;
    Ok(netlink.change(Message::SetLink(
        LinkUnspec::new_with_index(index).arp(false).multicast(false).up().build(),
    ))?)
}
