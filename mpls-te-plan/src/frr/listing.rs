//! A link-state database as FRR lists it: one edge each way, some of them stale or incomplete.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use ipnet::Ipv4Net;
use mpls_te_common::mpls::Label;
use mpls_te_common::units::{MICROSECOND, Nanos, Rate};
use serde::{Deserialize, Serialize};

use crate::model::MIN_RATE;

pub(super) const LABELS: RangeInclusive<u32> = Label::FIRST_UNRESERVED.get()..=Label::MAX.get();

/// FRR's number for a router: its system id in IS-IS, and its router id in OSPF.
pub(super) type Key = u64;

#[derive(Default)]
pub(super) struct Listing {
    pub is_ospf: bool,
    pub routers: Vec<(Key, Router)>,
    pub edges: Vec<Edge>,
    pub sids: Vec<PrefixSid>,
    /// The routers that are on a broadcast link.
    pub on_lans: Vec<Ipv4Addr>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Router {
    pub id: Ipv4Addr,
    pub name: Option<String>,
    /// The first label of its global block, and how many that has.
    pub block: Option<(u32, u32)>,
    pub max_depth: Option<u8>,
    /// Whether it asks to be spared all transit traffic.
    pub is_overloaded: bool,
}

impl Router {
    /// The label by which this router knows a SID's index.
    pub(super) fn label(&self, index: u32) -> Option<u32> {
        let (first, _) = self.block.filter(|(_, size)| index < *size)?;
        first.checked_add(index).filter(|label| LABELS.contains(label))
    }
}

pub(super) struct Edge {
    pub to: Option<Key>,
    pub remote: Option<Ipv4Addr>,
    pub end: End,
}

/// One end of a cable, and the link that leaves from there.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct End {
    pub router: Ipv4Addr,
    pub address: Option<Ipv4Addr>,
    pub metric: u32,
    pub rate_bps: Option<u64>,
    pub delay: Option<Nanos>,
    /// Its adjacency SIDs, those that protect nothing first.
    pub labels: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct PrefixSid {
    pub prefix: Ipv4Net,
    pub router: Ipv4Addr,
    pub index: u32,
    pub metric: u32,
    pub last_hop: LastHop,
}

/// What the router before a SID's own does with its label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum LastHop {
    Pop,
    Swap,
    ExplicitNull,
}

impl LastHop {
    pub(super) fn of(is_kept: bool, is_null: bool) -> Self {
        match (is_kept, is_null) {
            (false, _) => Self::Pop,
            (true, false) => Self::Swap,
            (true, true) => Self::ExplicitNull,
        }
    }
}

/// A bandwidth in bytes a second, in bit/s, unless it was never set.
pub(super) fn rate(bytes: f64) -> Option<u64> {
    /// FRR's default of 10 Gbit/s, after an overflow in 32 bits.
    const UNSET: f64 = 176_258_176.0;
    // It travels with 24 bits of precision, and is printed with as few as six digits.
    let rounded: f64 = format!("{:.5e}", 8.0 * bytes).parse().ok()?;
    let is_set = (bytes / UNSET - 1.0).abs() > 1e-5;
    Some(rounded as u64).filter(|it| is_set && (MIN_RATE..=Rate::MAX).contains(&Rate(*it)))
}

/// A delay in microseconds, of which the protocols carry 24 bits.
pub(super) fn delay(microseconds: u32) -> Option<Nanos> {
    Some(u64::from(microseconds & 0xff_ffff) * MICROSECOND).filter(|delay| *delay > 0)
}
