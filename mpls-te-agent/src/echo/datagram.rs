//! The IP and UDP headers of a message that goes under labels, which no socket reads or writes.

use std::net::{IpAddr, SocketAddr};

use mpls_te_common::checksum::{self, fold};
use mpls_te_common::mpls::{Kind, Label};
use mpls_te_common::tables::{FlowKey, address_words};
use mpls_te_config::Neighbour;

use super::wire::Reader;
use crate::linux::inventory::octets;
use crate::linux::socket::Frame;
use crate::view::View;

const UDP: u8 = 17;
const UDP_HEADER: usize = 8;
/// The IPv6 extension headers that are passed over. A Router Alert stands in the first.
const OPTIONS: [u8; 2] = [0, 60];

/// Both addresses are of one family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Datagram<'a> {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub payload: &'a [u8],
}

impl<'a> Datagram<'a> {
    /// `None` unless the packet is UDP, whole and undamaged.
    pub(super) fn read(packet: &'a [u8]) -> Option<Self> {
        let ([source, destination], udp) = match packet.first()? >> 4 {
            4 => read_v4(packet)?,
            6 => read_v6(packet)?,
            _ => return None,
        };
        let mut reader = Reader(udp);
        let source = SocketAddr::new(source, reader.u16()?);
        let destination = SocketAddr::new(destination, reader.u16()?);
        let (len, sum) = (usize::from(reader.u16()?), u16::from_ne_bytes(reader.array()?));
        let payload = reader.take(len.checked_sub(UDP_HEADER)?)?;
        let datagram = Self { source, destination, payload };
        let pseudo = datagram.pseudo_header();
        // A sender at the other end of a veth may have left the checksum unfinished.
        let is_unchecked = sum == 0 && source.is_ipv4() || sum == fold(pseudo);
        (is_unchecked || fold(pseudo + checksum::sum(&udp[..len])) == 0xffff).then_some(datagram)
    }

    fn udp_len(&self) -> u16 {
        (UDP_HEADER + self.payload.len()) as u16
    }

    fn addresses(&self) -> Vec<u8> {
        [octets(self.source.ip()), octets(self.destination.ip())].concat()
    }

    fn pseudo_header(&self) -> u64 {
        let rest = [UDP.into(), self.udp_len()].map(u16::to_be_bytes);
        checksum::sum(&self.addresses()) + checksum::sum(rest.as_flattened())
    }

    pub(super) fn bytes(&self, ttl: u8, tos: u8) -> Vec<u8> {
        let header = [self.source.port(), self.destination.port(), self.udp_len(), 0];
        let mut udp = [header.map(u16::to_be_bytes).as_flattened(), self.payload].concat();
        let sum = checksum::for_udp(!fold(self.pseudo_header() + checksum::sum(&udp)));
        udp[6..8].copy_from_slice(&sum.to_ne_bytes());
        if self.source.is_ipv6() {
            let [high, low] = self.udp_len().to_be_bytes();
            let start = [0x60 | tos >> 4, tos << 4, 0, 0, high, low, UDP, ttl];
            return [&start[..], &self.addresses(), &udp].concat();
        }
        let [high, low] = self.udp_len().wrapping_add(20).to_be_bytes();
        let start = [0x45, tos, high, low, 0, 0, 0x40, 0, ttl, UDP, 0, 0];
        let mut header = [&start[..], &self.addresses()].concat();
        let sum = !fold(checksum::sum(&header));
        header[10..12].copy_from_slice(&sum.to_ne_bytes());
        [header, udp].concat()
    }

    /// Its flow, as the programs name it.
    pub(super) fn key(&self) -> FlowKey {
        FlowKey {
            source: address_words(self.source.ip()),
            destination: address_words(self.destination.ip()),
            source_port: self.source.port().to_be(),
            destination_port: self.destination.port().to_be(),
            protocol: UDP.into(),
            ip_version: if self.source.is_ipv4() { 4 } else { 6 },
        }
    }
}

fn read_v4(packet: &[u8]) -> Option<([IpAddr; 2], &[u8])> {
    let mut reader = Reader(packet);
    let ([first, _], len, _id) = (reader.array()?, reader.u16()?, reader.u16()?);
    let (fragment, [_ttl, protocol, _, _]) = (reader.u16()?, reader.array()?);
    let addresses = [reader.address(false)?, reader.address(false)?];
    let whole = packet.get(..len.into())?;
    let (header, udp) = whole.split_at_checked(usize::from(first & 15) * 4)?;
    let is_sound = header.len() >= 20 && fold(checksum::sum(header)) == 0xffff;
    (is_sound && fragment & 0x3fff == 0 && protocol == UDP).then_some((addresses, udp))
}

fn read_v6(packet: &[u8]) -> Option<([IpAddr; 2], &[u8])> {
    let mut reader = Reader(packet.get(4..)?);
    let (len, [mut protocol, _ttl]) = (reader.u16()?, reader.array()?);
    let addresses = [reader.address(true)?, reader.address(true)?];
    let mut reader = Reader(reader.take(len.into())?);
    while OPTIONS.contains(&protocol) {
        let [next, size] = reader.array()?;
        reader.take(usize::from(size) * 8 + 6)?;
        protocol = next;
    }
    (protocol == UDP).then_some((addresses, reader.0))
}

/// The frame that takes an IP packet to a next hop, if that can be reached.
pub(super) fn frame(
    view: &View,
    via: &Neighbour,
    labels: &[Label],
    ttl: u8,
    packet: &[u8],
) -> Option<Frame> {
    let (hop, is_v6) = (view.hops.get(via)?, packet.first()? >> 4 == 6);
    let mut labels = labels.to_vec();
    if let Some(last) = labels.last_mut().filter(|last| last.is_explicit_null()) {
        *last = if is_v6 { Label::IPV6_EXPLICIT_NULL } else { Label::IPV4_EXPLICIT_NULL };
    }
    let ethertype = match labels[..] {
        [] if is_v6 => 0x86dd,
        [] => 0x0800,
        _ => 0x8847,
    };
    let exp = view.config.router.exp.exp(Kind::PRIMARY_DATA);
    let mut bytes = hop.header(ethertype, labels.into_iter(), exp, ttl)?;
    bytes.extend(packet);
    Some(hop.frame(bytes))
}
