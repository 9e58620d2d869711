//! The records of a label. With several next hops, it has one more for each, right after its own.

use bytemuck::Zeroable;
use mpls_te_common::multipath::MAX_BRANCHES;
use mpls_te_common::policy::stable_id;
use mpls_te_common::tables::{LabelRoute, LabelTemplate};
use mpls_te_config::{self as config, Branch, Neighbour};

use super::next_hops::NextHopId;

/// Those that the programs choose among.
fn several(route: &config::LabelRoute) -> &[Branch] {
    let count = route.branches.len().min(MAX_BRANCHES);
    &route.branches[..if count > 1 { count } else { 0 }]
}

pub(super) fn slots(route: &config::LabelRoute) -> usize {
    1 + several(route).len()
}

/// A different number for each branch. It comes from the next hop, so that a flow keeps its path
/// when labels change or other branches do, and so that routers in a row choose independently.
pub(crate) fn salts(route: &config::LabelRoute) -> Vec<u16> {
    let mut salts = Vec::new();
    for branch in several(route) {
        let mut salt = stable_id(&[&branch.via.to_string()]) as u16;
        while salts.contains(&salt) {
            salt = salt.wrapping_add(1);
        }
        salts.push(salt);
    }
    salts
}

pub(super) fn records(
    route: &config::LabelRoute,
    id_of: impl Fn(&Neighbour) -> NextHopId,
) -> Vec<LabelRoute> {
    let blank = LabelRoute { label: route.label, ..LabelRoute::zeroed() };
    let record = |branch: &Branch| LabelRoute {
        next_hop: id_of(&branch.via).0,
        stack: LabelTemplate::new(&branch.out),
        ..blank
    };
    let own = match &route.branches[..] {
        [] => LabelRoute { next_hop: LabelRoute::ENDS_HERE, ..blank },
        [only] => record(only),
        _ => LabelRoute { branches: several(route).len() as u8, ..blank },
    };
    let branches = several(route).iter().zip(salts(route));
    [own].into_iter().chain(branches.map(|(it, salt)| LabelRoute { salt, ..record(it) })).collect()
}
