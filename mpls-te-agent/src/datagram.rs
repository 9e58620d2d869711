//! UDP datagrams whose IP and UDP headers the agent writes or parses itself: probes, LSP ping
//! messages, and the outer headers of MPLS in UDP. No socket can do that beneath labels.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use etherparse::checksum::Sum16BitWords;
use etherparse::{
    IpDscp, IpEcn, IpNumber, IpSlice, Ipv4Header, Ipv6FlowLabel, Ipv6Header, UdpHeader, UdpSlice,
};
use mpls_te_common::tables::{FlowKey, address_words};

use crate::linux::inventory::octets;

/// Both addresses are of one family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Datagram<'a> {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub payload: &'a [u8],
}

/// The header fields that a sender chooses. IPv4 packets always have the DF bit set.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HeaderOptions {
    pub ttl: u8,
    /// The DSCP and the ECN bits.
    pub tos: u8,
    /// Only IPv6 has one.
    pub flow_label: u32,
    /// Leaves the UDP checksum at 0 over IPv4. IPv6 always has one.
    pub no_ipv4_checksum: bool,
}

impl HeaderOptions {
    pub(crate) fn with_ttl(ttl: u8) -> Self {
        Self { ttl, ..Self::default() }
    }
}

impl<'a> Datagram<'a> {
    /// Returns `None` unless the packet is UDP, unfragmented, and has valid checksums.
    pub(crate) fn parse(packet: &'a [u8]) -> Option<Self> {
        let ip = IpSlice::from_slice(packet).ok()?;
        let ipv4 = ip.ipv4().map(|ip| ip.header().slice().to_vec());
        if ip.payload_ip_number() != IpNumber::UDP
            || ip.is_fragmenting_payload()
            || ipv4.is_some_and(|it| Sum16BitWords::new().add_slice(&it).ones_complement() != 0)
        {
            return None;
        }
        let udp = UdpSlice::from_slice(ip.payload().payload).ok()?;
        let source = SocketAddr::new(ip.source_addr(), udp.source_port());
        let destination = SocketAddr::new(ip.destination_addr(), udp.destination_port());
        let pseudo_header = Sum16BitWords::new()
            .add_slice(&octets(source.ip()))
            .add_slice(&octets(destination.ip()))
            .add_2bytes([0, IpNumber::UDP.0])
            .add_2bytes(udp.length().to_be_bytes());
        // A sender at the other end of a veth may have left the checksum to an offload.
        let is_partial = udp.checksum().to_be() == !pseudo_header.ones_complement();
        let is_valid = udp.checksum() == 0 && source.is_ipv4()
            || is_partial
            || pseudo_header.add_slice(udp.slice()).ones_complement() == 0;
        is_valid.then_some(Self { source, destination, payload: udp.payload() })
    }

    /// The IP and UDP headers. Returns `None` if the payload is too long for one packet.
    pub(crate) fn headers(&self, options: HeaderOptions) -> Option<Vec<u8>> {
        let mut udp = UdpHeader {
            source_port: self.source.port(),
            destination_port: self.destination.port(),
            length: (UdpHeader::LEN + self.payload.len()).try_into().ok()?,
            checksum: 0,
        };
        let mut bytes = Vec::with_capacity(Ipv6Header::LEN + UdpHeader::LEN);
        match (self.source.ip(), self.destination.ip()) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                let [source, destination] = [source, destination].map(|it| it.octets());
                let ip = Ipv4Header {
                    dscp: IpDscp::try_new(options.tos >> 2).ok()?,
                    ecn: IpEcn::try_new(options.tos & 3).ok()?,
                    dont_fragment: true,
                    ..Ipv4Header::new(udp.length, options.ttl, IpNumber::UDP, source, destination)
                        .ok()?
                };
                if !options.no_ipv4_checksum {
                    udp.checksum = udp.calc_checksum_ipv4(&ip, self.payload).ok()?;
                }
                ip.write(&mut bytes).ok()?;
            }
            (source, destination) => {
                let ip = Ipv6Header {
                    traffic_class: options.tos,
                    flow_label: Ipv6FlowLabel::try_new(options.flow_label).ok()?,
                    payload_length: udp.length,
                    next_header: IpNumber::UDP,
                    hop_limit: options.ttl,
                    source: ipv6(source)?.octets(),
                    destination: ipv6(destination)?.octets(),
                };
                udp.checksum = udp.calc_checksum_ipv6(&ip, self.payload).ok()?;
                bytes.extend(ip.to_bytes());
            }
        }
        bytes.extend(udp.to_bytes());
        Some(bytes)
    }

    /// The whole IP packet. Returns `None` if the payload is too long for one.
    pub(crate) fn packet(&self, options: HeaderOptions) -> Option<Vec<u8>> {
        Some([&self.headers(options)?, self.payload].concat())
    }

    /// The key under which the eBPF programs hash its flow.
    pub(crate) fn flow_key(&self) -> FlowKey {
        FlowKey {
            source: address_words(self.source.ip()),
            destination: address_words(self.destination.ip()),
            source_port: self.source.port().to_be(),
            destination_port: self.destination.port().to_be(),
            protocol: IpNumber::UDP.0.into(),
            ip_version: if self.source.is_ipv4() { 4 } else { 6 },
        }
    }
}

fn ipv6(address: IpAddr) -> Option<Ipv6Addr> {
    if let IpAddr::V6(address) = address { Some(address) } else { None }
}

#[cfg(test)]
mod tests {
    use super::{Datagram, HeaderOptions};

    #[test]
    fn only_a_valid_absent_or_offloaded_checksum_is_accepted() {
        let [source, destination] = ["10.0.0.1:5", "10.0.0.2:6"].map(|it| it.parse().unwrap());
        let sent = Datagram { source, destination, payload: b"odd" };
        let packet =
            sent.packet(HeaderOptions { tos: 0xb8, ..HeaderOptions::with_ttl(9) }).unwrap();
        assert_eq!(packet[..12], [0x45, 0xb8, 0, 31, 0, 0, 0x40, 0, 9, 17, 0x5d, 0x14]);
        let with = |at: usize, word: [u8; 2]| [&packet[..at], &word, &packet[at + 2..]].concat();
        // The second is the sum of the pseudo-header alone.
        for good in [packet.clone(), with(26, [0x14, 0x1f]), with(26, [0, 0])] {
            assert_eq!(Datagram::parse(&good), Some(sent));
        }
        for bad in [with(26, [0x14, 0x20]), with(28, *b"ev"), with(10, [0, 1])] {
            assert_eq!(Datagram::parse(&bad), None);
        }
        let too_long = Datagram { payload: &[0; 65_508], ..sent };
        assert_eq!(too_long.headers(HeaderOptions::default()), None);
    }
}
