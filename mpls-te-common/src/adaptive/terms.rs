//! What the controller sets for one LSP.

use bytemuck::{Pod, Zeroable};

use crate::units::{Nanos, Rate};

/// Each field stands alone, so a copy taken in mid-change is valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Terms {
    /// The most that light flows may send together.
    pub light_rate: Rate,
    /// What they have lately left for the heavy ones.
    pub heavy_rate: Rate,
    /// The bytes that a heavy flow may hold in a queue that is over half full.
    pub share: u64,
    /// The wait in a full queue, in ms. It is also how long a flow's bytes count as recent.
    pub horizon_ms: u16,
    /// The bytes that a flow may send in each ms and stay light.
    pub trickle: u16,
    /// 1 if light flows are to leave for a better LSP. An upgrade reads it here in kernel state 2 too.
    pub sheds_light: u8,
    pub acks: Acks,
    /// The trickle of a flow whose packets are below full size, as those of RTP are.
    pub media_trickle: u16,
}

/// What becomes of the flows on an LSP that consist of bare TCP ACKs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Acks(u8);

impl Acks {
    /// They go where other light flows go.
    pub const FOLLOW: Self = Self(0);
    pub const STAY: Self = Self(1);
    /// They are spread over the LSPs as heavy flows are.
    pub const SPREAD: Self = Self(2);
}

impl Terms {
    /// A "ms" here is 2²⁰ ns, which spares a division.
    pub const MS_SHIFT: u32 = 20;

    #[inline(always)]
    pub const fn horizon(&self) -> Nanos {
        (self.horizon_ms as u64) << Self::MS_SHIFT
    }
}
