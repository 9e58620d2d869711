//! Choosing how to receive and send on an interface, and noticing other tools on it.

use std::collections::BTreeSet;
use std::io;

use mpls_te_common::handoff::MAX_IFINDEX;
use mpls_te_common::tables::QUEUE_MAJOR;

use crate::instance::Instance;
use crate::linux::inventory::XdpMode;
use crate::linux::inventory::{Inventory, Link};
use crate::linux::netdev::XdpFeatures;
use crate::linux::netlink::Netlink;
use crate::linux::tc::{self, Direction, Qdisc};
use crate::messages::Hook;
use crate::view::HookReason;
use mpls_te_config::{Finding, Forwarding, HookChoice, Interface, Role, Transmit};

/// Up to this MTU a frame fits one page, in every driver.
const ONE_PAGE_MTU: u32 = 3000;
/// The XDP programs complete partial checksums in frames up to about this size.
const MAX_DIRECT_MTU: u32 = 10_000;
const FILTER_PREFIX: &str = "mpls-te:";

/// The name of an instance's TC filters.
pub(crate) fn filter_name(instance: &Instance) -> String {
    format!("{FILTER_PREFIX}{instance}")
}

impl Hook {
    pub(crate) fn xdp_mode(self) -> Option<XdpMode> {
        match self {
            Self::Xdp => Some(XdpMode::Native),
            Self::XdpGeneric => Some(XdpMode::Generic),
            Self::Tc => None,
        }
    }
}

/// Whether its frames come from containers or VMs, and so may be GSO packets with partial
/// checksums.
pub(crate) fn is_software(link: &Link) -> bool {
    !link.kind.is_empty()
        || crate::linux::ethtool::driver(&link.name).is_some_and(|driver| driver == "virtio_net")
}

/// Whether labelled packets must cross the slow path before they leave by this link. On a layer-3
/// device the kernel would strip the labels as part of the link header. A macvlan passes GSO
/// packets and partial checksums to its lower device, whatever ethtool says.
pub(crate) fn needs_reparsing(link: &Link) -> bool {
    link.is_bare || matches!(link.kind.as_str(), "macvlan" | "macvtap" | "ipvlan" | "ipvtap")
}

/// The id of an XDP program on the link that is not among `ours`.
pub(crate) fn foreign_xdp(link: &Link, ours: &BTreeSet<u32>) -> Option<u32> {
    link.xdp.map(|(_, id)| id).filter(|id| !ours.contains(id))
}

/// The fastest hook that is correct, as far as can be known without trying it, and the reason.
pub(crate) fn choose(
    interface: &Interface,
    link: &Link,
    is_uplink: bool,
    features: Option<XdpFeatures>,
    ours: &BTreeSet<u32>,
) -> (Hook, HookReason) {
    let is_edge = interface.role == Role::Edge;
    match interface.hook {
        HookChoice::Xdp => (Hook::Xdp, HookReason::Configured),
        HookChoice::XdpGeneric => (Hook::XdpGeneric, HookReason::Configured),
        HookChoice::Tc => (Hook::Tc, HookReason::Configured),
        HookChoice::Auto if link.is_bare => (Hook::Tc, HookReason::NoLinkHeader),
        HookChoice::Auto if is_uplink => (Hook::Tc, HookReason::IsUplink),
        HookChoice::Auto if is_edge && interface.forwarding == Forwarding::Kernel => {
            (Hook::Tc, HookReason::TakesKernelPath)
        }
        HookChoice::Auto if is_edge && matches!(link.kind.as_str(), "veth" | "tun") => {
            (Hook::Tc, HookReason::HostsKeepOffloads)
        }
        HookChoice::Auto if is_edge && foreign_xdp(link, ours).is_some() => {
            (Hook::Tc, HookReason::HookIsTaken)
        }
        HookChoice::Auto if link.kind == "bond" => (fallback(interface), HookReason::IsBond),
        // A veth reports no XDP features while it is down.
        HookChoice::Auto if link.kind != "veth" && features.is_some_and(|f| !f.runs_programs()) => {
            (fallback(interface), HookReason::NoNativeXdp)
        }
        HookChoice::Auto => (Hook::Xdp, HookReason::NativeXdp),
    }
}

/// The hook to use where native XDP cannot be had.
pub(crate) fn fallback(interface: &Interface) -> Hook {
    if interface.role == Role::Edge { Hook::Tc } else { Hook::XdpGeneric }
}

/// Whether XDP may redirect straight to the driver, and the reason.
pub(crate) fn transmit(
    interface: &Interface,
    link: &Link,
    features: Option<XdpFeatures>,
    is_shaped: bool,
) -> (bool, &'static str) {
    match (interface.transmit, features) {
        _ if link.is_bare => (false, "it has no link header"),
        (Transmit::Xdp, _) => (true, "set in the configuration"),
        (Transmit::Kernel, _) => (false, "set in the configuration"),
        _ if is_shaped => (false, "it has another tool's qdisc or filter"),
        (_, None) => (false, "this kernel does not say whether the driver takes XDP frames"),
        (_, Some(features)) if !features.takes_redirects() && link.kind == "veth" => {
            (false, "its peer has neither XDP nor GRO")
        }
        (_, Some(features)) if !features.takes_redirects() => {
            (false, "its driver takes no XDP frames")
        }
        (_, Some(features))
            if link.mtu > MAX_DIRECT_MTU
                || link.mtu > ONE_PAGE_MTU && !features.takes_large_redirects() =>
        {
            (false, "its MTU is too large for XDP frames")
        }
        _ if interface.real_queues().is_some() => (true, "while its queues are empty"),
        _ => (true, "its driver takes XDP frames"),
    }
}

/// The host's state, as far as it can conflict with ours.
pub(crate) struct Survey<'a> {
    pub instance: &'a Instance,
    pub inventory: &'a Inventory,
    pub qdiscs: &'a [Qdisc],
    pub ours: &'a BTreeSet<u32>,
}

impl Survey<'_> {
    /// Whether another tool queues or filters what a link sends, which an XDP redirect would bypass.
    pub(crate) fn is_shaped(&self, netlink: &mut Netlink, link: &Link) -> io::Result<bool> {
        // A bond hands XDP frames straight to its ports.
        let ports = self.inventory.links.iter().filter(|port| port.controller == Some(link.index));
        for ifindex in ports.chain([link]).map(|link| link.index) {
            // The kernel's default qdiscs have no handle.
            let is_theirs = |qdisc: &Qdisc| {
                qdisc.ifindex == ifindex
                    && ![0, QUEUE_MAJOR].contains(&qdisc.handle)
                    && qdisc.parent & !0xffff != QUEUE_MAJOR
                    && !matches!(qdisc.kind.as_str(), "clsact" | "ingress" | "mq" | "noqueue")
            };
            let name = filter_name(self.instance);
            if self.qdiscs.iter().any(is_theirs)
                || tc::has_other_filter(netlink, ifindex, Direction::Egress, &name)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Why the router cannot run on `link` with `hook`, and what to do about it.
    pub(crate) fn obstacle(
        &self,
        netlink: &mut Netlink,
        interface: &Interface,
        link: &Link,
        hook: Hook,
    ) -> io::Result<Option<Finding>> {
        let name = &link.name;
        let root = tc::find(self.qdiscs, link.index, tc::ROOT);
        let hooks = tc::find(self.qdiscs, link.index, tc::HOOKS);
        let filters = tc::filters(netlink, link.index, Direction::Ingress)?;
        let mut instances =
            filters.iter().filter_map(|filter| filter.name.strip_prefix(FILTER_PREFIX));
        Ok(Some(if link.index > MAX_IFINDEX {
            Finding::new(
                format!("{name} has the index {}, past the limit of {MAX_IFINDEX}", link.index),
                "create it with a lower ifindex",
            )
        } else if let Some(other) = instances.find(|other| *other != self.instance.name()) {
            Finding::new(
                format!("{name} belongs to the instance {other}"),
                format!("run `mpls-te --instance {other} detach` first"),
            )
        } else if let Some(id) = foreign_xdp(link, self.ours).filter(|_| hook != Hook::Tc) {
            let program =
                aya::programs::loaded_programs().flatten().find(|program| program.id() == id);
            let called =
                program.as_ref().and_then(|program| program.name_as_str()).unwrap_or("unnamed");
            Finding::new(
                format!("{name} has another tool's XDP program ({called}, id {id})"),
                "remove it, or use another interface",
            )
        } else if let Some(qdisc) = hooks.filter(|qdisc| qdisc.kind != "clsact") {
            Finding::new(
                format!("{name} has an `{}` qdisc, which leaves no room for `clsact`", qdisc.kind),
                "move its filters to a clsact qdisc",
            )
        } else if let Some(qdisc) = root.filter(|root| {
            ![0, QUEUE_MAJOR].contains(&root.handle) && interface.real_queues().is_some()
        }) {
            Finding::new(
                format!(
                    "{name} has another tool's root qdisc ({} {:x}:)",
                    qdisc.kind,
                    qdisc.handle >> 16
                ),
                "remove it, or write queuing = \"virtual\"",
            )
        } else {
            return Ok(None);
        }))
    }
}
