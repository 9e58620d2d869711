//! The cpumap, and the tables by which core interfaces spread their flows over its CPUs.

use std::os::fd::AsRawFd;

use anyhow::{Context, Result, bail};
use mpls_te_common::tables::CpuTable;
use mpls_te_config::CpuList;

use super::generation::{Generation, ProgramName};

/// The frames that may wait for one CPU. It is as much as a fast NIC's receive ring holds.
const QUEUE_SIZE: u32 = 2048;

/// Has the port in `slot` spread its flows evenly over these CPUs.
pub(super) fn publish(generation: &Generation, slot: usize, wanted: &CpuList) -> Result<()> {
    let online = aya::util::online_cpus().map_err(|(_, error)| error)?;
    let cpus = match wanted {
        CpuList::All => &online,
        CpuList::Only(cpus) => cpus,
    };
    if let Some(cpu) = cpus.iter().find(|cpu| !online.contains(cpu)) {
        bail!("`spread_cpus` names CPU {cpu}, which is not online");
    }
    let program = generation.program(ProgramName::Spread).as_raw_fd().cast_unsigned();
    // Setting an entry again would replace its thread and its queue.
    for cpu in cpus.iter().filter(|cpu| generation.cpus.get(cpu).is_none()) {
        let started = generation.cpus.set(cpu, [QUEUE_SIZE, program]);
        started.with_context(|| format!("cannot add CPU {cpu} to the cpumap"))?;
    }
    let table: CpuTable = std::array::from_fn(|entry| cpus[entry % cpus.len()] as u16);
    if generation.cpu_tables.get(slot) != table {
        generation.cpu_tables.set(slot, table);
    }
    Ok(())
}
