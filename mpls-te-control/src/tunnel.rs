//! Steering one tunnel: its LSPs' rates and states, its probes, its bins and its split.

use std::collections::VecDeque;
use std::sync::Arc;

use mpls_te_common::link::{default_buffer, longest_wait};
use mpls_te_common::liveness::Stale;
use mpls_te_common::mpls::Entry;
use mpls_te_common::policy::Split;
use mpls_te_common::policy::bins::{self, BINS};
use mpls_te_common::tables::LspState;
use mpls_te_common::units::{MICROSECOND, Nanos, Rate, SECOND};
use mpls_te_common::{BUNDLE_OVERHEAD, MAX_LSPS};
use mpls_te_config as config;
use mpls_te_plan::admission::{Admission, History};

use crate::action::{Action, Allowance, Notice};
use crate::event::{Answer, FirstHop, LspIndex};
use crate::inherited::Inherited;
use crate::lsp::{DEFAULT_SPEED, Lsp};
use crate::measure::Condition;
use crate::policy::Policy;
use crate::rate::RateControl;
use crate::split::{self, Needs, SplitPolicy};

/// A CPU takes this much of an LSP's time at once. It bounds the error of the rate check.
const BATCH_TIME: Nanos = 50 * MICROSECOND;
/// The time between measuring probes under a policy that needs them only for each LSP's own RTT.
const RETURN_PATH_INTERVAL: Nanos = SECOND;

pub(crate) type Actions = VecDeque<Action>;

pub(crate) struct Tunnel {
    pub index: usize,
    pub config: Arc<config::Tunnel>,
    pub needs: Needs,
    pub lsps: Vec<Lsp>,
    pub bins: [u8; BINS],
    /// Whether every LSP is open and answering, so that an answer can change no state.
    pub is_calm: bool,
    /// What the integrated policy remembers. It outlasts a change of the tunnel.
    pub history: History,
    /// When its next probes leave.
    pub probes_due: Nanos,
    /// The rounds of probes that it has left out since the last.
    rests: u32,
    pub policy: Box<dyn SplitPolicy>,
    /// The position of the LSP on which an order stands.
    pub ordered: Option<usize>,
    /// In the order of `lsps`.
    pub rates: Vec<Box<dyn RateControl>>,
    split: Split,
}

impl Tunnel {
    /// Each LSP carries on from `before` if that has it, and else from what is inherited.
    pub(crate) fn new(
        index: usize,
        config: Arc<config::Tunnel>,
        before: Option<Self>,
        inherited: &Inherited,
        now: Nanos,
    ) -> Self {
        let Policy { split: policy, rate: new_rate } = Policy::new(&config.settings);
        let (mut known, mut history) = (Vec::new(), History::default());
        let mut is_same_policy = false;
        if let Some(old) = before {
            is_same_policy = old.config.settings.policy == config.settings.policy;
            known.extend(old.config.lsps.iter().cloned().zip(old.lsps.into_iter().zip(old.rates)));
            history = old.history;
        }
        let carry_on = |wanted: &config::Lsp| {
            let config::Lsp { weight, is_retiring, .. } = *wanted;
            let Some(at) = known.iter().position(|(old, _)| old.id == wanted.id) else {
                let (mut lsp, mut rate) = (Lsp::new(inherited.lsp(wanted.id), now), new_rate());
                if !policy.needs().loads {
                    lsp.forget_path();
                }
                if lsp.allowed.0 < lsp.peak.0 / 10 * 9 {
                    rate.resume(lsp.allowed);
                }
                lsp.is_untried =
                    config.settings.far_end.is_some() && inherited.lsp(wanted.id).is_none();
                return (Lsp { weight, is_retiring, ..lsp }, rate);
            };
            let (old, (mut lsp, mut rate)) = known.swap_remove(at);
            if !is_same_policy {
                (lsp.room, lsp.other, lsp.reserved, rate) = (None, None, Rate(0), new_rate());
                lsp.forget_path();
            }
            if (&old.via, &old.labels) != (&wanted.via, &wanted.labels) {
                // It is another path under the same name.
                (lsp.hop, lsp.bottleneck, lsp.unbundles_at, rate) = (None, None, 0, new_rate());
                lsp.forget_path();
            }
            lsp.had_light_flows = lsp.is_open() && lsp.terms.sheds_light == 0;
            // Its records are blank, and count from 0.
            lsp.gauge.restart();
            (lsp.usage.last, lsp.terms, lsp.shaper) = Default::default();
            (Lsp { weight, is_retiring, written: Allowance::default(), ..lsp }, rate)
        };
        let (lsps, rates) = config.lsps.iter().map(carry_on).unzip();
        Self {
            index,
            needs: policy.needs(),
            bins: inherited.bins(&config.lsps.iter().map(|lsp| lsp.id).collect::<Vec<_>>()),
            is_calm: false,
            probes_due: now,
            rests: 0,
            split: Split::default(),
            config,
            lsps,
            history,
            ordered: None,
            policy,
            rates,
        }
    }

    pub(crate) fn at(&self, position: usize) -> LspIndex {
        LspIndex { tunnel: self.index, position }
    }

    pub(crate) fn admission(&self) -> Option<Admission> {
        self.policy.admission()
    }

    /// Takes in the first hops, and sets the rates and the MTU that follow from them.
    pub(crate) fn follow_hops(&mut self, now: Nanos, hops: &[Option<FirstHop>], out: &mut Actions) {
        let (config, mut mtu) = (self.config.clone(), None);
        for (position, (wanted, hop)) in config.lsps.iter().zip(hops).enumerate() {
            let lsp = &mut self.lsps[position];
            if lsp.is_resolved() && hop.is_none_or(|hop| !hop.is_link_up) {
                lsp.liveness.fail(now);
            }
            lsp.hop = *hop;
            let peak = wanted.peak_rate.or(hop.map(|hop| hop.speed)).unwrap_or(DEFAULT_SPEED);
            // One that was not held back starts at its new peak.
            let rate = if lsp.allowed >= lsp.peak { peak } else { lsp.allowed };
            lsp.peak = peak;
            self.set_rate(position, config.settings.aimd.clamp(rate, peak), out);
            let overhead = wanted.labels.len() * Entry::LEN
                + config.settings.bundling.map_or(0, |_| BUNDLE_OVERHEAD);
            let room = hop.map(|hop| hop.mtu.saturating_sub(overhead as u32));
            mtu = mtu.into_iter().chain(room).min();
        }
        out.push_back(Action::SetMtu { tunnel: self.index, mtu: mtu.unwrap_or(0) });
    }

    pub(crate) fn set_rate(&mut self, position: usize, allowed: Rate, out: &mut Actions) {
        let (at, settings) = (self.at(position), &self.config.settings);
        let lsp = &mut self.lsps[position];
        lsp.allowed = allowed;
        lsp.capacity = self.rates[position].capacity(lsp);
        lsp.model = self.rates[position].model(lsp);
        if (lsp.written.allowed, lsp.written.peak) == (allowed, lsp.peak) {
            return;
        }
        let buffer = settings.buffer.unwrap_or_else(|| default_buffer(lsp.peak));
        let limit = |rate| longest_wait(buffer, rate, settings.max_delay);
        lsp.written = Allowance {
            allowed,
            limit: limit(allowed),
            peak: lsp.peak,
            peak_limit: limit(lsp.peak),
            batch: allowed.bytes_in(BATCH_TIME).min(u64::from(buffer) / 16),
        };
        out.push_back(Action::SetRate { lsp: at, allowance: lsp.written });
    }

    /// Probes every LSP that can be reached. Returns when the first would be silent.
    ///
    /// While all are idle and answering, it does so only once in `spacing` rounds.
    pub(crate) fn send_probes(
        &mut self,
        now: Nanos,
        spacing: u32,
        out: &mut Actions,
    ) -> Option<Nanos> {
        let settings = &self.config.settings;
        let interval = settings.timing.probe_interval;
        // After a stall, the probes that were missed are not made up for.
        self.probes_due += ((now + interval / 2 - self.probes_due) / interval + 1) * interval;
        let is_at_rest = |lsp: &Lsp| lsp.usage.is_idle(now) && lsp.liveness.unanswered() == 0;
        let may_rest = self.is_calm && self.lsps.iter().all(is_at_rest);
        self.rests = if may_rest && self.rests + 1 < spacing { self.rests + 1 } else { 0 };
        if self.rests != 0 {
            return None;
        }
        let (mut deadline, times_return_paths) = (None, !self.needs.loads && self.lsps.len() > 1);
        for (position, (lsp, rate)) in self.lsps.iter_mut().zip(&self.rates).enumerate() {
            if lsp.is_resolved() {
                let kind = rate.probe_kind(settings, lsp.is_secondary);
                out.push_back(Action::SendProbe {
                    lsp: LspIndex { tunnel: self.index, position },
                    sequence: lsp.liveness.send(now, &settings.timing),
                    kind,
                });
                lsp.probes_sent += 1;
                if times_return_paths && lsp.gauge.is_due(now, RETURN_PATH_INTERVAL) {
                    let (at, sequence) =
                        (LspIndex { tunnel: self.index, position }, lsp.gauge.send(now, 0, 0));
                    out.push_back(Action::SendMeasurement { lsp: at, sequence, kind, packets: 0 });
                }
                deadline = deadline.into_iter().chain(lsp.liveness.deadline()).min();
            }
        }
        self.is_calm &= deadline.is_none();
        deadline
    }

    pub(crate) fn answer(&mut self, answer: &Answer, out: &mut Actions) -> Result<(), Stale> {
        let Answer { lsp: LspIndex { position, .. }, sequence, sent_at, arrived_at, .. } = *answer;
        let (lsp, settings) = (&mut self.lsps[position], &self.config.settings);
        let missing = lsp.liveness.answer(sequence, sent_at, arrived_at, &settings.timing)?;
        let decision = self.rates[position].answer(settings, lsp, answer, missing);
        lsp.return_path.take_liveness(answer);
        lsp.quality.add_round_trip(arrived_at.saturating_sub(sent_at));
        if !self.needs.loads {
            // Those before the first answer were sent before the egress was ready.
            let (sent, lost) = answer.probes_out(if lsp.probes_answered > 0 { missing } else { 0 });
            lsp.quality.count(arrived_at, sent, lost);
            lsp.quality.time(answer.delay());
        }
        lsp.bottleneck = answer.bottleneck;
        lsp.unbundles_at = answer.turn.filter(|turn| turn.unbundles).map_or(0, |_| arrived_at);
        lsp.probes_answered += 1;
        self.is_calm &= !std::mem::take(&mut lsp.is_untried);
        lsp.probes_congested += u64::from(decision.is_congested);
        self.set_rate(position, decision.allowed, out);
        self.renew_bundling(out);
        Ok(())
    }

    /// Bundles for as long as the egress of every LSP in use has lately said that it unpacks them.
    pub(crate) fn renew_bundling(&self, out: &mut Actions) {
        if self.config.settings.bundling.is_none() {
            return;
        }
        let timing = &self.config.settings.timing;
        let used = self.lsps.iter().filter(|lsp| lsp.state != LspState::CLOSED);
        let heard = used.map(|lsp| lsp.unbundles_at).min().filter(|at| *at != 0);
        let until =
            heard.map_or(0, |at| at + (u64::from(timing.down_after) + 2) * timing.probe_interval);
        out.push_back(Action::BundleUntil { tunnel: self.index, until });
    }

    /// Decides which LSPs carry flows. Returns when to decide again, if time alone can change that.
    pub(crate) fn review(&mut self, now: Nanos, out: &mut Actions) -> Option<Nanos> {
        let timing = self.config.settings.timing;
        let unvouched = self.lsps.iter_mut().filter(|lsp| now >= lsp.vouched_until);
        unvouched.for_each(|lsp| lsp.liveness.expire(now));
        let is_any_up = self.lsps.iter().any(Lsp::is_up);
        for position in 0..self.lsps.len() {
            let Lsp { liveness, is_condemned, peak, .. } = self.lsps[position];
            let testifies = |other: &Lsp| {
                other.is_resolved() && other.liveness.testifies_against(&liveness, &timing)
            };
            self.lsps[position].is_condemned = liveness.is_silent()
                && is_any_up
                && (is_condemned || self.lsps.iter().any(testifies));
            // A policy that measures the path keeps its rate, or its backlog would flood a link
            // that has only stalled.
            if liveness.is_silent() && !self.needs.loads {
                // No probe will raise its rate, and what lowered it is out of date.
                self.set_rate(position, peak, out);
            }
            self.lsps[position].is_held = now < liveness.held_until(&timing);
            self.tell(position, out);
        }

        let states = self.states(now);
        if self.lsps.iter().zip(states).any(|(lsp, state)| lsp.state != state) || !self.is_calm {
            self.set_states(states, out);
        }
        let times = self.lsps.iter().flat_map(|lsp| {
            [
                lsp.liveness.deadline().map(|at| at.max(lsp.vouched_until)),
                Some(lsp.liveness.held_until(&timing)),
                lsp.drained_at,
            ]
        });
        let next = times.flatten().filter(|time| *time > now).min();
        self.is_calm =
            next.is_none() && self.lsps.iter().all(|lsp| lsp.is_up() && lsp.drained_at.is_none());
        next
    }

    fn states(&self, now: Nanos) -> [LspState; MAX_LSPS] {
        let is_live = |lsp: &Lsp| lsp.is_resolved() && !lsp.is_condemned;
        let is_fit = |lsp: &Lsp| is_live(lsp) && !lsp.is_useless;
        let is_proven = |lsp: &Lsp| is_fit(lsp) && lsp.drained_at.is_none() && !lsp.is_untried;
        // A policy that tells light flows from heavy ones holds only the light ones off.
        let is_held = |lsp: &Lsp| lsp.is_held && !self.needs.loads;
        // New flows take the first of these groups that has an LSP, so something always forwards.
        let groups: [&dyn Fn(&Lsp) -> bool; 8] = [
            &|lsp| is_proven(lsp) && !lsp.is_retiring && !is_held(lsp),
            &|lsp| is_proven(lsp) && !lsp.is_retiring,
            &is_proven,
            &|lsp| is_fit(lsp) && lsp.drained_at.is_none(),
            &|lsp| is_live(lsp) && lsp.drained_at.is_none(),
            &is_live,
            &Lsp::is_resolved,
            &|_| true,
        ];
        let is_open = groups.into_iter().find(|group| self.lsps.iter().any(group));
        let mut states = [LspState::CLOSED; MAX_LSPS];
        for (state, lsp) in states.iter_mut().zip(&self.lsps) {
            if is_open.is_some_and(|is_open| is_open(lsp)) {
                *state = LspState::OPEN;
            } else if is_fit(lsp) && lsp.drained_at.is_none_or(|at| now < at) {
                *state = LspState::DRAINING;
            }
        }
        states
    }

    /// Opens LSPs before any bin names them, and closes them only after none does.
    fn set_states(&mut self, states: [LspState; MAX_LSPS], out: &mut Actions) {
        let tunnel = self.index;
        // A secondary yields to other tunnels' primaries, and would starve a site that has no other
        // LSP. So under a policy that measures its paths, the first good LSP acts as the primary.
        let is_good = |(lsp, state): (&Lsp, LspState)| state == LspState::OPEN && !lsp.is_shunned;
        let acting = self.lsps.iter().zip(states).position(is_good).filter(|_| self.needs.loads);
        let is_trusted = |lsp: &Lsp| !lsp.is_shunned && !lsp.is_held;
        let is_any_trusted = self.lsps.iter().zip(states).any(|it| is_good(it) && is_trusted(it.0));
        for (position, (lsp, state)) in self.lsps.iter_mut().zip(states).enumerate() {
            lsp.is_avoided = self.needs.loads && is_any_trusted && !is_trusted(lsp);
            (lsp.state, lsp.is_secondary) = (state, position > 0 && Some(position) != acting);
            if self.needs.loads {
                let (is_secondary, lsp) = (lsp.is_secondary, LspIndex { tunnel, position });
                out.push_back(Action::SetSecondary { lsp, is_secondary });
            }
            let (is_drained, is_silent) = (lsp.drained_at.is_some(), lsp.liveness.is_silent());
            let left_as = if lsp.is_shunned { lsp.condition() } else { Condition::Good };
            let lsp = LspIndex { tunnel, position };
            out.push_back(Action::Remember { lsp, is_drained, is_silent, left_as });
            out.extend((state == LspState::OPEN).then_some(Action::SetState { lsp, state }));
        }
        self.share_out(out);
        self.sample(out);
        let rest = self.lsps.iter().enumerate().filter(|(_, lsp)| !lsp.is_open());
        out.extend(rest.map(|(at, lsp)| Action::SetState { lsp: self.at(at), state: lsp.state }));
    }

    /// Gives the bins to the open LSPs, by the policy's weights.
    pub(crate) fn share_out(&mut self, out: &mut Actions) {
        bins::assign(&mut self.bins, &split::weights(&*self.policy, &self.lsps));
        out.push_back(Action::SetBins { tunnel: self.index, bins: Box::new(self.bins) });
    }

    /// Takes the waits in its LSPs' queues. Returns whether another sample could change the split.
    pub(crate) fn follow_waits(&mut self, waits: &[Nanos], out: &mut Actions) -> bool {
        self.lsps.iter_mut().zip(waits).for_each(|(lsp, wait)| lsp.wait = *wait);
        let is_busy = waits.iter().any(|wait| *wait > 0) || !self.policy.is_at_rest();
        if is_busy {
            self.sample(out);
        }
        is_busy
    }

    pub(crate) fn sample(&mut self, out: &mut Actions) {
        if let Some(split) = self.policy.sample(&self.lsps).filter(|split| *split != self.split) {
            self.split = split;
            out.push_back(Action::SetSplit { tunnel: self.index, split });
        }
    }

    pub(crate) fn follow_meters(&mut self, now: Nanos, out: &mut Actions) {
        if self.policy.metered(now, &self.lsps) {
            self.share_out(out);
        }
    }

    /// The share of new flows that each LSP takes.
    pub(crate) fn shares(&self) -> [f64; MAX_LSPS] {
        if self.needs.split {
            return self.split.shares().map(|share| share.to_f64());
        }
        let count =
            |position: usize| self.bins.iter().filter(|bin| usize::from(**bin) == position).count();
        std::array::from_fn(|position| {
            if position < self.lsps.len() { count(position) as f64 / BINS as f64 } else { 0.0 }
        })
    }

    fn tell(&mut self, position: usize, out: &mut Actions) {
        let (at, lsp) = (self.at(position), &mut self.lsps[position]);
        let is_up = lsp.is_up();
        if std::mem::replace(&mut lsp.told_up, is_up) != is_up {
            out.push_back(Action::Tell(match (is_up, lsp.is_resolved()) {
                (true, _) => Notice::LspUp(at),
                (_, true) => Notice::LspDown { lsp: at, reason: "its probes go unanswered" },
                _ => Notice::LspDown { lsp: at, reason: "its next hop cannot be reached" },
            }));
        }
    }
}
