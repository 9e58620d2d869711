//! Splitting policies: which LSP a new flow takes.
//!
//! A policy answers in two ways. Its *weights* fill the tunnel's bins, which place flows by
//! hash. A policy that follows the queues also gives a [`Split`], which places them by chance;
//! its bins then serve when the flow table is full or no agent runs.

pub mod bins;
mod rer;

use bytemuck::{Pod, Zeroable};
pub use rer::{Averages, Rer};

use crate::MAX_LSPS;
use crate::units::{Fraction, Nanos, Rate};

/// What a policy knows of one LSP. The first of a tunnel is its primary.
#[derive(Clone, Copy, Debug, Default)]
pub struct Path {
    /// Whether it may take new flows.
    pub open: bool,
    /// Its backlog ÷ its allowed rate.
    pub delay: Nanos,
    pub peak: Rate,
    pub weight: u32,
    /// Its claim on new flows under RER while no LSP leads. The paper's is 0 on every LSP.
    pub bias: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Random Early Reroute. [`Rer::shortest_delay`] makes it the shortest-delay policy.
    Rer(Rer),
    /// The first open LSP takes everything.
    Single,
    /// Flows are hashed in proportion to the LSPs' weights.
    Weighted,
}

impl Policy {
    /// Each LSP's claim on the bins. That of a closed LSP is 0.
    pub fn weights(&self, paths: &[Path]) -> [u64; MAX_LSPS] {
        let first_open = paths.iter().position(|path| path.open);
        let mut weights = [0; MAX_LSPS];
        for (index, (weight, path)) in weights.iter_mut().zip(paths).enumerate() {
            *weight = match self {
                _ if !path.open => 0,
                Self::Rer(_) => path.peak.0,
                Self::Single => u64::from(Some(index) == first_open),
                Self::Weighted => path.weight.into(),
            };
        }
        if let (Some(first), true) = (first_open, weights == [0; MAX_LSPS]) {
            // Only standby LSPs, of weight 0, are left.
            weights[first.min(MAX_LSPS - 1)] = 1;
        }
        weights
    }
}

/// For each LSP, the chance that it takes a flow which no later LSP took.
///
/// In this form each number stands alone, so the agent can rewrite them one by one while packets
/// read them: an LSP at 0 before and after is never chosen in between.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Split(pub [Fraction; MAX_LSPS]);

impl Split {
    /// Draws one of the first `count` LSPs.
    #[inline(always)]
    pub fn choose(&self, count: usize, random: u32) -> usize {
        let mut state = u64::from(random);
        for index in (1..MAX_LSPS).rev() {
            if index < count {
                state = mix(state);
                if self.0[index].happens((state >> 48) as u16) {
                    return index;
                }
            }
        }
        0
    }

    /// The share of new flows that each LSP takes.
    pub fn shares(&self) -> [Fraction; MAX_LSPS] {
        let mut shares = [Fraction::ZERO; MAX_LSPS];
        let mut left = Fraction::ONE;
        for index in (1..MAX_LSPS).rev() {
            shares[index] = left.times(self.0[index]);
            left = left.times(self.0[index].complement());
        }
        shares[0] = left;
        shares
    }
}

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
