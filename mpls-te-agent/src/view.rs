//! What is in force, and what the host has made of it. `reconcile` makes these, and others read them.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::sync::Arc;

use mpls_te_common::mpls::{Entry, Exp, Label};
use mpls_te_common::units::Rate;
use mpls_te_config::{Config, Neighbour, Queues};

use crate::dataplane::{Generation, Group, Installed};
use crate::linux::inventory::Link;
use crate::messages::Hook;

/// For each configured interface, how we run on it or why we do not.
pub(crate) type Interfaces = Vec<Result<Attachment, String>>;

#[derive(Clone)]
pub(crate) struct View {
    pub config: Arc<Config>,
    pub generation: Arc<Generation>,
    /// In the order of the configuration's.
    pub tunnels: Arc<[Arc<Installed>]>,
    /// Likewise.
    pub trunks: Arc<[Group]>,
    pub interfaces: Interfaces,
    /// The next hops whose interfaces are known.
    pub hops: Arc<BTreeMap<Neighbour, Hop>>,
    /// Present if bundles begin or end here.
    pub tap: Option<Tap>,
}

/// An interface that exists, and on which nothing stands in our way.
#[derive(Clone, Debug)]
pub(crate) struct Attachment {
    pub link: Link,
    pub hook: Hook,
    pub hook_reason: HookReason,
    pub is_direct: bool,
    pub transmit_reason: &'static str,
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
    HookIsTaken,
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
            Self::HookIsTaken => "another tool has its XDP hook",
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
    pub source: [u8; 6],
    /// Present while the next hop can be reached.
    pub mac: Option<[u8; 6]>,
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
}

/// The device by which the programs hand the agent bundles, and packets to bundle.
#[derive(Clone)]
pub(crate) struct Tap {
    pub file: Arc<File>,
    pub link: Link,
    /// A frame sent out of this interface, to this MAC, meets the core program.
    pub way_in: (u32, [u8; 6]),
}
