//! Bins: a flow's hash picks a bin, and each bin names an LSP.

use crate::MAX_LSPS;

/// The bins of one tunnel. Shares are exact to one part in this many.
pub const BINS: usize = 240;

/// The bin that a flow's hash picks.
#[inline(always)]
pub fn of_hash(hash: u32) -> usize {
    ((u64::from(hash) * BINS as u64) >> 32) as usize
}

/// Gives each LSP its share of `bins` by `weights`, changing as few bins as possible.
/// With no weight at all, the bins stay as they are.
pub fn assign(bins: &mut [u8], weights: &[u64; MAX_LSPS]) {
    let mut owed = quotas(bins.len(), weights);
    if owed == [0; MAX_LSPS] {
        return;
    }
    const FREE: u8 = u8::MAX;
    for bin in bins.iter_mut() {
        match owed.get_mut(usize::from(*bin)) {
            Some(left @ 1..) => *left -= 1,
            _ => *bin = FREE,
        }
    }
    let takers = (0u8..).zip(owed).flat_map(|(lsp, count)| core::iter::repeat_n(lsp, count));
    for (bin, lsp) in bins.iter_mut().filter(|bin| **bin == FREE).zip(takers) {
        *bin = lsp;
    }
}

/// Divides `count` in proportion to `weights`; the largest remainders are rounded up.
fn quotas(count: usize, weights: &[u64; MAX_LSPS]) -> [usize; MAX_LSPS] {
    let total: u128 = weights.iter().copied().map(u128::from).sum();
    if total == 0 {
        return [0; MAX_LSPS];
    }
    let exact = weights.map(|weight| u128::from(weight) * count as u128);
    let mut quotas = exact.map(|share| (share / total) as usize);
    let mut order: [usize; MAX_LSPS] = core::array::from_fn(|index| index);
    order.sort_unstable_by_key(|&index| (core::cmp::Reverse(exact[index] % total), index));
    let spare = count - quotas.iter().sum::<usize>();
    for &index in order.iter().take(spare) {
        quotas[index] += 1;
    }
    quotas
}
