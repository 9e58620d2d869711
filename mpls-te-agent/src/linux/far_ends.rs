//! The addresses to which a tunnel device sends its outer packets.

use std::io;
use std::net::IpAddr;

use rtnetlink::packet_core::{DefaultNla, NLM_F_ACK, NLM_F_DUMP};

use super::genetlink::Family;
use super::inventory::Link;
use super::netlink::{Netlink, attributes, find, number};
use super::xfrm;

/// The sizes of a `struct ifinfomsg` and a `struct ndmsg`.
const LINK_HEADER: usize = 16;
const NEIGHBOUR_HEADER: usize = 12;

fn address(bytes: &[u8]) -> Option<IpAddr> {
    let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()
}

/// The far ends of a device, as far as the kernel knows them. Those of a tun are its program's secret.
pub(crate) fn of(netlink: &mut Netlink, link: &Link) -> io::Result<Vec<IpAddr>> {
    const XFRM_INTERFACE_ID: u16 = 2;
    // Each kind has its own numbers for the attributes that name the remote end.
    let mut remotes = |kinds: &[u16]| -> io::Result<Vec<IpAddr>> {
        let settings = settings(netlink, link)?;
        Ok(kinds.iter().filter_map(|kind| address(find(&settings, *kind)?)).collect())
    };
    let mut ends = match link.kind.as_str() {
        "gre" | "gretap" | "ip6gre" | "ip6gretap" => remotes(&[7])?,
        "ipip" | "sit" | "ip6tnl" => remotes(&[3])?,
        "vti" | "vti6" => remotes(&[5])?,
        "geneve" => remotes(&[2, 7])?,
        "vxlan" => forwarding_database(netlink, link)?,
        "wireguard" => wireguard_peers(link)?,
        "xfrm" => match find(&settings(netlink, link)?, XFRM_INTERFACE_ID) {
            Some(id) => xfrm::gateways(id)?,
            None => Vec::new(),
        },
        _ => Vec::new(),
    };
    ends.retain(|end| !end.is_unspecified() && !end.is_multicast());
    Ok(ends)
}

/// The attributes that belong to the device's kind.
fn settings(netlink: &mut Netlink, link: &Link) -> io::Result<Vec<u8>> {
    const LINK_INFO: u16 = 18;
    const DATA: u16 = 2;
    let request = [&[0; 4][..], &link.index.to_ne_bytes(), &[0; 8]].concat();
    let read = |answer: &[u8]| {
        find(find(answer.get(LINK_HEADER..)?, LINK_INFO)?, DATA).map(<[u8]>::to_vec)
    };
    Ok(netlink.collect(libc::RTM_GETLINK, NLM_F_ACK, &request, read)?.concat())
}

/// A VXLAN device's `remote` stands here too.
fn forwarding_database(netlink: &mut Netlink, link: &Link) -> io::Result<Vec<IpAddr>> {
    let family = [libc::AF_BRIDGE as u8, 0, 0, 0];
    let request = [family, link.index.to_ne_bytes(), [0; 4]].concat();
    netlink.collect(libc::RTM_GETNEIGH, NLM_F_DUMP, &request, |entry| {
        address(find(entry.get(NEIGHBOUR_HEADER..)?, libc::NDA_DST)?)
    })
}

/// The kernel's answer holds the device's keys as well. Nothing but the endpoints is kept.
fn wireguard_peers(link: &Link) -> io::Result<Vec<IpAddr>> {
    const WG_CMD_GET_DEVICE: u8 = 0;
    const WGDEVICE_A_IFINDEX: u16 = 1;
    const WGDEVICE_A_PEERS: u16 = 8;
    const WGPEER_A_ENDPOINT: u16 = 4;

    let endpoint = |(_, peer): (u16, &[u8])| {
        let socket = find(peer, WGPEER_A_ENDPOINT)?;
        match i32::from(u16::from_ne_bytes(number(socket, 0))) {
            libc::AF_INET => address(socket.get(4..8)?),
            _ => address(socket.get(8..24)?),
        }
    };
    let device = DefaultNla::new(WGDEVICE_A_IFINDEX, link.index.to_ne_bytes().into());
    let replies = Family::open("wireguard")?.request(WG_CMD_GET_DEVICE, NLM_F_DUMP, &device)?;
    let peers = replies.iter().filter_map(|reply| find(reply, WGDEVICE_A_PEERS));
    Ok(peers.flat_map(attributes).filter_map(endpoint).collect())
}
