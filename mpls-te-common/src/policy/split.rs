//! A split: the chance that each LSP takes a new flow.

use bytemuck::{Pod, Zeroable};

use super::hash::mix;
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
