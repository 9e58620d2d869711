//! The routers, links and SIDs that OSPF and IS-IS both advertise.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use ipnet::Ipv4Net;
use mpls_te_common::mpls::Label;
use mpls_te_common::units::{MICROSECOND, Nanos, Rate};
use serde::{Deserialize, Serialize};

/// The labels that are not reserved.
pub const LABELS: RangeInclusive<u32> = Label::FIRST_UNRESERVED.get()..=Label::MAX.get();
/// The length of the longest host name that is kept.
const MAX_NAME: usize = 100;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Router {
    pub id: Ipv4Addr,
    pub name: Option<String>,
    /// The first label and the size of its segment routing global block.
    #[serde(alias = "block")]
    pub srgb: Option<(u32, u32)>,
    /// Its maximum SID depth.
    #[serde(alias = "max_depth")]
    pub msd: Option<u8>,
    /// Whether it has set the overload bit of IS-IS, and so carries no transit traffic.
    pub is_overloaded: bool,
}

impl Router {
    pub(crate) fn new(id: Ipv4Addr, name: Option<&str>) -> Self {
        let is_valid =
            |it: &&str| (1..=MAX_NAME).contains(&it.trim().len()) && !it.contains(char::is_control);
        let name = name.filter(is_valid).map(str::to_owned);
        Self { id, name, srgb: None, msd: None, is_overloaded: false }
    }

    /// Returns this router's incoming label for a SID index.
    pub fn label(&self, index: u32) -> Option<u32> {
        let (first, _) = self.srgb.filter(|(_, size)| index < *size)?;
        first.checked_add(index).filter(|label| LABELS.contains(label))
    }
}

/// One end of a link, with the attributes of the direction that leaves from it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkEnd {
    pub router: Ipv4Addr,
    pub address: Option<Ipv4Addr>,
    /// The ifindex that OSPF advertises in place of the address of an unnumbered link.
    pub(crate) ifindex: Option<u32>,
    pub metric: u32,
    /// Whether the metric is the protocol's maximum, by which operators drain a link.
    #[serde(default)]
    pub is_drained: bool,
    pub rate_bps: Option<u64>,
    pub delay: Option<Nanos>,
    /// Its adjacency SIDs, the unprotected ones first.
    pub labels: Vec<u32>,
    /// The number of its LAN. A LAN appears as one link for each pair of its routers.
    pub lan: Option<u32>,
    /// Tells apart the parallel links between two routers that have the same address at this end.
    #[serde(default)]
    pub ordinal: u16,
    /// At the local router, the interface of [`NextHop`](crate::NextHop).
    pub interface: Option<String>,
}

impl LinkEnd {
    pub(crate) fn new(router: Ipv4Addr, metric: u32) -> Self {
        Self {
            router,
            address: None,
            ifindex: None,
            metric,
            is_drained: false,
            rate_bps: None,
            delay: None,
            labels: Vec::new(),
            lan: None,
            ordinal: 0,
            interface: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PrefixSid {
    pub prefix: Ipv4Net,
    pub router: Ipv4Addr,
    pub index: u32,
    pub metric: u32,
    pub last_hop: LastHop,
}

/// What the penultimate hop does with a prefix SID's label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LastHop {
    Pop,
    Swap,
    ExplicitNull,
}

impl LastHop {
    pub(crate) fn from_flags(no_php: bool, explicit_null: bool) -> Self {
        match (no_php, explicit_null) {
            (false, _) => Self::Pop,
            (true, false) => Self::Swap,
            (true, true) => Self::ExplicitNull,
        }
    }
}

/// Returns a link's rate in bit/s from its `max-bw` and `max-rsv-bw`, which are in bytes a second.
///
/// FRR advertises a default for both when neither is configured, and that is no limit.
pub(crate) fn rate(maximum: Option<f64>, reservable: Option<f64>) -> Option<u64> {
    /// The default up to FRR 8.4: 10 Gbit/s after a 32-bit overflow.
    const OLD_DEFAULT: f64 = 176_258_176.0;
    /// The default from FRR 8.5 on: 10 Mbit/s.
    const DEFAULT: f64 = 1_250_000.0;
    let is = |default: f64, bytes: f64| (bytes / default - 1.0).abs() < 1e-5;
    // The reservable bandwidth counts only if the maximum is of no use. Once the maximum is other
    // than the new default, a reservable 10 Mbit/s must have been configured.
    let values = if maximum.is_some_and(|bytes| is(DEFAULT, bytes)) {
        [None, reservable.filter(|bytes| !is(DEFAULT, *bytes))]
    } else {
        [maximum, reservable]
    };
    values.into_iter().flatten().filter(|bytes| !is(OLD_DEFAULT, *bytes)).find_map(|bytes| {
        // The protocols carry 24 bits of precision, and FRR prints as few as six digits.
        let rounded: f64 = format!("{:.5e}", 8.0 * bytes).parse().ok()?;
        Some(rounded as u64).filter(|bps| (Rate::kbit(1)..=Rate::MAX).contains(&Rate(*bps)))
    })
}

/// Converts a delay in microseconds, of which the protocols carry 24 bits.
pub(crate) fn delay(microseconds: u32) -> Option<Nanos> {
    Some(u64::from(microseconds & 0xff_ffff) * MICROSECOND).filter(|delay| *delay > 0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_default_bandwidth_is_no_limit() {
        for (maximum, reservable, expected) in [
            (1.76258e8, 1.76258e8, None),
            (1.25e6, 1.25e6, None),
            (1.25e9, 1.25e6, Some(10_000_000_000)),
            (1.25e6, 1.25e5, Some(1_000_000)),
            (1.76258e8, 1.25e6, Some(10_000_000)),
            (1e15, 1.25e6, Some(10_000_000)),
        ] {
            assert_eq!(super::rate(Some(maximum), Some(reservable)), expected, "{maximum}");
        }
    }
}
