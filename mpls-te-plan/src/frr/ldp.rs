//! Labels and LSPs from LDP's bindings.

use std::net::Ipv4Addr;

use mpls_te_config::Finding;
use mpls_te_frr::Nhlfe;
use mpls_te_frr::ldp::{Binding, Bindings};

use super::routes::{ExplicitPath, Fec, IsUsable, LabelEntry, PathHop, Protocol};

pub(super) struct Ldp<'a>(pub &'a Bindings, pub IsUsable<'a>);

impl Ldp<'_> {
    fn all(&self, to: Ipv4Addr) -> impl Iterator<Item = ExplicitPath> {
        let Self(bindings, is_usable) = self;
        let hops = bindings.prefixes.get(&to.into()).into_iter().flat_map(|it| &it.hops);
        hops.filter(|hop| is_usable(&hop.via)).filter_map(|Nhlfe { via, out }| {
            let steps = vec![PathHop {
                router: *bindings.neighbours.get(via)?,
                address: Some(via.address),
                ordinal: 0,
            }];
            Some(ExplicitPath {
                via: via.clone(),
                steps,
                labels: out.iter().copied().collect(),
                rate_bps: None,
            })
        })
    }
}

impl Protocol for Ldp<'_> {
    fn entries(&self, _: &mut Vec<Finding>) -> Vec<LabelEntry> {
        let entries = self.0.prefixes.iter().filter_map(|(prefix, Binding { label, hops, .. })| {
            Some(LabelEntry {
                label: (*label)?,
                fec: Fec::Prefix(*prefix),
                router: None,
                hops: hops.clone(),
            })
        });
        entries.collect()
    }

    /// A lost route cannot be told from one whose router is restarting.
    fn is_withdrawn(&self, entry: &LabelEntry) -> bool {
        matches!(entry.fec, Fec::Prefix(prefix) if self.0.prefixes.contains_key(&prefix))
    }

    fn renew(&self, route: &ExplicitPath, to: Ipv4Addr) -> Option<ExplicitPath> {
        self.all(to).find(|it| (&it.via, &it.steps) == (&route.via, &route.steps))
    }

    fn routes(
        &self,
        to: Ipv4Addr,
        count: usize,
        current: &[ExplicitPath],
    ) -> Result<Vec<ExplicitPath>, Finding> {
        let others = self.all(to).filter(|it| !current.contains(it));
        let mut rest: Vec<ExplicitPath> = current.iter().cloned().chain(others).collect();
        let mut routes: Vec<ExplicitPath> = Vec::new();
        while routes.len() < count && !rest.is_empty() {
            // Another neighbour comes before another link to the same one, even one in use.
            let is_used = |it: &ExplicitPath| {
                routes.iter().any(|used| used.steps[0].router == it.steps[0].router)
            };
            let next = rest.iter().position(|it| !is_used(it)).unwrap_or(0);
            routes.push(rest.remove(next));
        }
        if routes.is_empty() {
            return Err(Finding::new(
                format!("no next hop on a core interface has a label for {to}/32"),
                "correct `to`, or see that the IGP has that route and LDP runs along it",
            ));
        }
        Ok(routes)
    }
}
