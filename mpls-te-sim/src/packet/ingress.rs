//! Every ingress: choosing LSPs, holding them to their rates, and probing them.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::link::{DEFAULT_MAX_DELAY, default_buffer, longest_wait};
use mpls_te_common::liveness::{Liveness, Timing};
use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::bins::{self, BINS};
use mpls_te_common::policy::{Averages, Path, Policy, Split};
use mpls_te_common::units::{Nanos, Rate, SECOND};
use mpls_te_plan::random::Random;

use super::agenda::{Agenda, Event};
use super::{Cargo, Packet, Parameters, Scenario, Update};

/// With its Ethernet header and one label.
const PROBE_BYTES: u16 = 118;

pub(super) struct Lsp<'a> {
    pub path: &'a [u32],
    pub tunnel: usize,
    pub is_secondary: bool,
    /// Whether its flows may stay.
    is_live: bool,
    is_open: bool,
    peak: Rate,
    allowed: Rate,
    limit: Nanos,
    clock: Cell<u64>,
    liveness: Liveness,
    waiting: VecDeque<Packet>,
    free_at: Nanos,
}

pub(super) struct Tunnel {
    pub lsps: Range<usize>,
    pub back: Option<usize>,
    averages: Averages,
    split: Split,
    bins: [u8; BINS],
}

pub(super) struct Ingresses<'a> {
    pub tunnels: Vec<Tunnel>,
    pub lsps: Vec<Lsp<'a>>,
    parameters: &'a Parameters,
    policy: Policy,
    has_rate_control: bool,
    is_per_packet: bool,
    timing: Timing,
    random: Random,
}

impl<'a> Ingresses<'a> {
    pub(super) fn new(scenario: &Scenario<'a>) -> Self {
        let Scenario { topology, plan, scheme, parameters, seed } = *scenario;
        let mut this = Self {
            tunnels: Vec::new(),
            lsps: Vec::new(),
            parameters,
            policy: scheme.policy(parameters.rer).1,
            has_rate_control: scheme.has_rate_control(),
            is_per_packet: scheme.is_per_packet(),
            timing: Timing {
                probe_interval: parameters.probe_interval,
                down_after: 3,
                hold_down: 2 * SECOND,
            },
            random: Random::new(seed, u64::MAX),
        };
        for (index, tunnel) in plan.tunnels.iter().enumerate() {
            let first = this.lsps.len();
            for lsp in &tunnel.lsps {
                let (clock, liveness, waiting) = Default::default();
                let (peak, is_secondary) =
                    (topology.bottleneck(&lsp.path), this.lsps.len() > first);
                this.lsps.push(Lsp {
                    path: &lsp.path,
                    tunnel: index,
                    is_secondary,
                    is_live: true,
                    is_open: true,
                    peak,
                    allowed: peak,
                    limit: 0,
                    clock,
                    liveness,
                    waiting,
                    free_at: 0,
                });
                this.set_rate(this.lsps.len() - 1, peak, 0);
            }
            let (averages, split) = Default::default();
            let back = plan.tunnel(tunnel.to, tunnel.from);
            this.tunnels.push(Tunnel {
                lsps: first..this.lsps.len(),
                back,
                averages,
                split,
                bins: [u8::MAX; BINS],
            });
            this.assign_bins(index, 0);
        }
        this
    }

    fn set_rate(&mut self, lsp: usize, rate: Rate, now: Nanos) {
        let lsp = &mut self.lsps[lsp];
        Clock(&lsp.clock).rescale(now, lsp.allowed, rate);
        let buffer = self.parameters.buffer.unwrap_or_else(|| default_buffer(lsp.peak));
        (lsp.allowed, lsp.limit) = (rate, longest_wait(buffer, rate, DEFAULT_MAX_DELAY));
    }

    fn paths(&self, tunnel: usize, now: Nanos) -> ([Path; MAX_LSPS], usize) {
        let (mut paths, lsps) =
            ([Path::default(); MAX_LSPS], &self.lsps[self.tunnels[tunnel].lsps.clone()]);
        for (path, lsp) in paths.iter_mut().zip(lsps) {
            *path = Path {
                open: lsp.is_open,
                delay: Clock(&lsp.clock).delay(now),
                peak: lsp.peak,
                weight: 1,
                bias: 0,
            };
        }
        (paths, lsps.len())
    }

    fn assign_bins(&mut self, tunnel: usize, now: Nanos) {
        let (paths, count) = self.paths(tunnel, now);
        bins::assign(&mut self.tunnels[tunnel].bins, &self.policy.weights(&paths[..count]));
        self.sample(tunnel, now);
    }

    /// Updates the RER average.
    pub(super) fn sample(&mut self, tunnel: usize, now: Nanos) {
        if let Policy::Rer(rer) = self.policy {
            let (paths, count) = self.paths(tunnel, now);
            let tunnel = &mut self.tunnels[tunnel];
            tunnel.split = rer.update(&mut tunnel.averages, &paths[..count]);
        }
    }

    /// The LSP of a packet, whose flow may have one already.
    pub(super) fn place(&mut self, tunnel: usize, held: Option<usize>, now: Nanos) -> usize {
        if let Some(lsp) = held.filter(|lsp| self.lsps[*lsp].is_live && !self.is_per_packet) {
            return lsp;
        }
        if self.parameters.update == Update::Flow {
            self.sample(tunnel, now);
        }
        let Tunnel { lsps, split, bins, .. } = &self.tunnels[tunnel];
        lsps.start
            + match self.policy {
                Policy::Rer(_) => split.choose(lsps.len(), self.random.bits() as u32),
                _ => bins[self.random.below(BINS)].into(),
            }
    }

    /// Checks a data packet against its LSP's rate. Returns it if it leaves at once.
    pub(super) fn admit(
        &mut self,
        mut packet: Packet,
        now: Nanos,
        agenda: &mut Agenda,
    ) -> Option<Packet> {
        let index = packet.lsp as usize;
        packet.kind = Kind::data(self.lsps[index].is_secondary);
        if !self.has_rate_control {
            return Some(packet);
        }
        if self.parameters.update == Update::Packet {
            self.sample(self.lsps[index].tunnel, now);
        }
        let lsp = &mut self.lsps[index];
        Clock(&lsp.clock).admit(now, packet.bytes.into(), lsp.allowed, lsp.limit)?;
        if !self.parameters.shapes {
            return Some(packet);
        }
        lsp.waiting.push_back(packet);
        match lsp.waiting.len() {
            1 if lsp.free_at <= now => return self.release(index, now, agenda),
            1 => agenda.add(lsp.free_at, Event::Release, index),
            _ => {}
        }
        None
    }

    /// The next packet out of an LSP's shaper.
    pub(super) fn release(
        &mut self,
        index: usize,
        now: Nanos,
        agenda: &mut Agenda,
    ) -> Option<Packet> {
        let lsp = &mut self.lsps[index];
        let packet = lsp.waiting.pop_front()?;
        lsp.free_at = now + time_to_send(packet.bytes.into(), lsp.allowed);
        if !lsp.waiting.is_empty() {
            agenda.add(lsp.free_at, Event::Release, index);
        }
        Some(packet)
    }

    /// Decides which of a tunnel's LSPs carry flows. If all look dead, all do.
    pub(super) fn review(&mut self, tunnel: usize, now: Nanos) {
        let lsps = &mut self.lsps[self.tunnels[tunnel].lsps.clone()];
        lsps.iter_mut().for_each(|lsp| lsp.liveness.expire(now));
        let is_ready = |lsp: &Lsp<'_>| {
            !lsp.liveness.is_silent() && lsp.liveness.held_until(&self.timing) <= now
        };
        let is_any_up = lsps.iter().any(|lsp| !lsp.liveness.is_silent());
        let (is_any_ready, mut has_changed) = (lsps.iter().any(is_ready), false);
        for lsp in lsps {
            lsp.is_live = !is_any_up || !lsp.liveness.is_silent();
            let is_open = if is_any_ready { is_ready(lsp) } else { lsp.is_live };
            has_changed |= std::mem::replace(&mut lsp.is_open, is_open) != is_open;
        }
        if has_changed {
            self.assign_bins(tunnel, now);
        }
    }

    pub(super) fn probe(&mut self, index: usize, now: Nanos) -> Packet {
        let lsp = &mut self.lsps[index];
        Packet {
            kind: Kind::probe(lsp.is_secondary),
            lsp: index as u32,
            sequence: lsp.liveness.send(now, &self.timing),
            ..Packet::new(Cargo::Probe, PROBE_BYTES, index as u32, now)
        }
    }

    pub(super) fn take_reply(&mut self, reply: &Packet, now: Nanos) {
        let lsp = &mut self.lsps[reply.owner as usize];
        if lsp.liveness.answer(reply.sequence, reply.sent_at, now, &self.timing).is_ok() {
            let rate = self.parameters.aimd.step(lsp.allowed, lsp.peak, reply.serial != 0);
            self.set_rate(reply.owner as usize, rate, now);
        }
    }
}
