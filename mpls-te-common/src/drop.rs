//! Why a packet was dropped.

macro_rules! reasons {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A reason's number indexes a pinned map, and its name is public: add at the end only.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u32)]
        pub enum DropReason { $($(#[$doc])* $variant,)* }

        impl DropReason {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

reasons! {
    /// A header is cut short or contradicts itself.
    Malformed = "malformed",
    /// The label is not in this router's table.
    UnknownLabel = "unknown_label",
    /// The label is reserved, and is neither explicit null nor an entropy label indicator.
    ReservedLabel = "reserved_label",
    /// More labels end here than one pass may pop.
    StackTooDeep = "stack_too_deep",
    /// Under the last label there is neither IPv4 nor IPv6.
    NotIp = "not_ip",
    TtlExpired = "ttl_expired",
    /// The packet does not fit the link, and may not be fragmented.
    TooBig = "too_big",
    /// The next hop's link is down, or its MAC is not known.
    NoNextHop = "no_next_hop",
    /// An LSP ended here, and the kernel has no route for what it carried.
    NoRoute = "no_route",
    /// The LSP's queue is full at its allowed rate.
    OverRate = "over_rate",
    /// The link's queue for this class is full.
    QueueFull = "queue_full",
    /// Acknowledgements took more than their share of a busy link.
    AckFlood = "ack_flood",
    LabelFromEdge = "label_from_edge",
    ProbeFromEdge = "probe_from_edge",
    /// XDP forwarded a frame whose VLAN tag it could not see.
    HiddenVlan = "hidden_vlan",
    /// The driver left no room for labels, or the kernel had no memory.
    NoRoom = "no_room",
    /// The kernel routed a packet to the tunnels, and none of them matches it.
    NoTunnel = "no_tunnel",
    /// A probe came home while no agent was reading.
    ProbeUnread = "probe_unread",
    /// A trunk sent more than it has reserved.
    OverTrunk = "over_trunk",
    /// A bundle ended here, and no agent was there to unpack it.
    BundleUnread = "bundle_unread",
}

/// The reasons that [`DropReason`] lacks. They are numbered on from it, in the same map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Refusal {
    /// The edge's `rp_filter` does not let this source in by it.
    ReversePath = DropReason::ALL.len() as u32,
    /// An LSP ping request was over `echo_rate`, or no agent was reading.
    EchoUnanswered,
    /// MPLS in UDP came from an address that is not among the interface's `udp_peers`.
    UnknownPeer,
    /// The outer UDP checksum is wrong, or is absent over IPv6.
    BadChecksum,
    /// The network marked congestion on a packet whose sender does not understand the mark.
    NotEct,
}

impl Refusal {
    const NAMES: &[&str] =
        &["reverse_path", "echo_unanswered", "unknown_peer", "bad_checksum", "not_ect"];
}

/// The name of every reason, in the order of their numbers.
pub fn names() -> impl Iterator<Item = &'static str> {
    DropReason::ALL.iter().map(|reason| reason.name()).chain(Refusal::NAMES.iter().copied())
}

/// The size of the map of counters, which leaves room for later reasons.
pub const DROP_SLOTS: u32 = 64;
