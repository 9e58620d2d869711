//! Changing the router-wide record that the programs read.

use std::sync::atomic::Ordering::SeqCst;

use mpls_te_common::tables::{Router, Shaper};
use mpls_te_common::units::Nanos;

use super::generation::Generation;
use crate::linux::bpf::{Field, field};

impl Generation {
    /// Advances an epoch, after all that was written before. Any thread may do so.
    pub(super) fn advance(&self, epoch: Field<Router, u64>) {
        self.router.word(0, epoch).fetch_add(1, SeqCst);
    }

    /// Empties the egress's destination cache.
    pub(super) fn flush_fib_cache(&self) {
        self.advance(field(|router: &Router| &router.fib_epoch));
    }

    /// Empties it, and says how long its new entries last and which may serve a whole destination.
    pub(crate) fn configure_fib_cache(&self, lifetime: Nanos, by_destination: u64) {
        self.router.store(0, field(|router: &Router| &router.fib_lifetime), lifetime);
        self.router.store(
            0,
            field(|router: &Router| &router.routed_by_destination),
            by_destination,
        );
        self.flush_fib_cache();
    }

    /// Lets XDP's notes name the shaper with this handle.
    pub(super) fn note_shaper(&self, handle: u32) {
        let last = || field(|router: &Router| &router.last_shaper);
        self.router.store(0, last(), self.router.load(0, last()).max(Shaper::slot(handle)));
    }

    /// For when no XDP program of an earlier release is left on any interface.
    pub(crate) fn require_sealed_notes(&self) {
        self.router.store(0, field(|router: &Router| &router.accepts_unsealed), 0);
    }
}
