//! Advertisements as a parser finds them, and the two-way check that turns them into links.
//!
//! A router that is cut off stays in the LSDB with all its advertisements, so a link counts only if
//! both of its ends advertise it (RFC 2328, section 16.1).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use mpls_te_config::Finding;

use crate::model::{LABELS, LinkEnd, PrefixSid, Router};

const MAX_ROUTERS: usize = 10_000;
const MAX_LINKS: usize = 200_000;

/// One OSPF instance, or one level of IS-IS.
#[derive(Default)]
pub(crate) struct Lsdb {
    pub routers: Vec<Router>,
    pub half_links: Vec<HalfLink>,
    /// The routers on each LAN that its designated router lists too.
    pub lans: Vec<Vec<LanMember>>,
    pub sids: Vec<PrefixSid>,
}

/// One router's advertisement of a point-to-point link.
pub(crate) struct HalfLink {
    pub end: LinkEnd,
    pub neighbour: Ipv4Addr,
    pub remote_address: Option<Ipv4Addr>,
}

pub(crate) struct LanMember {
    pub end: LinkEnd,
    pub sids: Vec<AdjacencySid>,
}

#[derive(Clone, Copy)]
pub(crate) struct AdjacencySid {
    /// On a LAN, the id of the router to which it leads.
    pub neighbour: Option<Ipv4Addr>,
    pub label: u32,
    pub is_backup: bool,
}

/// Returns the valid labels of some SIDs, the unprotected ones first.
pub(crate) fn labels<'a>(sids: impl IntoIterator<Item = &'a AdjacencySid>) -> Vec<u32> {
    let mut sids: Vec<_> = sids.into_iter().filter(|sid| LABELS.contains(&sid.label)).collect();
    sids.sort_by_key(|sid| sid.is_backup);
    sids.iter().map(|sid| sid.label).collect()
}

impl HalfLink {
    /// Whether the addresses say that both are ends of one link, or `None` if they do not tell.
    fn matches(&self, other: &Self) -> Option<bool> {
        let compare = |a: &Self, b: &Self| Some(a.remote_address? == b.end.address?);
        [compare(self, other), compare(other, self)].into_iter().flatten().reduce(|a, b| a && b)
    }

    /// Returns this end, with what it leaves out taken from the other.
    fn completed_by(&self, other: &Self) -> LinkEnd {
        LinkEnd {
            address: self.end.address.or(other.remote_address),
            rate_bps: self.end.rate_bps.or(other.end.rate_bps),
            ..self.end.clone()
        }
    }
}

impl Lsdb {
    /// Returns the links, and the number of point-to-point links that only one end advertises.
    /// LANs are numbered from `first_lan`.
    pub(crate) fn links(&self, first_lan: u32) -> Result<(Vec<[LinkEnd; 2]>, usize), Finding> {
        let on_lans: usize = self.lans.iter().map(|members| members.len().pow(2)).sum();
        if self.routers.len() > MAX_ROUTERS || self.half_links.len() + on_lans > 2 * MAX_LINKS {
            let cause = format!(
                "the network is past the limit of {MAX_ROUTERS} routers or {MAX_LINKS} links"
            );
            return Err(Finding::new(cause, "divide it into areas"));
        }
        let mut links = self.point_to_point();
        let one_sided = self.half_links.len() - 2 * links.len();
        for (members, lan) in self.lans.iter().zip(first_lan..) {
            let end = |near: &LanMember, far: &LanMember| LinkEnd {
                labels: labels(near.sids.iter().filter(|it| it.neighbour == Some(far.end.router))),
                lan: Some(lan),
                ..near.end.clone()
            };
            for (index, a) in members.iter().enumerate() {
                let others = members[..index].iter().filter(|b| b.end.router != a.end.router);
                links.extend(others.map(|b| [end(a, b), end(b, a)]));
            }
        }
        Ok((links, one_sided))
    }

    fn point_to_point(&self) -> Vec<[LinkEnd; 2]> {
        let mut by_routers: BTreeMap<_, [Vec<&HalfLink>; 2]> = BTreeMap::new();
        for half in &self.half_links {
            let (near, far) = (half.end.router, half.neighbour);
            by_routers.entry((near.min(far), near.max(far))).or_default()[usize::from(near > far)]
                .push(half);
        }
        let mut links = Vec::new();
        for [mut forward, mut backward] in by_routers.into_values() {
            // Parallel links are paired by their addresses, and those without any in their order.
            for wanted in [Some(true), None] {
                forward.retain(|a| {
                    let found = backward.iter().position(|b| a.matches(b) == wanted);
                    let found = found.map(|index| backward.remove(index));
                    links.extend(found.map(|b| [a.completed_by(b), b.completed_by(a)]));
                    found.is_none()
                });
            }
        }
        links
    }
}
