//! What a driver tells the controller.

use mpls_te_common::units::{Nanos, Rate};

/// An LSP, by its tunnel's index in the last set-up and its own position in that tunnel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LspIndex {
    pub tunnel: usize,
    pub position: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// The time that `next_timer` gave has come. Every answer that arrived before `heard_until`
    /// has been handed in, so a driver that stalls makes none seem overdue.
    Timer {
        heard_until: Nanos,
    },
    /// The first hop of each of a tunnel's LSPs, where its interface is known.
    Hops {
        tunnel: usize,
        hops: &'a [Option<FirstHop>],
    },
    Answer(Answer),
    /// Some LSP has a backlog. It answers `Action::WakeOnBacklog`.
    Backlog,
    /// The wait in each of a tunnel's LSPs. It answers `Action::ReadWaits`.
    Waits {
        tunnel: usize,
        waits: &'a [Nanos],
    },
    /// What each LSP of each tunnel has carried, with its trunks. It answers `Action::ReadTotals`.
    Totals(&'a [Vec<Totals>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FirstHop {
    /// The same for all hops on one interface.
    pub interface: u32,
    pub is_link_up: bool,
    /// Whether frames can be sent to it.
    pub is_resolved: bool,
    pub mtu: u32,
    pub speed: Rate,
}

/// A probe of ours that came home.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub lsp: LspIndex,
    pub sequence: u32,
    pub sent_at: Nanos,
    pub arrived_at: Nanos,
    pub is_marked: bool,
    /// Absent if the egress is not ours.
    pub turn: Option<Turn>,
    pub bottleneck: Option<Bottleneck>,
}

/// What our egress wrote into a probe.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// On the egress's clock.
    pub at: Nanos,
    /// The sequence number that reached it before this one.
    pub previous: u32,
    pub unbundles: bool,
}

/// The hop with the least bandwidth free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bottleneck {
    pub rate: Rate,
    pub load: Rate,
    pub buffer: u32,
    /// The same for all LSPs that are tightest at one link.
    pub id: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub packets: u64,
    pub bytes: u64,
    /// Packets over the allowed rate.
    pub dropped: u64,
}
