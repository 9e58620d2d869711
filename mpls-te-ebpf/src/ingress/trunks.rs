//! Holding a class that has a trunk to the trunk's rate.

use mpls_te_common::clock::Clock;
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Counters, Lsp};

use super::classes;
use crate::record::{Record, field, read};
use crate::{kernel, maps};

/// Whether the record is a member of a trunk that has been admitted.
#[inline(always)]
pub fn is_reserved(placed: Record<Lsp>) -> bool {
    classes::is_member(placed) && read!(placed.reserved) != 0
}

/// Charges `bytes` to a member's trunk. They fill the LSP's queue too, but are never dropped there,
/// so the tunnel's other traffic gets what the trunks leave.
#[inline(always)]
pub fn check(
    member: Record<Lsp>,
    lsp: Record<Lsp>,
    counters: Record<Counters>,
    bytes: u32,
) -> Result<(), DropReason> {
    let meter = maps::lsp(read!(member.meter)).ok_or(DropReason::NoRoom)?;
    let now = kernel::now();
    if Clock(&field!(meter.clock))
        .admit(now, bytes, read!(meter.allowed), read!(meter.limit))
        .is_none()
    {
        field!(counters.dropped).count(1);
        return Err(DropReason::OverTrunk);
    }
    Clock(&field!(lsp.clock)).admit(now, bytes, read!(lsp.allowed), 2 * read!(lsp.limit));
    Ok(())
}
