//! The rate of an LSP: what its path delivers, corrected to keep a target queue in the path.
//!
//! ```text
//! rate = capacity × (1 + (target − queue) ÷ response time)
//! ```
//!
//! A standing queue keeps the link busy, and makes the delivery rate a measure of its capacity. The
//! target is as small as the path's own variation allows where real-time traffic rides, and as
//! large as throughput needs elsewhere. The queue is predicted from the bytes sent since the last
//! answered probe, so the rate falls as a window would close when the answers stop.

use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate, SECOND};
use mpls_te_config::TunnelSettings;

use super::contention::{Contention, Verdict};
use super::estimate::{Estimate, Fill};
use super::loss::Policer;
use super::queue::Queue;
use crate::event::Answer;
use crate::lsp::Lsp;
use crate::measure::{PathModel, Sample, seconds, smooth};
use crate::rate::{Decision, RateControl};

/// The least target is this many seconds, and the time to send this many bits. The second term is
/// larger at a lower rate, so ingresses that share a link converge to equal rates.
const LEAST_TARGET: f64 = 0.002;
const TARGET_BITS: f64 = 18_000.0;
/// The longest queue that is kept for the sake of throughput, in seconds.
const MOST_HEADROOM: f64 = 0.3;
/// That queue is so many seconds for each unit of volatility above that of a steady link, and so
/// many times the jitter above that of one. On a steady link it would only crowd out other ingresses.
const QUEUE_PER_SWING: f64 = 0.6;
const STEADY: f64 = 0.3;
const JITTERS: f64 = 7.0;
const STEADY_JITTER: f64 = 0.0025;
/// Beside real-time traffic, only this share of the first part is kept.
const REAL_TIME_SHARE: f64 = 0.05;
/// An LSP that may have to take over a call keeps only this share of that queue.
const STANDBY_SHARE: f64 = 0.4;
/// The least time in which a queue is brought to its target, in seconds.
const RESPONSE_TIME: f64 = 0.12;
/// The bounds of the rate, as shares of the capacity.
const LEAST_GAIN: f64 = 0.25;
const MOST_GAIN: f64 = 1.5;
/// A queue that has stood for this long is drained at this gain, to measure the base delay. The
/// path then stays empty for this many seconds, which a few probes take.
const DRAIN_EVERY: Nanos = 5 * SECOND;
const DRAIN_GAIN: f64 = 0.7;
const DRAIN_REST: f64 = 0.08;
/// An LSP that carries less than this, in bit/s, and holds nothing back, fills no path.
const TRIFLE: f64 = 400_000.0;
/// Other adaptive ingresses keep less of a queue than this on a steady link, in seconds.
const FOREIGN_QUEUE: f64 = 0.025;
/// How long a mark speaks for the probes that follow it.
const MARK_LASTS: Nanos = 500 * MILLISECOND;
/// Answers that are overdue by more than this have been lost, and say nothing of a queue.
const GIVE_UP: f64 = 1.5;

#[derive(Default)]
pub(crate) struct Capacity {
    queue: Queue,
    estimate: Estimate,
    contention: Contention,
    policer: Policer,
    /// The last sample, and the usual time for an answer to come, without the queue.
    last: Option<Sample>,
    feedback_time: f64,
    /// The queue that is aimed at, and the part of it that only serves throughput.
    target: f64,
    headroom: f64,
    /// The capacity when the queue was last within its target.
    undisturbed: f64,
    /// When the queue was last empty, or when the present drain ends.
    drained_at: Nanos,
    is_competing: bool,
    is_left_to_marks: bool,
    is_marked: bool,
    /// What marks from our own cores allow, and when the last came.
    marked: Option<f64>,
    marked_at: Option<Nanos>,
}

/// The peak rate, less what probes take and a little to drain a queue by.
fn ceiling(lsp: &Lsp) -> f64 {
    let peak = lsp.peak.0 as f64;
    0.992 * peak - (0.04 * peak).min(130_000.0)
}

impl Capacity {
    /// The rate that nothing but the queue's state may lower.
    fn limit(&self, lsp: &Lsp) -> f64 {
        [self.policer.limit(), self.marked].into_iter().flatten().fold(ceiling(lsp), f64::min)
    }

    /// The target where real-time traffic rides.
    fn tight_target(&self) -> f64 {
        let packets = self.estimate.capacity.map_or(0.001, |it| (TARGET_BITS / it).min(0.05));
        // A buffer that we have overflowed is shallow.
        let share = if self.policer.capacity().is_some() { 0.5 } else { 1.0 };
        share * (LEAST_TARGET + packets) + 1.4 * self.queue.jitter
    }

    /// The queue that would let the link use a sudden rise in its capacity.
    fn variation(&self) -> f64 {
        (QUEUE_PER_SWING * (self.estimate.volatility() - STEADY)).clamp(0.0, MOST_HEADROOM)
    }

    fn set_target(&mut self, now: Nanos, settings: &TunnelSettings, lsp: &Lsp) {
        let tight = self.tight_target() + self.variation() * REAL_TIME_SHARE;
        let long_path = (self.feedback_time - 0.1).max(0.0) / 4.0;
        let jitter = (self.queue.jitter - STEADY_JITTER).max(0.0);
        let share = if lsp.is_standby { STANDBY_SHARE } else { 1.0 };
        let wanted = share * (self.variation() + JITTERS * jitter) + long_path;
        // Our own queue must not make the path count as slow.
        let room = settings.max_latency.map(|most| (seconds(most) - self.feedback_time) / 2.0);
        let most = room.map_or(MOST_HEADROOM, |room| (room - tight).clamp(0.0, MOST_HEADROOM));
        self.headroom = if lsp.usage.has_real_time(now) { 0.0 } else { wanted.min(most) };
        self.target = tight + self.headroom;
    }

    /// The queue that a packet sent now would meet. The path is credited with its capacity only
    /// for as long as the next answer is not overdue.
    fn predicted_queue(&self, lsp: &Lsp, capacity: f64) -> f64 {
        let Some((sample, (now, load))) = self.last.zip(lsp.usage.last) else { return 0.0 };
        let (queue, age) = (self.queue.length, seconds(now.saturating_sub(sample.at)));
        let due = self.feedback_time + queue + 2.0 * sample.elapsed + 4.0 * self.queue.jitter;
        if age > due + GIVE_UP {
            return self.target;
        }
        let sent = 8.0 * load.bytes.saturating_sub(sample.bytes) as f64;
        (queue + sent / capacity - age.min(due)).max(0.0)
    }

    fn gain(&self, now: Nanos, lsp: &Lsp, capacity: f64) -> f64 {
        if self.is_competing || self.is_left_to_marks {
            return MOST_GAIN;
        }
        let response_time = RESPONSE_TIME + self.target + self.feedback_time / 2.0;
        let gain = 1.0 + (self.target - self.predicted_queue(lsp, capacity)) / response_time;
        gain.clamp(LEAST_GAIN, if now < self.drained_at { DRAIN_GAIN } else { MOST_GAIN })
    }

    fn allowed(&self, now: Nanos, settings: &TunnelSettings, lsp: &Lsp) -> Rate {
        let rate = self.estimate.capacity.map(|capacity| capacity * self.gain(now, lsp, capacity));
        let rate = rate.unwrap_or(f64::INFINITY).min(self.limit(lsp));
        settings.aimd.clamp(Rate(rate as u64), lsp.peak)
    }

    fn fill(&self, lsp: &Lsp, sample: &Sample, is_loaded: bool) -> Fill {
        let queue = if self.is_left_to_marks { 0.0 } else { self.queue.length };
        // A drain, and the refill after it, empty the path on purpose.
        let is_drained = sample.at < self.drained_at + 100 * MILLISECOND;
        // Light flows come in bursts, and gain little from being held back.
        let tolerance = if lsp.usage.flows < 0.5 { 2.0 } else { 1.0 };
        if is_loaded && queue > tolerance * self.target {
            Fill::Full
        } else if is_loaded && queue > self.tight_target() / 2.0 {
            Fill::Busy
        } else if lsp.usage.is_limited() {
            let is_held_by_path = (lsp.allowed.0 as f64) < 0.99 * self.limit(lsp);
            if is_held_by_path && !is_drained { Fill::Starved } else { Fill::Slack }
        } else if lsp.usage.flows < 0.5 {
            Fill::Idle
        } else {
            Fill::Slack
        }
    }

    /// Drains a queue that has stood for too long. Returns whether the base delay is fresh.
    fn refresh_base(&mut self, now: Nanos, is_loaded: bool) {
        if self.is_competing || !is_loaded {
            self.drained_at = self.drained_at.max(now.saturating_sub(DRAIN_EVERY / 2));
        } else if now > self.drained_at + DRAIN_EVERY {
            let time = self.queue.length.min(2.0 * self.target) / (1.0 - DRAIN_GAIN) + DRAIN_REST;
            let is_empty = self.queue.length < LEAST_TARGET / 3.0 || self.is_left_to_marks;
            self.drained_at =
                if is_empty { now - DRAIN_EVERY / 2 } else { now + (time * 1e9) as Nanos };
        }
    }

    /// Stops holding back if the queue turns out not to be ours.
    fn follow_contention(&mut self, sample: &Sample, fill: Fill, minds_delay: bool) {
        let capacity = self.estimate.capacity.unwrap_or(f64::INFINITY);
        // A queue that stands while we send next to nothing is not ours, whatever our target is.
        let is_unexplained = sample.rate < capacity.min(TRIFLE) / 2.0
            && self.queue.length > 2.0 * self.tight_target()
            && !self.is_left_to_marks;
        if fill != Fill::Full && !is_unexplained || self.is_competing {
            self.undisturbed = self.estimate.usual;
            return self.contention.clear();
        }
        // Competing by mistake costs little where nothing minds the delay.
        let is_eager =
            !minds_delay && self.queue.length > FOREIGN_QUEUE.max(2.0 * self.tight_target());
        match self.contention.follow(sample, capacity, self.queue.jitter, self.headroom, is_eager) {
            Some(Verdict::LongerPath) => {
                self.queue.rebase(sample);
                if capacity < self.undisturbed {
                    self.estimate.set(self.undisturbed);
                }
            }
            Some(Verdict::Competition) => self.estimate.forget(),
            None => {}
        }
    }
}

impl RateControl for Capacity {
    fn probe_kind(&self, _: &TunnelSettings, is_secondary: bool) -> Kind {
        Kind::probe(is_secondary)
    }

    fn answer(
        &mut self,
        settings: &TunnelSettings,
        lsp: &Lsp,
        answer: &Answer,
        _: u32,
    ) -> Decision {
        // On a primary, light flows wait wherever the heavy ones do.
        if lsp.is_secondary {
            self.queue.compare(answer.sent_at, answer.delay());
        }
        let link = answer.bottleneck.map_or(lsp.peak, |hop| hop.rate.min(lsp.peak));
        let rate = self.marked.map_or(link, |rate| Rate(rate as u64));
        let rate = settings.aimd.step(rate, link, answer.is_marked);
        self.marked = (rate < link).then_some(rate.0 as f64);
        self.marked_at = answer.is_marked.then_some(answer.arrived_at).or(self.marked_at);
        let allowed = self.allowed(answer.arrived_at, settings, lsp);
        Decision { allowed, is_congested: answer.is_marked }
    }

    fn measured(
        &mut self,
        now: Nanos,
        settings: &TunnelSettings,
        lsp: &Lsp,
        sample: &Sample,
    ) -> Option<Decision> {
        let is_limited = lsp.usage.is_limited();
        let is_loaded = sample.rate >= TRIFLE || is_limited;
        let is_marked = self.marked_at.is_some_and(|at| now < at + MARK_LASTS);
        self.is_marked = is_marked;
        self.queue.follow(sample);
        let feedback_time = (seconds(now.saturating_sub(sample.at)) - self.queue.length).max(0.0);
        let memory = if self.last.replace(*sample).is_some() { 0.5 } else { 1e-9 };
        smooth(&mut self.feedback_time, feedback_time, sample.elapsed, memory);
        self.set_target(now, settings, lsp);
        self.is_left_to_marks = self.queue.is_left_to_marks(sample.at, self.target, is_marked);

        let fill = self.fill(lsp, sample, is_loaded);
        self.estimate.deliver(sample, self.queue.jitter);
        let minds_delay = lsp.usage.has_real_time(now) || settings.max_latency.is_some();
        self.follow_contention(sample, fill, minds_delay);
        self.is_competing = self.contention.is_competing(sample.at, minds_delay);
        if self.is_competing {
            self.estimate.compete(sample, lsp.usage.flows_peak);
        } else {
            let haste = (0.1 / self.feedback_time.max(0.1)).sqrt();
            self.estimate.follow(sample, fill, is_limited, haste);
        }
        self.estimate.limit(MOST_GAIN * lsp.peak.0 as f64);
        self.refresh_base(now, is_loaded);

        let is_overfull = self.queue.length > 2.0 * self.target;
        let is_congested = is_marked || is_loaded && (is_overfull || self.is_competing);
        let may_try = is_loaded && !is_congested;
        if self.is_competing {
            self.policer = Policer::default();
        }
        self.policer.follow(now, sample, may_try, is_limited);
        let is_congested = is_congested || self.policer.is_overrun(sample);
        Some(Decision { allowed: self.allowed(now, settings, lsp), is_congested })
    }

    fn paced(&self, now: Nanos, settings: &TunnelSettings, lsp: &Lsp) -> Option<Rate> {
        Some(self.allowed(now, settings, lsp))
    }

    fn capacity(&self, lsp: &Lsp) -> Option<Rate> {
        let found = self.estimate.capacity.map(|_| self.estimate.usual.max(lsp.usage.slow_rate));
        let found = found.into_iter().chain(self.policer.capacity()).reduce(f64::min);
        Some(found.map_or(lsp.peak, |found| Rate(found as u64).min(lsp.peak)))
    }

    fn model(&self, lsp: &Lsp) -> PathModel {
        let capacity = self.estimate.capacity.map(|it| it.midpoint(self.estimate.usual).max(it));
        PathModel {
            rate: capacity.unwrap_or(f64::INFINITY).min(self.limit(lsp)),
            removable_queue: if self.is_competing {
                0.0
            } else {
                self.headroom.min(self.queue.length)
            },
            jitter: self.queue.jitter,
            variation: self.variation(),
            is_competing: self.is_competing,
            is_marked: self.is_marked,
        }
    }

    fn resume(&mut self, allowed: Rate) {
        self.estimate.set(allowed.0 as f64);
    }
}
