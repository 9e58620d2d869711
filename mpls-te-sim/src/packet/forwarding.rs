//! What an ingress does with each packet, as the programs would: place it, check it and shape it.

use mpls_te_common::adaptive::{self, Clocks, Offer, Pace, Picks, Step, Verdict};
use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::mpls::Kind;
use mpls_te_common::placement::{self, Candidates, Method};
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::tables::{LspState, WAKE_UP_WAIT};
use mpls_te_common::units::Nanos;
use mpls_te_control::{self as control, Allowance};

use super::adaptive::Placed;
use super::agenda::{Agenda, Event};
use super::frame::{Cargo, Packet};
use super::ingress::{Ingresses, Lsp, Tunnel};
use super::scenario::Update;

/// One tunnel, at the moment when a flow is placed on it.
struct Choice<'a, 'b> {
    ingresses: &'a mut Ingresses<'b>,
    tunnel: usize,
    now: Nanos,
}

impl Candidates for Choice<'_, '_> {
    fn is_open(&self, position: u32) -> bool {
        self.ingresses.if_open(self.tunnel, position).is_some()
    }

    fn pick(&mut self) -> u32 {
        Picks::take(&self.ingresses.tunnels[self.tunnel].picks)
    }

    fn split(&mut self) -> Option<u32> {
        self.ingresses.sample(Update::Flow, self.tunnel, self.now);
        let Ingresses { tunnels, needs, random, .. } = self.ingresses;
        let Tunnel { lsps, split, .. } = &tunnels[self.tunnel];
        needs.split.then(|| split.choose(lsps.len(), random.bits() as u32) as u32)
    }

    fn bin(&mut self) -> u32 {
        let bin = self.ingresses.random.below(BINS);
        self.ingresses.tunnels[self.tunnel].bins[bin].into()
    }
}

impl Ingresses<'_> {
    /// The record of a flow that has a packet to send, and may have a record already.
    pub(super) fn place(&mut self, tunnel: usize, held: Option<Placed>, now: Nanos) -> Placed {
        let stays =
            |it: &Placed| self.lsps[it.lsp].state != LspState::CLOSED && !self.is_per_packet;
        held.filter(stays).unwrap_or_else(|| {
            let pace = held.and_then(|held| held.pace);
            let first = if pace.is_some_and(Pace::is_heavy) { Method::Pick } else { Method::Split };
            let lsp = self.choose(tunnel, first, now);
            Placed { lsp, pace, seen: held.map_or(now, |held| held.seen) }
        })
    }

    fn choose(&mut self, tunnel: usize, first: Method, now: Nanos) -> usize {
        let (position, _) = placement::place(&mut Choice { ingresses: self, tunnel, now }, first);
        self.tunnels[tunnel].lsps.start + position as usize
    }

    fn if_open(&self, tunnel: usize, position: u32) -> Option<usize> {
        let lsp = self.tunnels[tunnel].lsps.start + position as usize;
        (self.lsps[lsp].state == LspState::OPEN).then_some(lsp)
    }

    /// Moves a flow of an adaptive tunnel if it is due to, and returns its pace.
    fn steer(&mut self, flow: &mut Placed, bytes: u16, now: Nanos) -> Pace {
        let (Lsp { at, adaptive, .. }, idle) = (&self.lsps[flow.lsp], now - flow.seen);
        let (tunnel, pace) = (at.tunnel, flow.pace.unwrap_or(Pace::first(now, 0)));
        let (pace, step) =
            adaptive::steer(pace, bytes.into(), now, idle, &adaptive.terms, &adaptive.order);
        flow.seen = now;
        flow.lsp = match step {
            Step::Stay | Step::Report => flow.lsp,
            Step::Pick => {
                self.if_open(tunnel, Picks::take(&self.tunnels[tunnel].picks)).unwrap_or(flow.lsp)
            }
            Step::Go(position) => self.if_open(tunnel, position).unwrap_or(flow.lsp),
            Step::Draw => self.choose(tunnel, Method::Split, now),
        };
        if !matches!(step, Step::Stay | Step::Draw) {
            self.lsps[flow.lsp].adaptive.report(pace, now);
        }
        pace
    }

    fn admit_adaptively(
        &mut self,
        mut packet: Packet,
        flow: &mut Placed,
        now: Nanos,
        agenda: &mut Agenda,
    ) -> Option<Packet> {
        let pace = self.steer(flow, packet.bytes, now);
        let (lsp, bytes) = (&mut self.lsps[flow.lsp], packet.bytes.into());
        let offer = Offer {
            bytes,
            batch: bytes,
            is_ack: packet.cargo == Cargo::Ack,
            allowed: lsp.allowance.allowed,
            has_shaper: true,
            backlog: lsp.adaptive.backlog,
        };
        let clocks = Clocks { all: Clock(&lsp.clock), light: Clock(&lsp.adaptive.light_clock) };
        let (pace, verdict) = offer.judge(pace, &clocks, &lsp.adaptive.terms, now);
        (flow.pace, packet.lsp) = (Some(pace), flow.lsp as u32);
        if !offer.is_ack {
            packet.kind = Kind::data(lsp.is_secondary && verdict != Verdict::Light);
        }
        match verdict {
            Verdict::Dropped => return None,
            Verdict::Queued => {
                lsp.adaptive.backlog += bytes;
                return self.shape(packet, now, agenda);
            }
            Verdict::Light => lsp.adaptive.light_bytes += u64::from(bytes),
            Verdict::Clear => {}
        }
        lsp.adaptive.packets += 1;
        lsp.adaptive.bytes += u64::from(bytes);
        Some(packet)
    }

    /// Checks a flow's packet against its LSP's rate. Returns it if it leaves at once.
    pub(super) fn admit(
        &mut self,
        mut packet: Packet,
        flow: &mut Placed,
        now: Nanos,
        agenda: &mut Agenda,
    ) -> Option<Packet> {
        if self.needs.loads {
            return self.admit_adaptively(packet, flow, now, agenda);
        }
        let index = flow.lsp;
        packet.lsp = index as u32;
        if packet.cargo == Cargo::Ack {
            return Some(packet);
        }
        packet.kind = Kind::data(self.lsps[index].is_secondary);
        if !self.has_rate_control {
            return Some(packet);
        }
        self.sample(Update::Packet, self.lsps[index].at.tunnel, now);
        let Lsp { clock, allowance: Allowance { allowed, limit, .. }, .. } = &self.lsps[index];
        let wait = Clock(clock).admit(now, packet.bytes.into(), *allowed, *limit)?;
        if wait >= WAKE_UP_WAIT && std::mem::take(&mut self.wants_backlog) {
            self.handle(now, control::Event::Backlog, agenda);
        }
        if self.parameters.shapes { self.shape(packet, now, agenda) } else { Some(packet) }
    }

    fn shape(&mut self, packet: Packet, now: Nanos, agenda: &mut Agenda) -> Option<Packet> {
        let index = packet.lsp as usize;
        let lsp = &mut self.lsps[index];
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
        let mut rate = lsp.allowance.allowed;
        if self.needs.loads {
            rate = lsp.adaptive.shaper;
            lsp.adaptive.backlog -= u32::from(packet.bytes);
            lsp.adaptive.packets += 1;
            lsp.adaptive.bytes += u64::from(packet.bytes);
        }
        lsp.free_at = now + time_to_send(packet.bytes.into(), rate);
        if !lsp.waiting.is_empty() {
            agenda.add(lsp.free_at, Event::Release, index);
        }
        Some(packet)
    }

    /// The LSP over which a tunnel answers a measuring probe that came by `position`.
    pub(super) fn way_back(&self, tunnel: usize, position: usize) -> Option<usize> {
        let count = self.tunnels[tunnel].lsps.len();
        (0..count).find_map(|step| self.if_open(tunnel, ((position + step) % count) as u32))
    }
}
