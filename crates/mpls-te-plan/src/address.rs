//! Addresses and prefixes, as people write them.

use std::net::IpAddr;

use ipnet::IpNet;

use crate::written;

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
