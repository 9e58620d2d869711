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
const EXCESS: Bits = Bits(12, 12);
/// What it has sent within the horizon, in units. It fades as a rate would.
const RECENT: Bits = Bits(24, 28);
/// The rounds for which it must stay where it is.
const STAY: Bits = Bits(52, 8);
const REASON: Bits = Bits(60, 3);
const IS_HEAVY: Bits = Bits(63, 1);

const UNIT: u64 = 16;
const LIGHT_UNITS: u64 = LIGHT_BYTES / UNIT;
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
        self.with(IS_HEAVY, is_heavy as u64)
    }

    /// The same, with no room left to be light.
    #[inline(always)]
    pub(super) const fn spent(self) -> Self {
        self.with(EXCESS, LIGHT_UNITS)
    }

    #[inline(always)]
    pub(super) fn sent(self, bytes: u64) -> Self {
        let units = bytes.div_ceil(UNIT);
        self.with(EXCESS, (self.get(EXCESS) + units).min(LIGHT_UNITS))
            .with(RECENT, (self.get(RECENT) + units).min(RECENT.most()))
    }

    /// Brings it up to `now`. `idle` is a coarser measure of the gap, which does not wrap.
    #[inline(always)]
    pub(super) fn aged(self, now: Nanos, idle: Nanos, terms: &Terms) -> (Self, Gap) {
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
        let aged = self
            .with(STAMP, now)
            .with(EXCESS, self.get(EXCESS).saturating_sub(ms * u64::from(terms.trickle) / UNIT))
            .with(RECENT, self.get(RECENT) * horizon.saturating_sub(ms) / horizon)
            .with(STAY, self.get(STAY).saturating_sub(rounds));
        (aged, gap)
    }
}
