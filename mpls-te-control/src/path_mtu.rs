//! Finding the largest packet that an LSP carries, by padded probes, in the manner of RFC 8899.
//!
//! A *step* tries several sizes at once, a few times each. Each step leaves a narrower range for
//! the next. Every step tries the largest sizes again, so loss alone hardly ever lowers the result.

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

/// No IP path is narrower. If not even this is answered, nothing is learnt.
const FLOOR: u32 = 256;
/// The sizes that a step tries between the largest that is known to pass and the smallest that is not.
const CUTS: u32 = 7;
const TRIES: u32 = 4;
const TRY_GAP: Nanos = 50 * MILLISECOND;
/// The wait for answers after the last try, beside two round trips.
const PATIENCE: Nanos = 100 * MILLISECOND;
/// The time from one check to the next, and the same on a path that is known to be narrow.
const REST: Nanos = 2 * SECOND;
const NARROW_REST: Nanos = 5 * SECOND;

/// The search on one LSP. Sizes count labels and payload.
#[derive(Clone, Debug)]
pub struct PathMtu {
    /// What the first link takes.
    ceiling: u32,
    found: u32,
    /// The largest size that this search has seen answered, or 0.
    passed: u32,
    /// The smallest that it has given up on, or one more than the ceiling.
    failed: u32,
    /// Of the present step.
    sizes: Vec<u32>,
    tries: u32,
    was_answered: bool,
    due: Nanos,
}

impl PathMtu {
    pub fn new(ceiling: u32, first_check: Nanos) -> Self {
        let (passed, sizes, tries, was_answered) = Default::default();
        Self {
            ceiling,
            found: ceiling,
            passed,
            failed: ceiling + 1,
            sizes,
            tries,
            was_answered,
            due: first_check,
        }
    }

    pub fn ceiling(&self) -> u32 {
        self.ceiling
    }

    pub fn mtu(&self) -> u32 {
        self.found
    }

    pub fn next_timer(&self) -> Nanos {
        self.due
    }

    /// The sizes of the probes that are to be sent now.
    pub fn poll(&mut self, now: Nanos, round_trip: Nanos) -> Vec<u32> {
        if now < self.due {
            return Vec::new();
        }
        if self.tries == TRIES && !self.narrow_down(now) {
            return Vec::new();
        }
        if self.sizes.is_empty() {
            self.sizes = self.with_usual(vec![self.found + 1]);
        }
        self.tries += 1;
        let is_first = self.tries == 1 && self.passed == 0;
        let wait = if self.tries == TRIES { PATIENCE } else { TRY_GAP };
        self.due = now + wait + if is_first || self.tries == TRIES { 2 * round_trip } else { 0 };
        // Most checks end at their first answer, so they cost one probe.
        let is_wanted =
            |size: &u32| if is_first { *size >= self.found } else { *size >= self.passed };
        self.sizes.iter().copied().filter(is_wanted).collect()
    }

    pub fn answer(&mut self, now: Nanos, size: u32) {
        if !self.sizes.contains(&size) {
            return;
        }
        (self.passed, self.was_answered) = (self.passed.max(size), true);
        if size >= self.failed {
            self.failed = self.ceiling + 1;
        }
        if size == self.ceiling {
            self.conclude(now, size);
        }
    }

    /// Ends a step, and returns whether another follows.
    fn narrow_down(&mut self, now: Nanos) -> bool {
        let lost = self.sizes.iter().copied().filter(|size| *size > self.passed);
        self.failed = lost.fold(self.failed, u32::min);
        let (passed, range) = (self.passed, self.failed - self.passed);
        if !self.was_answered || range == 1 {
            self.conclude(now, if self.was_answered { passed } else { self.found });
            return false;
        }
        let cuts = (1..=CUTS).map(|cut| passed + (range * cut).div_ceil(CUTS + 1));
        self.sizes = self.with_usual(cuts.chain([passed]).collect());
        (self.tries, self.was_answered) = (0, false);
        true
    }

    fn with_usual(&self, mut sizes: Vec<u32>) -> Vec<u32> {
        sizes.extend([FLOOR, self.found, self.ceiling]);
        sizes.retain(|size| *size <= self.ceiling);
        sizes.sort_unstable();
        sizes.dedup();
        sizes
    }

    fn conclude(&mut self, now: Nanos, found: u32) {
        let rest = if found == self.ceiling { REST } else { NARROW_REST };
        *self = Self { found, ..Self::new(self.ceiling, now + rest) };
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_common::policy::mix;

    use super::*;

    /// Runs it until `end`, and returns the sizes sent and the least MTU that it gave meanwhile.
    fn run(
        search: &mut PathMtu,
        end: Nanos,
        mut passes: impl FnMut(u32) -> bool,
    ) -> (Vec<u32>, u32) {
        let (mut sent, mut least) = (Vec::new(), search.mtu());
        while search.next_timer() <= end {
            let now = search.next_timer();
            for size in search.poll(now, 10 * MILLISECOND) {
                sent.push(size);
                if passes(size) {
                    search.answer(now, size);
                }
            }
            least = least.min(search.mtu());
        }
        (sent, least)
    }

    #[test]
    fn every_narrow_path_is_found_exactly_and_soon() {
        for narrow in (FLOOR..1472).chain([8000]) {
            let mut search = PathMtu::new(if narrow < 1472 { 1472 } else { 8972 }, 0);
            let (_, least) = run(&mut search, 2 * SECOND, |size| size <= narrow);
            assert_eq!((search.mtu(), least), (narrow, narrow));
        }
    }

    #[test]
    fn a_wide_path_costs_one_probe_a_check() {
        assert_eq!(run(&mut PathMtu::new(1472, 0), 9 * SECOND, |_| true), (vec![1472; 5], 1472));
    }

    #[test]
    fn it_follows_a_path_both_ways() {
        let mut search = PathMtu::new(1472, 0);
        for (round, narrow) in (1..).zip([1300, 1400, 900, 1472]) {
            run(&mut search, round * 8 * SECOND, |size| size <= narrow);
            assert_eq!(search.mtu(), narrow);
        }
    }

    #[test]
    fn neither_loss_nor_silence_lowers_it() {
        let (mut search, mut count) = (PathMtu::new(1472, 0), 0);
        let loses_a_third = |_| {
            count += 1;
            !mix(count).is_multiple_of(3)
        };
        assert_eq!(run(&mut search, 3600 * SECOND, loses_a_third).1, 1472);
        assert_eq!(run(&mut search, 3700 * SECOND, |_| false).1, 1472);
    }
}
