//! Spreading a core interface's labelled frames over CPUs, by their inner flow.
//!
//! A NIC hashes an LSP's outer headers, or cannot hash labelled frames at all, so one LSP would load
//! one receive queue. Here a flow's hash picks a CPU, and a cpumap queues the frame for it.

use aya_ebpf::bindings::BPF_F_MMAPABLE;
use aya_ebpf::bindings::xdp_action::XDP_PASS;
use aya_ebpf::macros::map;
use aya_ebpf::maps::{Array, CpuMap};
use mpls_te_common::tables::{CpuTable, Port, Settings};

use crate::maps::{self, Table, setting};
use crate::packet::Xdp;
use crate::record::{Record, field, read};
use crate::verifier::{forget_u32, opaque};
use crate::{encap, ip, labels, link, offload, udp};

/// Each entry runs `mplste_spread`.
#[map]
static CPUS: CpuMap = CpuMap::with_max_entries(1, 0);
/// By the slot of the port.
#[map]
static CPU_TABLES: Array<CpuTable> = Array::with_max_entries(1, BPF_F_MMAPABLE);

/// Queues the frame for its flow's CPU. Returns false if this CPU is to handle it.
#[inline(always)]
pub fn redirect(packet: Xdp, port: Record<Port>) -> bool {
    maps::uses(Settings::SPREAD) && port.has(Port::SPREAD) && enqueue(packet, port).is_some()
}

#[inline(never)]
fn enqueue(packet: Xdp, port: Record<Port>) -> Option<()> {
    link::Header::read(packet)?.is_for(port).then_some(())?;
    let top = encap::find_labels(packet)?;
    // A cpumap drops a packet's metadata, which one that is only being routed to another host needs.
    if let Some(encap) = encap::udp_in(packet, link::ethertype(packet)?) {
        udp::is_to_own_address(packet, encap).then_some(())?;
    }
    let hash = flow_hash(packet, top);
    // A cpumap keeps only the bytes, so the kernel would no longer know that a checksum is partial.
    if port.has(Port::PARTIAL_CHECKSUMS) {
        offload::complete(packet, port, true).then_some(())?;
    }
    let cpu = CPU_TABLES.record(&read!(port.slot))?.element(opaque(hash as usize)).load();
    CPUS.redirect(cpu.into(), XDP_PASS.into()).ok()?;
    let counters = maps::path_counters()?;
    field!(counters.spread).count(1);
    Some(())
}

/// The same for all frames that do not carry IP.
#[inline(never)]
fn flow_hash(packet: Xdp, top: usize) -> u32 {
    let mut key = ip::blank_key();
    let parsed =
        labels::payload_under(packet, Some(top)).and_then(|at| ip::parse(packet, at, &mut key));
    // Another seed than the ingress's, or each LSP's flows would share the bits that pick a CPU.
    forget_u32(parsed.map_or(0, |_| key.stable_hash(!setting!(hash_seed))))
}

/// Counts a frame that has come out of this CPU's queue.
#[inline(always)]
pub fn note_dequeued() {
    if let Some(counters) = maps::path_counters() {
        field!(counters.dequeued).count(1);
    }
}
