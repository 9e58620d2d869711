//! The table of next hops. An id stays the same while a next hop's interface and addresses change.

use bytemuck::Zeroable;
use mpls_te_common::tables::{Adjacency, Encap, NextHop};

use crate::linux::bpf::{Mapped, field};

const MPLS: u16 = 0x8847;
const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
/// The ECN bits of a traffic class.
const ECN: u8 = 3;

/// What LSPs and labels know a next hop by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NextHopId(pub u32);

/// How a next hop is reached at the moment.
pub(crate) struct Rewrite {
    pub ifindex: u32,
    /// The flags of that interface's port.
    pub flags: u32,
    /// The destination and the source.
    pub macs: [[u8; 6]; 2],
    /// The most bytes of labels and payload in one frame.
    pub mtu: u32,
    pub encap: Encap,
    /// The IP and UDP headers of an empty datagram, or nothing over Ethernet.
    pub outer_headers: Vec<u8>,
    /// Whether those headers have the DSCP that every packet is to have.
    pub has_fixed_dscp: bool,
}

impl Rewrite {
    fn adjacency(&self) -> Adjacency {
        let ethertype = match self.encap {
            Encap::UDP_IPV4 => IPV4,
            Encap::UDP_IPV6 => IPV6,
            _ => MPLS,
        };
        // The programs work out the UDP checksum, which ends the headers, for each packet.
        let outer = &self.outer_headers[..self.outer_headers.len().saturating_sub(2)];
        let bytes = [self.macs.as_flattened(), &ethertype.to_be_bytes(), outer].concat();
        let mut template = [0; 8];
        bytemuck::bytes_of_mut(&mut template)[..bytes.len()].copy_from_slice(&bytes);
        Adjacency {
            ifindex: self.ifindex,
            flags: self.flags,
            mtu: self.mtu.min(u16::MAX.into()) as u16,
            encap: self.encap,
            copied_class: if self.has_fixed_dscp { ECN } else { u8::MAX },
            template,
            ..Adjacency::zeroed()
        }
    }
}

pub(crate) struct NextHops(pub(super) Mapped<NextHop>);

impl NextHops {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Readies an id that no route uses yet.
    pub(super) fn clear(&self, id: NextHopId) {
        self.0.set(id.0 as usize, NextHop::zeroed());
    }

    /// Changes how a next hop is reached, atomically. With `None`, it is unreachable.
    pub(crate) fn set(&self, id: NextHopId, rewrite: Option<&Rewrite>) {
        let (table, slot) = (&self.0, id.0 as usize);
        let hop = table.get(slot);
        let (current, spare) = (hop.current as usize % 2, (hop.current as usize + 1) % 2);
        let Some(wanted) = rewrite.map(Rewrite::adjacency) else {
            return table.store(slot, field(|it: &NextHop| &it.versions[current].ifindex), 0);
        };
        if (Adjacency { path_mtu: 0, ..hop.versions[current] }) == wanted {
            return;
        }
        // The path MTU is the driver's to write, so each other field is stored apart.
        macro_rules! store {
            ($($name:ident),+) => {
                $(table.store(slot, field(|it: &NextHop| &it.versions[spare].$name), wanted.$name);)+
            };
        }
        store!(ifindex, flags, mtu, encap, copied_class, template);
        table.publish(slot, field(|it: &NextHop| &it.current), spare as u64);
    }

    /// What path MTU discovery has found, if that is less than the first link's MTU.
    pub(crate) fn path_mtu(&self, id: NextHopId) -> Option<u16> {
        Some(self.0.load(id.0 as usize, field(|it: &NextHop| &it.versions[0].path_mtu)))
            .filter(|mtu| *mtu != 0)
    }

    pub(crate) fn set_path_mtu(&self, id: NextHopId, mtu: Option<u16>) {
        for version in 0..2 {
            let path_mtu = field(|it: &NextHop| &it.versions[version].path_mtu);
            self.0.store(id.0 as usize, path_mtu, mtu.unwrap_or(0));
        }
    }
}
