//! Ways to steer what LLVM and the verifier know about a number.

use core::arch::asm;

/// No header that we look at starts beyond this.
pub const HEADER_ROOM: usize = 512;

/// Hides what LLVM knows about a number, so that it keeps a check that the verifier needs.
#[inline(always)]
pub fn opaque(mut number: usize) -> usize {
    // SAFETY: no instruction is emitted.
    unsafe { asm!("/* {0} */", inout(reg) number, options(nostack, nomem)) };
    number
}

/// The same condition, with the code that it guards laid out of most packets' way.
#[inline(always)]
pub fn rarely(condition: bool) -> bool {
    core::intrinsics::unlikely(condition)
}

#[inline(always)]
pub fn usually(condition: bool) -> bool {
    core::intrinsics::likely(condition)
}

/// Keeps a word's store apart from its neighbours'. LLVM would join them into a call of `memset`
/// or `memmove`, which here go one byte at a time.
#[inline(always)]
pub fn apart(word: u64) -> u64 {
    opaque(word as usize) as u64
}

/// Hides what the verifier knows about a number, by adding a zero that it cannot see.
///
/// The verifier follows every exact value apart, through all the rest of the program. This lets
/// those paths join.
#[inline(always)]
pub fn forget(number: usize) -> usize {
    #[unsafe(link_section = ".data")]
    static mut ZERO: usize = 0;
    // SAFETY: nothing ever writes it.
    opaque(number.wrapping_add(unsafe { (&raw const ZERO).read_volatile() }))
}

#[inline(always)]
pub fn forget_u32(number: u32) -> u32 {
    forget(number as usize) as u32
}

/// 1 or 0, of which the verifier knows nothing. A `bool` would make LLVM branch on it at once.
#[inline(always)]
pub fn forget_flag(flag: bool) -> u32 {
    forget_u32(flag.into())
}

/// Returns a header's offset, known to the verifier only as being under [`HEADER_ROOM`].
#[inline(always)]
pub fn bounded_offset(at: usize) -> usize {
    forget(at) % HEADER_ROOM
}

/// `len`, known to the verifier as being from 1 to `MAX`, a power of two.
#[inline(always)]
pub fn bounded_len<const MAX: usize>(len: usize) -> Option<u32> {
    let below = len.wrapping_sub(1);
    (below < MAX).then(|| (opaque(opaque(below) % MAX) + 1) as u32)
}

/// All ones if two small numbers are equal, and otherwise 0. It has no branch.
#[inline(always)]
pub fn mask_if_equal(one: usize, other: usize) -> usize {
    forget((opaque((one ^ other).wrapping_sub(1)) as isize >> (isize::BITS - 1)) as usize)
}
