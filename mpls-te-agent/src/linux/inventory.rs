//! The host's interfaces and addresses, as of one moment.

use std::io;
use std::net::IpAddr;

use ipnet::IpNet;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::address::{
    AddressAttribute, AddressHeaderFlags, AddressMessage, AddressScope,
};
use rtnetlink::packet_route::link::{
    InfoData, InfoVrf, LinkAttribute, LinkFlags, LinkHeader, LinkInfo, LinkLayerType, LinkMessage,
    LinkXdp, XdpAttached,
};

use super::netlink::Netlink;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum XdpMode {
    Generic = 2,
    Native = 4,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Link {
    pub index: u32,
    pub name: String,
    /// `veth`, `tun`, `vlan` and so on; empty for hardware.
    pub kind: String,
    pub is_ethernet: bool,
    /// Its packets have no link header, and its neighbours no MAC: WireGuard, tun, GRE, xfrm, PPP.
    pub is_bare: bool,
    /// If it is a VRF, its routing table.
    pub table: Option<u32>,
    pub is_enabled: bool,
    /// Enabled, and with a carrier.
    pub is_up: bool,
    pub uses_arp: bool,
    pub mac: [u8; 6],
    pub mtu: u32,
    /// The bridge or bond that it is a port of, or its VRF.
    pub controller: Option<u32>,
    /// The link that it is a VLAN or a macvlan of.
    pub lower: Option<u32>,
    /// The id of its XDP program.
    pub xdp: Option<(XdpMode, u32)>,
    pub tx_dropped: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub ifindex: u32,
    pub local: IpAddr,
    /// The neighbours that it reaches: its subnet, or its peer.
    pub subnet: IpNet,
    pub is_global: bool,
    /// It has not passed duplicate detection, and so is no source.
    pub is_tentative: bool,
    /// An IPv6 privacy address (RFC 8981), or one that is deprecated. No peer should depend on it.
    pub is_transient: bool,
}

impl Link {
    /// Whether it is a kind of device that VPNs use to encrypt.
    pub(crate) fn is_vpn(&self) -> bool {
        ["wireguard", "tun", "xfrm", "vti", "vti6", "ovpn", "ovpn-dco"].contains(&&*self.kind)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Inventory {
    pub links: Vec<Link>,
    pub addresses: Vec<Address>,
}

impl Inventory {
    pub(crate) fn read(netlink: &mut Netlink) -> io::Result<Self> {
        let links = netlink.dump(Message::GetLink(LinkMessage::default()))?;
        let addresses = netlink.dump(Message::GetAddress(AddressMessage::default()))?;
        Ok(Self {
            links: links.into_iter().filter_map(link).collect(),
            addresses: addresses.into_iter().filter_map(address).collect(),
        })
    }

    pub(crate) fn named(&self, name: &str) -> Option<&Link> {
        self.links.iter().find(|link| link.name == name)
    }

    pub(crate) fn numbered(&self, index: u32) -> Option<&Link> {
        self.links.iter().find(|link| link.index == index)
    }

    /// The bridge or bond that a link is a port of.
    pub(crate) fn master_of(&self, link: &Link) -> Option<&Link> {
        self.numbered(link.controller?).filter(|master| master.table.is_none())
    }

    /// The VRF that an interface is, or is in.
    pub(crate) fn vrf_of(&self, index: u32) -> Option<&Link> {
        let link = self.numbered(index)?;
        self.numbered(link.controller.unwrap_or(index)).filter(|vrf| vrf.table.is_some())
    }

    /// An interface's global addresses of the family of `like` that can be a lasting source.
    pub(crate) fn stable_addresses(
        &self,
        ifindex: u32,
        like: IpAddr,
    ) -> impl Iterator<Item = &Address> {
        self.addresses.iter().filter(move |own| {
            own.ifindex == ifindex
                && own.is_global
                && !(own.is_tentative || own.is_transient)
                && own.local.is_ipv4() == like.is_ipv4()
        })
    }

    /// `source`, unless it is transient and its interface has a stable address. One in the same
    /// subnet is preferred.
    pub(crate) fn stable_source(&self, source: IpAddr) -> IpAddr {
        let transient = self.addresses.iter().find(|own| own.local == source && own.is_transient);
        let stable = transient.and_then(|transient| {
            let all = self.stable_addresses(transient.ifindex, source);
            all.min_by_key(|own| own.subnet != transient.subnet)
        });
        stable.map_or(source, |own| own.local)
    }

    /// The VRF that has an address. Where several have it, one of `preferred` interfaces decides.
    pub(crate) fn vrf_with(&self, address: IpAddr, preferred: &[u32]) -> Option<&Link> {
        let holders = self.addresses.iter().filter(|own| own.local == address);
        self.vrf_of(holders.min_by_key(|own| !preferred.contains(&own.ifindex))?.ifindex)
    }

    pub(crate) fn has_address(&self, address: IpAddr) -> bool {
        self.addresses.iter().any(|known| known.local == address)
    }
}

/// An address as it stands in a packet or a netlink message.
pub(crate) fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

/// A MAC as the tables hold it.
pub(crate) fn mac_word(mac: [u8; 6]) -> u64 {
    let [a, b, c, d, e, f] = mac;
    u64::from_ne_bytes([a, b, c, d, e, f, 0, 0])
}

fn is_bare(header: &LinkHeader) -> bool {
    use LinkLayerType::{Ip6gre, Ipgre, Ppp, Rawip, Sit, Tunnel, Tunnel6};
    match header.link_layer_type {
        LinkLayerType::None | Ppp | Rawip | Tunnel | Tunnel6 | Sit => true,
        // With no one remote end, the outer headers are its link header.
        Ipgre | Ip6gre => header.flags.contains(LinkFlags::Pointopoint),
        _ => false,
    }
}

fn link(message: Message) -> Option<Link> {
    let Message::NewLink(LinkMessage { header, attributes, .. }) = message else { return None };
    let mut link = Link {
        index: header.index,
        is_ethernet: header.link_layer_type == LinkLayerType::Ether,
        is_bare: is_bare(&header),
        is_enabled: header.flags.contains(LinkFlags::Up),
        is_up: header.flags.contains(LinkFlags::Up | LinkFlags::LowerUp),
        uses_arp: !header.flags.contains(LinkFlags::Noarp),
        ..Link::default()
    };
    let is_tied_elsewhere = attributes.iter().any(|it| matches!(it, LinkAttribute::LinkNetNsId(_)));
    for attribute in attributes {
        match attribute {
            LinkAttribute::IfName(name) => link.name = name,
            LinkAttribute::Mtu(mtu) => link.mtu = mtu,
            LinkAttribute::Address(mac) => link.mac = mac.try_into().unwrap_or_default(),
            LinkAttribute::Controller(index) => link.controller = Some(index),
            LinkAttribute::Link(index) => link.lower = Some(index),
            LinkAttribute::Stats64(stats) => link.tx_dropped = stats.tx_dropped,
            LinkAttribute::LinkInfo(infos) => {
                for info in infos {
                    match info {
                        LinkInfo::Kind(kind) => link.kind = kind.to_string(),
                        LinkInfo::Data(InfoData::Vrf(facts)) => {
                            link.table = facts.iter().find_map(|fact| match fact {
                                InfoVrf::TableId(table) => Some(*table),
                                _ => None,
                            });
                        }
                        _ => {}
                    }
                }
            }
            LinkAttribute::Xdp(facts) => {
                let is_generic = facts.contains(&LinkXdp::Attached(XdpAttached::SocketBuffer));
                let mode = if is_generic { XdpMode::Generic } else { XdpMode::Native };
                link.xdp = facts.iter().find_map(|fact| match fact {
                    LinkXdp::ProgId(id) | LinkXdp::DrvProgId(id) | LinkXdp::SkbProgId(id) => {
                        Some((mode, *id))
                    }
                    _ => None,
                });
            }
            _ => {}
        }
    }
    link.lower.take_if(|_| is_tied_elsewhere || link.kind == "veth");
    Some(link)
}

fn address(message: Message) -> Option<Address> {
    let Message::NewAddress(AddressMessage { header, attributes, .. }) = message else {
        return None;
    };
    let (mut local, mut peer) = (None, None);
    for attribute in attributes {
        match attribute {
            AddressAttribute::Local(address) => local = Some(address),
            AddressAttribute::Address(address) => peer = Some(address),
            _ => {}
        }
    }
    Some(Address {
        ifindex: header.index,
        local: local.or(peer)?,
        subnet: IpNet::new(peer.or(local)?, header.prefix_len).ok()?.trunc(),
        is_global: header.scope == AddressScope::Universe,
        is_tentative: header.flags.contains(AddressHeaderFlags::Tentative),
        // Over IPv6 the flag of a secondary address is IFA_F_TEMPORARY.
        is_transient: header.flags.contains(AddressHeaderFlags::Deprecated)
            || local.or(peer)?.is_ipv6() && header.flags.contains(AddressHeaderFlags::Secondary),
    })
}
