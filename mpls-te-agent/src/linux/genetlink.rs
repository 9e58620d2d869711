//! Generic netlink: resolving a family by its name, and sending it commands.

use std::io;

use netlink_packet_generic::ctrl::nlas::{GenlCtrlAttrs, McastGrpAttrs};
use netlink_packet_generic::ctrl::{GenlCtrl, GenlCtrlCmd};
use netlink_packet_generic::{GenlFamily, GenlHeader, GenlMessage};
use rtnetlink::packet_core::{DecodeError, DefaultNla, Emitable, NLM_F_ACK, ParseableParametrized};
use rtnetlink::sys::protocols::NETLINK_GENERIC;

use super::netlink::Netlink;

/// A socket on which one family has been resolved.
pub(super) struct Family {
    netlink: Netlink,
    id: u16,
    /// Each multicast group's name and id.
    groups: Vec<Vec<McastGrpAttrs>>,
}

/// A message of a family for which no crate has types. Its attributes stay encoded.
#[derive(Debug)]
struct Payload {
    command: u8,
    attributes: Vec<u8>,
}

impl GenlFamily for Payload {
    /// Unused, since [`Family::open`] resolves the id.
    fn family_name() -> &'static str {
        ""
    }

    fn command(&self) -> u8 {
        self.command
    }

    fn version(&self) -> u8 {
        1
    }
}

impl Emitable for Payload {
    fn buffer_len(&self) -> usize {
        self.attributes.len()
    }

    fn emit(&self, buffer: &mut [u8]) {
        buffer[..self.attributes.len()].copy_from_slice(&self.attributes);
    }
}

impl ParseableParametrized<[u8], GenlHeader> for Payload {
    fn parse_with_param(bytes: &[u8], header: GenlHeader) -> Result<Self, DecodeError> {
        Ok(Self { command: header.cmd, attributes: bytes.into() })
    }
}

impl Family {
    /// Fails with `ENOENT` on a kernel that lacks the family.
    pub(super) fn open(name: &str) -> io::Result<Self> {
        let mut netlink = Netlink::with_protocol(NETLINK_GENERIC)?;
        let nlas = vec![GenlCtrlAttrs::FamilyName(name.into())];
        let request = GenlMessage::from_payload(GenlCtrl { cmd: GenlCtrlCmd::GetFamily, nlas });
        let (mut id, mut groups) = (None, Vec::new());
        for nla in netlink.request(request, NLM_F_ACK)?.into_iter().flat_map(|it| it.payload.nlas) {
            match nla {
                GenlCtrlAttrs::FamilyId(found) => id = Some(found),
                GenlCtrlAttrs::McastGroups(found) => groups = found,
                _ => {}
            }
        }
        let unreadable = || io::Error::other(format!("cannot parse the netlink family {name}"));
        Ok(Self { netlink, id: id.ok_or_else(unreadable)?, groups })
    }

    pub(super) fn multicast_group(&self, name: &str) -> Option<u32> {
        let name = McastGrpAttrs::Name(name.into());
        self.groups.iter().find(|group| group.contains(&name))?.iter().find_map(|nla| match nla {
            McastGrpAttrs::Id(id) => Some(*id),
            McastGrpAttrs::Name(_) => None,
        })
    }

    /// Sends a command with one attribute, and returns the encoded attributes of each reply.
    pub(super) fn request(
        &mut self,
        command: u8,
        flags: u16,
        argument: &DefaultNla,
    ) -> io::Result<Vec<Vec<u8>>> {
        let mut attributes = vec![0; argument.buffer_len()];
        argument.emit(&mut attributes);
        let mut request = GenlMessage::from_payload(Payload { command, attributes });
        request.set_resolved_family_id(self.id);
        let replies = self.netlink.request(request, flags)?;
        Ok(replies.into_iter().map(|reply| reply.payload.attributes).collect())
    }
}
