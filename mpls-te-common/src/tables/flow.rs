//! A flow's key and its record.

use core::net::IpAddr;

use bytemuck::{Pod, Zeroable};

use crate::adaptive::Pace;
use crate::policy::mix;
use crate::units::Nanos;

/// Addresses and ports are in network byte order. An IPv4 address fills the first four bytes.
/// Fragments, and protocols without ports, have ports of 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct FlowKey {
    pub source: [u64; 2],
    pub destination: [u64; 2],
    pub source_port: u16,
    pub destination_port: u16,
    /// On a router that has classes, the high byte holds the DSCP.
    pub protocol: u16,
    /// 4 or 6.
    pub ip_version: u16,
}

/// An address as the programs hold it.
pub fn address_words(address: IpAddr) -> [u64; 2] {
    match address {
        IpAddr::V4(address) => [u32::from_ne_bytes(address.octets()).into(), 0],
        IpAddr::V6(address) => bytemuck::cast(address.octets()),
    }
}

impl FlowKey {
    /// A hash that stays the same for as long as `seed` does.
    #[inline(always)]
    pub fn stable_hash(&self, seed: u64) -> u32 {
        let rest = u64::from(self.source_port)
            | u64::from(self.destination_port) << 16
            | u64::from(self.protocol as u8) << 32;
        let source = mix(mix(seed ^ self.source[0]) ^ self.source[1]);
        let addresses = mix(mix(source ^ self.destination[0]) ^ self.destination[1]);
        (mix(addresses ^ rest) >> 32) as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Flow {
    pub placement: Placement,
    pub activity: Activity,
    /// Only its reason is kept up outside an adaptive tunnel.
    pub pace: Pace,
}

/// A flow's LSP, in one word so that two CPUs never see half of a move.
///
/// The index holds only in the epoch that wrote it. In any other, the tag is
/// sought among the LSPs of the flow's tunnel, so a flow never inherits another LSP's slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Placement(pub u64);

impl Placement {
    #[inline(always)]
    pub const fn new(epoch: u16, index: u16, tag: u32) -> Self {
        Self((tag as u64) << 32 | (epoch as u64) << 16 | index as u64)
    }

    #[inline(always)]
    pub const fn index(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub const fn generation(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// The epoch that wrote it. [`Self::generation`] is an older name of this.
    #[inline(always)]
    pub const fn epoch(self) -> u16 {
        self.generation()
    }

    #[inline(always)]
    pub const fn tag(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// A coarse time: 24 bits in steps of 17 ms, which wrap after three days.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp(u32);

impl Stamp {
    const SHIFT: u32 = 24;
    const MASK: u32 = (1 << 24) - 1;
    /// Another CPU may have read the clock later than we did, by up to this many steps.
    const SKEW: u32 = 1 << 12;

    #[inline(always)]
    pub const fn at(time: Nanos) -> Self {
        Self((time >> Self::SHIFT) as u32 & Self::MASK)
    }

    /// The time since `earlier`, to within a step.
    #[inline(always)]
    pub const fn since(self, earlier: Self) -> Nanos {
        let steps = self.0.wrapping_sub(earlier.0).wrapping_add(Self::SKEW) & Self::MASK;
        (steps.saturating_sub(Self::SKEW) as u64) << Self::SHIFT
    }
}

/// When a flow last sent, and its bytes modulo 2^40.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Activity(pub u64);

impl Activity {
    #[inline(always)]
    pub const fn new(seen: Stamp, bytes: u64) -> Self {
        Self(bytes << 24 | seen.0 as u64)
    }

    #[inline(always)]
    pub const fn seen(self) -> Stamp {
        Stamp(self.0 as u32 & Stamp::MASK)
    }

    #[inline(always)]
    pub const fn bytes(self) -> u64 {
        self.0 >> 24
    }
}
