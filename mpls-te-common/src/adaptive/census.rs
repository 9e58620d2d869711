//! How heavy flows report to the controller.
//!
//! Once in each round of 67 ms, each adds itself and its recent bytes to three sums on its LSP. So
//! the controller reads three words, however many flows there are.

use super::pace::Pace;
use super::terms::Terms;
use crate::clock::Word;
use crate::units::Nanos;

/// A sum's word holds its round above this bit, so that a new round starts it afresh.
const ROUND_AT: u32 = 52;
const SUM: u64 = (1 << ROUND_AT) - 1;
/// A flow's recent bytes count in these steps, up to a number whose square many flows can add.
const STEP: u64 = 256;
const MOST_STEPS: u64 = 1 << 18;

/// The sums of one round. An LSP has two, for the odd rounds and for the even.
pub struct Census<'a, W: Word>(pub [&'a W; 3]);

/// The heavy flows of one LSP in one round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub flows: u64,
    /// The sum of their sizes, and of the squares of those.
    pub sizes: u64,
    pub squares: u64,
}

impl Count {
    #[inline(always)]
    pub const fn round(now: Nanos) -> u64 {
        now >> (Terms::MS_SHIFT + Pace::ROUND_SHIFT)
    }
}

impl<W: Word> Census<'_, W> {
    #[inline(always)]
    pub fn report(&self, round: u64, pace: Pace) {
        let steps = pace.recent().div_ceil(STEP).min(MOST_STEPS);
        add(self.0[0], round, 1);
        add(self.0[1], round, steps);
        add(self.0[2], round, steps * steps);
    }

    pub fn count(&self, round: u64) -> Count {
        let [flows, sizes, squares] =
            self.0.map(|word| Some(word.get()).filter(|it| is_of(*it, round)).unwrap_or(0) & SUM);
        Count { flows, sizes, squares }
    }
}

#[inline(always)]
fn is_of(word: u64, round: u64) -> bool {
    word & !SUM == round << ROUND_AT
}

#[inline(always)]
fn add(word: &impl Word, round: u64, amount: u64) {
    let old = word.get();
    if !is_of(old, round) {
        // If this fails, another CPU has just done it.
        word.swap_if(old, round << ROUND_AT);
    }
    word.add(amount);
}
