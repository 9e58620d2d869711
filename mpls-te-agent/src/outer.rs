//! The outer headers of what the agent itself sends as MPLS in UDP.

use std::net::IpAddr;

use mpls_te_common::checksum::{fold, for_udp, sum};
use mpls_te_common::tables::Encap;

const UDP: u8 = 17;

/// Both addresses are of one IP version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OuterHeaders {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub source_port: u16,
    pub dscp: Option<u8>,
}

impl OuterHeaders {
    pub(crate) fn encap(&self) -> Encap {
        if self.destination.is_ipv4() { Encap::UDP_IPV4 } else { Encap::UDP_IPV6 }
    }

    pub(crate) fn len(&self) -> u8 {
        self.encap().overhead() as u8
    }

    /// The headers that go before these labels and their payload, as the programs write them.
    pub(crate) fn before(&self, labelled: &[u8]) -> Vec<u8> {
        let (class, len) = (self.dscp.unwrap_or(0) << 2, (8 + labelled.len()) as u16);
        let mut udp = [self.source_port, Encap::UDP_PORT, len, 0].map(u16::to_be_bytes);
        let mut bytes = Vec::with_capacity(self.len().into());
        if self.destination.is_ipv4() {
            let [high, low] = (20 + len).to_be_bytes();
            bytes.extend([0x45, class, high, low, 0, 0, 0x40, 0, Encap::OUTER_TTL, UDP, 0, 0]);
        } else {
            let flow = Encap::flow_label(self.source_port);
            bytes.extend((6 << 28 | u32::from(class) << 20 | flow).to_be_bytes());
            bytes.extend([udp[2], [UDP, Encap::OUTER_TTL]].as_flattened());
        }
        for address in [self.source, self.destination] {
            match address {
                IpAddr::V4(address) => bytes.extend(address.octets()),
                IpAddr::V6(address) => bytes.extend(address.octets()),
            }
        }
        if self.destination.is_ipv4() {
            let checksum = !fold(sum(&bytes));
            bytes[10..12].copy_from_slice(&checksum.to_ne_bytes());
        } else {
            let pseudo = sum(&bytes[8..]) + sum(&udp[2]) + sum(&[0, UDP]);
            udp[3] = for_udp(!fold(pseudo + sum(udp.as_flattened()) + sum(labelled))).to_ne_bytes();
        }
        bytes.extend(udp.as_flattened());
        bytes
    }
}
