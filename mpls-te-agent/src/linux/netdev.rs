//! What a driver says that it can do with XDP: the `netdev` family of Linux 6.3 and later.

use rtnetlink::packet_core::{NLM_F_ACK, NLM_F_REQUEST};
use rtnetlink::sys::protocols::NETLINK_GENERIC;

use super::netlink::{Netlink, attribute, attributes};

const CONTROLLER: u16 = 0x10;
const GET_FAMILY: u8 = 3;
const FAMILY_ID: u16 = 1;
const FAMILY_NAME: u16 = 2;
const FAMILY_GROUPS: u16 = 7;
const GROUP_NAME: u16 = 1;
const GROUP_ID: u16 = 2;

const GET_DEVICE: u8 = 1;
const IFINDEX: u16 = 1;
const XDP_FEATURES: u16 = 3;

/// The netlink header and the generic one.
const HEADERS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct XdpFeatures(u64);

impl XdpFeatures {
    pub(crate) fn runs_programs(self) -> bool {
        self.0 & 1 != 0
    }

    /// A veth says so only while its peer has XDP or GRO.
    pub(crate) fn takes_redirects(self) -> bool {
        self.0 & 1 << 2 != 0
    }

    pub(crate) fn takes_large_redirects(self) -> bool {
        self.0 & 1 << 6 != 0
    }
}

pub(crate) struct Netdev {
    netlink: Netlink,
    family: u16,
    /// The multicast group in which changes are announced.
    pub group: u32,
}

fn ask(netlink: &mut Netlink, family: u16, command: u8, argument: &[u8]) -> Option<Vec<u8>> {
    let len = (HEADERS + argument.len()) as u32;
    let flags = NLM_F_REQUEST | NLM_F_ACK;
    let parts: [&[u8]; 6] = [
        &len.to_ne_bytes(),
        &family.to_ne_bytes(),
        &flags.to_ne_bytes(),
        &[0; 8],
        &[command, 1, 0, 0],
        argument,
    ];
    let mut answer = None;
    netlink
        .exchange(&mut parts.concat(), |message| answer = message.get(HEADERS..).map(Vec::from))
        .ok()?;
    answer
}

fn find(bytes: &[u8], wanted: u16) -> Option<&[u8]> {
    attributes(bytes).find_map(|(kind, value)| (kind == wanted).then_some(value))
}

impl Netdev {
    /// `None` on a kernel without the family.
    pub(crate) fn open() -> Option<Self> {
        let mut netlink = Netlink::with_protocol(NETLINK_GENERIC).ok()?;
        let answer =
            ask(&mut netlink, CONTROLLER, GET_FAMILY, &attribute(FAMILY_NAME, b"netdev\0"))?;
        let family = u16::from_ne_bytes(find(&answer, FAMILY_ID)?.try_into().ok()?);
        let (_, group) = attributes(find(&answer, FAMILY_GROUPS)?)
            .find(|(_, group)| find(group, GROUP_NAME) == Some(b"mgmt\0"))?;
        Some(Self {
            netlink,
            family,
            group: u32::from_ne_bytes(find(group, GROUP_ID)?.try_into().ok()?),
        })
    }

    pub(crate) fn features(&mut self, ifindex: u32) -> Option<XdpFeatures> {
        let answer = ask(
            &mut self.netlink,
            self.family,
            GET_DEVICE,
            &attribute(IFINDEX, &ifindex.to_ne_bytes()),
        )?;
        Some(XdpFeatures(u64::from_ne_bytes(find(&answer, XDP_FEATURES)?.try_into().ok()?)))
    }
}
