//! Memory of a map, which the agent and other CPUs may write at any time.
//!
//! A Rust reference would promise that they do not, so none is ever formed. `read!(lsp.state)`
//! loads a field once, and `field!(lsp.clock)` gives a handle to it.

use core::intrinsics::{AtomicOrdering::Relaxed, atomic_cxchg, atomic_xadd};
use core::ptr::NonNull;

use bytemuck::Pod;
use mpls_te_common::clock::Word;

use crate::verifier::opaque;

/// A map's value, or a part of one. Any bytes are a valid `Pod`, so no writer can spoil it.
#[derive(Clone, Copy)]
pub struct Record<T: Pod>(NonNull<T>);

/// The handle of a field, as in `field!(flow.activity.0)`.
macro_rules! field {
    ($record:ident $(. $name:tt)+) => {{
        let whole = $crate::record::Record::as_ptr($record);
        // SAFETY: a field lies within its record, and `&raw` forms no reference.
        unsafe { $crate::record::Record::new(&raw mut (*whole)$(.$name)+) }
    }};
}
pub(crate) use field;

/// The value of a field, as in `read!(lsp.stack.depth)`. Two reads may differ.
macro_rules! read {
    ($($path:tt)+) => {
        $crate::record::field!($($path)+).load()
    };
}
pub(crate) use read;

impl<T: Pod> Record<T> {
    /// # Safety
    ///
    /// `place` is aligned, and stays readable and writable for as long as the program runs.
    #[inline(always)]
    pub unsafe fn new(place: *mut T) -> Self {
        // SAFETY: what is readable is not null.
        Self(unsafe { NonNull::new_unchecked(place) })
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut T {
        self.0.as_ptr()
    }

    /// The same record, whose address depends on `loaded`. BPF has no acquire load before Linux
    /// 6.15, but arm64 and the other weakly ordered CPUs keep a load after the one that gave its
    /// address.
    #[inline(always)]
    pub fn ordered_after(self, loaded: u64) -> Self {
        // The verifier sees that this is 0, and LLVM does not.
        let zero = opaque(loaded as usize & 1) >> 1;
        // SAFETY: the offset is 0.
        Self(unsafe { self.0.byte_add(zero) })
    }

    /// Loads it with one instruction, which sees all of a change or none.
    #[inline(always)]
    pub fn load(self) -> T {
        const { assert!(size_of::<T>() <= 8 && size_of::<T>() == align_of::<T>()) };
        // SAFETY: by the promise of `new`.
        unsafe { self.0.read_volatile() }
    }

    #[inline(always)]
    pub fn store(self, value: T) {
        const { assert!(size_of::<T>() <= 8 && size_of::<T>() == align_of::<T>()) };
        // SAFETY: by the promise of `new`.
        unsafe { self.0.write_volatile(value) }
    }

    /// Copies it word by word, for code that needs a reference. The copy may hold half of a change.
    #[inline(always)]
    pub fn snapshot(self) -> T {
        if align_of::<T>() >= 8 { self.copy_by::<u64>() } else { self.copy_by::<u32>() }
    }

    #[inline(always)]
    fn copy_by<W: Pod>(self) -> T {
        const { assert!(align_of::<T>() >= 4) };
        let mut copy = T::zeroed();
        let (from, to) = (self.0.cast::<W>(), (&raw mut copy).cast::<W>());
        for index in 0..size_of::<T>() / size_of::<W>() {
            // SAFETY: both hold that many words, and `snapshot` chose a word as aligned as `T`.
            unsafe { to.add(index).write(from.add(index).read_volatile()) };
        }
        copy
    }
}

impl<T: Pod, const N: usize> Record<[T; N]>
where
    [T; N]: Pod,
{
    /// The handle of an element. The index wraps.
    #[inline(always)]
    pub fn element(self, index: usize) -> Record<T> {
        // SAFETY: the element lies within the array.
        Record(unsafe { self.0.cast::<T>().add(index % N) })
    }

    /// Loads an element.
    #[inline(always)]
    pub fn at(self, index: usize) -> Option<T> {
        // SAFETY: the element lies within the array.
        (index < N).then(|| unsafe { Record(self.0.cast::<T>().add(index)) }.load())
    }

    /// Stores the elements one by one.
    #[inline(always)]
    pub fn set(self, values: [T; N]) {
        for (index, value) in values.into_iter().enumerate() {
            // SAFETY: the element lies within the array.
            unsafe { Record(self.0.cast::<T>().add(index)) }.store(value);
        }
    }
}

impl<const N: usize> Record<[u64; N]>
where
    [u64; N]: Pod,
{
    /// The words from `FROM` on, as a `T`.
    #[inline(always)]
    pub fn rest<const FROM: usize, T: Pod>(self) -> Record<T> {
        const { assert!(size_of::<T>() == 8 * (N - FROM) && align_of::<T>() <= 8) };
        // SAFETY: it lies within the array, and is aligned.
        Record(unsafe { self.0.cast::<u64>().add(FROM) }.cast())
    }
}

impl Record<u64> {
    /// Adds to a word that only this CPU writes. [`Word::add`] is for the others.
    #[inline(always)]
    pub fn count(self, amount: u64) {
        self.store(self.load().wrapping_add(amount));
    }
}

impl Word for Record<u64> {
    #[inline(always)]
    fn get(&self) -> u64 {
        self.load()
    }

    #[inline(always)]
    fn swap_if(&self, old: u64, new: u64) -> u64 {
        // SAFETY: by the promise of `new`.
        unsafe { atomic_cxchg::<u64, { Relaxed }, { Relaxed }>(self.as_ptr(), old, new).0 }
    }

    #[inline(always)]
    fn add(&self, amount: u64) {
        // SAFETY: by the promise of `new`.
        unsafe { atomic_xadd::<u64, u64, { Relaxed }>(self.as_ptr(), amount) };
    }
}
