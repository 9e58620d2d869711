//! An LSP's rate check.

use mpls_te_common::clock::{Clock, Word};
use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{Counters, Lsp, Router};
use mpls_te_common::units::{MICROSECOND, Nanos};

use crate::kernel;
use crate::maps::{self, live, shared};

/// A wait worth waking the agent for. A batch alone makes a shorter one.
const BACKLOG: Nanos = 100 * MICROSECOND;

/// Charges `bytes` to the LSP. Returns the HTB class in which they must wait, or 0.
///
/// At high rates a CPU takes a batch from the shared clock and spends it alone, so most packets
/// neither read the time nor touch a line that another CPU writes.
#[inline(always)]
pub fn check(
    lsp: &Lsp,
    counters: &mut Counters,
    bytes: usize,
    coarse_now: Nanos,
) -> Result<u32, DropReason> {
    if !lsp.has(Lsp::MEASURED) {
        return Ok(0);
    }
    let router = maps::router().ok_or(DropReason::NoRoom)?;
    // With no agent to raise it again, a low rate would hold for ever.
    let is_steered = coarse_now <= live(&router.lease);
    let bytes = bytes as u64;
    if counters.credit < bytes {
        let (rate, limit) = if is_steered {
            (live(&lsp.allowed), live(&lsp.limit))
        } else {
            (live(&lsp.peak), live(&lsp.peak_limit))
        };
        let wanted = (bytes - counters.credit).max(live(&lsp.batch));
        match Clock(shared(&lsp.clock)).admit(kernel::now(), wanted as u32, rate, limit) {
            Some(BACKLOG..) => ring_doorbell(router),
            Some(_) => {}
            None if lsp.has(Lsp::ENFORCED) => {
                counters.dropped += 1;
                return Err(DropReason::OverRate);
            }
            None => {}
        }
        counters.credit += wanted;
    }
    counters.credit -= bytes;
    Ok(if is_steered { lsp.shaper } else { 0 })
}

#[inline(always)]
fn ring_doorbell(router: &Router) {
    let doorbell = shared(&router.doorbell);
    if doorbell.get() == 1 && doorbell.swap_if(1, 0) == 1 {
        maps::send_event(|event| {
            event.arrived_at = 0;
            true
        });
    }
}
