//! What a driver says that it can do with XDP: the `netdev` family of Linux 6.3 and later.

use rtnetlink::packet_core::{DefaultNla, NLM_F_ACK, parse_u64};

use super::genetlink::Family;
use super::netlink::find;

const NETDEV_CMD_DEV_GET: u8 = 1;
const NETDEV_A_DEV_IFINDEX: u16 = 1;
const NETDEV_A_DEV_XDP_FEATURES: u16 = 3;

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
    family: Family,
    /// The multicast group in which changes are announced.
    pub group: u32,
}

impl Netdev {
    /// `None` on a kernel without the family.
    pub(crate) fn open() -> Option<Self> {
        let family = Family::open("netdev").ok()?;
        Some(Self { group: family.multicast_group("mgmt")?, family })
    }

    pub(crate) fn features(&mut self, ifindex: u32) -> Option<XdpFeatures> {
        let device = DefaultNla::new(NETDEV_A_DEV_IFINDEX, ifindex.to_ne_bytes().into());
        let reply = self.family.request(NETDEV_CMD_DEV_GET, NLM_F_ACK, &device).ok()?.pop()?;
        parse_u64(find(&reply, NETDEV_A_DEV_XDP_FEATURES)?).ok().map(XdpFeatures)
    }
}
