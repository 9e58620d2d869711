//! Choosing among a label's next hops.
//!
//! Each next hop gives a packet's hash a score, and the highest that can be reached wins. So when
//! one comes or goes, no flow moves between the others.

use crate::mpls::{Entry, Label};
use crate::policy::mix;

/// The most next hops of one label.
pub const MAX_BRANCHES: usize = 16;
/// The most labels that are looked at, below the one that is switched.
const MAX_DEPTH: usize = 15;

/// What the labels below the switched one add to a packet's hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Below {
    pub hash: u64,
    /// Their length in bytes.
    pub len: usize,
    /// Whether the payload follows them, and its flow counts too. Under an entropy label it does
    /// not (RFC 6790), which is how all the packets of one LSP keep to one path.
    pub wants_flow: bool,
}

impl Below {
    /// `read` gives the entry at an offset from the end of the switched one.
    #[inline(always)]
    pub fn read(is_bottom: bool, read: impl Fn(usize) -> Option<Entry>) -> Self {
        let mut below = Self { hash: 0, len: 0, wants_flow: is_bottom };
        for _ in 0..MAX_DEPTH {
            if below.wants_flow {
                break;
            }
            let Some(entry) = read(below.len) else { break };
            below.len += Entry::LEN;
            if entry.label() == Label::ENTROPY_INDICATOR {
                below.hash = mix(read(below.len).map_or(0, |it| it.label().get()).into());
                break;
            }
            below.hash = mix(below.hash ^ u64::from(entry.label().get()));
            below.wants_flow = entry.is_bottom();
        }
        below
    }
}

/// Never 0. Next hops with different salts never tie.
#[inline(always)]
pub const fn score(hash: u64, salt: u16) -> u64 {
    mix(mix(hash) ^ mix(salt as u64)) >> 17 << 17 | (salt as u64) << 1 | 1
}
