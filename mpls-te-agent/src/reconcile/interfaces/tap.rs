//! The tap device, by which the programs hand the agent packets to bundle and bundles to unpack.

use std::sync::Arc;

use anyhow::{Context, Result};
use rtnetlink::LinkUnspec;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::LinkAttribute;

use super::slow_path::SlowPath;
use crate::linux::inventory::Inventory;
use crate::linux::sysctl;
use crate::reconcile::kernel::Kernel;
use crate::view::Tap;

/// The queue length, which covers the time for which the agent may be descheduled.
const QUEUE: u32 = 10_000;

impl Tap {
    /// Creates the device if it is missing, and then reads `inventory` again.
    pub(crate) fn ensure(
        kernel: &mut Kernel,
        inventory: &mut Inventory,
        slow_path: &SlowPath,
    ) -> Result<Self> {
        let [near, _] = kernel.instance.slow_path_names();
        let name = near + "-t";
        let file = match kernel.tap.take().filter(|_| inventory.named(&name).is_some()) {
            Some(file) => file,
            None => Arc::new(crate::linux::tap::open(&name).with_context(|| {
                format!("cannot make the tap device {name}, which bundles need")
            })?),
        };
        kernel.tap = Some(file.clone());
        if inventory.named(&name).is_none_or(|link| !link.is_enabled) {
            sysctl::set(&name, "ipv6/disable_ipv6", 1)?;
            let link = LinkUnspec::new_with_name(&name)
                .append_extra_attribute(LinkAttribute::TxQueueLen(QUEUE));
            kernel
                .netlink
                .change(Message::SetLink(link.arp(false).multicast(false).up().build()))?;
            *inventory = Inventory::read(&mut kernel.netlink)?;
        }
        let link =
            inventory.named(&name).cloned().with_context(|| format!("{name} has vanished"))?;
        Ok(Self { file, link, way_in: (slow_path.far.index, slow_path.near.mac) })
    }
}
