//! What is in force, and what the host has made of it. `reconcile` makes these, and others read them.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::net::IpAddr;
use std::sync::Arc;

use mpls_te_common::mpls::{Entry, Exp, Label};
use mpls_te_common::tables::Lsp;
use mpls_te_common::units::Rate;
use mpls_te_config::{Config, Finding, Neighbour, Queues, find_name};

use crate::dataplane::{Generation, Group, Installed, NextHopId};
use crate::frr::Report;
use crate::linux::bpf::field;
use crate::linux::inventory::Link;
use crate::linux::socket::Frame;
use crate::messages::Hook;
use crate::outer::OuterHeaders;
use crate::rib::FrrRoutes;

/// The length of the header that [`Hop::header`] begins with.
pub(crate) const ETHERNET: usize = 14;

/// For each configured interface, how we run on it or why we do not.
pub(crate) type Interfaces = Vec<Result<Attachment, Finding>>;

#[derive(Clone)]
pub(crate) struct View {
    pub config: Arc<Config>,
    pub generation: Arc<Generation>,
    /// In the configuration's order. Only these have the LSPs that were computed from FRR.
    pub tunnels: Arc<[Arc<Installed>]>,
    /// In the configuration's order.
    pub trunks: Arc<[Group]>,
    pub interfaces: Interfaces,
    /// The next hops whose interfaces are known.
    pub hops: Arc<BTreeMap<Neighbour, Hop>>,
    /// Present if bundles begin or end here.
    pub tap: Option<Tap>,
    pub frr: Option<Arc<Report>>,
    pub frr_routes: Arc<FrrRoutes>,
}

impl View {
    /// Returns the index of a tunnel, and the position of an LSP in it.
    pub(crate) fn find_lsp(&self, tunnel: &str, lsp: &str) -> anyhow::Result<(usize, usize)> {
        let index = self.config.find_tunnel(tunnel)?;
        let names = self.tunnels[index].tunnel().lsps.iter().map(|lsp| &lsp.name);
        Ok((index, find_name("LSP", lsp, names)?))
    }

    /// Whether the router sends or receives MPLS in UDP, for its file's routes or for FRR's.
    pub(crate) fn uses_udp(&self) -> bool {
        self.config.uses_udp() || self.frr_routes.uses_udp()
    }

    /// The next hop of the LSP in this slot.
    pub(crate) fn next_hop_id(&self, lsp: usize) -> NextHopId {
        NextHopId(self.generation.lsps.load(lsp, field(|lsp: &Lsp| &lsp.next_hop)))
    }

    /// The most bytes of labels and payload that the LSP in this slot carries, by `hop`.
    pub(crate) fn room(&self, lsp: usize, hop: &Hop) -> u32 {
        let found = self.generation.next_hops.path_mtu(self.next_hop_id(lsp));
        found.map_or(hop.mtu, |found| hop.mtu.min(found.into()))
    }
}

/// An interface that exists, and on which nothing stands in our way.
#[derive(Clone, Debug)]
pub(crate) struct Attachment {
    pub link: Link,
    pub hook: Hook,
    pub hook_reason: HookReason,
    /// Only MPLS in UDP leaves by it.
    pub is_uplink: bool,
    pub is_direct: bool,
    pub transmit_reason: &'static str,
    /// It is not in the VRF whose traffic the tunnels carry.
    pub is_outside: bool,
    pub speed: Rate,
    /// As in its record in the table of interfaces.
    pub flags: u32,
    /// What its HTB was last set to.
    pub queues: Option<Queues>,
}

/// Why an interface has the hook that it has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum HookReason {
    Configured,
    TakesKernelPath,
    HostsKeepOffloads,
    IsUplink,
    HookIsTaken,
    NoLinkHeader,
    IsBond,
    NoNativeXdp,
    NativeXdp,
    /// With the driver's words.
    Refused(String),
}

impl fmt::Display for HookReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Configured => "set in the configuration",
            Self::TakesKernelPath => "its traffic takes the kernel's path",
            Self::HostsKeepOffloads => "its hosts keep their offloads, which XDP would take away",
            Self::IsUplink => "it carries only IP, and the host's own keeps its offloads",
            Self::HookIsTaken => "another tool has its XDP hook",
            Self::NoLinkHeader => "it has no link header, which XDP needs",
            Self::IsBond => "native XDP would see a bond's frames as its ports'",
            Self::NoNativeXdp => "its driver has no native XDP",
            Self::NativeXdp => "its driver has native XDP",
            Self::Refused(error) => return write!(f, "its driver refused native XDP: {error}"),
        })
    }
}

/// A next hop whose interface is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hop {
    pub interface: String,
    pub ifindex: u32,
    pub is_link_up: bool,
    /// Of the neighbour on the link. Under MPLS in UDP that may be a gateway.
    pub address: IpAddr,
    pub outer: Option<OuterHeaders>,
    /// Its link has no header, and both MACs are 0.
    pub is_bare: bool,
    pub source: [u8; 6],
    /// Present while the next hop can be reached.
    pub mac: Option<[u8; 6]>,
    /// The most bytes of labels and payload in one frame.
    pub mtu: u32,
    pub speed: Rate,
}

impl Hop {
    /// The Ethernet header and the labels of a frame to it, if it can be reached.
    pub(crate) fn header(
        &self,
        ethertype: u16,
        labels: impl ExactSizeIterator<Item = Label>,
        exp: Exp,
        ttl: u8,
    ) -> Option<Vec<u8>> {
        // Room for a whole probe, so that one allocation serves it.
        let (mut bytes, count) = (Vec::with_capacity(192), labels.len());
        bytes.extend([self.mac?, self.source].as_flattened());
        bytes.extend(ethertype.to_be_bytes());
        let mut is_entropy = false;
        for (depth, label) in (1..).zip(labels) {
            let ttl = if is_entropy { 0 } else { ttl };
            is_entropy = label == Label::ENTROPY_INDICATOR;
            bytes.extend(Entry::new(label, exp, depth == count, ttl).0.to_be_bytes());
        }
        Some(bytes)
    }

    /// The frame as it leaves, from one that begins as [`Self::header`] began it.
    pub(crate) fn frame(&self, mut bytes: Vec<u8>) -> Frame {
        if let Some(outer) = self.outer {
            let ethertype: u16 = if outer.destination.is_ipv4() { 0x0800 } else { 0x86dd };
            let headers = outer.before(&bytes[ETHERNET..]);
            bytes
                .splice(ETHERNET - 2..ETHERNET, ethertype.to_be_bytes().into_iter().chain(headers));
        }
        Frame { ifindex: self.ifindex, bytes, is_bare: self.is_bare }
    }
}

/// The device by which the programs hand the agent bundles, and packets to bundle.
#[derive(Clone)]
pub(crate) struct Tap {
    pub file: Arc<File>,
    pub link: Link,
    /// A frame sent out of this interface, to this MAC, meets the core program.
    pub way_in: (u32, [u8; 6]),
}
