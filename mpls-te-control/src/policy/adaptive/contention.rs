//! Whether a queue in the path is ours.
//!
//! Our own queue shrinks when we send less than the path delivers. A delay that stays level all the
//! same is either a longer path or a queue that other senders keep, and holding back helps with
//! neither. The first time, we assume the former. If it soon happens again, we compete: the flows'
//! own congestion control then takes their share, as in the competitive mode of Copa (NSDI 2018).

use std::collections::VecDeque;

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

use crate::measure::Sample;

/// A queue of ours shrinks visibly in this time, and in so many times the jitter more.
const PATIENCE: Nanos = 400 * MILLISECOND;
const PATIENCE_JITTERS: f64 = 100.0;
/// A level delay varies by less than this many seconds, beside its jitter.
const MOST_RANGE: f64 = 0.05;
/// None of ours lasts this long.
const LONGEST: Nanos = 6 * SECOND;
/// A second level delay within this time shows competition.
const RECURRENCE: Nanos = 8 * SECOND;
/// We compete for this long before we hold back again to see whether the others have gone. The
/// time doubles while they have not.
const FIRST_TERM: Nanos = 8 * SECOND;
const MAX_DOUBLINGS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    LongerPath,
    Competition,
}

#[derive(Default)]
pub(super) struct Contention {
    /// When the queue rose above its target.
    began: Option<Nanos>,
    /// Since then, the last samples' times and delays, and by how much each should have shrunk it.
    trail: VecDeque<(Nanos, i64, f64)>,
    /// When the last verdict was given, or when we last competed.
    last_at: Option<Nanos>,
    /// When the present term of competition began, and how many terms there have been in a row.
    competing_since: Option<Nanos>,
    terms: u32,
}

impl Contention {
    /// A test for whether the others have gone costs throughput, so it comes sooner only with
    /// `minds_delay`.
    pub(super) fn is_competing(&mut self, now: Nanos, minds_delay: bool) -> bool {
        let doublings = if minds_delay { self.terms.saturating_sub(1) } else { MAX_DOUBLINGS };
        let term = FIRST_TERM << doublings.min(MAX_DOUBLINGS);
        self.competing_since.take_if(|since| now >= *since + term);
        self.last_at = self.competing_since.map(|_| now).or(self.last_at);
        self.competing_since.is_some()
    }

    /// Notes that the queue is within its target.
    pub(super) fn clear(&mut self) {
        self.began = None;
        self.trail.clear();
    }

    /// Takes a sample whose queue is above its target, from a path that delivers `capacity`.
    /// With `is_eager`, the first level delay already counts as competition.
    pub(super) fn follow(
        &mut self,
        sample: &Sample,
        capacity: f64,
        jitter: f64,
        headroom: f64,
        is_eager: bool,
    ) -> Option<Verdict> {
        let began = *self.began.get_or_insert(sample.at);
        let patience = PATIENCE + (PATIENCE_JITTERS * jitter * 1e9) as Nanos;
        while self.trail.get(1).is_some_and(|(at, ..)| at + patience <= sample.at) {
            self.trail.pop_front();
        }
        let relief = (1.0 - sample.rate / capacity) * sample.elapsed;
        self.trail.push_back((sample.at, sample.standing_delay, relief));
        let expected: f64 = self.trail.iter().map(|(.., relief)| relief).sum();
        let delays = || self.trail.iter().map(|(_, delay, _)| *delay);
        let range = delays().max()?.abs_diff(delays().min()?) as f64 / 1e9;
        let is_level = sample.at >= self.trail[0].0 + patience
            && expected > 0.015 + 4.0 * jitter + headroom / 2.0
            && range < (expected / 4.0).min(MOST_RANGE) + 2.0 * jitter;
        if !is_level && sample.at < began + LONGEST {
            return None;
        }
        self.clear();
        if self.last_at.replace(sample.at).is_none_or(|last| sample.at > last + RECURRENCE) {
            self.terms = 0;
            if !is_eager {
                return Some(Verdict::LongerPath);
            }
        }
        (self.competing_since, self.terms) = (Some(sample.at), self.terms + 1);
        Some(Verdict::Competition)
    }
}
