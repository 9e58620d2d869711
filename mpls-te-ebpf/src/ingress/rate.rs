//! An LSP's rate check.

use mpls_te_common::clock::{Clock, Word};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Counters, Lsp, Router, WAKE_UP_WAIT};
use mpls_te_common::units::Nanos;

use crate::record::{Record, field, read};
use crate::{kernel, maps};

/// Charges `bytes` to the LSP. Returns the HTB class in which they must wait, or 0.
///
/// At high rates a CPU takes a batch from the shared clock and spends it alone, so most packets
/// neither read the time nor touch a line that another CPU writes.
#[inline(always)]
pub fn check(
    lsp: Record<Lsp>,
    counters: Record<Counters>,
    bytes: usize,
    coarse_now: Nanos,
) -> Result<u32, DropReason> {
    if !lsp.has(Lsp::MEASURED) {
        return Ok(0);
    }
    let router = maps::router().ok_or(DropReason::NoRoom)?;
    // With no agent to raise it again, a low rate would hold for ever.
    let is_steered = coarse_now <= read!(router.lease);
    let bytes = bytes as u64;
    let mut credit = u64::from(read!(counters.credit));
    if credit < bytes {
        let (rate, limit) = if is_steered {
            (read!(lsp.allowed), read!(lsp.limit))
        } else {
            (read!(lsp.peak), read!(lsp.peak_limit))
        };
        let wanted = (bytes - credit).max(read!(lsp.batch));
        match Clock(&field!(lsp.clock)).admit(kernel::now(), wanted as u32, rate, limit) {
            Some(WAKE_UP_WAIT..) => wake_agent(router),
            Some(_) => {}
            None if lsp.has(Lsp::ENFORCED) => {
                field!(counters.dropped).count(1);
                return Err(DropReason::OverRate);
            }
            None => {}
        }
        credit += wanted;
    }
    field!(counters.credit).store((credit - bytes) as u32);
    Ok(if is_steered { read!(lsp.shaper) } else { 0 })
}

#[inline(always)]
fn wake_agent(router: Record<Router>) {
    let wake_up = field!(router.wake_up);
    if wake_up.get() == 1 && wake_up.swap_if(1, 0) == 1 {
        maps::send_event(|event| {
            event.arrived_at = 0;
            true
        });
    }
}
