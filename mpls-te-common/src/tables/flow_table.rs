//! The flow table: a hash table in a plain array, which the programs and the agent share with no lock.
//!
//! A flow's key and record fill one cache line. Eight such slots are a *bucket*, and one word holds
//! a byte of each one's hash, or 0 for a free slot. A flow stands in one of two buckets, and never moves.
//!
//! | Line | Holds |
//! |---|---|
//! | 0 | the secret of the hash, the number of buckets, and the most flows |
//! | 1 | the number of flows |
//! | from 2 | the buckets' words |
//! | then | the slots |

use super::flow::{Flow, FlowKey};
use crate::policy::mix;

pub const LINE_WORDS: usize = 8;
pub const KEY_WORDS: usize = 5;
/// It has the IP version, so it is 0 only in a slot that is free or is being filled.
const LAST: usize = KEY_WORDS - 1;

const HEAD: u32 = 0;
const BUCKETS: usize = KEY_WORDS;
const MOST: usize = KEY_WORDS + 1;
const COUNT: u32 = 1;
const FIRST_TAGS: u32 = 2;

const WAYS: u32 = 8;
/// With more slots free than this, a flow's first bucket takes it, since that is the faster to find.
const ROOMY: u64 = 2;
const ONES: u64 = u64::MAX / 255;

/// Eight words that others may be changing.
pub trait Line: Copy {
    fn get(self, word: usize) -> u64;
    fn set(self, word: usize, value: u64);
    fn add(self, word: usize, amount: u64);
    /// Returns whether the word held `old`, and so now holds `new`.
    fn replace(self, word: usize, old: u64, new: u64) -> bool;
}

/// What [`FlowTable::add`] has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Added {
    Yes,
    /// Someone has added it, is adding it, or has just changed its bucket.
    Raced,
    NoRoom,
}

/// So many that they are little over half full at the most. Then both of a new flow's are full
/// about once in a million times.
const fn buckets(most: u32) -> u32 {
    (most / 64 * 15 + 32).next_multiple_of(LINE_WORDS as u32)
}

/// The size of the array for `most` flows.
pub const fn flow_lines(most: u32) -> u32 {
    first_slot(buckets(most), buckets(most))
}

#[inline(always)]
const fn first_slot(bucket: u32, buckets: u32) -> u32 {
    FIRST_TAGS + buckets / LINE_WORDS as u32 + bucket * WAYS
}

/// The top bit of each byte that is `tag`.
#[inline(always)]
const fn matches(tags: u64, tag: u64) -> u64 {
    let (differences, low) = (tags ^ tag.wrapping_mul(ONES), 0x7f * ONES);
    !(((differences & low) + low) | differences | low)
}

/// The number of the first byte among [`matches`].
#[inline(always)]
const fn first(matches: u64) -> u32 {
    (((matches & matches.wrapping_neg()) >> 7).wrapping_mul(0x0001_0203_0405_0607) >> 56) as u32
        % WAYS
}

#[inline(always)]
const fn how_many(matches: u64) -> u64 {
    (matches >> 7).wrapping_mul(ONES) >> 56
}

#[inline(always)]
fn words(key: &FlowKey) -> &[u64; KEY_WORDS] {
    bytemuck::cast_ref(key)
}

#[inline(always)]
fn holds(slot: impl Line, key: &FlowKey) -> bool {
    let differs = |word: usize| slot.get(word) ^ words(key)[word];
    differs(LAST) | differs(0) | differs(1) | differs(2) | differs(3) == 0
}

/// Where a flow may stand.
#[derive(Clone, Copy)]
pub struct Hash {
    pub bits: u64,
    /// How many the table has.
    pub buckets: u32,
}

impl Hash {
    #[inline(always)]
    const fn tag(self) -> u64 {
        (self.bits >> 16 & 0xffff) * 255 / 0x1_0000 + 1
    }

    /// The slot of a bucket that it takes if that is free.
    #[inline(always)]
    const fn way(self) -> u32 {
        (self.bits >> 13) as u32 % WAYS
    }

    /// The first or the second.
    #[inline(always)]
    const fn bucket(self, choice: u32) -> u32 {
        let bits = if choice == 0 { self.bits } else { mix(self.bits) };
        (((bits >> 32) * self.buckets as u64) >> 32) as u32
    }
}

pub trait FlowTable: Copy {
    type Line: Line;

    fn line(self, number: u32) -> Option<Self::Line>;

    /// Makes an array of zeroes a table, and leaves a table as it is.
    fn prepare(self, most: u32, secret: [u64; KEY_WORDS]) {
        if let Some(head) = self.line(HEAD).filter(|head| head.get(BUCKETS) == 0) {
            secret.into_iter().enumerate().for_each(|(word, value)| head.set(word, value));
            head.set(MOST, most.into());
            head.set(BUCKETS, buckets(most).into());
        }
    }

    /// Whoever lacks the secret cannot aim flows at one bucket.
    #[inline(always)]
    fn hash(self, key: &FlowKey) -> Hash {
        let Some(head) = self.line(HEAD) else { return Hash { bits: 0, buckets: 0 } };
        let term = |word: usize| {
            let hidden = words(key)[word] ^ head.get(word);
            (hidden >> 32) * u64::from(hidden as u32)
        };
        let front = term(0).wrapping_add(term(1)).wrapping_add(term(2));
        let bits = mix(front.wrapping_add(term(3)).wrapping_add(term(LAST)));
        Hash { bits, buckets: head.get(BUCKETS) as u32 }
    }

    /// Looks only in the slot where most flows are, and so reads no other line.
    #[inline(always)]
    fn glance(self, key: &FlowKey, hash: Hash) -> Option<Self::Line> {
        let slot = self.line(first_slot(hash.bucket(0), hash.buckets) + hash.way())?;
        holds(slot, key).then_some(slot)
    }

    #[inline(always)]
    fn find(self, key: &FlowKey, hash: Hash) -> Option<Self::Line> {
        // Both are read at once, so that their cache misses overlap.
        let (near, far) = (Bucket::of(self, hash, 0)?, Bucket::of(self, hash, 1)?);
        match near.search(key, hash, false) {
            None => far.search(key, hash, false),
            found => found,
        }
    }

    #[inline(always)]
    fn add(self, key: &FlowKey, hash: Hash, flow: Flow) -> Added {
        let Some(near) = Bucket::of(self, hash, 0) else { return Added::NoRoom };
        let Some(far) = Bucket::of(self, hash, 1) else { return Added::NoRoom };
        if near.search(key, hash, true).is_some() || far.search(key, hash, true).is_some() {
            return Added::Raced;
        }
        let room = near.room(hash);
        let bucket = if room > ROOMY || room >= far.room(hash) { near } else { far };
        let free = matches(bucket.tags, 0);
        let own = free & (0x80 << (8 * hash.way()));
        let free = if own == 0 { free } else { own };
        let Some(head) = self.line(HEAD) else { return Added::NoRoom };
        let Some(count) = self.line(COUNT) else { return Added::NoRoom };
        if count.get(0) >= head.get(MOST) || bucket.room(hash) == 0 {
            return Added::NoRoom;
        }
        let Some(slot) = bucket.slot(free) else { return Added::NoRoom };
        if !bucket.change(bucket.tags | hash.tag() << (8 * first(free))) {
            return Added::Raced;
        }
        count.add(0, 1);
        slot.set(KEY_WORDS, flow.placement.0);
        slot.set(KEY_WORDS + 1, flow.activity.0);
        slot.set(KEY_WORDS + 2, flow.pace.0);
        // In this order, so that the key is whole when it can be found.
        for word in 0..KEY_WORDS {
            slot.set(word, words(key)[word]);
        }
        Added::Yes
    }

    /// Visits every flow, and removes those for which `keeps` is false. One that is being added has no
    /// key yet. Only one caller at a time may remove any.
    fn retain(self, mut keeps: impl FnMut(Option<&FlowKey>, &Flow) -> bool) {
        let (Some(head), Some(count)) = (self.line(HEAD), self.line(COUNT)) else { return };
        let buckets = head.get(BUCKETS) as u32;
        for bucket in (0..buckets).filter_map(|number| Bucket::new(self, number, buckets)) {
            for way in (0..WAYS).filter(|way| bucket.tags >> (8 * way) & 0xff != 0) {
                let Some(slot) = self.line(bucket.first_slot + way) else { continue };
                let (key, flow) = read_slot(slot);
                if !keeps(Some(&key).filter(|key| key.ip_version != 0), &flow) {
                    slot.set(LAST, 0);
                    let tag = bucket.tags & (0xff << (8 * way));
                    bucket.line.add(bucket.word(), tag.wrapping_neg());
                    count.add(0, u64::MAX);
                }
            }
        }
    }
}

pub fn read_slot(slot: impl Line) -> (FlowKey, Flow) {
    let last = slot.get(LAST);
    let key: [u64; KEY_WORDS] =
        core::array::from_fn(|at| if at == LAST { last } else { slot.get(at) });
    let flow: [u64; LINE_WORDS - KEY_WORDS] = core::array::from_fn(|at| slot.get(KEY_WORDS + at));
    (bytemuck::cast(key), bytemuck::cast(flow))
}

#[derive(Clone, Copy)]
struct Bucket<T: FlowTable> {
    table: T,
    line: T::Line,
    number: u32,
    /// Its word, as it was read.
    tags: u64,
    first_slot: u32,
}

impl<T: FlowTable> Bucket<T> {
    #[inline(always)]
    fn of(table: T, hash: Hash, choice: u32) -> Option<Self> {
        Self::new(table, hash.bucket(choice), hash.buckets)
    }

    #[inline(always)]
    fn new(table: T, number: u32, buckets: u32) -> Option<Self> {
        let line = table.line(FIRST_TAGS + number / LINE_WORDS as u32)?;
        let first_slot = first_slot(number, buckets);
        Some(Self { table, line, number, tags: line.get(number as usize % LINE_WORDS), first_slot })
    }

    #[inline(always)]
    fn word(self) -> usize {
        self.number as usize % LINE_WORDS
    }

    #[inline(always)]
    fn change(self, tags: u64) -> bool {
        self.line.replace(self.word(), self.tags, tags)
    }

    /// The first of some [`matches`].
    #[inline(always)]
    fn slot(self, matches: u64) -> Option<T::Line> {
        if matches == 0 { None } else { self.table.line(self.first_slot + first(matches)) }
    }

    /// The flow's slot; or with `or_blank`, one that may be about to be. No more than two flows of a
    /// bucket share a tag.
    #[inline(always)]
    fn search(self, key: &FlowKey, hash: Hash, or_blank: bool) -> Option<T::Line> {
        let mut alike = matches(self.tags, hash.tag());
        for _ in 0..2 {
            let slot = self.slot(alike)?;
            if holds(slot, key) || or_blank && slot.get(LAST) == 0 {
                return Some(slot);
            }
            alike &= alike.wrapping_sub(1);
        }
        None
    }

    /// The slots that a flow could take.
    #[inline(always)]
    fn room(self, hash: Hash) -> u64 {
        let alike = matches(self.tags, hash.tag());
        if alike & alike.wrapping_sub(1) != 0 { 0 } else { how_many(matches(self.tags, 0)) }
    }
}
