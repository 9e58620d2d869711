//! What each part of the fast path needs to check a frame.

use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::Encap;

use crate::link;
use crate::verifier::usually;

/// Where the top label ends, in a frame with the [`Encap`] of this number.
pub(super) const fn label_end(encap: u8) -> usize {
    link::LEN + Encap(encap).overhead() + Entry::LEN
}

/// Declines unless the condition holds.
#[inline(always)]
pub(super) fn require(condition: bool) -> Option<()> {
    usually(condition).then_some(())
}
