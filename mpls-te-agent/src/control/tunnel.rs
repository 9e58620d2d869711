//! Steering one tunnel: its LSPs' rates and states, its bins and its split.

use mpls_te_common::clock::Clock;
use mpls_te_common::link::{default_buffer, longest_wait};
use mpls_te_common::maps::{Lsp, LspState, Router, Tunnel};
use mpls_te_common::mpls::Entry;
use mpls_te_common::policy::bins::{self, BINS};
use mpls_te_common::policy::{Averages, Path, Policy, Split};
use mpls_te_common::units::{MICROSECOND, Nanos, Rate};
use mpls_te_common::{BUNDLE_OVERHEAD, MAX_LSPS};

use mpls_te_plan::admission::History;
use mpls_te_plan::partition::Partitioner;

use super::lsp::LspControl;
use super::shaper::Shaper;
use crate::config;
use crate::host::View;
use crate::host::port::DEFAULT_SPEED;
use crate::sys::map::field;

/// A CPU takes this much of an LSP's time at once. It bounds the error of the rate check.
const BATCH_TIME: Nanos = 50 * MICROSECOND;

/// What a tunnel is steered with, at one moment.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub view: &'a View,
    pub shaper: &'a Shaper,
    pub now: Nanos,
}

#[derive(Clone)]
pub(super) struct TunnelControl {
    pub index: usize,
    /// The index of its first LSP in the dataplane's table.
    pub first: usize,
    pub lsps: Vec<LspControl>,
    pub averages: Averages,
    pub bins: [u8; BINS],
    pub split: Split,
    /// Whether every LSP is open and answering, so that an answer can change no state.
    pub is_calm: bool,
    pub history: History,
    /// Under `partition`: its state, the LSPs that it shares among, and when it next runs.
    pub partition: Option<(Partitioner, Vec<usize>, Nanos)>,
}

impl TunnelControl {
    pub(super) fn config<'a>(&self, view: &'a View) -> &'a config::Tunnel {
        &view.generation.config.tunnels[self.index]
    }

    /// Takes in the next hops, and writes the rates and the MTU that follow from them.
    pub(super) fn follow_hops(&mut self, at: Moment<'_>) {
        let tunnel = self.config(at.view);
        let mut mtu = None;
        for (position, lsp) in tunnel.lsps.iter().enumerate() {
            let hop = at.view.hops[at.view.generation.config.next_hop(&lsp.via)].as_ref();
            let control = &mut self.lsps[position];
            let is_resolved = hop.is_some_and(|hop| hop.mac.is_some());
            if control.is_resolved && hop.is_none_or(|hop| !hop.is_link_up) {
                control.liveness.fail(at.now);
            }
            control.is_resolved = is_resolved;
            let peak = lsp.peak_rate.or(hop.map(|hop| hop.speed)).unwrap_or(DEFAULT_SPEED);
            // One that was not held back starts at its new peak.
            let rate = if control.allowed >= control.peak { peak } else { control.allowed };
            control.peak = peak;
            self.set_rate(at, position, tunnel.settings.aimd.clamp(rate, peak));
            let overhead = lsp.labels.len() * Entry::LEN
                + tunnel.settings.bundling.map_or(0, |_| BUNDLE_OVERHEAD);
            let room = hop.map(|hop| hop.mtu.saturating_sub(overhead as u32));
            mtu = mtu.into_iter().chain(room).min();
        }
        at.view.generation.tunnels.store(
            self.index,
            field(|tunnel: &Tunnel| &tunnel.mtu),
            mtu.unwrap_or(0),
        );
    }

    pub(super) fn set_rate(&mut self, at: Moment<'_>, position: usize, rate: Rate) {
        let (generation, index) = (&at.view.generation, self.first + position);
        let (table, settings) = (&generation.counted.lsps, &self.config(at.view).settings);
        let control = &mut self.lsps[position];
        control.allowed = rate;
        let old = table.load(index, field(|lsp: &Lsp| &lsp.allowed));
        if (old, table.load(index, field(|lsp: &Lsp| &lsp.peak))) == (rate, control.peak) {
            return;
        }
        let buffer = settings.buffer.unwrap_or_else(|| default_buffer(control.peak));
        let limit = |rate| longest_wait(buffer, rate, settings.max_delay);
        Clock(table.word(index, field(|lsp: &Lsp| &lsp.clock))).rescale(at.now, old, rate);
        table.store(index, field(|lsp: &Lsp| &lsp.allowed), rate);
        table.store(index, field(|lsp: &Lsp| &lsp.limit), limit(rate));
        table.store(index, field(|lsp: &Lsp| &lsp.peak), control.peak);
        table.store(index, field(|lsp: &Lsp| &lsp.peak_limit), limit(control.peak));
        table.store(
            index,
            field(|lsp: &Lsp| &lsp.batch),
            rate.bytes_in(BATCH_TIME).min(u64::from(buffer) / 16),
        );
        if let handle @ 1.. = table.load(index, field(|lsp: &Lsp| &lsp.shaper)) {
            at.shaper.set(
                generation.router.load(0, field(|router: &Router| &router.helper)),
                handle,
                rate,
            );
        }
    }

    /// Decides which LSPs carry flows. Returns when to decide again, if time alone can change that.
    pub(super) fn review(&mut self, at: Moment<'_>) -> Option<Nanos> {
        let tunnel = self.config(at.view);
        let timing = &tunnel.settings.timing;
        self.lsps.iter_mut().for_each(|lsp| lsp.liveness.expire(at.now));
        let is_any_up = self.lsps.iter().any(LspControl::is_up);
        for position in 0..self.lsps.len() {
            let this = self.lsps[position];
            let has_witness = self.lsps.iter().any(|other| {
                other.is_resolved && other.liveness.testifies_against(&this.liveness, timing)
            });
            self.lsps[position].is_condemned =
                this.liveness.is_silent() && is_any_up && (this.is_condemned || has_witness);
            if this.liveness.is_silent() {
                // No probe will raise its rate, and what lowered it is out of date.
                self.set_rate(at, position, this.peak);
            }
            self.log(tunnel, position);
        }

        let states = self.states(at.now, tunnel);
        if self.lsps.iter().zip(states).any(|(lsp, state)| lsp.state != state) || !self.is_calm {
            self.set_states(at, states);
        }
        let times = self.lsps.iter().flat_map(|lsp| {
            [lsp.liveness.deadline(), Some(lsp.liveness.held_until(timing)), lsp.drained_at]
        });
        let next = times.flatten().filter(|time| *time > at.now).min();
        self.is_calm =
            next.is_none() && self.lsps.iter().all(|lsp| lsp.is_up() && lsp.drained_at.is_none());
        next
    }

    fn states(&self, now: Nanos, tunnel: &config::Tunnel) -> [LspState; MAX_LSPS] {
        let is_live = |lsp: &LspControl| lsp.is_resolved && !lsp.is_condemned;
        let is_held = |lsp: &LspControl| now < lsp.liveness.held_until(&tunnel.settings.timing);
        // New flows take the first of these groups that has an LSP, so something always forwards.
        let groups: [&dyn Fn(&LspControl) -> bool; 5] = [
            &|lsp| is_live(lsp) && lsp.drained_at.is_none() && !is_held(lsp),
            &|lsp| is_live(lsp) && lsp.drained_at.is_none(),
            &is_live,
            &|lsp| lsp.is_resolved,
            &|_| true,
        ];
        let is_open = groups.into_iter().find(|group| self.lsps.iter().any(group));
        let mut states = [LspState::CLOSED; MAX_LSPS];
        for (state, lsp) in states.iter_mut().zip(&self.lsps) {
            if is_open.is_some_and(|is_open| is_open(lsp)) {
                *state = LspState::OPEN;
            } else if is_live(lsp) && lsp.drained_at.is_none_or(|at| now < at) {
                *state = LspState::DRAINING;
            }
        }
        states
    }

    /// Opens LSPs before any bin names them, and closes them only after none does.
    fn set_states(&mut self, at: Moment<'_>, states: [LspState; MAX_LSPS]) {
        let table = &at.view.generation.counted.lsps;
        for (index, (lsp, state)) in (self.first..).zip(self.lsps.iter_mut().zip(states)) {
            lsp.state = state;
            table.store(index, field(|lsp: &Lsp| &lsp.drained), lsp.drained_at.is_some().into());
            table.store(index, field(|lsp: &Lsp| &lsp.silent), lsp.liveness.is_silent().into());
            if state == LspState::OPEN {
                table.store(index, field(|lsp: &Lsp| &lsp.state), state);
            }
        }
        self.share_out(at);
        self.sample(at, true);
        for (index, lsp) in (self.first..).zip(&self.lsps) {
            table.store(index, field(|lsp: &Lsp| &lsp.state), lsp.state);
        }
    }

    /// Gives the bins to the open LSPs, by their weights or their claims.
    pub(super) fn share_out(&mut self, at: Moment<'_>) {
        let (paths, count) = self.paths(at);
        let weights = self.config(at.view).settings.policy.weights(&paths[..count]);
        bins::assign(&mut self.bins, &weights);
        write_bins(at.view, self.index, &self.bins);
    }

    /// Bundles for as long as the egress of every LSP in use has lately said that it unpacks them.
    pub(super) fn renew_bundling(&self, view: &View) {
        let timing = &self.config(view).settings.timing;
        let used = self.lsps.iter().filter(|lsp| lsp.state != LspState::CLOSED);
        let heard = used.map(|lsp| lsp.unbundles_at).min().filter(|at| *at != 0);
        let until =
            heard.map_or(0, |at| at + (u64::from(timing.down_after) + 2) * timing.probe_interval);
        view.generation.tunnels.store(
            self.index,
            field(|tunnel: &Tunnel| &tunnel.bundle_until),
            until,
        );
    }

    pub(super) fn delay(&self, at: Moment<'_>, position: usize) -> Nanos {
        let clock = at
            .view
            .generation
            .counted
            .lsps
            .word(self.first + position, field(|lsp: &Lsp| &lsp.clock));
        Clock(clock).delay(at.now)
    }

    fn paths(&self, at: Moment<'_>) -> ([Path; MAX_LSPS], usize) {
        let mut paths = [Path::default(); MAX_LSPS];
        for (position, (lsp, config)) in
            self.lsps.iter().zip(&self.config(at.view).lsps).enumerate()
        {
            let open = lsp.state == LspState::OPEN;
            paths[position] = Path {
                open,
                delay: self.delay(at, position),
                peak: lsp.peak,
                weight: lsp.claim.or(config.weight).unwrap_or(1),
                bias: config.weight.unwrap_or(0),
            };
        }
        (paths, self.lsps.len())
    }

    /// Updates the RER average and the split. Returns whether another tick would change them.
    pub(super) fn sample(&mut self, at: Moment<'_>, is_forced: bool) -> bool {
        let Policy::Rer(rer) = &self.config(at.view).settings.policy else { return false };
        let has_backlog = (0..self.lsps.len()).any(|position| self.delay(at, position) > 0);
        if !(has_backlog || is_forced) && self.averages.at_rest() {
            return false;
        }
        let (paths, count) = self.paths(at);
        self.split = rer.update(&mut self.averages, &paths[..count]);
        for (position, chance) in self.split.0.into_iter().enumerate().take(count) {
            at.view.generation.tunnels.store(
                self.index,
                field(|tunnel: &Tunnel| &tunnel.split.0[position]),
                chance,
            );
        }
        true
    }

    /// The share of new flows that each LSP takes.
    pub(super) fn shares(&self, view: &View) -> [f64; MAX_LSPS] {
        if let Policy::Rer(_) = self.config(view).settings.policy {
            return self.split.shares().map(|share| share.to_f64());
        }
        let count =
            |position: usize| self.bins.iter().filter(|bin| usize::from(**bin) == position).count();
        std::array::from_fn(|position| {
            if position < self.lsps.len() { count(position) as f64 / BINS as f64 } else { 0.0 }
        })
    }

    fn log(&mut self, config: &config::Tunnel, position: usize) {
        let control = &mut self.lsps[position];
        let is_up = control.is_up();
        if std::mem::replace(&mut control.logged_up, is_up) == is_up {
            return;
        }
        let (tunnel, lsp) = (&config.name, &config.lsps[position].name);
        if is_up {
            tracing::info!(tunnel, lsp, "LSP up");
        } else {
            let reason = if control.is_resolved {
                "its probes go unanswered"
            } else {
                "its next hop cannot be reached"
            };
            tracing::warn!(tunnel, lsp, reason, "LSP down");
        }
    }
}

/// Writes those of a tunnel's bins that have changed.
pub(super) fn write_bins(view: &View, index: usize, bins: &[u8; BINS]) {
    let table = &view.generation.tunnels;
    let written = table.load(index, field(|tunnel: &Tunnel| &tunnel.bins));
    for bin in (0..BINS).filter(|bin| written[*bin] != bins[*bin]) {
        table.store(index, field(|tunnel: &Tunnel| &tunnel.bins[bin]), bins[bin]);
    }
}
