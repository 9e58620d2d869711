//! Sending each tunnel's probes when they are due, and taking in their answers.

use std::cmp::Reverse;

use mpls_te_common::liveness::Stale;
use mpls_te_common::maps::Event;
use mpls_te_common::mpls::Kind;
use mpls_te_common::units::Nanos;

use super::prober::Envelope;
use super::steering::Steering;
use super::tunnel::Moment;
use crate::config::Congestion;
use crate::sys::now;

/// The most events read in one step, so that a flood of them cannot keep probes from leaving.
const MAX_EVENTS: usize = 20_000;

impl Steering {
    pub(super) fn read_events(&mut self) {
        for _ in 0..MAX_EVENTS {
            let Some(event) =
                self.events.next().map(|bytes| bytemuck::try_pod_read_unaligned::<Event>(&bytes))
            else {
                return;
            };
            match event {
                Ok(Event { arrived_at: 0, .. }) => _ = self.tick_due.get_or_insert(0),
                Ok(event) => self.take_answer(&event),
                Err(_) => {}
            }
        }
    }

    fn take_answer(&mut self, Event { arrived_at, probe }: &Event) {
        if !self.prober.is_ours(probe) {
            self.ignored.forged += 1;
            return;
        }
        let Some(&(index, position)) = self.by_id.get(&u64::from_be(probe.lsp)) else {
            self.ignored.late += u64::from(!self.pings.answer(probe, *arrived_at));
            return;
        };
        let tunnel = &mut self.tunnels[index];
        let settings = &tunnel.config(&self.view).settings;
        match tunnel.lsps[position].answer(probe, *arrived_at, settings) {
            Ok(rate) if rate != tunnel.lsps[position].allowed => tunnel.set_rate(
                Moment { view: &self.view, shaper: &self.shaper, now: now() },
                position,
                rate,
            ),
            Ok(_) => {}
            Err(Stale::Duplicate) => return self.ignored.duplicate += 1,
            Err(Stale::Late) => return self.ignored.late += 1,
        }
        if settings.bundling.is_some() {
            tunnel.renew_bundling(&self.view);
        }
        if !tunnel.is_calm {
            self.reviews_due.insert(index, 0);
        }
    }

    pub(super) fn send_probes(&mut self, now: Nanos) {
        let config = &self.view.generation.config;
        let mut frames = Vec::new();
        while let Some(&Reverse((due, index))) =
            self.probes_due.peek().filter(|next| next.0.0 <= now)
        {
            let (tunnel, control) = (&config.tunnels[index], &mut self.tunnels[index]);
            let timing = &tunnel.settings.timing;
            // After a stall, the probes that were missed are not made up for.
            let missed = (now + timing.probe_interval / 2 - due) / timing.probe_interval;
            self.probes_due.pop();
            self.probes_due.push(Reverse((due + (missed + 1) * timing.probe_interval, index)));
            for (position, (lsp, state)) in tunnel.lsps.iter().zip(&mut control.lsps).enumerate() {
                let hop = self.view.hops[config.next_hop(&lsp.via)]
                    .as_ref()
                    .filter(|_| state.is_resolved);
                let (Some(hop), Some(address)) = (hop, config.router.address) else { continue };
                let kind = match tunnel.settings.congestion {
                    Congestion::Mark => Kind::probe(position > 0),
                    Congestion::Delay => Kind::data(position > 0),
                };
                let probe = self.prober.probe(lsp.id, state.liveness.send(now, timing), kind, now);
                let envelope = Envelope {
                    hop,
                    labels: &lsp.labels,
                    exp: config.router.exp,
                    address,
                    ttl: u8::MAX,
                };
                frames.extend(envelope.wrap(&probe));
                state.probes_sent += 1;
                if let Some(deadline) = state.liveness.deadline() {
                    control.is_calm = false;
                    self.reviews_due
                        .entry(index)
                        .and_modify(|due| *due = deadline.min(*due))
                        .or_insert(deadline);
                }
            }
        }
        self.prober.send(&frames, now);
    }
}
