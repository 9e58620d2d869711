//! The Downstream Mapping TLVs, and the Interface and Label Stack TLV.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use mpls_te_common::mpls::Entry;

use super::multipath::Multipath;
use super::wire::{Reader, Tlv, tlv};
use crate::linux::inventory::octets;

/// The types of a detailed mapping's sub-TLVs.
const MULTIPATH: u16 = 1;
const LABELS: u16 = 2;
const FEC_STACK_CHANGE: u16 = 3;
/// The value of that sub-TLV for a pop, with neither a peer's address nor the FEC.
const POP: [u8; 4] = [2, 0, 0, 0];
/// The I flag, which asks for an Interface and Label Stack TLV.
const I_FLAG: u8 = 2;

const ALL_ROUTERS: [IpAddr; 2] = [
    IpAddr::V4(Ipv4Addr::new(224, 0, 0, 2)),
    IpAddr::V6(Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 2)),
];

/// A downstream mapping, in its detailed form or its older one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Mapping {
    pub mtu: u16,
    pub router: IpAddr,
    /// Of the same family. An unnumbered link has none.
    pub interface: Option<IpAddr>,
    pub wants_label_stack: bool,
    /// Its own return code, which the older form lacks.
    pub code: u8,
    pub multipath: Option<Multipath>,
    /// How many FECs end at the replying router. Only the detailed form can say.
    pub popped_fecs: usize,
    /// As the next router will see them, but with a popped one as implicit null.
    pub labels: Vec<u32>,
}

impl Mapping {
    pub(super) fn new(
        mtu: u32,
        router: IpAddr,
        interface: Option<IpAddr>,
        labels: Vec<u32>,
    ) -> Self {
        let interface = interface.filter(|it| it.is_ipv6() == router.is_ipv6());
        let mtu = mtu.try_into().unwrap_or(u16::MAX);
        Self {
            mtu,
            router,
            interface,
            wants_label_stack: false,
            code: 0,
            multipath: None,
            popped_fecs: 0,
            labels,
        }
    }

    /// That of a sender who does not know where its request will arrive.
    pub(super) fn unknown(mtu: u32, is_v6: bool) -> Self {
        Self::new(mtu, ALL_ROUTERS[usize::from(is_v6)], None, Vec::new())
    }

    pub(super) fn is_unknown(&self) -> bool {
        ALL_ROUTERS.contains(&self.router)
    }

    /// `is_v6` is said of the packet that carries it.
    pub(super) fn read(Tlv { kind, value }: Tlv<'_>, is_v6: bool) -> Option<Self> {
        let mut reader = Reader(value);
        let (mtu, [address_type, flags]) = (reader.u16()?, reader.array()?);
        let (router, interface) = read_ends(&mut reader, address_type)?;
        let mut mapping = Self::new(mtu.into(), router, interface, Vec::new());
        mapping.wants_label_stack = flags & I_FLAG != 0;
        let ([first, _], len) = (reader.array()?, reader.u16()?);
        let rest = reader.take(len.into())?;
        if kind == tlv::OLD_MAPPING {
            mapping.multipath = Multipath::read(first, rest, is_v6);
            mapping.labels = read_labels(reader.0);
            return Some(mapping);
        }
        mapping.code = first;
        for Tlv { kind, value } in Tlv::read_all(rest)? {
            if kind == LABELS {
                mapping.labels = read_labels(value);
            } else if let (MULTIPATH, [kind, _, _, _, data @ ..]) = (kind, value) {
                mapping.multipath = Multipath::read(*kind, data, is_v6);
            }
        }
        Some(mapping)
    }

    pub(super) fn write(&self, kind: u16, to: &mut Vec<u8>) {
        let (address_type, ends) = write_ends(self.router, self.interface, 0);
        let flags = if self.wants_label_stack { I_FLAG } else { 0 };
        let start = [&self.mtu.to_be_bytes()[..], &[address_type, flags], &ends].concat();
        // The byte of each entry that would be its TTL names the protocol, and 0 is "unknown".
        let entry = |(depth, label): (usize, &u32)| {
            (label << 12 | u32::from(depth == self.labels.len()) << 8).to_be_bytes()
        };
        let labels: Vec<u8> = (1..).zip(&self.labels).flat_map(entry).collect();
        let (multipath, data) = self.multipath.as_ref().map(Multipath::encode).unwrap_or_default();
        let [high, low] = (data.len() as u16).to_be_bytes();
        if kind == tlv::OLD_MAPPING {
            let value = [&start[..], &[multipath, 0, high, low], &data, &labels].concat();
            return Tlv::write(kind, &value, to);
        }
        let mut rest = Vec::new();
        if !labels.is_empty() {
            Tlv::write(LABELS, &labels, &mut rest);
        }
        if !data.is_empty() {
            Tlv::write(MULTIPATH, &[&[multipath, high, low, 0], &data[..]].concat(), &mut rest);
        }
        (0..self.popped_fecs).for_each(|_| Tlv::write(FEC_STACK_CHANGE, &POP, &mut rest));
        let len = (rest.len() as u16).to_be_bytes();
        Tlv::write(kind, &[&start[..], &[self.code, 0], &len, &rest].concat(), to);
    }
}

/// Writes an Interface and Label Stack TLV: where a request arrived, and under which labels.
pub(super) fn write_label_stack(
    router: IpAddr,
    interface: Option<IpAddr>,
    ifindex: u32,
    stack: &[Entry],
    to: &mut Vec<u8>,
) {
    let (address_type, ends) = write_ends(router, interface, ifindex);
    let stack: Vec<u8> = stack.iter().flat_map(|entry| entry.0.to_be_bytes()).collect();
    let value = [&[address_type, 0, 0, 0], &ends[..], &stack].concat();
    Tlv::write(tlv::INTERFACE_AND_LABELS, &value, to);
}

/// The labels that [`write_label_stack`] wrote.
pub(super) fn read_label_stack(value: &[u8]) -> Option<Vec<u32>> {
    let mut reader = Reader(value);
    let [address_type, _, _, _] = reader.array()?;
    read_ends(&mut reader, address_type)?;
    Some(read_labels(reader.0))
}

/// The address types are 1 and 2 for IPv4, 3 and 4 for IPv6. The even ones are unnumbered.
fn read_ends(reader: &mut Reader<'_>, address_type: u8) -> Option<(IpAddr, Option<IpAddr>)> {
    let router = reader.address(address_type > 2)?;
    match address_type {
        1 | 3 => Some((router, Some(reader.address(address_type > 2)?))),
        2 | 4 => reader.take(4).map(|_index| (router, None)),
        _ => None,
    }
}

fn write_ends(router: IpAddr, interface: Option<IpAddr>, ifindex: u32) -> (u8, Vec<u8>) {
    let address_type = 1 + 2 * u8::from(router.is_ipv6()) + u8::from(interface.is_none());
    let interface = interface.map_or(ifindex.to_be_bytes().into(), octets);
    (address_type, [octets(router), interface].concat())
}

fn read_labels(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|it| Entry(u32::from_be_bytes(*it)).label().get()).collect()
}
