//! Neighbour entries. BPF neither resolves nor refreshes them, so the kernel is asked to.

use std::io;
use std::net::IpAddr;

use rtnetlink::packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourExtFlags, NeighbourFlags, NeighbourMessage,
    NeighbourState,
};
use rtnetlink::packet_route::{AddressFamily, RouteNetlinkMessage as Message};

use super::inventory::Link;
use super::netlink::{Netlink, allow, errno};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    /// Present while the entry is valid.
    pub mac: Option<[u8; 6]>,
    /// The operator set it, so it needs no refreshing.
    pub is_static: bool,
    /// The kernel keeps it fresh by itself.
    pub is_managed: bool,
}

pub(crate) fn family(address: IpAddr) -> AddressFamily {
    if address.is_ipv4() { AddressFamily::Inet } else { AddressFamily::Inet6 }
}

fn message(ifindex: u32, address: IpAddr) -> NeighbourMessage {
    let mut message = NeighbourMessage::default();
    (message.header.family, message.header.ifindex) = (family(address), ifindex);
    message.attributes.push(NeighbourAttribute::Destination(match address {
        IpAddr::V4(address) => NeighbourAddress::Inet(address),
        IpAddr::V6(address) => NeighbourAddress::Inet6(address),
    }));
    message
}

/// The address that a message is about.
pub(crate) fn address(message: &NeighbourMessage) -> Option<IpAddr> {
    message.attributes.iter().find_map(|attribute| match attribute {
        NeighbourAttribute::Destination(NeighbourAddress::Inet(address)) => Some((*address).into()),
        NeighbourAttribute::Destination(NeighbourAddress::Inet6(address)) => {
            Some((*address).into())
        }
        _ => None,
    })
}

/// As [`get`]. On a bare link, every address has the MAC 0 for good.
pub(crate) fn on(netlink: &mut Netlink, link: &Link, address: IpAddr) -> io::Result<Entry> {
    if link.is_bare {
        return Ok(Entry { mac: Some([0; 6]), is_static: true, is_managed: false });
    }
    get(netlink, link.index, address)
}

pub(crate) fn get(netlink: &mut Netlink, ifindex: u32, address: IpAddr) -> io::Result<Entry> {
    let found = match netlink.get(Message::GetNeighbour(message(ifindex, address))) {
        Ok(Some(Message::NewNeighbour(found))) => found,
        Err(error) if !matches!(errno(&error), Some(libc::ENOENT | libc::ENODEV)) => {
            return Err(error);
        }
        _ => return Ok(Entry::default()),
    };
    let is_static = matches!(found.header.state, NeighbourState::Permanent | NeighbourState::Noarp);
    let mut entry = Entry { is_static, ..Entry::default() };
    for attribute in found.attributes {
        match attribute {
            NeighbourAttribute::LinkLayerAddress(mac) => entry.mac = mac.try_into().ok(),
            NeighbourAttribute::ExtFlags(flags) => {
                entry.is_managed = flags.contains(NeighbourExtFlags::Managed)
            }
            _ => {}
        }
    }
    Ok(entry)
}

/// Has the kernel resolve the address now, and keep it resolved.
pub(crate) fn manage(netlink: &mut Netlink, ifindex: u32, address: IpAddr) -> io::Result<()> {
    let mut message = message(ifindex, address);
    // With this it does not count against gc_thresh3, and so takes no room from the host's own.
    message.header.flags = NeighbourFlags::ExtLearned;
    message.attributes.push(NeighbourAttribute::ExtFlags(NeighbourExtFlags::Managed));
    allow(netlink.put(Message::NewNeighbour(message)), &[libc::ENODEV])
}

/// The kernel's own entries that it would check again at their next use, each with its MAC.
pub(crate) fn stale(netlink: &mut Netlink, ifindex: u32) -> io::Result<Vec<(IpAddr, [u8; 6])>> {
    let mut request = NeighbourMessage::default();
    request.attributes.push(NeighbourAttribute::IfIndex(ifindex));
    let stale = |answer| {
        let Message::NewNeighbour(entry) = answer else { return None };
        let is_stale = entry.header.state == NeighbourState::Stale
            && !entry.header.flags.contains(NeighbourFlags::ExtLearned);
        let mac = entry.attributes.iter().find_map(|attribute| match attribute {
            NeighbourAttribute::LinkLayerAddress(mac) => mac[..].try_into().ok(),
            _ => None,
        });
        address(&entry).zip(mac).filter(|_| is_stale)
    };
    Ok(netlink.dump(Message::GetNeighbour(request))?.into_iter().filter_map(stale).collect())
}

/// Tells the kernel that a packet was sent to a neighbour.
pub(crate) fn touch(netlink: &mut Netlink, ifindex: u32, address: IpAddr) -> io::Result<()> {
    let mut message = message(ifindex, address);
    message.header.flags = NeighbourFlags::Use;
    allow(netlink.change(Message::NewNeighbour(message)), &[libc::ENOENT, libc::ENODEV])
}

/// Removes an entry that we had the kernel manage. It comes back by itself when it is needed.
pub(crate) fn release(netlink: &mut Netlink, ifindex: u32, address: IpAddr) -> io::Result<()> {
    if !get(netlink, ifindex, address)?.is_managed {
        return Ok(());
    }
    allow(
        netlink.change(Message::DelNeighbour(message(ifindex, address))),
        &[libc::ENOENT, libc::ENODEV],
    )
}
