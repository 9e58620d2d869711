//! Asking a whole link who has an address. The kernel takes in the answer, and keeps the entry
//! that it has until then. It cannot be told to do that itself: it asks only the MAC that it knows.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use mpls_te_common::checksum::{fold, sum};

use super::inventory::{Inventory, Link};
use super::socket::Frame;

/// `None` if the link has no address to ask from.
pub(crate) fn request(inventory: &Inventory, link: &Link, target: IpAddr) -> Option<Frame> {
    let usable = inventory.addresses.iter().filter(|own| {
        let is_here = own.ifindex == link.index;
        // An unnumbered link borrows an IPv4 address from another.
        own.local.is_ipv4() == target.is_ipv4()
            && !own.is_tentative
            && (is_here || target.is_ipv4() && own.is_global)
    });
    let own = usable.max_by_key(|own| (own.ifindex == link.index, own.subnet.contains(&target)))?;
    let bytes = match (own.local, target) {
        (IpAddr::V4(source), IpAddr::V4(target)) => arp(link.mac, source, target),
        (IpAddr::V6(source), IpAddr::V6(target)) => solicitation(link.mac, source, target),
        _ => return None,
    };
    Some(Frame { ifindex: link.index, bytes, is_bare: false })
}

/// RFC 826.
fn arp(mac: [u8; 6], source: Ipv4Addr, target: Ipv4Addr) -> Vec<u8> {
    let (ethertype, request) = ([0x08, 0x06], [0, 1, 0x08, 0, 6, 4, 0, 1]);
    [&[0xff; 6][..], &mac, &ethertype, &request, &mac, &source.octets(), &[0; 6], &target.octets()]
        .concat()
}

/// RFC 4861, section 4.3.
fn solicitation(mac: [u8; 6], source: Ipv6Addr, target: Ipv6Addr) -> Vec<u8> {
    const ICMPV6: u8 = 58;
    let [.., a, b, c] = target.octets();
    let group = [0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0xff, a, b, c];
    let mut message = [&[135, 0, 0, 0, 0, 0, 0, 0][..], &target.octets(), &[1, 1], &mac].concat();
    let (addresses, len) = ([source.octets(), group].concat(), message.len() as u8);
    let checksum = !fold(sum(&addresses) + sum(&[0, len, 0, ICMPV6]) + sum(&message));
    message[2..4].copy_from_slice(&checksum.to_ne_bytes());
    let ip = [0x60, 0, 0, 0, 0, len, ICMPV6, 255];
    [&[0x33, 0x33, 0xff, a, b, c][..], &mac, &[0x86, 0xdd], &ip, &addresses, &message].concat()
}
