//! A call between two sites.

use mpls_te_common::units::Nanos;

use super::adaptive::Placed;
use crate::links::Call;

/// The state of the call, which runs over the first two tunnels.
pub(super) struct Caller {
    pub call: Call,
    /// Its flow's record at each site.
    pub placed: [Option<Placed>; 2],
    /// The time during which its datagrams count.
    pub counted: std::ops::Range<Nanos>,
    pub sent: usize,
    pub rtts: Vec<Nanos>,
}
