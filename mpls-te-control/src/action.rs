//! What the controller asks of its driver. Packets must see the actions take effect in order.

use mpls_te_common::adaptive::{Order, Picks, Terms};
use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::Split;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::tables::LspState;
use mpls_te_common::units::{Nanos, Rate};

use crate::event::LspIndex;
use crate::measure::Condition;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    SendProbe {
        lsp: LspIndex,
        sequence: u32,
        kind: Kind,
    },
    /// A probe that the egress counts for, and answers once. Its numbers are a series of their own.
    SendMeasurement {
        lsp: LspIndex,
        sequence: u32,
        kind: Kind,
        /// The packets that the LSP has sent before it.
        packets: u32,
    },
    /// The backlog in bytes stays as it is.
    SetRate {
        lsp: LspIndex,
        allowance: Allowance,
    },
    /// Of an LSP whose tunnel needs loads. Any other's shaper follows its allowed rate.
    SetShaper {
        lsp: LspIndex,
        rate: Rate,
    },
    /// Whether its heavy flows yield to primary LSPs in our cores.
    SetSecondary {
        lsp: LspIndex,
        is_secondary: bool,
    },
    SetTerms {
        lsp: LspIndex,
        terms: Terms,
    },
    SetOrder {
        lsp: LspIndex,
        order: Order,
    },
    SetPicks {
        tunnel: usize,
        picks: Picks,
    },
    /// Answer with `Event::Loads`.
    ReadLoads {
        tunnel: usize,
    },
    SetState {
        lsp: LspIndex,
        state: LspState,
    },
    /// What a later controller is to inherit.
    Remember {
        lsp: LspIndex,
        is_drained: bool,
        is_silent: bool,
        /// Why it is left, if it is.
        left_as: Condition,
    },
    SetBins {
        tunnel: usize,
        bins: Box<[u8; BINS]>,
    },
    SetSplit {
        tunnel: usize,
        split: Split,
    },
    /// The largest IP packet that all its LSPs carry, or 0 if that is not known.
    SetMtu {
        tunnel: usize,
        mtu: u32,
    },
    BundleUntil {
        tunnel: usize,
        until: Nanos,
    },
    SetTrunk {
        trunk: usize,
        table: Box<TrunkTable>,
    },
    /// Answer with `Event::Waits`.
    ReadWaits {
        tunnel: usize,
    },
    /// Answer with `Event::Backlog`, when there next is one.
    WakeOnBacklog,
    /// Answer with `Event::Totals`.
    ReadTotals,
    Tell(Notice),
}

/// What an LSP may send.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Allowance {
    pub allowed: Rate,
    /// The longest wait in its queue at that rate.
    pub limit: Nanos,
    /// These two hold while no controller runs.
    pub peak: Rate,
    pub peak_limit: Nanos,
    /// The bytes that a CPU may take from its clock at a time.
    pub batch: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TrunkTable {
    /// Until it is, its packets are like the tunnel's others.
    pub is_admitted: bool,
    /// One for each LSP of its tunnel.
    pub members: Vec<Member>,
    pub bins: [u8; BINS],
}

/// A trunk's part of one LSP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member {
    pub part: Rate,
    pub state: LspState,
}

/// What an operator should hear of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    LspUp(LspIndex),
    LspDown { lsp: LspIndex, reason: &'static str },
    LspCondition { lsp: LspIndex, condition: Condition },
    TrunkPlaced { trunk: usize, parts: Vec<u64> },
    TrunkWaiting { trunk: usize, reason: String },
}
