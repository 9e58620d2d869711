//! Measuring probes, which wait in the same queues as an LSP's data, and what they find.

use std::collections::VecDeque;

use mpls_te_common::liveness::Stale;
use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

use super::counters::Counters;
use super::quality::NEW_CLOCK;
use super::smooth::seconds;
use crate::event::Answer;

/// A probe that has been away for longer says nothing of the present.
const MAX_AGE: Nanos = 3 * SECOND;
/// A rate is measured over at least this time.
const SPAN: i64 = 60 * MILLISECOND as i64;
/// A delay counts if three probes over at least this time have all had it.
const STANDING: Nanos = 35 * MILLISECOND;
const MARKS: usize = 24;
/// After so long a silence, what went missing tells of an outage and not of the path's quality.
const OUTAGE: Nanos = 600 * MILLISECOND;
/// So it does after this long, if five probes in a row went missing.
const SHORT_OUTAGE: Nanos = 100 * MILLISECOND;

/// What the LSP had sent when a probe left.
#[derive(Clone, Copy, Debug)]
struct Departure {
    sequence: u32,
    packets: u64,
    bytes: u64,
}

/// A probe that was answered.
#[derive(Clone, Copy, Debug)]
struct Mark {
    departure: Departure,
    sent_at: Nanos,
    delay: i64,
    /// The packets that it answers for, and how many of those it found missing.
    sent: u64,
    missing: i64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    /// When its probe left.
    pub at: Nanos,
    /// The time since the last sample's did.
    pub elapsed: f64,
    /// As `Answer::delay`.
    pub delay: i64,
    /// The least of the last few delays.
    pub standing_delay: i64,
    pub sent: u64,
    pub lost: u64,
    /// The rate at which the last packets left us, and at which they reached the egress.
    pub rate: f64,
    pub delivered: f64,
    /// The bytes that the LSP had sent when its probe left.
    pub bytes: u64,
    /// The bits that arrived between the last probe and this one, and the time between the two.
    pub arrived_bits: f64,
    pub arrival_span: f64,
    /// Whether the egress's clock has been set anew, so that earlier delays do not compare.
    pub is_new_clock: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Gauge {
    /// How many probes it has sent.
    pub probes: u64,
    pub sent_at: Option<Nanos>,
    /// Whether the last sample's loss came from counters, and not from the probes alone.
    pub is_counted: bool,
    on_the_way: VecDeque<(Nanos, Departure)>,
    /// The newest first.
    marks: VecDeque<Mark>,
    counters: Counters,
    is_new_clock: bool,
}

impl Gauge {
    /// Notes that a probe leaves after so many packets and bytes, and returns its sequence number.
    pub(crate) fn send(&mut self, now: Nanos, packets: u64, bytes: u64) -> u32 {
        (self.probes, self.sent_at) = (self.probes + 1, Some(now));
        while self.on_the_way.pop_front_if(|(at, _)| now > *at + MAX_AGE).is_some() {}
        let sequence = self.probes as u32;
        self.on_the_way.push_back((now, Departure { sequence, packets, bytes }));
        sequence
    }

    pub(crate) fn is_due(&self, now: Nanos, interval: Nanos) -> bool {
        self.sent_at.is_none_or(|at| now >= at + interval)
    }

    /// Starts afresh, where the counts of what was sent do.
    pub(crate) fn restart(&mut self) {
        *self = Self { probes: self.probes, ..Self::default() };
    }

    /// The first answer gives no sample, and nor does the first after an outage.
    pub(crate) fn answer(&mut self, answer: &Answer) -> Result<Option<Sample>, Stale> {
        let Answer { sequence, sent_at, arrived_at, turn, .. } = *answer;
        let at = self.on_the_way.iter().position(|(_, it)| it.sequence == sequence);
        let (_, departure) =
            at.and_then(|at| self.on_the_way.drain(..=at).next_back()).ok_or(Stale::Duplicate)?;
        let delay = answer.delay();
        let last = self.marks.front().copied().filter(|last| {
            let silence = sent_at.saturating_sub(last.sent_at);
            let is_outage = silence > OUTAGE
                || silence > SHORT_OUTAGE && sequence.wrapping_sub(last.departure.sequence) > 5;
            !is_outage && last.delay.abs_diff(delay) < NEW_CLOCK
        });
        let Some(last) = last else {
            self.is_new_clock |=
                self.marks.front().is_some_and(|last| last.delay.abs_diff(delay) >= NEW_CLOCK);
            self.counters = Counters::default();
            self.counters.read(arrived_at, departure.packets, turn.and_then(|turn| turn.arrived));
            self.marks = [Mark { departure, sent_at, delay, sent: 0, missing: 0 }].into();
            return Ok(None);
        };

        let counted =
            self.counters.read(arrived_at, departure.packets, turn.and_then(|turn| turn.arrived));
        self.is_counted = counted.is_some();
        let (sent, lost) = match counted {
            Some(lost) => (departure.packets.saturating_sub(last.departure.packets), lost),
            None => answer.probes_out(sequence.wrapping_sub(last.departure.sequence) - 1),
        };
        self.marks.truncate(MARKS - 1);
        let missing = counted.map_or(lost.cast_signed(), |_| self.counters.newly_missing());
        self.marks.push_front(Mark { departure, sent_at, delay, sent, missing });
        let is_near = |(age, mark): &(usize, &Mark)| *age < 3 || mark.sent_at + STANDING >= sent_at;
        let near = self.marks.iter().enumerate().take_while(is_near);
        let (rate, delivered) = self.rates();
        let elapsed = seconds(sent_at.saturating_sub(last.sent_at));
        let bits = 8.0 * departure.bytes.saturating_sub(last.departure.bytes) as f64;
        let standing_delay = near.map(|(_, mark)| mark.delay).min().unwrap_or(delay);
        Ok(Some(Sample {
            at: sent_at,
            elapsed,
            bytes: departure.bytes,
            arrived_bits: bits * (1.0 - missing as f64 / sent.max(1) as f64).clamp(0.0, 2.0),
            arrival_span: (elapsed + delay.wrapping_sub(last.delay) as f64 / 1e9).max(0.0),
            is_new_clock: std::mem::take(&mut self.is_new_clock),
            delay,
            standing_delay,
            sent,
            lost,
            rate,
            delivered,
        }))
    }

    /// A queue spreads the probes' arrivals out, as it does the data between them.
    fn rates(&self) -> (f64, f64) {
        let newest = self.marks[0];
        let leaving = |mark: &Mark| newest.sent_at.saturating_sub(mark.sent_at).cast_signed();
        let arriving = |mark: &Mark| leaving(mark) + newest.delay.wrapping_sub(mark.delay);
        let age =
            self.marks.iter().position(|mark| arriving(mark) >= SPAN || leaving(mark) >= 2 * SPAN);
        let age = age.unwrap_or(MARKS).max(2).min(self.marks.len() - 1);
        let since = self.marks.iter().take(age);
        let (sent, missing) =
            since.fold((0, 0), |all, mark| (all.0 + mark.sent, all.1 + mark.missing));
        // A packet or two may only have been passed by the probe.
        let lost = if self.is_counted && missing <= 2 { 0 } else { missing };
        let oldest = &self.marks[age];
        let bits = 8.0 * newest.departure.bytes.saturating_sub(oldest.departure.bytes) as f64;
        let rate = |time: i64| bits * 1e9 / time.max(SPAN / 8) as f64;
        let arrived = 1.0 - (lost as f64 / sent.max(1) as f64).min(0.9);
        (rate(leaving(oldest)), rate(arriving(oldest)) * arrived)
    }
}
