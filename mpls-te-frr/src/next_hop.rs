//! The next hops of the local router.

use std::fmt;
use std::net::{AddrParseError, Ipv4Addr};

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

/// One of the host's interfaces, as the kernel has it.
#[derive(Clone, Debug, PartialEq)]
pub struct HostInterface {
    pub name: String,
    pub ifindex: u32,
    /// Its connected routes: the subnet or the peer of each of its addresses.
    pub subnets: Vec<Ipv4Net>,
}

/// A neighbour's address. It is stored and printed as `10.0.0.2`, or as `10.0.0.2%eth0`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct NextHop {
    pub address: Ipv4Addr,
    /// Present if the connected routes do not identify the link, as when it is unnumbered.
    pub interface: Option<String>,
}

impl NextHop {
    /// Returns the next hop for a neighbour that FRR sees on `interface`.
    pub(crate) fn on(interface: &str, address: Ipv4Addr, host: &[HostInterface]) -> Self {
        let prefix_len = |it: &HostInterface| {
            it.subnets.iter().filter(|net| net.contains(&address)).map(Ipv4Net::prefix_len).max()
        };
        let longest = host.iter().filter_map(prefix_len).max();
        let connected = host.iter().filter(|it| longest.is_some() && prefix_len(it) == longest);
        let is_numbered = connected.map(|it| it.name.as_str()).eq([interface]);
        Self { address, interface: (!is_numbered).then(|| interface.to_owned()) }
    }
}

impl From<Ipv4Addr> for NextHop {
    fn from(address: Ipv4Addr) -> Self {
        Self { address, interface: None }
    }
}

impl fmt::Display for NextHop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address.fmt(f)?;
        self.interface.iter().try_for_each(|name| write!(f, "%{name}"))
    }
}

impl From<NextHop> for String {
    fn from(next_hop: NextHop) -> Self {
        next_hop.to_string()
    }
}

impl TryFrom<String> for NextHop {
    type Error = AddrParseError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let (address, name) = text.split_once('%').unzip();
        Ok(Self { address: address.unwrap_or(&text).parse()?, interface: name.map(str::to_owned) })
    }
}

/// A next hop label forwarding entry (RFC 3031): where a packet goes, and with which label.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Nhlfe {
    pub via: NextHop,
    /// The outgoing label. `None` pops the label.
    pub out: Option<u32>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_prefix_identifies_the_link() {
        for (wan, other, expected) in [
            ("10.12.0.0/24", "10.0.0.0/8", "10.12.0.2"),
            ("10.12.0.0/24", "10.12.0.0/24", "10.12.0.2%wan1"),
            ("10.12.0.0/24", "10.12.0.0/30", "10.12.0.2%wan1"),
            ("10.255.0.1/32", "10.255.0.1/32", "10.12.0.2%wan1"),
        ] {
            let host = [("wan1", 2, wan), ("other", 3, other)].map(|(name, ifindex, subnet)| {
                HostInterface { name: name.into(), ifindex, subnets: vec![subnet.parse().unwrap()] }
            });
            let next_hop = NextHop::on("wan1", Ipv4Addr::new(10, 12, 0, 2), &host);
            assert_eq!(next_hop.to_string(), expected, "{wan} beside {other}");
        }
    }
}
