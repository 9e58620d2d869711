//! FRR's TE database, as `show ip ospf mpls-te database json` or its IS-IS twin prints it.

use mpls_te_common::units::Rate;

use super::draft::Draft;
use super::mirrors::Edge;
use crate::frr::Database;
use crate::model::{Node, counted};
use crate::source::Error;

/// Whether a JSON text begins as one.
pub(super) fn is_one(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with("\"ted\""))
}

pub(super) fn read(draft: &mut Draft<'_>) -> Result<(), Error> {
    let source = draft.source;
    let database = Database::parse(&source.text, None).map_err(|error| {
        source.error_in_line(error.line(), format!("this is not a TE database of FRR's: {error}"))
    })?;
    let mut nodes = vec![None; database.routers.len()];
    let ends = database.cables.iter().flatten().filter_map(|end| database.position(end.router));
    ends.for_each(|at| nodes[at] = Some(0));
    for (router, node) in database.routers.iter().zip(&mut nodes).filter(|it| it.1.is_some()) {
        let name = router.name.clone().unwrap_or_else(|| router.id.to_string());
        let address = Some(router.id.into());
        *node = Some(draft.node(0..0, Node { name, address, ..Node::default() })?);
    }
    for cable in &database.cables {
        let cable = cable.each_ref();
        let [Some(from), Some(to)] = cable.map(|end| nodes[database.position(end.router)?]) else {
            continue;
        };
        draft.edge(Edge {
            ends: [from, to],
            rates: cable.map(|end| end.rate_bps.map(Rate)),
            delays: cable.map(|end| end.delay),
            metrics: cable.map(|end| Some(end.metric)),
            addresses: cable.map(|end| end.address.map(Into::into)),
            ..Edge::default()
        })?;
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
