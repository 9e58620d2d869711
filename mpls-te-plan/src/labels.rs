//! Giving each LSP a label, which it keeps on every hop and from plan to plan.

use std::borrow::Borrow;
use std::collections::HashMap;

use mpls_te_common::mpls::Label;
use mpls_te_common::policy::stable_id;

use crate::model::Topology;
use crate::plan::Plan;
use crate::source::Error;

/// Labels begin here, and leave those below to people and to other protocols.
pub const FIRST: u32 = 100_000;
const COUNT: u32 = Label::MAX.get() + 1 - FIRST;
/// The most labels that a router's configuration holds.
pub const MAX_PER_ROUTER: usize = mpls_te_config::MAX_LABEL_ROUTES;

/// What makes an LSP the same one in another plan: its nodes, and at each hop which of the
/// parallel links it takes, from 0.
pub(crate) fn identity(nodes: &[impl AsRef<str>], parallels: &[u32]) -> u64 {
    let names: Vec<&str> = nodes.iter().map(AsRef::as_ref).collect();
    let taken = (0..).zip(parallels).filter(|(_, parallel)| **parallel != 0);
    taken.fold(stable_id(&names), |id, (hop, parallel): (u64, _)| {
        mpls_te_common::policy::mix(id ^ hop << 32 ^ u64::from(*parallel))
    })
}

/// For each link, how many before it join the same two nodes.
pub fn parallels(topology: &Topology) -> Vec<u32> {
    let mut seen = HashMap::new();
    let number = |link: &crate::model::Link| {
        *seen.entry((link.from, link.to)).and_modify(|count| *count += 1).or_insert(0)
    };
    topology.links.iter().map(number).collect()
}

/// An LSP of an earlier plan.
pub struct Earlier {
    pub nodes: Vec<String>,
    pub parallels: Vec<u32>,
    pub label: u32,
}

/// The labels in use at each router, one bit for each.
struct TakenLabels(Vec<Vec<u64>>);

impl TakenLabels {
    /// Takes `label` at all of `nodes`, unless one has it already.
    fn claim(&mut self, nodes: &[usize], label: u32) -> bool {
        let (word, bit) = (label as usize / 64, 1 << (label % 64));
        if nodes.iter().any(|node| self.0[*node].get(word).is_some_and(|taken| taken & bit != 0)) {
            return false;
        }
        for node in nodes {
            if self.0[*node].is_empty() {
                self.0[*node] = vec![0; (FIRST + COUNT) as usize / 64];
            }
            self.0[*node][word] |= bit;
        }
        true
    }
}

/// An LSP's label comes from a hash of its path, so it seldom depends on the rest of the plan.
/// With `earlier` it never does, and no router sees an earlier label take another way.
pub fn allocate(plan: &mut Plan, topology: &Topology, earlier: &[Earlier]) -> Result<(), Error> {
    allocate_after(plan, topology, earlier, MAX_PER_ROUTER)
}

/// The same, with the earlier LSPs made one at a time, and at `most` so many labels for a router.
#[doc(hidden)]
pub fn allocate_after(
    plan: &mut Plan,
    topology: &Topology,
    earlier: impl IntoIterator<Item = impl Borrow<Earlier>>,
    most: usize,
) -> Result<(), Error> {
    let receivers = |path: &[u32]| -> Vec<usize> {
        path.iter().map(|link| topology.links[*link as usize].to).collect()
    };
    let mut counts = vec![0; topology.nodes.len()];
    for link in plan.tunnels.iter().flat_map(|tunnel| &tunnel.lsps).flat_map(|lsp| &lsp.path) {
        counts[topology.links[*link as usize].to] += 1;
    }
    if let Some((count, node)) =
        counts.iter().zip(&topology.nodes).find(|(count, _)| **count > most)
    {
        return Err(Error::new(format!(
            "{} would need {count} labels, past the limit of {most}: plan for fewer pairs with --demands",
            node.name
        )));
    }

    let mut labels = TakenLabels(vec![Vec::new(); topology.nodes.len()]);
    let index: HashMap<&str, usize> =
        topology.nodes.iter().map(|node| node.name.as_str()).zip(0..).collect();
    let mut kept = HashMap::new();
    for lsp in earlier {
        let Earlier { nodes, parallels, label } = lsp.borrow();
        let at: Vec<usize> =
            nodes.iter().skip(1).filter_map(|name| index.get(name.as_str()).copied()).collect();
        if Label::new(*label).is_some_and(|label| !label.is_reserved()) && labels.claim(&at, *label)
        {
            kept.insert(identity(nodes, parallels), *label);
        }
    }
    let parallels = parallels(topology);
    for lsp in plan.tunnels.iter_mut().flat_map(|tunnel| &mut tunnel.lsps) {
        let taken: Vec<u32> = lsp.path.iter().map(|link| parallels[*link as usize]).collect();
        let (id, at) = (identity(&topology.names_along(&lsp.path), &taken), receivers(&lsp.path));
        let mut choices =
            (0..COUNT).map(|step| FIRST + ((id % u64::from(COUNT)) as u32 + step) % COUNT);
        let label = kept.remove(&id).or_else(|| choices.find(|label| labels.claim(&at, *label)));
        lsp.label = label.ok_or_else(|| {
            Error::new("the labels have run out: plan for fewer pairs with --demands")
        })?;
    }
    Ok(())
}
