//! When a flow gives up its slot in a flow table that is short of room.

use super::flow::{Activity, Stamp};
use crate::adaptive::LIGHT_BYTES;
use crate::units::{Nanos, SECOND};

/// It is longer than TCP's first retransmission timeout, and than the RTT over a satellite.
const BRIEF_TIMEOUT: Nanos = 2 * SECOND;
const LIGHT_TIMEOUT: Nanos = 8 * SECOND;

/// What is known of a flow's life. The flags lie in the spare top byte of its key's last word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FlowState(pub u64);

impl FlowState {
    pub const MASK: u64 = 0xff << 56;
    pub const ESTABLISHED: Self = Self(0);
    /// It has sent one packet.
    pub const NEW: Self = Self(1 << 56);
    /// It has sent a FIN or an RST.
    pub const CLOSED: Self = Self(2 << 56);

    /// Whether a table that is short of room may forget the flow.
    ///
    /// A download or a call has sent more than [`LIGHT_BYTES`], and so keeps its slot for all of
    /// `idle_timeout`.
    #[inline(always)]
    pub fn is_expendable(self, activity: Activity, now: Nanos, idle_timeout: Nanos) -> bool {
        let timeout = if self != Self::ESTABLISHED {
            BRIEF_TIMEOUT
        } else if activity.bytes() <= LIGHT_BYTES {
            LIGHT_TIMEOUT
        } else {
            idle_timeout
        };
        Stamp::at(now).since(activity.seen()) > timeout.min(idle_timeout)
    }
}
