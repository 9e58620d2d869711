//! Whether a packet passes its LSP's queue, waits in it, or is dropped.

use super::pace::{LIGHT_BYTES, Pace};
use super::terms::Terms;
use crate::clock::{Clock, Word, time_to_send};
use crate::units::{MILLISECOND, Nanos, Rate};

/// How far light flows together may run ahead of their rate. The larger a flow, the less of this it
/// may use, so a call outlasts a crowd of short fetches.
const LIGHT_BURST: Nanos = 24 * MILLISECOND;
/// A light flow that finds no room turns heavy if it has sent this much.
const TINY: u64 = 3000;
/// A stream of acknowledgements gives way to calls, and not to the end of a fetch.
const ACK_EXCESS: u64 = LIGHT_BYTES / 2;
/// An LSP may run this far ahead of its rate before heavy packets go to its shaper.
const SLACK: Nanos = MILLISECOND;

/// An LSP's virtual queues.
pub struct Clocks<'a, W: Word> {
    /// Of all its packets, at its allowed rate.
    pub all: Clock<'a, W>,
    pub light: Clock<'a, W>,
}

#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub bytes: u32,
    /// What it takes from the clocks if it need not wait, on behalf of packets to come.
    pub batch: u32,
    /// A TCP acknowledgement with nothing else in it.
    pub is_ack: bool,
    pub allowed: Rate,
    /// Without a shaper, the virtual queue stands in for it.
    pub has_shaper: bool,
    /// The bytes in the shaper.
    pub backlog: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It leaves at once, and has taken the batch.
    Light,
    Clear,
    /// It waits in the shaper, if there is one.
    Queued,
    Dropped,
}

impl Offer {
    #[inline(always)]
    pub fn is_light(&self, pace: Pace) -> bool {
        self.is_ack || !pace.is_heavy()
    }

    /// The flow's pace once the packet is on its way.
    #[inline(always)]
    pub fn taken(&self, pace: Pace) -> Pace {
        if self.is_ack { pace.acked() } else { pace.sent(self.bytes.into()) }
    }

    #[inline(always)]
    pub fn judge<W: Word>(
        &self,
        mut pace: Pace,
        clocks: &Clocks<'_, W>,
        terms: &Terms,
        now: Nanos,
    ) -> (Pace, Verdict) {
        if self.is_light(pace) {
            let excess = if self.is_ack { ACK_EXCESS } else { pace.excess() };
            let burst = LIGHT_BURST - excess * (LIGHT_BURST * 2 / 3 / LIGHT_BYTES);
            if clocks.light.admit(now, self.batch, terms.light_rate, burst).is_some() {
                clocks.all.charge(now, self.batch, self.allowed);
                return (self.taken(pace), Verdict::Light);
            }
            if !self.is_ack && excess > if pace.is_real_time() { LIGHT_BYTES / 2 } else { TINY } {
                pace = pace.spent();
            }
        }
        let (ahead, horizon) = (clocks.all.delay(now), terms.horizon());
        let wait =
            if self.has_shaper { time_to_send(self.backlog, terms.heavy_rate) } else { ahead };
        // A flow's recent bytes are to the horizon as the bytes that it holds are to the wait.
        let holds_too_much =
            pace.recent() * (wait >> Terms::MS_SHIFT) > terms.share * u64::from(terms.horizon_ms);
        // A shaper that has lost its packets shows a backlog until another has passed through it.
        if ahead > 0 && (wait > 2 * horizon || wait > horizon / 2 && holds_too_much) {
            return (pace, Verdict::Dropped);
        }
        let is_clear = ahead <= SLACK && self.backlog == 0;
        let bytes = if is_clear { self.batch } else { self.bytes };
        // This limit holds the rate if another tool has removed the shaper.
        match clocks.all.admit(now, bytes, self.allowed, wait + 2 * horizon) {
            None => (pace, Verdict::Dropped),
            Some(_) if is_clear => (self.taken(pace), Verdict::Clear),
            Some(_) => (self.taken(pace), Verdict::Queued),
        }
    }
}
