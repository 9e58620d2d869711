//! Multipath Information (RFC 8029, section 3.4.1.1): the destination addresses that a tracer
//! may use, and which of them take each next hop.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::wire::Reader;
use crate::linux::inventory::octets;

const ADDRESS_LIST: u8 = 2;
const ADDRESS_RANGES: u8 = 4;
const ADDRESS_MASK: u8 = 8;
/// A longer mask is ignored, since a reply repeats it for each next hop.
const MAX_MASK_BYTES: usize = 32;
/// Of a longer list or range only the first are answered for, as section 4.5 allows.
const MAX_LISTED: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Multipath {
    encoding: Encoding,
    addresses: Vec<IpAddr>,
}

/// A reply has the encoding of its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encoding {
    List,
    Ranges,
    /// Each bit is one address, counting on from `base`.
    Mask {
        base: IpAddr,
        bytes: usize,
    },
}

fn offset(address: IpAddr, by: usize) -> IpAddr {
    match address {
        IpAddr::V4(it) => Ipv4Addr::from(it.to_bits().wrapping_add(by as u32)).into(),
        IpAddr::V6(it) => Ipv6Addr::from(it.to_bits().wrapping_add(by as u128)).into(),
    }
}

impl Multipath {
    /// Returns `None` for no multipath, for a set of labels, and for what is malformed.
    pub(super) fn read(kind: u8, bytes: &[u8], is_v6: bool) -> Option<Self> {
        let mut reader = Reader(bytes);
        let mut address = || reader.address(is_v6);
        let (encoding, addresses) = match kind {
            ADDRESS_LIST => {
                (Encoding::List, std::iter::from_fn(address).take(MAX_LISTED).collect())
            }
            ADDRESS_RANGES => {
                let ranges = std::iter::from_fn(|| address().zip(address()));
                let expand = |(low, high)| {
                    let all = (0..MAX_LISTED).map(move |by| offset(low, by));
                    all.take_while(move |it| (low..=high).contains(it))
                };
                (Encoding::Ranges, ranges.flat_map(expand).take(MAX_LISTED).collect())
            }
            ADDRESS_MASK => {
                let (base, mask) = (address()?, reader.0);
                (mask.len() <= MAX_MASK_BYTES && mask.len().is_multiple_of(4)).then_some(())?;
                let bits = (0..8 * mask.len()).filter(|bit| mask[bit / 8] & 0x80 >> (bit % 8) != 0);
                let addresses = bits.map(|bit| offset(base, bit)).collect();
                (Encoding::Mask { base, bytes: mask.len() }, addresses)
            }
            _ => return None,
        };
        Some(Self { encoding, addresses })
    }

    /// The addresses for which `is_kept` holds, if there are any.
    pub(super) fn filter(&self, is_kept: impl Fn(IpAddr) -> bool) -> Option<Self> {
        let addresses: Vec<_> = self.addresses.iter().copied().filter(|it| is_kept(*it)).collect();
        (!addresses.is_empty()).then_some(Self { addresses, ..*self })
    }

    /// The Multipath Type, and the information.
    pub(super) fn encode(&self) -> (u8, Vec<u8>) {
        let addresses = &self.addresses;
        match self.encoding {
            Encoding::List => (ADDRESS_LIST, addresses.iter().copied().flat_map(octets).collect()),
            Encoding::Ranges => {
                let runs = addresses.chunk_by(|a, b| offset(*a, 1) == *b);
                let ends = runs.flat_map(|run| [run[0], run[run.len() - 1]]);
                (ADDRESS_RANGES, ends.flat_map(octets).collect())
            }
            Encoding::Mask { base, bytes } => {
                let mut mask = vec![0; bytes];
                for bit in (0..8 * bytes).filter(|bit| addresses.contains(&offset(base, *bit))) {
                    mask[bit / 8] |= 0x80 >> (bit % 8);
                }
                (ADDRESS_MASK, [octets(base), mask].concat())
            }
        }
    }
}
