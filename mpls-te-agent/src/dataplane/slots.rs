//! Handing out runs of a table's slots.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use mpls_te_common::units::{Nanos, SECOND};

/// A packet that found a record may read it for some microseconds more, or as long as its CPU
/// stalls. So a slot rests for this long before it holds another record.
const REST: Nanos = SECOND;

pub(super) struct Slots {
    /// Those that have never been used.
    fresh: Range<usize>,
    /// By length: the first slot of each run that was given back, and when it has rested.
    resting: HashMap<usize, VecDeque<(usize, Nanos)>>,
}

impl Slots {
    pub(super) fn new(slots: Range<usize>) -> Self {
        Self { fresh: slots, resting: HashMap::new() }
    }

    /// The first of `len` slots in a row, and whether they have been used before.
    pub(super) fn take(&mut self, len: usize, now: Nanos) -> Option<(usize, bool)> {
        let rested =
            self.resting.get_mut(&len).and_then(|runs| runs.pop_front_if(|run| run.1 <= now));
        if let Some((first, _)) = rested {
            return Some((first, true));
        }
        (len <= self.fresh.len()).then(|| {
            self.fresh.start += len;
            (self.fresh.start - len, false)
        })
    }

    pub(super) fn give_back(&mut self, first: usize, len: usize, now: Nanos) {
        self.resting.entry(len).or_default().push_back((first, now + REST));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_is_used_again_only_after_it_has_rested() {
        let mut slots = Slots::new(1..6);
        assert_eq!([slots.take(2, 0), slots.take(3, 0)], [Some((1, false)), Some((3, false))]);
        slots.give_back(1, 2, 5);
        assert_eq!([slots.take(2, REST + 4), slots.take(3, REST + 5)], [None, None]);
        assert_eq!([slots.take(2, REST + 5), slots.take(2, REST + 5)], [Some((1, true)), None]);
    }
}
