//! The virtual clock: one word that says when a queue will be empty.
//!
//! A packet moves the word on by its length ÷ the rate. The word's distance from now is the
//! queue's delay. Nothing is ever dequeued, so no timer is needed.

use core::cell::Cell;

use crate::units::{Nanos, Rate, SECOND};

/// The clock counts sixteenths of a nanosecond, so that a 64 B packet at 100 Gbit/s is still
/// charged to within 1%. It wraps after 36 years of uptime.
const TICKS_PER_NANO: u64 = 16;
const TICKS_PER_BYTE_AT_ONE_BIT: u64 = 8 * SECOND * TICKS_PER_NANO;

/// The largest buffer, in bytes. Anything up to this converts to ticks without overflow.
pub const MAX_BUFFER: u32 = 128_000_000;

/// How often a packet retries after losing the race for the word. After that it is charged with
/// an atomic add, which cannot fail; a clock so contended has just been brought up to date.
const ATTEMPTS: u32 = 2;

/// A 64-bit word that others may be changing.
pub trait Word {
    fn get(&self) -> u64;
    /// Stores `new` if the word holds `old`, and returns what it held.
    fn swap_if(&self, old: u64, new: u64) -> u64;
    fn add(&self, amount: u64);
}

impl Word for Cell<u64> {
    fn get(&self) -> u64 {
        Cell::get(self)
    }

    fn swap_if(&self, old: u64, new: u64) -> u64 {
        let held = Cell::get(self);
        if held == old {
            self.set(new);
        }
        held
    }

    fn add(&self, amount: u64) {
        self.set(Cell::get(self).saturating_add(amount));
    }
}

#[cfg(not(target_arch = "bpf"))]
mod atomic {
    use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

    impl super::Word for AtomicU64 {
        fn get(&self) -> u64 {
            self.load(Relaxed)
        }

        fn swap_if(&self, old: u64, new: u64) -> u64 {
            self.compare_exchange(old, new, Relaxed, Relaxed).unwrap_or_else(|held| held)
        }

        fn add(&self, amount: u64) {
            self.fetch_add(amount, Relaxed);
        }
    }
}

#[inline(always)]
fn ticks(bytes: u32, rate: Rate) -> u64 {
    let rate = rate.0.max(1);
    (u64::from(bytes.min(MAX_BUFFER)) * TICKS_PER_BYTE_AT_ONE_BIT + rate / 2) / rate
}

/// The time that `rate` takes to send `bytes`.
#[inline(always)]
pub fn time_to_send(bytes: u32, rate: Rate) -> Nanos {
    ticks(bytes, rate) / TICKS_PER_NANO
}

/// A queue, measured by the word that it borrows.
pub struct Clock<'a, W: Word>(pub &'a W);

impl<W: Word> Clock<'_, W> {
    /// How long a packet that came now would wait.
    #[inline(always)]
    pub fn delay(&self, now: Nanos) -> Nanos {
        (self.0.get() / TICKS_PER_NANO).saturating_sub(now)
    }

    /// Queues `bytes` and returns their wait, or `None` if that wait is over `limit`.
    #[inline(always)]
    pub fn admit(&self, now: Nanos, bytes: u32, rate: Rate, limit: Nanos) -> Option<Nanos> {
        let now = now.wrapping_mul(TICKS_PER_NANO);
        let cost = ticks(bytes, rate);
        let mut empty_at = self.0.get();
        let mut wait = 0;
        for _ in 0..ATTEMPTS {
            let start = empty_at.max(now);
            wait = (start - now) / TICKS_PER_NANO;
            if wait > limit {
                return None;
            }
            let held = self.0.swap_if(empty_at, start.wrapping_add(cost));
            if held == empty_at {
                return Some(wait);
            }
            empty_at = held;
        }
        self.0.add(cost);
        Some(wait)
    }

    /// Queues `bytes` however long the queue is.
    #[inline(always)]
    pub fn charge(&self, now: Nanos, bytes: u32, rate: Rate) {
        self.admit(now, bytes, rate, Nanos::MAX);
    }

    /// Keeps the backlog in bytes the same while the rate changes from `old` to `new`.
    pub fn rescale(&self, now: Nanos, old: Rate, new: Rate) {
        let now = now.wrapping_mul(TICKS_PER_NANO);
        let mut empty_at = self.0.get();
        while empty_at > now {
            let left = u128::from(empty_at - now) * u128::from(old.0) / u128::from(new.0.max(1));
            let scaled = now.saturating_add(u64::try_from(left).unwrap_or(u64::MAX));
            let held = self.0.swap_if(empty_at, scaled);
            if held == empty_at {
                return;
            }
            empty_at = held;
        }
    }
}
