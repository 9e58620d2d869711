//! The records of the interfaces that the programs run on.

use anyhow::{Result, bail};
use bytemuck::Zeroable;
use mpls_te_common::tables::{Port, port_slots};
use mpls_te_config::Queues;

use super::generation::Generation;
use crate::linux::bpf::field;
use crate::linux::inventory::{Link, mac_word};

/// The slot of an interface's record.
pub(crate) fn slot(generation: &Generation, ifindex: u32) -> Option<usize> {
    let holds =
        |slot: &usize| generation.ports.load(*slot, field(|port: &Port| &port.ifindex)) == ifindex;
    port_slots(ifindex).map(|slot| slot as usize).find(holds)
}

/// Writes or updates an interface's record.
pub(crate) fn publish(
    generation: &Generation,
    link: &Link,
    flags: u32,
    queues: Option<Queues>,
) -> Result<()> {
    let ports = &generation.ports;
    let is_free = |slot: &usize| ports.get(*slot).ifindex == 0;
    let existing = slot(generation, link.index);
    let Some(slot) =
        existing.or_else(|| port_slots(link.index).map(|slot| slot as usize).find(is_free))
    else {
        bail!(
            "no slot is left for {} in the table of interfaces: make it again, so that it gets another index",
            link.name
        );
    };
    if existing.is_none() {
        let (link, buffer) =
            queues.map_or((Zeroable::zeroed(), 0), |queues| (queues.link, queues.buffer.into()));
        ports.set(slot, Port { link, buffer, ..Port::zeroed() });
    }
    ports.store(slot, field(|port: &Port| &port.mac), mac_word(link.mac));
    ports.store(slot, field(|port: &Port| &port.mtu), link.mtu.into());
    ports.store(slot, field(|port: &Port| &port.flags), flags);
    ports.store(slot, field(|port: &Port| &port.ifindex), link.index);
    Ok(())
}

/// Removes the records of all interfaces but `kept`.
pub(crate) fn withdraw(generation: &Generation, kept: &[u32]) {
    for slot in 0..generation.ports.len() {
        let ifindex = generation.ports.load(slot, field(|port: &Port| &port.ifindex));
        if ifindex != 0 && !kept.contains(&ifindex) {
            generation.ports.store(slot, field(|port: &Port| &port.ifindex), 0);
        }
    }
}
