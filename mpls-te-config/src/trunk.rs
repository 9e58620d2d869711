//! A trunk: a class of traffic with reserved bandwidth.

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::address::Ports;
use crate::matcher::Matcher;

/// Bandwidth for a class of a tunnel's traffic. A list that is empty matches anything.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trunk {
    pub name: String,
    pub tunnel: String,
    pub rate_bps: u64,
    #[serde(default)]
    pub sources: Vec<IpNet>,
    #[serde(default)]
    pub destinations: Vec<IpNet>,
    #[serde(default)]
    pub dscps: Vec<u8>,
    pub protocol: Option<u8>,
    #[serde(default)]
    pub source_ports: Vec<Ports>,
    #[serde(default)]
    pub destination_ports: Vec<Ports>,
}

impl Trunk {
    /// Describes its class of traffic.
    pub fn class(&self) -> String {
        self.matcher().describe()
    }

    #[doc(hidden)]
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher {
            sources: &self.sources,
            destinations: &self.destinations,
            dscps: &self.dscps,
            protocol: self.protocol,
            source_ports: &self.source_ports,
            destination_ports: &self.destination_ports,
        }
    }
}
