//! Following an LSP's real capacity, down and up.
//!
//! While a queue stands in the path, what arrives is the capacity, and the rate is set below that
//! until the queue has gone. But another's burst looks just the same at first. So the rate comes
//! back quickly, and only a capacity that has been found twice in a row is believed. From that the
//! rate creeps up, and then speeds up until it finds a queue again.

use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_config::TunnelSettings;

use super::episode::Episode;
use super::loss::{self, Loss};
use super::queue::{self, Queue};
use crate::event::Answer;
use crate::lsp::Lsp;
use crate::measure::{Sample, seconds};
use crate::rate::{Decision, RateControl};

/// The share of the capacity at which growth begins.
const CRUISE: f64 = 0.97;
/// A queue is drained in about this time, at no less than `DEEPEST` of the capacity.
const DRAIN_TIME: f64 = 0.25;
const DEEPEST: f64 = 0.5;
/// The share of the capacity at which we try whether a loss is ours.
const TRIAL: f64 = 0.8;
/// Two capacities that differ by less than this ratio are the same.
const AGREEMENT: f64 = 1.15;
/// An LSP that carries less, and holds nothing back, fills no path.
const TRIFLE: f64 = 400_000.0;
/// How fast an LSP that is not full grows, beside one that is. A path may have mended unseen.
const OPTIMISM: f64 = 0.1;
/// How long a mark speaks for the probes that follow it.
const MARK_LASTS: Nanos = 500 * MILLISECOND;

/// A rate, and the seconds for which it has grown.
#[derive(Clone, Copy)]
struct Ramp {
    from: f64,
    time: f64,
}

#[derive(Default)]
pub(crate) struct Capacity {
    /// From the capacity that is believed. Until there is one, the peak rate stands in.
    growth: Option<Ramp>,
    /// From one that is not believed yet.
    comeback: Option<Ramp>,
    /// The seconds by which the next comeback starts ahead.
    boldness: f64,
    episode: Option<Episode>,
    /// What the last episode found, and the last in which the LSP was full.
    found: Option<f64>,
    found_full: Option<f64>,
    /// What the path allows, as of the last sample.
    unmarked: Option<f64>,
    /// What marks from our own cores allow, and when the last came.
    marked: Option<f64>,
    marked_at: Option<Nanos>,
    queue: Queue,
    loss: Loss,
}

/// The peak rate, less what probes take and a little to drain a queue by.
fn ceiling(lsp: &Lsp) -> f64 {
    let peak = lsp.peak.0 as f64;
    0.992 * peak - (0.04 * peak).min(130_000.0)
}

impl Capacity {
    fn decide(&self, settings: &TunnelSettings, lsp: &Lsp, is_congested: bool) -> Decision {
        let allowed =
            [self.unmarked, self.marked].into_iter().flatten().fold(ceiling(lsp), f64::min);
        Decision { allowed: settings.aimd.clamp(Rate(allowed as u64), lsp.peak), is_congested }
    }

    /// Draws the lesson of an episode that has ended, if one has.
    fn conclude(&mut self, may_be_ours: bool) {
        let Some(episode) = self.episode.take() else { return };
        let found = episode.capacity;
        if !may_be_ours {
            return;
        }
        if !episode.is_explained() {
            // The more such episodes come in a row, the bolder the comeback.
            self.comeback = Some(Ramp { from: found, time: self.boldness });
            self.boldness = (self.boldness + 0.25).min(0.75);
            return;
        }
        self.boldness = 0.0;
        let agrees = |other: f64| other.max(found) < AGREEMENT * other.min(found);
        let earlier = [self.found.replace(found), self.growth.map(|growth| growth.from)];
        self.found_full = episode.was_full.then_some(found).or(self.found_full);
        let ramp = Some(Ramp { from: found, time: 0.0 });
        if episode.was_full && earlier.into_iter().flatten().any(agrees) {
            (self.growth, self.comeback) = (ramp, None);
        } else {
            self.comeback = ramp;
        }
    }

    /// The rate while the path is clear.
    fn grow(&mut self, lsp: &Lsp, sample: &Sample) -> Option<f64> {
        // News of a queue takes a round trip, in which growth goes on.
        let haste = (0.1 / lsp.quality.round_trip().map_or(0.1, seconds)).sqrt().min(1.0);
        let grown = self.growth.as_mut().map(|Ramp { from, time }| {
            // The second term is larger for a smaller rate, so ingresses on one link even out.
            let rate = *from * (CRUISE + 0.015 * *time + 0.02 * time.powi(3))
                + 0.06 * *time * (*from * 1e6).sqrt();
            let rate = rate * (*time - 4.0).max(0.0).exp2();
            if rate < ceiling(lsp) {
                let is_full = lsp.usage.is_limited() || sample.rate > 0.85 * rate;
                *time += sample.elapsed * if is_full { haste } else { OPTIMISM };
            }
            rate
        });
        let is_likely = self.comeback.is_some_and(|ramp| Some(ramp.from) == self.found_full);
        let come_back = self.comeback.as_mut().map(|Ramp { from, time }| {
            let is_tried = lsp.usage.is_limited() || sample.rate > 0.5 * *from || !is_likely;
            *time += sample.elapsed * if is_tried { haste } else { OPTIMISM };
            CRUISE * *from * (0.3 * *time + 2.0 * time.powi(2)).exp2()
        });
        self.comeback.take_if(|_| come_back >= Some(ceiling(lsp)));
        grown.into_iter().chain(come_back).reduce(f64::min)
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
        self.decide(settings, lsp, answer.is_marked)
    }

    fn measured(
        &mut self,
        now: Nanos,
        settings: &TunnelSettings,
        lsp: &Lsp,
        sample: &Sample,
    ) -> Option<Decision> {
        let is_loaded = sample.rate >= TRIFLE || lsp.usage.is_limited();
        let is_marked = self.marked_at.is_some_and(|at| now < at + MARK_LASTS);
        let capacity = self.episode.as_ref().map_or(lsp.allowed.0 as f64, |it| it.capacity);
        let queue = self.queue.follow(sample, capacity.max(1.0), is_marked);
        let is_clear = queue == queue::Finding::Clear && !is_marked;
        let loss = self.loss.follow(now, sample, is_loaded && is_clear);
        let begin = || Episode::begin(sample, lsp.allowed.0 as f64, self.growth.map(|it| it.from));
        self.unmarked = match (queue, loss) {
            (queue::Finding::Queue(queue), _) if is_loaded || self.episode.is_some() => {
                let episode = self.episode.get_or_insert_with(begin);
                episode.follow(sample, queue);
                Some(episode.capacity * (CRUISE - queue / DRAIN_TIME).max(DEEPEST))
            }
            (queue::Finding::Foreign | queue::Finding::Passed, _) | (_, loss::Finding::Foreign) => {
                self.conclude(false);
                self.grow(lsp, sample)
            }
            (_, loss::Finding::Trying) => {
                Some(TRIAL * self.episode.get_or_insert_with(begin).capacity)
            }
            _ => {
                self.conclude(true);
                self.grow(lsp, sample)
            }
        };
        let has_queue = matches!(queue, queue::Finding::Queue(_) | queue::Finding::Passed);
        Some(self.decide(settings, lsp, is_loaded && (has_queue || is_marked)))
    }

    fn capacity(&self, lsp: &Lsp) -> Option<Rate> {
        let finding = self.episode.as_ref().filter(|it| it.was_full).map(|it| it.capacity);
        let carried = lsp.usage.rate.min(lsp.allowed.0 as f64);
        let known = finding.or(self.found_full.map(|found| found.max(carried)));
        Some(known.map_or(lsp.peak, |known| Rate(known as u64).min(lsp.peak)))
    }

    fn is_draining(&self) -> bool {
        self.episode.is_some()
    }

    fn resume(&mut self, allowed: Rate) {
        let from = allowed.0 as f64;
        (self.growth, self.unmarked) = (Some(Ramp { from, time: 0.0 }), Some(from));
        self.found_full = Some(from);
    }
}
