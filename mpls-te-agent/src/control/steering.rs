//! Steering one generation: what is due when, for all its tunnels.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap};
use std::sync::Arc;

use anyhow::{Context, Result};
use aya::maps::{MapData, RingBuf};
use mpls_te_common::maps::{Lsp, Port, Router};
use mpls_te_common::units::{MILLISECOND, Nanos, Rate, SECOND};

use super::lsp::LspControl;
use super::ping::Pings;
use super::prober::Prober;
use super::reservations::{self, Reservation};
use super::shaper::Shaper;
use super::tunnel::{Moment, TunnelControl};
use super::{inherit, metering};
use crate::api::{BundleStatus, IgnoredProbes, Trunk};
use crate::dataplane::Predecessor;
use crate::host::{View, port};
use crate::sys::map::field;
use crate::sys::now;

/// The time between samples of the LSPs' delays, while any has a backlog.
pub(super) const TICK: Nanos = 5 * MILLISECOND;
/// How long the programs trust our rates and splits after we last vouched for them.
const LEASE: Nanos = 3 * SECOND;
/// The time between measurements of each link's load, and between renewals of the lease.
const CHORES: Nanos = 250 * MILLISECOND;

pub(super) struct Steering {
    pub view: View,
    pub prober: Arc<Prober>,
    pub shaper: Shaper,
    pub events: RingBuf<MapData>,
    pub tunnels: Vec<TunnelControl>,
    /// In the order of the configuration's trunks.
    pub trunks: Vec<Reservation>,
    /// The parts of a trunk that has been admitted, and that the next generation will have.
    pub promised: Option<(String, Vec<u64>)>,
    /// Whether an LSP has changed its state since the trunks were placed.
    must_place: bool,
    pub pings: Pings,
    /// Each LSP's tunnel and position, by its id.
    pub by_id: HashMap<u64, (usize, usize)>,
    /// When each tunnel's next probes leave.
    pub probes_due: BinaryHeap<Reverse<(Nanos, usize)>>,
    /// When to look again at the tunnels that have something pending.
    pub reviews_due: BTreeMap<usize, Nanos>,
    pub tick_due: Option<Nanos>,
    chores_done: Nanos,
    /// The bytes offered to each link at the last chores, by its slot.
    offered: HashMap<usize, u64>,
    pub ignored: IgnoredProbes,
}

/// A copy of what the control loop knows, for reports.
pub(crate) struct Snapshot {
    pub view: View,
    /// In the order of the dataplane's table.
    pub lsps: Vec<LspRow>,
    /// Each trunk's parts, or why it has none.
    pub trunks: Vec<Result<Vec<u64>, String>>,
    pub ignored: IgnoredProbes,
    pub bundles: BundleStatus,
}

pub(crate) struct LspRow {
    pub control: LspControl,
    pub delay: Nanos,
    /// Of new flows.
    pub share: f64,
}

macro_rules! moment {
    ($steering:expr, $now:expr) => {
        Moment { view: &$steering.view, shaper: &$steering.shaper, now: $now }
    };
}

impl Steering {
    /// Each LSP carries on from `before` if that has it, and else from what is in the pins.
    pub(super) fn new(
        view: View,
        prober: Arc<Prober>,
        shaper: Shaper,
        before: Option<&Self>,
        predecessor: Option<&Predecessor>,
    ) -> Result<Self> {
        let now = now();
        let generation = view.generation.clone();
        let left = inherit::records(predecessor);
        let mut steering = Self {
            events: generation.events()?,
            tunnels: inherit::tunnels(&generation.config, before, predecessor, &left, now),
            trunks: inherit::trunks(&generation, before, predecessor, &left),
            promised: None,
            must_place: false,
            pings: before.map(|before| before.pings.clone()).unwrap_or_default(),
            by_id: HashMap::new(),
            probes_due: BinaryHeap::new(),
            reviews_due: BTreeMap::new(),
            tick_due: Some(now),
            chores_done: now,
            offered: HashMap::new(),
            ignored: before.map(|before| before.ignored).unwrap_or_default(),
            view,
            prober,
            shaper,
        };
        if before.is_none() {
            // These answer an earlier agent.
            while steering.events.next().is_some() {}
        }
        let count = generation.config.tunnels.len() as u64;
        for (index, tunnel) in generation.config.tunnels.iter().enumerate() {
            steering.by_id.extend(
                tunnel.lsps.iter().enumerate().map(|(position, lsp)| (lsp.id, (index, position))),
            );
            // Spread over the interval, in batches that one wake-up sends.
            let phase = tunnel.settings.timing.probe_interval * index as u64 / count / TICK * TICK;
            steering.probes_due.push(Reverse((now + phase, index)));
        }
        steering.follow_hops(now);
        steering.carry_backlogs(&left, now);
        steering.do_chores(now);
        let bundled = steering
            .tunnels
            .iter()
            .filter(|tunnel| tunnel.config(&steering.view).settings.bundling.is_some());
        bundled.for_each(|tunnel| tunnel.renew_bundling(&steering.view));
        Ok(steering)
    }

    fn carry_backlogs(&self, records: &HashMap<u64, Lsp>, now: Nanos) {
        for left in records.values() {
            if let Some(&(tunnel, position)) = self.by_id.get(&left.id) {
                let tunnel = &self.tunnels[tunnel];
                let clock = self
                    .view
                    .generation
                    .counted
                    .lsps
                    .word(tunnel.first + position, field(|lsp: &Lsp| &lsp.clock));
                clock.store(left.clock, std::sync::atomic::Ordering::Relaxed);
                mpls_te_common::clock::Clock(clock).rescale(
                    now,
                    left.allowed,
                    tunnel.lsps[position].allowed,
                );
            }
        }
    }

    pub(super) fn update(&mut self, view: View) {
        if Arc::ptr_eq(&view.generation, &self.view.generation) {
            let have_hops_changed = view.hops != self.view.hops;
            self.view = view;
            if have_hops_changed {
                self.follow_hops(now());
            }
        }
    }

    fn follow_hops(&mut self, now: Nanos) {
        // A deadline must not be applied while its answer waits in the ring.
        self.read_events();
        for index in 0..self.tunnels.len() {
            self.tunnels[index].follow_hops(moment!(self, now));
            self.review(index, now);
        }
        self.place_trunks(now);
    }

    fn place_trunks(&mut self, now: Nanos) {
        self.must_place = false;
        reservations::settle(moment!(self, now), &mut self.tunnels, &mut self.trunks);
    }

    /// Finds room for one more trunk, which the next generation is to have.
    pub(super) fn admit(&mut self, trunk: &Trunk) -> Result<()> {
        let index = self.view.generation.config.find_tunnel(&trunk.tunnel)?;
        let mut books =
            reservations::settle(moment!(self, now()), &mut self.tunnels, &mut self.trunks);
        let parts = books
            .place(&self.view, &mut self.tunnels[index], trunk.rate_bps, true)
            .map_err(anyhow::Error::msg)?;
        self.promised = Some((trunk.name.clone(), parts));
        Ok(())
    }

    fn review(&mut self, index: usize, now: Nanos) {
        let tunnel = &self.tunnels[index];
        self.must_place |= tunnel.config(&self.view).settings.admission.is_some();
        match self.tunnels[index].review(moment!(self, now)) {
            Some(due) => self.reviews_due.insert(index, due),
            None => self.reviews_due.remove(&index),
        };
    }

    /// Does all that is due, and returns when more will be.
    pub(super) fn step(&mut self) -> Nanos {
        // The time is read first, so a stall after it cannot make an answer seem overdue.
        let started = now();
        self.read_events();
        let due: Vec<usize> = self
            .reviews_due
            .iter()
            .filter(|(_, due)| **due <= started)
            .map(|(index, _)| *index)
            .collect();
        due.into_iter().for_each(|index| self.review(index, started));
        if self.must_place {
            self.place_trunks(started);
        }

        let now = now();
        self.send_probes(now);
        if self.tick_due.is_some_and(|due| due <= now + TICK / 5) {
            self.tick(now);
        }
        if now >= self.chores_done + CHORES {
            self.do_chores(now);
        }
        let probes = self.probes_due.peek().map(|Reverse((due, _))| *due);
        let reviews = self.reviews_due.values().copied().min();
        [probes, reviews, self.tick_due]
            .into_iter()
            .flatten()
            .fold(self.chores_done + CHORES, Nanos::min)
    }

    fn tick(&mut self, now: Nanos) {
        let at = moment!(self, now);
        let is_busy = self
            .tunnels
            .iter_mut()
            .fold(false, |is_busy, tunnel| tunnel.sample(at, false) | is_busy);
        self.tick_due = is_busy.then_some(now + TICK);
        if !is_busy && self.view.generation.config.has_adaptive_tunnel() {
            self.view.generation.router.store(0, field(|router: &Router| &router.doorbell), 1);
        }
    }

    fn do_chores(&mut self, now: Nanos) {
        let generation = &self.view.generation;
        generation.router.store(0, field(|router: &Router| &router.lease), now + LEASE);
        // The doorbell's event is lost if the ring is full.
        if generation.router.load(0, field(|router: &Router| &router.doorbell)) == 0 {
            self.tick_due.get_or_insert(now);
        }
        let elapsed = now - std::mem::replace(&mut self.chores_done, now);
        let rated = self
            .view
            .interfaces
            .iter()
            .flatten()
            .filter(|interface| interface.flags & Port::RATED != 0);
        for slot in rated.filter_map(|interface| port::slot(generation, interface.link.index)) {
            let offered = generation.ports.load(slot, field(|port: &Port| &port.offered));
            let bytes =
                offered.saturating_sub(self.offered.insert(slot, offered).unwrap_or(offered));
            let load =
                (u128::from(bytes) * u128::from(8 * SECOND) / u128::from(elapsed.max(1))) as u64;
            let smoothed =
                generation.ports.load(slot, field(|port: &Port| &port.load)).0.midpoint(load);
            generation.ports.store(slot, field(|port: &Port| &port.load), Rate(smoothed));
        }
        if generation.config.tunnels.iter().any(|tunnel| tunnel.settings.is_metered()) {
            // A new generation has yet to take over the counts.
            if elapsed > 0 {
                metering::measure(moment!(self, now), &mut self.tunnels, elapsed);
            }
            self.place_trunks(now);
        }
    }

    pub(super) fn drain(&mut self, tunnel: &str, lsp: &str, grace: Option<Nanos>) -> Result<()> {
        let (index, position) = self.view.generation.config.find_lsp(tunnel, lsp)?;
        let lsps = &mut self.tunnels[index].lsps;
        let now = now();
        if grace.is_some() {
            let mut others = lsps.iter().enumerate().filter(|(other, _)| *other != position);
            others.find(|(_, other)| other.is_resolved && !other.is_condemned && other.drained_at.is_none()).with_context(|| {
                format!("no other LSP of {tunnel:?} could take the flows: restore or repair one first")
            })?;
        }
        lsps[position].drained_at = grace.map(|grace| now + grace);
        tracing::info!(tunnel, lsp, "LSP {}", if grace.is_some() { "drained" } else { "restored" });
        self.tunnels[index].is_calm = false;
        self.read_events();
        self.review(index, now);
        Ok(())
    }

    pub(super) fn snapshot(&self, bundles: BundleStatus) -> Snapshot {
        let at = moment!(self, now());
        let lsps = self.tunnels.iter().flat_map(|tunnel| {
            let shares = tunnel.shares(&self.view);
            tunnel.lsps.iter().enumerate().map(move |(position, lsp)| LspRow {
                control: *lsp,
                delay: tunnel.delay(at, position),
                share: shares[position],
            })
        });
        let trunks = self.trunks.iter().map(|trunk| trunk.parts.clone()).collect();
        Snapshot {
            view: self.view.clone(),
            lsps: lsps.collect(),
            trunks,
            ignored: self.ignored,
            bundles,
        }
    }
}
