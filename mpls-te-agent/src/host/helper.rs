//! The helper device: a veth pair of the instance's own.
//!
//! The kernel's routes to the tunnels lead to its near end, and frames cross it to be shaped,
//! fragmented or answered with ICMP.

use std::collections::{BTreeSet, HashMap};
use std::net::Ipv4Addr;

use anyhow::{Context, Result, ensure};
use mpls_te_common::link::default_buffer;
use mpls_te_common::maps::{Lsp, QUEUE_MAJOR};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::address::AddressScope;
use rtnetlink::packet_route::link::LinkAttribute;
use rtnetlink::{AddressMessageBuilder, LinkUnspec, LinkVeth};

use super::kernel::Kernel;
use crate::Instance;
use crate::config::{Enforce, stable_id};
use crate::dataplane::{Generation, Predecessor, ProgramName};
use crate::net::inventory::{Inventory, Link};
use crate::net::netlink::{Netlink, allow};
use crate::net::xdp::{self, XdpMode};
use crate::net::{htb, sysctl, tc};
use crate::sys::ethtool;
use crate::sys::map::field;

/// The far end takes a frame of any link's size.
const FAR_MTU: u32 = 65_000;
/// Below this the kernel takes IPv6 off an interface.
const MIN_MTU: u32 = 1280;
/// Reverse-path filtering refuses all that arrives on an interface with no address.
const ADDRESS: Ipv4Addr = Ipv4Addr::new(127, 77, 84, 1);
/// The minor numbers of the shapers' classes, which are also the majors of their FIFOs.
/// XDP has 15 bits for one.
const SHAPERS: std::ops::Range<u32> = 1..0x4d00;

pub(super) struct Helper {
    pub near: Link,
    pub far: Link,
}

/// The names of the near and the far end.
pub(crate) fn names(instance: &Instance) -> [String; 2] {
    match instance.name() {
        "default" => ["mpls-te".into(), "mpls-te-far".into()],
        name => ["", "f"].map(|end| format!("mte-{:08x}{end}", stable_id(&[name]) as u32)),
    }
}

impl Helper {
    /// Finds the pair, or makes it. `inventory` is read again if that changes anything.
    pub(super) fn ensure(kernel: &mut Kernel, inventory: &mut Inventory) -> Result<Self> {
        let [near, far] = names(&kernel.instance);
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
        kernel.set_filters(&self.far, Some(generation), [Some(ProgramName::Errand), None])?;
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

    /// Gives each shaped LSP its class, at the rate that it has now.
    pub(super) fn put_shapers(&self, netlink: &mut Netlink, generation: &Generation) -> Result<()> {
        for (index, (tunnel, lsp)) in generation.config.lsps().enumerate() {
            let record = generation.counted.lsps.get(index);
            if record.shaper != 0 {
                let buffer = tunnel.settings.buffer.unwrap_or_else(|| default_buffer(record.peak));
                htb::put_shaper(netlink, self.near.index, record.shaper, record.allowed, buffer)
                    .with_context(|| format!("cannot make the shaper of LSP {:?}", lsp.name))?;
            }
        }
        Ok(())
    }

    pub(super) fn prune_shapers(
        &self,
        netlink: &mut Netlink,
        generation: &Generation,
    ) -> Result<()> {
        let lsps = &generation.counted.lsps;
        let used: BTreeSet<u32> = (0..lsps.len()).map(|index| lsps.get(index).shaper).collect();
        for fifo in tc::qdiscs(netlink)?.iter().filter(|qdisc| qdisc.ifindex == self.near.index) {
            if fifo.parent & !0xffff == QUEUE_MAJOR && !used.contains(&fifo.parent) {
                htb::remove_shaper(netlink, self.near.index, fifo.parent)?;
            }
        }
        Ok(())
    }
}

/// Gives each shaped LSP the class that it had, or one that the predecessor does not use.
pub(super) fn number_shapers(generation: &Generation, predecessor: Option<&Predecessor>) {
    let old = predecessor
        .iter()
        .flat_map(|old| (0..old.counted.lsps.len()).map(|index| old.counted.lsps.get(index)));
    let old: HashMap<u64, u32> =
        old.filter(|lsp| lsp.shaper != 0).map(|lsp| (lsp.id, lsp.shaper)).collect();
    let taken: BTreeSet<u32> = old.values().copied().collect();
    let mut free =
        SHAPERS.map(|minor| QUEUE_MAJOR | minor).filter(|handle| !taken.contains(handle));
    for (index, (tunnel, lsp)) in generation.config.lsps().enumerate() {
        if tunnel.settings.enforce == Enforce::Shape {
            let handle = old.get(&lsp.id).copied().or_else(|| free.next()).unwrap_or(0);
            generation.counted.lsps.store(index, field(|lsp: &Lsp| &lsp.shaper), handle);
        }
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

/// Removes the pair, and with it its routes and shapers.
pub(super) fn remove(
    netlink: &mut Netlink,
    instance: &Instance,
    inventory: &Inventory,
) -> Result<()> {
    let [near, _] = names(instance);
    if let Some(link) = inventory.named(&near).filter(|link| link.kind == "veth") {
        netlink
            .change(Message::DelLink(LinkUnspec::new_with_index(link.index).build()))
            .with_context(|| format!("cannot remove {near}"))?;
    }
    Ok(())
}
