//! Hearing of every change that may alter the result of a FIB lookup, and finding out which lookups
//! depend on more than their destination.

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use rtnetlink::packet_core::NLM_F_DUMP;
use rtnetlink::sys::Socket;
use rtnetlink::sys::protocols::NETLINK_ROUTE;

use super::fib::{self, Rule, word};
use super::netlink::{Netlink, attributes, messages, number, payload};

/// The size of `struct rtmsg`, and of `struct ndmsg`.
const HEADER: usize = 12;
/// The most datagrams that are read before the caller hears of them.
const BATCH: usize = 256;
const RTA_NH_ID: u16 = 30;

/// The egress interfaces that a route may choose among by more than the destination.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum PerFlow {
    /// A multipath route hashes flows over these.
    Among(Vec<u32>),
    /// Whether it applies at all depends on the flow, or its next hops are not told.
    Any,
}

/// What a batch of notifications has said.
#[derive(Default)]
pub(crate) struct FibChanges {
    /// Whether some lookup may now have another result.
    pub is_changed: bool,
    pub has_rules: bool,
    /// Of the routes that were added.
    pub per_flow: Vec<PerFlow>,
    /// Whether a route that depended on the flow may have gone.
    pub needs_dump: bool,
}

pub(crate) struct FibMonitor {
    socket: Socket,
    buffer: Vec<u8>,
    /// The last MAC of each neighbour, by its interface and its address.
    macs: HashMap<(u32, Vec<u8>), Vec<u8>>,
}

impl FibMonitor {
    pub(crate) fn open() -> io::Result<Self> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        socket.bind_auto()?;
        socket.set_non_blocking(true)?;
        for group in [
            libc::RTNLGRP_LINK,
            libc::RTNLGRP_NEIGH,
            libc::RTNLGRP_NEXTHOP,
            libc::RTNLGRP_IPV4_IFADDR,
            libc::RTNLGRP_IPV6_IFADDR,
            libc::RTNLGRP_IPV4_NETCONF,
            libc::RTNLGRP_IPV6_NETCONF,
            libc::RTNLGRP_IPV4_ROUTE,
            libc::RTNLGRP_IPV6_ROUTE,
            libc::RTNLGRP_IPV4_RULE,
            libc::RTNLGRP_IPV6_RULE,
        ] {
            socket.add_membership(group)?;
        }
        Ok(Self { socket, buffer: Vec::with_capacity(1 << 16), macs: HashMap::new() })
    }

    /// Waits up to `timeout` for notifications, and reads those that are there.
    pub(crate) fn wait(&mut self, timeout: Duration) -> FibChanges {
        let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
        // After an interruption there is merely nothing to read.
        let _ = poll(&mut [PollFd::new(self.socket.as_fd(), PollFlags::POLLIN)], timeout);
        let (mut changes, mut buffer) = (FibChanges::default(), std::mem::take(&mut self.buffer));
        for _ in 0..BATCH {
            buffer.clear();
            match self.socket.recv(&mut buffer, 0) {
                Ok(_) => messages(&buffer)
                    .for_each(|(kind, it)| self.read(kind, payload(it), &mut changes)),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                // The socket has overrun, so anything may have happened.
                Err(_) => {
                    self.macs.clear();
                    changes.per_flow.push(PerFlow::Any);
                    (changes.is_changed, changes.has_rules, changes.needs_dump) =
                        (true, true, true);
                }
            }
        }
        self.buffer = buffer;
        changes
    }

    fn read(&mut self, kind: u16, message: &[u8], changes: &mut FibChanges) {
        match kind {
            libc::RTM_GETNEIGH => return,
            libc::RTM_NEWNEIGH | libc::RTM_DELNEIGH => {
                changes.is_changed |= self.alters_neighbour(kind, message);
                return;
            }
            libc::RTM_NEWRULE | libc::RTM_DELRULE => changes.has_rules = true,
            libc::RTM_NEWROUTE => changes.per_flow.extend(per_flow(message)),
            _ => {}
        }
        // A replaced route is not announced as gone, and nor is an IPv4 one whose link goes down.
        (changes.is_changed, changes.needs_dump) = (true, true);
    }

    /// A busy LAN announces many changes of state that leave the MAC as it is.
    fn alters_neighbour(&mut self, kind: u16, message: &[u8]) -> bool {
        if ![libc::AF_INET, libc::AF_INET6].contains(&number::<1>(message, 0)[0].into()) {
            return false;
        }
        let find = |wanted| {
            let mut all = attributes(message.get(HEADER..).unwrap_or_default());
            all.find(|(kind, _)| *kind == wanted).map(|(_, value)| value.to_vec())
        };
        let key = (u32::from_ne_bytes(number(message, 4)), find(libc::NDA_DST).unwrap_or_default());
        // The kernel gives a MAC only while the entry is valid.
        match find(libc::NDA_LLADDR).filter(|_| kind == libc::RTM_NEWNEIGH) {
            Some(mac) => self.macs.insert(key, mac.clone()) != Some(mac),
            None => {
                self.macs.remove(&key);
                true
            }
        }
    }
}

fn per_flow(route: &[u8]) -> Option<PerFlow> {
    let (header, rest) = route.split_at_checked(HEADER)?;
    let [family, _, source_len, tos, _, _, _, kind] = number(header, 0);
    let is_cached = word(&header[8..]) & libc::RTM_F_CLONED != 0;
    if is_cached || ![libc::AF_INET, libc::AF_INET6].contains(&family.into()) {
        return None;
    }
    let find = |wanted| attributes(rest).find(|(kind, _)| *kind == wanted).map(|(_, value)| value);
    if source_len != 0 || tos != 0 {
        return Some(PerFlow::Any);
    }
    if let Some(paths) = find(libc::RTA_MULTIPATH) {
        return Some(PerFlow::Among(fib::paths(paths).map(|(ifindex, _)| ifindex).collect()));
    }
    // With `nexthop_compat_mode` off, a route names only a nexthop object, which may be a group.
    let is_opaque = kind == libc::RTN_UNICAST && find(libc::RTA_OIF).is_none();
    (is_opaque && find(RTA_NH_ID).is_some()).then_some(PerFlow::Any)
}

/// Dumps the routes of all tables, for those that depend on the flow.
pub(crate) fn per_flow_routes(netlink: &mut Netlink) -> io::Result<Vec<PerFlow>> {
    netlink.collect(libc::RTM_GETROUTE, NLM_F_DUMP, &[0; HEADER], &mut per_flow)
}

/// Whether a routing rule selects by more than the destination and the ingress interface. No lookup
/// of ours has a mark.
pub(crate) fn has_per_flow_rules(netlink: &mut Netlink) -> io::Result<bool> {
    let depends_on_flow = |rule: &Rule| {
        rule.source.prefix_len() != 0
            || rule.protocol.is_some()
            || rule.has_more
            || [&rule.source_ports, &rule.destination_ports] != [&(0..=u16::MAX); 2]
    };
    Ok(fib::rules(netlink)?.iter().any(depends_on_flow))
}
