//! Rates, fractions and time.

use core::fmt;

use bytemuck::{Pod, Zeroable};

/// A time on the monotonic clock, or a length of time, in nanoseconds.
pub type Nanos = u64;

pub const MICROSECOND: Nanos = 1_000;
pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1_000_000_000;

/// A rate in bit/s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Rate(pub u64);

impl Rate {
    /// The highest rate that the arithmetic here is made for.
    pub const MAX: Self = Self(10_000_000_000_000);

    pub const fn kbit(kbit: u64) -> Self {
        Self(kbit * 1_000)
    }

    pub const fn mbit(mbit: u64) -> Self {
        Self(mbit * 1_000_000)
    }

    /// The rate as a configuration would give it, with nothing rounded away.
    pub fn exact(self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let units = [(1_000_000_000, "Gbit"), (1_000_000, "Mbit"), (1_000, "kbit")];
            let whole = units.into_iter().find(|(scale, _)| self.0.is_multiple_of(*scale));
            let (scale, unit) = whole.unwrap_or((1, "bit"));
            write!(f, "{}{unit}", self.0 / scale)
        })
    }

    /// The bytes that this rate sends in `time`.
    pub fn bytes_in(self, time: Nanos) -> u64 {
        let bytes = u128::from(self.0) * u128::from(time) / u128::from(8 * SECOND);
        u64::try_from(bytes).unwrap_or(u64::MAX)
    }
}

impl fmt::Display for Rate {
    /// Writes the rate as a configuration would, to two decimals.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scale, unit) = match self.0 {
            1_000_000_000.. => (1_000_000_000, "Gbit"),
            1_000_000.. => (1_000_000, "Mbit"),
            1_000.. => (1_000, "kbit"),
            _ => (1, "bit"),
        };
        let hundredths = (u128::from(self.0) * 100 + scale / 2) / scale;
        match (hundredths / 100, hundredths % 100) {
            (whole, 0) => write!(f, "{whole}{unit}"),
            (whole, part) if part % 10 == 0 => write!(f, "{whole}.{}{unit}", part / 10),
            (whole, part) => write!(f, "{whole}.{part:02}{unit}"),
        }
    }
}

/// A number from 0 to 1, in steps of 1/65536.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct Fraction(u32);

impl Fraction {
    const SCALE: u64 = 1 << 16;
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(Self::SCALE as u32);

    /// `part / whole`, to the nearest step and at most 1. It is 0 when `whole` is.
    pub const fn ratio(part: u64, whole: u64) -> Self {
        if whole == 0 {
            Self::ZERO
        } else if part >= whole {
            Self::ONE
        } else {
            Self(((part as u128 * Self::SCALE as u128 + whole as u128 / 2) / whole as u128) as u32)
        }
    }

    /// This fraction of `amount`, rounded down.
    #[inline(always)]
    pub const fn of(self, amount: u64) -> u64 {
        let steps = self.0 as u64;
        amount / Self::SCALE * steps + amount % Self::SCALE * steps / Self::SCALE
    }

    /// The product of two fractions.
    pub const fn times(self, other: Self) -> Self {
        Self(self.of(other.0 as u64) as u32)
    }

    /// One less this fraction.
    pub const fn complement(self) -> Self {
        Self(Self::ONE.0.saturating_sub(self.0))
    }

    /// Whether an event of this probability happens, given 16 random bits.
    #[inline(always)]
    pub const fn happens(self, random: u16) -> bool {
        (random as u32) < self.0
    }

    pub fn to_f64(self) -> f64 {
        f64::from(self.0) / Self::SCALE as f64
    }
}
