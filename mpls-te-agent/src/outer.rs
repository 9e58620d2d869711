//! The outer headers of what the agent itself sends as MPLS in UDP.

use std::net::{IpAddr, SocketAddr};

use mpls_te_common::tables::Encap;

use crate::datagram::{Datagram, HeaderOptions};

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

    /// The IP and UDP headers for a label stack and its payload, as the eBPF programs write them.
    /// Returns `None` if those are too long for one packet.
    pub(crate) fn encode(&self, payload: &[u8]) -> Option<Vec<u8>> {
        let source = SocketAddr::new(self.source, self.source_port);
        let destination = SocketAddr::new(self.destination, Encap::UDP_PORT);
        Datagram { source, destination, payload }.headers(HeaderOptions {
            ttl: Encap::OUTER_TTL,
            tos: self.dscp.unwrap_or(0) << 2,
            flow_label: Encap::flow_label(self.source_port),
            no_ipv4_checksum: true,
        })
    }
}
