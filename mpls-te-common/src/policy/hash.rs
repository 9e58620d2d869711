//! Hashes that are the same in every release.

/// Scrambles a word, so that its high bits depend on all of it.
#[inline(always)]
pub const fn mix(word: u64) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let word = word.wrapping_add(GOLDEN).wrapping_mul(GOLDEN);
    (word ^ word >> 32).wrapping_mul(GOLDEN)
}

/// A hash of names that is the same in every release.
pub fn stable_id(parts: &[&str]) -> u64 {
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    bytes.fold(0, |hash, byte| mix(hash ^ u64::from(byte)).rotate_left(32))
}
