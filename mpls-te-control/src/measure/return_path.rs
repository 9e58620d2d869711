//! How much longer an LSP's own return path is than the quickest.
//!
//! The egress answers a liveness probe over every LSP, and the first copy wins. It answers a
//! measuring probe over the LSP in the same position only. The two return times differ by what the
//! liveness probes' RTT leaves out, and the offset between the clocks cancels.

use mpls_te_common::units::Nanos;

use super::quality::NEW_CLOCK;
use crate::event::Answer;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReturnPath {
    /// The return time of the last liveness probe.
    quickest: Option<i64>,
    /// The last few differences, the newest first.
    detours: [Option<i64>; 5],
}

fn return_time(answer: &Answer) -> Option<i64> {
    answer.turn.map(|turn| answer.arrived_at.wrapping_sub(turn.at).cast_signed())
}

impl ReturnPath {
    pub(crate) fn take_liveness(&mut self, answer: &Answer) {
        self.quickest = return_time(answer);
    }

    pub(crate) fn take_measurement(&mut self, answer: &Answer) {
        let both = return_time(answer).zip(self.quickest);
        let detour = both.map(|(own, quickest)| own.wrapping_sub(quickest));
        self.detours.rotate_right(1);
        self.detours[0] = detour.filter(|detour| detour.unsigned_abs() < NEW_CLOCK);
    }

    /// The median, which neither probe's passing queue can move.
    pub(crate) fn detour(&self) -> Nanos {
        let mut detours = self.detours;
        detours.sort_unstable();
        let known = detours.iter().flatten().count();
        let median = detours.iter().flatten().nth(known.saturating_sub(1) / 2);
        median.map_or(0, |detour| (*detour).max(0).cast_unsigned())
    }
}
