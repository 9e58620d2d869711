//! The IPsec policies that would stop or change a forwarded packet.

use std::io;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use ipnet::IpNet;
use rtnetlink::packet_core::{NLM_F_ACK, NLM_F_DUMP};
use rtnetlink::sys::protocols::NETLINK_XFRM;

use super::netlink::{Netlink, attributes, errno, number};

/// The group that tells of changes to the policies.
pub(crate) const GROUP: u32 = 4;

const GET_POLICY: u16 = 0x15;
const GET_DEFAULT: u16 = 0x28;
/// The size of a `struct xfrm_userpolicy_info`, and where its direction and action lie.
const POLICY_LEN: usize = 168;
const DIRECTION_AT: usize = 160;
const OUT: u8 = 1;
const FORWARD: u8 = 2;
/// As a policy's action, and as a default.
const BLOCK: u8 = 1;
const TEMPLATES: u16 = 5;
const INTERFACE_ID: u16 = 31;

/// The packets that a policy is about, or some more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Policy {
    pub source: IpNet,
    pub destination: IpNet,
    pub protocol: Option<u8>,
    pub source_ports: RangeInclusive<u16>,
    pub destination_ports: RangeInclusive<u16>,
}

/// Whether the kernel has no such interface, and so no policies.
pub(crate) fn is_absent(error: &io::Error) -> bool {
    errno(error) == Some(libc::EPROTONOSUPPORT)
}

pub(crate) fn policies() -> io::Result<Vec<Policy>> {
    let mut netlink = match Netlink::with_protocol(NETLINK_XFRM) {
        Err(error) if is_absent(&error) => return Ok(Vec::new()),
        opened => opened?,
    };
    let mut policies = netlink.collect(GET_POLICY, NLM_F_DUMP, &[], policy)?;
    let blocks = |defaults: &[u8]| defaults.get(1..3)?.contains(&BLOCK).then_some(());
    if !netlink.collect(GET_DEFAULT, NLM_F_ACK, &[0; 4], blocks)?.is_empty() {
        let all = [IpAddr::from([0; 4]), IpAddr::from([0u8; 16])].map(|it| IpNet::new(it, 0));
        policies.extend(all.into_iter().flatten().map(|net| Policy {
            source: net,
            destination: net,
            protocol: None,
            source_ports: 0..=u16::MAX,
            destination_ports: 0..=u16::MAX,
        }));
    }
    Ok(policies)
}

/// The gateways to which the policies of one xfrm interface send.
pub(super) fn gateways(interface_id: &[u8]) -> io::Result<Vec<IpAddr>> {
    /// The size of a `struct xfrm_user_tmpl`, and where its family lies.
    const TEMPLATE_LEN: usize = 64;
    const FAMILY_AT: usize = 24;
    Netlink::with_protocol(NETLINK_XFRM)?.collect(GET_POLICY, NLM_F_DUMP, &[], |message| {
        let (info, rest) = message.split_at_checked(POLICY_LEN)?;
        let find = |wanted| Some(attributes(rest).find(|(kind, _)| *kind == wanted)?.1);
        (number(info, DIRECTION_AT) == [OUT] && find(INTERFACE_ID)? == interface_id)
            .then_some(())?;
        // The last is the outermost, but only one in tunnel mode has an address.
        find(TEMPLATES)?.chunks(TEMPLATE_LEN).rev().find_map(|template| {
            let gateway = match i32::from(u16::from_ne_bytes(number(template, FAMILY_AT))) {
                libc::AF_INET6 => IpAddr::from(number::<16>(template, 0)),
                _ => IpAddr::from(number::<4>(template, 0)),
            };
            (!gateway.is_unspecified()).then_some(gateway)
        })
    })
}

fn policy(message: &[u8]) -> Option<Policy> {
    let (info, rest) = message.split_at_checked(POLICY_LEN)?;
    let has =
        |kind| attributes(rest).any(|(it, value)| it == kind && value.iter().any(|b| *b != 0));
    let [direction, action] = number(info, DIRECTION_AT);
    // One with an id is only for what is routed to the xfrm interface of that id.
    if !matches!(direction, OUT | FORWARD) || has(INTERFACE_ID) {
        return None;
    }
    (action == BLOCK || has(TEMPLATES)).then_some(())?;
    let [destination_len, source_len, protocol] = number(info, 42);
    let net = |at, len| {
        let address = match i32::from(u16::from_ne_bytes(number(info, 40))) {
            libc::AF_INET6 => IpAddr::from(number::<16>(info, at)),
            _ => IpAddr::from(number::<4>(info, at)),
        };
        Some(IpNet::new(address, len).ok()?.trunc())
    };
    // With other protocols these fields hold a type or a key.
    let has_ports = [0, libc::IPPROTO_TCP, libc::IPPROTO_UDP].contains(&protocol.into());
    let ports = |at| {
        let [port, mask] = [at, at + 2].map(|at| u16::from_be_bytes(number(info, at)));
        let mask = if has_ports { mask } else { 0 };
        port & mask..=port | !mask
    };
    Some(Policy {
        destination: net(0, destination_len)?,
        source: net(16, source_len)?,
        protocol: (protocol != 0).then_some(protocol),
        destination_ports: ports(32),
        source_ports: ports(36),
    })
}
