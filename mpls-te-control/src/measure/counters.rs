//! Loss from the counts of packets sent and arrived, in the manner of RFC 6374.
//!
//! The egress counts by label. Where others use that label too, more arrives than we sent, and its
//! count says nothing.

use mpls_te_common::units::{Nanos, SECOND};

/// How long after a surplus the counts are not believed.
const DISTRUST: Nanos = 5 * SECOND;
/// Packets that may overtake a probe, beside a share of those sent near it.
const OVERTAKING: i64 = 10;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counters {
    /// The last count of packets sent, and of those that arrived.
    last: Option<(u64, u32)>,
    /// Those sent less those that arrived, at the last three probes, the newest first.
    missing: [i64; 3],
    /// The packets sent before each of them.
    sent: [i64; 3],
    /// How many are known to be lost.
    lost: i64,
    distrusted_until: Nanos,
}

impl Counters {
    /// How many more packets the last probe found missing than the one before it.
    pub(super) fn newly_missing(&self) -> i64 {
        self.missing[0] - self.missing[1]
    }

    /// Returns how many more packets are known to be lost, if the counts can be believed.
    ///
    /// A packet may be counted a moment before a probe and leave a moment after it. So one is lost
    /// only when three probes have found it missing.
    pub(super) fn read(&mut self, now: Nanos, sent: u64, arrived: Option<u32>) -> Option<u64> {
        let last = std::mem::replace(&mut self.last, arrived.map(|arrived| (sent, arrived)));
        let ((sent_before, arrived_before), arrived) = last.zip(arrived)?;
        let sent = sent.wrapping_sub(sent_before).cast_signed();
        let arrived = i64::from(arrived.wrapping_sub(arrived_before).cast_signed());
        // The egress has begun to count afresh.
        if arrived < 0 {
            return None;
        }
        self.missing = [self.missing[0] + sent - arrived, self.missing[0], self.missing[1]];
        self.sent = [sent, self.sent[0], self.sent[1]];
        let [least, most] =
            [i64::min, i64::max].map(|of| self.missing.into_iter().fold(self.missing[0], of));
        if most < self.lost - OVERTAKING - self.sent.iter().sum::<i64>() / 4 {
            (self.lost, self.distrusted_until) = (most, now + DISTRUST);
        }
        let lost = (least - self.lost).max(0);
        self.lost += lost;
        (now >= self.distrusted_until).then_some(lost.cast_unsigned())
    }
}
