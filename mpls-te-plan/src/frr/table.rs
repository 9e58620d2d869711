//! The labels and LSPs that are installed, carried from one snapshot of FRR to the next.
//!
//! LSPs are replaced make-before-break. Routes to a router that has become unreachable are kept as
//! stale for a while, because a router goes on forwarding while its FRR restarts.

use std::collections::{BTreeMap, HashSet};
use std::net::Ipv4Addr;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::units::{Nanos, SECOND};
use mpls_te_config::Finding;
use serde::{Deserialize, Serialize};

use super::routes::{ExplicitPath, Fec, IsUsable, LabelEntry, Protocol, some_of};
use super::state::ProtocolState;

/// How long stale labels and paths are kept. It is the default grace period of RFC 3623.
pub const HOLD: Nanos = 120 * SECOND;

/// A tunnel that needs LSPs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathRequest {
    pub tunnel: String,
    pub to: Ipv4Addr,
    pub paths: usize,
}

impl PathRequest {
    pub fn new(tunnel: &str, to: Ipv4Addr, paths: usize) -> Self {
        Self { tunnel: tunnel.into(), to, paths }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComputedLsp {
    pub route: ExplicitPath,
    #[serde(alias = "standing")]
    pub role: LspRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LspRole {
    #[serde(alias = "wanted")]
    Active,
    /// Its path still exists, but others are better. It stays for as long as it has flows.
    Superseded,
    /// Its path has been missing since this time. It stays until others can take its flows.
    #[serde(alias = "broken")]
    Stale(Nanos),
}

/// What the probes and the counters say of an LSP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LspHealth {
    Untried,
    Down,
    Idle,
    Busy,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RouteTable {
    /// Each entry, with the time at which it became stale if it is.
    labels: BTreeMap<u32, (LabelEntry, Option<Nanos>)>,
    /// Each tunnel's far end, and its LSPs: the active ones first, and of those the shortest.
    tunnels: BTreeMap<String, (Ipv4Addr, Vec<ComputedLsp>)>,
}

impl RouteTable {
    pub fn labels(&self) -> impl Iterator<Item = &LabelEntry> {
        self.labels.values().map(|(entry, _)| entry)
    }

    pub fn lsps(&self, tunnel: &str) -> &[ComputedLsp] {
        self.tunnels.get(tunnel).map_or(&[], |(_, lsps)| lsps)
    }

    /// Recomputes all labels and LSPs, and returns the problems that it met.
    pub fn update(
        &mut self,
        state: &ProtocolState,
        requests: &[PathRequest],
        is_usable: IsUsable<'_>,
        now: Nanos,
    ) -> Vec<Finding> {
        let (mut problems, mut before) = (Vec::new(), std::mem::take(&mut self.tunnels));
        state.with_protocol(is_usable, |protocol| {
            self.update_labels(protocol, is_usable, now, &mut problems);
            for request in requests {
                let old = before.remove(&request.tunnel).filter(|(to, _)| *to == request.to);
                let mut lsps = old.map_or_else(Vec::new, |(_, lsps)| lsps);
                if let Err(mut problem) = update_tunnel(protocol, request, &mut lsps, now) {
                    problem.cause =
                        format!("the tunnel {:?} has no path: {}", request.tunnel, problem.cause);
                    problems.push(problem);
                }
                self.tunnels.insert(request.tunnel.clone(), (request.to, lsps));
            }
        });
        problems
    }

    fn update_labels(
        &mut self,
        protocol: &dyn Protocol,
        is_usable: IsUsable<'_>,
        now: Nanos,
        problems: &mut Vec<Finding>,
    ) {
        let (before, mut clashes) = (std::mem::take(&mut self.labels), Vec::new());
        for mut entry in protocol.entries(problems) {
            if entry.hops.iter().any(|hop| is_usable(&hop.via)) {
                entry.hops.retain(|hop| is_usable(&hop.via));
            }
            match self.labels.get(&entry.label) {
                Some((first, _)) => {
                    clashes.push(format!("{} ({} and {})", entry.label, first.fec, entry.fec))
                }
                None => _ = self.labels.insert(entry.label, (entry, None)),
            }
        }
        problems.extend(some_of(clashes).map(|labels| {
            Finding::new(
                format!("two FECs have the same label, and the first is used: {labels}"),
                "give each SID an index of its own",
            )
        }));
        let live: HashSet<Fec> = self.labels().map(|entry| entry.fec.clone()).collect();
        for (label, (entry, since)) in before {
            let leads_on =
                entry.hops.is_empty() || entry.hops.iter().any(|hop| is_usable(&hop.via));
            if leads_on && !live.contains(&entry.fec) && !protocol.is_withdrawn(&entry) {
                self.labels.entry(label).or_insert((entry, since.or(Some(now))));
            }
        }
    }

    /// Removes what has been stale for [`HOLD`]. Returns whether there was any.
    pub fn expire(&mut self, now: Nanos) -> bool {
        let before = self.size();
        let is_held = |since: Nanos| now.saturating_sub(since) < HOLD;
        self.labels.retain(|_, (_, since)| since.is_none_or(is_held));
        for (_, lsps) in self.tunnels.values_mut() {
            lsps.retain(|lsp| !matches!(lsp.role, LspRole::Stale(since) if !is_held(since)));
        }
        self.size() != before
    }

    fn size(&self) -> usize {
        self.labels.len() + self.tunnels.values().map(|(_, lsps)| lsps.len()).sum::<usize>()
    }

    /// Whether any tunnel has both new LSPs and old ones.
    pub fn is_changing(&self) -> bool {
        self.tunnels.values().any(|(_, lsps)| is_changing(lsps))
    }

    /// Removes the old LSPs that can go. Returns whether there were any.
    pub fn retire(&mut self, mut health: impl FnMut(&str, &ExplicitPath) -> LspHealth) -> bool {
        let before = self.size();
        for (tunnel, (_, lsps)) in self.tunnels.iter_mut().filter(|(_, it)| is_changing(&it.1)) {
            let active = lsps.iter().filter(|lsp| lsp.role == LspRole::Active);
            let active: Vec<LspHealth> = active.map(|lsp| health(tunnel, &lsp.route)).collect();
            let is_made = !active.contains(&LspHealth::Untried)
                && active.iter().any(|it| *it != LspHealth::Down);
            lsps.retain(|lsp| match (lsp.role, health(tunnel, &lsp.route)) {
                (LspRole::Active, _) => true,
                (_, LspHealth::Down) => false,
                (LspRole::Superseded, LspHealth::Busy) => true,
                _ => !is_made,
            });
        }
        self.size() != before
    }
}

fn is_changing(lsps: &[ComputedLsp]) -> bool {
    let is_active = |lsp: &ComputedLsp| lsp.role == LspRole::Active;
    lsps.iter().any(is_active) && !lsps.iter().all(is_active)
}

fn update_tunnel(
    protocol: &dyn Protocol,
    request: &PathRequest,
    lsps: &mut Vec<ComputedLsp>,
    now: Nanos,
) -> Result<(), Finding> {
    let mut current = Vec::new();
    for lsp in lsps.iter_mut() {
        match (protocol.renew(&lsp.route, request.to), lsp.role) {
            (Some(route), before) => {
                current.extend((before == LspRole::Active).then(|| route.clone()));
                *lsp = ComputedLsp { route, role: LspRole::Superseded };
            }
            (None, LspRole::Stale(_)) => {}
            (None, _) => lsp.role = LspRole::Stale(now),
        }
    }
    let routes = protocol.routes(request.to, request.paths, &current)?;
    lsps.splice(..0, routes.into_iter().map(|route| ComputedLsp { route, role: LspRole::Active }));
    let mut names = HashSet::new();
    lsps.retain(|lsp| names.insert(lsp.route.name()));
    lsps.truncate(MAX_LSPS);
    Ok(())
}
