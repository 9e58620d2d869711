//! The records of the interfaces that the programs run on.

use anyhow::{Context, Result, bail};
use bytemuck::Zeroable;
use mpls_te_common::clock::time_to_send;
use mpls_te_common::tables::{Port, port_slots};
use mpls_te_common::units::{MICROSECOND, Nanos, SECOND};
use mpls_te_config::{Interface, Queues};

use super::generation::Generation;
use super::spread;
use crate::linux::bpf::field;
use crate::linux::inventory::{Link, mac_word};
use crate::linux::process::now;

/// The most that may wait on a link that counts as idle. It must fit the driver's own ring.
const IDLE_WAIT: Nanos = 250 * MICROSECOND;
const IDLE_BYTES: u64 = 64_000;
/// Time enough for new programs to take the place of the old.
const HAND_OVER: Nanos = SECOND;

/// The slot of an interface's record.
pub(crate) fn slot(generation: &Generation, ifindex: u32) -> Option<usize> {
    let holds =
        |slot: &usize| generation.ports.load(*slot, field(|port: &Port| &port.ifindex)) == ifindex;
    port_slots(ifindex).map(|slot| slot as usize).find(holds)
}

fn with_queues(Queues { link, buffer, .. }: Queues) -> Port {
    let idle_bytes =
        link.rate.bytes_in(IDLE_WAIT).min(IDLE_BYTES).min(u64::from(buffer) / 8) as u32;
    Port {
        link,
        buffer: buffer.into(),
        // The real queues may hold the frames of an earlier generation, which these clocks never saw.
        queued_until: now() + time_to_send(buffer.saturating_mul(3), link.rate) + HAND_OVER,
        idle_wait: time_to_send(idle_bytes, link.rate),
        batch: idle_bytes / 16,
        ..Port::zeroed()
    }
}

/// Writes or updates an interface's record.
pub(crate) fn publish(
    generation: &Generation,
    link: &Link,
    flags: u32,
    interface: Option<&Interface>,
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
        let port = interface.and_then(|it| it.queues).map_or(Port::zeroed(), with_queues);
        ports.set(slot, Port { slot: slot as u32, ..port });
    }
    if let Some(cpus) = interface.and_then(|it| it.spread_cpus.as_ref()) {
        spread::publish(generation, slot, cpus)
            .with_context(|| format!("cannot spread the flows of {}", link.name))?;
    }
    let is_changed =
        existing.is_none() || ports.load(slot, field(|port: &Port| &port.flags)) != flags;
    ports.store(slot, field(|port: &Port| &port.mac), mac_word(link.mac));
    ports.store(slot, field(|port: &Port| &port.mtu), link.mtu.into());
    ports.store(slot, field(|port: &Port| &port.flags), flags);
    ports.store(slot, field(|port: &Port| &port.ifindex), link.index);
    if is_changed {
        generation.flush_fib_cache();
    }
    Ok(())
}

/// Removes the records of all interfaces but `kept`.
pub(crate) fn withdraw(generation: &Generation, kept: &[u32]) {
    for slot in 0..generation.ports.len() {
        let ifindex = generation.ports.load(slot, field(|port: &Port| &port.ifindex));
        if ifindex != 0 && !kept.contains(&ifindex) {
            generation.ports.store(slot, field(|port: &Port| &port.ifindex), 0);
            generation.flush_fib_cache();
        }
    }
}
