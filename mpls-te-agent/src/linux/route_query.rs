//! Asking the kernel how it would send one UDP packet, as `ip route get` does.

use std::io;
use std::net::IpAddr;

use rtnetlink::packet_core::NLM_F_ACK;

use super::fib::{address, gateway, word};
use super::inventory::octets;
use super::netlink::{Netlink, attribute, errno, find, number};

/// The size of a `struct rtmsg`.
const HEADER: usize = 12;
const RTA_IP_PROTO: u16 = 27;
const RTA_SPORT: u16 = 28;
const RTA_DPORT: u16 = 29;
const RTAX_MTU: u16 = 2;
/// Asks for the route itself, and not for what it comes to.
const FIB_MATCH: u32 = 0x2000;

#[derive(Clone, Copy)]
pub(crate) struct Query {
    pub destination: IpAddr,
    pub source: Option<IpAddr>,
    pub ifindex: Option<u32>,
    /// The source's and the destination's.
    pub ports: [u16; 2],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Answer {
    pub ifindex: u32,
    pub gateway: Option<IpAddr>,
    pub source: Option<IpAddr>,
    /// The route's own, or one that the kernel has learnt.
    pub mtu: Option<u32>,
}

impl Query {
    /// `None` if there is no way there. With an interface, IPv4 makes one up: see [`Self::rank`].
    pub(crate) fn ask(self, netlink: &mut Netlink) -> io::Result<Option<Answer>> {
        self.send(netlink, 0, |[family, ..], rest| {
            let metrics = find(rest, libc::RTA_METRICS).unwrap_or_default();
            Some(Answer {
                ifindex: find(rest, libc::RTA_OIF).map(word)?,
                gateway: gateway(family, rest),
                source: (self.source).or_else(|| address(family, find(rest, libc::RTA_PREFSRC)?)),
                mtu: find(metrics, RTAX_MTU).map(word).filter(|mtu| *mtu != 0),
            })
        })
    }

    /// If a route leads there, how good it is. A longer prefix and then a lower metric rank higher.
    pub(crate) fn rank(self, netlink: &mut Netlink) -> io::Result<Option<(u8, u32)>> {
        self.send(netlink, FIB_MATCH, |[_, len, ..], rest| {
            Some((len, !find(rest, libc::RTA_PRIORITY).map_or(0, word)))
        })
    }

    fn send<T>(
        self,
        netlink: &mut Netlink,
        flags: u32,
        read: impl Fn([u8; HEADER], &[u8]) -> Option<T>,
    ) -> io::Result<Option<T>> {
        let (family, bits) =
            if self.destination.is_ipv4() { (libc::AF_INET, 32) } else { (libc::AF_INET6, 128) };
        let mut body = vec![family as u8, bits, self.source.map_or(0, |_| bits), 0, 0, 0, 0, 0];
        body.extend(flags.to_ne_bytes());
        body.extend(attribute(libc::RTA_DST, &octets(self.destination)));
        body.extend(self.source.iter().flat_map(|it| attribute(libc::RTA_SRC, &octets(*it))));
        body.extend(self.ifindex.iter().flat_map(|it| attribute(libc::RTA_OIF, &it.to_ne_bytes())));
        body.extend(attribute(RTA_IP_PROTO, &[libc::IPPROTO_UDP as u8]));
        body.extend(attribute(RTA_SPORT, &self.ports[0].to_be_bytes()));
        body.extend(attribute(RTA_DPORT, &self.ports[1].to_be_bytes()));
        let unicast = |message: &[u8]| {
            let header: [u8; HEADER] = number(message, 0);
            read(header, message.get(HEADER..)?).filter(|_| header[7] == libc::RTN_UNICAST)
        };
        // These are the ways in which a route refuses, and a link that has just gone.
        let refusals = [
            libc::ENETUNREACH,
            libc::EHOSTUNREACH,
            libc::EACCES,
            libc::EINVAL,
            libc::EAGAIN,
            libc::ENODEV,
        ];
        match netlink.collect(libc::RTM_GETROUTE, NLM_F_ACK, &body, unicast) {
            Err(error) if errno(&error).is_some_and(|it| refusals.contains(&it)) => Ok(None),
            answers => Ok(answers?.pop()),
        }
    }
}
