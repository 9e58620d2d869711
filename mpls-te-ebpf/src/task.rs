//! What is left to do to a frame when a program hands it on.

use mpls_te_common::mpls::Kind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Task(u32);

const IFINDEX_BITS: u32 = 26;

impl Task {
    // These two do not take the slow path.
    pub const NONE: Self = Self(0);
    /// The frame is plain IP, and the kernel finds its neighbour.
    pub const ROUTE: Self = Self(1);

    /// Send the frame; it came only to wait in its shaper.
    pub const SEND: Self = Self(2);
    /// The frame may be too big for its link.
    pub const FIT_AT_INGRESS: Self = Self(3);
    pub const FIT_IN_CORE: Self = Self(4);
    /// The frame is as it arrived, and its TTL has run out. Or, if an MTU stands in place of the
    /// way out, it is larger than that.
    pub const EXPIRED: Self = Self(5);
    /// The packet has no labels yet, and came to be cut into segments first. Or, if an interface
    /// is named, it arrived there and goes back.
    pub const SEGMENT: Self = Self(6);
    /// What follows that: each segment goes back to the near end, as if the kernel had sent it.
    pub const RESEND: Self = Self(7);

    /// [`Self::SEND`] or [`Self::NONE`], with no branch for the verifier to follow.
    #[inline(always)]
    pub fn send_if(must_cross: bool) -> Self {
        Self(u32::from(must_cross) * Self::SEND.0)
    }

    /// A task rides in `skb->mark`: three bits of this, three of the kind, and the way out.
    #[inline(always)]
    pub fn mark(self, kind: Kind, ifindex: u32) -> u32 {
        ((self.0 << 3 | kind.bits()) << IFINDEX_BITS) | (ifindex % (1 << IFINDEX_BITS))
    }

    #[inline(always)]
    pub fn from_mark(mark: u32) -> (Self, Kind, u32) {
        (
            Self(mark >> (IFINDEX_BITS + 3)),
            Kind::from_bits(mark >> IFINDEX_BITS),
            mark % (1 << IFINDEX_BITS),
        )
    }
}
