//! The Internet checksum (RFC 1071), and its incremental update (RFC 1624).
//!
//! A one's complement sum is the same in either byte order, so these take words as they lie in
//! memory and return one that can be stored as it is.

/// Folds a sum of 16-bit or 32-bit words into 16 bits.
#[inline(always)]
pub const fn fold(sum: u64) -> u16 {
    // Adding a word to itself with its halves swapped leaves their sum, with its carry, in the top half.
    let sum = (sum.wrapping_add(sum.rotate_left(32)) >> 32) as u32;
    (sum.wrapping_add(sum.rotate_left(16)) >> 16) as u16
}

/// The checksum after a word that it covers changes from `old` to `new`.
#[inline(always)]
pub const fn replace(checksum: u16, old: u16, new: u16) -> u16 {
    !fold(!checksum as u64 + !old as u64 + new as u64)
}

/// The two halves of a 64-bit word, added.
#[inline(always)]
pub const fn halves(word: u64) -> u64 {
    (word & 0xffff_ffff) + (word >> 32)
}

/// The unfolded sum of `bytes`.
pub fn sum(bytes: &[u8]) -> u64 {
    let word = |pair: &[u8]| u16::from_ne_bytes([pair[0], pair.get(1).copied().unwrap_or(0)]);
    bytes.chunks(2).map(|pair| u64::from(word(pair))).sum()
}

/// UDP sends a checksum of zero as all ones, since zero means that there is none.
#[inline(always)]
pub const fn for_udp(checksum: u16) -> u16 {
    if checksum == 0 { 0xffff } else { checksum }
}
