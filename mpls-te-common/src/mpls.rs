//! Labels, label stack entries (RFC 3032), and the meaning that we give to EXP.

use bytemuck::{Pod, Zeroable};

/// A 20-bit label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Label(u32);

impl Label {
    pub const IPV4_EXPLICIT_NULL: Self = Self(0);
    pub const IPV6_EXPLICIT_NULL: Self = Self(2);
    pub const IMPLICIT_NULL: Self = Self(3);
    /// Says that the next entry is an entropy label (RFC 6790).
    pub const ENTROPY_INDICATOR: Self = Self(7);
    pub const FIRST_UNRESERVED: Self = Self(16);
    pub const MAX: Self = Self((1 << 20) - 1);

    pub const fn new(value: u32) -> Option<Self> {
        if value <= Self::MAX.0 { Some(Self(value)) } else { None }
    }

    #[inline(always)]
    pub const fn get(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub const fn is_reserved(self) -> bool {
        self.0 < Self::FIRST_UNRESERVED.0
    }

    #[inline(always)]
    pub const fn is_explicit_null(self) -> bool {
        self.0 & !2 == 0
    }
}

/// The 3-bit EXP (traffic class) field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exp(u8);

impl Exp {
    pub const fn new(value: u8) -> Option<Self> {
        if value < 8 { Some(Self(value)) } else { None }
    }
}

/// A label stack entry, in host byte order.
///
/// ```text
///  0                   1                   2                   3
///  0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1
/// +---------------------------------------+-----+-+---------------+
/// |                 label                 | EXP |S|      TTL      |
/// +---------------------------------------+-----+-+---------------+
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry(pub u32);

impl Entry {
    pub const LEN: usize = 4;

    #[inline(always)]
    pub const fn new(label: Label, exp: Exp, bottom: bool, ttl: u8) -> Self {
        Self(label.0 << 12 | (exp.0 as u32) << 9 | (bottom as u32) << 8 | ttl as u32)
    }

    #[inline(always)]
    pub const fn label(self) -> Label {
        Label(self.0 >> 12)
    }

    #[inline(always)]
    pub const fn exp(self) -> Exp {
        Exp((self.0 >> 9) as u8 & 7)
    }

    #[inline(always)]
    pub const fn is_bottom(self) -> bool {
        self.0 & 0x100 != 0
    }

    #[inline(always)]
    pub const fn ttl(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub const fn with_exp(self, exp: Exp) -> Self {
        Self(self.0 & !0xe00 | (exp.0 as u32) << 9)
    }

    #[inline(always)]
    pub const fn with_ttl(self, ttl: u8) -> Self {
        Self(self.0 & !0xff | ttl as u32)
    }
}

/// What a packet is. Its number is its default EXP value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Kind(u8);

impl Kind {
    pub const PRIMARY_DATA: Self = Self(0);
    pub const SECONDARY_DATA: Self = Self(1);
    pub const PRIMARY_PROBE: Self = Self(2);
    pub const SECONDARY_PROBE: Self = Self(3);
    /// A forward probe that met congestion.
    pub const MARKED_PROBE: Self = Self(4);
    /// A TCP acknowledgement with no payload, and no SYN, FIN or RST.
    pub const ACK: Self = Self(5);
    pub const PRIMARY_REPLY: Self = Self(6);
    pub const SECONDARY_REPLY: Self = Self(7);

    /// The kind in the low three bits.
    #[inline(always)]
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits as u8 & 7)
    }

    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.0 as u32 & 7
    }

    #[inline(always)]
    pub const fn data(secondary: bool) -> Self {
        Self(secondary as u8)
    }

    #[inline(always)]
    pub const fn probe(secondary: bool) -> Self {
        Self(2 | secondary as u8)
    }

    /// A probe on its way back.
    #[inline(always)]
    pub const fn reply(secondary: bool) -> Self {
        Self(6 | secondary as u8)
    }

    #[inline(always)]
    pub const fn is_data(self) -> bool {
        self.0 < 2
    }

    #[inline(always)]
    pub const fn is_forward_probe(self) -> bool {
        self.0.wrapping_sub(2) < 3
    }

    /// Whether this is a forward probe that no hop has marked.
    #[inline(always)]
    pub const fn is_unmarked_probe(self) -> bool {
        self.0 & 6 == 2
    }

    /// Whether data or an unmarked probe belongs to a secondary LSP.
    #[inline(always)]
    pub const fn is_secondary(self) -> bool {
        self.0 & 1 != 0
    }
}

/// A one-to-one table between kinds and EXP values, four bits an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct ExpMap {
    exp_of_kind: u32,
    kind_of_exp: u32,
}

impl ExpMap {
    pub const DEFAULT: Self = Self { exp_of_kind: 0x7654_3210, kind_of_exp: 0x7654_3210 };

    /// `values[n]` is the EXP of the kind numbered `n`. `None` if a value repeats.
    pub fn new(values: [Exp; 8]) -> Option<Self> {
        let mut map = Self::zeroed();
        let mut seen = 0u8;
        for (kind, exp) in (0u32..).zip(values) {
            seen |= 1 << exp.0;
            map.exp_of_kind |= u32::from(exp.0) << (4 * kind);
            map.kind_of_exp |= kind << (4 * exp.0);
        }
        (seen == u8::MAX).then_some(map)
    }

    /// The EXP of each kind, in the order of their numbers.
    pub fn values(self) -> [u8; 8] {
        core::array::from_fn(|kind| self.exp(Kind::from_bits(kind as u32)).0)
    }

    #[inline(always)]
    pub const fn exp(self, kind: Kind) -> Exp {
        Exp((self.exp_of_kind >> (4 * kind.bits())) as u8 & 7)
    }

    #[inline(always)]
    pub const fn kind(self, exp: Exp) -> Kind {
        Kind::from_bits(self.kind_of_exp >> (4 * exp.0))
    }
}
