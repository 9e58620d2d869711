//! The round of a tunnel whose policy needs loads: read them, send measuring probes, and steer.

use mpls_te_common::adaptive::Order;
use mpls_te_common::clock::time_to_send;
use mpls_te_common::liveness::{Stale, Timing};
use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::action::{Action, Notice};
use crate::event::{Answer, Load};
use crate::lsp::Lsp;
use crate::measure::Sample;
use crate::split::Steering;
use crate::tunnel::{Actions, Tunnel};

/// The time between measuring probes on an LSP that may be lossy, that carries traffic, or neither.
const IN_DOUBT: Nanos = 10 * MILLISECOND;
const BUSY: Nanos = 20 * MILLISECOND;
pub(crate) const IDLE: Nanos = 100 * MILLISECOND;
/// A call takes more than this, in bit/s.
const QUIET: f64 = 20_000.0;
const PROBE_BYTES: u32 = 126;

fn interval(lsp: &Lsp) -> Nanos {
    // On a slow path they take at most a twentieth, or an eightieth.
    let within = |parts: u32| time_to_send(PROBE_BYTES * parts, lsp.allowed).min(IDLE);
    if !lsp.is_up() {
        IDLE
    } else if lsp.health.is_in_doubt() {
        IN_DOUBT.max(within(20))
    } else if lsp.usage.rate > QUIET {
        BUSY.max(within(80))
    } else {
        IDLE
    }
}

impl Tunnel {
    /// The measuring probes that it would like to send in a second.
    pub(crate) fn probe_demand(&self) -> f64 {
        self.lsps.iter().map(|lsp| 1e9 / interval(lsp) as f64).sum()
    }

    /// Returns the time until the next round. The probes' intervals are `stretch` times as long.
    pub(crate) fn follow_loads(
        &mut self,
        now: Nanos,
        loads: &[Load],
        stretch: f64,
        out: &mut Actions,
    ) -> Nanos {
        let interval = |lsp: &Lsp| ((interval(lsp) as f64 * stretch) as Nanos).min(5 * IDLE);
        for (lsp, load) in self.lsps.iter_mut().zip(loads) {
            lsp.usage.read(now, *load, lsp.quality.round_trip().unwrap_or(0));
        }
        let round = self.lsps.iter().map(interval).min().unwrap_or(IDLE);
        for (position, load) in loads.iter().enumerate() {
            let (at, lsp) = (self.at(position), &mut self.lsps[position]);
            let is_due = lsp.gauge.is_due(now + round / 2, interval(lsp));
            if is_due && lsp.is_resolved() {
                let packets = load.packets + lsp.probes_sent + lsp.gauge.probes;
                out.push_back(Action::SendMeasurement {
                    lsp: at,
                    sequence: lsp.gauge.send(now, packets, load.bytes),
                    kind: Kind::data(lsp.is_secondary),
                    packets: packets as u32,
                });
            }
        }
        let has_real_time = self.lsps.iter().any(|lsp| lsp.usage.has_real_time(now));
        for position in 0..self.lsps.len() {
            self.lsps[position].is_standby = has_real_time;
            let lsp = &self.lsps[position];
            if let Some(rate) = self.rates[position].paced(now, &self.config.settings, lsp) {
                self.set_rate(position, rate, out);
            }
        }
        self.steer(now, out);
        round
    }

    /// Takes an answer to a measuring probe.
    pub(crate) fn measure(&mut self, answer: &Answer, out: &mut Actions) -> Result<(), Stale> {
        let (position, now) = (answer.lsp.position, answer.arrived_at);
        let (lsp, settings) = (&mut self.lsps[position], &self.config.settings);
        let sample = lsp.gauge.answer(answer)?;
        lsp.return_path.take_measurement(answer);
        if !self.needs.loads {
            return Ok(());
        }
        // A queue that grows fast makes probes overdue, though they go on arriving.
        let Timing { probe_interval, down_after, .. } = settings.timing;
        lsp.vouched_until = now + u64::from(down_after - 1) * probe_interval;
        let Some(sample) = sample else { return Ok(()) };
        // What one of our own cores drops at a queue that it has marked is not the path's loss.
        if !lsp.model.is_marked {
            lsp.quality.count(now, sample.sent, sample.lost);
        }
        lsp.quality.time(sample.delay);
        let Some(decision) = self.rates[position].measured(now, settings, lsp, &sample) else {
            return Ok(());
        };
        // A queue that others keep makes the path slow, but its loss says nothing of the path.
        if !decision.is_congested || lsp.model.is_competing {
            let sample =
                if decision.is_congested { Sample { sent: 0, lost: 0, ..sample } } else { sample };
            let (before, detour) = (lsp.condition(), lsp.return_path.detour());
            lsp.unloaded.count(now, sample.sent, sample.lost);
            lsp.health.follow(&sample, lsp.quality.round_trip().map(|it| it + detour), settings);
            if let condition = lsp.condition()
                && condition != before
            {
                out.push_back(Action::Tell(Notice::LspCondition { lsp: answer.lsp, condition }));
            }
        }
        self.set_rate(position, decision.allowed, out);
        Ok(())
    }

    /// Decides which LSPs to leave, and returns whether that has changed.
    pub(crate) fn shun(&mut self) -> bool {
        let shunned = self.policy.shunned(&self.lsps);
        let mut has_changed = false;
        for (lsp, wanted) in self.lsps.iter_mut().zip(shunned) {
            has_changed |= (lsp.is_shunned, lsp.is_useless) != wanted;
            (lsp.is_shunned, lsp.is_useless) = wanted;
        }
        self.is_calm &= !has_changed;
        has_changed
    }

    /// Writes what the policy has decided for running flows.
    pub(crate) fn steer(&mut self, now: Nanos, out: &mut Actions) {
        self.sample(out);
        let Some(Steering { lsps, picks, order }) = self.policy.steer(now, &self.lsps) else {
            return;
        };
        for (position, (terms, rate)) in lsps.into_iter().enumerate() {
            let (at, lsp) = (self.at(position), &mut self.lsps[position]);
            if std::mem::replace(&mut lsp.terms, terms) != terms {
                out.push_back(Action::SetTerms { lsp: at, terms });
            }
            // A change costs the driver a system call, and matters only to a shaper in use. Now and
            // then it is written anyway, since the driver may have made the shaper anew.
            let slack = lsp.allowed.0 / if lsp.usage.is_limited() { 200 } else { 10 };
            if lsp.shaper.0.abs_diff(rate.0) > slack || lsp.gauge.probes % 50 == 1 {
                lsp.shaper = rate;
                out.push_back(Action::SetShaper { lsp: at, rate });
            }
        }
        out.push_back(Action::SetPicks { tunnel: self.index, picks });
        let before = std::mem::replace(&mut self.ordered, order.map(|(position, _)| position));
        let withdrawn = before.filter(|_| before != self.ordered).map(|at| (at, Order::NONE));
        for (position, order) in withdrawn.into_iter().chain(order) {
            out.push_back(Action::SetOrder { lsp: self.at(position), order });
        }
    }
}
