//! What the host has to say about a packet: its selectors, its addresses, and who has called it.

use bytemuck::{Pod, Zeroable};

/// A key of the maps of selectors and of addresses, less its length. Each holds several tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct HostKey {
    pub table: u32,
    /// In network byte order, with zeroes after it.
    pub value: [u32; 4],
}

impl HostKey {
    /// The bits of a key that come before its value.
    pub const TABLE_BITS: u32 = 32;
    pub const BITS: u32 = Self::TABLE_BITS + 128;

    #[inline(always)]
    pub const fn new(table: u32, [front, back]: [u64; 2]) -> Self {
        let value = [front as u32, (front >> 32) as u32, back as u32, (back >> 32) as u32];
        Self { table, value }
    }
}

/// What a selector looks at. Each field's table gives the selectors that a value satisfies, one
/// bit for each, so those that match a packet are what all its fields have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Field(u32);

impl Field {
    pub const PROTOCOL: Self = Self(4);
    pub const SOURCE_PORT: Self = Self(5);
    pub const DESTINATION_PORT: Self = Self(6);
    /// The interface by which it came, or 0 for the router's own.
    pub const ARRIVAL: Self = Self(7);
    /// No part of a selector: an interface, and an IPv4 prefix that it shares with others.
    pub const MULTIPATH: Self = Self(8);

    #[inline(always)]
    pub const fn source(is_v6: bool) -> Self {
        Self(is_v6 as u32)
    }

    #[inline(always)]
    pub const fn destination(is_v6: bool) -> Self {
        Self(2 | is_v6 as u32)
    }
}

/// One edition of the selectors. A new one is written whole, and then this word names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Selectors(u64);

impl Selectors {
    /// IPsec policies. Where there are more than bits, several share one.
    pub const POLICIES: u64 = (1 << 24) - 1;
    /// Routing rules that refuse a packet. These may share bits too.
    pub const REFUSALS: u64 = 0xff << 24;
    /// Routing rules that name a table, in their order, with a bit each.
    pub const LOOKUPS: u64 = !0 << 32;

    /// `in_main` has the bits of the rules whose table is the main one, where the tunnels are.
    pub const fn new(edition: u32, in_main: u64) -> Self {
        Self(edition as u64 | in_main & Self::LOOKUPS)
    }

    #[inline(always)]
    pub const fn exist(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    pub const fn table(self, field: Field) -> u32 {
        (self.0 as u32) << 4 | field.0
    }

    /// Whether the first of the rules that match leads away from the main table.
    #[inline(always)]
    pub const fn lead_away(self, matches: u64) -> bool {
        let rules = matches & Self::LOOKUPS;
        rules & rules.wrapping_neg() & !self.0 != 0
    }
}

/// An address at which the host takes packets in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Own {
    pub ifindex: u32,
    /// The address family of `gateway`, or 0 if the interface has no default route.
    pub family: u32,
    pub gateway: [u64; 2],
}

/// How a connection to or from the router itself began. Its key is that of the router's packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Connection {
    pub path: u32,
    /// The interface and the neighbour that it came by.
    pub ifindex: u32,
    pub mac: u64,
}

impl Connection {
    pub const TUNNELLED: u32 = 0;
    pub const PLAIN: u32 = 1;
    /// It came with no label, by a link on which LSPs arrive with none.
    pub const EITHER: u32 = 2;
}
