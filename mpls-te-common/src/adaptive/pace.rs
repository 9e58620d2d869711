//! What a flow's record remembers of how it sends, in one word.

use bytemuck::{Pod, Zeroable};

use super::terms::Terms;
use crate::units::{Nanos, SECOND};

/// What a flow may send at once and stay light.
pub const LIGHT_BYTES: u64 = 30_000;

/// Why a flow is on its LSP. The names are public, and the numbers index a pinned map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Reason(pub u32);

impl Reason {
    /// It has not moved.
    pub const NEW: Self = Self(0);
    /// It turned heavy, and went where its share was largest.
    pub const HEAVY: Self = Self(1);
    /// It moved for a larger share.
    pub const SHARE: Self = Self(2);
    /// The same, while it had nothing in flight to overtake.
    pub const PAUSE: Self = Self(3);
    /// It is light, and another LSP has become the best.
    pub const BEST: Self = Self(4);
    pub const DOWN: Self = Self(5);
    /// Its LSP lost too much, or was too slow.
    pub const BAD: Self = Self(6);
    pub const DRAINED: Self = Self(7);

    pub const NAMES: [&str; 8] =
        ["new", "heavy", "share", "pause", "best", "down", "bad", "drained"];

    pub const fn name(self) -> &'static str {
        Self::NAMES[self.0 as usize % Self::NAMES.len()]
    }
}

/// Some bits of the word: the lowest, and how many.
#[derive(Clone, Copy)]
struct Bits(u32, u32);

/// The ms of its last packet.
const STAMP: Bits = Bits(0, 12);
/// What it has sent beyond a trickle, in units.
const EXCESS: Bits = Bits(12, 11);
/// Whether its last packet was a bare TCP ACK.
const IS_ACK: Bits = Bits(23, 1);
/// What it has sent within the horizon, in units. It fades as a rate would.
const RECENT: Bits = Bits(24, 28);
/// The rounds for which it must stay where it is.
const STAY: Bits = Bits(52, 5);
/// The rounds in a row in which it has sent data as a light flow, up to 7.
const STREAK: Bits = Bits(57, 3);
const REASON: Bits = Bits(60, 3);
const IS_HEAVY: Bits = Bits(63, 1);

const UNIT: u64 = 16;
const LIGHT_UNITS: u64 = LIGHT_BYTES / UNIT;
/// Bulk transfers fill their frames. RTP keeps to 1,200 B of payload, which is less than this.
const FULL_SIZE: u64 = 1280;
/// A real-time flow's bytes count for 2² times less, so that a key frame does not make it heavy.
const REAL_TIME_SHIFT: u64 = 2;
/// A heavy flow has paused when it is silent for this much longer than the horizon. Until then,
/// only this many bytes in each ms are a trickle.
const PAUSE_MS: u64 = 200;
const LEAST_TRICKLE: u16 = 16;
/// The coarse clock lags the fine one by less than this many ms.
const SKEW: u64 = 64;

impl Bits {
    #[inline(always)]
    const fn most(self) -> u64 {
        (1 << self.1) - 1
    }
}

/// Two CPUs that carry one flow may each overwrite what the other has added. That only makes the
/// flow seem a packet lighter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Pace(pub u64);

/// The time since a flow's last packet.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub ms: u64,
    /// Whether a round began in it.
    pub has_new_round: bool,
}

impl Pace {
    /// A round is 2⁶ ms. Each heavy flow reports once in each.
    pub(super) const ROUND_SHIFT: u32 = 6;

    #[inline(always)]
    const fn get(self, bits: Bits) -> u64 {
        self.0 >> bits.0 & bits.most()
    }

    #[inline(always)]
    const fn with(self, bits: Bits, value: u64) -> Self {
        Self(self.0 & !(bits.most() << bits.0) | (value & bits.most()) << bits.0)
    }

    /// That of a flow whose first packet has `bytes`.
    #[inline(always)]
    pub fn first(now: Nanos, bytes: u64) -> Self {
        Self(0).with(STAMP, now >> Terms::MS_SHIFT).sent(bytes)
    }

    #[inline(always)]
    pub const fn is_heavy(self) -> bool {
        self.get(IS_HEAVY) != 0
    }

    /// Whether it is light and has sent data for half a second without a pause, as a call does.
    #[inline(always)]
    pub const fn is_real_time(self) -> bool {
        self.get(STREAK) == STREAK.most()
    }

    #[inline(always)]
    pub(super) const fn is_ack_stream(self) -> bool {
        self.get(IS_ACK) != 0
    }

    #[inline(always)]
    pub(super) const fn acked(self) -> Self {
        self.with(IS_ACK, 1)
    }

    /// Notes the first packet of a light flow in a round, which came after `gap`.
    #[inline(always)]
    pub(super) fn continued(self, gap: Gap) -> Self {
        let is_steady = gap.ms < 2 << Self::ROUND_SHIFT && !self.is_ack_stream();
        self.with(STREAK, if is_steady { (self.get(STREAK) + 1).min(STREAK.most()) } else { 0 })
    }

    /// The units that `bytes` add to its excess.
    #[inline(always)]
    fn weigh(self, bytes: u64) -> u64 {
        bytes.div_ceil(UNIT) >> if self.is_real_time() { REAL_TIME_SHIFT } else { 0 }
    }

    /// Whether it may send `bytes` and stay light.
    #[inline(always)]
    pub(super) fn has_room_for(self, bytes: u64) -> bool {
        self.get(EXCESS) + self.weigh(bytes) <= LIGHT_UNITS
    }

    #[inline(always)]
    pub const fn reason(self) -> Reason {
        Reason(self.get(REASON) as u32)
    }

    #[inline(always)]
    pub const fn because(self, reason: Reason) -> Self {
        self.with(REASON, reason.0 as u64)
    }

    #[inline(always)]
    pub(super) const fn excess(self) -> u64 {
        self.get(EXCESS) * UNIT
    }

    #[inline(always)]
    pub(super) const fn recent(self) -> u64 {
        self.get(RECENT) * UNIT
    }

    #[inline(always)]
    pub(super) const fn may_move(self) -> bool {
        self.get(STAY) == 0
    }

    #[inline(always)]
    pub(super) const fn staying(self, time: Nanos) -> Self {
        self.with(STAY, time >> (Terms::MS_SHIFT + Self::ROUND_SHIFT))
    }

    #[inline(always)]
    pub(super) const fn weighing(self, is_heavy: bool) -> Self {
        self.with(IS_HEAVY, is_heavy as u64).with(STREAK, 0)
    }

    /// The same, with no room left to be light.
    #[inline(always)]
    pub(super) const fn spent(self) -> Self {
        self.with(EXCESS, LIGHT_UNITS)
    }

    #[inline(always)]
    pub(super) fn sent(self, bytes: u64) -> Self {
        let units = bytes.div_ceil(UNIT);
        self.with(EXCESS, (self.get(EXCESS) + self.weigh(bytes)).min(LIGHT_UNITS))
            .with(IS_ACK, 0)
            .with(RECENT, (self.get(RECENT) + units).min(RECENT.most()))
    }

    /// Brings it up to `now`, when it has a packet of `bytes`. `idle` is a coarser measure of the gap, which does not wrap.
    #[inline(always)]
    pub(super) fn aged(self, bytes: u64, now: Nanos, idle: Nanos, terms: &Terms) -> (Self, Gap) {
        let (then, now) = (self.get(STAMP), now >> Terms::MS_SHIFT);
        let ms = if idle > 2 * SECOND {
            idle >> Terms::MS_SHIFT
        } else {
            (now.wrapping_sub(then).wrapping_add(SKEW) & STAMP.most()).saturating_sub(SKEW)
        };
        let rounds = (then % (1 << Self::ROUND_SHIFT) + ms) >> Self::ROUND_SHIFT;
        let gap = Gap { ms, has_new_round: rounds != 0 };
        if ms == 0 {
            return (self, gap);
        }
        let horizon = u64::from(terms.horizon_ms).max(1);
        // A transfer that a long or lossy path slows down is still a transfer, until it pauses.
        let trickle = if bytes < FULL_SIZE {
            terms.media_trickle
        } else if self.is_heavy() && ms < horizon + PAUSE_MS {
            terms.trickle.min(LEAST_TRICKLE)
        } else {
            terms.trickle
        };
        let aged = self
            .with(STAMP, now)
            .with(EXCESS, self.get(EXCESS).saturating_sub(self.weigh(ms * u64::from(trickle))))
            .with(RECENT, self.get(RECENT) * horizon.saturating_sub(ms) / horizon)
            .with(STAY, self.get(STAY).saturating_sub(rounds));
        (aged, gap)
    }
}
