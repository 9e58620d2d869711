//! Constrained SPF for a tunnel under segment routing: paths that are as disjoint as possible, then
//! as short as possible, and whose segment lists fit the MSD.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::net::Ipv4Addr;

use mpls_te_config::Finding;

use super::routes::{ExplicitPath, Fec, LabelEntry, PathHop, Protocol};
use super::segments::Segments;
use crate::paths::{Path, Tree};
use crate::protection::Protector;
use crate::risks::Disjoint;

pub(super) struct Cspf<'a> {
    segments: &'a Segments<'a>,
    protector: Protector<'a>,
    /// The shortest paths from this router that an LSP can take.
    tree: Tree<'a>,
    /// For each link, a number that it shares with its reverse, and with all links of its LAN.
    media: Vec<usize>,
    /// More than the length of any path.
    penalty: f64,
}

/// A path so far, in the search for one of few segments.
#[derive(Clone, Copy)]
struct PartialPath {
    link: u32,
    before: Option<usize>,
    depth: usize,
    /// The router at which its last segment began, if that one can go on.
    root: Option<usize>,
}

impl<'a> Cspf<'a> {
    pub(super) fn new(segments: &'a Segments<'a>) -> Self {
        let graph = &segments.graph;
        let lengths = (0..segments.ends.len()).map(|link| graph.length(link as u32));
        let mut lans = HashMap::new();
        let media = segments.ends.iter().enumerate().map(|(link, end)| {
            end.lan.map_or(link / 2, |lan| *lans.entry(lan).or_insert(link / 2))
        });
        Self {
            segments,
            media: media.collect(),
            protector: Protector::new(segments.network, Disjoint::Node),
            tree: graph.tree(segments.own, None, |link| Some(graph.length(link))),
            penalty: lengths.filter(|length| length.is_finite()).sum(),
        }
    }

    fn step(&self, link: u32) -> PathHop {
        let far = self.segments.ends[link as usize ^ 1];
        // A first hop has its interface instead, which does not change when a parallel link fails.
        let ordinal =
            if self.segments.link(link).from == self.segments.own { 0 } else { far.ordinal };
        PathHop { router: far.router, address: far.address, ordinal }
    }

    fn route(&self, path: &[u32]) -> Option<ExplicitPath> {
        Some(ExplicitPath {
            via: self.segments.next_hop(*path.first()?)?,
            steps: path.iter().map(|link| self.step(*link)).collect(),
            labels: self.segments.pin(path)?,
            rate_bps: path.iter().filter_map(|it| self.segments.ends[*it as usize].rate_bps).min(),
        })
    }

    fn path(&self, route: &ExplicitPath) -> Option<Path> {
        let (graph, mut at) = (&self.segments.graph, self.segments.own);
        let links = route.steps.iter().map(|step| {
            let is_first = at == self.segments.own;
            let is_it = |link: u32| {
                self.step(link) == *step
                    && graph.length(link).is_finite()
                    && (!is_first || self.segments.next_hop(link).as_ref() == Some(&route.via))
            };
            let link;
            (link, at) = graph.leaving(at).find(|(link, _)| is_it(*link))?;
            Some(link)
        });
        links.collect()
    }

    fn is_pinned(&self, path: &Path) -> bool {
        self.segments.pin(path).is_some()
    }

    /// Ranks a set of paths, lowest first: more paths, then fewer shared links or LANs, fewer shared routers, less metric.
    fn score(&self, paths: &[Path]) -> (Reverse<usize>, usize, usize, u64) {
        let repeats = |mut all: Vec<usize>| {
            all.sort_unstable();
            all.windows(2).filter(|pair| pair[0] == pair[1]).count()
        };
        let links = || paths.iter().flatten();
        (
            Reverse(paths.len()),
            repeats(links().map(|link| self.media[*link as usize]).collect()),
            repeats(links().map(|link| self.segments.link(*link).to).collect()),
            links().map(|link| u64::from(self.segments.network.metric(*link))).sum(),
        )
    }

    /// Adds, one at a time, the path that shares least with those before it.
    fn complete(&self, mut paths: Vec<Path>, to: usize, count: usize) -> Vec<Path> {
        let (segments, graph) = (self.segments, &self.segments.graph);
        let nodes = segments.database.routers.len();
        while paths.len() < count {
            let (mut on_medium, mut on_node) =
                (vec![0.0; segments.ends.len() / 2], vec![0.0; nodes]);
            for link in paths.iter().flatten() {
                on_medium[self.media[*link as usize]] += (count * nodes) as f64 * self.penalty;
                on_node[segments.link(*link).to] += self.penalty;
            }
            let cost = |link: u32| {
                graph.length(link)
                    + on_medium[self.media[link as usize]]
                    + on_node[segments.link(link).to]
            };
            let is_new = |path: &Path| !paths.contains(path) && self.is_pinned(path);
            let Some(best) = graph.cheapest(segments.own, to, |link| Some(cost(link))) else {
                break;
            };
            let next = if self.is_pinned(&best) { Some(best) } else { self.within_msd(to, cost) };
            // The least shared path may be one that is already chosen. Any other beats none.
            let others =
                || graph.k_shortest(self.tree.path_to(to)?, count + 1).into_iter().find(is_new);
            let Some(next) = next.filter(is_new).or_else(others) else { break };
            paths.push(next);
        }
        paths
    }

    /// Finds a cheap path within the local MSD, by Dijkstra's search over (router, depth) pairs.
    fn within_msd(&self, to: usize, cost: impl Fn(u32) -> f64) -> Option<Path> {
        let (segments, graph) = (self.segments, &self.segments.graph);
        let (mut partials, mut frontier) = (Vec::<PartialPath>::new(), BinaryHeap::new());
        let mut shallowest = vec![segments.msd(segments.own) + 1; self.tree.costs.len()];
        shallowest[segments.own] = 0;
        let (mut at, mut so_far, mut last) = (segments.own, 0.0, None::<usize>);
        while at != to {
            for (link, next) in graph.leaving(at).filter(|(link, _)| cost(*link).is_finite()) {
                let goes_on = |root: &usize| {
                    segments.has_node_sid(next) && segments.is_unique_shortest(*root, link)
                };
                let (depth, root) = match last.map(|last| partials[last]) {
                    None => (0, None),
                    Some(PartialPath { depth, root: Some(root), .. }) if goes_on(&root) => {
                        (depth, Some(root))
                    }
                    Some(PartialPath { depth, .. }) if depth + 1 >= shallowest[next] => continue,
                    Some(PartialPath { depth, .. }) => match Some(at).filter(goes_on) {
                        None if segments.ends[link as usize].labels.is_empty() => continue,
                        root => (depth + 1, root),
                    },
                };
                // Floats that are not negative have the order of their bits.
                frontier.push(Reverse(((so_far + cost(link)).to_bits(), depth, partials.len())));
                partials.push(PartialPath { link, before: last, depth, root });
            }
            loop {
                let Reverse((bits, depth, index)) = frontier.pop()?;
                at = segments.link(partials[index].link).to;
                if depth < shallowest[at] {
                    (shallowest[at], so_far, last) = (depth, f64::from_bits(bits), Some(index));
                    break;
                }
            }
        }
        let back = std::iter::successors(last, |index| partials[*index].before);
        let mut path: Path = back.map(|index| partials[index].link).collect();
        path.reverse();
        Some(path)
    }

    /// Returns the best paths, regardless of which are in use.
    fn best_paths(&self, shortest: Path, to: usize, count: usize) -> Vec<Path> {
        let (graph, own) = (&self.segments.graph, self.segments.own);
        let pair = (count > 1).then(|| {
            let by_routers = self.protector.pair(&self.tree, &shortest);
            by_routers.or_else(|| graph.disjoint_pair(&self.tree, own, to))
        });
        // The search for a pair sees a LAN as separate links, so it may use one LAN twice.
        let shares_lan = pair.iter().flatten().any(|pair| self.score(pair).1 > 0);
        let starts = [pair.flatten().map_or(vec![shortest.clone()], Vec::from)];
        let results =
            starts.into_iter().chain(shares_lan.then(|| vec![shortest])).map(|mut paths| {
                paths.retain(|path| self.is_pinned(path));
                self.complete(paths, to, count)
            });
        results.min_by_key(|paths| self.score(paths)).unwrap_or_default()
    }
}

impl Protocol for Cspf<'_> {
    fn entries(&self, problems: &mut Vec<Finding>) -> Vec<LabelEntry> {
        self.segments.entries(problems)
    }

    fn is_withdrawn(&self, entry: &LabelEntry) -> bool {
        let Segments { database, .. } = self.segments;
        let Some(node) = entry.router.and_then(|id| database.position(id)) else { return false };
        // A neighbour may be reached by other links while the one to it is only restarting.
        matches!(entry.fec, Fec::Prefix(_))
            && self.segments.is_reached(node)
            && self.segments.has_node_sid(node)
    }

    fn renew(&self, route: &ExplicitPath, _: Ipv4Addr) -> Option<ExplicitPath> {
        self.route(&self.path(route)?)
    }

    fn routes(
        &self,
        to: Ipv4Addr,
        count: usize,
        current: &[ExplicitPath],
    ) -> Result<Vec<ExplicitPath>, Finding> {
        let segments = self.segments;
        let node = segments.database.position(to).ok_or_else(|| {
            Finding::new(
                format!("no router has the id {to}"),
                "set `to` to the router id that the IGP shows",
            )
        })?;
        if node == segments.own {
            return Err(Finding::new(format!("{to} is this router"), "correct `to`"));
        }
        let shortest = self.tree.path_to(node).ok_or_else(|| {
            Finding::new(
                format!(
                    "no path of routers with segment routing leads from a core interface to {to}"
                ),
                "check the adjacencies and the segment routing of the routers in between",
            )
        })?;
        let mut paths = self.best_paths(shortest, node, count);
        let kept: Vec<Path> = current.iter().filter_map(|it| self.path(it)).take(count).collect();
        if !kept.is_empty() {
            let kept = self.complete(kept, node, count);
            if self.score(&kept) <= self.score(&paths) {
                paths = kept;
            }
        }
        paths.sort_by_key(|path| segments.graph.total(path));
        let routes: Vec<ExplicitPath> = paths.iter().filter_map(|path| self.route(path)).collect();
        if routes.is_empty() {
            return Err(Finding::new(
                format!(
                    "every path to {to} needs a SID that is missing, or more labels than an MSD allows"
                ),
                "add node SIDs, or raise `segment-routing node-msd`",
            ));
        }
        Ok(routes)
    }
}
