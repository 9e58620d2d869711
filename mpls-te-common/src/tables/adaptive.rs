//! What adaptive tunnels keep beside their routes.

use bytemuck::{Pod, Zeroable};

use crate::adaptive::Terms;

/// The last three cache lines of an LSP's record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Adaptive {
    pub terms: Terms,
    /// An [`Order`](crate::adaptive::Order).
    pub order: u64,
    pub padding: [u64; 3],

    pub light_clock: u64,
    pub light_bytes: u64,
    /// The sums of a [`Census`](crate::adaptive::Census), for even rounds and for odd.
    pub census: [[u64; 3]; 2],

    /// The packets that went to the slow path. Its shaper counts those that come out whole.
    pub delayed: u64,
    /// The answers to other routers' probes that it has carried.
    pub replies: u64,
    /// The last round of the census in which a real-time flow sent.
    pub real_time_round: u64,
    pub padding2: [u64; 5],
}

/// How far packets have got through a shaper, by the minor number of its class.
///
/// Each packet carries the value that it gave `entered`, and writes that into `left`. So the
/// difference is the backlog, and comes right again after a packet is lost in between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Shaper {
    pub entered: u64,
    pub left: u64,
    pub packets: u64,
    pub padding: u64,
}

impl Shaper {
    /// The minor numbers end here, since they are also the majors of the classes' FIFOs.
    pub const SLOTS: u32 = 0x4d00;

    #[inline(always)]
    pub const fn slot(handle: u32) -> u32 {
        handle & 0x7fff
    }

    #[inline(always)]
    pub fn backlog(entered: u64, left: u64) -> u32 {
        (entered.wrapping_sub(left) as i32).max(0).cast_unsigned()
    }
}
