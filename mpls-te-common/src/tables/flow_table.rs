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
//!
//! The last word of a slot's key is also its lock. It is 0 while the slot is free or has an owner.
//! A writer becomes the owner by setting the slot's tag, or by swapping that word to 0. It then
//! publishes the word by compare-and-swap, which is a full barrier on every architecture.

use super::flow::{Activity, Flow, FlowKey, Placement};
use super::flow_expiry::FlowState;
use crate::policy::mix;

pub const LINE_WORDS: usize = 8;
pub const KEY_WORDS: usize = 5;
/// It has the IP version, so it is 0 only in a slot that is free or is being filled.
const LAST: usize = KEY_WORDS - 1;

const PLACEMENT: usize = KEY_WORDS;
const ACTIVITY: usize = KEY_WORDS + 1;
const PACE: usize = KEY_WORDS + 2;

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
    /// It is atomic, and in the programs it is no barrier.
    fn add(self, word: usize, amount: u64);
    /// Returns whether the word held `old`, and so now holds `new`. It is a full barrier.
    fn replace(self, word: usize, old: u64, new: u64) -> bool;

    /// The same line, whose loads come after the load that gave `_loaded`. A line whose loads have
    /// acquire ordering needs to do nothing.
    #[inline(always)]
    fn after(self, _loaded: u64) -> Self {
        self
    }
}

/// A flow's slot, with what it held while it had the flow's key.
#[derive(Clone, Copy)]
pub struct Found<L> {
    pub slot: L,
    pub placement: Placement,
    /// The key's last word, with the flow's state.
    last: u64,
}

impl<L: Line> Found<L> {
    /// Reads a slot, unless it holds another key or is replaced meanwhile.
    #[inline(always)]
    pub fn in_slot(slot: L, key: &FlowKey) -> Option<Self> {
        let last = slot.get(LAST);
        let slot = slot.after(last);
        let differs = |word: usize| slot.get(word) ^ words(key)[word];
        let addresses = differs(0) | differs(1) | differs(2) | differs(3);
        let placement = slot.get(PLACEMENT);
        // Otherwise a flow that loses its slot could send a packet down its successor's LSP.
        let changes = slot.after(placement).get(LAST) ^ last;
        let is_same = addresses | (changes | last ^ words(key)[LAST]) & !FlowState::MASK == 0;
        is_same.then_some(Self { slot, placement: Placement(placement), last })
    }

    #[inline(always)]
    pub fn state(self) -> FlowState {
        FlowState(self.last & FlowState::MASK)
    }

    /// Does nothing if the slot has changed since it was read.
    #[inline(always)]
    pub fn set_state(self, state: FlowState) {
        self.slot.replace(LAST, self.last, self.last & !FlowState::MASK | state.0);
    }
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
    differs(LAST) & !FlowState::MASK | differs(0) | differs(1) | differs(2) | differs(3) == 0
}

/// Writes a new flow into a slot that the caller owns, and publishes it.
#[inline(always)]
fn fill(slot: impl Line, key: &FlowKey, flow: &Flow, state: FlowState) {
    slot.set(PLACEMENT, flow.placement.0);
    slot.set(ACTIVITY, flow.activity.0);
    slot.set(PACE, flow.pace.0);
    for word in 0..LAST {
        slot.set(word, words(key)[word]);
    }
    slot.replace(LAST, 0, words(key)[LAST] | state.0);
}

/// Makes the caller the owner of a slot whose flow has expired.
#[inline(always)]
fn claim(slot: impl Line, has_expired: impl Fn(FlowState, Activity) -> bool) -> bool {
    let last = slot.get(LAST);
    let is_due = || has_expired(FlowState(last & FlowState::MASK), Activity(slot.get(ACTIVITY)));
    if last == 0 || !is_due() || !slot.replace(LAST, last, 0) {
        return false;
    }
    // The flow may have sent since, or another one with the same ports may have replaced it.
    if is_due() {
        return true;
    }
    slot.replace(LAST, 0, last);
    false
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

    /// The slot that a flow takes if it is free, and so where most flows are.
    #[inline(always)]
    fn home_slot(self, hash: Hash) -> Option<Self::Line> {
        self.line(first_slot(hash.bucket(0), hash.buckets) + hash.way())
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
    fn add(self, key: &FlowKey, hash: Hash, flow: &Flow, state: FlowState) -> Added {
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
        // The sweeper of kernel state 2 could free a slot and leave its key.
        slot.set(LAST, 0);
        fill(slot, key, flow, state);
        Added::Yes
    }

    /// Puts a new flow in place of an expired one, after [`Self::add`] has found no room.
    /// `choice` says which of its two buckets is searched.
    #[inline(always)]
    fn replace_expired(
        self,
        key: &FlowKey,
        (hash, choice): (Hash, u32),
        flow: &Flow,
        has_expired: impl Fn(FlowState, Activity) -> bool + Copy,
    ) -> Added {
        let Some(bucket) = Bucket::of(self, hash, choice).filter(|it| it.takes_tag(hash)) else {
            return Added::NoRoom;
        };
        // Its home slot comes first, since that is the fastest to find.
        for step in 0..WAYS {
            let way = (hash.way() + step) % WAYS;
            let Some(slot) = self.line(bucket.first_slot + way) else { break };
            if claim(slot, has_expired) {
                bucket.set_tag(way, hash.tag());
                fill(slot, key, flow, FlowState::NEW);
                return Added::Yes;
            }
        }
        Added::NoRoom
    }

    /// The flows that it holds, and the most that it may.
    fn occupancy(self) -> (u64, u64) {
        let word = |line, word| self.line(line).map_or(0, |line| line.get(word));
        (word(COUNT, 0), word(HEAD, MOST))
    }

    /// Visits every flow.
    fn each(self, mut visit: impl FnMut(&FlowKey, &Flow, FlowState)) {
        each_slot(self, |_, _, slot| {
            if let Some((key, flow, state)) = read_slot(slot) {
                visit(&key, &flow, state);
            }
        });
    }

    /// Removes the flows that have expired. It never touches a slot that is being filled.
    fn remove_expired(self, has_expired: impl Fn(FlowState, Activity) -> bool) {
        let Some(count) = self.line(COUNT) else { return };
        each_slot(self, |bucket, way, slot| {
            if claim(slot, &has_expired) {
                bucket.set_tag(way, 0);
                count.add(0, u64::MAX);
            }
        });
    }
}

/// Visits each slot that has a tag.
fn each_slot<T: FlowTable>(table: T, mut visit: impl FnMut(Bucket<T>, u32, T::Line)) {
    let buckets = table.line(HEAD).map_or(0, |head| head.get(BUCKETS) as u32);
    for bucket in (0..buckets).filter_map(|number| Bucket::new(table, number, buckets)) {
        for way in (0..WAYS).filter(|way| bucket.tags >> (8 * way) & 0xff != 0) {
            table.line(bucket.first_slot + way).into_iter().for_each(|it| visit(bucket, way, it));
        }
    }
}

/// What a slot holds, unless it is free or is being written.
pub fn read_slot(slot: impl Line) -> Option<(FlowKey, Flow, FlowState)> {
    let last = slot.get(LAST);
    let key: [u64; KEY_WORDS] =
        core::array::from_fn(|at| if at == LAST { last & !FlowState::MASK } else { slot.get(at) });
    let flow = [PLACEMENT, ACTIVITY, PACE].map(|word| slot.get(word));
    let is_whole = last != 0 && slot.get(LAST) & !FlowState::MASK == key[LAST];
    is_whole.then(|| (bytemuck::cast(key), bytemuck::cast(flow), FlowState(last & FlowState::MASK)))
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

    /// Changes the tag of a slot that the caller owns. Others may be changing their own.
    #[inline(always)]
    fn set_tag(self, way: u32, tag: u64) {
        let old = self.line.get(self.word()) >> (8 * way) & 0xff;
        self.line.add(self.word(), tag.wrapping_sub(old) << (8 * way));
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

    /// Whether fewer than two of its flows have this hash's tag.
    #[inline(always)]
    fn takes_tag(self, hash: Hash) -> bool {
        let alike = matches(self.tags, hash.tag());
        alike & alike.wrapping_sub(1) == 0
    }

    /// The slots that a flow could take.
    #[inline(always)]
    fn room(self, hash: Hash) -> u64 {
        if self.takes_tag(hash) { how_many(matches(self.tags, 0)) } else { 0 }
    }
}
