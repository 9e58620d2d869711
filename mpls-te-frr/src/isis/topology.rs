//! Combining the LSPs of one IS-IS level into routers, links, LANs and prefix SIDs.

use std::collections::BTreeMap;

use super::lsp::{Level, NodeId, Sid, SystemId};
use crate::lsdb::{self, AdjacencySid, HalfLink, LanMember, Lsdb};
use crate::model::{self, LinkEnd, PrefixSid, Router};

/// A link is drained with 2^24 - 2, or with 2^24 - 1 (RFC 5305, section 3).
const DRAINED_METRIC: u32 = 0xff_fffe;

pub(super) fn build(level: &Level) -> Lsdb {
    let router_id = |system: SystemId| level.get(&(system, 0))?.router_id;
    let (mut lsdb, mut lans) = (Lsdb::default(), BTreeMap::<NodeId, Vec<LanMember>>::new());
    for (&(system, pseudonode), node) in level {
        let (0, Some(router)) = (pseudonode, node.router_id) else { continue };
        lsdb.routers.push(Router {
            srgb: node.srgb,
            msd: node.msd,
            is_overloaded: node.is_overloaded,
            ..Router::new(router, node.hostname.as_deref())
        });
        lsdb.sids.extend(node.sids.iter().map(|&Sid { prefix, metric, index, last_hop }| {
            PrefixSid { prefix, router, index, metric, last_hop }
        }));
        for entry in &node.neighbours {
            let sids = entry.sids.iter().filter_map(|sid| {
                let neighbour = sid.neighbour.and_then(router_id);
                Some(AdjacencySid { neighbour, label: sid.label?, is_backup: sid.is_backup })
            });
            let sids: Vec<AdjacencySid> = sids.collect();
            let end = LinkEnd {
                address: entry.address,
                is_drained: entry.metric >= DRAINED_METRIC,
                rate_bps: model::rate(entry.max_bandwidth, entry.reservable_bandwidth),
                delay: entry.delay.and_then(model::delay),
                labels: lsdb::labels(&sids),
                ..LinkEnd::new(router, entry.metric)
            };
            if let (neighbour, 0) = entry.to {
                let remote_address = entry.remote_address;
                let half = |neighbour| HalfLink { end, neighbour, remote_address };
                lsdb.half_links.extend(router_id(neighbour).map(half));
            } else if let Some(lan) = level.get(&entry.to)
                && lan.neighbours.iter().any(|member| member.to == (system, 0))
            {
                lans.entry(entry.to).or_default().push(LanMember { end, sids });
            }
        }
    }
    lsdb.lans = lans.into_values().collect();
    lsdb
}
