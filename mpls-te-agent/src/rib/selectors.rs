//! Turning sets of packets into tables in which the programs find them with one lookup a field.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use ipnet::IpNet;
use mpls_te_common::tables::Field;

/// A set of packets.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Selector {
    pub sources: Vec<IpNet>,
    /// The longest that matches says whether a destination is in the set.
    pub destinations: BTreeMap<IpNet, bool>,
    pub arrival: Option<u32>,
    pub protocol: Option<u8>,
    pub source_ports: RangeInclusive<u16>,
    pub destination_ports: RangeInclusive<u16>,
}

/// The first bits of a field's value, as it lies in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bits {
    pub field: Field,
    pub value: [u8; 16],
    pub len: u8,
}

impl Bits {
    fn new(field: Field, bytes: &[u8], len: u8) -> Self {
        let mut value = [0; 16];
        value.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
        Self { field, value, len }
    }

    fn of_net(field: fn(bool) -> Field, net: IpNet) -> Self {
        match net.network() {
            IpAddr::V4(address) => Self::new(field(false), &address.octets(), net.prefix_len()),
            IpAddr::V6(address) => Self::new(field(true), &address.octets(), net.prefix_len()),
        }
    }

    /// One value of the field, or any.
    fn of_value<const N: usize>(field: Field, value: Option<[u8; N]>) -> Self {
        Self::new(field, &value.unwrap_or([0; N]), value.map_or(0, |_| 8 * N as u8))
    }

    fn of_ports(field: Field, ports: &RangeInclusive<u16>) -> impl Iterator<Item = Self> {
        let (mut next, end) = (u32::from(*ports.start()), u32::from(*ports.end()) + 1);
        std::iter::from_fn(move || {
            let width = next.trailing_zeros().min(end.checked_sub(next)?.checked_ilog2()?);
            let bits = Self::new(field, &(next as u16).to_be_bytes(), 16 - width as u8);
            next += 1 << width;
            Some(bits)
        })
    }

    /// An IPv4 prefix, as a source on one interface.
    pub(crate) fn of_multipath(ifindex: u32, net: ipnet::Ipv4Net) -> Self {
        let bytes = [ifindex.to_ne_bytes(), net.network().octets()];
        Self::new(Field::MULTIPATH, bytes.as_flattened(), 32 + net.prefix_len())
    }

    fn contains(&self, other: &Self) -> bool {
        let differing = u128::from_be_bytes(self.value) ^ u128::from_be_bytes(other.value);
        self.field == other.field
            && self.len <= other.len
            && differing.leading_zeros() >= self.len.into()
    }
}

/// For each prefix of each field, the bits of the selectors that its values satisfy.
pub(crate) fn tables(selectors: &[(u64, Selector)]) -> BTreeMap<Bits, u64> {
    // The bits that a prefix sets, and those of the wider ones that it clears.
    let mut changes: BTreeMap<Bits, [u64; 2]> = BTreeMap::new();
    for (bit, it) in selectors {
        let sources = it.sources.iter().map(|net| Bits::of_net(Field::source, *net));
        let others = sources
            .chain(Bits::of_ports(Field::SOURCE_PORT, &it.source_ports))
            .chain(Bits::of_ports(Field::DESTINATION_PORT, &it.destination_ports))
            .chain([
                Bits::of_value(Field::ARRIVAL, it.arrival.map(u32::to_ne_bytes)),
                Bits::of_value(Field::PROTOCOL, it.protocol.map(u8::to_ne_bytes)),
            ]);
        let destinations = it.destinations.iter();
        let destinations =
            destinations.map(|(net, is)| (Bits::of_net(Field::destination, *net), *is));
        for (bits, is_in) in destinations.chain(others.map(|bits| (bits, true))) {
            changes.entry(bits).or_default()[usize::from(!is_in)] |= bit;
        }
    }
    // In this order each prefix comes after those that contain it.
    let mut wider: Vec<(Bits, u64)> = Vec::new();
    let entry = |(bits, [set, cleared]): (Bits, [u64; 2])| {
        while wider.pop_if(|(other, _)| !other.contains(&bits)).is_some() {}
        let entry = (bits, wider.last().map_or(0, |(_, value)| *value) & !cleared | set);
        wider.push(entry);
        entry
    };
    changes.into_iter().map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn look_up(tables: &BTreeMap<Bits, u64>, bits: Bits) -> u64 {
        let matching = tables.iter().filter(|(it, _)| it.contains(&bits));
        matching.max_by_key(|(it, _)| it.len).map_or(0, |(_, value)| *value)
    }

    #[test]
    fn nested_prefixes_and_ranges_of_ports_match_exactly() {
        let selector = |destinations: &[(&str, bool)], ports| Selector {
            sources: Vec::new(),
            destinations: destinations.iter().map(|(it, is)| (it.parse().unwrap(), *is)).collect(),
            arrival: None,
            protocol: None,
            source_ports: 0..=u16::MAX,
            destination_ports: ports,
        };
        let tables = tables(&[
            (1, selector(&[("10.0.0.0/8", true), ("10.1.0.0/16", false)], 1000..=50_000)),
            (2, selector(&[("10.1.2.0/24", true), ("10.2.0.0/16", true)], 0..=u16::MAX)),
            (4, selector(&[("::/0", true)], 65_535..=65_535)),
        ]);
        let cases =
            [("10.0.0.1", 1), ("10.1.0.1", 0), ("10.1.2.1", 2), ("10.2.0.1", 3), ("a::", 4)];
        for (address, bits) in cases {
            let net = address.parse::<IpAddr>().unwrap().into();
            assert_eq!(look_up(&tables, Bits::of_net(Field::destination, net)), bits, "{address}");
        }
        for (port, bits) in [(0u16, 2), (999, 2), (1000, 3), (50_000, 3), (50_001, 2), (65_535, 6)]
        {
            let value = Bits::of_value(Field::DESTINATION_PORT, Some(port.to_be_bytes()));
            assert_eq!(look_up(&tables, value), bits, "{port}");
        }
    }
}
