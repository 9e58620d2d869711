//! The probe: a UDP datagram that a router sends to itself, down one LSP.

use bytemuck::{Pod, Zeroable};

use crate::mpls::Kind;

/// The port of LSP self-ping (RFC 7746), as both source and destination.
pub const PORT: u16 = 8503;
pub const MAGIC: [u8; 4] = *b"MPTE";
/// Later versions keep these fields where they are, so a router turns any version round.
pub const VERSION: u8 = 1;

/// A hop found the LSP's queue fuller than its threshold.
pub const MARKED: u8 = 1;
/// An egress of ours turned the probe round, and filled in `previous` and `turned_at`.
pub const TURNED: u8 = 2;
/// The egress would have unpacked a bundle that came the same way.
pub const UNBUNDLES: u8 = 4;
/// [`Counts`] follow. The egress fills them in, and answers over one LSP only: the first that is
/// open, from the position that `reserved` gives. An egress that knows only version 1 does neither.
#[doc(hidden)]
pub const MEASURING: u8 = 8;
/// It has filled in [`Counts::arrived`].
#[doc(hidden)]
pub const COUNTED: u8 = 16;
/// That of a measuring probe.
#[doc(hidden)]
pub const MEASURING_VERSION: u8 = 2;

/// What follows a measuring probe. Both are big-endian, and wrap.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Counts {
    /// The packets sent down the LSP before it.
    pub sent: u32,
    /// The packets that have reached the egress under its last label.
    pub arrived: u32,
}

/// The UDP payload. Numbers are big-endian on the wire, and in this type.
///
/// ```text
///     0       1       2       3       4       5       6       7
///    +-------------------------------+-------+-------+-------+-------+
///  0 |            "MPTE"             |version| kind  | flags |   0   |
///    +-------------------------------+-------+-------+-------+-------+
///  8 |                              LSP                              |
///    +-------------------------------+-------------------------------+
/// 16 |           sequence            |           previous            |
///    +-------------------------------+-------------------------------+
/// 24 |                            sent at                            |
/// 32 |                             token                             |
/// 40 |                           turned at                           |
/// 48 |                      tightest hop's rate                      |
/// 56 |                      tightest hop's load                      |
///    +-------------------------------+-------------------------------+
/// 64 |     tightest hop's buffer     |      tightest hop's name      |
///    +-------------------------------+-------------------------------+
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Probe {
    pub magic: [u8; 4],
    pub version: u8,
    /// What the probe travels as, for a link on which it has no label.
    pub kind: Kind,
    pub flags: u8,
    pub reserved: u8,
    /// The sender's name for the LSP.
    pub lsp: u64,
    pub sequence: u32,
    /// The sequence number that reached the egress before this one.
    pub previous: u32,
    /// On the sender's clock, in nanoseconds.
    pub sent_at: u64,
    /// A keyed hash of the sender's fields, which only the sender can make.
    pub token: u64,
    /// On the egress's clock, in nanoseconds.
    pub turned_at: u64,
    /// In bit/s, or 0 if no hop has said.
    pub hop_rate: u64,
    /// In bit/s.
    pub hop_load: u64,
    /// In bytes.
    pub hop_buffer: u32,
    /// The same for all LSPs that are tightest at one link.
    pub hop_id: u32,
}

impl Probe {
    pub const LEN: usize = size_of::<Self>();
}
