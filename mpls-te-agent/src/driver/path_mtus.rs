//! Sending the padded probes of each LSP in UDP, and telling the programs what they find.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::mix;
use mpls_te_common::probe::Probe;
use mpls_te_common::tables::Lsp;
use mpls_te_common::units::{MILLISECOND, Nanos};
use mpls_te_control::{Controller, LspIndex, PathMtu};

use super::actions::slot;
use super::prober::{self, Prober};
use crate::linux::bpf::field;
use crate::linux::socket::Frame;
use crate::view::View;

/// All LSPs are looked at together, no more often than this.
const GAP: Nanos = 20 * MILLISECOND;

struct Search {
    lsp: LspIndex,
    /// The interface on which its result holds.
    ifindex: u32,
    state: PathMtu,
    /// The sequence numbers of its latest probes that have had no answer.
    awaited: Vec<u32>,
}

#[derive(Default)]
pub(super) struct PathMtus {
    /// By the name that their probes go under, so that the egress keeps their numbers apart.
    searches: HashMap<u64, Search>,
    serial: u16,
    due: Nanos,
}

impl PathMtus {
    /// Keeps the search of each LSP whose first link is the same, and starts the others afresh.
    pub(super) fn follow(&mut self, view: &View, now: Nanos) {
        let mut before = std::mem::take(&mut self.searches);
        for (tunnel, installed) in view.tunnels.iter().enumerate() {
            for (position, lsp) in installed.tunnel().lsps.iter().enumerate() {
                let Some(hop) = view.hops.get(&lsp.via).filter(|hop| hop.outer.is_some()) else {
                    continue;
                };
                let (name, lsp) = (mix(lsp.id), LspIndex { tunnel, position });
                let kept = before
                    .remove(&name)
                    .filter(|it| (it.ifindex, it.state.ceiling()) == (hop.ifindex, hop.mtu));
                let (state, awaited) = kept.map_or_else(
                    || (PathMtu::new(hop.mtu, now), Vec::new()),
                    |it| (it.state, it.awaited),
                );
                let search = Search { lsp, ifindex: hop.ifindex, state, awaited };
                search.publish(view);
                self.searches.insert(name, search);
            }
        }
        self.due = if self.searches.is_empty() { Nanos::MAX } else { now };
    }

    pub(super) fn next_timer(&self) -> Nanos {
        self.due
    }

    /// Sends what is due, and returns the tunnels in which an MTU has changed.
    pub(super) fn step(
        &mut self,
        view: &View,
        controller: &Controller,
        prober: &Prober,
        now: Nanos,
    ) -> Vec<usize> {
        /// More than one step of a search sends.
        const MOST_AWAITED: usize = 64;
        if now < self.due {
            return Vec::new();
        }
        let (mut frames, mut changed, mut due) = (Vec::<Frame>::new(), Vec::new(), Nanos::MAX);
        for (name, search) in &mut self.searches {
            let LspIndex { tunnel, position } = search.lsp;
            let (installed, control) =
                (view.tunnels[tunnel].tunnel(), &controller.lsps(tunnel)[position]);
            let lsp = &installed.lsps[position];
            // On an LSP that does not answer, no size would.
            let Some(round_trip) = control.liveness.round_trip().filter(|_| control.is_up()) else {
                due = due.min(now + installed.settings.timing.probe_interval);
                continue;
            };
            for size in search.state.poll(now, round_trip) {
                self.serial = self.serial.wrapping_add(1);
                let sequence = u32::from(self.serial) << 16 | size;
                let probe = prober.probe(*name, sequence, Kind::probe(position > 0), now);
                frames.extend(prober::pad(view, lsp, &probe, size));
                search.awaited.push(sequence);
            }
            search.awaited.drain(..search.awaited.len().saturating_sub(MOST_AWAITED));
            if search.publish(view) {
                let mtu = search.state.mtu().saturating_sub(4 * lsp.labels.len() as u32);
                tracing::info!(tunnel = installed.name, lsp = lsp.name, mtu, "path MTU found");
                changed.push(tunnel);
            }
            due = due.min(search.state.next_timer());
        }
        self.due = due.max(now + GAP);
        prober.send(&frames, now);
        changed
    }

    /// Returns whether it was a padded probe.
    pub(super) fn answer(&mut self, view: &View, probe: &Probe, now: Nanos) -> bool {
        let Some(search) = self.searches.get_mut(&u64::from_be(probe.lsp)) else { return false };
        let sequence = u32::from_be(probe.sequence);
        // It comes home once for each LSP of the tunnel back.
        if let Some(index) = search.awaited.iter().position(|it| *it == sequence) {
            search.awaited.remove(index);
            search.state.answer(now, sequence & 0xffff);
            // The egress has counted it, so it counts as sent. One that was too big is no loss.
            let sent = field(|lsp: &Lsp| &lsp.adaptive.replies);
            view.generation.lsps.word(slot(view, search.lsp), sent).fetch_add(1, Relaxed);
        }
        true
    }
}

impl Search {
    /// Returns whether that changed anything.
    fn publish(&self, view: &View) -> bool {
        let (table, id) = (&view.generation.next_hops, view.next_hop_id(slot(view, self.lsp)));
        let found = (self.state.mtu() < self.state.ceiling()).then(|| self.state.mtu() as u16);
        let differs = table.path_mtu(id) != found;
        if differs {
            table.set_path_mtu(id, found);
        }
        differs
    }
}
