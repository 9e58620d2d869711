//! What a driver tells the controller.

use mpls_te_common::adaptive::Count;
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
    /// The answer to an `Action::SendMeasurement`.
    Measurement(Answer),
    /// It answers `Action::ReadLoads`.
    Loads {
        tunnel: usize,
        loads: &'a [Load],
    },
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

impl Answer {
    /// One way, with the difference between the two clocks; or with a foreign egress, there and back.
    pub(crate) fn delay(&self) -> i64 {
        self.turn.map_or(self.arrived_at, |turn| turn.at).wrapping_sub(self.sent_at).cast_signed()
    }

    /// How many probes it shows to have set out, and how many of those were lost, given how many
    /// before it went unanswered. Only our own egress tells a loss on the way back apart.
    pub(crate) fn probes_out(&self, unanswered: u32) -> (u64, u64) {
        let since = |turn: Turn| self.sequence.wrapping_sub(turn.previous).wrapping_sub(1);
        let lost = self.turn.map_or(unanswered, since).min(unanswered);
        (u64::from(lost) + 1, lost.into())
    }
}

/// What our egress wrote into a probe.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// On the egress's clock.
    pub at: Nanos,
    /// The sequence number that reached it before this one.
    pub previous: u32,
    pub unbundles: bool,
    /// The packets that have reached it under the probe's label, if it was asked and could tell.
    pub arrived: Option<u32>,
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

/// What the dataplane has counted on an adaptive LSP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    /// All that have left its shaper or passed it by, but for our own probes.
    pub packets: u64,
    /// Likewise, but of no probes at all.
    pub bytes: u64,
    pub light_bytes: u64,
    /// The last round of the census in which a real-time flow sent, or 0.
    pub real_time_round: u64,
    /// The wait in its queue.
    pub wait: Nanos,
    /// Its heavy flows in the last round, and so far in this one.
    pub heavy: [Count; 2],
    /// The flows that have yet to take its order.
    pub unmoved: u64,
}
