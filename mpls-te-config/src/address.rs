//! Addresses and prefixes, as people write them.

use std::net::IpAddr;

use ipnet::IpNet;

written!(pub Address(IpAddr), "string", "an IP address, such as \"10.1.0.254\"", address);
written!(pub Prefix(IpNet), "string", "a prefix, such as \"10.2.0.0/24\"", prefix);

pub fn address(text: &str) -> Result<IpAddr, String> {
    match text.trim().parse::<IpAddr>() {
        Ok(address)
            if address.is_unspecified() || address.is_multicast() || address.is_loopback() =>
        {
            Err(format!("{address} is not the address of one router: write a unicast address"))
        }
        Ok(address) => Ok(address),
        Err(_) if text.contains('/') => {
            Err(format!("{text:?} is a prefix: write the address alone"))
        }
        Err(_) => Err(format!("{text:?} is not an IP address: write it like \"10.1.0.254\"")),
    }
}

pub fn prefix(text: &str) -> Result<IpNet, String> {
    let text = text.trim();
    match text.parse::<IpNet>().or_else(|_| text.parse::<IpAddr>().map(IpNet::from)) {
        Ok(net) if net == net.trunc() => Ok(net),
        Ok(net) => Err(format!("{net} has bits set beyond its length: write \"{}\"", net.trunc())),
        Err(_) => Err(format!("{text:?} is not a prefix: write it like \"10.2.0.0/24\"")),
    }
}

/// The IP protocols that are known by name.
#[doc(hidden)]
pub const PROTOCOLS: [(&str, u8); 7] =
    [("icmp", 1), ("tcp", 6), ("udp", 17), ("gre", 47), ("esp", 50), ("icmpv6", 58), ("sctp", 132)];

/// An IP protocol, by its name or its number.
pub fn protocol(text: &str) -> Result<u8, String> {
    let known = PROTOCOLS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    known.map(|(_, number)| *number).or_else(|| text.trim().parse().ok()).ok_or_else(|| {
        format!(
            "{text:?} is not a protocol: write a number up to 255, or one of {}",
            PROTOCOLS.map(|(name, _)| name).join(", ")
        )
    })
}

/// A port, or the first and the last of several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ports(pub u16, pub u16);

pub fn ports(text: &str) -> Result<Ports, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(Ports(first, last)),
        _ => Err(format!(
            "{text:?} is not a port: write one like 443, or a range like \"5000-5099\""
        )),
    }
}

impl std::fmt::Display for Ports {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == self.1 { write!(f, "{}", self.0) } else { write!(f, "{}-{}", self.0, self.1) }
    }
}

impl serde::Serialize for Ports {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Ports {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        PortsValue::deserialize(from).map(|value| value.0)
    }
}

written!(pub PortsValue(Ports), ["string", "integer"], "a port, or a range such as \"5000-5099\"", ports);
written!(pub ProtocolValue(u8), ["string", "integer"], "a protocol, such as \"udp\" or 17", protocol);

pub fn protocol_name(number: u8) -> String {
    let known = PROTOCOLS.iter().find(|(_, known)| *known == number);
    known.map_or_else(|| number.to_string(), |(name, _)| (*name).into())
}
