//! The labels and LSPs in force, from one reading to the next.
//!
//! A new LSP is made before an old one is broken, and what is only lost from sight is held for a
//! while, since a router whose FRR restarts goes on forwarding.

use std::collections::{BTreeMap, HashSet};
use std::net::Ipv4Addr;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::units::{Nanos, SECOND};
use serde::{Deserialize, Serialize};

use super::knowledge::Knowledge;
use super::routes::{Entry, Fec, Route, Routing, some_of};

/// How long a label or a path outlives its router's place in the protocol. It is the usual grace
/// period of a restart (RFC 3623).
pub const HOLD: Nanos = 120 * SECOND;

/// A tunnel that needs LSPs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wish {
    pub tunnel: String,
    pub to: Ipv4Addr,
    pub paths: usize,
}

impl Wish {
    pub fn new(tunnel: &str, to: Ipv4Addr, paths: usize) -> Self {
        Self { tunnel: tunnel.into(), to, paths }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lsp {
    pub route: Route,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Standing {
    Wanted,
    /// Its path stands, and others are better. It stays for as long as it has flows.
    Superseded,
    /// Its path has been missing since this time. It stays until others can take its flows.
    Broken(Nanos),
}

/// What the probes and the counters say of an LSP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Health {
    Untried,
    Down,
    Idle,
    Busy,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// Each with the time since which it has been missing, if it is.
    labels: BTreeMap<u32, (Entry, Option<Nanos>)>,
    /// Each tunnel's far end, and its LSPs: the wanted ones first, and of those the shortest.
    tunnels: BTreeMap<String, (Ipv4Addr, Vec<Lsp>)>,
}

impl Ledger {
    pub fn labels(&self) -> impl Iterator<Item = &Entry> {
        self.labels.values().map(|(entry, _)| entry)
    }

    pub fn lsps(&self, tunnel: &str) -> &[Lsp] {
        self.tunnels.get(tunnel).map_or(&[], |(_, lsps)| lsps)
    }

    /// Works everything out again, and returns what stands in the way of any of it. `reaches` says
    /// whether a neighbour is on a core interface that is up.
    pub fn follow(
        &mut self,
        knowledge: &Knowledge,
        wishes: &[Wish],
        reaches: &dyn Fn(Ipv4Addr) -> bool,
        now: Nanos,
    ) -> Vec<String> {
        let (mut problems, mut before) = (Vec::new(), std::mem::take(&mut self.tunnels));
        knowledge.with_routing(reaches, |routing| {
            self.follow_labels(routing, reaches, now, &mut problems);
            for wish in wishes {
                let old = before.remove(&wish.tunnel).filter(|(to, _)| *to == wish.to);
                let mut lsps = old.map_or_else(Vec::new, |(_, lsps)| lsps);
                if let Err(problem) = follow_tunnel(routing, wish, &mut lsps, now) {
                    problems.push(format!("the tunnel {:?} has no path: {problem}", wish.tunnel));
                }
                self.tunnels.insert(wish.tunnel.clone(), (wish.to, lsps));
            }
        });
        problems
    }

    fn follow_labels(
        &mut self,
        routing: &dyn Routing,
        reaches: &dyn Fn(Ipv4Addr) -> bool,
        now: Nanos,
        problems: &mut Vec<String>,
    ) {
        let (before, mut clashes) = (std::mem::take(&mut self.labels), Vec::new());
        for mut entry in routing.entries(problems) {
            if entry.hops.iter().any(|hop| reaches(hop.via)) {
                entry.hops.retain(|hop| reaches(hop.via));
            }
            match self.labels.get(&entry.label) {
                Some((first, _)) => {
                    clashes.push(format!("{} ({} and {})", entry.label, first.fec, entry.fec))
                }
                None => _ = self.labels.insert(entry.label, (entry, None)),
            }
        }
        problems.extend(some_of(clashes).map(|labels| {
            format!("labels stand for two things, of which the first is taken: {labels}: give each SID an index of its own")
        }));
        let live: HashSet<Fec> = self.labels().map(|entry| entry.fec).collect();
        for (label, (entry, since)) in before {
            let leads_on = entry.hops.is_empty() || entry.hops.iter().any(|hop| reaches(hop.via));
            if leads_on && !live.contains(&entry.fec) && !routing.is_withdrawn(&entry) {
                self.labels.entry(label).or_insert((entry, since.or(Some(now))));
            }
        }
    }

    /// Forgets what has been missing for too long. Returns whether there was any.
    pub fn expire(&mut self, now: Nanos) -> bool {
        let before = self.size();
        let is_held = |since: Nanos| now.saturating_sub(since) < HOLD;
        self.labels.retain(|_, (_, since)| since.is_none_or(is_held));
        for (_, lsps) in self.tunnels.values_mut() {
            lsps.retain(|lsp| !matches!(lsp.standing, Standing::Broken(since) if !is_held(since)));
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
    pub fn retire(&mut self, mut health: impl FnMut(&str, &Route) -> Health) -> bool {
        let before = self.size();
        for (tunnel, (_, lsps)) in self.tunnels.iter_mut().filter(|(_, it)| is_changing(&it.1)) {
            let wanted = lsps.iter().filter(|lsp| lsp.standing == Standing::Wanted);
            let wanted: Vec<Health> = wanted.map(|lsp| health(tunnel, &lsp.route)).collect();
            let is_made =
                !wanted.contains(&Health::Untried) && wanted.iter().any(|it| *it != Health::Down);
            lsps.retain(|lsp| match (lsp.standing, health(tunnel, &lsp.route)) {
                (Standing::Wanted, _) => true,
                (_, Health::Down) => false,
                (Standing::Superseded, Health::Busy) => true,
                _ => !is_made,
            });
        }
        self.size() != before
    }
}

fn is_changing(lsps: &[Lsp]) -> bool {
    let is_wanted = |lsp: &Lsp| lsp.standing == Standing::Wanted;
    lsps.iter().any(is_wanted) && !lsps.iter().all(is_wanted)
}

fn follow_tunnel(
    routing: &dyn Routing,
    wish: &Wish,
    lsps: &mut Vec<Lsp>,
    now: Nanos,
) -> Result<(), String> {
    let mut standing = Vec::new();
    for lsp in lsps.iter_mut() {
        match (routing.renew(&lsp.route, wish.to), lsp.standing) {
            (Some(route), before) => {
                standing.extend((before == Standing::Wanted).then(|| route.clone()));
                *lsp = Lsp { route, standing: Standing::Superseded };
            }
            (None, Standing::Broken(_)) => {}
            (None, _) => lsp.standing = Standing::Broken(now),
        }
    }
    let routes = routing.routes(wish.to, wish.paths, &standing)?;
    lsps.splice(..0, routes.into_iter().map(|route| Lsp { route, standing: Standing::Wanted }));
    let mut names = HashSet::new();
    lsps.retain(|lsp| names.insert(lsp.route.name()));
    lsps.truncate(MAX_LSPS);
    Ok(())
}
