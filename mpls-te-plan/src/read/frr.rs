//! A topology from a saved dump of FRR's link-state database or TE database.

use std::collections::{HashMap, HashSet};

use mpls_te_common::units::Rate;
use mpls_te_frr::Dump;

use super::draft::Draft;
use super::mirrors::Edge;
use crate::model::{Node, counted};
use crate::source::Error;

pub(super) fn read(draft: &mut Draft<'_>) -> Result<(), Error> {
    let Dump { database, warning, .. } = Dump::parse(draft.source)?;
    draft.notes.extend(warning.map(|finding| finding.to_string()));
    let mut nodes = vec![None; database.routers.len()];
    let ends = database.links.iter().flatten().filter_map(|end| database.position(end.router));
    ends.for_each(|at| nodes[at] = Some(0));
    for (router, node) in database.routers.iter().zip(&mut nodes).filter(|it| it.1.is_some()) {
        let name = router.name.clone().unwrap_or_else(|| router.id.to_string());
        let address = Some(router.id.into());
        *node = Some(draft.node(0..0, Node { name, address, ..Node::default() })?);
    }
    let mut uses = HashMap::<_, usize>::new();
    for address in database.links.iter().flatten().filter_map(|end| end.address) {
        *uses.entry(address).or_default() += 1;
    }
    for cable in &database.links {
        let cable = cable.each_ref();
        let [Some(from), Some(to)] = cable.map(|end| nodes[database.position(end.router)?]) else {
            continue;
        };
        // A TE database may lack the metric of one direction.
        let metrics = [0, 1].map(|side| match cable[side].metric {
            0 => cable[1 - side].metric.max(1),
            metric => metric,
        });
        // The links of a LAN repeat its addresses, and an unnumbered link has borrowed ones.
        let has_addresses = cable
            .iter()
            .all(|end| end.lan.is_none() && end.address.is_none_or(|it| uses[&it] == 1));
        draft.edge(Edge {
            ends: [from, to],
            rates: cable.map(|end| end.rate_bps.map(Rate)),
            delays: cable.map(|end| end.delay),
            metrics: metrics.map(Some),
            addresses: cable.map(|end| end.address.filter(|_| has_addresses).map(Into::into)),
            ..Edge::default()
        })?;
    }
    let lans: HashSet<u32> = database.links.iter().filter_map(|[end, _]| end.lan).collect();
    if !lans.is_empty() {
        draft.notes.push(format!(
            "{}: each is read as separate links between all pairs of its routers",
            counted(lans.len(), "LAN")
        ));
    }
    let left_out = [
        (database.one_sided, "link", "that only one end advertises"),
        (nodes.iter().filter(|node| node.is_none()).count(), "router", "with no link"),
    ];
    for (count, noun, what) in left_out.into_iter().filter(|(count, ..)| *count > 0) {
        draft.notes.push(format!("{} {what}: left out", counted(count, noun)));
    }
    Ok(())
}
