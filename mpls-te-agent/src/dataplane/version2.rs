//! Reading the pins of kernel state 2.
//!
//! Only its router record has another layout. Its LSPs and labels hold their stacks in another
//! form, which a successor does not read. Its flows are all established ones to us.

use anyhow::Result;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::tables::Router;

use super::carryover::{Predecessor, Records};
use super::generation::Generation;

/// The fields that a successor takes over, in their places.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct OldRouter {
    lease_and_wake_up: [u64; 2],
    overflow_until: u64,
    devices_and_addresses: [u32; 7],
    epoch: u32,
    selectors_and_clocks: [u64; 5],
    overflows: u64,
}

pub(super) fn records(predecessor: &Predecessor<'_>, successor: &Generation) -> Result<Records> {
    let router =
        predecessor.array("ROUTER", |OldRouter { overflow_until, epoch, overflows, .. }| {
            Router { overflow_until, epoch, overflows, ..Router::zeroed() }
        })?;
    predecessor.records(router, successor)
}
