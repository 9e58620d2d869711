//! The rules that sort a tunnel's packets into classes.
//!
//! To the programs a class is one more tunnel, whose LSPs are its *members*: one for each LSP of the
//! real tunnel. What is special about the class, such as a trunk's reservation, stands in those
//! records. Rules are read only to place a flow, so an established flow pays nothing for them.

use bytemuck::{Pod, Zeroable};

use super::flow::FlowKey;

/// The most rules of one tunnel. A class has one for each source, destination and port range.
pub const MAX_RULES: u32 = 128;

/// The addresses of a prefix, laid out as in a flow key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Masked {
    pub value: [u64; 2],
    pub mask: [u64; 2],
}

impl Masked {
    #[inline(always)]
    fn misses(&self, address: &[u64; 2]) -> u64 {
        (address[0] ^ self.value[0]) & self.mask[0] | (address[1] ^ self.value[1]) & self.mask[1]
    }
}

/// The first and the last of some numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Span(pub u16, pub u16);

impl Span {
    pub const ALL: Self = Self(0, u16::MAX);

    #[inline(always)]
    fn misses(&self, number: u16) -> u64 {
        let number = u64::from(number);
        (number.wrapping_sub(self.0.into()) | u64::from(self.1).wrapping_sub(number)) >> 32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Rule {
    pub source: Masked,
    pub destination: Masked,
    /// One bit for each DSCP that does not match.
    pub other_dscps: u64,
    pub source_ports: Span,
    pub destination_ports: Span,
    pub protocols: Span,
    pub ip_versions: Span,
    /// The class's slot in the table of tunnels.
    pub trunk: u32,
    pub padding: u32,
}

impl Rule {
    /// It has no branches, since the verifier would follow each of them for every rule.
    #[inline(always)]
    pub fn matches(&self, key: &FlowKey, dscp: u8) -> bool {
        self.source.misses(&key.source)
            | self.destination.misses(&key.destination)
            | self.other_dscps >> (dscp & 63) & 1
            | self.source_ports.misses(u16::from_be(key.source_port))
            | self.destination_ports.misses(u16::from_be(key.destination_port))
            | self.protocols.misses(key.protocol & 0xff)
            | self.ip_versions.misses(key.ip_version)
            == 0
    }
}
